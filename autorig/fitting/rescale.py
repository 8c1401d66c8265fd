"""Stretch a template's landmarks to the matched ends."""

import numpy as np

from autorig.fitting.match import Match
from autorig.maths.arrays import Floats
from autorig.maths.geometry import arc_lengths, distance
from autorig.maths.rotations import shortest_arc
from autorig.model import landmarks as lm


def rescale(template: Floats, found: Match) -> Floats:
    """Scale the trunk to the arms' height, the head apart, and each limb to its own end.

    A limb is turned towards its end and then scaled evenly. Scaling each axis by itself would divide by
    almost zero, since the box around a level arm is flat. A limb that was not found keeps its shape.
    """
    floor = min(template[lm.LEGS, 1].min(), template[lm.ANKLE, 1].min())
    marks = (template - (template[lm.PELVIS, 0], floor, template[lm.PELVIS, 2])) / (
        template[lm.CROWN, 1] - floor
    )
    marks = marks * (1, 0.99, 1) + (0, 0.01, found.centre[2])  # toe joints lie a little above the soles

    levels = [_shoulder_level(arm.points) for arm in found.arms if arm]
    if levels:
        heights = [0, marks[lm.SHOULDER, 1].mean(), 1]
        marks[:, 1] = np.interp(marks[:, 1], heights, [0, sum(levels) / len(levels), 1])

    for side in range(2):
        if arm := found.arms[side]:
            marks[lm.ARMS[side]] = _aimed(marks[lm.ARMS[side]], 3, arm.points[-1])
        if leg := found.legs[side]:
            limb = marks[lm.LEGS[side]]
            ankle = leg.points[np.argmax(leg.points[:, 1] <= max(limb[2, 1], leg.points[:, 1].min()))]
            marks[lm.LEGS[side]] = np.vstack(
                [_aimed(limb[:3], 2, ankle), limb[3:] + (ankle - limb[2]) * (1, 0, 1)]
            )
    return marks


def _shoulder_level(curve: Floats) -> float:
    inner = curve[arc_lengths(curve) <= arc_lengths(curve)[-1] / 2]
    return float(inner[:, 1].max())


def _aimed(limb: Floats, end: int, goal: Floats) -> Floats:
    """Turn and scale a limb about its first point, so that point `end` lands on `goal`."""
    scale = distance(goal, limb[0]) / max(distance(limb[end], limb[0]), 1e-9)
    return limb[0] + scale * (limb - limb[0]) @ shortest_arc(limb[end] - limb[0], goal - limb[0]).T
