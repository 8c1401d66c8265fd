"""Carrying a motion from any human skeleton onto a rig: the steps in order."""

import numpy as np

from autorig.arrays import Floats
from autorig.errors import Unfit
from autorig.motion.body import Joints, leg_length, pair, subtree
from autorig.motion.clip import Motion, on_rig, placed
from autorig.motion.curves import closed
from autorig.motion.feet import footfalls, has_legs, lift_toes, plant
from autorig.motion.pose import Turns, copy_pose, every_turn, rig_joints
from autorig.motion.recognise import BoneMap, recognise
from autorig.motion.stance import calibration_frames, stand_up
from autorig.rig import Rig

SWAY = 0.15  # leg lengths; in place, the hips stay within this distance of their spot


def retarget(source: Motion, rig: Rig, *, bone_map: BoneMap | None = None, in_place: bool = False) -> Motion:
    """The source's movement on the rig's joints. Calibration frames at its start are left out.

    Raises Unfit if the source's bones cannot be told.
    """
    check_rig(rig)
    joints = recognise(source, bone_map)
    source = stand_up(source, joints, calibration_frames(source, joints))
    steps = footfalls(source, joints)
    turns = copy_pose(source, joints, rig)
    travel = _travel(source, joints, steps.ground, rig, turns)
    if has_legs(rig):
        legs, shift = plant(rig, turns, _positions(rig, turns, travel), steps)
        turns, travel = turns | legs, travel + shift
        turns |= lift_toes(rig, turns, _positions(rig, turns, travel))
    if in_place:
        travel = _in_place(travel, SWAY * _build(rig)[0], stays=source.grounded)
    return on_rig(rig, source.name, source.fps, every_turn(rig, turns), _positions(rig, turns, travel))


def check_rig(rig: Rig) -> None:
    if missing := [role for role in ("hips", "leftUpperLeg", "rightUpperLeg") if role not in rig.roles]:
        raise Unfit(f"its rig has no {', '.join(missing)}", "rig it with a template that has these roles")


def _positions(rig: Rig, turns: Turns, travel: Floats) -> Floats:
    """(F, J, 3). An engine's root bone, above the hips, stays where it is."""
    positions = placed(rig.parents, rig.positions, every_turn(rig, turns))
    positions[:, subtree(rig.parents, rig.roles.index("hips"))] += travel[:, None]
    return positions


def _build(rig: Rig) -> tuple[float, float]:
    """The length of a rig's legs, and the height of its ankles."""
    own = rig_joints(rig)
    if has_legs(rig):
        return leg_length(rig.positions, own), float(pair(rig.positions, own, "Foot")[:, 1].mean())
    thigh = own["leftUpperLeg"]
    end = rig.positions[own["leftFoot"]] if "leftFoot" in own else rig.tips[subtree(rig.parents, thigh)[-1]]
    return float(np.linalg.norm(end - rig.positions[thigh])), float(end[1])


def _travel(source: Motion, joints: Joints, ground: float, rig: Rig, turns: Turns) -> Floats:
    """The hips' (F, 3) shift from rest. The point between the hip joints follows the source's, scaled by
    leg length: where a skeleton puts its root is a matter of taste."""
    own, (leg, ankle_height) = rig_joints(rig), _build(rig)
    path = pair(source.positions, joints, "UpperLeg").mean(axis=0)
    origin = np.zeros(3) if source.grounded else path[0].copy()
    home = pair(rig.positions, own, "UpperLeg").mean(axis=0)
    origin[1], home[1] = ground, ankle_height
    posed = pair(placed(rig.parents, rig.positions, every_turn(rig, turns)), own, "UpperLeg").mean(axis=0)
    return home + (path - origin) * leg / leg_length(source.rest, joints) - posed


def _in_place(travel: Floats, sway: float, stays: bool) -> Floats:
    """Take out the straight way from start to end, and rein in what wandering is left.

    stays: the starting point is meant, and is kept if it is near.
    """
    flat = closed(travel * (1, 0, 1))
    if not stays:
        flat -= flat[0]
    distance = np.maximum(np.linalg.norm(flat, axis=-1, keepdims=True) / sway, 1e-9)
    return flat * np.tanh(distance) / distance + travel * (0, 1, 0)
