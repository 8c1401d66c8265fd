"""The places on a body that the fit looks for. Any template is hung on these.

Landmarks travel as one (COUNT, 3) array, indexed by the names below. Pairs are (left, right).
"""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import MIRROR

SIDES = ("left", "right")
SIGNS = (1.0, -1.0)  # of X

SPINE = np.arange(7)
PELVIS, WAIST, RIBS, COLLAR, NECK, HEAD, CROWN = range(7)  # the collar is level with the shoulders
ARMS = 7 + np.arange(8).reshape(2, 4)
SHOULDER, ELBOW, WRIST, FINGERTIP = ARMS.T
LEGS = 15 + np.arange(10).reshape(2, 5)
HIP, KNEE, ANKLE, BALL, TOE = LEGS.T
TAIL = 25 + np.arange(3)  # its root, middle and tip
COUNT = 28
TWINS = np.concatenate([SPINE, ARMS[::-1].ravel(), LEGS[::-1].ravel(), TAIL])

# What a place on the surface follows. A cape is a part of the trunk, hair of the head, a sword of its hand.
TRUNK_PART, HEAD_PART, TAIL_PART, SCENERY_PART = 0, 1, 14, 15
ARM_PARTS = 2 + np.arange(6).reshape(2, 3)  # upper arm, forearm, hand
LEG_PARTS = 8 + np.arange(6).reshape(2, 3)  # thigh, shin, foot
PART_COUNT = 16
TWIN_PARTS = np.array([0, 1, *ARM_PARTS[::-1].ravel(), *LEG_PARTS[::-1].ravel(), TAIL_PART, SCENERY_PART])

# The regions of a body, which keep skin weights apart.
TRUNK_REGION, HEAD_REGION, ARM_REGIONS, LEG_REGIONS, TAIL_REGION = 0, 1, (2, 3), (4, 5), 6
REGION_COUNT = 7
REGION_OF_PART = np.array(
    [TRUNK_REGION, HEAD_REGION, *np.repeat(ARM_REGIONS + LEG_REGIONS, 3), TAIL_REGION, -1]
)


def mirrored(marks: Floats) -> Floats:
    """The landmarks of the same body seen in a mirror at X = 0."""
    return marks[TWINS] * MIRROR


def nowhere() -> Floats:
    """Landmarks that are all unknown (NaN)."""
    return np.full((COUNT, 3), np.nan)


def known(points: Floats) -> np.ndarray:
    return ~np.isnan(points[..., 0])


def prefer(held: Floats, found: Floats) -> Floats:
    """The pinned points where there are any, and the found ones elsewhere."""
    return np.where(np.isnan(held), found, held)
