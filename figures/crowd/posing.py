"""Poses: those that artists bind in, and those that scanners and generators find people in."""

import numpy as np

from autorig.maths.geometry import FRONT, LEFT, MIRROR, UP, across
from autorig.maths.rotations import axis_angle, cross, from_rotation_vector, shortest_arc, unit
from autorig.model import landmarks as lm
from figures.crowd.body import BONES, CHEST, Body
from figures.crowd.lofts import Dice

# Ranges, in degrees: the upper arm below level and ahead; the elbow's bend, and its roll inwards.
_ARMS = {
    "T": ((-6, 10), (-6, 6), (0, 10), (-10, 10)),
    "A": ((20, 62), (-6, 12), (0, 35), (-10, 20)),
    "down": ((60, 88), (-8, 8), (0, 30), (-15, 35)),
    "busy": ((-30, 80), (-35, 55), (5, 110), (-25, 35)),
    "holding": ((55, 85), (-15, 25), (45, 120), (-20, 75)),
    "on hips": ((35, 60), (-25, 0), (65, 110), (60, 95)),
    "raised": ((-80, -15), (-10, 35), (0, 90), (-90, 10)),
}
_STANCES = {  # the shares of each of those, and how lively the rest of the body is
    "bind": ((5, 4, 1.5, 0, 0, 0, 0.3), 0.0),
    "relaxed": ((0.2, 2, 7, 0.3, 0.7, 0.5, 0.9), 0.3),
    "action": ((0.2, 0.7, 1, 6, 1.5, 0.6, 1.3), 1.0),
}


def _turn(degrees):
    return from_rotation_vector(np.radians(degrees))


def posed(body: Body, dice: Dice) -> Body:
    turns = np.tile(np.eye(3), (BONES, 1, 1))
    (_biped if body.kind == "biped" else _quadruped)(body, dice, turns)
    return body.moved(turns)


def _biped(body, dice, turns) -> None:
    shares, lively = _STANCES[dice.pick(list(_STANCES), (3, 3.7, 3.3))]
    if not lively and dice.chance(0.3):
        return
    twisted = lively * dice.chance(0.5)
    hunch = dice.between(10, 45) if dice.chance(0.12) else dice.normal(0, 2)
    turns[0] = _turn(dice.normal(0, 5, 3) * twisted + (0.3 * hunch, 0, 0))
    turns[CHEST] = _turn(dice.normal(0, (7, 12, 6)) * twisted + (hunch, 0, 0))
    turns[lm.HEAD_PART] = _turn(dice.normal(0, (10, 14, 9)) * lively + (0.2 * hunch, 0, 0))
    turns[lm.TAIL_PART] = turns[0]

    even = dice.chance(1 - 0.85 * lively**0.5)
    kinds = [dice.pick(list(_ARMS), shares)] * 2
    kinds[1] = kinds[0] if even or dice.chance(0.6) else dice.pick(list(_ARMS), shares)
    arms = [
        [dice.between(*span) for span in _ARMS[kind]] + [dice.normal(0, 25 + 20 * lively)] for kind in kinds
    ]
    legs = _legs(dice, lively)
    for side, sign in enumerate(lm.SIGNS):
        flip = MIRROR if side else np.ones(3)
        down, ahead, bend, roll, twist = np.radians(arms[0 if even else side])
        upper = np.array([np.cos(down) * np.cos(ahead), -np.sin(down) * np.cos(ahead), np.sin(ahead)])
        forwards = unit(across(FRONT, upper))
        lower = upper * np.cos(bend) + np.sin(bend) * (
            np.cos(roll) * forwards + np.sin(roll) * cross(upper, forwards)
        )
        chest = turns[CHEST] if dice.chance(0.5) and not even else _turn((0.2 * hunch, 0, 0))
        rest = np.diff(body.marks[lm.ARMS[side, :3]], axis=0)
        arm, forearm, hand = lm.ARM_PARTS[side]
        turns[arm] = chest @ shortest_arc(rest[0], upper * flip)
        turns[forearm] = shortest_arc(turns[arm] @ rest[1], chest @ (lower * flip)) @ turns[arm]
        turns[hand] = axis_angle(chest @ (lower * flip), sign * twist) @ turns[forearm]
        turns[hand] = _turn(dice.normal(0, 12, 3) * twisted) @ turns[hand]

        spread, swing, knee, splay = legs[side]
        hip, _, ankle = body.marks[lm.LEGS[side, :3]]
        aim = shortest_arc((ankle - hip) * (1, 1, 0), sign * np.tan(np.radians(spread)) * LEFT - UP)
        out, tips = _turn((0, sign * splay, 0)), dice.between(0, 0.5) * (knee - swing)
        turns[lm.LEG_PARTS[side]] = out @ _turn([(-swing, 0, 0), (knee - swing, 0, 0), (tips, 0, 0)])
        turns[lm.LEG_PARTS[side, :2]] = turns[lm.LEG_PARTS[side, :2]] @ aim


def _legs(dice, lively):
    """For each leg, in degrees: spread, swing forwards, the knee's bend, and the toes' turn outwards."""
    spread = dice.pick(
        (dice.between(-3, 2), dice.between(0, 9), dice.between(8, 26)), (2, 6, 0.7 + 2 * lively)
    )
    legs = np.tile([spread, 0, 0, dice.between(-3, 12 + 15 * lively)], (2, 1))
    legs += dice.normal(0, 3 * lively, (2, 4))
    kind = dice.pick(
        ("still", "stride", "crouch", "lifted"), (6 - 5 * lively, 6 * lively**2, 0.5 + lively, lively**2)
    )
    if kind == "stride":
        legs[:, 2] = dice.between(0, 50, 2)
        legs[:, 1] = dice.between(-35, 35) * np.array([1, -1]) + legs[:, 2] / 2
    elif kind == "crouch":
        legs[:, 2] = dice.between(15, 55 + 50 * lively)
        legs[:, 1] = legs[:, 2] * dice.between(0.45, 0.65)
    elif kind == "lifted":
        legs[dice.pick((0, 1)), 1:3] = dice.between(-15, 90), dice.between(40, 110)
    return legs


def _quadruped(body, dice, turns) -> None:
    lively = dice.pick((0, 0.3, 1), (4, 3.5, 2.5))
    even = dice.chance(1 - 0.7 * lively)
    sideways = np.array([1, not even, 0.3 * (not even)])
    turns[CHEST] = _turn(dice.normal(0, 5, 3) * lively * sideways * (0.4, 1, 1))
    turns[lm.HEAD_PART] = _turn(dice.normal(0, 20, 3) * lively * sideways)
    turns[lm.TAIL_PART] = _turn(dice.normal(0, 30, 3) * (lively > 0) * sideways)
    for limbs, parts in ((lm.ARMS, lm.ARM_PARTS), (lm.LEGS, lm.LEG_PARTS)):
        swings = dice.normal(0, (13, 11, 11), (2, 3)) * lively * body.known[limbs[:, :3]]
        splay = dice.normal(1, 4) * (lively > 0)
        for side, sign in enumerate(lm.SIGNS):
            turns[parts[side]] = _turn([(x, 0, sign * splay) for x in swings[0 if even else side].cumsum()])
