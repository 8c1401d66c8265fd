"""Hang a template's joints on a body's landmarks."""

import numpy as np

from autorig.fitting.anatomy import Anatomy
from autorig.fitting.match import Match
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, LEFT, UP, across, angle, arc_lengths, lengths, point_at, ramp
from autorig.maths.rotations import bone_axes, cross, shortest_arc, unit
from autorig.model import landmarks as lm
from autorig.model.plan import PLANS, Pair
from autorig.model.rig import Rig

# Degrees; below the first the plane of a hinge is noise, and from the second it is sure.
_CLEAR_BEND = (15.0, 35.0)


def hang(anatomy: Anatomy, marks: Floats, pinned: Floats | None = None, found: Match | None = None) -> Rig:
    """Carry each joint along with its two landmarks: turned and scaled as the line between them is.

    pinned: (J, 3) joints that must stay where they are; NaN for the others.
    found: has the branches that the joints of a tail and of a long neck lie on.
    """
    template, tail = anatomy.template, found.tail(marks) if found else None
    usual = anatomy.marks - anatomy.marks[lm.PELVIS] + marks[lm.PELVIS]
    marks = lm.prefer(marks, usual)  # for a tail that is only pinned
    first, second = anatomy.spans.T
    before, after = anatomy.marks[second] - anatomy.marks[first], marks[second] - marks[first]
    scale = lengths(after) / np.maximum(lengths(before), 1e-12)
    turns = shortest_arc(before, after) * np.where(lengths(before) > 1e-9, scale, 0)[:, None, None]

    def carried(points: Floats) -> Floats:
        return marks[first] + (turns @ (points - anatomy.marks[first])[:, :, None])[:, :, 0]

    positions = carried(template.positions)
    # Joints above the pelvis in the tree, like a root on the floor, keep their share of its height.
    for joint in template.chain(template.root)[:-1]:
        floor = anatomy.marks[lm.TOE, 1].min()
        share = (template.positions[joint, 1] - floor) / (anatomy.marks[lm.PELVIS, 1] - floor)
        positions[joint] = marks[lm.PELVIS] * (1, max(share, 0), 1)
    if template.tail and tail is not None:
        positions[list(template.tail)] = _strung(anatomy, template.tail, lm.TAIL[[0, -1]], tail)
    if template.spare and found:
        ends = np.array([lm.NECK, lm.HEAD])
        positions[list(template.spare)] = _strung(anatomy, template.spare, ends, found.neck(marks))
    if pinned is not None:
        positions = _with_pins(anatomy, positions, pinned)

    onward = positions + (positions - positions[template.parents]) / 2
    tips = np.where(anatomy.mark_of[:, None] >= 0, marks[second], lm.prefer(carried(template.tips), onward))
    tips[list(template.tail)] = marks[lm.TAIL[-1]]
    tips = np.where(anatomy.following[:, None] >= 0, positions[anatomy.following], tips)
    tips = np.where(lengths(tips - positions)[:, None] > 1e-6, tips, positions + UP / 100)
    axes = bone_axes(tips - positions, _flexion(anatomy, marks, tips - positions))
    return Rig(template.names, anatomy.roles, template.parents, positions, tips, axes, template.plan)


def _strung(anatomy: Anatomy, joints: tuple[int, ...], ends: Ints, curve: Floats) -> Floats:
    """Joints on a curve, as far along it as the template has them between two landmarks."""
    first, last = anatomy.marks[ends]
    arcs = arc_lengths(np.vstack([first, anatomy.template.positions[list(joints)], last]))
    return point_at(curve, arcs[1:-1] / max(arcs[-1], 1e-9) * arc_lengths(curve)[-1])


def _with_pins(anatomy: Anatomy, positions: Floats, pinned: Floats) -> Floats:
    """A pin between landmarks draws its free neighbours half of the way, so that the chain stays smooth."""
    shifts = np.nan_to_num(pinned - positions)
    from_child = np.where(anatomy.following[:, None] >= 0, shifts[anatomy.following], 0)
    from_parent = np.where(anatomy.template.parents[:, None] >= 0, shifts[anatomy.template.parents], 0)
    drawn = (from_child + from_parent) / 2 * (anatomy.mark_of < 0)[:, None]
    return lm.prefer(pinned, positions + drawn)


def _flexion(anatomy: Anatomy, marks: Floats, bones: Floats) -> Floats:
    """The way each bone's tip goes when it flexes. All bones of a limb share one hinge axis."""
    towards = np.tile(FRONT, (len(bones), 1))
    axial = np.isin(anatomy.spans, [*lm.SPINE, *lm.TAIL]).all(axis=1) & (np.abs(unit(bones) @ LEFT) < 0.9)
    towards[axial] = cross(LEFT, bones[axial])
    for pair in PLANS[anatomy.template.plan].pairs:
        for limb, region, sign in zip(pair.marks, pair.regions, lm.SIGNS, strict=True):
            hinge, own = _hinge(pair, marks[limb], sign), anatomy.regions == region
            towards[own] = cross(hinge, bones[own])
            end = own & np.isin(anatomy.spans[:, 0], limb[2:])
            if not pair.stands:
                towards[end] = sign * hinge  # the palm, with the thumb ahead
            elif (
                pair.points @ FRONT > 0
                and lengths(foot := (marks[limb[-1]] - marks[limb[2]]) * (1, 0, 1)) > 0
            ):
                turned = ramp(angle(foot, FRONT), *_CLEAR_BEND) * (foot @ FRONT > 0)
                towards[end] = cross(turned * unit(cross(UP, foot)) + (1 - turned) * LEFT, bones[end])
    return towards


def _hinge(pair: Pair, limb: Floats, sign: float) -> Floats:
    """The axis that a limb folds about: square to its plane if it is clearly bent, or else the usual one."""
    upper, lower = unit(np.diff(limb[:3], axis=0))
    if pair.stands:
        usual = unit(across(cross(-UP, -pair.points), upper))
    else:  # as if it had been swung there from a T-pose
        usual = cross(upper, shortest_arc(sign * LEFT, upper) @ -pair.points)
    seen = unit(cross(upper, lower))
    sure = ramp(angle(upper, lower), *_CLEAR_BEND) * (seen @ usual > -0.3)  # not a hock, bent the other way
    return unit(sure * seen + (1 - sure) * usual)
