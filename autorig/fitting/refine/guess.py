"""Best efforts for a limb that has no branch of its own."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from autorig import landmarks as lm
from autorig.arrays import Floats
from autorig.geometry import ramp
from autorig.voxels.grid import Volume

_BULGE = 0.14  # of the height: the shortest upper arm
_ARM_RADIUS = 0.22  # of half the width of a body with its arms at its sides
_HIGHEST_SHOULDER = 0.86
_SHOULDER_OVER_CROTCH = 2.2  # at most; a bulge higher up is a big head
_HEM = 0.2  # a lower crotch may be a hem, and says nothing of the shoulders
_ARM_LENGTHS = np.array([0.45, 0.65])  # shoulder to fingertip, over the shoulders' height
_HAND = 0.25  # of that length


def guess_arm(volume: Volume, crotch: float, sign: float, held: Floats) -> Floats:
    """An arm that cannot be told from the trunk hangs down its side: it is the bulge in the outline."""
    heights, widths, depths = _outline(volume, sign)
    stretch = round(_BULGE / volume.grid.pitch) | 1
    lasting = sliding_window_view(np.pad(widths, stretch // 2), stretch).min(axis=1)  # not an ear or a brim
    highest = min(_SHOULDER_OVER_CROTCH * crotch, _HIGHEST_SHOULDER) if crotch > _HEM else _HIGHEST_SHOULDER
    widest = int(
        (lasting * ramp(heights, crotch - 0.1, crotch + 0.05) * (heights < highest - _BULGE)).argmax()
    )
    bulge = max(float(lasting[widest]), 0.05)
    radius = _ARM_RADIUS * bulge
    above, below = heights > heights[widest], heights < heights[widest]
    top = heights[above & (widths < bulge - 1.5 * radius)].min(initial=highest)
    bottom = heights[below & (widths < bulge - radius)].max(initial=0.0)
    length = np.clip(top - radius - bottom, *(top * _ARM_LENGTHS))

    levels = top - radius - length * np.array([0, 1 - _HAND])
    sides = np.interp(levels - [2 * radius, 0], heights, widths)
    x = np.clip(sides, 0.8 * bulge, 1.1 * bulge) - radius
    z = np.median(np.interp(np.linspace(top - length, top, 15), heights, depths))
    shoulder, wrist = lm.prefer(held[[0, 2]], np.stack([sign * x, levels, [z, z]], axis=1))
    if lm.known(held[1]) and not lm.known(held[2]):
        wrist = 2 * held[1] - shoulder
    elbow = lm.prefer(held[1], (shoulder + wrist) / 2)
    return np.array([shoulder, elbow, wrist, wrist + (wrist - elbow) * 2 * _HAND / (1 - _HAND)])


def guess_leg(rescaled: Floats, held: Floats) -> Floats:
    """The template's leg, drawn along by any pins."""
    hip, ankle = lm.prefer(held[0], rescaled[0]), lm.prefer(held[2], rescaled[2])
    foot = rescaled[3:] + ankle - rescaled[2]
    return lm.prefer(held, np.vstack([hip, (hip + ankle) / 2, ankle, foot]))


def _outline(volume: Volume, sign: float) -> tuple[Floats, Floats, Floats]:
    """For each row: its height, how far the solid reaches to one side, and the Z of that outermost flesh."""
    grid = volume.grid
    x, y, z = (grid.origin[k] + grid.pitch * np.arange(count) for k, count in enumerate(grid.shape))
    reaches = volume.solid.any(axis=2) * sign * x[:, None]
    outermost = volume.solid[reaches.argmax(axis=0), np.arange(len(y))]
    return y, reaches.max(axis=0), outermost @ z / np.maximum(outermost.sum(axis=1), 1)
