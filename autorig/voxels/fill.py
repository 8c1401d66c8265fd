"""Tell inside from outside, on surfaces that need not be closed."""

import numpy as np

from autorig.maths.arrays import Bytes, Ints, Mask
from autorig.maths.graphs import components
from autorig.maths.kernels import kernel
from autorig.voxels.grid import EMPTY, FILLED, face_steps
from autorig.voxels.pieces import reached

# A hole in a wall opens one of the six views from inside. The gap between two limbs is open in at least two.
_WALLED_VIEWS = 5
_DEEP = 2.0  # voxels of a hollow for each voxel face of its mouth; a shallower one is a crease


def fill(surface: Bytes) -> Bytes:
    """Turn the EMPTY voxels inside a rasterised surface into FILLED. Face winding plays no part.

    A voxel walled in along five of the six axis directions is inside, which plugs holes of any size.
    A flood from outside then leaves every remaining cavity, however it winds, inside as well.
    """
    wall = surface != EMPTY
    views = _walled_views(wall)
    inside = views >= _WALLED_VIEWS  # the wall itself has all six
    inside.reshape(-1)[_creases(wall, views)] = False
    # Only a voxel walled in on all sides, by surface or by plugs, can be cut off from the outside.
    doubtful = ~inside & (_walled_views(inside) == 6)
    if doubtful.any():
        inside |= _cut_off(doubtful, ~inside & ~doubtful)
    return surface + np.uint8(FILLED) * (inside & ~wall)


def _creases(wall: Mask, views: Bytes) -> Ints:
    """The voxels of shallow hollows that lead to no inside, like an armpit, as flat indices."""
    voxels = np.flatnonzero(views == _WALLED_VIEWS)
    around = voxels[:, None] + face_steps(wall.shape)
    seen = views.reshape(-1)[around]
    own, side = np.nonzero(seen[:, :3] == _WALLED_VIEWS)
    hollow = components(len(voxels), own, np.searchsorted(voxels, around[own, side]))
    leads_in = np.bincount(hollow, ((seen == 6) & ~wall.reshape(-1)[around]).any(axis=1)) > 0
    deep = np.bincount(hollow) > _DEEP * np.bincount(hollow, (seen < _WALLED_VIEWS).sum(axis=1))
    return voxels[~(leads_in | deep)[hollow]]


def _cut_off(doubtful: Mask, outside: Mask) -> Mask:
    """The doubtful voxels that a flood from outside, through voxel faces, does not reach."""
    voxels = np.flatnonzero(doubtful)
    shore = voxels[outside.reshape(-1)[voxels[:, None] + face_steps(doubtful.shape)].any(axis=1)]
    return doubtful & ~reached(doubtful, shore)


def _walled_views(wall: Mask) -> Bytes:
    """For each voxel, how many of the six axis directions meet a wall."""
    views = np.zeros(wall.shape, np.uint8)
    met = np.empty(wall.size // min(wall.shape), np.uint8)
    _, rows, columns = wall.shape
    for stride, count in zip((rows * columns, columns, 1), wall.shape, strict=True):
        _look_along(wall.view(np.uint8).reshape(-1, count, stride), views.reshape(-1, count, stride), met)
    return views


@kernel("void(u1[:, :, ::1], u1[:, :, ::1], u1[::1])")
def _look_along(wall: Bytes, views: Bytes, met: Bytes) -> None:
    """Sweep the middle axis in both directions, and count a view once a wall has been met."""
    blocks, count, width = wall.shape
    for block in range(blocks):
        for backwards in range(2):
            if width == 1:  # the same, without the cost of an inner loop
                seen = np.uint8(0)
                for step in range(count):
                    at = np.uint64(count - 1 - step if backwards else step)
                    seen |= wall[block, at, 0]
                    views[block, at, 0] += seen
                continue
            for k in range(width):
                met[k] = 0
            for step in range(count):
                at = np.uint64(count - 1 - step if backwards else step)
                for k in range(width):
                    met[k] |= wall[block, at, k]
                    views[block, at, k] += met[k]
