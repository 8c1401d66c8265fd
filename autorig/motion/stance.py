"""Bringing a source to common ground: +Y up, with a rest pose that stands flat-footed and faces +Z."""

from dataclasses import replace

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, UP
from autorig.maths.rotations import axis_angle, bone_axes, shortest_arc, unit
from autorig.model.motion import Motion
from autorig.motion.body import LEG, SIDES, Joints, leg_length, pair
from autorig.motion.built_rest import from_frame, is_posed, with_rest_turned, with_standing_rest
from autorig.motion.by_shape import Tree, faces_forward
from autorig.motion.curves import speed
from autorig.motion.posture import trunk_axes, uprightness

STANDING = np.cos(np.radians(40))  # how well legs and trunk line up in a pose that stands, legs spread
ON_AXIS = np.cos(np.radians(20))  # a pose this near to an axis was built along it
STRIDE = 0.2  # thighs or shins whose slopes differ by this much, in radians, are taking a step
STRAIGHT = np.cos(np.radians(20))  # the elbows and knees of a calibration pose
CALIBRATION_SECONDS = 0.1  # a pose held for longer is part of the performance
CUT = 0.25  # leg lengths; a joint that jumps this far in one frame...
CUT_RATIO = 4  # ...and this much farther than any does in the next frames, was spliced on
LOW_ANKLE = 0.04  # leg lengths above the lowest that an ankle rests at
NEAR_FLOOR = 0.15  # leg lengths; the lowest joint of a body on the floor is no higher
TOE_HEIGHT = 0.05  # and if that joint is a toe
FLAT_FOOT = np.sin(np.radians(55))  # from the ankle to the ball, a foot that stands slopes less
UPRIGHT_SHIN = np.cos(np.radians(50))  # a foot below a shin that slopes more does not stand
RESTING_SPEED = 0.15  # leg lengths a second
FLAT_SECONDS = 0.1  # a foot must rest for this long to show what flat is
MAX_LEVELLING = np.cos(np.radians(30))  # a foot that rests more steeply than this is on tiptoe


def calibration_frames(motion: Motion, joints: Joints) -> int:
    """How many frames at the start hold a T-pose or the rest pose, and then cut to the performance."""
    held = max(1, round(CALIBRATION_SECONDS * motion.fps))
    points = motion.positions[: held + 4, list(joints.values())]
    steps = np.linalg.norm(np.diff(points, axis=0), axis=-1).max(axis=1)
    steps /= leg_length(motion.positions[0], joints)
    cut = int(np.argmax(steps > CUT / 100)) if len(steps) else 0
    after = steps[cut + 1 : cut + 4]
    if cut >= held or not len(after) or steps[cut] < max(CUT, CUT_RATIO * after.max()):
        return 0
    at_rest = np.allclose(motion.turns[0], motion.turns[0, joints["hips"]], atol=0.02)
    return cut + 1 if at_rest or _has_straight_limbs(motion.positions[0], joints) else 0


def stand_up(motion: Motion, joints: Joints, calibration: int) -> Motion:
    """The same movement without its first `calibration` frames, in the axes and rest pose named above."""
    if faces_forward(motion, Tree(motion), joints) < 0 and _toes_point_back(motion, joints):
        motion = in_axes(motion, np.diag([-1.0, 1, 1]), np.diag([-1.0, 1, 1]))  # a left-handed file
    size = leg_length(motion.positions[0], joints) / (leg_length(motion.rest, joints) or 1)
    motion = replace(motion, rest=motion.rest * size)
    has_rest = _stands(motion.rest, joints) and not is_posed(motion, joints)
    calibrated = bool(calibration and uprightness(motion.positions[0], joints) > STANDING)
    if calibrated:
        motion = from_frame(motion, 0)
    motion = replace(motion, turns=motion.turns[calibration:], positions=motion.positions[calibration:])
    if not calibrated and not has_rest:
        motion = with_standing_rest(motion, joints)
    rest_axes = _body_axes(motion.rest, joints)
    motion = in_axes(motion, rest_axes.T, _world_turn(motion, joints, rest_axes, has_rest))
    if not motion.grounded:
        start = pair(motion.positions[0], joints, "UpperLeg").mean(axis=0)
        motion = replace(motion, positions=motion.positions - start * (1, 0, 1))
    if motion.grounded and has_rest:
        return motion
    motion = _with_legs_together(motion, joints)
    if has_rest or calibrated:
        return _with_flat_feet(motion, joints, posed=not has_rest)
    return _on_its_floor(_with_flat_feet(motion, joints, posed=True), joints)


def _stands(points: Floats, joints: Joints) -> bool:
    """Whether a pose is one to measure others from: upright on an axis, with its legs side by side."""
    _, up, front = trunk_axes(points, joints)[0].T
    bones = unit(np.diff([pair(points, joints, part) for part in LEG], axis=0))
    stride = np.abs((bones[:, 0] - bones[:, 1]) @ front).max()
    return bool(uprightness(points, joints) > STANDING and np.abs(up).max() > ON_AXIS and stride < STRIDE)


def _on_its_floor(motion: Motion, joints: Joints) -> Motion:
    """A built rest pose stands where the clip's feet come lowest, or on a declared floor below that."""
    feet = [joints[side + part] for side in SIDES for part in ("Foot", "Toes") if side + part in joints]
    rise = (motion.positions[:, feet, 1] - motion.rest[feet, 1]).min()
    if motion.grounded:
        lowest = TOE_HEIGHT if len(feet) > len(SIDES) else NEAR_FLOOR
        rise = min(rise, lowest * leg_length(motion.rest, joints) - motion.rest[feet, 1].min())
    return replace(motion, rest=motion.rest + rise * UP)


def _has_straight_limbs(points: Floats, joints: Joints) -> bool:
    limbs = [LEG, ("UpperArm", "LowerArm", "Hand")][: 1 + all(side + "Hand" in joints for side in SIDES)]
    bones = unit(np.diff([[pair(points, joints, part) for part in limb] for limb in limbs], axis=1))
    return bool(np.sum(bones[:, 0] * bones[:, 1], axis=-1).min() > STRAIGHT)


def _toes_point_back(motion: Motion, joints: Joints) -> bool:
    still = replace(motion, positions=motion.rest[None])
    return faces_forward(still, Tree(motion), joints) < -0.1 * leg_length(motion.rest, joints)


def snapped(direction: Floats, within: float = ON_AXIS) -> Floats:
    direction = unit(direction)
    axis = np.abs(direction).argmax()
    return np.eye(3)[axis] * np.sign(direction[axis]) if abs(direction[axis]) > within else direction


def _headward(points: Floats, joints: Joints) -> Floats:
    return unit(pair(points, joints, "UpperArm").mean(axis=0) - pair(points, joints, "Foot").mean(axis=0))


def _body_axes(points: Floats, joints: Joints) -> Floats:
    """A standing pose's left, up and front, as columns."""
    left, right = pair(points, joints, "UpperLeg") + pair(points, joints, "UpperArm")
    up = snapped(_headward(points, joints))
    return bone_axes(up, snapped(np.cross(left - right, up)))


def _world_turn(motion: Motion, joints: Joints, rest_axes: Floats, has_rest: bool) -> Floats:
    """The quarter turns that bring the source's up to +Y, and its front nearest to +Z."""
    if motion.grounded and has_rest and rest_axes[1, 1] > ON_AXIS:  # a clip may stand sideways on purpose
        return axis_angle(UP, -_quarter_turns(rest_axes[:, 2]))
    upright = shortest_arc(_world_up(motion, joints, rest_axes[:, 1] if has_rest else None), UP)
    left, right = pair(motion.positions[0], joints, "UpperLeg")
    return axis_angle(UP, -_quarter_turns(np.cross(upright @ (left - right), UP))) @ upright


def _quarter_turns(front: Floats) -> float:
    return float(np.round(np.arctan2(front[0], front[2]) / (np.pi / 2)) * np.pi / 2)


def _world_up(motion: Motion, joints: Joints, rest_up: Floats | None) -> Floats:
    """The rest pose's up, or else the way that the body stands in the clip.

    They differ if the root is turned to another up axis, and also if the actor lies down or crouches. The
    floor tells which: it is near zero on the true axis.
    """
    standing = snapped(_headward(motion.positions, joints).mean(axis=0), within=0)
    points = motion.positions[:, list(joints.values())]

    def floor(up: Floats) -> float:
        return float(np.abs((points @ up).min(axis=1)).mean())

    def rests_on(up: Floats) -> bool:
        """A body that stands at the origin straddles zero on the level axes."""
        near = NEAR_FLOOR * leg_length(motion.rest, joints)
        return bool(up.any() and floor(up) < near and np.median((points @ up).min(axis=1)) > -near / 5)

    own = UP if rest_up is None else snapped(rest_up, within=0)
    if motion.grounded:  # its bind pose may lie in the mesh's axes; or its exporter did not turn it at all
        stands = rests_on(own) or (own @ standing > 0 and _has_soles(motion, joints, own))
        return own if stands and not rests_on(UP) else UP
    if rest_up is not None and standing.any():
        return own if standing.sum() < 0 else min((own, standing), key=floor)
    if standing[1] > 0:
        return UP
    unsure = standing if standing.any() and _has_soles(motion, joints, standing) else UP
    return next(filter(rests_on, (standing, UP, FRONT)), unsure)


def _has_soles(motion: Motion, joints: Joints, up: Floats) -> bool:
    """Whether a foot is ever flat on a floor with this `up`. A swimmer's trail behind it."""
    tree, feet = Tree(motion), [joints[side + "Foot"] for side in SIDES]
    balls = [tree.onward(foot) or foot for foot in feet]
    ankles = motion.positions[:, feet]
    lower = (ankles @ up).argmin(axis=1)
    slopes = (unit(ankles - motion.positions[:, balls]) @ up)[np.arange(len(lower)), lower]
    return bool(np.median(slopes) < FLAT_FOOT)


def in_axes(motion: Motion, rest_turn: Floats, world_turn: Floats) -> Motion:
    return replace(
        motion,
        rest=motion.rest @ rest_turn.T,
        turns=world_turn @ motion.turns @ rest_turn.T,
        positions=motion.positions @ world_turn.T,
        axes=rest_turn @ motion.rest_axes * np.linalg.det(rest_turn),  # right-handed in a mirror too
    )


def _with_legs_together(motion: Motion, joints: Joints) -> Motion:
    """A capture skeleton's spread legs take the feet with them, soles outwards."""
    hips, ankles = (pair(motion.rest, joints, part) for part in ("UpperLeg", "Foot"))
    closed = shortest_arc((hips - ankles) * (1, 1, 0), UP)
    return with_rest_turned(motion, {joints[s + "UpperLeg"]: closed[k] for k, s in enumerate(SIDES)})


def _with_flat_feet(motion: Motion, joints: Joints, posed: bool) -> Motion:
    """A capture skeleton's feet are seldom level at rest. Take flat from how they rest in the clip.

    posed: the rest pose says nothing of them, so where they never rest, they are flat at their lowest.
    """
    leg, changes = leg_length(motion.rest, joints), {}
    for side in SIDES:
        ankle = motion.positions[:, joints[side + "Foot"]]
        stands = unit(motion.positions[:, joints[side + "LowerLeg"]] - ankle)[:, 1] > UPRIGHT_SHIN
        if not stands.any():
            continue
        heights = np.where(stands, ankle[:, 1] - ankle[stands, 1].min(), np.inf) / leg
        resting = (heights < LOW_ANKLE) & (speed(ankle, motion.fps) < RESTING_SPEED * leg)
        if resting.sum() < FLAT_SECONDS * motion.fps:
            if not posed:
                continue
            resting = heights < LOW_ANKLE / 4
        for joint in (joints[side + part] for part in ("Foot", "Toes") if side + part in joints):
            up = unit(motion.turns[resting, joint, 1].mean(axis=0))  # as the bone sees it
            if joint == joints[side + "Foot"] and up[1] < (0 if posed else MAX_LEVELLING):
                break
            changes[joint] = shortest_arc(up, UP)
    return with_rest_turned(motion, changes)
