"""The body as the rest of autorig knows it: a T-posed rig with default bone names, on the floor."""

from dataclasses import replace

import numpy as np

from autorig.capture.body import AVERAGE, BONE, PARENTS, T_POSE, X, Y, Z, bone_offsets, both
from autorig.maths.arrays import Floats
from autorig.maths.geometry import lengths
from autorig.maths.rotations import affine, axis_angle, bone_axes, carry, cross, shortest_arc, unit
from autorig.model.motion import Motion, on_rig, placed, turned
from autorig.model.rig import Rig
from autorig.motion.body import SIDES
from autorig.motion.pose import copy_pose, every_turn, rig_joints

_TRUNK = {"hips": "Hips", "spine": "Spine", "chest": "Spine1", "upperChest": "Spine2", "neck": "Neck"}
_ARM = {"Shoulder": "Shoulder", "UpperArm": "Arm", "LowerArm": "ForeArm", "Hand": "Hand"}
_LEG = {"UpperLeg": "UpLeg", "LowerLeg": "Leg", "Foot": "Foot", "Toes": "ToeBase"}
_NAMES = {**_TRUNK, "head": "Head"} | {
    side + part: side.title() + name for side in SIDES for part, name in (_ARM | _LEG).items()
}
ROLES = tuple(_NAMES)
JOINT = {role: joint for joint, role in enumerate(ROLES)}
WRITTEN = [BONE[role] for role in ROLES]  # the body's bone for each of the rig's joints
_ABOVE = np.array(
    [-1, *(WRITTEN.index(up if (up := PARENTS[bone]) in WRITTEN else PARENTS[up]) for bone in WRITTEN[1:])]
)
_FEET = [JOINT[side + part] for part in ("Foot", "Toes") for side in SIDES]
_SOLE = 0.095  # of a leg's length, from the ankle to the floor
_RESTING_SPEED, _RESTING_HEIGHT = 0.15, 0.03  # m/s, and metres above its lowest: a foot that is on the floor
_ON_TIPTOE = np.radians(20)  # a resting foot that tilts more than this really does
_NEAR_FLOOR, _LYING = 0.3, 0.12  # metres from 0 to the lowest joint: on a treadmill, and on the floor itself
_OPENING_SECONDS = 0.5  # over which the way that a take first faces is averaged


def rest_pose(offsets: Floats) -> Floats:
    """The rig's (J, 3) joints, from the body's (B, 3) bone offsets."""
    steps = turned(T_POSE[PARENTS], offsets)
    joints = np.zeros_like(steps)
    for bone, parent in enumerate(PARENTS[1:], 1):
        joints[bone] = joints[parent] + steps[bone]
    leg = lengths(offsets[both("LowerLeg") + both("Foot")]).sum() / 2
    return joints[WRITTEN] + Y * (_SOLE * leg - joints[both("Foot"), 1].mean())


REST = rest_pose(bone_offsets(AVERAGE))


def as_rig(rest: Floats = REST) -> Rig:
    size = rest[0, 1] / REST[0, 1]
    ends = {"head": 0.17 * Y, "leftHand": 0.18 * X, "rightHand": -0.18 * X}
    tips, towards = rest.copy(), np.tile(Z, (len(ROLES), 1))
    for joint, role in enumerate(ROLES):
        below = np.flatnonzero(joint == _ABOVE)
        tips[joint] = rest[below[0]] if len(below) else rest[joint] + size * ends.get(role, 0.065 * Z)
        if role.endswith(("Leg", "Hand", "Foot", "Toes")):
            towards[joint] = -Z if role.endswith("Leg") else -Y
    return Rig(tuple(_NAMES.values()), ROLES, _ABOVE, rest, tips, bone_axes(tips - rest, towards))


def from_t_pose(rest: Floats, turns: Floats, hips: Floats, fps: float) -> Motion:
    """turns: (F, J, 3, 3) of the rig's joints. hips: (F, 3) the point between the hip joints."""
    positions = placed(_ABOVE, rest, turns) + (hips - rest[0])[:, None]
    return Motion("take", fps, tuple(_NAMES.values()), _ABOVE, rest, turns, positions, JOINT, grounded=True)


def as_motion(offsets: Floats, turns: Floats, hips: Floats, fps: float) -> Motion:
    """turns: (F, B, 3, 3) of the body's bones."""
    return from_t_pose(rest_pose(offsets), for_rig(turns), hips, fps)


def for_rig(turns: Floats) -> Floats:
    """The (F, J, 3, 3) turns of the rig's joints, from those of the body's bones."""
    return turns[:, WRITTEN] @ T_POSE[WRITTEN].mT


def on_character(pose: Motion, rig: Rig) -> Motion:
    """Poses on a character, each on its own and on the spot. It plants no feet, and so is quick."""
    own = rig_joints(rig)
    ground = rig.tips[:, 1].min()
    rise = (pose.positions[:, 0, 1] / pose.rest[0, 1] - 1) * (rig.positions[own["hips"], 1] - ground)
    return on_rig(rig, pose.name, pose.fps, every_turn(rig, copy_pose(pose, JOINT, rig)), np.outer(rise, Y))


def moved(motion: Motion, frame: Floats) -> Motion:
    """The motion under a (4, 4) turn and shift."""
    return replace(motion, turns=frame[:3, :3] @ motion.turns, positions=carry(frame, motion.positions))


def soles(motion: Motion) -> Floats:
    """(F, 4) how high the heels and the balls of the feet are; 0 when they stand on y = 0."""
    return motion.positions[:, _FEET, 1] - motion.rest[_FEET, 1]


def to_stage(motion: Motion, up: Floats = Y, *, turn: bool = True) -> Floats:
    """The (4, 4) frame that stands a motion on y = 0, starting over the origin.

    turn: also face it nearest to +Z. That takes quarter turns only, since people walk along a lab's axes.
    """
    axes = bone_axes(up, Z if abs(up[2]) < 0.9 else X).T
    if turn:
        left = axes @ motion.turns[: max(round(_OPENING_SECONDS * motion.fps), 1), 0, :, 0].mean(axis=0)
        front = cross(left, Y)
        axes = axis_angle(Y, -np.round(np.arctan2(front[0], front[2]) / (np.pi / 2)) * np.pi / 2) @ axes
    heights = motion.positions[:, _FEET] @ axes[1] - motion.rest[_FEET, 1]
    start = axes @ motion.positions[0, 0]
    return affine(axes, -np.array([start[0], np.percentile(heights.min(axis=1), 10), start[2]]))


def upward_axis(motion: Motion) -> Floats:
    """The axis that the legs and the trunk mostly stand along; or Y or Z, if the body lies at its zero."""
    at = motion.positions
    rise = unit(at[:, 0] - at[:, _FEET[:2]].mean(axis=1)) + unit(at[:, JOINT["neck"]] - at[:, 0])
    mean = (rise + motion.turns[..., 1][:, _FEET[:2]].mean(axis=1)).mean(axis=0)
    standing = np.eye(3)[np.abs(mean).argmax()] * (1 if mean.max() >= -mean.min() else -1)
    if abs(np.median((at @ standing).min(axis=1))) < _NEAR_FLOOR:
        return standing
    for axis in (Z, Y):
        low, high = np.percentile((at @ axis).min(axis=1), [10, 90])
        if 0 < low <= high < _LYING:
            return axis
    return standing


def flat_footed(motion: Motion) -> Motion:
    """Markers on a shoe do not show where its sole is. A foot that rests on the floor does."""
    if len(motion.turns) < 2:
        return motion
    turns, heights = motion.turns.copy(), soles(motion)
    for index, side in enumerate(SIDES):
        foot = [JOINT[side + "Foot"], JOINT[side + "Toes"]]
        speeds = lengths(np.gradient(motion.positions[:, foot], axis=0)).max(axis=1) * motion.fps
        resting = (speeds < _RESTING_SPEED) & (heights[:, index] < heights[:, index].min() + _RESTING_HEIGHT)
        up = unit(turns[resting, foot[0], 1].sum(axis=0))
        if resting.any() and up[1] > np.cos(_ON_TIPTOE):
            turns[:, foot] = turns[:, foot] @ shortest_arc(Y, up)
    positions = placed(motion.parents, motion.rest, turns) + motion.positions[:, :1] - motion.rest[0]
    return replace(motion, turns=turns, positions=positions)


def walked(motion: Motion) -> Motion:
    """Travel for a take that has none: the lowest foot stays on the floor, and does not slide."""
    heights = soles(motion)
    frames, lowest = np.arange(len(heights) - 1), heights[1:].argmin(axis=1)
    slides = np.diff(motion.positions[:, _FEET], axis=0)[frames, lowest]
    shift = -np.vstack([np.zeros(3), np.cumsum(slides, axis=0)])
    shift[:, 1] = -heights.min(axis=1)
    return replace(motion, positions=motion.positions + shift[:, None])
