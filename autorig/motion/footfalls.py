"""Where a source's ground is, and when its feet stand on it."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.model.motion import Motion
from autorig.motion.body import SIDES, Joints, leg_length
from autorig.motion.by_shape import Tree
from autorig.motion.curves import bridged, spans, speed

# Lengths are in leg lengths.
CAPTURED_FLOOR, DECLARED_FLOOR = 0.07, 0.03  # how uneven a floor is: a foot this near to it may be planted
PLANTED_SPEED = 0.4  # a second; a walking foot swings ten times as fast
PLANTED_SECONDS = 0.08  # a shorter stop is a foot that turns round
MAX_DRIFT = 0.12  # a foot that creeps farther in one stop is meant to slide
MAX_ANKLE = 0.5  # a rest pose with higher ankles does not stand on the ground
MAX_FLOOR_ERROR = 0.2  # feet that are still above this are in the air, or on something
FLAT = np.cos(np.radians(15))
FLOOR_PERCENTILE = 10  # even a runner has a foot down for this share of the time


@dataclass(frozen=True)
class Footfalls:
    """What the source's feet do. Arrays are (2, F), left then right."""

    ground: float  # the height of an ankle that stands on the floor
    clearance: Floats  # of the lowest part of the sole, in leg lengths
    planted: Mask
    on_ball: Floats  # 1 where the foot pivots on its ball, 0 on its heel
    fps: float


def footfalls(source: Motion, joints: Joints) -> Footfalls:
    """source: as `stand_up` leaves it."""
    tree, leg = Tree(source), leg_length(source.rest, joints)
    feet = [joints[side + "Foot"] for side in SIDES]
    toes = [joints.get(s + "Toes", tree.onward(foot) or foot) for s, foot in zip(SIDES, feet, strict=True)]
    ankles, balls = (source.positions[:, points].swapaxes(0, 1) / leg for points in (feet, toes))
    drop = (source.rest[feet, 1] - source.rest[toes, 1])[:, None] / leg
    heights = np.minimum(ankles[..., 1], balls[..., 1] + drop)
    heel_speed, ball_speed = (np.stack([speed(p, source.fps) for p in points]) for points in (ankles, balls))
    standing = (heel_speed < PLANTED_SPEED) & (source.turns[:, feet, 1, 1].T > FLAT)
    ground = float(source.rest[feet, 1].mean() / leg)
    suited = any(_suits(ground, heights[side, standing[side]], source.fps) for side in range(2))
    if not (declared := source.grounded and suited):
        ground = float(np.percentile(heights.min(axis=0), FLOOR_PERCENTILE))
    heights -= ground

    on_ball = (heel_speed**2 + 1e-6) / (heel_speed**2 + ball_speed**2 + 2e-6)
    low = np.abs(heights) < (DECLARED_FLOOR if declared else CAPTURED_FLOOR)
    planted = low & (np.minimum(heel_speed, ball_speed) < PLANTED_SPEED)
    for side, path in enumerate(map(pivot_path, ankles, balls, on_ball)):
        planted[side] = true_stops(planted[side], path, source.fps)
        heights[side] -= bridged(heights[side, :, None], planted[side])[:, 0]
    # An animator may mean a foot to go below the ground, as a swimmer's does. A capture never does.
    clearance = heights if declared else np.maximum(heights, 0)
    return Footfalls(ground * leg, clearance, planted, on_ball, source.fps)


def _suits(ground: float, standing: Floats, fps: float) -> bool:
    """Whether the rest pose's ankle height suits a foot that stands flat and still at these heights.

    It does for an animator's clip. A capture that was converted has a floor of its own.
    """
    if not 0 <= ground < MAX_ANKLE:
        return False
    if len(standing) < PLANTED_SECONDS * fps:
        return True
    off = np.sort(standing)[len(standing) // 2] - ground
    return bool(abs(off) < DECLARED_FLOOR / 2 or off > MAX_FLOOR_ERROR)


def true_stops(slow: Mask, path: Floats, fps: float) -> Mask:
    planted = np.zeros_like(slow)
    for span in spans(slow):
        brief = span.stop - span.start < min(PLANTED_SECONDS * fps, len(path))
        planted[span] = not brief and np.ptp(path[span], axis=0).max() < MAX_DRIFT
    return planted


def pivot_path(ankle: Floats, ball: Floats, on_ball: Floats) -> Floats:
    """(F, 3) how far the part of the foot that bears the weight has moved since the first frame."""
    share = (on_ball[1:] + on_ball[:-1])[:, None] / 2
    steps = (1 - share) * np.diff(ankle, axis=0) + share * np.diff(ball, axis=0)
    return np.concatenate([np.zeros((1, 3)), steps.cumsum(axis=0)])
