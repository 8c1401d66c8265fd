"""Refuse a shape that is no character, rather than give it a rig that means nothing."""

import numpy as np

from autorig.fitting.match import Match
from autorig.maths.geometry import MIRROR, distance
from autorig.model.errors import Unfit
from autorig.voxels.grid import Volume

# Lengths are fractions of the height.
_LEAST_LEGS = 0.04  # the feet beneath a long dress; a shorter parting is a notch
_LEAST_RADIUS = 0.022  # of a trunk and of a head; a bare spine or a stick figure has more
_LEAST_AIR = 0.2  # share of a line; rounding to voxels gives less
_HANDS_APART = 0.2  # between one hand and the other's mirror image


def require_character(found: Match, volume: Volume, crotch: float, *, haired: bool) -> None:
    """A character has a trunk and a head on its axis, and legs or at least a matching pair of arms.

    haired: long hair was set aside. It may have been the whole back of the head, and left only a face.
    """
    (left, ground, _), (right, top, _) = volume.grid.cells(np.array([[-0.1, 0, 0], [0.1, 1, 0]]))
    core = volume.depth[left : right + 1, ground : top + 1].max(axis=(0, 2)) * volume.grid.pitch
    heights = np.linspace(0, 1, len(core))
    if crotch < _LEAST_LEGS and not _has_arms(found, volume):
        lacks = "pair of arms or legs"
    elif np.median(core[(heights > 0.4) & (heights < 0.7)]) < _LEAST_RADIUS:
        lacks = "trunk"
    elif core[heights > 0.75].max() < _LEAST_RADIUS and not haired:
        lacks = "head"
    else:
        return
    raise Unfit(
        f"it does not look like a character: no {lacks} was found",
        "check --up and --front, or place joints with `autorig view` or --pin",
    )


def _has_arms(found: Match, volume: Volume) -> bool:
    """There is air between a hand and some part of the axis. Between two corners of a box there is none."""
    left, right = found.arms
    if not left or not right:
        return False
    hands = np.array([left.points[-1], right.points[-1]])
    axis = np.array([[0, y, found.centre[2]] for y in (0.1, 0.5, 0.9)])
    air = ~volume.grid.sample(volume.solid, np.linspace(hands[:, None], axis, 20))
    free = air.mean(axis=0).max(axis=1) > _LEAST_AIR
    return distance(hands[0], hands[1] * MIRROR) < _HANDS_APART and bool(free.all())
