"""Where a limb is fused to the trunk or to another limb, away from its joint."""

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import UP, lengths, nearest_on_segments, point_at
from autorig.maths.graphs import components
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

# In upper arms or thighs from the socket.
_PIT = 0.3  # nearer than the armpit or the crotch, limb and trunk are one flesh
_SURELY = 0.6  # a border that gets so far is a seam, and not just a low armpit
_ASIDE = 0.6  # in any other direction, as where a hand is raised to the head, both lie this much farther
_IN_THE_FLANK = 0.8  # and on four legs, where the trunk's skin reaches to elbow and stifle, this much again
_BRIDGED = 1.15  # in leg radii from the line between two legs; a crease lies nearer, and cloth farther
_LEVELS = 8  # from hip to ankle


def arm_seams(places: Floats, borders: Ints, limb: Floats, plan: str) -> Mask:
    """Which (N, 3) places on an arm's border to cut.  borders: (N,) numbers each connected border."""
    away = _away(places, limb) - (_IN_THE_FLANK if plan == "quadruped" else 0)
    return (away > _PIT) & np.isin(borders, borders[away > _SURELY])


def leg_seams(places: Floats, borders: Ints, marks: Floats, volume: Volume, plan: str) -> Mask:
    """The same for the border between the legs. A skirt is left whole, and so is all above its hem."""
    down, left, right = abreast(places, marks)
    bridged = bridges(places, left, right, volume)
    levels, count = (down.clip(0, 2) / 2 * _LEVELS).astype(int), borders.max(initial=0) + 1
    votes = np.bincount(borders * (_LEVELS + 1) + levels, 2 * bridged - 1.0, count * (_LEVELS + 1))
    cloth = votes.reshape(count, -1)[:, 2:-1] > 0  # the crotch and the shoes say nothing
    hems = (cloth * np.arange(3, _LEVELS + 1)).max(axis=1)
    return arm_seams(places, borders, marks[lm.LEGS].mean(axis=0), plan) & (levels >= hems[borders])


def abreast(places: Floats, marks: Floats) -> tuple[Floats, Floats, Floats]:
    """How far down the legs each place is, and the left and the right leg's points there.

    It is 0 at the hips, 1 at the knees and 2 at the ankles; above the hips it is negative.
    """
    legs = marks[lm.LEGS[:, :3]]
    hip, knee, ankle = legs.mean(axis=0)
    thigh, shin = _along(places, hip, knee, knee - hip), _along(places, knee, ankle, ankle - knee)
    thigh = np.minimum(thigh, _along(places, hip, knee, unit(knee - hip) - UP))  # in a crouch, not the chest
    down = np.where((thigh > 1) & (shin > 0), 1 + shin, np.minimum(thigh, 1))
    left, right = (point_at(leg, down, np.arange(3.0)) for leg in legs)
    return down, left, right


def bridges(places: Floats, left: Floats, right: Floats, volume: Volume) -> Mask:
    """Which places, midway between these points of the legs, stand off like cloth and lie in no crease."""
    offsets, slack = places - nearest_on_segments(places, left, right), volume.grid.pitch / 2
    radii = np.maximum(volume.radius(left), volume.radius(right))
    beside = np.minimum(*(reach(volume, leg, unit(offsets)) for leg in (left, right)))
    return lengths(offsets) > np.maximum(_BRIDGED * radii + slack, beside - slack)


def connected(edge_of: Ints, count: int) -> Ints:
    """Number the borders of `count` edges.  edge_of: (F, 3) each face's edges that are among them, or -1."""
    pairs = np.sort(edge_of, axis=1)[:, 1:]
    return components(count, *pairs[pairs[:, 0] >= 0].T)


def _along(places: Floats, start: Floats, end: Floats, way: Floats) -> Floats:
    """From 0 at the start to 1 at the end, in levels that are square to this way."""
    return (places - start) @ way / ((end - start) @ way + 1e-12)


def _away(places: Floats, limb: Floats) -> Floats:
    bone, offsets = limb[1] - limb[0], places - limb[0]
    size = max(float(lengths(bone)), 1e-9)
    return np.maximum(offsets @ bone / size**2, lengths(offsets) / size - _ASIDE)
