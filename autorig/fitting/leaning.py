"""How far off its axes a body is that the prior has seen nearly upright. Its joints say that best."""

from collections.abc import Sequence

import numpy as np

from autorig.fitting.ground import ground_normal
from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import UP, across, angle
from autorig.maths.rotations import cross, unit
from autorig.model import landmarks as lm
from autorig.model.surface import Surface
from autorig.prior.glance import Glance
from autorig.prior.network import MARKS

_UPRIGHT = 6.0  # degrees that a body's line leans by its posture alone
_LINE_WEIGHT = 0.4  # against the soles, which a stride tips by a few degrees
_FELT = 3.0  # degrees that the prior's own up leans with a tipped body, and not with one that only stoops


def mean_marks(glances: Sequence[Glance]) -> Floats:
    marks = lm.nowhere()
    marks[MARKS] = np.mean([np.einsum("mv,mvi->mi", seen.says, seen.votes) for seen in glances], axis=0)
    return marks


def up_of(
    surface: Surface, body: Mask, glances: Sequence[Glance], felt: Floats, *, on_four: bool, tipped: bool
) -> Floats:
    """A body stands over its feet. A lean is believed if its soles, or the prior, bear it out.

    felt: the prior's own up, which leans too little.
    tipped: it is known to have been off its axes, so that there is no cause to keep it on them.
    """
    marks, cells = mean_marks(glances), glances[0].cells
    if on_four:
        feet, trunk = marks[[*lm.FINGERTIP, *lm.TOE]], marks[[*lm.SHOULDER, *lm.HIP]]
        ways = [unit(across((trunk - feet).sum(axis=0), unit((feet[:2] - feet[2:]).sum(axis=0))))]
    else:  # a hunch moves the shoulders and a load the middle, so the one that leans less is believed
        feet, base = marks[[lm.ANKLE, lm.TOE]].mean(axis=0), marks[[lm.ANKLE, lm.ANKLE, lm.BALL]].mean((0, 1))
        ways = [unit(marks[lm.SHOULDER].mean(axis=0) - base), unit(cells.mean(axis=0) - base)]
    up = max(ways, key=lambda way: way[1])
    if tipped or angle(up, UP) > _UPRIGHT:
        size = float(np.ptp(cells, axis=0)[1 : 2 + on_four].max())
        if (ground := ground_normal(surface, body, feet, up, size)) is not None:
            return unit(ground + _LINE_WEIGHT * up)
    agrees = felt @ unit(across(up, UP)) > np.sin(np.radians(_FELT))
    return felt if angle(felt, UP) > angle(up, UP) else up if tipped or agrees else UP


def left_of(glances: Sequence[Glance], up: Floats, *, on_four: bool) -> Floats:
    """Across the shoulders and the hips, and square to the way that the feet or an animal's spine point."""
    marks = mean_marks(glances)
    lines = unit(marks[[lm.SHOULDER[0], lm.HIP[0]]] - marks[[lm.SHOULDER[1], lm.HIP[1]]]).sum(axis=0)
    ahead = (marks[lm.SHOULDER] - marks[lm.HIP] if on_four else marks[lm.TOE] - marks[lm.ANKLE]).sum(axis=0)
    return unit(across(lines + unit(cross(up, ahead)) * (4 if on_four else 0.7), up))
