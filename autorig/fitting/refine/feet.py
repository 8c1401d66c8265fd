"""Lay the toes along the sole, so that a foot in mid-step can be put down flat."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, UP, distance, lengths, nearest_on_segments
from autorig.maths.rotations import unit
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

_PITCHES = np.radians(np.array([0, *range(12, 80, 4), *range(-12, -44, -4)]))  # toes down is positive
_FLAT = 0.5  # of the longest stretch that any plane touches; if the level one has this, the foot is down
_PAW = 0.04  # of the size: a level stretch this long is stood on, whatever else there is
_LONGEST_FOOT = 0.17  # from the ankle to the toe; a longer one has a hock
_RAISED = 0.05  # a toe's landmark lies under half as high


def grounded(volume: Volume, leg: Floats, lowest: float) -> Floats:
    """A leg whose foot was seen on top of its own boot, brought down.  lowest: the lower toe's height."""
    if lowest < _RAISED or reach(volume, leg[2], -UP) < leg[2, 1] - 2 * volume.grid.pitch:
        return leg
    return leg - np.outer([0, 0.5, 1, 1, 1], (lowest - _RAISED / 3) * UP)


def refine_toes(volume: Volume, foot: Floats, *, may_tip: bool) -> Floats:
    """The (2, 3) ball and toe.  foot: (3, 3) ankle, ball and toe."""
    (ankle, ball, toe), pitch = foot, volume.grid.pitch
    ahead = unit((toe - ankle) * (1, 0, 1) + FRONT * pitch)
    around = 0.6 * distance(ankle, toe) + 2 * pitch
    low, high = volume.grid.cells(np.array([foot.min(axis=0) - around, foot.max(axis=0) + around]))
    points = volume.grid.origin + pitch * (low + np.argwhere(volume.solid[tuple(map(slice, low, high + 1))]))
    offsets = points - nearest_on_segments(points, ankle, toe)
    own = points[(lengths(offsets) < around) & (np.abs(offsets @ np.cross(UP, ahead)) < around / 3)]
    sines, cosines = np.sin(_PITCHES)[:, None], np.cos(_PITCHES)[:, None]
    alongs, normals = cosines * ahead - sines * UP, sines * ahead + cosines * UP
    best = 0
    if may_tip and len(own) and distance(ankle, toe) < _LONGEST_FOOT:
        heights, places = normals @ own.T, alongs @ own.T
        touching = heights < heights.min(axis=1, keepdims=True) + 1.5 * pitch
        spans = np.where(touching, places, -np.inf).max(axis=1) - np.where(touching, places, np.inf).min(
            axis=1
        )
        best = 0 if spans[0] >= min(_FLAT * spans.max(), _PAW) else int(spans.argmax())
    length = max(distance(ball, toe), pitch)
    return (ball + toe) / 2 + np.outer([-0.5, 0.5], length * alongs[best])
