"""A model's `qpos` as the turns of the rig's bones, and back."""

from dataclasses import replace

import mujoco
import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import ramp
from autorig.maths.rotations import axis_angle, from_rotation_vector, to_quaternion, to_rotation_vector
from autorig.model.motion import Motion, on_rig, subtree
from autorig.physics.anatomy import Link, hinge_angles, owners
from autorig.physics.body import Ragdoll
from autorig.physics.mjcf import FPS, TO_MODEL, to_model

_HANDOVER = 0.25  # seconds for an adult, in which what a ragdoll cannot copy of a clip's pose fades


def motion_of(ragdoll: Ragdoll, model: mujoco.MjModel, poses: Floats) -> Motion:
    """poses: (F, nq) at `FPS`. Bones that are no segment ride on the one that they hang from."""
    data, turns = mujoco.MjData(model), np.empty((len(poses), len(ragdoll.segments), 9))
    for frame, pose in enumerate(poses):
        data.qpos[:] = pose
        mujoco.mj_kinematics(model, data)
        turns[frame] = data.xmat[1:]
    rig, joints = ragdoll.rig, [segment.link.joint for segment in ragdoll.segments]
    turns = (TO_MODEL.T @ turns.reshape(len(poses), -1, 3, 3) @ TO_MODEL)[:, owners(rig, joints)]
    turns[:, ~np.isin(np.arange(len(rig.names)), subtree(rig.parents, joints[0]))] = np.eye(3)
    return on_rig(rig, "physics", FPS, turns, (poses[:, :3] - model.qpos0[:3]) @ TO_MODEL)


def pose_of(ragdoll: Ragdoll, motion: Motion, frame: int) -> Floats:
    """The `qpos` that is nearest to a frame of a motion of the ragdoll's rig, within the joints' limits."""
    hips = ragdoll.segments[0].link
    turn = motion.turns[frame, hips.joint]
    pose = [to_model(ragdoll, motion.positions[frame, hips.joint])]
    pose.append(np.roll(to_quaternion(TO_MODEL @ turn @ TO_MODEL.T), 1))
    reached = [turn @ hips.upright.T]  # each segment's turn away from upright
    for link in (segment.link for segment in ragdoll.segments[1:]):
        turn = reached[link.parent]
        pose.append(_within_limits(link, turn.T @ motion.turns[frame, link.joint] @ link.upright.T))
        for axis, angle in zip(link.axes.T, pose[-1], strict=False):
            turn = turn @ axis_angle(axis, angle)
        reached.append(turn)
    return np.concatenate(pose)


def handed_over(ragdoll: Ragdoll, clip: Motion, frame: int, fall: Motion) -> Motion:
    """`clip` up to a frame, then the `fall` from there, with no jump. Fingers stay as they are."""
    rig, joints = ragdoll.rig, [segment.link.joint for segment in ragdoll.segments]
    owner = owners(rig, joints)
    in_hand = np.array([segment.link.part == "Hand" for segment in ragdoll.segments])[owner]
    leaders = np.where(in_hand, np.array(joints)[owner], np.arange(len(owner)))
    left = ramp(fall.times, _HANDOVER * ragdoll.tempo, 0)[:, None]
    misses = to_rotation_vector(fall.turns[0].mT @ clip.turns[frame, leaders])
    turns = fall.turns @ from_rotation_vector(left[..., None] * misses) @ clip.turns[frame, leaders].mT
    path = fall.positions[:, joints[0]]
    travel = path + left * (clip.positions[frame, joints[0]] - path[0]) - rig.positions[joints[0]]
    fall = on_rig(rig, fall.name, FPS, turns @ clip.turns[frame], travel)
    return replace(
        fall,
        turns=np.concatenate([clip.turns[:frame], fall.turns]),
        positions=np.concatenate([clip.positions[:frame], fall.positions]),
    )


def _within_limits(link: Link, turn: Floats) -> Floats:
    """Two sets of angles make any turn. Take the one that the limits cut least."""
    first, second, third = angles = hinge_angles(link.axes, turn)
    options = np.array([angles, (first + np.pi, np.pi - second, third + np.pi)])
    options = (options + np.pi) % (2 * np.pi) - np.pi
    limits = [(hinge.low, hinge.high) for hinge in link.hinges] + [(0.0, 0.0)] * (3 - len(link.hinges))
    cut = options.clip(*np.transpose(limits))
    return cut[np.abs(cut - options).sum(axis=1).argmin(), : len(link.hinges)]
