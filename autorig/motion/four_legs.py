"""Finding an animal's four legs by the shape of its skeleton. Artists agree on no names for them."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import across, lengths
from autorig.maths.rotations import bone_axes, unit
from autorig.model.motion import Motion, subtree
from autorig.motion.body import ARM, LEG, SIDES, Joints, fork, lineage
from autorig.motion.by_shape import Tree, overlap, twins
from autorig.motion.stance import snapped

MAX_PAIRS = 8  # of like branches, longest first: legs are among them, with wings, ears and controls
SHORTEST = 0.25  # of the longest pair; a dragon's wings are not four times as long as its legs
ALIKE = np.cos(np.radians(50))  # front and hind legs point the same way to within this
SLOPE = np.sin(np.radians(50))  # the trunk is no steeper, even in an animal that sits
LEVEL = np.sin(np.radians(30))  # the line from the hind paws to the front ones is no steeper
SHORT_LEGS = 0.3  # the shorter pair of legs is at least this share of the longer
HALFWAY = 0.005  # of a bone's length; only a program puts a joint this near to its middle
# In shares of a leg's height.
CARPUS, HOCK, TOES = 0.28, 0.35, 0.15
KNEELING = 0.1  # a shin that drops less than this, below an upright thigh, lies on the floor
COLLAR = 0.25  # a first bone that runs sideways is no part of the leg if it is shorter; a lizard's is longer
BESIDE = 0.35  # a loose foot lies no farther from the end of its leg, as seen from above
BELOW = 0.05  # and it reaches at least this much lower

_FRONT, _HIND = re.compile("head|neck|front|fore|arm|hand"), re.compile("tail|hind|rear|back.?(up|low|leg)")


@dataclass(frozen=True)
class Legs:
    tops: list[int]  # the first joint of each branch: front left and right, then hind
    points: Floats  # (J, 3) a pose that stands on them
    axes: Floats  # (3, 3) its left, up and front, as columns


def stands_on(tops: Floats, ends: Floats) -> bool:
    """Whether four limbs, from (4, 3) tops to (4, 3) ends and in pairs, carry a trunk above one floor."""
    tops, ends = (points.reshape(2, 2, 3).mean(axis=1) for points in (tops, ends))
    rises, up = tops - ends, unit((tops - ends).sum(axis=0))
    return bool(
        unit(rises[0]) @ unit(rises[1]) > ALIKE
        and min(lengths(rises)) > SHORT_LEGS * max(lengths(rises))
        and lengths(tops[0] - tops[1]) > SHORT_LEGS * max(lengths(rises))
        and abs(unit(tops[0] - tops[1]) @ up) < SLOPE
        and abs(unit(ends[0] - ends[1]) @ up) < LEVEL
    )


def animal_axes(tops: Floats, ends: Floats) -> Floats:
    """The left, up and front of an animal that `stands_on` these limbs, front ones first, as columns."""
    front = unit(ends[:2].sum(axis=0) - ends[2:].sum(axis=0))
    return bone_axes(snapped(across((tops - ends).sum(axis=0), front)), front)


def find_legs(motion: Motion, points: Floats) -> Legs | None:
    """The longest two pairs of like branches that the (J, 3) pose stands on."""
    tree = Tree(motion)
    pairs = twins(tree)[:MAX_PAIRS]
    pairs = [pair for pair in pairs if tree.reach[pair[0]] > SHORTEST * tree.reach[pairs[0][0]]]
    for first, second in combinations(pairs, 2):
        tops = [*first, *second]
        ends = [tree.chain(top)[-1] for top in tops]
        apart = not overlap(tree, first, second) and not overlap(tree, second, first)
        if apart and stands_on(points[tops], points[ends]):
            order = [0, 1, 2, 3] if _is_front(motion, points, first, second) else [2, 3, 0, 1]
            tops, ends = ([joints[index] for index in order] for joints in (tops, ends))
            axes = animal_axes(points[tops], points[ends])
            for girdle in (0, 2):
                if (points[ends[girdle]] - points[ends[girdle + 1]]) @ axes[:, 0] < 0:
                    tops[girdle], tops[girdle + 1] = tops[girdle + 1], tops[girdle]
            return Legs(tops, points, axes)
    return None


def loose_feet(motion: Motion, legs: Legs) -> dict[int, int]:
    """For each foot that hangs on the root, as an IK control does: the end of the leg that it belongs to."""
    tree, local = Tree(motion), legs.points @ legs.axes
    trunk = fork(motion.parents, legs.tops[0], legs.tops[2])
    outside = set(range(len(local))) - {*subtree(motion.parents, trunk), *lineage(motion.parents, trunk)}
    loose = [joint for joint in sorted(outside) if motion.parents[joint] not in outside]
    lows = {joint: local[subtree(motion.parents, joint), 1].min() for joint in loose}
    found = {}
    for top in legs.tops:
        end = tree.chain(top)[-1]
        gaps = {
            joint: lengths((local[joint] - local[end]) * (1, 0, 1)) for joint in loose if joint not in found
        }
        beside = [joint for joint, gap in gaps.items() if gap < BESIDE * (local[top, 1] - local[joint, 1])]
        if feet := [joint for joint in beside if lows[joint] < local[end, 1] - BELOW * tree.reach[top]]:
            found[min(feet, key=lambda joint: gaps[joint] + lows[joint])] = end  # a pole is higher up
    return found


def leg_roles(motion: Motion, legs: Legs) -> Joints:
    """Empty if a leg has too few joints, or if the body kneels, as a human who crawls does."""
    tree, local = Tree(motion), legs.points @ legs.axes
    found: Joints = {}
    chains = [_without_twist_bones(tree.distinct(top), local) for top in legs.tops]
    heights = local[:, 1] - min(local[chain, 1].min() for chain in chains)
    for index, chain in enumerate(chains):
        side, is_front = list(SIDES)[index % 2], index < 2
        sideways, drop, _ = np.abs(local[chain[min(1, len(chain) - 1)]] - local[chain[0]])
        if len(chain) > 3 and drop < sideways < COLLAR * tree.reach[chain[0]]:
            chain = chain[1:]  # a collar bone, or half of the pelvis
        if len(chain) < 3:
            return {}
        top, *below = chain
        # Of the joints of a foot that lies flat, it is the first.
        levels = np.maximum(heights[below[1:]] / heights[top], TOES)
        low = below[1 + int(np.abs(levels - (CARPUS if is_front else HOCK)).argmin())]
        bends = across(local - local[top], unit(local[low] - local[top]))[:, 2] * (-1 if is_front else 1)
        middle = max(below[: below.index(low)], key=bends.__getitem__)
        top = chain[chain.index(middle) - 1]  # before it may come a shoulder blade, or a pelvis
        _, drop, ahead = np.abs(local[middle] - local[top])
        if not is_front and drop > ahead and heights[middle] - heights[low] < KNEELING * heights[top]:
            return {}
        found |= zip((side + part for part in (ARM if is_front else LEG)), (top, middle, low), strict=True)
        toes = [
            j for j in below[below.index(low) + 1 :] if heights[j] < TOES * heights[top] and motion.names[j]
        ]
        if toes and not is_front:
            found[side + "Toes"] = toes[0]
    return found


def _without_twist_bones(chain: list[int], points: Floats) -> list[int]:
    """Those that lie just halfway along a long bone. An evenly divided, straight leg keeps its joints."""
    before, own, after = points[chain[:-2]], points[chain[1:-1]], points[chain[2:]]
    halfway = lengths((before + after) / 2 - own) < HALFWAY * lengths(after - before)
    kept = [joint for joint, twists in zip(chain, [False, *halfway, False], strict=False) if not twists]
    return kept if len(kept) >= len(LEG) else chain


def _is_front(motion: Motion, points: Floats, first: tuple[int, int], second: tuple[int, int]) -> bool:
    """By the names that lie at each end. Where they say nothing, the hind legs leave the trunk first."""
    ours, theirs = (points[list(pair)].mean(axis=0) for pair in (first, second))
    ends = np.sign((points - (ours + theirs) / 2) @ (ours - theirs))
    votes = [bool(_FRONT.search(name)) - bool(_HIND.search(name)) for name in map(str.lower, motion.names)]
    depths = len(lineage(motion.parents, first[0])) - len(lineage(motion.parents, second[0]))
    return bool((ends @ votes or depths) > 0)
