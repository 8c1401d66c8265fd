"""The bones that are written: the fitted ones under an engine's names, and those that it adds."""

from dataclasses import dataclass

import numpy as np

from autorig.engines.target import Inserted, Target
from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import bone_axes, shortest_arc
from autorig.model.extras import TWIST
from autorig.model.rig import Rig

ADDED = -1  # the source of a bone that the fit does not know


@dataclass(eq=False)
class _Bone:
    name: str
    role: str
    parent: "_Bone | None"
    position: Floats
    tip: Floats
    axes: Floats
    node_axes: Floats
    source: int = ADDED


def engine_bones(rig: Rig, target: Target) -> tuple[Rig, Floats, Ints]:
    """Returns the rig to write, its nodes' (J, 3, 3) axes, and each joint's index in `rig` or `ADDED`."""
    bones = _renamed(rig, target)
    by_role = {bone.role: bone for bone in bones if bone.role}
    for inserted in target.inserted:
        if all(role in by_role for role in inserted.between):
            _insert(bones, inserted, *(by_role[role] for role in inserted.between))
    if target.root:
        top, upright = bones[0], np.eye(3)
        axes = target.root.oriented(upright)
        if top.role:
            top.parent = _Bone("", "", None, np.zeros(3), top.position * (0, 0.5, 0), upright, axes)
            bones.insert(0, top.parent)
        bones[0].name, bones[0].node_axes = target.root.name, axes  # or the template's own, above the hips
        bones += _helpers(target, bones[0], by_role)
    _make_names_unique(bones, target)
    written = Rig(
        tuple(bone.name for bone in bones),
        tuple(bone.role for bone in bones),
        np.array([bones.index(bone.parent) if bone.parent else -1 for bone in bones]),
        np.array([bone.position for bone in bones]),
        np.array([bone.tip for bone in bones]),
        np.array([bone.axes for bone in bones]),
        rig.plan,
        {
            b.name: rig.extras[rig.names[b.source]]
            for b in bones
            if b.source != ADDED and rig.names[b.source] in rig.extras
        },
    )
    return written, np.array([bone.node_axes for bone in bones]), np.array([bone.source for bone in bones])


def _renamed(rig: Rig, target: Target) -> list[_Bone]:
    bones: list[_Bone] = []
    for joint, (name, role, axes) in enumerate(zip(rig.names, rig.roles, rig.axes, strict=True)):
        parent = bones[rig.parents[joint]] if rig.parents[joint] >= 0 else None
        bone = _Bone(name, role, parent, rig.positions[joint], rig.tips[joint], axes, axes, joint)
        if role in target.bones:
            wanted = target.bones[role]
            if wanted.roll and wanted.roll in rig.roles:
                axes = bone_axes(axes[:, 1], rig.axes[rig.roles.index(wanted.roll), :, 2])
            bone.name, bone.node_axes = wanted.name, wanted.oriented(axes)
        elif parent and rig.extras.get(name) == TWIST and parent.role in target.bones:
            bone.name, bone.node_axes = (
                target.bones[parent.role].twist or parent.name + "Twist",
                parent.node_axes,
            )
        bones.append(bone)
    return bones


def _insert(bones: list[_Bone], inserted: Inserted, upper: _Bone, lower: _Bone) -> None:
    """Put a bone between two, unless the template has its own there. It moves what hangs below it."""
    if lower.parent is not upper:
        return
    reach = lower.position - upper.position
    aim = shortest_arc(upper.axes[:, 1], reach)
    position = upper.position + inserted.along * reach
    lower.parent = _Bone(
        inserted.name, "", upper, position, lower.position, aim @ upper.axes, aim @ upper.node_axes
    )
    bones.insert(bones.index(lower), lower.parent)


def _helpers(target: Target, root: _Bone, by_role: dict[str, _Bone]) -> list[_Bone]:
    made = {root.name: root}
    for helper in target.helpers:
        parent = made.get(helper.parent)
        like = by_role.get(helper.at) if helper.at else parent
        if parent and like:
            made[helper.name] = _Bone(
                helper.name, "", parent, like.position, like.tip, like.axes, like.node_axes
            )
    return list(made.values())[1:]


def _make_names_unique(bones: list[_Bone], target: Target) -> None:
    """The engine's names are exact, so a template's joint that happens to have one gives way."""
    own = [
        bone for bone in bones[bool(target.root) :] if bone.source != ADDED and bone.role not in target.bones
    ]
    reserved = {bone.name.casefold() for bone in bones if bone not in own}
    taken = {bone.name.casefold() for bone in bones}
    for bone in own:
        if bone.name.casefold() in reserved:
            bone.name = free_name(bone.name, taken)


def free_name(name: str, taken: set[str]) -> str:
    """`name`, or `name_2` and so on, and add it to `taken`, which is case-folded as Unreal's names are."""
    free, count = name, 1
    while free.casefold() in taken:
        count += 1
        free = f"{name}_{count}"
    taken.add(free.casefold())
    return free
