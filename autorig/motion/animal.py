"""Posing a four-legged rig from its trunk's turns and the places of its paws.

Arrays of four run front left, front right, hind left, hind right.
"""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, MIRROR, UP, lengths, ramp
from autorig.maths.rotations import axis_angle, shortest_arc
from autorig.model.errors import Unfit
from autorig.model.motion import blended, placed, subtree
from autorig.model.rig import Rig
from autorig.motion.body import ARM, LEG, SIDES, Joints, between, chest_of, children, fork, lineage
from autorig.motion.curves import enveloped
from autorig.motion.paws import bend_leg, flat, leg_points, longest_reach
from autorig.motion.pose import Turns, aimed, every_turn, rig_joints

LEGS = tuple(tuple(side + part for part in limb) for limb in (ARM, LEG) for side in SIDES)
TWIN = [1, 0, 3, 2]

# In shares of the height of the shoulders and hips.
LIFTED = 0.06  # a paw this far above its twin is off the ground
RAISED = 0.25  # and so are both of a pair, this far above the other pair
SLACK = 0.4  # of what a leg could still stretch; for more than this the body comes down instead
SINK_SECONDS = 0.15  # how long it takes to come down
BLADE = 0.35  # the share of a front leg's swing that its shoulder blade takes


@dataclass(frozen=True)
class Steps:
    paws: Floats  # (F, 4, 3)
    lower: Floats  # (F, 4, 3, 3) the turn that the last long bone of each leg would like
    contact: Floats  # (F, 4) 1 on the ground, 0 well above it


def legs_of(rig: Rig) -> list[list[int]]:
    own = rig_joints(rig)
    if missing := [role for leg in LEGS for role in leg if role not in own]:
        raise Unfit(
            f"the character's rig has no {', '.join(missing)}", "rig it with a template that has these roles"
        )
    return [[own[role] for role in leg] for leg in LEGS]


def square_paws(tops: Floats, paws: Floats) -> Floats:
    """(4, 3) where paws stand when the animal stands square, from a pose that may be in mid-stride."""
    centre = (tops + tops[TWIN]) / 2 * (1, 0, 0)
    square = centre + (paws - centre + (paws - centre)[TWIN] * MIRROR) / 2
    floor, heights = paws[:, 1].min(), paws[:, 1]
    height, lowest = (tops[:, 1] - floor).mean(), np.minimum(heights, heights[TWIN])
    heights = np.where(heights - lowest > LIFTED * height, lowest, heights)
    square[:, 1] = np.where(lowest - floor > RAISED * height, floor, heights)
    return square


def square_turns(bones: Floats) -> Floats:
    """(4, 3, 3) turns that make each of four (4, 3) bones the mirror image of its twin."""
    return shortest_arc(bones, bones + bones[TWIN] * MIRROR)


def tail_of(parents: Ints, points: Floats, joints: Joints) -> list[int]:
    """The chain that reaches farthest behind the hips, and is no part of a leg. points: facing +Z."""
    thighs = [joints[side + "UpperLeg"] for side in SIDES]
    chest = chest_of(parents, joints)
    body = {joint for end in (*thighs, chest) for joint in lineage(parents, end)}
    roots = [*lineage(parents, fork(parents, *thighs))[-2:], *between(parents, joints["hips"], chest)[:1]]
    free = [
        j
        for root in roots
        for child in children(parents, root)
        if child not in body
        for j in subtree(parents, child)
    ]
    level = min(points[joints[side + "LowerLeg"], 1] for side in SIDES)  # IK controls start lower
    chains = [[j for j in lineage(parents, end) if j not in body] for end in free]
    behind = [c for c in chains if points[c[0], 1] > level and points[c[-1], 2] < points[thighs, 2].mean()]
    return max(behind, key=lambda chain: lengths(points[chain[-1]] - points[joints["hips"]]), default=[])


def raised(rig: Rig, turns: Floats, travel: Floats, rises: Floats) -> tuple[Floats, Floats]:
    """(F, J, 3, 3) turns and the hips' (F, 3) shift, with the shoulders and the hips moved up by (F, 2)."""
    before = girdles(rig, turns)
    trunk = before[:, 0] - before[:, 1]
    size = np.maximum(lengths(trunk), 1e-30)
    pitch, wanted = np.arcsin(np.clip([trunk[:, 1], trunk[:, 1] + rises[:, 0] - rises[:, 1]] / size, -1, 1))
    turns, body = turns.copy(), subtree(rig.parents, rig.roles.index("hips"))
    turns[:, body] = axis_angle(np.cross(trunk, UP), wanted - pitch)[:, None] @ turns[:, body]
    return turns, travel + before[:, 1] - girdles(rig, turns)[:, 1] + np.outer(rises[:, 1], UP)


def girdles(rig: Rig, turns: Floats) -> Floats:
    """(F, 2, 3) the points between the shoulders and between the hips, before any travel."""
    return _tops(rig, turns).reshape(-1, 2, 2, 3).mean(axis=2)


def carriers(parents: Ints, joints: Joints) -> list[int]:
    """The bone of the trunk that each leg hangs on."""
    return [
        fork(parents, joints[leg[0]], joints[LEGS[twin][0]]) for leg, twin in zip(LEGS, TWIN, strict=True)
    ]


def stand(rig: Rig, turns: Floats, travel: Floats, steps: Steps, fps: float) -> tuple[Floats, Floats]:
    """The (F, J, 3, 3) turns with the legs on their paws, and the hips' (F, 3) shift.

    The body comes down wherever a paw on the ground would be out of reach, and the neck stays as it was held.
    """
    own, legs = rig_joints(rig), legs_of(rig)
    hung = carriers(rig.parents, own)
    turns = _with_blades(rig, turns, steps.paws - travel[:, None])
    reach = steps.paws - travel[:, None] - _tops(rig, turns)
    longest = np.array([_easy_reach(leg_points(rig, leg)) for leg in legs])
    depth = np.sqrt(np.maximum(longest**2 - reach[..., 0] ** 2 - reach[..., 2] ** 2, (longest / 2) ** 2))
    sink = (np.maximum(-reach[..., 1] - depth, 0) * steps.contact).reshape(-1, 2, 2).max(axis=2)
    neck = between(rig.parents, hung[0], own.get("head", hung[0]))
    neck = subtree(rig.parents, neck[0]) if neck else neck
    held = turns[:, neck]
    turns, travel = raised(rig, turns, travel, -enveloped(sink, SINK_SECONDS * fps))
    turns[:, neck] = held

    reach = steps.paws - travel[:, None] - _tops(rig, turns)
    below = {joint for leg in legs for joint in subtree(rig.parents, leg[0])}
    posed: Turns = {joint: turns[:, joint] for joint in range(len(rig.names)) if joint not in below}
    for index, leg in enumerate(legs):
        carried, knee = turns[:, hung[index]], FRONT * (-1 if index < 2 else 1)
        posed |= bend_leg(rig, leg, knee, carried, reach[:, index], steps.lower[:, index])
        if (toes := own.get(LEGS[index][2].replace("Foot", "Toes"))) not in (None, leg[2]):
            posed[toes] = flat(posed[leg[2]], steps.contact[:, index] * ramp(carried[:, 1, 1], 0, 0.5))
    return every_turn(rig, posed), travel


def _tops(rig: Rig, turns: Floats) -> Floats:
    return placed(rig.parents, rig.positions, turns)[:, [leg[0] for leg in legs_of(rig)]]


def _easy_reach(points: Floats) -> float:
    standing = float(lengths(points[3] - points[0]))
    return standing + SLACK * (longest_reach(points) + float(lengths(points[3] - points[2])) - standing)


def _with_blades(rig: Rig, turns: Floats, paws: Floats) -> Floats:
    """The turns, with each shoulder blade swung a little after its leg."""
    own, reach, turns = rig_joints(rig), paws - _tops(rig, turns), turns.copy()
    for index, side in enumerate(SIDES):
        if (blade := own.get(side + "Shoulder")) is not None:
            top, *_, paw = leg_points(rig, legs_of(rig)[index])
            turns[:, blade] = blended(
                turns[:, blade], aimed(turns[:, blade], paw - top, reach[:, index]), BLADE
            )
    return turns
