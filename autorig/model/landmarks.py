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
COUNT = 25

_TWINS = np.concatenate([SPINE, ARMS[::-1].ravel(), LEGS[::-1].ravel()])

# The regions of a body, which keep skin weights apart.
TRUNK_REGION, HEAD_REGION, ARM_REGIONS, LEG_REGIONS = 0, 1, (2, 3), (4, 5)
REGION_COUNT = 6


def mirrored(marks: Floats) -> Floats:
    """The landmarks of the same body seen in a mirror at X = 0."""
    return marks[_TWINS] * MIRROR


def nowhere() -> Floats:
    """Landmarks that are all unknown (NaN)."""
    return np.full((COUNT, 3), np.nan)


def known(points: Floats) -> np.ndarray:
    return ~np.isnan(points[..., 0])


def prefer(held: Floats, found: Floats) -> Floats:
    """The pinned points where there are any, and the found ones elsewhere."""
    return np.where(np.isnan(held), found, held)
