"""Carrying a motion from any skeleton onto a rig: the steps in order."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.model.errors import Unfit
from autorig.model.motion import Motion, on_rig, subtree, turned
from autorig.model.rig import Rig
from autorig.motion.animal_clip import carry_animal
from autorig.motion.body import Joints, between
from autorig.motion.feet import calm_feet, has_legs, lift_toes, plant, roll_hips
from autorig.motion.footfalls import footfalls
from autorig.motion.head import clear_head
from autorig.motion.hocks import has_hocks, off_stilts, on_stilts
from autorig.motion.identify import identify
from autorig.motion.neutral import neutral
from autorig.motion.pose import Turns, copy_pose, every_turn
from autorig.motion.recognise import BoneMap
from autorig.motion.stance import calibration_frames, stand_up
from autorig.motion.travel import on_the_spot, scaled_travel, with_neighbours

MAX_LENGTH = 1e15  # beyond this, sums of lengths overflow the 32-bit floats that files hold
_NEEDED = ("hips", "leftUpperLeg", "rightUpperLeg")
_OTHER_PLAN = {  # by the rig's
    "biped": (
        "this is a clip of a four-legged animal, and the character has two legs",
        "use a humanoid clip, or the built-in idle, walk or run",
    ),
    "quadruped": (
        "this is a humanoid clip, and the character has four legs",
        "use an animal's clip, or the built-in walk or trot",
    ),
}


def retarget(source: Motion, rig: Rig, *, bone_map: BoneMap | None = None, in_place: bool = False) -> Motion:
    """The source's movement on the rig's joints. Calibration frames at its start are left out.

    Raises Unfit if the source's bones cannot be told, or if it walks on more or fewer legs than the rig.
    """
    check_rig(rig)
    found = identify(source, bone_map)
    if found.motion.plan != rig.plan:
        raise Unfit(*_OTHER_PLAN[rig.plan])
    carry = carry_animal if rig.plan == "quadruped" else _carry_biped
    turns, travel = carry(found.motion, found.joints, rig)
    travel = on_the_spot(travel, rig) if in_place else travel
    return on_rig(rig, source.name, source.fps, turns, travel)


def _carry_biped(source: Motion, joints: Joints, bound: Rig) -> tuple[Floats, Floats]:
    """The rig's (F, J, 3, 3) turns, and its hips' (F, 3) shift."""
    source = stand_up(source, joints, calibration_frames(source, joints))
    standing, hocks = neutral(bound), has_hocks(bound)
    rig = on_stilts(standing.rig) if hocks else standing.rig
    turns = copy_pose(source, joints, rig)
    legs, travel, ground = _on_the_ground(source, joints, rig, turns)
    every, travel = clear_head(source, joints, ground, rig, every_turn(rig, turns | legs), travel)
    every = off_stilts(standing.rig, rig, every) if hocks else every
    return every @ standing.turns, travel + standing.shift


def check_rig(rig: Rig) -> None:
    if missing := [role for role in _NEEDED if role not in rig.roles]:
        raise Unfit(f"its rig has no {', '.join(missing)}", "rig it with a template that has these roles")
    body = subtree(rig.parents, rig.roles.index("hips"))
    if (rig.parents[1:] < 0).any() or any(role and joint not in body for joint, role in enumerate(rig.roles)):
        raise Unfit("some of its bones do not hang on the hips", "rig it again with `autorig fit`")
    if not np.abs([rig.positions, rig.tips]).max() < MAX_LENGTH:
        raise Unfit("its joints lie too far out", "rig it again, with --height")


def _on_the_ground(source: Motion, joints: Joints, rig: Rig, turns: Turns) -> tuple[Turns, Floats, float]:
    """The turns of the hips and legs once the feet are planted, the hips' (F, 3) shift, and the height of
    the source's ankles when it stands."""
    source, frames, own_lap = with_neighbours(source, joints)
    steps = footfalls(source, joints)
    turns = {joint: turns[joint][frames] for joint in _lower_body(rig) if joint in turns}
    travel = scaled_travel(source, joints, steps.ground, rig, _posed(rig, turns))
    if has_legs(rig):
        turns |= calm_feet(rig, turns, source, joints)
        turns |= roll_hips(rig, turns, _posed(rig, turns) + travel[:, None], steps)
        legs, shift = plant(rig, turns, _posed(rig, turns) + travel[:, None], steps)
        turns, travel = turns | legs, travel + shift
        turns |= lift_toes(rig, turns, _posed(rig, turns) + travel[:, None], steps.fps)
    return {joint: turn[own_lap] for joint, turn in turns.items()}, travel[own_lap], steps.ground


def _lower_body(rig: Rig) -> list[int]:
    """The hips and the legs, parents first."""
    hips, *thighs = (rig.roles.index(role) for role in _NEEDED)
    legs = (between(rig.parents, hips, thigh) + subtree(rig.parents, thigh) for thigh in thighs)
    return sorted({hips}.union(*legs))


def _posed(rig: Rig, turns: Turns) -> Floats:
    """(F, J, 3) positions, in which only the legs have left their rest."""
    hips, *legs = _lower_body(rig)
    positions, turns = np.tile(rig.positions, (len(turns[hips]), 1, 1)), dict(turns)
    for joint, parent in zip(legs, rig.parents[legs], strict=True):
        turns.setdefault(joint, turns[parent])
        bone = rig.positions[joint] - rig.positions[parent]
        positions[:, joint] = positions[:, parent] + turned(turns[parent], bone)
    return positions
