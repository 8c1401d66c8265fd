"""The wrist, where the arm is narrowest before the hand widens; and the line of the hand."""

import numpy as np

from autorig.fitting.refine.sections import sections
from autorig.maths.arrays import Floats
from autorig.maths.geometry import across, angle, distance, lengths, ramp, smooth
from autorig.maths.rotations import unit
from autorig.voxels.grid import Volume

_PALM = 0.35  # of the hand's length, from the wrist to where the hand is widest
_FULL_WIDENING = 0.6  # as a log ratio: a hand with its thumb is nearly twice as wide as the wrist
_WIDENING, _FLAT = 2.0, 1.5  # log odds: for a cut that the hand widens after, and against one like a palm's
_SLACK = 12.0  # degrees; a hand that seems bent by up to twice this may only have its thumb out


def refine_wrist(volume: Volume, arm: Floats, miss: float) -> Floats:
    """arm: (3, 3) elbow, wrist and fingertip.  miss: how far off that wrist is expected to be."""
    elbow, wrist, fingertip = arm
    pitch, hand, along = volume.grid.pitch, distance(wrist, fingertip), unit(wrist - elbow)
    steps = np.arange(-2.5 * miss - pitch, 2.5 * miss + _PALM * hand + pitch, pitch / 2)
    cuts = sections(volume, wrist + steps[:, None] * along, along)
    widths, gaps = smooth(cuts.widths, 2) + 0.005, steps - steps[:, None]
    widening = ramp(
        np.log((((gaps >= 0) & (gaps <= _PALM * hand)) * widths).max(axis=1) / widths), 0, _FULL_WIDENING
    )
    flat = ramp(widths / (2 * smooth(cuts.radii, 2) + 0.005), 1.3, 1.7)  # a wrist is round; a palm is not
    odds = np.exp(_WIDENING * widening - _FLAT * flat - (steps / miss) ** 2 / 2) * (cuts.radii > 0) + 1e-12
    return wrist + along * (odds @ steps / odds.sum())


def refine_fingertip(elbow: Floats, wrist: Floats, fingertip: Floats) -> Floats:
    """A hand at rest carries on from its forearm."""
    forearm, hand = unit(wrist - elbow), fingertip - wrist
    if lengths(hand) < 0.02 or hand @ forearm < 0:  # pinned past the end
        return wrist + (wrist - elbow) / 2
    seen = float(angle(forearm, hand))
    bend = np.radians(max(min(seen, _SLACK), seen - _SLACK))
    return wrist + lengths(hand) * (np.cos(bend) * forearm + np.sin(bend) * unit(across(hand, forearm)))
