"""Spine, neck and head."""

import numpy as np

from autorig.fitting.rescale import rescale
from autorig.maths.arrays import Floats
from autorig.maths.geometry import UP, across, angle, distance
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.model.plan import BodyPlan
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

_SPINE_BOW = 0.02  # the most that a spine strays from a straight line; more is a belly or a backpack
_TO_THE_BACK = 0.58  # a spine lies behind the middle: this share of the way through the trunk
_NECK = (0.3, 0.7)  # the range of its root, on the way from between the shoulders to the skull
_LEVEL_HEAD = 12.0  # degrees; a head that seems to tip by less is taken to be upright


def refine_trunk(volume: Volume, marks: Floats, plan: BodyPlan, held: Floats) -> Floats:
    """The (7, 3) landmarks of the spine, between the limbs' sockets in `marks`."""
    marks, shoulders = marks.copy(), marks[lm.SHOULDER].mean(axis=0)
    head, neck = marks[lm.HEAD], marks[lm.HEAD] - shoulders
    share = (marks[lm.NECK] - shoulders) @ neck / max(neck @ neck, 1e-12)
    longest = min(
        _NECK[0], _TO_THE_BACK * float(volume.radius(shoulders)) / max(distance(head, shoulders), 1e-9)
    )
    marks[lm.NECK] += (np.clip(share, longest, _NECK[1]) - share) * neck
    if angle(marks[lm.CROWN] - head, UP) < _LEVEL_HEAD:
        marks[lm.CROWN] = head + UP * distance(marks[lm.CROWN], head)
    marks = rescale(marks, held)

    back = marks[lm.WAIST : lm.COLLAR]
    belly = unit(across(plan.belly, unit(marks[lm.NECK] - marks[lm.PELVIS])))
    bow = (1 - _TO_THE_BACK) * reach(volume, back, belly) - _TO_THE_BACK * reach(volume, back, -belly)
    back += np.clip(bow, -_SPINE_BOW, _SPINE_BOW)[:, None] * belly
    return marks[lm.SPINE]
