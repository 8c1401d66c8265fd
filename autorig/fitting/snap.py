"""Move landmarks onto the skeleton."""

import numpy as np

from autorig.fitting.match import Match
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.model import landmarks as lm

_FARTHEST_SNAP = 0.06  # of the height; past it the curve is somewhere else, as in a dress or a hat


def snap(marks: Floats, found: Match) -> Floats:
    """Move each landmark but the ends to the nearest skeleton voxel of its own branch."""
    marks = marks.copy()
    trunk = np.vstack([found.head.points, *(leg.points[:1] for leg in found.legs if leg)])
    for mark in lm.SPINE[:-1]:
        level = trunk[np.abs(trunk[:, 1] - marks[mark, 1]) < 0.01]  # along the spine, heights are kept
        if len(level):
            _snap(marks, np.array([mark]), level)
    for side in range(2):
        if arm := found.arms[side]:
            _snap(marks, lm.ARMS[side, :3], arm.points)
        if leg := found.legs[side]:
            _snap(marks, lm.LEGS[side, :3], leg.points)
    return marks


def _snap(marks: Floats, which: Ints, curve: Floats) -> None:
    gaps = lengths(marks[which, None] - curve)
    close = gaps.min(axis=1) < _FARTHEST_SNAP
    marks[which[close]] = curve[gaps.argmin(axis=1)[close]]
