"""Which of a source's joints is which part of the body."""

import re
import unicodedata
from collections.abc import Mapping

from autorig.model.errors import Unfit
from autorig.model.motion import Motion, subtree
from autorig.motion.body import (
    ARM,
    LEG,
    REQUIRED,
    ROLES,
    SIDES,
    Joints,
    between,
    chest_of,
    children,
    fork,
    lineage,
)
from autorig.motion.by_name import body_by_name, fingers_by_name
from autorig.motion.by_shape import Tree, fingers_by_shape, head_by_shape, limbs_by_shape

BoneMap = Mapping[str, str | None]  # a source bone's name for a role; None leaves the role without one

LISTED_NAMES = 30  # an error lists no more bones than this

_HEAD = re.compile(r"(?<![a-z])(?i:head|skull)(?![a-z])|(?<=[a-z])Head(?![a-z])")


def recognise(motion: Motion, bone_map: BoneMap | None = None) -> Joints:
    """The joint for each role. The user's map overrules the file's own roles, then names, then the shape.

    Of the spine only `upperChest` is sure to be there: the bone that carries the arms.
    """
    bone_map = bone_map or {}
    declared = {role: joint for role, joint in motion.roles.items() if role in ROLES}
    tree = Tree(motion)
    named = body_by_name(motion.names, motion.parents)
    if motion.plan == "quadruped":  # the conventions name the bones of a human's spine
        named = {role: joint for role, joint in named.items() if role.endswith(("Shoulder", "Toes"))}
    joints = _merged(mapped_joints(motion, bone_map), declared, named)
    joints = _merged(joints, _limb_ends(tree, joints))
    if any(role not in joints for role in REQUIRED[1:]):
        joints = _merged(joints, _agreeing(limbs_by_shape(motion, tree), joints))
    if all(role in joints for role in REQUIRED[1:]):
        joints = _with_trunk(motion, tree, joints)
        joints = _merged(joints, *(_extremities(motion, tree, joints, side) for side in SIDES))
    joints = {role: joint for role, joint in joints.items() if bone_map.get(role, "") is not None}
    _check(motion, tree, joints)
    return joints


def mapped_joints(motion: Motion, bone_map: BoneMap | None) -> Joints:
    return {role: _named(motion, name) for role, name in (bone_map or {}).items() if name is not None}


def folded(name: str) -> str:
    """A name without what differs between two people who type it: case, outer spaces, composed accents."""
    return unicodedata.normalize("NFC", name).strip().casefold()


def _named(motion: Motion, name: str) -> int:
    for spell in (str, folded, lambda text: folded(text).rpartition(":")[2]):
        if name and spell(name) in (names := [spell(other) for other in motion.names]):
            return names.index(spell(name))
    raise Unfit(f"the map names a bone {name!r} that it does not have", f"choose from {_listed(motion, {})}")


def _merged(*findings: Joints) -> Joints:
    """Earlier findings keep their roles and their joints."""
    joints = dict(findings[0])
    for found in findings[1:]:
        taken = set(joints.values())
        joints |= {role: joint for role, joint in found.items() if role not in joints and joint not in taken}
    return joints


def _agreeing(found: Joints, known: Joints) -> Joints:
    """Limbs found by shape, less any that contradicts what is known."""
    limbs = [[side + part for part in parts] for side in SIDES for parts in (ARM, LEG)]
    return {
        role: found[role]
        for limb in limbs
        if found and all(known.get(role, found[role]) == found[role] for role in limb)
        for role in limb
    }


def _limb_ends(tree: Tree, joints: Joints) -> Joints:
    """A hand or foot with an unknown name comes next after its forearm or shin."""
    found = {}
    for side in SIDES:
        for _, lower, end in (ARM, LEG):
            joint = joints.get(side + lower)
            if joint is not None and len(children(tree.parents, joint)) == 1:
                found[side + end] = tree.onward(joint)
    return {role: joint for role, joint in found.items() if joint is not None}


def _with_trunk(motion: Motion, tree: Tree, joints: Joints) -> Joints:
    hips = fork(tree.parents, joints["leftUpperLeg"], joints["rightUpperLeg"])
    chest = chest_of(tree.parents, joints)
    if min(hips, chest) < 0:
        return joints
    if chest == joints.get("neck") and tree.parents[chest] >= 0:  # a Biped's arms hang on its neck
        chest = int(tree.parents[chest])
    joints = {"hips": hips, "upperChest": chest} | joints
    heads = (joint for joint in subtree(tree.parents, chest)[1:] if _HEAD.search(motion.names[joint]))
    head = next(heads, head_by_shape(tree, joints, chest))
    return joints if head is None else {"head": head} | joints


def _extremities(motion: Motion, tree: Tree, joints: Joints, side: str) -> Joints:
    """One side's collar bone, toes and fingers."""
    found: Joints = {}
    arm = joints[side + "UpperArm"]
    if collar := between(tree.parents, joints.get("upperChest", arm), arm)[:-1]:
        found[side + "Shoulder"] = collar[-1]
    toes = tree.onward(joints[side + "Foot"])
    if toes is not None and motion.names[toes]:
        found[side + "Toes"] = toes
    wrist = joints.get(side + "Hand", joints[side + "LowerArm"])
    return found | (fingers_by_name(motion, side, wrist) or fingers_by_shape(motion, tree, side, wrist))


def _check(motion: Motion, tree: Tree, joints: Joints) -> None:
    if missing := [role for role in REQUIRED if role not in joints]:
        raise Unfit(
            f"found no bone for {', '.join(missing)}, and could not place {_listed(motion, joints)}",
            "say which is which with --map FILE",
        )
    for side in SIDES:
        for upper, lower in (ARM[:2], LEG[:2], LEG[1:]):
            first, second = joints[side + upper], joints[side + lower]
            if not tree.distance(first, second) or second in lineage(tree.parents, first):
                raise Unfit(
                    f"{motion.names[second]!r} ({side + lower}) does not lie beyond "
                    f"{motion.names[first]!r} ({side + upper})",
                    "say which bone is which with --map FILE",
                )


def _listed(motion: Motion, placed: Joints) -> str:
    names = [name for joint, name in enumerate(motion.names) if name and joint not in placed.values()]
    more = f" and {len(names) - LISTED_NAMES} more" if len(names) > LISTED_NAMES else ""
    return ", ".join(names[:LISTED_NAMES]) + more if names else "any other bone"
