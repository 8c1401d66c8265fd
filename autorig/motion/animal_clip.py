"""Carrying a clip from one four-legged skeleton onto another's rig.

No two artists joint a leg alike, so legs take no angles from the source. Each paw follows the source's paw,
scaled, and the leg bends to it. The spine, neck and tail take the source's change from standing.
"""

from dataclasses import dataclass, replace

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
from autorig.motion.built_rest import from_frame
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


@dataclass(frozen=True)
class _Build:
    """An animal that stands square."""

    girdles: Floats  # (2, 3) the points between its shoulders and between its hips
    paws: Floats  # (4, 3)

    @property
    def reaches(self) -> Floats:
        return self.paws - self.girdles.repeat(2, axis=0)

    @property
    def height(self) -> float:
        return float(-self.reaches[:, 1].mean())


def carry_animal(source: Motion, joints: Joints, rig: Rig) -> tuple[Floats, Floats]:
    """The rig's (F, J, 3, 3) turns, and its hips' (F, 3) shift."""
    chains = _chains(source, joints)
    source, _, own_lap = with_neighbours(_stood_up(source, joints, chains), joints)
    legs, (rests, paths) = [leg_points(rig, leg) for leg in legs_of(rig)], _leg_lines(source, chains)
    ours, theirs = _build(legs), _build(rests)
    scale = ours.height / theirs.height
    tops, paws = (np.stack([path[:, end] for path in paths], axis=1) for end in (0, -1))
    their_girdles = tops.reshape(-1, 2, 2, 3).mean(axis=2)
    clearance, planted, floor = _footing(source, paws, theirs.paws, theirs.height)
    contact = ease(1 - clearance / NEAR_GROUND)

    # Each end of the trunk rises and falls as the source's does, while any paw is near the ground.
    turns = _trunk(source, joints, rig)
    misses = ours.girdles + scale * (their_girdles - floor * UP - theirs.girdles) - girdles(rig, turns)
    travel = misses.mean(axis=1)
    rises = (misses - travel[:, None])[..., 1] * contact.max(axis=1, keepdims=True)
    turns, travel = raised(rig, turns, travel, rises)

    # Each paw is where the source's is from its end of the trunk, and then on the ground and still.
    carried = source.turns[:, carriers(source.parents, joints)]
    places = (girdles(rig, turns) + travel[:, None] - scale * their_girdles).repeat(2, axis=1)
    places += scale * paws + turned(carried, ours.reaches - scale * theirs.reaches)
    places[..., 1] += contact * (ours.paws[:, 1] + clearance * ours.height - places[..., 1])
    places[..., 1] = np.maximum(places[..., 1], ours.paws[:, 1])
    for leg in range(4):
        places[:, leg] -= slip(places[:, leg].copy(), planted[:, leg]) * (1, 0, 1)

    steps = Steps(places, _lower_turns(rests, paths, carried, np.array(legs)), contact)
    turns, travel = stand(rig, turns, travel, steps, source.fps)
    return turns[own_lap], travel[own_lap]


def _build(legs: list[Floats]) -> _Build:
    tops, paws = (np.array([points[end] for points in legs]) for end in (0, -1))
    return _Build(tops.reshape(2, 2, 3).mean(axis=1), square_paws(tops, paws))


def _trunk(source: Motion, joints: Joints, rig: Rig) -> Floats:
    """(F, J, 3, 3) turns of the spine, neck and tail, which the legs follow."""
    theirs = [joint for joint in tail_of(source.parents, source.rest, joints) if source.names[joint]]
    tail = shared_out(source, joints["hips"], theirs, tail_of(rig.parents, rig.positions, rig_joints(rig)))
    return every_turn(rig, trunk_turns(source, joints, rig) | tail)


def _chains(source: Motion, joints: Joints) -> list[list[int]]:
    """Each leg's joints, from its top to its very end."""
    tree, chains = Tree(source), []
    for leg in LEGS:
        line = lineage(source.parents, tree.chain(joints.get(leg[2], joints[leg[1]]))[-1])
        chains.append(line[line.index(joints[leg[0]]) :])
    return chains


def _stood_up(source: Motion, joints: Joints, chains: list[list[int]]) -> Motion:
    """The same movement with +Y up, from a rest pose that stands and faces +Z."""
    tops, ends = [chain[0] for chain in chains], [chain[-1] for chain in chains]
    legs, hips = source.positions[:, tops] - source.positions[:, ends], source.turns[:, joints["hips"]]
    has_rest = stands_on(source.rest[tops], source.rest[ends]) or source.grounded
    if not has_rest:  # take the frame whose legs are nearest to how they are on average
        own = turned(inverse(hips)[:, None], legs)
        source = from_frame(source, int(lengths(own - own.mean(axis=0)).sum(axis=1).argmin()))
    first, rest = (arc_lengths(points[chains[2]])[-1] for points in (source.positions[0], source.rest))
    source = replace(source, rest=source.rest * first / (rest or 1))

    _, rest_up, front = animal_axes(source.rest[tops], source.rest[ends]).T
    trunk = source.rest[tops[:2]].sum(axis=0) - source.rest[tops[2:]].sum(axis=0)
    rest_axes = bone_axes(snapped(rest_up, within=0), snapped(front) if has_rest else trunk)
    up = snapped(legs.mean(axis=(0, 1)), within=0)
    if source.grounded and up @ rest_axes[:, 1] < 1 / 2:  # it lies down, or was bound in the mesh's axes
        up = UP
    ahead = rest_axes[:, 2]
    if not (source.grounded and up @ rest_axes[:, 1] > 1 / 2):
        ahead = source.turns[0, joints["hips"]] @ ahead
    source = in_axes(source, rest_axes.T, bone_axes(up, snapped(ahead * (up == 0), within=0)).T)
    start = (source.positions[0, tops] - source.rest[tops]).mean(axis=0) * (1, 0, 1)
    return source if source.grounded else replace(source, positions=source.positions - start)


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
    turns = shortest_arc(turned(carried, square), np.stack(moving, axis=1)) @ carried
    return turns @ square_turns(ours[:, 3] - ours[:, 2])
