"""How a ragdoll stands: feet flat under its weight, knees soft, and arms hanging clear of the body."""

import math
from dataclasses import dataclass

import mujoco
import numpy as np
from scipy.optimize import least_squares

from autorig.maths.arrays import Floats
from autorig.maths.geometry import distance
from autorig.maths.rotations import axis_angle, to_quaternion
from autorig.physics.body import Ragdoll
from autorig.physics.mjcf import TO_MODEL, encode_mjcf, to_model

FREE = 7  # numbers in `qpos` before the hinges' angles
TOE_OUT = np.radians(5)
_KNEE = np.radians([16, 90])  # a straighter knee cannot change the leg's length; a crouch is kept up to this
_ELBOW = np.radians(15)
_SPREADS = np.radians(np.arange(5, 80, 3))  # of the arms, tried in turn
_ELBOW_ROOM = 0.012  # of the size, between an arm and the body
_HANDS_UP = 0.08  # of the size: long arms are held this far off the floor
_FEET_APART = 1.3  # at least this many of their widths, from middle to middle
_FIRM = 1000.0  # how much more the feet and the balance count than the pose


@dataclass(frozen=True)
class Stance:
    ragdoll: Ragdoll  # in which the segments that this pose presses together pass through each other
    qpos: Floats
    pitch: float  # of the hips, forwards


def hinge_index(ragdoll: Ragdoll, segment: int, name: str) -> int:
    """A hinge's place among all of them, which is its muscle's too."""
    names = [hinge.name for hinge in ragdoll.segments[segment].link.hinges]
    return sum(len(each.link.hinges) for each in ragdoll.segments[:segment]) + names.index(name)


def upright(ragdoll: Ragdoll, segment: int) -> Floats:
    """A body's orientation in the model when it is upright."""
    return TO_MODEL @ ragdoll.segments[segment].link.upright @ TO_MODEL.T


def stand(ragdoll: Ragdoll) -> Stance:
    model = mujoco.MjModel.from_xml_string(encode_mjcf(ragdoll))
    data = mujoco.MjData(model)
    if ragdoll.rig.plan == "biped":
        data.qpos[FREE:] = 0.0
        bends = [ragdoll.segments[leg.shin].link.hinges[0].bound for leg in ragdoll.legs]
        for leg in ragdoll.legs:
            data.qpos[FREE + hinge_index(ragdoll, leg.shin, "bend")] = np.clip(min(bends), *_KNEE)
        _plant_feet(ragdoll, model, data)
        _hang_arms(ragdoll, model, data)
    pitch = _plant_feet(ragdoll, model, data)
    return Stance(cleared(ragdoll, model, data), data.qpos.copy(), pitch)


def cleared(ragdoll: Ragdoll, model: mujoco.MjModel, data: mujoco.MjData) -> Ragdoll:
    """Make a pose one to start from: lift all but a tail out of the floor, and let what it presses pass."""
    pressed = touching(model, data, 0.0)
    first, second = np.sort(model.geom_bodyid[data.contact.geom], axis=1).T
    tails = [index for index, segment in enumerate(ragdoll.segments, 1) if segment.link.part == "tail"]
    data.qpos[2] -= data.contact.dist[(first == 0) & ~np.isin(second, tails)].min(initial=0)
    return ragdoll.passing(pressed)


def touching(model: mujoco.MjModel, data: mujoco.MjData, gap: float) -> set[tuple[int, int]]:
    """The pairs of segments that are nearer than `gap`."""
    model.geom_margin[:] = gap
    mujoco.mj_fwdPosition(model, data)
    pairs = np.sort(model.geom_bodyid[data.contact.geom[data.contact.dist < gap]] - 1, axis=1)
    return {(first, second) for first, second in pairs.tolist() if first >= 0}


def _hang_arms(ragdoll: Ragdoll, model: mujoco.MjModel, data: mujoco.MjData) -> None:
    for side in ("left", "right"):
        arm = {each.link.part: i for i, each in enumerate(ragdoll.segments) if each.link.side == side}
        if not {"UpperArm", "LowerArm"} <= set(arm):
            continue
        data.qpos[FREE + hinge_index(ragdoll, arm["LowerArm"], "bend")] = _ELBOW
        for spread in _SPREADS:
            data.qpos[FREE + hinge_index(ragdoll, arm["UpperArm"], "spread")] = spread
            near = {index for pair in touching(model, data, _ELBOW_ROOM * ragdoll.size) for index in pair}
            ends = [arm["LowerArm"], arm.get("Hand", arm["LowerArm"])]
            shapes = np.isin(model.geom_bodyid - 1, ends)
            lowest = (data.geom_xpos[shapes, 2] - model.geom_rbound[shapes]).min()
            if near.isdisjoint(ends) and lowest > _HANDS_UP * ragdoll.size:
                break


def _plant_feet(ragdoll: Ragdoll, model: mujoco.MjModel, data: mujoco.MjData) -> float:
    """Bend the legs, and tilt the hips, as little as puts the soles on the floor. Returns the tilt."""
    segments, legs, biped = ragdoll.segments, ragdoll.legs, ragdoll.rig.plan == "biped"
    hinges = [
        (i, hinge)
        for leg in legs
        for i in (leg.thigh, leg.shin, leg.foot)
        for hinge in segments[i].link.hinges
    ]
    slots = [FREE + hinge_index(ragdoll, index, hinge.name) for index, hinge in hinges]
    stiffness = np.array([10.0 if biped and segments[i].link.part == "LowerLeg" else 1.0 for i, _ in hinges])
    easy, feet = data.qpos[slots].copy(), [leg.foot + 1 for leg in legs]
    flat = np.array([upright(ragdoll, leg.foot) for leg in legs])
    middles = np.array([turn.T @ TO_MODEL @ leg.middle for leg, turn in zip(legs, flat, strict=True)])
    spots = (to_model(ragdoll, np.array([segments[leg.foot].position for leg in legs])) + middles) * (1, 1, 0)
    if biped:
        hips = distance(*(segments[leg.thigh].position for leg in legs))
        apart = max(hips, _FEET_APART * max(leg.high[0] - leg.low[0] for leg in legs))
        spots = np.array([(0, apart / 2, 0), (0, -apart / 2, 0)])
        flat = axis_angle((0, 0, 1), [TOE_OUT, -TOE_OUT]) @ flat

    level = np.roll(to_quaternion(upright(ragdoll, 0)), 1)

    def misses(values: Floats) -> Floats:
        data.qpos[:3], data.qpos[slots] = values[:3], values[4:]
        mujoco.mju_mulQuat(data.qpos[3:FREE], (math.cos(values[3] / 2), 0, math.sin(values[3] / 2), 0), level)
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        turns = data.xmat[feet].reshape(-1, 3, 3)
        soles = data.xpos[feet] + (turns @ middles[:, :, None])[..., 0]
        firm = [
            (soles - spots) / ragdoll.size,
            (turns - flat) / 10,
            biped * data.subtree_com[1, :2] / ragdoll.size,
        ]
        pose = [stiffness * (values[4:] - easy), [3 * values[3]]]
        return np.concatenate([*(_FIRM * np.ravel(each) for each in firm), *pose])

    low, high = np.array([(-np.inf, np.inf)] * 4 + [(hinge.low, hinge.high) for _, hinge in hinges]).T
    if biped:
        low[4:][stiffness > 1] = _KNEE[0] - 1e-3
    start = np.concatenate([model.qpos0[:3], [0], easy])
    best = least_squares(misses, np.clip(start, low, high), bounds=(low, high), max_nfev=40, ftol=1e-2).x
    misses(best)
    return float(best[3])
