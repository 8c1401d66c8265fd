"""Straight-line distances from inside a solid to its outside."""

import numpy as np

from autorig.maths.arrays import Bytes, Floats, Ints, Mask
from autorig.maths.kernels import kernel
from autorig.voxels.grid import Volume

_RAY_STEP = 0.25  # voxels


def depth(solid: Mask) -> Floats:
    """The exact Euclidean distance, in voxels, from each voxel to the nearest empty one.

    solid: (X, Y, Z) bool, with an empty border.
    """
    voxels = np.flatnonzero(solid)
    squares = np.zeros(solid.size, np.float32)
    squares[voxels] = np.inf
    passed = np.empty(len(voxels), np.float32)
    for stride in (1, solid.shape[2], solid.shape[1] * solid.shape[2]):
        _nearest_along(squares, voxels, stride, passed)
        squares[voxels] = passed
    squares[voxels] = np.sqrt(passed)
    return squares.reshape(solid.shape)


def reach(volume: Volume, origins: Floats, directions: Floats) -> Floats:
    """How far rays run before they leave the solid. Origins and unit directions broadcast, as (..., 3)."""
    grid = volume.grid
    starts = np.clip((origins - grid.origin) / grid.pitch, 0, np.array(grid.shape) - 1.0) + 0.5
    rays = np.concatenate(np.broadcast_arrays(starts, directions * _RAY_STEP), axis=-1)
    steps = np.empty(rays.shape[:-1])
    _march(volume.kinds, np.ascontiguousarray(rays).reshape(-1, 6), steps.reshape(-1))
    # Surface voxels stick out past the true surface by about half their width.
    return np.maximum(steps * _RAY_STEP - 0.5, 0) * grid.pitch


@kernel("void(f4[::1], i8[::1], i8, f4[::1])")
def _nearest_along(squares: Floats, voxels: Ints, stride: int, out: Floats) -> None:
    for k in range(len(voxels)):
        at, step = voxels[k], 1
        best = squares[at]
        while step * step < best:  # ends at the first empty voxel on either side
            nearer = min(squares[at - step * stride], squares[at + step * stride])
            best = min(best, nearer + step * step)
            step += 1
        out[k] = best


@kernel("void(u1[:, :, ::1], f8[:, ::1], f8[::1])")
def _march(kinds: Bytes, rays: Floats, steps: Floats) -> None:
    for k in range(len(rays)):
        x, y, z, count = rays[k, 0], rays[k, 1], rays[k, 2], 0
        moving = rays[k, 3] ** 2 + rays[k, 4] ** 2 + rays[k, 5] ** 2 > 1e-6 and x + y + z > 0  # and not NaN
        while moving and kinds[int(x), int(y), int(z)]:
            x, y, z, count = x + rays[k, 3], y + rays[k, 4], z + rays[k, 5], count + 1
        steps[k] = count
