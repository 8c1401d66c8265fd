"""Standing a biped's rig up, whatever pose it was bound in: trunk and head square, both feet flat.

Limbs are aimed by a clip, so their pose does not matter. A rig that stands already is left exactly as it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import LEFT, UP, lengths
from autorig.maths.rotations import axis_angle, shortest_arc, to_rotation_vector
from autorig.model.motion import blended, placed, subtree, turned
from autorig.model.rig import Rig
from autorig.motion.body import LEG, SIDES, between, chest_of, leg_length, pair
from autorig.motion.feet import has_legs
from autorig.motion.hocks import has_hocks
from autorig.motion.legs import reach
from autorig.motion.pose import Turns, every_turn, rig_joints
from autorig.motion.posture import lean_of, squared_trunk

ASKEW = np.radians(8)  # a trunk or head that is turned less than this was modelled, or fitted, that way
LIFTED = 0.05  # leg lengths; an ankle or ball this far above the other is off the ground
STRETCH = 0.95  # of the shorter leg: a height of the hips from which both feet reach the ground


@dataclass(frozen=True)
class Neutral:
    rig: Rig  # standing
    turns: Floats  # (J, 3, 3) each bone's world turn from the bind pose
    shift: Floats  # (3,) of the hips


def neutral(rig: Rig) -> Neutral:
    own = rig_joints(rig)
    shift: Floats = np.zeros(3)
    turns: Turns = {own["hips"]: np.eye(3)[None]}
    if has_legs(rig):
        turns |= {joint: turn[None] for joint, turn in _trunk_and_head(rig).items()}
        feet = {} if has_hocks(rig) else _flat_feet(rig)
        if not has_hocks(rig) and (feet or _angle(turns[own["hips"]][0])):
            turns, shift = _on_both_feet(rig, turns, feet)
    every = every_turn(rig, turns)[0]
    positions = placed(rig.parents, rig.positions, every)
    positions[subtree(rig.parents, own["hips"])] += shift
    tips = positions + turned(every, rig.tips - rig.positions)
    return Neutral(replace(rig, positions=positions, tips=tips, axes=every @ rig.axes), every, shift)


def _angle(turn: Floats) -> float:
    return float(lengths(to_rotation_vector(turn)))


def _trunk_and_head(rig: Rig) -> dict[int, Floats]:
    own = rig_joints(rig)
    if any(side + "UpperArm" not in own for side in SIDES):
        return {}
    lean, build = lean_of(rig.positions, own)
    build = lean if has_hocks(rig) else build
    turns = squared_trunk(rig.parents, rig.positions, own, build)
    if max(map(_angle, turns.values())) < ASKEW:
        turns, build = {}, lean
    chest = chest_of(rig.parents, own)
    if (head := own.get("head", chest)) == chest:
        return turns
    square = shortest_arc(rig.axes[head, :, 0], LEFT)
    square = square if _angle(square) > ASKEW else np.eye(3)
    neck = between(rig.parents, chest, head)
    for count, bone in enumerate(neck, 1):
        turn, share = blended(turns.get(chest, np.eye(3)), square, count / len(neck)), count / len(neck)
        _, rise, ahead = turn @ rig.axes[bone, :, 1]
        # A crouching body may hold its head level, or bow it with the trunk.
        bow = np.clip(np.arctan2(ahead, rise), 0, share * max(lean - build, 0))
        turns[bone] = axis_angle(LEFT, -bow) @ turn
    return turns


def _flat_feet(rig: Rig) -> Turns:
    """Turns for the feet that are lifted at the heel or the toes. The lowest ankle and the lowest ball
    show how a flat foot lies."""
    own = rig_joints(rig)
    turns: Turns = {}
    ankles, balls = pair(rig.positions, own, "Foot"), pair(rig.tips, own, "Foot")
    lifts = np.maximum(ankles[:, 1] - ankles[:, 1].min(), balls[:, 1] - balls[:, 1].min())
    for side, lift in zip(SIDES, lifts, strict=True):
        if lift < LIFTED * leg_length(rig.positions, own):
            continue
        for part, drop in (("Foot", ankles[:, 1].min() - balls[:, 1].min()), ("Toes", 0)):
            if (joint := own.get(side + part)) is not None:
                square = shortest_arc(rig.axes[joint, :, 0], LEFT)
                bone = square @ (rig.tips[joint] - rig.positions[joint])
                pitch = np.arcsin(np.clip(drop / (lengths(bone) or 1), -1, 1))
                turns[joint] = (axis_angle(LEFT, pitch - np.arctan2(-bone[1], bone[2])) @ square)[None]
    return turns


def _on_both_feet(rig: Rig, trunk: Turns, feet: Turns) -> tuple[Turns, Floats]:
    """All the turns, with each ankle below its hip at the height where it stands, and the hips' shift."""
    own = rig_joints(rig)
    every = every_turn(rig, trunk)
    positions = placed(rig.parents, rig.positions, every)
    hips, knees, ankles = (pair(positions[0], own, part) for part in LEG)
    heights = pair(rig.positions, own, "Foot")[:, 1]
    heights = np.where([own[side + "Foot"] in feet for side in SIDES], heights.min(), heights)
    shift = UP * (heights + STRETCH * (lengths(knees - hips) + lengths(ankles - knees)) - hips[:, 1]).min()
    turns = dict(trunk)
    for side, hip, ankle, height in zip(SIDES, hips, ankles, heights, strict=True):
        move = hip * (1, 0, 1) + height * UP - shift - ankle
        turns |= reach(rig, side, dict(enumerate(every.swapaxes(0, 1))), positions, move[None])
        turns[own[side + "Foot"]] = np.eye(3)[None]
    return turns | feet, shift
