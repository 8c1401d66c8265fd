"""Hang a template's joints on a body's landmarks."""

import numpy as np

from autorig.fitting.anatomy import Anatomy
from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, LEFT, UP, across, angle, lengths
from autorig.maths.rotations import bone_axes, cross, shortest_arc, unit
from autorig.model import landmarks as lm
from autorig.model.rig import Rig

_CLEAR_BEND = 15.0  # degrees; below it the plane of an elbow is noise, and it is taken to bend forwards


def hang(anatomy: Anatomy, marks: Floats, pinned: Floats | None = None) -> Rig:
    """Carry each joint along with its two landmarks: turned and scaled as the line between them is.

    pinned: (J, 3) joints that must stay where they are; NaN for the others.
    """
    template = anatomy.template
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
    if pinned is not None:
        positions = _with_pins(anatomy, positions, pinned)

    onward = positions + (positions - positions[template.parents]) / 2
    tips = np.where(anatomy.mark_of[:, None] >= 0, marks[second], lm.prefer(carried(template.tips), onward))
    tips = np.where(anatomy.following[:, None] >= 0, positions[anatomy.following], tips)
    tips = np.where(lengths(tips - positions)[:, None] > 1e-6, tips, positions + UP / 100)
    axes = bone_axes(tips - positions, _flexion(anatomy, marks, tips - positions))
    return Rig(template.names, anatomy.roles, template.parents, positions, tips, axes)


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
    for side, sign in enumerate(lm.SIGNS):
        shoulder, elbow, wrist, _ = marks[lm.ARMS[side]]
        upper, lower = unit(elbow - shoulder), unit(wrist - elbow)
        bent = angle(upper, lower) > _CLEAR_BEND and across(lower, upper)[2] > -0.1
        hinge = unit(cross(upper, lower if bent else FRONT + UP / 100))
        arm = anatomy.regions == lm.ARM_REGIONS[side]
        towards[arm] = cross(hinge, bones[arm])
        towards[arm & (anatomy.spans[:, 0] == lm.WRIST[side])] = (
            sign * hinge
        )  # the palm, with the thumb ahead
        leg = anatomy.regions == lm.LEG_REGIONS[side]
        towards[leg] = cross(LEFT, bones[leg])
    return towards
