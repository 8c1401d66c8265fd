"""Least squares for a body's accelerations, of which the floor must be able to supply the wrench."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.kernels import kernel, subroutine

_FREE = 6  # the parts of a wrench
_TRIES = 50  # Newton's steps; one or two are usual
_HALVINGS = 40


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
def _stride(start: float, growth: float, pulls: Floats, changes: Floats, ease: float) -> float:
    """The share of a Newton step that lowers the cost most. Its slope along the step only ever rises."""
    low, high, share = 0.0, 1.0, 1.0
    for _ in range(_HALVINGS):
        slope = start + share * growth
        for edge in range(len(pulls)):
            slope += ease * changes[edge] * max(pulls[edge] + share * changes[edge], 0.0)
        low, high = (share, high) if slope < 0 else (low, share)
        if low == high:
            break
        share = (low + high) / 2
    return high


@subroutine
def _bear(
    response: Floats, wanted: Floats, edges: Floats, ease: float, strain: Floats, loads: Floats
) -> None:
    """Share the `wanted` wrench among the `edges` of the friction cones, none of which can pull.

    What they cannot give is `response` times `strain`, which is found by Newton's method on the dual problem.
    """
    step, lack, changes = np.empty((1, _FREE)), np.empty(_FREE), np.empty(len(edges))
    loads.fill(0.0)  # until the end, one that is negative says how far its edge is from bearing
    for edge in range(len(edges)):
        for i in range(_FREE):
            loads[edge] -= edges[edge, i] * strain[i] / ease
    for _ in range(_TRIES):
        matrix = response.copy()
        for i in range(_FREE):
            lack[i] = wanted[i]
            for j in range(_FREE):
                lack[i] += response[i, j] * strain[j]
            step[0, i] = -lack[i]
        for edge in range(len(edges)):
            for i in range(_FREE if loads[edge] > 0 else 0):
                step[0, i] += edges[edge, i] * loads[edge]
                for j in range(i, _FREE):
                    matrix[i, j] += edges[edge, i] * edges[edge, j] / ease
        _solve(matrix, step)
        start, growth, settled = 0.0, 0.0, True
        for i in range(_FREE):
            start += lack[i] * step[0, i]
            for j in range(_FREE):
                growth += step[0, i] * response[i, j] * step[0, j]
        for edge in range(len(edges)):
            changes[edge] = 0.0
            for i in range(_FREE):
                changes[edge] -= edges[edge, i] * step[0, i] / ease
            settled &= (loads[edge] > 0) == (loads[edge] + changes[edge] > 0)
        share = 1.0 if settled else _stride(start, growth, loads, changes, ease)
        for i in range(_FREE):
            strain[i] += share * step[0, i]
        for edge in range(len(edges)):
            loads[edge] += share * changes[edge]
        if settled:
            break
    for edge in range(len(edges)):
        loads[edge] = max(loads[edge], 0.0)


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
