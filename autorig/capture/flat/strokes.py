"""Five strokes of a pen, as the points of a stick figure. They may come in any order and direction."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from autorig.capture.flat.figure import HEAD, HIPS, NECK, NOSE, POINTS, pair
from autorig.maths.arrays import Floats
from autorig.maths.geometry import arc_lengths, lengths, nearest_on_segments, point_at
from autorig.maths.rotations import unit
from autorig.model.errors import Unfit

STROKES = 5
ARMS_JOIN = 0.55  # of the trunk's stroke, from the hips: arms start above this, and legs at its foot
HEAD_HEIGHT = 0.4  # of the trunk, from the neck to the middle of the head
BENT = 0.05  # of a limb's length: a corner that stands this far off the straight line is its joint
_SAMPLES = np.linspace(0, 1, 41)


def figure_from(strokes: Sequence[Floats]) -> Floats:
    """The (P, 2) points, NaN for those not drawn. strokes: (N, 2) each, with Y down.

    The figure is taken to face the viewer, so its left limbs are those on the right of the picture.
    """
    arcs = [arc_lengths(stroke) for stroke in strokes]
    if len(strokes) != STROKES or not all(own[-1] > 0 for own in arcs):
        raise Unfit(f"a pose is {STROKES} strokes", "draw the trunk, two arms and two legs")
    curves = [point_at(stroke, _SAMPLES * own[-1], own) for stroke, own in zip(strokes, arcs, strict=True)]
    trunk, arms, legs = min(_readings(curves), key=lambda reading: reading[0])[1:]

    points = np.full((len(POINTS), 2), np.nan)
    upper = trunk[_SAMPLES >= ARMS_JOIN]
    points[HIPS] = trunk[0]
    points[NECK] = upper[lengths(upper - (arms[0][0] + arms[1][0]) / 2).argmin()]
    spine, above = points[NECK] - trunk[0], trunk[-1] - points[NECK]
    rise = above if lengths(above) > HEAD_HEIGHT / 2 * lengths(spine) else spine
    points[HEAD] = points[NOSE] = points[NECK] + unit(rise) * HEAD_HEIGHT * lengths(spine)
    leftwards = np.array([-spine[1], spine[0]])
    for limbs, root, middle, end in ((arms, NECK, "LowerArm", "Hand"), (legs, HIPS, "LowerLeg", "Foot")):
        joints = np.array([(_joint(limb), limb[-1]) - limb[0] + points[root] for limb in limbs])
        joints = joints[np.argsort(-(2 * joints[:, 0] + joints[:, 1]) @ leftwards, kind="stable")]
        points[pair(middle)], points[pair(end)] = joints[:, 0], joints[:, 1]
    return points


def _readings(curves: list[Floats]) -> list[tuple[float, Floats, list[Floats], list[Floats]]]:
    """Every choice of the trunk, which way up it is, and the arms; each costed by the gaps that it leaves."""
    found = []
    for index, way in product(range(STROKES), (1, -1)):
        trunk, others = curves[index][::way], curves[:index] + curves[index + 1 :]
        tall = float(lengths(trunk[-1] - trunk[0]))
        upside_down = 0.2 * (trunk[-1, 1] - trunk[0, 1] + tall)  # a handstand must be drawn well to be one
        as_arms = [_joined(limb, trunk[_SAMPLES >= ARMS_JOIN]) for limb in others]
        as_legs = [_joined(limb, trunk[:3]) for limb in others]
        for two in combinations(range(4), 2):
            limbs = [as_arms[n] for n in two] + [as_legs[n] for n in range(4) if n not in two]
            curved = [limb for _, limb in limbs]
            found.append((upside_down + sum(gap for gap, _ in limbs), trunk, curved[:2], curved[2:]))
    return found


def _joined(limb: Floats, onto: Floats) -> tuple[float, Floats]:
    """The gap from a limb's nearer end to some points, and the limb running from that end."""
    start, end = (float(lengths(onto - limb[n]).min()) for n in (0, -1))
    return (start, limb) if start <= end else (end, limb[::-1])


def _joint(limb: Floats) -> Floats:
    middle = limb[(_SAMPLES > 0.25) & (_SAMPLES < 0.75)]
    off = lengths(middle - nearest_on_segments(middle, limb[0], limb[-1]))
    return middle[off.argmax()] if off.max() > BENT * arc_lengths(limb)[-1] else limb[len(limb) // 2]
