"""Two ways to write a pose as named angles: ours, and that of OpenSim's full-body models.

A joint is up to three turns in order, each about an axis that the turns before it have carried. Axes are
given for the left, on the standing body: +X left, +Y up, +Z forwards. The right is the mirror image.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from autorig.capture.body import AVERAGE, BONE, X, Y, Z, bone_offsets, mirrored, mirrored_axis, sided
from autorig.maths.arrays import Floats
from autorig.maths.rotations import axis_angle, cross, shortest_arc, unit
from autorig.motion.body import SIDES


@dataclass(frozen=True)
class Joint:
    bone: str
    parent: str
    columns: tuple[str, ...]
    axes: Floats  # (3, 3) rows; the second is square to the other two


@dataclass(frozen=True)
class Convention:
    joints: tuple[Joint, ...]  # parents first
    travel: tuple[str, ...]  # columns in metres
    travel_axes: Floats  # (3, 3) rows
    origin: Floats  # the point that they locate, from between the hip joints
    offsets: Floats  # (B, 3) the body's bones
    spine: tuple[float, float]  # the share of the back's turn that the lower two spine bones have made
    leans: Mapping[str, Floats] = field(default_factory=dict)  # how a bone is turned when all is zero

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.travel, *(column for joint in self.joints for column in joint.columns))


_Row = tuple[str, str, str, tuple[object, object, object]]


def _joints(trunk: list[_Row], limbs: list[_Row], name: str) -> tuple[Joint, ...]:
    joints = [
        Joint(bone, parent, tuple(words.split()), np.array(axes)) for bone, parent, words, axes in trunk
    ]
    for side in SIDES:
        for bone, parent, words, axes in limbs:
            columns = tuple(name.format(side=side, s=side[0], word=word) for word in words.split())
            joints.append(Joint(side + bone, sided(side, parent), columns, unit(mirrored_axis(side, axes))))
    return tuple(joints)


_BALL = (-X, Z, -Y)  # forwards, outwards, and twisting inwards
ANATOMICAL = Convention(
    _joints(
        [
            ("hips", "", "pelvis_rotation pelvis_tilt pelvis_obliquity", (Y, X, Z)),
            ("upperChest", "hips", "trunk_flexion trunk_bending trunk_rotation", (X, Z, Y)),
            ("head", "upperChest", "head_flexion head_bending head_rotation", (X, Z, Y)),
        ],
        [
            ("UpperLeg", "hips", "hip_flexion hip_abduction hip_rotation", _BALL),
            ("LowerLeg", "UpperLeg", "knee_flexion knee_abduction knee_rotation", (X, Z, -Y)),
            ("Foot", "LowerLeg", "ankle_dorsiflexion ankle_inversion ankle_rotation", (-X, -Z, -Y)),
            ("Toes", "Foot", "toe_extension", _BALL),
            ("Shoulder", "upperChest", "clavicle_protraction clavicle_elevation", (-Y, Z, X)),
            ("UpperArm", "upperChest", "shoulder_flexion shoulder_abduction shoulder_rotation", _BALL),
            ("LowerArm", "UpperArm", "elbow_flexion elbow_abduction", _BALL),
            ("Hand", "LowerArm", "forearm_pronation wrist_flexion wrist_deviation", (-Y, -Z, -X)),
        ],
        "{side}_{word}",
    ),
    ("pelvis_x", "pelvis_y", "pelvis_z"),
    np.eye(3),
    np.zeros(3),
    bone_offsets(AVERAGE),
    (0.4, 0.75),
)

# The arm of Holzbaur et al. 2005, which Hamner's and Rajagopal's models share. Its elbow hinges on a slanted
# axis, and its wrist circles the line of pronation. At zero the palm faces forwards.
_HUMERUS, _FOREARM = np.array([-0.0096, -0.29, 0.0131]), np.array([0.0397, -0.2488, -0.0155])
_ELBOW, _PRONATION = unit([-0.974, -0.022, -0.226]), unit([-0.0257, 0.2485, 0.02])
_ANKLE, _SUBTALAR = unit([-0.979, 0.174, 0.105]), unit([0.121, -0.605, -0.787])
_ADDUCTING = (-X, -Z, -Y)


def _opensim_offsets() -> Floats:
    """Its back is one joint, behind the hips and well above them."""
    offsets = bone_offsets(AVERAGE)
    offsets[[BONE["spine"], BONE["chest"], BONE["upperChest"]]] = (0, 0.17, -0.042), (0, 0.1, 0), (0, 0.1, 0)
    for side in SIDES:
        offsets[BONE[side + "Shoulder"], 2] = 0.013
        offsets[BONE[side + "UpperArm"], 1] = -0.01
    return offsets


def _opensim_leans() -> dict[str, Floats]:
    leans = {}
    for side in SIDES:
        palm = axis_angle(mirrored_axis(side, Y), np.pi / 2)
        leans[side + "UpperArm"] = shortest_arc(-Y, mirrored(side, _HUMERUS))
        leans[side + "Wrist"] = leans[side + "Hand"] = shortest_arc(-Y, mirrored(side, _FOREARM)) @ palm
        leans[side + "LowerLeg"] = shortest_arc(-Y, (0, -0.43, -0.008))
    return leans


OPENSIM = Convention(
    _joints(
        [
            ("hips", "", "pelvis_tilt pelvis_list pelvis_rotation", (-X, Z, Y)),
            ("upperChest", "hips", "lumbar_extension lumbar_bending lumbar_rotation", (-X, Z, Y)),
            ("head", "upperChest", "neck_flexion neck_bending neck_rotation", (-X, Z, Y)),
        ],
        [
            ("UpperLeg", "hips", "hip_flexion hip_adduction hip_rotation", _ADDUCTING),
            ("LowerLeg", "UpperLeg", "knee_angle knee_adduction knee_rotation", (X, -Z, -Y)),
            (
                "Foot",
                "LowerLeg",
                "ankle_angle ankle_rotation subtalar_angle",
                (_ANKLE, cross(_ANKLE, _SUBTALAR), _SUBTALAR),
            ),
            ("Toes", "Foot", "mtp_angle", _BALL),
            ("UpperArm", "upperChest", "arm_flex arm_add arm_rot", _ADDUCTING),
            (
                "Wrist",
                "UpperArm",
                "elbow_flex elbow_add pro_sup",
                (_ELBOW, cross(_ELBOW, _PRONATION), -_PRONATION),
            ),
            ("Hand", "Wrist", "wrist_flex wrist_dev", _ADDUCTING),
        ],
        "{word}_{s}",
    ),
    ("pelvis_tx", "pelvis_ty", "pelvis_tz"),
    np.array([Z, Y, -X]),
    np.array([0, 0.08, 0.066]),
    _opensim_offsets(),
    (1, 1),
    _opensim_leans(),
)
