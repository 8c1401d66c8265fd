"""Bipeds that stand on their toes, with a hock where a human has an ankle.

A clip is carried onto stilts: straight legs from the hips to the balls of the feet. The true legs then fold
to fit them, so they keep their zigzag and the character its height.
"""

from dataclasses import replace

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, LEFT, UP, angle
from autorig.maths.rotations import bone_axes, shortest_arc
from autorig.model.motion import blended, placed, subtree
from autorig.model.rig import Rig
from autorig.motion.body import LEG, SIDES, leg_length, pair
from autorig.motion.feet import has_legs
from autorig.motion.paws import bend_leg
from autorig.motion.pose import aimed, every_turn, rig_joints

HIGH = 0.3  # leg lengths from the ball up to the hock; the highest heels lift an ankle by 0.2
ZIGZAG = 25  # degrees that the knee is bent; a toon's big boot has a straight leg above it
ROLL = 0.3  # the share of a human foot's roll that the long foot below a hock takes


def has_hocks(rig: Rig) -> bool:
    if not has_legs(rig):
        return False
    own = rig_joints(rig)
    balls = pair(rig.tips, own, "Foot")
    hip, knee, hock = (pair(rig.positions, own, part)[balls[:, 1].argmin()] for part in LEG)
    high = hock[1] - balls[:, 1].min() > HIGH * leg_length(rig.positions, own)
    return bool(high and angle(knee - hip, hock - knee) > ZIGZAG)


def on_stilts(rig: Rig) -> Rig:
    """The rig with straight legs, and with its toes for feet."""
    own = rig_joints(rig)
    positions, tips, axes = rig.positions.copy(), rig.tips.copy(), rig.axes.copy()
    floor = pair(rig.tips, own, "Foot")[:, 1].min()
    for side in SIDES:
        thigh, shin, foot = (own[side + part] for part in LEG)
        toes = own.get(side + "Toes")
        ball = positions[thigh] * (1, 0, 1) + floor * UP
        length = 0 if toes is None else np.linalg.norm(rig.tips[toes] - rig.positions[toes])
        positions[subtree(rig.parents, foot)] = tips[subtree(rig.parents, foot)] = ball + length * FRONT
        positions[shin] = tips[thigh] = (positions[thigh] + ball) / 2
        positions[foot] = tips[shin] = ball
        axes[[thigh, shin]], axes[subtree(rig.parents, foot)] = bone_axes(-UP, -FRONT), bone_axes(FRONT, -UP)
    return replace(rig, positions=positions, tips=tips, axes=axes)


def off_stilts(rig: Rig, stilts: Rig, turns: Floats) -> Floats:
    """The rig's (F, J, 3, 3) turns, from those of its stilts."""
    own, positions = rig_joints(rig), placed(stilts.parents, stilts.positions, turns)
    kept = dict(enumerate(turns.swapaxes(0, 1)))
    standing = own[list(SIDES)[pair(rig.tips, own, "Foot")[:, 1].argmin()] + "Foot"]
    shank = (rig.tips[standing] - rig.positions[standing]) * (0, 1, 1)
    for side in SIDES:
        leg = thigh, _, foot = [own[side + part] for part in LEG]
        reach = positions[:, foot] - positions[:, thigh]
        swing = aimed(turns[:, thigh], -UP, reach)
        square = shortest_arc(rig.tips[foot] - rig.positions[foot], shank)
        for joint in subtree(rig.parents, thigh):
            del kept[joint]
        facing = shortest_arc(rig.axes[thigh, :, 0] * np.sign(rig.axes[thigh, 0, 0]), LEFT)
        lower = blended(swing, turns[:, foot], ROLL) @ square
        kept |= bend_leg(rig, leg, FRONT, swing @ facing, reach, lower)
        if (toes := own.get(side + "Toes")) is not None:
            lifted = (
                foot != standing
                and rig.tips[foot, 1] > rig.positions[standing, 1] / 2 + rig.tips[standing, 1] / 2
            )
            kept[toes] = turns[:, foot] @ (square if lifted else np.eye(3))
    return every_turn(rig, kept)
