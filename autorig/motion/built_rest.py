"""A standing rest pose for a source whose own is a frame of some clip, or a heap of bones."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import MIRROR, UP, angle
from autorig.maths.rotations import axis_angle, bone_axes, nearest_axis_turn, shortest_arc
from autorig.model.motion import Motion, inverse, placed, subtree, turned
from autorig.motion.body import ARM, LEG, SIDES, Joints, between, chest_of, children, fork, pair
from autorig.motion.posture import lean_of, squared_trunk, trunk_axes, uprightness

CURVE = np.radians(15)  # no bone of a standing spine slopes more
# In degrees.
TIDY = 3  # the line across the body is this near to a bone's own axis only if it was meant to be
ALIKE = 65  # no joint of a spine stays bent this far, so a larger turn is a change of axes...
EXACT = 25  # ...and must then be this near to quarter turns
STOOPED, BAKED = 15, 4  # a spine that then leans more did not have such axes
LOPSIDED = 8  # a modelled pose has twin limbs that mirror each other to within this
BENT = 50  # and elbows and knees that are bent less than this


def from_frame(motion: Motion, frame: int) -> Motion:
    """The same movement, with that frame for its rest pose."""
    return _rebased(motion, motion.positions[frame], motion.turns[frame])


def with_rest_turned(motion: Motion, changes: dict[int, Floats]) -> Motion:
    """The same movement from a rest pose in which some joints are turned, with all that is below them."""
    change = np.tile(np.eye(3), (len(motion.parents), 1, 1))
    for joint in sorted(changes):
        change[subtree(motion.parents, joint)] = changes[joint]
    return _rebased(motion, placed(motion.parents, motion.rest, change), change)


def is_posed(motion: Motion, joints: Joints) -> bool:
    """Whether a rest pose that stands was posed, not modelled, and the bones' own axes tell more than it."""
    if _is_ours(motion) or not (known := _upright_by_axes(motion, joints)):
        return False
    body = trunk_axes(motion.rest, joints)[0]
    limbs = [[pair(motion.rest, joints, p) for p in limb if "left" + p in joints] for limb in (ARM, LEG)]
    bones = [np.diff(limb, axis=0) @ body for limb in limbs]
    lopsided = any(angle(own[:, 0] * MIRROR, own[:, 1]).max() > LOPSIDED for own in bones)
    bent = any(angle(own[0], own[-1]).max() > BENT for own in bones)
    return bool(lopsided or bent or angle(known[max(known)], body.T).max() > EXACT)


def with_standing_rest(motion: Motion, joints: Joints) -> Motion:
    """The same movement from the straightest pose there is, straightened."""
    scores, is_ours = uprightness(motion.positions, joints), _is_ours(motion)
    if not is_ours and scores.max() > uprightness(motion.rest, joints):
        motion = from_frame(motion, int(scores.argmax()))
    points, parents, hips = motion.rest, motion.parents, joints["hips"]
    known = {} if is_ours else _upright_by_axes(motion, joints)
    changes = squared_trunk(parents, points, joints, lean_of(points, joints)[1] if is_ours else 0) | known
    changes = {max(fork(parents, joints["leftUpperLeg"], joints["leftUpperArm"]), 0): changes[hips]} | changes
    head = joints.get("head", hips)
    crown = children(parents, head) if len(children(parents, head)) == 1 else []
    turn = changes[hips]
    for bone, end in () if is_ours else pairwise([*between(parents, hips, head), *crown]):
        turn = changes.get(bone, turn)
        along = turn @ (points[end] - points[bone])
        excess = max(np.radians(angle(along, UP)) - CURVE, 0) if along.any() and bone not in known else 0
        turn = changes[bone] = axis_angle(np.cross(along, UP), excess) @ turn
    for side in SIDES:
        turn = changes[hips]
        for bone, end in pairwise(joints[side + part] for part in LEG):
            turn = changes[bone] = shortest_arc(turn @ (points[end] - points[bone]), -UP) @ turn
    return with_rest_turned(motion, changes)


def _is_ours(motion: Motion) -> bool:
    """A rig of our own keeps a lean that is its build, as it does when it is the target."""
    return motion.grounded and "hips" in motion.roles


def _rebased(motion: Motion, rest: Floats, change: Floats) -> Motion:
    return replace(motion, rest=rest, turns=motion.turns @ inverse(change), axes=change @ motion.rest_axes)


def _upright_by_axes(motion: Motion, joints: Joints) -> dict[int, Floats]:
    """Turns from the rest pose that stand the bones from the hips to the head up, facing +Z.

    Riggers lay each such bone's own axes along and across the body, so no pose can hide how it stands.
    Empty if they did not.
    """
    hips, chest = joints["hips"], chest_of(motion.parents, joints)
    bones = [hips, *between(motion.parents, hips, joints.get("head", chest))]
    rest = motion.rest_axes[bones]
    axes = dict(zip(bones, (motion.turns[:, bones] @ rest).swapaxes(0, 1), strict=True))
    collar = "Shoulder" if all(side + "Shoulder" in joints for side in SIDES) else "UpperArm"
    thighs, collars = (pair(motion.positions, joints, part) for part in ("UpperLeg", collar))
    pairs = [
        (bone, left - right) for bone, (left, right) in ((hips, thighs), (chest, collars)) if bone in axes
    ]
    lines = np.abs([turned(inverse(axes[bone]), line).mean(axis=0) for bone, line in pairs])
    if angle(lines[:, None], np.eye(3)).min() > TIDY:
        return {}
    up = collars.mean(axis=0) - thighs.mean(axis=0)
    layouts = _layouts(list(axes.values()), bone_axes(up, np.cross(thighs[0] - thighs[1], up)))
    found = {bone: inverse(own @ layout) for bone, own, layout in zip(bones, rest, layouts, strict=False)}
    spine = [found[a] @ (motion.rest[b] - motion.rest[a]) for a, b in pairwise(bones[1:]) if a in found]
    # Axes that are all alike may be the world's, in a pose that was baked into the bones' offsets.
    most = BAKED if np.allclose(rest, rest[0], atol=1e-3) else STOOPED
    return found if spine and angle(np.sum(spine, axis=0), UP) < most else {}


def _layouts(chain: list[Floats], body: Floats) -> list[Floats]:
    """The body's left, up and front as columns, in the own axes of each bone of a chain, as far as it shows.

    chain: each bone's (F, 3, 3) axes. body: (F, 3, 3) roughly the first bone's left, up and front.
    """
    layouts: list[Floats] = []
    for axes in chain:
        seen = (inverse(axes) @ body).mean(axis=0)
        if layouts and angle(seen.T, layouts[-1].T).max() < ALIKE:
            layout = layouts[-1]
        else:
            layout = nearest_axis_turn(seen)
            if layouts and angle(seen.T, layout.T).max() > EXACT:
                break
        layouts.append(layout)
        body = axes @ layout
    return layouts
