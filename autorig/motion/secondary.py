"""Bake what no clip has a track for: the sway of a rig's chains, and the roll of its twist bones."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import UP, lengths, nearest_on_segments, ramp
from autorig.maths.rotations import axis_angle, shortest_arc, to_quaternion, unit
from autorig.model.extras import TWIST, chains, feel_of
from autorig.model.motion import Motion, inverse, turned
from autorig.model.rig import Rig

_LOOP = 0.01  # of the rig's size: the ends of a loop are the same pose to within this
_AIR = 0.15  # the share of the damping that acts against the air, so that things trail in a run
_SETTLE = 1.5  # seconds before the first frame
_MOST_ROLL = np.radians(120)  # of any wrist or shoulder
_PUSHES = 2  # rounds, since one capsule may push a tip into the next


class _Obstacles(NamedTuple):
    starts: Floats  # (F, K, 3) of capsules
    ends: Floats
    radii: Floats  # (K,)
    floors: Floats  # (F,) heights


def with_secondary(motion: Motion, rig: Rig, radii: dict[int, float]) -> Motion:
    """motion: of this rig.  radii: of the capsules that the chains stay out of, by joint."""
    turns, positions = motion.turns.copy(), motion.positions.copy()
    for joint, name in enumerate(rig.names):
        if rig.extras.get(name) == TWIST:
            turns[:, joint] = _twist(rig, motion.turns, rig.parents[joint])
    strands, (frames, shifts, loops) = chains(rig), _lead_in(motion)
    solid, own = list(radii), slice(-len(turns), None)
    starts = positions[:, solid][frames] + shifts
    ends = starts + turned(turns[:, solid], (rig.tips - rig.positions)[solid])[frames]
    # The floor is where the rig stands, unless the body itself goes lower, as on a stair.
    floors = positions[:, list(motion.roles.values()), 1].min(axis=1, initial=rig.tips[:, 1].min())[frames]
    obstacles = _Obstacles(starts, ends, np.array(list(radii.values())), floors + shifts[:, 0, 1])
    for depth in range(max(map(len, strands), default=0)):
        joints = [chain[depth] for chain in strands if depth < len(chain)]
        above, bones = rig.parents[joints], (rig.tips - rig.positions)[joints]
        carried = turns[:, above] @ inverse(motion.turns[:, above]) @ motion.turns[:, joints]
        offsets = turned(turns[:, above], rig.positions[joints] - rig.positions[above])
        positions[:, joints] = roots = positions[:, above] + offsets
        feels = [feel_of(rig, joint) for joint in joints]
        hertz, damping, hangs = np.array([(f.hertz, f.damping, f.hangs) for f in feels]).T[..., None]
        aims = _aims(rig, motion, joints, carried, roots, hangs)
        step = 2 * np.pi * hertz / motion.fps
        swung = _swing(roots[frames] + shifts, aims[frames], step, damping, obstacles)[own]
        if loops:  # what is left of the start-up is spread over the lap
            swung -= np.linspace(0, 1, len(swung))[:, None, None] * (swung[-1] - swung[0])
        turns[:, joints] = shortest_arc(turned(carried, bones), swung) @ carried
    return replace(motion, turns=turns, positions=positions)


def _aims(
    rig: Rig, motion: Motion, joints: list[int], carried: Floats, roots: Floats, hangs: Floats
) -> Floats:
    """The (F, C, 3) bones that these joints are sprung towards.  carried: their turns if nothing swayed."""
    guides, bones = carried.copy(), (rig.tips - rig.positions)[joints]
    for k, joint in enumerate(joints):
        if rig.extras[rig.names[joint]] == "skirt":
            guides[:, k] = _round_the_leg(rig, motion, joint, roots[:, k])
    hanging = turned(shortest_arc(guides @ UP, UP) @ guides, bones)
    return unit(hangs * hanging + (1 - hangs) * turned(guides, bones)) * lengths(bones)[:, None]


def _round_the_leg(rig: Rig, motion: Motion, joint: int, roots: Floats) -> Floats:
    """(F, 3, 3) turns that aim a skirt's bone at where the nearest thigh or shin would carry its tip.

    The way round the front of a bent knee is longer than the leg, so cloth there stays with the thigh longer.
    """
    legs, tip = [leg for leg, role in enumerate(rig.roles) if role.endswith("Leg")], rig.tips[joint]
    ahead = (tip - nearest_on_segments(tip, rig.positions[legs], rig.tips[legs]))[:, 2:].clip(0)
    raised = tip + ahead / 2 * UP
    leg = legs[lengths(nearest_on_segments(raised, rig.positions[legs], rig.tips[legs]) - raised).argmin()]
    turns = motion.turns[:, leg]
    goals = motion.positions[:, leg] + turns @ (tip - rig.positions[leg])
    return shortest_arc(turns @ (tip - rig.positions[joint]), goals - roots) @ turns


def _twist(rig: Rig, turns: Floats, limb: int) -> Floats:
    """A forearm's twist bone rolls with the hand. The others undo their limb's roll at its socket."""
    hands = [j for j in np.flatnonzero(rig.parents == limb) if rig.roles[j].endswith("Hand")]
    axis = unit(rig.tips[limb] - rig.positions[limb])
    bend = to_quaternion(inverse(turns[:, limb]) @ turns[:, hands[0] if hands else rig.parents[limb]])
    rolls = 2 * np.arctan2(bend[:, :3] @ axis, bend[:, 3])
    # A roll flips at half a turn, and means nothing once a limb points straight back. It fades out at both.
    sure = ramp(np.hypot(bend[:, :3] @ axis, bend[:, 3]), 0, 0.5) * ramp(np.abs(rolls), np.pi, _MOST_ROLL)
    return turns[:, limb] @ axis_angle(axis, sure * rolls)


def _lead_in(motion: Motion) -> tuple[Ints, Floats, bool]:
    """The frames to play, ending in the clip's own; their (F, 1, 3) shifts; and whether it is a loop.

    A loop is played from earlier laps, and any other clip from its first pose.
    """
    last, hips = len(motion.turns) - 1, motion.roles.get("hips", 0)
    lap = motion.positions[-1, hips] - motion.positions[0, hips]
    body = list(motion.roles.values())
    misses = lengths(motion.positions[-1, body] - lap - motion.positions[0, body])
    loops = last > 0 and misses.max(initial=0) < _LOOP * np.ptp(motion.rest, axis=0).max()
    before = np.arange(-round(_SETTLE * motion.fps), 0)
    laps, frames = np.divmod(before, last) if loops else (0 * before, 0 * before)
    shifts = np.append(laps, np.zeros(last + 1))[:, None, None] * lap
    return np.append(frames, np.arange(last + 1)), shifts, bool(loops)


def _swing(roots: Floats, aims: Floats, step: Floats, damping: Floats, obstacles: _Obstacles) -> Floats:
    """(F, C, 3) bones whose tips are sprung towards their aims, by implicit Euler steps of `step` radians."""
    goals, size = roots + aims, lengths(aims[0])[:, None]
    drift = (1 - _AIR) * np.diff(goals, axis=0, prepend=goals[:1])
    tips, tip, speed = np.empty_like(goals), goals[0], np.zeros_like(goals[0])
    pull, drag = step**2, 2 * damping * step
    starts, ends, radii, floors = obstacles
    for frame, root in enumerate(roots):
        moved = tip + (speed + pull * (goals[frame] - tip) + drag * drift[frame]) / (1 + drag + pull)
        moved = root + size * unit(moved - root)
        for _ in range(_PUSHES):
            out = moved[:, None] - nearest_on_segments(moved[:, None], starts[frame], ends[frame])
            depths = np.maximum(radii - lengths(out), 0)
            if not depths.any():
                break
            moved = root + size * unit(moved + (unit(out) * depths[..., None]).sum(axis=1) - root)
        if (under := moved[:, 1] < floors[frame]).any():
            rise = np.minimum(floors[frame] - root[:, 1:2], size)[under]
            level = unit((moved - root)[under] * (1, 0, 1)) * np.sqrt(
                np.maximum(size[under] ** 2 - rise**2, 0)
            )
            moved[under] = root[under] + level + rise * UP
        tips[frame], speed, tip = moved, moved - tip, moved
    return tips - roots
