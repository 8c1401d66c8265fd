"""Turning a rig's bones as a source's turn.

Limbs and fingers point where the source's point, so the two rest poses need not agree. The trunk, head,
collar bones and feet take the source's change from standing, so the character keeps its own build.
"""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.rotations import axis_angle, bone_axes, shortest_arc, to_quaternion, unit
from autorig.model.motion import Motion, blended, inverse, turned
from autorig.model.rig import Rig
from autorig.motion.body import (
    ARM,
    FINGERS,
    LEG,
    SIDES,
    Joints,
    between,
    children,
    finger_roles,
    fork,
    leg_length,
)

Turns = dict[int, Floats]  # (F, 3, 3) world turns of some of a rig's joints

X, Y, Z = np.eye(3)
BENT = np.cos(np.radians(25))  # an elbow or knee that is bent this far at rest shows its hinge
FOREARM_TWIST = np.radians(40)  # for a hand that is twisted a quarter turn
NO_LENGTH = 1e-3  # leg lengths


def copy_pose(source: Motion, joints: Joints, rig: Rig) -> Turns:
    """source: as `stand_up` leaves it."""
    own = rig_joints(rig)
    turns = trunk_turns(source, joints, rig)
    for side in SIDES:
        if (collar := side + "Shoulder") in own and collar in joints:
            turns[own[collar]] = source.turns[:, joints[collar]]
        turns |= _limb(source, joints, rig, side, ARM) | _limb(source, joints, rig, side, LEG)
        turns |= _foot(source, joints, rig, side)
        if own.get(side + "Hand") in turns:
            turns |= _shared_twist(rig, side, turns)
        if (wrist := own.get(side + "Hand", own.get(side + "LowerArm"))) in turns:
            turns |= _fingers(source, joints, rig, side, turns[wrist])
    return turns


def rig_joints(rig: Rig) -> Joints:
    return {role: joint for joint, role in enumerate(rig.roles) if role}


def every_turn(rig: Rig, turns: Turns) -> Floats:
    """(F, J, 3, 3), in which the joints that were left out follow their parents."""
    full = np.empty((len(next(iter(turns.values()))), len(rig.names), 3, 3))
    for joint, parent in enumerate(rig.parents):
        full[:, joint] = turns.get(joint, full[:, parent] if parent >= 0 else np.eye(3))
    return full


def aimed(turns: Floats, bone: Floats, directions: Floats) -> Floats:
    """(F, 3, 3) turns, swung as little as will point a (3,) rest-pose bone along (F, 3) directions."""
    return shortest_arc(turns @ bone, directions) @ turns


def trunk_turns(source: Motion, joints: Joints, rig: Rig) -> Turns:
    """The spine and the neck are each shared out among however many bones the rig has for them."""
    own = rig_joints(rig)
    arms = [own[side + "UpperArm"] for side in SIDES if side + "UpperArm" in own]
    theirs = (joints.get("upperChest"), joints.get("head"))
    ours = (fork(rig.parents, *arms) if len(arms) == 2 else own["hips"], own.get("head"))
    turns = {own["hips"]: source.turns[:, joints["hips"]]}
    their_base, our_base = joints["hips"], own["hips"]
    for their_end, our_end in zip(theirs, ours, strict=True):
        if their_end is not None and our_end is not None:
            chain = between(source.parents, their_base, their_end)
            turns |= shared_out(source, their_base, chain, between(rig.parents, our_base, our_end))
            their_base, our_base = their_end, our_end
    return turns


def shared_out(source: Motion, base: int, chain: list[int], bones: list[int]) -> Turns:
    """The turns of a source's `chain`, which hangs on `base`, spread over a chain of the rig's `bones`."""
    turns, line = {}, [base, *chain]
    for count, bone in enumerate(bones, 1):
        whole, part = divmod(count * len(chain), len(bones))
        turns[bone] = source.turns[:, line[whole]]
        if part:
            turns[bone] = blended(turns[bone], source.turns[:, line[whole + 1]], part / len(bones))
    return turns


def _limb(source: Motion, joints: Joints, rig: Rig, side: str, parts: tuple[str, ...]) -> Turns:
    """An arm with its hand, or a leg without its foot. Twist comes across by way of the bones' axes."""
    own, roles = rig_joints(rig), [side + part for part in parts]
    turns = {}
    for index, axes in enumerate(limb_axes(source, joints, side, parts)):
        if (role := roles[index]) not in own:
            continue
        joint, theirs = own[role], joints[role]
        turns[joint] = source.turns[:, theirs] @ (axes @ rig.axes[joint].T)
        if end := next((r for r in roles[index + 1 :] if r in own and r in joints), None):
            directions = source.positions[:, joints[end]] - source.positions[:, theirs]
            turns[joint] = aimed(turns[joint], rig.positions[own[end]] - rig.positions[joint], directions)
    return turns


def limb_axes(source: Motion, joints: Joints, side: str, parts: tuple[str, ...]) -> list[Floats]:
    """The source's bones at rest, in `Rig.axes`' convention: a T-pose's axes, swung to where they lie."""
    upper, lower, end = (joints.get(side + part) for part in parts)
    assert upper is not None and lower is not None
    first = unit(source.rest[lower] - source.rest[upper])
    second = _rest_bone(source, joints, lower) if end is None else unit(source.rest[end] - source.rest[lower])
    axes = bone_axes(SIDES[side] * X, Z) if parts == ARM else bone_axes(-Y, -Z)
    axes = shortest_arc(axes[:, 1], first) @ axes
    if first @ second < BENT:
        axes = bone_axes(first, second)
    found = [axes, shortest_arc(first, second) @ axes]
    if parts == ARM and end is not None:
        found.append(_hand_axes(source, joints, side, found[1]))
    return found


def _hand_axes(source: Motion, joints: Joints, side: str, forearm: Floats) -> Floats:
    """The knuckles show where the palm faces. Without them, it faces down in a T-pose."""
    hand = joints[side + "Hand"]
    knuckles = source.rest[[joints[r] for f in FINGERS[1:] if (r := side + f + "Proximal") in joints]]
    along = unit(knuckles.mean(axis=0) - source.rest[hand]) if len(knuckles) else None
    if along is None or not along.any():
        along = _rest_bone(source, joints, hand)
    thumbwards = knuckles[0] - knuckles[-1] if len(knuckles) > 1 else np.zeros(3)
    if not thumbwards.any():
        thumbwards = shortest_arc(forearm[:, 1], along) @ forearm[:, 2]
    return palm_axes(along, thumbwards, SIDES[side])


def palm_axes(along: Floats, thumbwards: Floats, sign: int) -> Floats:
    return bone_axes(along, sign * np.cross(along, thumbwards))


def _rest_bone(source: Motion, joints: Joints, joint: int) -> Floats:
    """Where a bone points at rest: at its farthest child, or failing that, on from its parent."""
    tiny = NO_LENGTH * leg_length(source.rest, joints)
    offsets = source.rest[children(source.parents, joint)] - source.rest[joint]
    lengths = np.linalg.norm(offsets, axis=-1)
    if lengths.max(initial=0) > tiny:
        return unit(offsets[lengths > 0.8 * lengths.max()].mean(axis=0))
    above = source.parents[joint]
    while above >= 0 and np.linalg.norm(source.rest[joint] - source.rest[above]) <= tiny:
        above = source.parents[above]
    return unit(source.rest[joint] - source.rest[above]) if above >= 0 else Y


def _shared_twist(rig: Rig, side: str, turns: Turns) -> Turns:
    """The forearm takes part of the hand's twist, which would otherwise wring the wrist thin.

    Its part is a sine, and so does not jump where the twist passes half a turn.
    """
    own = rig_joints(rig)
    if (forearm := own.get(side + "LowerArm")) is None:
        return {}
    hand = own[side + "Hand"]
    along = unit(rig.positions[hand] - rig.positions[forearm])
    wrist = to_quaternion(inverse(turns[forearm]) @ turns[hand])
    twist = 2 * np.arctan2(wrist[:, :3] @ along, wrist[:, 3])
    return {forearm: turns[forearm] @ axis_angle(along, FOREARM_TWIST * np.sin(twist))}


def _foot(source: Motion, joints: Joints, rig: Rig, side: str) -> Turns:
    """Both stand flat at rest, so only the way that the toes point has to be made up for."""
    own, foot = rig_joints(rig), side + "Foot"
    if foot not in own:
        return {}
    ahead = _rest_bone(source, joints, joints[foot])
    theirs = np.arctan2(ahead[0], ahead[2]) if ahead[2] > 0.3 else 0
    across = rig.axes[own[foot], :, 0]
    yaw = axis_angle(Y, theirs - np.arctan2(-across[2], across[0]))
    roles = (role for role in (foot, side + "Toes") if role in own and role in joints)
    return {own[role]: source.turns[:, joints[role]] @ yaw for role in roles}


def _fingers(source: Motion, joints: Joints, rig: Rig, side: str, hand: Floats) -> Turns:
    """A finger that the source lacks moves with the nearest that it has."""
    own, turns = rig_joints(rig), {}
    present = [f for f in FINGERS if finger_roles(side, f)[0] in joints]
    for index, finger in enumerate(FINGERS):
        alike = [f for f in present if (f == "Thumb") == (finger == "Thumb")]
        if not alike:
            continue
        leader, turn = min(alike, key=lambda f: abs(FINGERS.index(f) - index)), hand
        for ours, theirs in zip(finger_roles(side, finger), finger_roles(side, leader), strict=True):
            if ours in own and theirs in joints:
                bone = _rest_bone(source, joints, joints[theirs])
                directions = turned(source.turns[:, joints[theirs]], bone)
                turn = turns[own[ours]] = aimed(turn, rig.axes[own[ours], :, 1], directions)
    return turns
