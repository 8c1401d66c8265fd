"""Keeping feet on the ground, and still where the source's are still.

A copied pose misses by a little, since no two bodies have the same proportions. The hips make up as much
of that as they can, because that bends nothing, and the legs reach for the rest.
"""

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import UP, angle, lengths, ramp
from autorig.maths.rotations import axis_angle, unit
from autorig.model.motion import Motion, inverse, subtree
from autorig.model.rig import Rig
from autorig.motion.body import LEG, SIDES, Joints, leg_length, lineage, pair
from autorig.motion.curves import bridged, ease, enveloped, faded, sloped, smoothed, spans
from autorig.motion.footfalls import Footfalls, pivot_path
from autorig.motion.legs import reach
from autorig.motion.paws import flat
from autorig.motion.pose import Turns, rig_joints

# Lengths are in leg lengths.
RELEASE_SECONDS = 0.15  # how long a foot takes to let go of its spot
HIP_SECONDS = 0.12  # the hips carry the body's weight, so a level miss that is quicker is left to the legs
SINK_SECONDS = 0.1  # nor do they drop at once
NEAR_GROUND = 0.2  # higher up than this, a foot just follows the hips
STIFFNESS = 0.1  # holds the hips back where moving them would spare the knees very little
STRAIGHT_KNEE = (45, 20)  # degrees; a knee that is bent more than this takes up a miss with ease
HUMAN_FOOT = 0.2  # from the ankle to the ball
UNDER_HIP = (0.4, 0.65)  # an ankle that is this far below its hip is not kneeling, kicking or lying
MAX_HIP_ROLL = np.radians(6)  # about what the pelvis does in a walk
MAX_TOE_LIFT = np.radians(60)
TOE_SPEED = np.radians(400)  # a second; toes that leave the ground would else flick back in one frame


def calm_feet(rig: Rig, turns: Turns, source: Motion, joints: Joints) -> Turns:
    """Tilt long feet less, so that they lift the ankles of short legs no farther than the source's do."""
    own = rig_joints(rig)
    calmed: Turns = {}
    leg, their_leg = leg_length(rig.positions, own), leg_length(source.rest, joints)
    drops = (pair(source.positions, joints, "UpperLeg") - pair(source.positions, joints, "Foot"))[..., 1]
    for side, drop in zip(SIDES, drops, strict=True):
        foot = own[side + "Foot"]
        theirs = lengths(source.rest[joints.get(side + "Toes", 0)] - source.rest[joints[side + "Foot"]])
        usual = max(HUMAN_FOOT, theirs / their_leg if side + "Toes" in joints else 0)
        excess = 1 - usual / max(lengths(rig.tips[foot] - rig.positions[foot]) / leg, usual)
        level = flat(turns[foot], excess * ease(ramp(drop / their_leg, *UNDER_HIP))) @ inverse(turns[foot])
        calmed |= {joint: level @ turns[joint] for joint in subtree(rig.parents, foot) if joint in turns}
    return calmed


def roll_hips(rig: Rig, turns: Turns, positions: Floats, steps: Footfalls) -> Turns:
    """Tip the pelvis where one of two straight legs would fall short of the ground."""
    own = rig_joints(rig)
    hips, knees, ankles = (pair(positions, own, part) for part in LEG)
    misses, holds, _ = _misses(rig, turns, positions, steps)
    straight = ease(ramp(angle(knees - hips, ankles - knees).max(axis=0), *STRAIGHT_KNEE))
    rise = (misses[0, :, 1] - misses[1, :, 1]) * holds[..., 1].prod(axis=0) * straight
    axis = np.cross(hips[0] - hips[1], UP)
    roll = np.clip(rise / np.maximum(lengths(axis), 1e-12), -MAX_HIP_ROLL, MAX_HIP_ROLL)
    return {own["hips"]: axis_angle(axis, roll) @ turns[own["hips"]]}


def plant(rig: Rig, turns: Turns, positions: Floats, steps: Footfalls) -> tuple[Turns, Floats]:
    """New turns for the legs, and the (F, 3) shift of the hips, that put the feet where they belong."""
    own = rig_joints(rig)
    reaches = pair(positions, own, "Foot") - pair(positions, own, "UpperLeg")
    misses, holds, room = _misses(rig, turns, positions, steps)
    shift = _hip_shift(misses, holds, unit(reaches))
    shift[:, ::2] = smoothed(shift[:, ::2], HIP_SECONDS * steps.fps, "level")
    left = holds * (misses - shift)
    left[..., 1] = np.maximum(left[..., 1], -room - shift[:, 1])
    sink = np.max(_sink(reaches + left, reaches, leg_length(rig.positions, own)) * holds[..., 1], axis=0)
    sink = enveloped(sink, SINK_SECONDS * steps.fps)
    legs: Turns = {}
    for side, remainder in zip(SIDES, left + np.outer(sink, UP), strict=True):
        legs |= reach(rig, side, turns, positions, remainder)
    return legs, shift - np.outer(sink, UP)


def lift_toes(rig: Rig, turns: Turns, positions: Floats, fps: float) -> Turns:
    """Bend toes up where a raised heel would push them into the ground."""
    own = rig_joints(rig)
    lifted: Turns = {}
    for side in SIDES:
        if (toes := own.get(side + "Toes")) is None:
            continue
        turn, bone = turns.get(toes, turns[own[side + "Foot"]]), rig.tips[toes] - rig.positions[toes]
        rises = np.stack([rig.tips[toes, 1] - positions[:, toes, 1], (turn @ bone)[:, 1]])
        needed, pitch = np.arcsin(np.clip(rises / (np.linalg.norm(bone) or 1), -1, 1))
        sole_down = ease(1 - 2 * (turn @ rig.axes[toes, :, 2])[:, 1])  # not so for a kneeling foot
        lift = sloped(np.clip(needed - pitch, 0, MAX_TOE_LIFT) * sole_down, TOE_SPEED / fps)
        lifted[toes] = turn @ axis_angle(rig.axes[toes, :, 0], -lift)
    return lifted


def has_legs(rig: Rig) -> bool:
    """Whether a thigh, a shin and a foot follow each other on both sides."""
    own = rig_joints(rig)
    lines = {side: lineage(rig.parents, own.get(side + "Foot", -1)) for side in SIDES}
    return all(own.get(side + part) in line for side, line in lines.items() for part in LEG)


def _misses(rig: Rig, turns: Turns, positions: Floats, steps: Footfalls) -> tuple[Floats, Floats, Floats]:
    """For each foot: the (2, F, 3) move that would put it right; how much each part of that matters, from
    0 to 1; and the (2, F) room below it."""
    own, found = rig_joints(rig), []
    leg = leg_length(rig.positions, own)
    for side, foot in enumerate(own[side + "Foot"] for side in SIDES):
        ankle = positions[:, foot]
        ball = ankle + turns[foot] @ (rig.tips[foot] - rig.positions[foot])
        height = np.minimum(ankle[:, 1] - rig.positions[foot, 1], ball[:, 1] - rig.tips[foot, 1])
        clearance, planted = steps.clearance[side], steps.planted[side]
        miss = -slip(pivot_path(ankle, ball, steps.on_ball[side]), planted)
        hold = np.outer(faded(planted, RELEASE_SECONDS * steps.fps), np.ones(3))
        miss[:, 1], hold[:, 1] = clearance * leg - height, ease(1 - np.abs(clearance) / NEAR_GROUND)
        found.append((miss, hold, height - np.minimum(clearance, 0) * leg))
    misses, holds, room = map(np.stack, zip(*found, strict=True))
    return misses, holds, room


def slip(path: Floats, planted: Mask) -> Floats:
    """How far a foot on an (F, 3) path is from the middle of each stop."""
    for span in spans(planted):
        path[span] -= path[span].mean(axis=0)
    return bridged(path, planted)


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
