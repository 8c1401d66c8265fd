"""Least squares for a body's accelerations, of which the floor must be able to supply the wrench."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.kernels import kernel, subroutine

_FREE = 6  # the parts of a wrench
_TRIES = 60  # Newton's steps, with their halvings; two or three are usual


@subroutine
def _solve(matrix: Floats, sides: Floats) -> None:
    """Replace each row of `sides` by its solution. Reads and spoils the symmetric matrix's upper half.

    Unsigned indices let the inner loops be vectorised.
    """
    count, size = sides.shape
    for k in range(size):
        pivot, rest = np.uint64(k), np.uint64(k + 1)
        matrix[k, k] = 1 / matrix[k, k]
        for i in range(rest, np.uint64(size)):
            factor = matrix[pivot, i] * matrix[pivot, pivot]
            for j in range(i, np.uint64(size)):
                matrix[i, j] -= factor * matrix[pivot, j]
            matrix[i, pivot] = factor
        for side in range(count):
            sides[side, k] *= matrix[k, k]
            factor = sides[side, k]
            for j in range(rest, np.uint64(size)):
                sides[side, j] -= factor * matrix[pivot, j]
    for k in range(size - 1, 0, -1):
        for side in range(count):
            factor = sides[side, k]
            for j in range(np.uint64(k)):
                sides[side, j] -= factor * matrix[k, j]


@subroutine
def _bear(
    response: Floats, wanted: Floats, edges: Floats, ease: float, strain: Floats, loads: Floats
) -> None:
    """Share the `wanted` wrench among the `edges` of the friction cones, none of which can pull.

    What they cannot give is `response` times `strain`, which is found by Newton's method on the dual problem.
    """
    matrix, slope, trial = np.empty((_FREE, _FREE)), np.empty((1, _FREE)), np.empty(_FREE)
    best, share = np.inf, 0.0
    for i in range(_FREE):
        slope[0, i] = 0.0
    for _ in range(_TRIES):
        cost, changed = 0.0, False
        for i in range(_FREE):
            trial[i] = strain[i] - share * slope[0, i]
        for i in range(_FREE):
            cost += wanted[i] * trial[i]
            for j in range(_FREE):
                cost += trial[i] * response[i, j] * trial[j] / 2
        for edge in range(len(edges)):
            load = 0.0
            for i in range(_FREE):
                load -= edges[edge, i] * trial[i] / ease
            changed |= (load > 0) != (loads[edge] > 0)
            loads[edge] = max(load, 0.0)
            cost += ease * loads[edge] ** 2 / 2
        if cost > best and share > 1e-6:
            share /= 4
            continue
        for i in range(_FREE):
            strain[i] = trial[i]
        if share == 1 and not changed:
            return
        best, share = cost, 1.0
        for i in range(_FREE):
            slope[0, i] = wanted[i]
            for j in range(_FREE):
                matrix[i, j] = response[i, j]
                slope[0, i] += response[i, j] * strain[j]
        for edge in range(len(edges)):
            if loads[edge] > 0:
                for i in range(_FREE):
                    slope[0, i] -= edges[edge, i] * loads[edge]
                    for j in range(i, _FREE):
                        matrix[i, j] += edges[edge, i] * edges[edge, j] / ease
        _solve(matrix, slope)


@kernel("void(f8[:, ::1], f8[::1], f8[:, ::1], f8[::1], f8[:, ::1], f8, f8[::1], f8[::1], f8[::1])")
def solve(
    normal: Floats,
    wishes: Floats,
    rates: Floats,
    needed: Floats,
    edges: Floats,
    ease: float,
    strain: Floats,
    loads: Floats,
    accelerations: Floats,
) -> None:
    """Fill `accelerations` and `loads`, so that `rates @ accelerations + needed` is `loads @ edges`.

    normal, wishes: (N, N), of which the upper half is read, and (N,): the normal equations.
    rates, needed: (6, N) and (6,).  edges: (E, 6) the wrenches that the floor can give, in any amount.
    ease: the weight of the loads' squares.  strain: (6,) the multipliers, kept from the last call.
    """
    size = len(wishes)
    sides = np.empty((_FREE + 1, size))
    for dof in range(size):
        sides[_FREE, dof] = wishes[dof]
        for i in range(_FREE):
            sides[i, dof] = rates[i, dof]
    _solve(normal.copy(), sides)
    response, wanted = np.zeros((_FREE, _FREE)), needed.copy()
    for dof in range(size):
        for i in range(_FREE):
            wanted[i] += rates[i, dof] * sides[_FREE, dof]
            for j in range(_FREE):
                response[i, j] += rates[i, dof] * sides[j, dof]
    _bear(response, wanted, edges, ease, strain, loads)
    for dof in range(size):
        accelerations[dof] = sides[_FREE, dof]
        for i in range(_FREE):
            accelerations[dof] += strain[i] * sides[i, dof]
