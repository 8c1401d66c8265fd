"""Inverse kinematics for a leg of three bones that stands on the tip of the last, as an animal's does."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import UP, across, lengths
from autorig.maths.rotations import shortest_arc, unit
from autorig.model.motion import blended, turned
from autorig.model.rig import Rig
from autorig.motion.pose import Turns, aimed

STRAIGHTEST, TIGHTEST = 0.99, 0.25  # the reach of the upper two bones, as shares of their length
HINT = 0.04  # of their length: a middle joint that lies nearer than this to their line shows no direction


def leg_points(rig: Rig, leg: list[int]) -> Floats:
    """(4, 3) the three joints at rest, and the paw."""
    return np.vstack([rig.positions[leg], rig.tips[leg[-1]]])


def longest_reach(points: Floats) -> float:
    """From the top of a leg with these `leg_points` to its last joint."""
    return float(
        max(STRAIGHTEST * lengths(np.diff(points[:3], axis=0)).sum(), lengths(points[2] - points[0]))
    )


def bend_leg(rig: Rig, leg: list[int], knee: Floats, carried: Floats, reach: Floats, lower: Floats) -> Turns:
    """Turns that put the paw at (F, 3) `reach` from the top of the leg, or as near as it gets.

    knee: (3,) the way that the middle joint bends, if the rest pose does not show it.
    carried: (F, 3, 3) the turn of what the leg hangs on. lower: the turn that the last bone would like.
    """
    points = leg_points(rig, leg)
    first, second, last = bones = np.diff(points, axis=0)
    upper, middle, _ = lengths(bones)
    chord = first + second
    shortest = min(max(TIGHTEST * (upper + middle), 1.01 * abs(upper - middle)), float(lengths(chord)))
    lower = aimed(lower, last, _within(lower @ last, reach, shortest, longest_reach(points)))

    wanted = reach - lower @ last
    line, span = unit(wanted), np.clip(lengths(wanted), shortest, longest_reach(points))[:, None]
    swing = aimed(carried, chord, line)
    pole = across(first, unit(chord))
    pole = unit(across(pole + knee * max(HINT * (upper + middle) - lengths(pole), 0) * 2, unit(chord)))
    along = (upper**2 - middle**2 + span**2) / (2 * span)
    bent = along * line + np.sqrt(np.maximum(upper**2 - along**2, 0)) * (swing @ pole)
    return dict(
        zip(leg, (aimed(swing, first, bent), aimed(swing, second, span * line - bent), lower), strict=True)
    )


def flat(turns: Floats, shares: Floats) -> Floats:
    """(F, 3, 3) turns, with (F,) shares of their tilt taken out."""
    return blended(turns, shortest_arc(turned(turns, UP), UP) @ turns, shares)


def _within(bone: Floats, reach: Floats, shortest: float, longest: float) -> Floats:
    """The (F, 3) directions nearest to `bone` from which the last bone leaves the other two a span that
    they can make."""
    line, size, distance = unit(reach), lengths(bone), lengths(reach)
    limits = (size**2 + distance**2 - np.square([[longest], [shortest]])) / np.maximum(
        2 * size * distance, 1e-30
    )
    cosine = np.clip(np.sum(unit(bone) * line, axis=-1), *np.clip(limits, -1, 1))[:, None]
    return cosine * line + np.sqrt(1 - cosine**2) * unit(across(bone, line))
