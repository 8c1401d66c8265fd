"""Which bones become rigid segments, and the hinges between them.

Angles are anatomical whatever the bind pose is: all are 0 when the limbs hang straight and the feet lie
flat and point forwards. That pose is called upright. Everything here is in the rig's axes.
"""

import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, LEFT, MIRROR, UP, across, distance, lengths
from autorig.maths.rotations import axis_angle, bone_axes, cross, shortest_arc, unit
from autorig.model.errors import Unfit
from autorig.model.rig import Rig
from autorig.motion.body import ARM, LEG, SIDES, children, lineage

# For the left side of an upright adult: name, axis, least and greatest degrees, greatest torque in Nm.
# Those of the trunk and the tail are for a bone that points up, and tilt with it.
_Row = tuple[str, Floats, float, float, float]
_SPINE = (("bend", LEFT, -20, 40, 400), ("lean", FRONT, -20, 20, 350), ("twist", UP, -25, 25, 150))
_ANKLE = (("point", LEFT, -45, 50, 300), ("roll", FRONT, -35, 35, 150), ("twist", UP, -25, 25, 150))
_BIPED: dict[str, tuple[_Row, ...]] = {
    "hips": (),
    "spine": _SPINE,
    "chest": _SPINE,
    "neck": (("bend", LEFT, -30, 30, 60), ("lean", FRONT, -25, 25, 60)),
    "head": (("bend", LEFT, -30, 25, 50), ("lean", FRONT, -20, 20, 50), ("twist", UP, -70, 70, 25)),
    "tail": (("bend", LEFT, -45, 45, 20), ("lean", FRONT, -45, 45, 20)),
    "UpperArm": (
        ("spread", FRONT, -20, 160, 100),
        ("bend", -LEFT, -60, 130, 100),
        ("twist", UP, -80, 80, 50),
    ),
    "LowerArm": (("bend", -LEFT, 0, 145, 80),),
    "Hand": (("bend", -FRONT, -70, 75, 20), ("lean", -LEFT, -30, 20, 20)),
    "UpperLeg": (
        ("bend", -LEFT, -35, 120, 500),
        ("spread", FRONT, -35, 50, 285),
        ("twist", UP, -40, 45, 160),
    ),
    "LowerLeg": (("bend", LEFT, 0, 145, 500),),
    "Foot": _ANKLE,
    "Toes": (("point", LEFT, -65, 30, 50),),
}
_QUADRUPED = _BIPED | {
    "UpperArm": (("bend", -LEFT, -90, 60, 450), ("spread", FRONT, -20, 35, 330), ("twist", UP, -25, 25, 120)),
    "LowerArm": (("bend", -LEFT, 0, 145, 400),),
    "Hand": (("point", LEFT, -25, 120, 300), *_ANKLE[1:]),
    "UpperLeg": (
        ("bend", -LEFT, -50, 110, 450),
        ("spread", FRONT, -20, 40, 330),
        ("twist", UP, -25, 25, 120),
    ),
    "Foot": (("point", LEFT, -70, 45, 300), *_ANKLE[1:]),
}
_TRUNK = ("hips", "spine", "chest", "neck", "head", "tail")
_TAIL_SEGMENTS = 3
_SHORTEST = 0.02  # of the size; a shorter neck, waist or piece of tail is no segment of its own
_STUMP = 0.005  # of the size; a shorter thigh or shin is none
_REVERSED = np.radians(25)  # no knee or elbow is overstretched this far: it bends the other way, as a bird's
_SLACK = np.radians(2)  # a limit leaves the bind pose this much room


@dataclass(frozen=True)
class Hinge:
    name: str
    axis: Floats  # (3,) in the bind pose
    bound: float  # its angle in the bind pose, in radians like the limits
    low: float
    high: float
    torque: float  # the greatest, in Nm


@dataclass(frozen=True)
class Link:
    """A segment's place in the body."""

    joint: int  # of the rig
    parent: int  # among the links; -1 for the hips
    part: str  # a role without its side, or "tail"
    side: str  # "left", "right" or ""
    upright: Floats  # (3, 3) its whole turn from the bind pose to the upright one
    axes: Floats  # (3, 3) the hinges' axes when upright, as columns; made up to three
    hinges: tuple[Hinge, ...]  # from the parent outwards: each carries the later ones along


def leg_parts(rig: Rig) -> list[tuple[str, tuple[str, ...]]]:
    """The side and the three parts of each limb that the character stands on."""
    return [(side, limb) for limb in ((LEG, ARM) if rig.plan == "quadruped" else (LEG,)) for side in SIDES]


def choose_joints(rig: Rig, size: float) -> dict[int, str]:
    """The joints that start a segment, depth first as MuJoCo numbers bodies, and the part that each is."""
    roles = {role: joint for joint, role in enumerate(rig.roles) if role}
    needed = ["hips", *(side + part for side, limb in leg_parts(rig) for part in limb)]
    if missing := [role for role in needed if role not in roles]:
        raise Unfit(f"its rig has no {', '.join(missing)}", "rig it with a template that has these roles")
    for side, limb in leg_parts(rig):
        line = [roles["hips"], *(roles[side + part] for part in limb)]
        hangs = all(upper in lineage(rig.parents, lower) for upper, lower in pairwise(line))
        if not hangs or lengths(np.diff(rig.positions[line[1:]], axis=0)).min() < _STUMP * size:
            cause = f"{rig.names[line[1]]} does not start a leg of two bones and a foot"
            raise Unfit(cause, "pin its joints, or rig it afresh with `autorig fit`")
    parts = {role: role for role in ("hips", "spine", "neck", "head")}
    parts["upperChest" if "upperChest" in roles else "chest"] = "chest"
    parts |= {side + part: part for side in SIDES for part in (*ARM, *LEG, "Toes")}
    chosen = {roles[role]: part for role, part in parts.items() if role in roles}
    tail = [joint for joint, name in enumerate(rig.names) if name.startswith("Tail") and not rig.roles[joint]]
    chosen |= dict.fromkeys(tail[:: -(-len(tail) // _TAIL_SEGMENTS) or 1], "tail")
    ends = segment_ends(rig, chosen)
    return {
        joint: chosen[joint]
        for joint in sorted(chosen, key=lambda joint: lineage(rig.parents, joint))
        if chosen[joint] not in ("spine", "neck", "tail")
        or distance(rig.positions[joint], ends[joint]) > _SHORTEST * size
    }


def segment_ends(rig: Rig, chosen: dict[int, str]) -> dict[int, Floats]:
    """Where each segment's own chain of bones ends."""
    ends = {}
    for joint in chosen:
        last = joint
        while onward := [
            child
            for child in children(rig.parents, last)
            if child not in chosen and np.allclose(rig.positions[child], rig.tips[last], atol=1e-5)
        ]:
            last = onward[0]
        ends[joint] = rig.tips[last]
    return ends


def owners(rig: Rig, joints: list[int]) -> Ints:
    """(J,) which of these joints each bone rides on. Bones above the hips count as the hips."""
    owner = np.zeros(len(rig.names), int)
    for joint, parent in enumerate(rig.parents):
        owner[joint] = joints.index(joint) if joint in joints else owner[parent] if parent >= 0 else 0
    return owner


def link_up(rig: Rig, chosen: dict[int, str], soles: dict[int, Floats]) -> tuple[Link, ...]:
    """soles: for each foot's joint, the turn that lays it flat."""
    table = _QUADRUPED if rig.plan == "quadruped" else _BIPED
    owner, wanted, ends = owners(rig, list(chosen)), _limb_turns(rig) | soles, segment_ends(rig, chosen)
    links: list[Link] = []
    for joint, part in chosen.items():
        side = next((side for side in SIDES if rig.roles[joint].startswith(side)), "")
        parent = int(owner[rig.parents[joint]]) if links else -1
        carried = links[parent].upright if links else np.eye(3)
        turn = wanted.get(joint, carried)
        axes = np.array([row[1] for row in table[part]]).reshape(-1, 3)
        if part in _TRUNK:
            if rig.plan == "biped" and part != "tail":
                turn = shortest_arc(rig.axes[joint, :, 0], LEFT)
            _, up, forwards = turn @ (ends[joint] - rig.positions[joint])
            axes = axes @ axis_angle(LEFT, np.arctan2(forwards, up)).T
        basis = _completed(axes * -MIRROR if side == "right" else axes)
        angles = hinge_angles(basis, carried @ turn.T)
        if part.startswith("Lower") and angles[0] < -_REVERSED:
            basis, angles = -basis, -angles
        hinges, bent = [], np.eye(3)
        for (name, _, least, most, torque), axis, angle in zip(table[part], basis.T, angles, strict=False):
            low, high = min(np.radians(least), angle - _SLACK), max(np.radians(most), angle + _SLACK)
            hinges.append(Hinge(name, carried.T @ bent @ axis, float(angle), low, high, torque))
            bent = bent @ axis_angle(axis, angle)
        links.append(
            Link(joint, parent, part, side, bent.T @ carried if links else turn, basis, tuple(hinges))
        )
    return tuple(links)


def hinge_angles(axes: Floats, turns: Floats) -> Floats:
    """The (..., 3) angles about three square axes, the columns of `axes`, that make up (..., 3, 3) turns."""
    signs = np.array([1, 1, np.sign(np.linalg.det(axes))])
    with warnings.catch_warnings(action="ignore"):  # in gimbal lock, any of the answers will do
        return Rotation.from_matrix((axes * signs).T @ turns @ (axes * signs)).as_euler("XYZ") * signs


def _completed(axes: Floats) -> Floats:
    first = axes[0] if len(axes) else LEFT
    second = axes[1] if len(axes) > 1 else UP
    return np.stack([first, second, axes[2] if len(axes) > 2 else cross(first, second)], axis=1)


def _limb_turns(rig: Rig) -> dict[int, Floats]:
    """The turns that hang each limb straight down, bending about X."""
    roles = {role: joint for joint, role in enumerate(rig.roles) if role}
    turns = {}
    for side, limb in ((side, limb) for side in SIDES for limb in (ARM, LEG)):
        if not all(side + part in roles for part in limb[:2]):
            continue
        upper, lower = (roles[side + part] for part in limb[:2])
        root, middle = rig.positions[[upper, lower]]
        end = rig.positions[roles[side + limb[2]]] if side + limb[2] in roles else rig.tips[lower]
        hinge = LEFT if rig.plan == "quadruped" else rig.axes[upper, :, 0] * (-1 if limb == ARM else 1)
        hinge = unit(across(hinge, unit(end - root)))
        for joint, bone in ((upper, middle - root), (lower, end - middle)):
            turns[joint] = bone_axes(-across(bone, hinge), cross(bone, hinge)).T
    return turns
