"""What kind of body a skeleton is, and its bones' roles, in a tree where each hangs on what it moves with."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.model.motion import Motion
from autorig.motion.body import ARM, LEG, REQUIRED, SIDES, Joints, fork, leg_length, lineage, pair
from autorig.motion.by_name import body_by_name
from autorig.motion.four_legs import find_legs, leg_roles, loose_feet, stands_on
from autorig.motion.posture import uprightness
from autorig.motion.recognise import BoneMap, recognise
from autorig.motion.stance import STANDING

SAMPLES = 5  # frames to look at, where the rest pose shows neither kind of body
PELVIS = 0.5  # leg lengths from the hip joints; a fork that is farther off is a root, not a part of the body


@dataclass(frozen=True)
class Identified:
    motion: Motion  # with its `plan`; its joints may be in a new order
    joints: Joints
    order: Ints  # (J,) each joint's index in the motion that was given


def identify(motion: Motion, bone_map: BoneMap | None = None) -> Identified:
    """Raises Unfit if the bones cannot be told."""
    order: Ints = np.arange(len(motion.names))
    if not motion.plan and not motion.roles:
        motion, order = _as_animal(motion) or (motion, order)
    joints = recognise(motion, bone_map)
    if not motion.plan:
        mapped = bool(bone_map) and not motion.roles and _on_all_fours(motion.rest, joints)
        motion = replace(motion, plan="quadruped" if mapped else "biped")
    if moves := _strays(motion, joints):
        limbs = {role: joint for role, joint in joints.items() if role.endswith((*ARM, *LEG))}
        motion, again = rehung(replace(motion, roles={**motion.roles, **limbs}), moves)
        order, joints = order[again], recognise(motion, bone_map)
    return Identified(motion, joints, order)


def rehung(motion: Motion, moves: dict[int, int]) -> tuple[Motion, Ints]:
    """The motion with new parents for some joints, and each joint's old index: parents still come first."""
    parents = motion.parents.copy()
    for joint, parent in moves.items():
        if joint not in lineage(parents, parent):
            parents[joint] = parent
    order = np.array(sorted(range(len(parents)), key=lambda joint: lineage(parents, joint)))
    return selected(replace(motion, parents=parents), order), order


def selected(motion: Motion, kept: Ints) -> Motion:
    """Only these joints, in this order. One whose parent is left out becomes a root."""
    new = np.full(len(motion.names) + 1, -1)
    new[kept] = np.arange(len(kept))
    return replace(
        motion,
        names=tuple(motion.names[joint] for joint in kept),
        parents=new[motion.parents[kept]],
        rest=motion.rest[kept],
        turns=motion.turns[:, kept],
        positions=motion.positions[:, kept],
        roles={role: int(new[joint]) for role, joint in motion.roles.items() if new[joint] >= 0},
    )


def _as_animal(motion: Motion) -> tuple[Motion, Ints] | None:
    """The motion with the roles of four legs, if it stands on them at rest, or else in most of the clip."""
    named = body_by_name(motion.names, motion.parents)
    poses = np.concatenate([motion.rest[None], motion.positions])
    is_named = all(role in named for role in REQUIRED[1:])
    if is_named and not _on_all_fours(motion.rest, named) and (uprightness(poses, named) > STANDING).any():
        return None
    if not (legs := find_legs(motion, motion.rest)):
        frames = np.linspace(0, len(motion.positions) - 1, SAMPLES).astype(int)
        found = [legs for frame in frames if (legs := find_legs(motion, motion.positions[frame]))]
        if len(found) <= SAMPLES / 2:
            return None
        legs = found[0]
    motion, order = rehung(motion, loose_feet(motion, legs))
    legs = replace(legs, tops=[order.tolist().index(top) for top in legs.tops], points=legs.points[order])
    roles = leg_roles(motion, legs)
    return (replace(motion, roles=roles, plan="quadruped"), order) if roles else None


def _on_all_fours(points: Floats, joints: Joints) -> bool:
    if any(side + "Hand" not in joints for side in SIDES):
        return False
    tops, ends = (np.concatenate([pair(points, joints, limb[end]) for limb in (ARM, LEG)]) for end in (0, -1))
    return stands_on(tops, ends)


def _strays(motion: Motion, joints: Joints) -> dict[int, int]:
    """New parents for the bones that hang on a root instead, as those of an IK rig or a flat export do."""
    parents = motion.parents
    moves: dict[int, int] = {}
    for side in SIDES:
        for parts in (ARM, (*LEG, "Toes")):
            chain = [joints[side + part] for part in parts if side + part in joints]
            moves |= {b: a for a, b in pairwise(chain) if a not in lineage(parents, b)}
    middle = pair(motion.positions[0], joints, "UpperLeg").mean(axis=0)
    distances = lengths(motion.positions[0] - middle) / leg_length(motion.positions[0], joints)
    top = fork(parents, joints["leftUpperLeg"], joints["leftUpperArm"])
    if motion.plan == "biped" and "head" in joints and (top < 0 or distances[top] > PELVIS):
        spine = lineage(parents, joints["head"])[:-1] or [joints["head"]]
        for side in SIDES:
            for limb in (joints[side + "UpperLeg"], joints.get(side + "Shoulder", joints[side + "UpperArm"])):
                gaps = lengths(motion.positions[0, spine] - motion.positions[0, limb])
                if not set(lineage(parents, limb)) & set(spine[1:]) - set(lineage(parents, top)):
                    moves[limb] = spine[int(gaps.argmin())]
    return moves
