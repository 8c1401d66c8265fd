"""A rig from a skeleton that an artist made: its roles, and the tips and axes that no file holds."""

from dataclasses import replace

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, LEFT, UP, lengths
from autorig.maths.rotations import bone_axes, unit
from autorig.model.motion import Motion, subtree
from autorig.model.rig import Rig
from autorig.motion.body import (
    ARM,
    FINGERS,
    LEG,
    SIDES,
    SPINE,
    Joints,
    between,
    chest_of,
    fork,
    lineage,
    pair,
)
from autorig.motion.by_shape import Tree
from autorig.motion.four_legs import animal_axes
from autorig.motion.hierarchy import selected
from autorig.motion.identify import Identified
from autorig.motion.pose import limb_axes, palm_axes
from autorig.motion.stance import snapped


def upright_turn(found: Identified) -> Floats:
    """The (3, 3) quarter turns that stand the skeleton on +Y, facing +Z."""
    points, joints = found.motion.rest, found.joints
    hips, shoulders, feet = (pair(points, joints, part) for part in ("UpperLeg", "UpperArm", "Foot"))
    if found.motion.plan == "quadruped":
        hands = pair(points, joints, "Hand")
        _, up, front = animal_axes(np.vstack([shoulders, hips]), np.vstack([hands, feet])).T
    else:
        up = shoulders.mean(axis=0) - feet.mean(axis=0)
        front = np.cross(hips[0] - hips[1] + shoulders[0] - shoulders[1], up)
    up = snapped(up, within=0)
    return bone_axes(up, snapped(front * (up == 0), within=0)).T


def adopt(found: Identified, bones: set[int], skin: dict[int, Floats]) -> tuple[Rig, Ints]:
    """The rig, and each of its joints' index in `found.motion`, which stands on +Y and faces +Z.

    bones: the joints that are not mere groups. skin: its middle, on each joint that has some.
    """
    centres = np.array([skin.get(joint, [np.nan] * 3) for joint in range(len(found.order))])
    joints = _with_spine(found.motion, found.joints, set(skin))
    line = lineage(found.motion.parents, joints["hips"])
    kept = np.array(subtree(found.motion.parents, next((j for j in line if j in bones), joints["hips"])))
    motion = selected(replace(found.motion, roles=joints), kept)
    joints = dict(motion.roles)
    tips = _tips(motion, joints, centres[kept])
    roles = {joint: role for role, joint in joints.items()}
    rig = Rig(
        motion.names,
        tuple(roles.get(joint, "") for joint in range(len(kept))),
        motion.parents,
        motion.rest,
        tips,
        _axes(motion, joints, tips),
        plan=motion.plan,
    )
    return rig, kept


def _with_spine(motion: Motion, joints: Joints, skinned: set[int]) -> Joints:
    """The hips are what the whole body hangs on, whatever the artist calls it, and the spine follows."""
    parents = motion.parents
    chest = chest_of(parents, joints)
    hips = fork(parents, fork(parents, joints["leftUpperLeg"], joints["rightUpperLeg"]), chest)
    if joints["hips"] in lineage(parents, hips):
        hips = joints["hips"]
    knees = pair(motion.rest, joints, "LowerLeg")[:, 1].mean()
    if motion.plan == "quadruped":  # its spine may begin behind the hind legs
        hips = next((j for j in lineage(parents, hips) if j in skinned and motion.rest[j, 1] > knees), hips)
    body = subtree(parents, hips)
    found = {role: j for role, j in joints.items() if role not in SPINE and j != hips and j in body}
    spine = [joint for joint in between(parents, hips, chest) if joint not in found.values()]
    chosen = spine if len(spine) <= len(SPINE) else [spine[0], spine[len(spine) // 2], spine[-1]]
    found |= zip(SPINE, chosen, strict=False)
    if "head" in found and "neck" not in found and (neck := between(parents, chest, found["head"])[:-1]):
        found["neck"] = neck[0]
    return found | {"hips": hips}


def _tips(motion: Motion, joints: Joints, centres: Floats) -> Floats:
    """A bone ends at the next joint of its chain. The last of a chain ends as far beyond the middle of its
    skin as it starts before it, and so does a head, whose children are eyes and hair."""
    tree, points = Tree(motion), motion.rest
    onward = points + (points - points[np.maximum(motion.parents, 0)]) / 2
    tips = np.where(np.isnan(centres), onward, 2 * centres - points)
    tips[:, 1] = np.maximum(tips[:, 1], min(points[:, 1].min(), 0))
    for joint in range(len(points)):
        skin_only = joint == joints.get("head") and not np.isnan(centres[joint]).any()
        if (following := tree.onward(joint)) is not None and not skin_only:
            tips[joint] = points[following]
    chains = [["hips", *SPINE, "neck", "head"]]
    chains += [[side + part for part in limb] for side in SIDES for limb in (ARM, (*LEG, "Toes"))]
    for side in SIDES if motion.plan == "quadruped" else ():
        for low in (joints[side + "Hand"], joints[side + "Foot"]):
            tips[low] = tips[last] if (last := tree.chain(low)[-1]) == low else points[last]
    for chain in chains:
        present = [joints[role] for role in chain if role in joints]
        tips[present[:-1]] = points[present[1:]]
    return tips


def _axes(motion: Motion, joints: Joints, tips: Floats) -> Floats:
    along = np.where(lengths(tips - motion.rest)[:, None] > 0, tips - motion.rest, UP)
    axes = bone_axes(along, np.cross(LEFT, along))  # X lies across the body
    for side, sign in SIDES.items() if motion.plan == "biped" else ():
        for limb in (ARM, LEG):
            for part, found in zip(limb, limb_axes(motion, joints, side, limb), strict=False):
                axes[joints[side + part]] = found
        if (collar := joints.get(side + "Shoulder")) is not None:
            axes[collar] = bone_axes(along[collar], FRONT)
        for foot in (joints[side + part] for part in ("Foot", "Toes") if side + part in joints):
            if unit(along[foot])[2] > 0.3:
                axes[foot] = bone_axes(along[foot], -UP)
        forearm = joints[side + "LowerArm"]
        hand, palm = joints.get(side + "Hand"), palm_axes(axes[forearm, :, 1], axes[forearm, :, 2], sign)
        if hand is not None and not any(side + finger + "Proximal" in joints for finger in FINGERS[1:]):
            axes[hand] = palm  # what hangs on a hand with no fingers is a socket, and shows no direction
        palm = palm if hand is None else axes[hand]
        for finger in subtree(motion.parents, forearm if hand is None else hand)[1:]:
            axes[finger] = bone_axes(along[finger], palm[:, 2])
    return axes
