"""A generated figure rigged on its true joints, for tests that must not depend on the fit."""

from pathlib import Path

import numpy as np

from autorig.maths.rotations import bone_axes
from autorig.model.character import Character, Rigged
from autorig.model.document import Document
from autorig.model.rig import MAX_INFLUENCES, Rig, Skin
from figures.armature import ARM, LEG, SPINE, Armature
from figures.figure import Build, figure

_WORDS = {
    **{"Spine1": "Chest", "Spine2": "UpperChest", "Arm": "UpperArm", "ForeArm": "LowerArm"},
    **{"UpLeg": "UpperLeg", "Leg": "LowerLeg", "ToeBase": "Toes"},
}
_PHALANGES = ("Metacarpal", "Proximal", "Intermediate", "Distal")


def known_rigged(build: Build) -> Rigged:
    """Each vertex follows its own bone rigidly. The character's document is empty."""
    made, armature = figure(build), Armature(build)
    names = tuple(made.joints)
    positions, tips = np.array(list(made.joints.values())), np.array(list(made.tips.values()))
    roles, parents, flexes = zip(*(_describe(name, armature) for name in names), strict=True)
    indices = np.array([names.index(parent) if parent else -1 for parent in parents])
    rig = Rig(names, roles, indices, positions, tips, bone_axes(tips - positions, flexes))
    first = np.eye(MAX_INFLUENCES, dtype=int)[0]
    owners = (made.owners[:, None] == np.array(names)).argmax(axis=1)
    skin = Skin(np.outer(owners, first), np.outer(np.ones(len(owners)), first))
    return Rigged(Character(Path("figure.obj"), made.mesh, Document({})), np.eye(4), made.mesh, rig, skin)


def _describe(name: str, armature: Armature) -> tuple[str, str, object]:
    """A bone's role, its parent, and the way that it flexes."""
    side = next((side for side in armature.hands if name.startswith(side)), "")
    bone = name.removeprefix(side)
    role = side + _WORDS.get(bone, bone)
    flex = armature.hands[side].axes[2] if "Hand" in bone else (0, -1, 0) if bone in LEG[2:] else (0, 0, 1)
    flex = (0, 0, -1) if bone in LEG[:2] else flex
    for root, chain in (("", SPINE), ("Spine2", ARM), ("Hips", LEG)):
        if bone in chain:
            parent = side + chain[chain.index(bone) - 1] if bone != chain[0] else root
            return role[0].lower() + role[1:], parent, flex
    digit, number = bone[4:-1].replace("Pinky", "Little"), int(bone[-1])
    phalanx = _PHALANGES[number - (digit == "Thumb" and number < 3)]
    return side.lower() + digit + phalanx, name[:-1] + str(number - 1) if number > 1 else side + "Hand", flex
