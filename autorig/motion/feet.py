"""Keeping feet on the ground, and still where the source's are still.

A copied pose misses by a little, since no two bodies have the same proportions. The hips make up as much
of that as they can, because that bends nothing, and the legs reach for the rest.
"""

from dataclasses import dataclass

import numpy as np

from autorig.arrays import Floats, Mask
from autorig.motion.body import LEG, SIDES, Joints, leg_length, pair
from autorig.motion.by_shape import Tree
from autorig.motion.clip import Motion
from autorig.motion.curves import bridged, closed, ease, faded, spans, speed
from autorig.motion.legs import reach
from autorig.motion.pose import Turns, rig_joints
from autorig.rig import Rig
from autorig.rotations import axis_angle, unit

# Lengths are in leg lengths.
PLANTED_HEIGHT = 0.07  # a captured floor is uneven by about this much
PLANTED_SPEED = 0.4  # a second; a walking foot swings ten times as fast
PLANTED_SECONDS = 0.08  # a shorter stop is a foot that turns round
MAX_DRIFT = 0.12  # a foot that creeps farther in one stop is meant to slide
RELEASE_SECONDS = 0.15  # how long a foot takes to let go of its spot
NEAR_GROUND = 0.2  # higher up than this, a foot just follows the hips
AIRBORNE = 0.1  # a clip whose feet stay this far above its declared ground never lands
SOLE = 0.02  # how high the ball of a standing foot is
LOOP_GAP = 0.01  # a clip that ends this near to its first pose is a loop
STIFFNESS = 0.01  # holds the hips back where moving them would spare the knees very little
MAX_TOE_LIFT = np.radians(60)


@dataclass(frozen=True)
class Footfalls:
    """What the source's feet do. Arrays are (2, F), left then right."""

    ground: float  # the height of an ankle that stands on the floor
    clearance: Floats  # of the lowest part of the sole, in leg lengths
    planted: Mask
    on_ball: Floats  # 1 where the foot pivots on its ball, 0 on its heel
    loops: bool
    fps: float


def footfalls(source: Motion, joints: Joints) -> Footfalls:
    tree, leg = Tree(source), leg_length(source.rest, joints)
    feet = [joints[side + "Foot"] for side in SIDES]
    toes = [joints.get(s + "Toes", tree.onward(foot) or foot) for s, foot in zip(SIDES, feet, strict=True)]
    ankles, balls = (source.positions[:, points].swapaxes(0, 1) / leg for points in (feet, toes))
    drop = (source.rest[feet, 1] - source.rest[toes, 1])[:, None] / leg
    heights = np.minimum(ankles[..., 1], balls[..., 1] + drop)
    ground = float(np.percentile(heights.min(axis=0), 10))
    if source.grounded and ground - drop.mean() > AIRBORNE + SOLE:
        ground = float(drop.mean() + SOLE)

    heel_speed, ball_speed = (np.stack([speed(p, source.fps) for p in points]) for points in (ankles, balls))
    on_ball = (heel_speed**2 + 1e-6) / (heel_speed**2 + ball_speed**2 + 2e-6)
    planted = (heights - ground < PLANTED_HEIGHT) & (np.minimum(heel_speed, ball_speed) < PLANTED_SPEED)
    for side, path in enumerate(map(_pivot_path, ankles, balls, on_ball)):
        for span in spans(planted[side]):
            brief = span.stop - span.start < min(PLANTED_SECONDS * source.fps, len(path))
            planted[side, span] = not brief and np.ptp(path[span], axis=0).max() < MAX_DRIFT
    ends = source.positions[[0, -1]][:, list(joints.values())]
    loops = bool(np.ptp(ends[1] - ends[0], axis=0).max() < LOOP_GAP * leg)
    return Footfalls(ground * leg, heights - ground, planted, on_ball, loops, source.fps)


def plant(rig: Rig, turns: Turns, positions: Floats, steps: Footfalls) -> tuple[Turns, Floats]:
    """New turns for the legs, and the (F, 3) shift of the hips, that put the feet where they belong."""
    own = rig_joints(rig)
    leg = leg_length(rig.positions, own)
    hips, ankles = pair(positions, own, "UpperLeg"), pair(positions, own, "Foot")
    soles = [_sole(rig, own[side + "Foot"], turns, positions) for side in SIDES]
    found = [_miss(steps, k, ankles[k], *soles[k], leg) for k in range(2)]
    misses, holds = np.stack([miss for miss, _ in found]), np.stack([hold for _, hold in found])

    shift = _hip_shift(misses, holds, unit(ankles - hips))
    rest = holds * (misses - shift)
    rest[..., 1] = np.maximum(rest[..., 1], -np.stack([height for _, height in soles]) - shift[:, 1])
    sink = _sink(ankles + rest - hips, ankles - hips, leg) * holds[..., 1]
    shift[:, 1] -= sink.max(axis=0)
    rest[..., 1] += sink.max(axis=0)
    legs: Turns = {}
    for side, remainder in zip(SIDES, rest, strict=True):
        legs |= reach(rig, side, turns, positions, remainder)
    return legs, shift


def lift_toes(rig: Rig, turns: Turns, positions: Floats) -> Turns:
    """Bend toes up where a raised heel would push them into the ground."""
    own, lifted = rig_joints(rig), {}
    for side in SIDES:
        if (toes := own.get(side + "Toes")) is None or side + "Foot" not in own:
            continue
        turn, bone = turns.get(toes, turns[own[side + "Foot"]]), rig.tips[toes] - rig.positions[toes]
        rises = np.stack([rig.tips[toes, 1] - positions[:, toes, 1], (turn @ bone)[:, 1]])
        needed, pitch = np.arcsin(np.clip(rises / (np.linalg.norm(bone) or 1), -1, 1))
        sole_down = ease(1 - 2 * (turn @ rig.axes[toes, :, 2])[:, 1])  # not so for a kneeling foot
        lift = np.clip(needed - pitch, 0, MAX_TOE_LIFT) * sole_down
        lifted[toes] = turn @ axis_angle(rig.axes[toes, :, 0], -lift)
    return lifted


def has_legs(rig: Rig) -> bool:
    return all(side + part in rig.roles for side in SIDES for part in LEG)


def _pivot_path(ankle: Floats, ball: Floats, on_ball: Floats) -> Floats:
    """(F, 3) how far the part of the foot that bears the weight has moved since the first frame."""
    share = (on_ball[1:] + on_ball[:-1])[:, None] / 2
    steps = (1 - share) * np.diff(ankle, axis=0) + share * np.diff(ball, axis=0)
    return np.concatenate([np.zeros((1, 3)), steps.cumsum(axis=0)])


def _sole(rig: Rig, foot: int, turns: Turns, positions: Floats) -> tuple[Floats, Floats]:
    """The (F, 3) ball of a rig's foot, and the (F,) height of the sole's lowest part above the ground."""
    ball = positions[:, foot] + turns[foot] @ (rig.tips[foot] - rig.positions[foot])
    return ball, np.minimum(positions[:, foot, 1] - rig.positions[foot, 1], ball[:, 1] - rig.tips[foot, 1])


def _miss(
    steps: Footfalls, side: int, ankle: Floats, ball: Floats, height: Floats, leg: float
) -> tuple[Floats, Floats]:
    """The (F, 3) move that would put a foot right, and how much each part of it matters, from 0 to 1."""
    planted, clearance = steps.planted[side], steps.clearance[side]
    miss = -_pivot_path(ankle, ball, steps.on_ball[side])
    for span in spans(planted):
        miss[span] -= miss[span].mean(axis=0)
    miss[:, 1] = clearance
    miss = bridged(miss, planted)
    hold = np.repeat(faded(planted, RELEASE_SECONDS * steps.fps)[:, None], 3, axis=1)
    clearance = np.maximum(clearance - miss[:, 1], 0)
    miss[:, 1], hold[:, 1] = clearance * leg - height, ease(1 - clearance / NEAR_GROUND)
    return (closed(miss), np.clip(closed(hold), 0, 1)) if steps.loops else (miss, hold)


def _hip_shift(misses: Floats, holds: Floats, lines: Floats) -> Floats:
    """The feet's mean miss, changed so that the legs, which lie along `lines`, need only swing.

    Near full stretch a leg's length hardly changes with the knee, so a small reach costs a large bend.
    """
    mean = np.sum(holds * misses, axis=0) / np.maximum(holds.sum(axis=0), 1)
    stretches = np.sum(lines * holds * (misses - mean), axis=-1)
    rows = lines * holds
    normal = np.einsum("sfi,sfj->fij", rows, rows) + STIFFNESS * np.eye(3)
    return mean + np.linalg.solve(normal, np.einsum("sfi,sf->fi", rows, stretches)[..., None])[..., 0]


def _sink(wanted: Floats, posed: Floats, leg: float) -> Floats:
    """How far the hips must come down for each ankle to reach its (2, F, 3) `wanted` place below them.

    A knee may straighten only half of the way, or it would snap to full stretch.
    """
    stretch = np.linalg.norm(posed, axis=-1)
    longest = np.maximum(stretch, (stretch + leg) / 2)
    depth = np.sqrt(np.maximum(longest**2 - wanted[..., 0] ** 2 - wanted[..., 2] ** 2, 0))
    return np.clip(-wanted[..., 1] - depth, 0, np.linalg.norm(wanted - posed, axis=-1))
