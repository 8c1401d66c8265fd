"""Tell inside from outside, on surfaces that need not be closed."""

import numpy as np

from autorig.arrays import Bytes, Mask
from autorig.voxels.grid import EMPTY, FILLED
from autorig.voxels.pieces import reached

# A hole in a wall opens one of the six views from inside. The gap between two limbs is open in at least two.
_WALLED_VIEWS = 5


def fill(surface: Bytes) -> Bytes:
    """Turn the EMPTY voxels inside a rasterised surface into FILLED. Face winding plays no part.

    A voxel walled in along five of the six axis directions is inside, which plugs holes of any size.
    A flood from outside then leaves every remaining cavity, however it winds, inside as well.
    """
    wall = surface != EMPTY
    views = _walled_views(wall)
    # Only a voxel walled in on all sides, by surface or by plugs, can be cut off from the outside.
    plugged = wall | (views >= _WALLED_VIEWS)
    doubtful = ~plugged & (_walled_views(plugged) == 6)
    inside = plugged | _cut_off(doubtful, ~plugged & ~doubtful) if doubtful.any() else plugged
    return surface + np.uint8(FILLED) * (inside & ~wall)


def _walled_views(wall: Mask) -> Bytes:
    """For each voxel, how many of the six axis directions meet a wall."""
    views = np.zeros(wall.shape, np.uint8)
    for axis, count in enumerate(wall.shape):
        place = np.arange(1, count + 1, dtype=np.int16).reshape([-1 if k == axis else 1 for k in range(3)])
        for order in (place, np.flip(place)):
            views += order <= (wall * order).max(axis=axis, keepdims=True)
    return views


def _cut_off(doubtful: Mask, outside: Mask) -> Mask:
    """The doubtful voxels that a flood from outside, through voxel faces, does not reach."""
    steps = np.array([sign * stride for stride in doubtful.strides for sign in (-1, 1)])
    voxels = np.flatnonzero(doubtful)
    shore = voxels[outside.reshape(-1)[voxels[:, None] + steps].any(axis=1)]
    return doubtful & ~reached(doubtful, shore)
