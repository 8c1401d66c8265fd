"""The roles of a human skeleton, and ways to walk a tree of joints."""

import numpy as np

from autorig.maths.arrays import Floats, Ints

Joints = dict[str, int]  # a skeleton's joint for each role that it has

SIDES = {"left": 1, "right": -1}  # and the sign of X on that side
SPINE = ("spine", "chest", "upperChest")
ARM = ("UpperArm", "LowerArm", "Hand")
LEG = ("UpperLeg", "LowerLeg", "Foot")
FINGERS = ("Thumb", "Index", "Middle", "Ring", "Little")


def finger_roles(side: str, finger: str) -> list[str]:
    thumb = finger == "Thumb"
    parts = ("Metacarpal", "Proximal", "Distal") if thumb else ("Proximal", "Intermediate", "Distal")
    return [side + finger + part for part in parts]


REQUIRED = ("hips", *(side + part for side in SIDES for part in (*ARM[:2], *LEG)))
ROLES = (
    *("hips", *SPINE, "neck", "head"),
    *(side + part for side in SIDES for part in ("Shoulder", *ARM, *LEG, "Toes")),
    *(role for side in SIDES for finger in FINGERS for role in finger_roles(side, finger)),
)


def lineage(parents: Ints, joint: int) -> list[int]:
    """The joints from the root down to `joint`, both included."""
    line = []
    while joint >= 0:
        line.append(joint)
        joint = int(parents[joint])
    return line[::-1]


def fork(parents: Ints, first: int, second: int) -> int:
    """The last joint that two lineages share, or -1."""
    return max(set(lineage(parents, first)) & set(lineage(parents, second)), default=-1)


def chest_of(parents: Ints, joints: Joints) -> int:
    """The bone that both arms hang on, or -1."""
    return fork(parents, joints["leftUpperArm"], joints["rightUpperArm"])


def between(parents: Ints, start: int, end: int) -> list[int]:
    """The joints that lead from `start`, or from where the two lineages part, down to and with `end`."""
    above = set(lineage(parents, start))
    return [joint for joint in lineage(parents, end) if joint not in above]


def children(parents: Ints, joint: int) -> list[int]:
    return np.flatnonzero(parents == joint).tolist()


def pair(points: Floats, joints: Joints, part: str) -> Floats:
    """The left and the right `part` among (..., J, 3) points, as (2, ..., 3)."""
    return np.stack([points[..., joints[side + part], :] for side in SIDES])


def leg_length(points: Floats, joints: Joints) -> float:
    """From hip to ankle by way of the knee, in one (J, 3) pose. Lengths in a motion are measured by it."""
    hips, knees, ankles = (pair(points, joints, part) for part in LEG)
    return float(np.mean(np.linalg.norm(knees - hips, axis=-1) + np.linalg.norm(ankles - knees, axis=-1)))
