"""A built-in clip that bends every joint of a rig, to judge the rig by."""

from dataclasses import dataclass, field

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.rotations import from_rotation_vector, shortest_arc, slerp, to_matrix, to_quaternion
from autorig.model.motion import Motion, inverse, on_rig, placed
from autorig.model.rig import Rig
from autorig.motion.body import FINGERS, SIDES, between, finger_roles, fork, leg_length
from autorig.motion.curves import ease
from autorig.motion.feet import has_legs
from autorig.motion.legs import reach
from autorig.motion.pose import every_turn, rig_joints

NAME = "range_of_motion"
FPS = 30.0
SECONDS_A_POSE = 0.6

Degrees = tuple[float, float, float]


@dataclass(frozen=True)
class Pose:
    """Turns about a bone's own axes: flexion, twist, sideways. They are written for the left side.

    A part with no side (`Hand`) is both. `trunk` is shared among the bones of the spine.
    """

    turns: dict[str, Degrees] = field(default_factory=dict)
    arms: float | None = None  # degrees above level, whatever the rest pose; None leaves them at rest
    crouch: float = 0.0  # leg lengths


_FIST: dict[str, Degrees] = {
    role: (25 if finger == "Thumb" else 70, 0, 0) for finger in FINGERS for role in finger_roles("", finger)
}

POSES = (
    Pose(),
    Pose({"Shoulder": (0, 0, 15)}, arms=55),
    Pose({"Shoulder": (10, 0, 0), "UpperArm": (70, 0, 0), "Hand": (-45, 0, 0)}, arms=0),
    Pose({"LowerArm": (115, 0, 0), "Hand": (25, 0, 0), **_FIST}, arms=-55),
    Pose({"trunk": (0, 45, 0), "neck": (0, 20, 0), "head": (0, 25, 0), "LowerArm": (0, 45, 0)}, arms=-20),
    Pose({"trunk": (0, -45, 0), "neck": (0, -20, 0), "head": (0, -25, 0), "LowerArm": (0, -45, 0)}, arms=-20),
    Pose({"trunk": (0, 0, 30), "head": (0, 0, 15)}, arms=-10),
    Pose({"trunk": (0, 0, -30), "head": (0, 0, -15)}, arms=-10),
    Pose({"trunk": (50, 0, 0), "neck": (10, 0, 0), "head": (15, 0, 0), "UpperArm": (-20, 0, 0)}, arms=-50),
    Pose({"trunk": (20, 0, 0), "head": (-20, 0, 0), "UpperArm": (65, 0, 0)}, arms=0, crouch=0.4),
    Pose(arms=-40),
    Pose({"leftUpperLeg": (-80, 0, 0), "leftLowerLeg": (100, 0, 0), "leftFoot": (25, 0, 0)}, arms=-30),
    Pose({"leftUpperLeg": (0, 0, -35), "leftToes": (-35, 0, 0)}, arms=-20),
    Pose(arms=-40),
    Pose({"rightUpperLeg": (-80, 0, 0), "rightLowerLeg": (100, 0, 0), "rightFoot": (25, 0, 0)}, arms=-30),
    Pose({"rightUpperLeg": (0, 0, -35), "rightToes": (-35, 0, 0)}, arms=-20),
    Pose(),
)


def range_of_motion(rig: Rig, fps: float = FPS) -> Motion:
    """A loop from the rest pose through `POSES`. Parts that the rig lacks are passed over."""
    last = len(POSES) - 1
    moments = np.linspace(0, last, max(round(last * SECONDS_A_POSE * fps), 1) + 1)
    before = np.minimum(moments.astype(int), last - 1)
    share = ease(moments - before)
    keys = to_quaternion(np.stack([_local_turns(rig, pose) for pose in POSES]))
    turns = rig.moves(to_matrix(slerp(keys[before], keys[before + 1], share[:, None])))[..., :3, :3]
    shift = np.zeros((len(moments), 3))
    if has_legs(rig) and "hips" in rig.roles:
        crouch = np.interp(before + share, range(len(POSES)), [pose.crouch for pose in POSES])
        shift = np.outer(crouch * leg_length(rig.positions, rig_joints(rig)), (0, -1, -0.4))
        turns = _with_feet_left_behind(rig, turns, shift)
    return on_rig(rig, NAME, fps, turns, shift)


def _local_turns(rig: Rig, pose: Pose) -> Floats:
    own, degrees = rig_joints(rig), np.zeros((len(rig.names), 3))
    for part, turn in pose.turns.items():
        for role in (part, *(side + part for side in SIDES)):
            if role in own:
                degrees[own[role]] = np.multiply(turn, (1, -1, -1) if role.startswith("right") else 1)
    arms = [own[side + "UpperArm"] for side in SIDES if side + "UpperArm" in own]
    if "trunk" in pose.turns and len(arms) == 2 and "hips" in own:
        spine = between(rig.parents, own["hips"], fork(rig.parents, *arms))
        degrees[spine] = np.divide(pose.turns["trunk"], max(len(spine), 1))
    turns = from_rotation_vector(np.radians(degrees))
    for side, sign in SIDES.items():
        if pose.arms is not None and (arm := own.get(side + "UpperArm")) is not None:
            direction = np.array([sign * np.cos(np.radians(pose.arms)), np.sin(np.radians(pose.arms)), 0])
            turns[arm] = shortest_arc((0, 1, 0), inverse(rig.axes[arm]) @ direction) @ turns[arm]
    return turns


def _with_feet_left_behind(rig: Rig, turns: Floats, shift: Floats) -> Floats:
    """The turns, with legs that undo a shift of the hips."""
    positions = placed(rig.parents, rig.positions, turns)
    kept = {joint: turns[:, joint] for joint in range(len(rig.names))}
    for side in SIDES:
        for joint in between(rig.parents, *(rig.roles.index(side + p) for p in ("UpperLeg", "Foot"))):
            if not rig.roles[joint]:
                del kept[joint]
        kept |= reach(rig, side, kept, positions, -shift)
    return every_turn(rig, kept)
