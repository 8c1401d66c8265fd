"""Keeping the head out of the floor. A toon's is far larger than the performer's who lay down or rolled."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import UP, lengths, ramp
from autorig.maths.rotations import axis_angle
from autorig.model.motion import Motion, placed, subtree
from autorig.model.rig import Rig
from autorig.motion.body import Joints, between, leg_length
from autorig.motion.curves import ease
from autorig.motion.feet import has_legs
from autorig.motion.pose import rig_joints

MAX_BEND = np.radians(35)  # about as far as a waist bends in any direction
HEAD_FIRST = np.radians([-80, -45])  # a trunk that points down this steeply gains little height by bending


def clear_head(
    source: Motion, joints: Joints, ground: float, rig: Rig, turns: Floats, travel: Floats
) -> tuple[Floats, Floats]:
    """The (F, J, 3, 3) turns and the hips' (F, 3) shift, with the head on the floor wherever it was in it.

    The head is taken as the ball around its bone. The waist bends as far as it can, and the hips rise for
    the rest. ground: the height of the source's ankles when it stands.
    """
    own = rig_joints(rig)
    if "head" not in own or "head" not in joints or not has_legs(rig):
        return turns, travel
    head, foot = own["head"], own["leftFoot"]
    waist = between(rig.parents, own["hips"], head)[0]
    scale = leg_length(rig.positions, own) / leg_length(source.rest, joints)
    theirs = (source.positions[:, joints["head"], 1] - ground) * scale + rig.positions[foot, 1]
    floor = np.minimum(rig.tips[subtree(rig.parents, foot), 1].min(), theirs)  # a diver's head may go under

    positions = placed(rig.parents, rig.positions, turns) + travel[:, None]
    radius = (rig.tips[head] - rig.positions[head]) / 2
    centre = positions[:, head] + turns[:, head] @ radius
    depth = np.maximum(floor + np.linalg.norm(radius) - centre[:, 1], 0)
    if not depth.any():
        return turns, travel

    trunk = centre - positions[:, waist]
    length = np.maximum(lengths(trunk), 1e-12)
    pitch, wanted = np.arcsin(np.clip(np.stack([trunk[:, 1], trunk[:, 1] + depth]) / length, -1, 1))
    bend = np.minimum(wanted - pitch, MAX_BEND) * ease(ramp(pitch, *HEAD_FIRST))
    turns, above = turns.copy(), subtree(rig.parents, waist)
    turns[:, above] = axis_angle(np.cross(trunk, UP), bend)[:, None] @ turns[:, above]
    return turns, travel + np.outer(depth - length * (np.sin(pitch + bend) - np.sin(pitch)), UP)
