"""Carrying a clip from one four-legged skeleton onto another's rig.

No two artists joint a leg alike, so legs take no angles from the source. Each paw follows the source's paw,
scaled, and the leg bends to it. The spine, neck and tail take the source's change from standing.
"""

from dataclasses import replace

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import UP, arc_lengths, lengths
from autorig.maths.rotations import bone_axes, shortest_arc
from autorig.model.motion import Motion, inverse, turned
from autorig.model.rig import Rig
from autorig.motion.animal import (
    LEGS,
    RAISED,
    TWIN,
    Steps,
    carriers,
    girdles,
    legs_of,
    raised,
    square_paws,
    square_turns,
    stand,
    tail_of,
)
from autorig.motion.body import Joints, lineage
from autorig.motion.by_shape import Tree
from autorig.motion.curves import bridged, ease, speed
from autorig.motion.feet import NEAR_GROUND, slip
from autorig.motion.footfalls import CAPTURED_FLOOR, FLOOR_PERCENTILE, PLANTED_SPEED, true_stops
from autorig.motion.four_legs import animal_axes, stands_on
from autorig.motion.paws import leg_points
from autorig.motion.pose import every_turn, rig_joints, shared_out, trunk_turns
from autorig.motion.stance import in_axes, snapped
from autorig.motion.travel import with_neighbours

ON_FLOOR = 0.35  # of a leg's height: a leg that ends lower than this above a declared floor stands on it


def carry_animal(source: Motion, joints: Joints, rig: Rig) -> tuple[Floats, Floats]:
    """The rig's (F, J, 3, 3) turns, and its hips' (F, 3) shift."""
    chains = _chains(source, joints)
    source, _, own_lap = with_neighbours(_stood_up(source, joints, chains), joints)
    own, ours = rig_joints(rig), np.array([leg_points(rig, leg) for leg in legs_of(rig)])
    rests, paths = _leg_lines(source, chains)
    tops, paws = np.array([rest[0] for rest in rests]), np.stack([path[:, -1] for path in paths], axis=1)
    their_home, home = (
        square_paws(tops, np.array([rest[-1] for rest in rests])),
        square_paws(ours[:, 0], ours[:, 3]),
    )
    size = float((tops - their_home)[:, 1].mean())
    scale = float((ours[:, 0] - home)[:, 1].mean()) / size
    clearance, planted, floor = _footing(source, paws, their_home, size)
    contact = ease(1 - np.abs(clearance) / NEAR_GROUND)

    # The trunk: each end of it rises and falls as the source's does, while any paw is near the ground.
    tail = shared_out(
        source,
        joints["hips"],
        _named(source, tail_of(source.parents, source.rest, joints)),
        tail_of(rig.parents, rig.positions, own),
    )
    turns = every_turn(rig, trunk_turns(source, joints, rig) | tail)
    their_girdles = np.stack([path[:, 0] for path in paths], axis=1).reshape(-1, 2, 2, 3).mean(axis=2)
    moves = scale * (their_girdles - floor * UP - tops.reshape(2, 2, 3).mean(axis=1))
    wanted, posed = ours[:, 0].reshape(2, 2, 3).mean(axis=1) + moves, girdles(rig, turns)
    travel = (wanted - posed).mean(axis=1)
    rises = (wanted - posed - travel[:, None])[..., 1]
    turns, travel = raised(rig, turns, travel, rises * contact.max(axis=1, keepdims=True))

    # The paws: where the source's are from their end of the trunk, and then on the ground and still.
    carried = source.turns[:, carriers(source.parents, joints)]
    build = home - (ours[:, 0] + ours[TWIN, 0]) / 2 - scale * (their_home - (tops + tops[TWIN]) / 2)
    places = (girdles(rig, turns) + travel[:, None] - scale * their_girdles).repeat(2, axis=1)
    places += scale * paws + turned(carried, build)
    heights = home[:, 1] + clearance * size * scale
    places[..., 1] = np.maximum(
        places[..., 1] + contact * (heights - places[..., 1]), np.minimum(heights, home[:, 1])
    )
    for leg in range(4):
        places[:, leg] -= slip(places[:, leg].copy(), planted[:, leg]) * (1, 0, 1)

    lower = _lower_turns(rests, paths, carried, ours) @ square_turns(ours[:, 3] - ours[:, 2])
    turns, travel = stand(rig, turns, travel, Steps(places, lower, contact), source.fps)
    return turns[own_lap], travel[own_lap]


def _chains(source: Motion, joints: Joints) -> list[list[int]]:
    """Each leg's joints, from its top to its very end."""
    tree, chains = Tree(source), []
    for leg in LEGS:
        line = lineage(source.parents, tree.chain(joints.get(leg[2], joints[leg[1]]))[-1])
        chains.append(line[line.index(joints[leg[0]]) :])
    return chains


def _named(source: Motion, chain: list[int]) -> list[int]:
    return [joint for joint in chain if source.names[joint]]


def _stood_up(source: Motion, joints: Joints, chains: list[list[int]]) -> Motion:
    """The same movement with +Y up, from a rest pose that stands and faces +Z."""
    tops, ends = [chain[0] for chain in chains], [chain[-1] for chain in chains]
    has_rest = stands_on(source.rest[tops], source.rest[ends]) or source.grounded
    if not has_rest:  # take the frame whose legs are nearest to how they are on average
        legs = np.einsum(
            "fji,flj->fli",
            source.turns[:, joints["hips"]],
            source.positions[:, ends] - source.positions[:, tops],
        )
        frame = lengths(legs - legs.mean(axis=0)).sum(axis=1).argmin()
        source = replace(
            source, rest=source.positions[frame], turns=source.turns @ inverse(source.turns[frame])
        )
    first, rest = (
        np.linalg.norm(np.diff(points[chains[2]], axis=0), axis=-1).sum()
        for points in (source.positions[0], source.rest)
    )
    source = replace(source, rest=source.rest * first / (rest or 1))

    _, up, front = animal_axes(source.rest[tops], source.rest[ends]).T
    trunk = source.rest[tops[:2]].sum(axis=0) - source.rest[tops[2:]].sum(axis=0)
    rest_axes = bone_axes(snapped(up, within=0), snapped(front) if has_rest else trunk)
    up = (
        UP
        if source.grounded
        else snapped((source.positions[:, tops] - source.positions[:, ends]).mean(axis=(0, 1)), within=0)
    )
    ahead = (
        rest_axes[:, 2]
        if source.grounded and rest_axes[1, 1] > 0
        else source.turns[0, joints["hips"]] @ rest_axes[:, 2]
    )
    source = in_axes(source, rest_axes.T, bone_axes(up, snapped(ahead * (up == 0), within=0)).T)
    if source.grounded:
        return source
    start = (source.positions[0, tops] - source.rest[tops]).mean(axis=0)
    return replace(source, positions=source.positions - start * (1, 0, 1))


def _leg_lines(source: Motion, chains: list[list[int]]) -> tuple[list[Floats], list[Floats]]:
    """Each leg's (N, 3) points at rest and their (F, N, 3) paths, drawn on to the floor."""
    ends = source.rest[[chain[-1] for chain in chains], 1]
    floor, height = ends.min(), source.rest[[chain[0] for chain in chains], 1].mean()
    floor = 0 if source.grounded and 0 < floor < ON_FLOOR * height else floor
    rests, paths = [], []
    drops = np.minimum(ends, ends[TWIN]) - floor
    drops[drops - drops.min() > RAISED * (height - floor)] = drops.min()
    for chain, drop in zip(chains, drops, strict=True):
        rests.append(np.vstack([source.rest[chain], source.rest[chain[-1]] - drop * UP]))
        paw = source.positions[:, chain[-1]] - drop * source.turns[:, chain[-1], :, 1]
        paths.append(np.concatenate([source.positions[:, chain], paw[:, None]], axis=1))
    return rests, paths


def _footing(source: Motion, paws: Floats, home: Floats, size: float) -> tuple[Floats, Mask, float]:
    """The paws' (F, 4) heights in leg heights, whether they are planted, and how far the floor lies above
    that of the rest pose."""
    heights = (paws[..., 1] - home[:, 1]) / size
    lows = np.percentile(heights, FLOOR_PERCENTILE, axis=0)
    floor = 0.0 if source.grounded and lows.min() > -CAPTURED_FLOOR else float(lows.min())
    # A paw that comes near the floor is meant to touch it.
    heights = np.maximum(heights - np.where(np.abs(lows - floor) < CAPTURED_FLOOR, lows, floor), 0)
    planted = np.zeros(heights.shape, bool)
    for leg, path in enumerate(paws.swapaxes(0, 1) / size):
        slow = (speed(path, source.fps) < PLANTED_SPEED) & (heights[:, leg] < CAPTURED_FLOOR)
        planted[:, leg] = true_stops(slow, path, source.fps)
        heights[:, leg] = np.maximum(
            heights[:, leg] - bridged(heights[:, leg, None], planted[:, leg])[:, 0], 0
        )
    return heights, planted, floor * size


def _lower_turns(rests: list[Floats], paths: list[Floats], carried: Floats, ours: Floats) -> Floats:
    """(F, 4, 3, 3) how the source turns as much of each leg as the rig has below its carpus or hock."""
    standing, moving = [], []
    for rest, path, points in zip(rests, paths, ours, strict=True):
        arcs, own = arc_lengths(rest), arc_lengths(points)
        weights = [np.interp(arcs[-1] * min(own[2] / own[3], 0.9), arcs, row) for row in np.eye(len(arcs))]
        standing.append(rest[-1] - weights @ rest)
        moving.append(path[:, -1] - weights @ path)
    square = turned(square_turns(np.array(standing)), np.array(standing))
    return shortest_arc(turned(carried, square), np.stack(moving, axis=1)) @ carried
