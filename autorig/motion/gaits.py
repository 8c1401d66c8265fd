"""Built-in clips for four-legged rigs, made from each rig's own proportions."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, LEFT, UP, lengths
from autorig.maths.rotations import axis_angle
from autorig.model.motion import Motion, on_rig
from autorig.model.rig import Rig
from autorig.motion.animal import Steps, legs_of, square_paws, square_turns, stand, tail_of
from autorig.motion.body import between, chest_of
from autorig.motion.curves import ease
from autorig.motion.paws import leg_points
from autorig.motion.pose import every_turn, rig_joints

GRAVITY = 9.81
TRUE_LEGS = (0.15, 2.0)  # metres, from a cat's to an elephant's; a rig beyond these may have no true size
STRIDES = 2  # in a clip
CLEAR = 0.9  # of the way from the hind paws to the front ones: a longer step would tread on them


@dataclass(frozen=True)
class Gait:
    """Lengths are in heights of the shorter pair of legs, and angles in degrees."""

    phases: tuple[float, ...]  # when each paw lands, as a share of the stride
    duty: float  # the share of the stride that a paw is down
    step: float  # how far the body moves in that time
    froude: (
        float  # speed squared over gravity times leg height; animals of all sizes change gait at one value
    )
    lift: float
    fold: tuple[float, float]  # of the carpus and of the hock, in the air
    bob: float
    nod: float
    wag: float


GAITS = {
    "walk": Gait((0.25, 0.75, 0, 0.5), 0.66, 0.62, 0.08, lift=0.1, fold=(55, 20), bob=0.006, nod=3, wag=14),
    "trot": Gait((0.5, 0, 0, 0.5), 0.44, 0.68, 0.55, lift=0.18, fold=(80, 30), bob=0.02, nod=2, wag=6),
}


def gait(rig: Rig, name: str, fps: float) -> Motion:
    """A loop that travels along +Z."""
    style, legs = GAITS[name], np.array([leg_points(rig, leg) for leg in legs_of(rig)])
    home = square_paws(legs[:, 0], legs[:, 3])
    height = float((legs[:, 0] - home)[:, 1].reshape(2, 2).mean(axis=1).min())
    height = max(height, float(lengths(legs[:, 0] - home).min()) / 2)  # a sprawler's legs reach sideways
    step = min(style.step * height, CLEAR * abs(home[0, 2] - home[2, 2]))
    seconds = style.step / style.duty * np.sqrt(np.clip(height, *TRUE_LEGS) / (style.froude * GRAVITY))
    frames = max(round(seconds * fps), 2)
    time = np.arange(-frames, (STRIDES + 1) * frames + 1) / frames  # in strides, with one spare at each end

    laps, phase = np.divmod(time[:, None] - style.phases, 1)
    swing = np.clip((phase - style.duty) / (1 - style.duty), 0, 1)
    ahead = (laps + style.phases + style.duty / 2 + ease(swing)) * step / style.duty
    arch = np.sin(np.pi * swing)
    paws = home + ahead[..., None] * FRONT + (style.lift * height * arch**1.5)[..., None] * UP
    bounce = np.cos(4 * np.pi * (time - style.duty / 2))
    travel = np.outer(time * step / style.duty, FRONT) - np.outer(style.bob * height * (1 + bounce), UP)

    slope = np.arctan2(travel[:, 2:] - ahead, (legs[:, 0] - home)[:, 1])
    fold = np.radians(np.repeat(style.fold, 2)) * arch**2
    lower = axis_angle(LEFT, slope + fold) @ square_turns(legs[:, 3] - legs[:, 2])
    steps = Steps(paws, lower, 1 - ease(arch))
    turns, travel = stand(rig, _trunk(rig, style, time), travel, steps, fps)
    lap = slice(frames, -frames)
    return on_rig(rig, name, fps, turns[lap], travel[lap])


def _trunk(rig: Rig, style: Gait, time: Floats) -> Floats:
    """The head nods with each step, and a wave runs down the tail with each stride."""
    own = rig_joints(rig)
    turns = {own["hips"]: axis_angle(UP, np.radians(style.wag / 6) * np.sin(2 * np.pi * time))}
    chest = chest_of(rig.parents, own)
    spine = between(rig.parents, own["hips"], chest)
    for count, bone in enumerate(spine, 1):
        turns[bone] = axis_angle(
            UP, np.radians(style.wag / 6) * np.sin(2 * np.pi * time) * (1 - 2 * count / len(spine))
        )
    for bone in between(rig.parents, chest, own.get("head", chest)):
        turns[bone] = axis_angle(LEFT, np.radians(style.nod) * np.sin(4 * np.pi * time))
    tail = tail_of(rig.parents, rig.positions, own)
    for count, bone in enumerate(tail, 1):
        share = count / len(tail)
        turns[bone] = axis_angle(UP, np.radians(style.wag) * share * np.sin(2 * np.pi * (time - share / 4)))
    return every_turn(rig, turns)
