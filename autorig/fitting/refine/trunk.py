"""Spine, neck and head."""

import numpy as np

from autorig.fitting.anatomy import SPINE_SHARES
from autorig.fitting.refine.sections import Sections, sections
from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, UP, point_at, smooth
from autorig.model import landmarks as lm
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

_PELVIS_OVER_HIPS = 0.08  # of the way from the hips to the shoulders
_NECK_OVER_SHOULDERS, _NECK_SPREAD = 0.06, 0.05  # of the height: where a neck is narrowest
_SKULL_OVER_NECK = 0.025  # at most, from the narrowest place to the joint
_THINNEST_HEAD, _LOWEST_HEAD = 0.02, 0.04  # radius and height; a thinner thing on top is an aerial
_SPINE_BOW = 0.02  # the most that a spine strays from a straight line; more is a belly or a backpack


def _axis_sections(volume: Volume, low: float, high: float, near: Floats) -> Sections:
    """Level cuts through the body's axis, which is the thickest place in each row around `near`."""
    grid = volume.grid
    first, last = grid.cells(
        np.array([[near[0] - 0.03, low, near[2] - 0.08], [near[0] + 0.03, high, near[2] + 0.12]])
    )
    window = volume.depth[
        first[0] : last[0] + 1, first[1] : max(last[1], first[1] + 2) + 1, first[2] : last[2] + 1
    ]
    rows = window.transpose(1, 0, 2).reshape(window.shape[1], -1)
    weights = (rows >= 0.9 * rows.max(axis=1, keepdims=True)).astype(float)
    x, z = np.divmod(np.arange(rows.shape[1]), window.shape[2])
    cells = np.stack(
        [weights @ x / weights.sum(axis=1), np.arange(len(rows)), weights @ z / weights.sum(axis=1)], axis=1
    )
    return sections(volume, smooth(grid.origin + (first + cells) * grid.pitch, 2), level=True)


def refine_trunk(volume: Volume, marks: Floats, held: Floats) -> Floats:
    """The (7, 3) landmarks of the spine, between the limbs' sockets in `marks`.  held: (7, 3) pins."""
    hips, shoulders = marks[lm.HIP].mean(axis=0), marks[lm.SHOULDER].mean(axis=0)
    pelvis = lm.prefer(held[lm.PELVIS], hips + _PELVIS_OVER_HIPS * (shoulders - hips))
    head = lm.prefer(held[lm.HEAD], _skull_base(volume, shoulders))
    neck = lm.prefer(held[lm.NECK], shoulders + 0.45 * (head - shoulders))

    back = pelvis + SPINE_SHARES[:, None] * (neck - pelvis)
    ahead, behind = reach(volume, back, FRONT), reach(volume, back, -FRONT)
    bow = np.clip(0.42 * ahead - 0.58 * behind, -_SPINE_BOW, _SPINE_BOW)  # a spine lies behind the middle
    back[:2, 2] += bow[:2]
    crown = head + UP * max(min(float(reach(volume, head + UP * 0.02, UP)) + 0.02, 1 - head[1]), 0.05)
    return np.vstack([pelvis, back, neck, head, crown])


def _skull_base(volume: Volume, shoulders: Floats) -> Floats:
    """Just above the narrowest part of the neck."""
    cuts = _axis_sections(volume, shoulders[1] + 0.01, min(shoulders[1] + 0.2, 0.98), shoulders)
    heights = cuts.centres[:, 1]
    girth = smooth(np.quantile(cuts.rays, 0.35, axis=1), 1) + 0.005
    cost = np.log(girth) + 0.2 * ((heights - shoulders[1] - _NECK_OVER_SHOULDERS) / _NECK_SPREAD) ** 2
    crown = heights[girth > _THINNEST_HEAD].max(initial=0)
    highest = 0.93 if crown == heights[-1] else min(crown - _LOWEST_HEAD, 0.93)
    narrowest = int(np.where(heights < highest, cost, np.inf).argmin())
    wide = heights[narrowest:][girth[narrowest:] > 1.5 * girth[narrowest]].min(initial=1.0)
    level = min(heights[narrowest] + _SKULL_OVER_NECK, wide)
    centre = point_at(cuts.centres, heights[narrowest], heights)
    return np.array([centre[0], level, centre[2]])
