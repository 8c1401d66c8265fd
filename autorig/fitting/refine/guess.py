"""Best efforts for a limb that has no branch of its own."""

import numpy as np

from autorig import landmarks as lm
from autorig.arrays import Floats
from autorig.fitting.refine.trunk import axis_sections
from autorig.geometry import LEFT, smooth
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

_ARM_OVER_SHOULDER_HEIGHT = 0.42  # shoulder to wrist


def guess_arm(volume: Volume, centre: Floats, crotch: float, sign: float, held: Floats) -> Floats:
    """An arm that cannot be told from the trunk hangs down its side, from below the neck."""
    neck = _neck(volume, centre, crotch)
    levels = (neck[1] - 0.06) * np.array([1, 1 - _ARM_OVER_SHOULDER_HEIGHT])
    on_axis = np.stack([np.zeros(2), levels, np.full(2, neck[2])], axis=1)
    sides = reach(volume, on_axis[0] - np.outer([0, 0.04, 0.08], [0, 1, 0]), sign * LEFT).max()
    on_axis[:, 0] = sign * 0.78 * max(float(sides), 0.05)  # an arm is nearly a quarter of the whole width
    shoulder, wrist = lm.prefer(held[0], on_axis[0]), lm.prefer(held[2], on_axis[1])
    if lm.known(held[1]) and not lm.known(held[2]):
        wrist = 2 * held[1] - shoulder
    elbow = lm.prefer(held[1], (shoulder + wrist) / 2)
    return np.array([shoulder, elbow, wrist, wrist + 0.7 * (wrist - elbow)])


def guess_leg(rescaled: Floats, held: Floats) -> Floats:
    """The template's leg, drawn along by any pins."""
    hip, ankle = lm.prefer(held[0], rescaled[0]), lm.prefer(held[2], rescaled[2])
    foot = rescaled[3:] + ankle - rescaled[2]
    return lm.prefer(held, np.vstack([hip, (hip + ankle) / 2, ankle, foot]))


def _neck(volume: Volume, centre: Floats, crotch: float) -> Floats:
    """The deepest notch in the outline of the upper body."""
    cuts = axis_sections(volume, min(crotch + 0.15, 0.7), 0.97, centre * (0, 1, 1))
    girth = smooth(cuts.rays.mean(axis=1), 1) + 0.005
    below, above = np.maximum.accumulate(girth), np.maximum.accumulate(girth[::-1])[::-1]
    notch = np.log(np.minimum(below, above) / girth) + 0.3 * np.log(below / girth) * (
        cuts.centres[:, 1] < 0.88
    )
    return cuts.centres[notch.argmax()] if notch.max() > 0.05 else np.array([0, 0.86, centre[2]])
