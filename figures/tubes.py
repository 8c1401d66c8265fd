"""What hair and clothes are made of."""

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, LEFT, across, lengths

ROWS = 14
_BEARINGS = np.linspace(0, 2 * np.pi, 32, endpoint=False)
AROUND = np.outer(np.sin(_BEARINGS), LEFT) + np.outer(np.cos(_BEARINGS), FRONT)  # level, from the front


def tube(rings: Floats, *, closed: bool = True) -> tuple[Floats, Ints]:
    """A surface through (rows, corners, 3) rings, with no caps. Unless `closed`, it has a slit."""
    index = np.arange(rings[..., 0].size).reshape(rings.shape[:2])
    after = np.roll(index, -1, axis=1)
    faces = np.stack([index[:-1], after[:-1], after[1:], index[:-1], after[1:], index[1:]], axis=-1)
    return rings.reshape(-1, 3), faces[:, : None if closed else -1].reshape(-1, 3)


def clear_of(points: Floats, axis: Floats, outwards: Floats, levels: Floats) -> Floats:
    """At each level, how far from the axis a thing has to be to hang past these points."""
    offsets = (points - axis) * (1, 0, 1)
    near = lengths(across(offsets, outwards)) < 0.03
    return np.array([(offsets @ outwards)[near & (points[:, 1] > y - 0.03)].max(initial=0) for y in levels])
