"""Carrying a motion from any human skeleton onto a rig: the steps in order."""

from autorig.arrays import Floats
from autorig.errors import Unfit
from autorig.motion.clip import Motion, on_rig, placed
from autorig.motion.feet import has_legs, lift_toes, plant, roll_hips
from autorig.motion.footfalls import footfalls
from autorig.motion.pose import Turns, copy_pose, every_turn
from autorig.motion.recognise import BoneMap, recognise
from autorig.motion.stance import calibration_frames, stand_up
from autorig.motion.travel import on_the_spot, scaled_travel, with_neighbours
from autorig.rig import Rig


def retarget(source: Motion, rig: Rig, *, bone_map: BoneMap | None = None, in_place: bool = False) -> Motion:
    """The source's movement on the rig's joints. Calibration frames at its start are left out.

    Raises Unfit if the source's bones cannot be told.
    """
    check_rig(rig)
    joints = recognise(source, bone_map)
    source = stand_up(source, joints, calibration_frames(source, joints))
    source, frames = with_neighbours(source, joints)
    steps = footfalls(source, joints)
    turns = copy_pose(source, joints, rig)
    travel = scaled_travel(source, joints, steps.ground, rig, _posed(rig, turns))
    if has_legs(rig):
        turns |= roll_hips(rig, turns, _posed(rig, turns) + travel[:, None], steps)
        legs, shift = plant(rig, turns, _posed(rig, turns) + travel[:, None], steps)
        turns, travel = turns | legs, travel + shift
        turns |= lift_toes(rig, turns, _posed(rig, turns) + travel[:, None])
    travel = on_the_spot(travel[frames], rig) if in_place else travel[frames]
    return on_rig(rig, source.name, source.fps, every_turn(rig, turns)[frames], travel)


def check_rig(rig: Rig) -> None:
    if missing := [role for role in ("hips", "leftUpperLeg", "rightUpperLeg") if role not in rig.roles]:
        raise Unfit(f"its rig has no {', '.join(missing)}", "rig it with a template that has these roles")


def _posed(rig: Rig, turns: Turns) -> Floats:
    return placed(rig.parents, rig.positions, every_turn(rig, turns))
