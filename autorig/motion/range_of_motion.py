"""A built-in clip that bends every joint of a rig, to judge the rig by."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import (
    axis_angle,
    from_rotation_vector,
    shortest_arc,
    slerp,
    to_matrix,
    to_quaternion,
)
from autorig.model.motion import Motion, inverse, on_rig, placed
from autorig.model.rig import Rig
from autorig.motion.animal import LEGS, Steps, legs_of, raised, stand, tail_of
from autorig.motion.body import FINGERS, SIDES, between, chest_of, finger_roles, fork, leg_length
from autorig.motion.curves import ease
from autorig.motion.feet import has_legs
from autorig.motion.legs import reach
from autorig.motion.paws import leg_points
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


@dataclass(frozen=True)
class AnimalPose:
    """Turns in degrees about X (down), Y (to the left) and Z, each shared along its chain of bones."""

    spine: Degrees = (0, 0, 0)
    neck: Degrees = (0, 0, 0)
    tail: Degrees = (0, 0, 0)
    crouch: tuple[float, float] = (0, 0)  # of the shoulders and of the hips, in leg heights
    lifted: int | None = None  # a paw, in the order of `animal.LEGS`
    reach: float = 0.0  # how far forwards it goes


ANIMAL_POSES = (
    AnimalPose(),
    AnimalPose(neck=(-35, 0, 0), tail=(50, 0, 0)),
    AnimalPose(neck=(50, 0, 0), tail=(-30, 0, 0)),
    AnimalPose(spine=(0, 20, 0), neck=(0, 55, 0), tail=(0, -60, 0)),
    AnimalPose(spine=(0, -20, 0), neck=(0, -55, 0), tail=(0, 60, 0)),
    AnimalPose(neck=(-25, 0, 0), crouch=(0.3, 0)),
    AnimalPose(neck=(15, 0, 0), tail=(25, 0, 0), crouch=(0, 0.3)),
    AnimalPose(),
    *(AnimalPose(lifted=paw, reach=reach) for paw in range(4) for reach in (0.3, -0.3)),
    AnimalPose(),
)
PAW_LIFT, PAW_FOLD = 0.3, np.radians([70, 70, 25, 25])


def range_of_motion(rig: Rig, fps: float = FPS) -> Motion:
    """A loop from the rest pose through the poses above. Parts that the rig lacks are passed over."""
    if rig.plan == "quadruped" and all(role in rig.roles for leg in LEGS for role in leg):
        return _on_four_legs(rig, fps)
    before, share = _moments(len(POSES), fps)
    keys = to_quaternion(np.stack([_local_turns(rig, pose) for pose in POSES]))
    turns = rig.moves(to_matrix(slerp(keys[before], keys[before + 1], share[:, None])))[..., :3, :3]
    shift = np.zeros((len(share), 3))
    if has_legs(rig) and "hips" in rig.roles:
        crouch = np.interp(before + share, range(len(POSES)), [pose.crouch for pose in POSES])
        shift = np.outer(crouch * leg_length(rig.positions, rig_joints(rig)), (0, -1, -0.4))
        turns = _with_feet_left_behind(rig, turns, shift)
    return on_rig(rig, NAME, fps, turns, shift)


def _moments(poses: int, fps: float) -> tuple[Ints, Floats]:
    """For each frame, the pose before it and its share of the way to the next."""
    moments = np.linspace(0, poses - 1, max(round((poses - 1) * SECONDS_A_POSE * fps), 1) + 1)
    before = np.minimum(moments.astype(int), poses - 2)
    return before, ease(moments - before)


def _on_four_legs(rig: Rig, fps: float) -> Motion:
    own, legs = rig_joints(rig), np.array([leg_points(rig, leg) for leg in legs_of(rig)])
    heights = legs[:, 0, 1] - legs[:, 3, 1].min()
    before, share = _moments(len(ANIMAL_POSES), fps)

    def track(value: Callable[[AnimalPose], ArrayLike]) -> Floats:
        keys = np.array([value(pose) for pose in ANIMAL_POSES], float)
        return keys[before] + share[:, None] * (keys[before + 1] - keys[before])

    chest = chest_of(rig.parents, own)
    spine = np.radians(track(lambda pose: pose.spine))
    turns = {own["hips"]: from_rotation_vector(-spine / 2)}
    for base, bones, bend in (
        (own["hips"], between(rig.parents, own["hips"], chest), spine),
        (
            chest,
            between(rig.parents, chest, own.get("head", chest)),
            np.radians(track(lambda pose: pose.neck)),
        ),
        (own["hips"], tail_of(rig.parents, rig.positions, own), np.radians(track(lambda pose: pose.tail))),
    ):
        for count, bone in enumerate(bones, 1):
            turns[bone] = turns[base] @ from_rotation_vector(bend * count / len(bones))
    crouch = track(lambda pose: pose.crouch) * heights[::2]
    every, travel = raised(rig, every_turn(rig, turns), np.zeros((len(share), 3)), -crouch)
    lifted = track(lambda pose: np.arange(4) == pose.lifted)
    reach = track(lambda pose: pose.reach * (np.arange(4) == pose.lifted))
    paws = legs[:, 3] + np.stack([0 * reach, PAW_LIFT * lifted, reach], axis=-1) * heights[:, None]
    steps = Steps(paws, axis_angle((1, 0, 0), PAW_FOLD * lifted - reach), 1 - lifted)
    return on_rig(rig, NAME, fps, *stand(rig, every, travel, steps, fps))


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
