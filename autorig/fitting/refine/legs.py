"""Hip, knee, ankle and foot."""

import numpy as np

from autorig.fitting.refine.sections import Sections, fitted_line, hinge, sections
from autorig.fitting.stance import LEAST_LEG
from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, lengths, point_at, ramp
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

_THIGH = 0.48  # of hip to ankle
_ANKLE_RANGE = (0.04, 0.07)  # of the height, on people and toons alike
_HIP_OVER_CROTCH = 0.06  # at most; otherwise a thigh's radius
_HIP_OFF_CURVE = 0.04  # ahead of the skeleton or behind it, at most: a thigh's radius
_HEM_BELOW = (0.06, 0.01)  # hips seen this far below the usual place are surely, and surely not, a hem
_HIP_WIDTH = 0.7  # of the width between the shoulders; feet beneath a hem may stand much wider
_UNSEEN_THIGH = (0.1, 0.2)  # of the height: from a pelvis alone to most of a thigh as well
_BALL = 0.68  # of the way from ankle to toe


def usual_hip_height(shoulders: float) -> float:
    """Hips are 0.64 of the way up to the shoulders on adults, and lower the more of the height is head."""
    return shoulders * float(np.interp(shoulders, [0.4, 0.62, 0.8], [0.44, 0.55, 0.645]))


def refine_leg(volume: Volume, curve: Floats, crotch: float, shoulder: Floats, held: Floats) -> Floats:
    """The (5, 3) hip, knee, ankle, ball and toe.

    curve: from the trunk to the foot.  shoulder: the mean of both, on the left side.  held: pins.
    """
    pitch = volume.grid.pitch
    cuts = sections(volume, _descent(curve, max(crotch, LEAST_LEG) - pitch, pitch), level=True)
    ankle = lm.prefer(held[2], _ankle(cuts))
    hip = lm.prefer(held[0], _hip(cuts, curve, crotch, shoulder))
    knee = lm.prefer(held[1], hinge(hip, ankle, cuts, _THIGH, FRONT))
    toe = _toe(volume, ankle)
    ball = lm.prefer(held[3], np.where([1, 0, 1], ankle + _BALL * (toe - ankle), toe))
    return np.array(
        [hip, knee, ankle, ball, toe if lengths(toe - ball) > pitch / 2 else ball + FRONT * pitch]
    )


def _descent(curve: Floats, top: float, pitch: float) -> Floats:
    """Where a curve first comes down to each level, from `top` to the ground."""
    lowest = np.minimum.accumulate(curve[:, 1])
    steps = curve[np.append(True, np.diff(lowest) < 0)][::-1]
    levels = np.arange(top, pitch, -pitch) if top > 3 * pitch else np.array([3.0, 2.0, 1.0]) * pitch
    points = point_at(steps, levels, steps[:, 1])
    points[:, 1] = levels
    return points


def _ankle(cuts: Sections) -> Floats:
    """On the shin's axis, a little below the top of the foot."""
    centres, widths = cuts.centres[::-1], cuts.widths[::-1]
    heights = centres[:, 1]
    shin = widths[heights < 0.16][2:].min(initial=widths[-1])
    foot = widths[heights < 0.05].max(initial=shin)
    instep = heights[np.argmax((widths <= shin + 0.3 * (foot - shin)) & (heights >= 0.025))]
    level = float(np.clip(0.9 * instep, *_ANKLE_RANGE))
    above = point_at(centres, np.clip(instep, level, 0.14) + np.array([0.01, 0.02]), heights).mean(axis=0)
    return np.array([above[0], level, above[2]])


def _hip(cuts: Sections, curve: Floats, crotch: float, shoulder: Floats) -> Floats:
    """Above the thigh. A crotch much lower than proportions suggest is a hem, and is not believed."""
    thigh = slice(0, max(len(cuts.centres) // 3, 2))
    seen = crotch + min(1.15 * float(np.median(cuts.radii[thigh])), _HIP_OVER_CROTCH)
    usual = usual_hip_height(shoulder[1])
    bare = ramp(usual - seen, *_HEM_BELOW)
    trust = 0.6 * bare
    level = max(float(trust * seen + (1 - trust) * (usual - 0.01)), crotch)
    middle, down = fitted_line(cuts.centres[thigh])
    top = cuts.centres[:3].mean(axis=0)
    lean = (middle + down * (min(level, top[1] + 0.08) - middle[1]) / min(down[1], -0.3) - top) * 0.5
    x = top[0] * np.clip(1 + lean[0] / (top[0] or 1.0), 0.7, 1.0)
    x -= np.sign(x) * max(abs(x) - _HIP_WIDTH * shoulder[0], 0) * ramp(level - crotch, *_UNSEEN_THIGH)
    pelvis = curve[np.abs(curve[:, 1] - level).argmin(), 2]
    return np.array(
        [x, level, pelvis + bare * np.clip(top[2] + lean[2] - pelvis, -_HIP_OFF_CURVE, _HIP_OFF_CURVE)]
    )


def _toe(volume: Volume, ankle: Floats) -> Floats:
    """The foot points the way that it reaches farthest, just above the sole."""
    start = np.array([ankle[0], min(ankle[1] / 3, 0.02), ankle[2]])
    turns = np.radians(np.arange(-50, 51, 10))
    fan = np.stack([np.sin(turns), 0 * turns, np.cos(turns)], axis=1)
    rays = reach(volume, start, fan)
    ahead = unit(FRONT * 1e-9 + (rays / max(rays.max(), 1e-9)) ** 6 @ fan)
    return start + ahead * max(float(rays.max()), ankle[1] / 2)
