"""What kind of body a skeleton is, and its bones' roles, in a tree where each hangs on what it moves with."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.model.motion import Motion
from autorig.motion.body import ARM, LEG, REQUIRED, SIDES, Joints, pair
from autorig.motion.by_name import body_by_name
from autorig.motion.four_legs import find_legs, leg_roles, loose_feet, stands_on
from autorig.motion.hierarchy import (
    Moves,
    deforming,
    loose_bones,
    loose_pieces,
    rehung,
    selected,
    without_controls,
)
from autorig.motion.posture import uprightness
from autorig.motion.recognise import BoneMap, mapped_joints, recognise
from autorig.motion.stance import ON_AXIS, STANDING

SAMPLES = 5  # frames to look at, where the rest pose shows neither kind of body


@dataclass(frozen=True)
class Identified:
    motion: Motion  # with its `plan`; its joints may be in a new order, and controls left out
    joints: Joints
    order: Ints  # (J,) each joint's index in the motion that was given


def identify(motion: Motion, bone_map: BoneMap | None = None, weighted: Collection[int] = ()) -> Identified:
    """Raises Unfit if the bones cannot be told. weighted: the joints that move a mesh, if there is one."""
    skin = deforming(motion, weighted)
    needed = skin.copy()
    needed[[*motion.roles.values(), *mapped_joints(motion, bone_map).values()]] = True
    motion = selected(motion, order := without_controls(motion, needed))
    if not motion.plan and not motion.roles and (animal := _as_animal(motion)):
        motion, order = animal[0], order[animal[1]]
    joints = recognise(motion, bone_map)
    if not motion.plan:
        mapped = bool(bone_map) and not motion.roles and _on_all_fours(motion.rest, joints)
        motion = replace(motion, plan="quadruped" if mapped else "biped")
    found = _mended(Identified(motion, joints, order), loose_bones(motion, joints), bone_map)
    return _mended(found, loose_pieces(found.motion, found.joints, skin[found.order]), bone_map)


def _mended(found: Identified, moves: Moves, bone_map: BoneMap | None) -> Identified:
    """With new parents, the limbs keep their roles, and the trunk may have other ones."""
    if not moves:
        return found
    limbs = {role: joint for role, joint in found.joints.items() if role.endswith((*ARM, *LEG))}
    motion, again = rehung(replace(found.motion, roles={**found.motion.roles, **limbs}), moves)
    return Identified(motion, recognise(motion, bone_map), found.order[again])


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
    if is_named and legs.axes[1:, 1].max() < ON_AXIS:  # a human who lies with all limbs in the air
        return None
    motion, order = rehung(motion, loose_feet(motion, legs))
    legs = replace(legs, tops=[order.tolist().index(top) for top in legs.tops], points=legs.points[order])
    roles = leg_roles(motion, legs)
    return (replace(motion, roles=roles, plan="quadruped"), order) if roles else None


def _on_all_fours(points: Floats, joints: Joints) -> bool:
    if any(side + "Hand" not in joints for side in SIDES):
        return False
    tops, ends = (np.concatenate([pair(points, joints, limb[end]) for limb in (ARM, LEG)]) for end in (0, -1))
    return stands_on(tops, ends)
