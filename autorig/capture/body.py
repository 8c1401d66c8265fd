"""The jointed body that every take is solved on: its bones, its builds, and how far each joint turns.

It is 1.75 m tall and faces +Z, with its left at +X. At zero it stands with its palms to its thighs.
A *pose* is one number for each freedom, in metres and radians. A *build* is one number for each way in
which people differ, in standard deviations.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import MIRROR
from autorig.maths.rotations import axis_angle
from autorig.model.motion import subtree
from autorig.motion.body import SIDES

HEIGHT = 1.75
X, Y, Z = np.eye(3)

# `ground` carries the travel and the heading, and a `Wrist` the forearm's twist. Neither is written out.
_TRUNK = (
    ("ground", "", (0, 0.92, 0)),
    ("hips", "ground", (0, 0.92, 0)),
    ("spine", "hips", (0, 1.03, -0.02)),
    ("chest", "spine", (0, 1.14, -0.025)),
    ("upperChest", "chest", (0, 1.26, -0.025)),
    ("neck", "upperChest", (0, 1.48, -0.02)),
    ("head", "neck", (0, 1.58, 0)),
)
_LIMBS = (
    ("Shoulder", "upperChest", (0.025, 1.43, 0)),
    ("UpperArm", "Shoulder", (0.18, 1.405, -0.01)),
    ("LowerArm", "UpperArm", (0.18, 1.11, -0.01)),
    ("Wrist", "LowerArm", (0.18, 0.855, -0.01)),
    ("Hand", "Wrist", (0.18, 0.855, -0.01)),
    ("UpperLeg", "hips", (0.088, 0.92, 0)),
    ("LowerLeg", "UpperLeg", (0.088, 0.5, 0)),
    ("Foot", "LowerLeg", (0.088, 0.08, 0)),
    ("Toes", "Foot", (0.088, 0.025, 0.135)),
)


def sided(side: str, part: str) -> str:
    """`leftHand` for `Hand`. A bone of the trunk, which starts with a small letter, keeps its name."""
    return side + part if part[:1].isupper() else part


def mirrored(side: str, point: object) -> Floats:
    """A point or direction that is given for the left, on either side."""
    return np.asarray(point, float) * (MIRROR if side == "right" else 1)


def mirrored_axis(side: str, axis: object) -> Floats:
    """The axis about which the same angle gives the mirror image of a turn on the left."""
    return np.asarray(axis, float) * (-MIRROR if side == "right" else 1)


_ALL = [*_TRUNK, *((s + part, sided(s, up), mirrored(s, at)) for s in SIDES for part, up, at in _LIMBS)]
BONE = {name: index for index, (name, _, _) in enumerate(_ALL)}
PARENTS = np.array([BONE.get(parent, -1) for _, parent, _ in _ALL])
JOINTS = np.array([at for _, _, at in _ALL], float)


def both(part: str) -> list[int]:
    return [BONE[side + part] for side in SIDES]


def _t_pose() -> Floats:
    turns = np.tile(np.eye(3), (len(BONE), 1, 1))
    for side, sign in SIDES.items():
        turns[subtree(PARENTS, BONE[side + "UpperArm"])] = axis_angle(Z, sign * np.pi / 2)
    return turns


T_POSE = _t_pose()  # (B, 3, 3) each bone's turn when the arms are held out, palms down


class Freedom(NamedTuple):
    """One way to turn. A bone's rotation vector is the sum, over its freedoms, of angle x share x axis."""

    name: str
    shares: dict[str, float]
    axis: Floats
    usual: float  # degrees, as are the rest
    spread: float
    low: float
    high: float


_BACK, _NECK = {"spine": 0.4, "chest": 0.35, "upperChest": 0.25}, {"neck": 0.5, "head": 0.5}
_FREE = (0, np.inf, -np.inf, np.inf)
_OF_TRUNK = (
    *(Freedom(name, {}, axis, *_FREE) for name, axis in zip("xyz", np.eye(3), strict=True)),
    Freedom("heading", {"ground": 1}, Y, *_FREE),
    Freedom("tilt", {"hips": 1}, X, *_FREE),
    Freedom("turn", {"hips": 1}, Y, *_FREE),
    Freedom("list", {"hips": 1}, Z, *_FREE),
    Freedom("backFlexion", _BACK, X, 0, 15, -40, 85),
    Freedom("backBend", _BACK, Z, 0, 10, -45, 45),
    Freedom("backTwist", _BACK, Y, 0, 12, -55, 55),
    Freedom("neckFlexion", _NECK, X, 0, 15, -65, 60),
    Freedom("neckBend", _NECK, Z, 0, 10, -45, 45),
    Freedom("neckTwist", _NECK, Y, 0, 20, -85, 85),
)
_OF_LIMBS = (
    Freedom("CollarLift", {"Shoulder": 1}, Z, 0, 6, -15, 45),
    Freedom("CollarReach", {"Shoulder": 1}, -Y, 0, 6, -30, 30),
    Freedom("ArmFlexion", {"UpperArm": 1}, -X, 5, 45, -75, 185),
    Freedom("ArmAbduction", {"UpperArm": 1}, Z, 10, 40, -55, 185),
    Freedom("ArmTwist", {"UpperArm": 1}, -Y, 10, 35, -100, 110),
    Freedom("Elbow", {"LowerArm": 1}, -X, 20, 50, -5, 155),
    Freedom("ElbowAbduction", {"LowerArm": 1}, Z, 0, 3, -15, 15),
    Freedom("Pronation", {"Wrist": 1}, -Y, 10, 40, -100, 110),
    Freedom("WristFlexion", {"Hand": 1}, -Z, 0, 20, -80, 85),
    Freedom("WristDeviation", {"Hand": 1}, -X, 0, 10, -45, 30),
    Freedom("HipFlexion", {"UpperLeg": 1}, -X, 3, 40, -45, 145),
    Freedom("HipAbduction", {"UpperLeg": 1}, Z, 2, 15, -35, 85),
    Freedom("HipTwist", {"UpperLeg": 1}, -Y, -3, 15, -65, 55),
    Freedom("Knee", {"LowerLeg": 1}, X, 5, 45, -6, 160),
    Freedom("KneeAbduction", {"LowerLeg": 1}, Z, 0, 2, -10, 10),
    Freedom("KneeTwist", {"LowerLeg": 1}, -Y, 0, 6, -30, 30),
    Freedom("Ankle", {"Foot": 1}, -X, 2, 20, -65, 45),
    Freedom("AnkleInversion", {"Foot": 1}, -Z, 0, 10, -30, 40),
    Freedom("AnkleTwist", {"Foot": 1}, -Y, -3, 10, -35, 35),
)
FREEDOMS = (
    *_OF_TRUNK,
    *(
        own._replace(
            name=side + own.name,
            shares={side + bone: share for bone, share in own.shares.items()},
            axis=mirrored_axis(side, own.axis),
        )
        for side in SIDES
        for own in _OF_LIMBS
    ),
)
FREEDOM = {own.name: index for index, own in enumerate(FREEDOMS)}
TRAVEL, HEADING, PELVIS = slice(0, 3), 3, slice(4, 7)
LIMITS = np.radians([[own.low for own in FREEDOMS], [own.high for own in FREEDOMS]])


@dataclass(frozen=True)
class Prior:
    """Which poses are likely before anything is seen: a normal distribution, cut short by limits."""

    mean: Floats  # (D,), or (F, D) for one in each frame
    precision: Floats  # (D, D)
    comfort: Floats | None = None  # (2, D) a range within the limits, which joints seldom leave


RELAXED = np.radians([own.usual for own in FREEDOMS])
# For measured takes, which may stand along any axis: the pelvis turns freely, so the heading is held.
ANY_POSE = Prior(
    RELAXED, np.diag([1e4 if own.name == "heading" else np.radians(own.spread) ** -2 for own in FREEDOMS])
)

SIZE_SPREAD = 0.08  # of a person's height, about the size that a take was first guessed to have
# With the height known, each of these varies by the given metres, along X, Y and Z, on both sides at once.
_BUILDS: tuple[dict[str, tuple[float, float, float]], ...] = (
    {"UpperLeg": (0.008, 0, 0)},
    {"LowerLeg": (0, 0.018, 0)},
    {"Foot": (0, 0.018, 0)},
    {"LowerLeg": (0, 0.012, 0), "Foot": (0, 0.012, 0), "LowerArm": (0, 0.008, 0), "Wrist": (0, 0.007, 0)},
    {"Toes": (0, 0, 0.012)},
    {"spine": (0, 0.008, 0), "chest": (0, 0.008, 0), "upperChest": (0, 0.008, 0)},
    {"neck": (0, 0.012, 0), "Shoulder": (0, 0.012, 0)},
    {"head": (0, 0.015, 0)},
    {"UpperArm": (0.015, 0, 0)},
    {"UpperArm": (0, 0.012, 0)},
    {"LowerArm": (0, 0.016, 0)},
    {"Wrist": (0, 0.014, 0)},
)
_OFFSETS = JOINTS - JOINTS[np.maximum(PARENTS, 0)]


def _build_changes() -> Floats:
    changes = np.zeros((1 + len(_BUILDS), len(BONE), 3))
    changes[0] = SIZE_SPREAD * _OFFSETS
    for change, parts in zip(changes[1:], _BUILDS, strict=True):
        for side in SIDES:
            for part, step in parts.items():
                change[BONE[sided(side, part)]] = mirrored(side, step)
    return changes


BUILD_CHANGES = _build_changes()  # (S, B, 3) what each number of a build adds to the bones; size is first
AVERAGE = np.zeros(len(BUILD_CHANGES))


def bone_offsets(build: Floats) -> Floats:
    """(B, 3) each joint, from its parent."""
    return _OFFSETS + np.tensordot(build, BUILD_CHANGES, 1)


def size_of(build: Floats) -> float:
    return float(1 + SIZE_SPREAD * build[0])
