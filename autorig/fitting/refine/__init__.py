"""Move landmarks to where the body bends, by its cross-sections and its symmetry."""

import numpy as np

from autorig.fitting.match import Match
from autorig.fitting.refine.cuffs import wrist_in_sleeve
from autorig.fitting.refine.elbows import refine_elbow
from autorig.fitting.refine.feet import grounded, refine_toes
from autorig.fitting.refine.sections import sections
from autorig.fitting.refine.trunk import refine_trunk
from autorig.fitting.refine.twins import TWINS, evened, mirror
from autorig.fitting.refine.wrists import refine_fingertip, refine_wrist
from autorig.maths.arrays import Floats
from autorig.maths.geometry import across, distance, lengths
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.model.plan import BIPED, BodyPlan
from autorig.voxels.grid import Volume

_PRE_BEND = 0.012  # of a limb's length, or nearly 3 degrees: enough to tell an IK solver which way to fold
_STRAIGHT = 0.06  # of a limb's length; a hinge farther off its line is bent on purpose
_LONGER_HAND = 1.1  # times its twin, at most


def refine(volume: Volume, found: Match, snapped: Floats, plan: BodyPlan, held: Floats) -> Floats:
    marks, pinned, mirrored = snapped.copy(), lm.known(held), []
    for pair in plan.pairs:
        for limb in pair.marks:
            marks[limb[1:3]] = _centred(volume, found.marks[limb], snapped[limb])
            if len(limb) > 4:
                marks[limb] = grounded(volume, marks[limb], snapped[lm.TOE, 1].min())
                marks[limb[3:]] = refine_toes(volume, marks[limb[2:]], may_tip=plan is BIPED)
        if not pair.stands:
            marks[pair.marks] = _arms(volume, marks[pair.marks], found.misses[pair.marks])
        marks = lm.prefer(held, marks)
        mirrored.append(mirror(volume, marks, pair, found.misses, held))
        if not mirrored[-1]:
            marks[pair.marks[:, :3]] = evened(marks[pair.marks[:, :3]], found.misses[pair.marks[:, :3]])
        for limb in pair.marks:
            marks[limb[1]] = lm.prefer(held[limb[1]], _pre_bent(marks[limb[:3]], pair.points))
            if not pair.stands:
                marks[limb[3]] = refine_fingertip(*marks[limb[1:4]])
    if all(mirrored) and not np.abs(held[lm.SPINE, 0]).any(where=pinned[lm.SPINE]):
        axial = np.append(lm.SPINE, lm.TAIL)
        marks[axial, 0] *= np.abs(marks[axial, 0]) > TWINS  # a turned head or tail stays so
    marks[lm.SPINE] = refine_trunk(volume, marks, plan, held)
    return lm.prefer(held, marks)


def _centred(volume: Volume, matched: Floats, snapped: Floats) -> Floats:
    """A limb's hinge and end, halfway to the middle of their cuts: artists follow the bone, not the flesh."""
    upper, lower = unit(np.diff(matched[:3], axis=0))
    cuts = sections(volume, snapped[1:3], np.array([upper + lower, lower]))
    return (matched[1:3] + np.where(cuts.bare[:, None], cuts.centres, snapped[1:3])) / 2


def _arms(volume: Volume, arms: Floats, misses: Floats) -> Floats:
    """arms: (2, 4, 3), which this changes. A joint with no miss is pinned."""
    hands = arms[:, 3] - arms[:, 2]  # one that seems longer than its twin holds something
    arms[:, 3] = (
        arms[:, 2] + unit(hands) * lengths(hands).clip(max=_LONGER_HAND * lengths(hands).min())[:, None]
    )
    for arm, (_, elbow_miss, wrist_miss, _) in zip(arms, misses, strict=True):
        arm[1] = refine_elbow(volume, arm[:3], elbow_miss)
        if not wrist_miss:
            continue
        if (hand := wrist_in_sleeve(volume, arm)) is not None:
            arm[2:] = hand
        else:
            arm[2] = refine_wrist(volume, arm[1:], wrist_miss)
    return arms


def _pre_bent(limb: Floats, towards: Floats) -> Floats:
    """The hinge of a limb that is nearly straight, moved to lie slightly `towards` of its line."""
    start, middle, end = limb
    axis, length = unit(end - start), distance(start, end)
    offset, towards = across(middle - start, axis), unit(across(towards, axis))
    if lengths(offset) > _STRAIGHT * length:
        return middle
    return middle + towards * max(_PRE_BEND * length - float(offset @ towards), 0.0)
