"""Lay the toes along the sole, so that a foot in mid-step can be put down flat."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, UP, distance, lengths, nearest_on_segments
from autorig.maths.rotations import unit
from autorig.voxels.grid import Volume

_PITCHES = np.radians(np.array([0, *range(12, 80, 4), *range(-12, -44, -4)]))  # toes down is positive
_FLAT = 0.5  # of the longest stretch that any plane touches; if the level one has this, the foot is down
_STEEPEST = 50.0  # degrees from the sole up to the ankle, seen from the toes; steeper is a hock


def refine_toes(volume: Volume, foot: Floats) -> Floats:
    """The (2, 3) ball and toe.  foot: (3, 3) ankle, ball and toe."""
    (ankle, ball, toe), pitch = foot, volume.grid.pitch
    ahead = unit((toe - ankle) * (1, 0, 1) + FRONT * pitch)
    reach = 0.6 * distance(ankle, toe) + 2 * pitch
    low, high = volume.grid.cells(np.array([foot.min(axis=0) - reach, foot.max(axis=0) + reach]))
    points = volume.grid.origin + pitch * (low + np.argwhere(volume.solid[tuple(map(slice, low, high + 1))]))
    offsets = points - nearest_on_segments(points, ankle, toe)
    own = points[(lengths(offsets) < reach) & (np.abs(offsets @ np.cross(UP, ahead)) < reach / 3)]
    sines, cosines = np.sin(_PITCHES)[:, None], np.cos(_PITCHES)[:, None]
    alongs, normals = cosines * ahead - sines * UP, sines * ahead + cosines * UP
    best = 0
    if len(own):
        heights, places = normals @ own.T, alongs @ own.T
        touching = heights < heights.min(axis=1, keepdims=True) + 1.5 * pitch
        spans = np.where(touching, places, -np.inf).max(axis=1) - np.where(touching, places, np.inf).min(
            axis=1
        )
        hocked = (ankle - toe) @ UP > np.sin(np.radians(_STEEPEST)) * distance(ankle, toe) and toe[
            1
        ] < reach / 2
        best = 0 if hocked or spans[0] >= _FLAT * spans.max() else int(spans.argmax())
    length = max(distance(ball, toe), pitch)
    return (ball + toe) / 2 + np.outer([-0.5, 0.5], length * alongs[best])
