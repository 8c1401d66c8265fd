"""Test poses, by role, as the (J, 3, 3) turns that `Rig.moves` takes. Missing roles are passed over."""

from dataclasses import replace

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import bone_axes, carry, from_rotation_vector
from autorig.model.rig import Rig

# Degrees about each bone's own X (flex), Y (twist) and Z (lean).
_BENDS = {
    "spine": (4, 8, 0),
    "chest": (4, 8, 0),
    "head": (-5, -25, 0),
    "leftLowerArm": (75, 0, 0),
    "rightLowerArm": (70, 0, 0),
    "leftUpperLeg": (10, 0, 0),
    "leftLowerLeg": (12, 0, 0),
    "rightUpperLeg": (-65, 0, 0),
    "rightLowerLeg": (85, 0, 0),
}
# Arms come in at any angle, so they are aimed: (along the bone, the way that the elbow bends).
_AIMS = {
    "leftUpperArm": ((0.65, -0.75, -0.15), (0.0, 0.0, 1.0)),
    "rightUpperArm": ((-1.0, 0.15, 0.1), (0.0, 1.0, 0.8)),
}
# An animal's high step, with its head turned.
_ANIMAL_BENDS = {
    "head": (-10, 0, 25),
    **{
        "leftUpperArm": (35, 0, 0),
        "leftLowerArm": (35, 0, 0),
        "leftHand": (-80, 0, 0),
        "rightUpperArm": (-15, 0, 0),
    },
    **{
        "rightUpperLeg": (-25, 0, 0),
        "rightLowerLeg": (30, 0, 0),
        "rightFoot": (-30, 0, 0),
        "leftUpperLeg": (15, 0, 0),
    },
}
_FINGER_CURL, _THUMB_CURL = (75, 90, 55), (20, 35, 45)  # degrees, from the palm outwards


def bent_pose(rig: Rig) -> Floats:
    """A step and a wave: one arm up and one down, one knee high, the trunk and head turned."""
    if rig.plan == "quadruped":
        return from_rotation_vector(np.radians([_ANIMAL_BENDS.get(role, (0, 0, 0)) for role in rig.roles]))
    turns = from_rotation_vector(np.radians([_BENDS.get(role, (0, 0, 0)) for role in rig.roles]))
    for joint, role in enumerate(rig.roles):
        if role in _AIMS:
            turns[joint] = rig.axes[joint].T @ bone_axes(*_AIMS[role])
    return turns


def fist(rig: Rig) -> Floats:
    """Both hands closed, and all else at rest."""
    angles = np.zeros((len(rig.names), 3))
    depths = np.maximum(depths_below(rig, "leftHand"), depths_below(rig, "rightHand"))
    for joint in np.flatnonzero(depths > 0):
        curl = _THUMB_CURL if "Thumb" in rig.roles[joint] else _FINGER_CURL
        angles[joint, 0] = curl[min(depths[joint], len(curl)) - 1]
    return from_rotation_vector(np.radians(angles))


def depths_below(rig: Rig, role: str) -> Ints:
    """(J,) steps down the tree from the joint with this role: 0 for itself, -1 outside its branch."""
    depths = np.full(len(rig.names), -1)
    for joint, parent in enumerate(rig.parents):
        if rig.roles[joint] == role:
            depths[joint] = 0
        elif parent >= 0 and depths[parent] >= 0:
            depths[joint] = depths[parent] + 1
    return depths


def posed(rig: Rig, moves: Floats) -> Rig:
    """The rig with its bones where the (J, 4, 4) `moves` put them."""
    positions, tips = carry(moves, rig.positions), carry(moves, rig.tips)
    return replace(rig, positions=positions, tips=tips, axes=moves[:, :3, :3] @ rig.axes)
