"""Stretch a template's landmarks to the matched limbs."""

from autorig.fitting.anatomy import SPINE_SHARES
from autorig.maths.arrays import Floats
from autorig.model import landmarks as lm

_PELVIS_OVER_HIPS = 0.08  # of the way from the hips to the shoulders


def rescale(matched: Floats, held: Floats) -> Floats:
    """Each bone of a limb is turned and scaled to its own two landmarks; the trunk, to the four sockets.

    Scaling each axis by itself would divide by almost zero, since the box around a level arm is flat.
    """
    marks = lm.prefer(held, matched)
    hips, shoulders = marks[lm.HIP].mean(axis=0), marks[lm.SHOULDER].mean(axis=0)
    marks[lm.PELVIS] = pelvis = lm.prefer(held[lm.PELVIS], hips + _PELVIS_OVER_HIPS * (shoulders - hips))
    marks[lm.WAIST : lm.NECK] = pelvis + SPINE_SHARES[:, None] * (marks[lm.NECK] - pelvis)
    return lm.prefer(held, marks)
