"""Best efforts for a limb that has no branch of its own."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from autorig.fitting.match import Match
from autorig.fitting.necks import Necks
from autorig.maths.arrays import Floats
from autorig.maths.geometry import ramp
from autorig.model import landmarks as lm
from autorig.voxels.grid import Volume

_BULGE = 0.14  # of the height: the shortest upper arm
_ARM_RADIUS = 0.22  # of half the width of a body with its arms at its sides
_HIGHEST_SHOULDER = 0.86
_SHOULDER_OVER_CROTCH = 2.2  # at most; a bulge higher up is a big head
_HIGHEST_NECK = 0.92
_LEAST_NECK = 0.15  # share of the width that is lost; arms at the sides and a collar fill much of a neck
_HEM = 0.2  # a lower crotch may be a hem, and says nothing of the shoulders
_SHORTEST_ARM, _USUAL_ARM, _LONGEST_ARM = 0.45, 0.53, 0.7  # to the fingertip, over the shoulders' height
_NARROWEST = np.array([0.5, 0.8])  # the outline at shoulder and wrist, over the bulge: an arm may slope out
_HAND = 0.25  # of the arm's length


def guess_arm(volume: Volume, found: Match, crotch: float, sign: float, held: Floats) -> Floats:
    """An arm that cannot be told from the trunk hangs down its side: it is the bulge in the outline."""
    heights, widths = _outline(volume, sign)
    stretch = round(_BULGE / volume.grid.pitch) | 1
    lasting = sliding_window_view(np.pad(widths, stretch // 2), stretch).min(axis=1)  # not an ear or a brim
    highest = _highest_shoulder(crotch, found.necks)
    widest = int(
        (lasting * ramp(heights, crotch - 0.1, crotch + 0.05) * (heights < highest - _BULGE)).argmax()
    )
    bulge = max(float(lasting[widest]), 0.05)
    radius = _ARM_RADIUS * bulge
    above, below = heights > heights[widest], heights < heights[widest]
    top = heights[above & (widths < bulge - 1.5 * radius)].min(initial=highest)
    top = max(top, found.necks.lowest_shoulder(top - radius) + radius)
    bottom = heights[below & (widths < bulge - radius)].max(initial=0.0)
    length = max(top - radius - bottom, _SHORTEST_ARM * top)
    if length > _LONGEST_ARM * top:  # the hand does not stand out from the thigh
        length = _USUAL_ARM * top

    levels = top - radius - length * np.array([0, 1 - _HAND])
    x = np.clip(np.interp(levels, heights, widths), _NARROWEST * bulge, 1.1 * bulge) - radius
    z = found.centre[2]  # what lies outermost may be a cape or a shield
    shoulder, wrist = lm.prefer(held[[0, 2]], np.stack([sign * x, levels, [z, z]], axis=1))
    if lm.known(held[1]) and not lm.known(held[2]):
        wrist = 2 * held[1] - shoulder
    elbow = lm.prefer(held[1], (shoulder + wrist) / 2)
    return np.array([shoulder, elbow, wrist, wrist + (wrist - elbow) * 2 * _HAND / (1 - _HAND)])


def _highest_shoulder(crotch: float, necks: Necks) -> float:
    """Below the neck if one shows, so that a big head is not taken for the bulge of the arms."""
    neck = necks.clearest(crotch + _BULGE, _HIGHEST_NECK, _LEAST_NECK)
    if len(neck):
        return min(float(neck.mean()), _HIGHEST_SHOULDER)
    return min(_SHOULDER_OVER_CROTCH * crotch, _HIGHEST_SHOULDER) if crotch > _HEM else _HIGHEST_SHOULDER


def guess_leg(rescaled: Floats, held: Floats) -> Floats:
    """The template's leg, drawn along by any pins."""
    hip, ankle = lm.prefer(held[0], rescaled[0]), lm.prefer(held[2], rescaled[2])
    foot = rescaled[3:] + ankle - rescaled[2]
    return lm.prefer(held, np.vstack([hip, (hip + ankle) / 2, ankle, foot]))


def _outline(volume: Volume, sign: float) -> tuple[Floats, Floats]:
    """For each row: its height, and how far the solid reaches to one side."""
    grid = volume.grid
    x, y, _ = (grid.origin[k] + grid.pitch * np.arange(count) for k, count in enumerate(grid.shape))
    return y, (volume.solid.any(axis=2) * sign * x[:, None]).max(axis=0)
