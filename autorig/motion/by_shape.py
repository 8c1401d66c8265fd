"""Finding bones by the hierarchy and the lengths in it, where names say nothing."""

from itertools import combinations, pairwise

import numpy as np

from autorig.maths.rotations import unit
from autorig.model.motion import Motion
from autorig.motion.body import (
    ARM,
    FINGERS,
    LEG,
    SIDES,
    Joints,
    between,
    children,
    finger_roles,
    lineage,
    pair,
)

TWIN_RATIO = 0.8  # the two limbs of a pair are at least this alike in length
COLLAR_GAP = 0.6  # bones that begin closer to their twin than this share of their length are collar bones
MAX_BRANCHES = 16  # only a joint's longest branches can be limbs


class Tree:
    """A skeleton's chains and lengths, in the middle frame."""

    def __init__(self, motion: Motion) -> None:
        self.parents = motion.parents
        self.points = motion.positions[len(motion.positions) // 2]
        self.reach = np.zeros(len(self.parents))  # the length of the longest chain below each joint
        self._next = np.full(len(self.parents), -1)
        for joint, parent in reversed(list(enumerate(self.parents))):
            reach = self.reach[joint] + self.distance(joint, parent)
            if parent >= 0 and reach >= self.reach[parent]:
                self.reach[parent], self._next[parent] = reach, joint

    def distance(self, first: int, second: int) -> float:
        return float(np.linalg.norm(self.points[first] - self.points[second]))

    def chain(self, joint: int) -> list[int]:
        """The longest chain that starts at a joint."""
        chain = [joint]
        while self._next[chain[-1]] >= 0:
            chain.append(int(self._next[chain[-1]]))
        return chain

    def distinct(self, joint: int) -> list[int]:
        """That chain, with only the last of joints that lie in one place: it has the turns of them all."""
        chain, tiny = self.chain(joint), 1e-3 * self.reach[joint]
        return [a for a, b in pairwise(chain) if self.distance(a, b) > tiny] + chain[-1:]

    def onward(self, joint: int) -> int | None:
        """The next joint of that chain that lies somewhere else."""
        return next(
            (j for j in self.chain(joint) if self.distance(j, joint) > 1e-3 * self.reach[joint]), None
        )


def limbs_by_shape(motion: Motion, tree: Tree) -> Joints:
    """Arms and legs are the two longest pairs of like branches. The legs leave the trunk first."""
    pairs = twins(tree)
    if not pairs:
        return {}
    first = pairs[0]
    second = next((tops for tops in pairs if not overlap(tree, first, tops)), None)
    if second is None:
        return {}
    legs, arms = sorted([first, second], key=lambda tops: len(lineage(tree.parents, tops[0])))
    # IK controls pair up too, but they hang on the root: above the true legs, on the way to the arms.
    trunk = between(tree.parents, legs[0], arms[0])[:-2]
    size = tree.reach[legs[0]] / 2
    legs = next((p for p in pairs if tree.parents[p[0]] in trunk and tree.reach[p[0]] > size), legs)
    found: Joints = {}
    for parts, tops in ((LEG, legs), (ARM, arms)):
        chains = [tree.distinct(joint) for joint in tops]
        if min(map(len, chains)) < len(parts):
            return {}
        start = _limb_start(tree, chains, has_collar=parts == ARM)
        for side, chain in zip(SIDES, chains, strict=True):
            found |= {side + part: joint for part, joint in zip(parts, chain[start:], strict=False)}
    return _sided(motion, tree, found)


def head_by_shape(tree: Tree, joints: Joints, chest: int) -> int | None:
    """The head ends the longest branch that goes on from the chest, away from the hips."""
    up = tree.points[chest] - tree.points[joints["hips"]]
    limbs = {j for role, joint in joints.items() if role != "neck" for j in lineage(tree.parents, joint)}
    for base in reversed(lineage(tree.parents, chest)[-2:]):
        chains = [tree.chain(child) for child in children(tree.parents, base) if child not in limbs]
        rises = [(tree.points[chain[-1]] - tree.points[base]) @ up for chain in chains]
        if chains and max(rises) > 0:
            chain = chains[int(np.argmax(rises))]
            branching = (j for j in chain if len(children(tree.parents, j)) > 1)
            return next(branching, chain[max(len(chain) - 2, min(len(chain) - 1, 1))])
    return None


def fingers_by_shape(motion: Motion, tree: Tree, side: str, hand: int) -> Joints:
    """The thumb starts nearest to the wrist, and the fingers follow in their order across the hand."""
    chains = [chain for child in children(tree.parents, hand) if len(chain := tree.chain(child)) > 2]
    if len(chains) < 2:
        return {}
    chains = [chain[-4:] for chain in chains]  # a longer one starts in the palm
    thumb = min(chains, key=lambda chain: tree.distance(chain[0], hand))
    chains.remove(thumb)
    across = unit(tree.points[thumb[1]] - tree.points[hand])
    chains.sort(key=lambda chain: -unit(tree.points[chain[0]] - tree.points[hand]) @ across)
    found: Joints = {}
    for finger, chain in zip(FINGERS, [thumb, *chains], strict=False):
        found |= zip(finger_roles(side, finger), (j for j in chain if motion.names[j]), strict=False)
    return found


def twins(tree: Tree) -> list[tuple[int, int]]:
    """Pairs of siblings with chains of like length and nearly the same count, longest first."""
    pairs = []
    for joint in np.unique(tree.parents):
        branches = sorted(children(tree.parents, joint), key=lambda j: -tree.reach[j])[:MAX_BRANCHES]
        for a, b in combinations(branches, 2):
            likeness = tree.reach[b] / tree.reach[a] if tree.reach[a] else 0
            if likeness > TWIN_RATIO and abs(len(tree.chain(a)) - len(tree.chain(b))) <= 1:
                pairs.append((tree.reach[b] * likeness**4, a, b))
    # A trunk can be as long as a leg, but it holds a pair of limbs of its own.
    return [
        (a, b)
        for size, a, b in sorted(pairs, reverse=True)
        if not any(s > size / 3 and {a, b} & set(lineage(tree.parents, c)[:-1]) for s, c, _ in pairs)
    ]


def overlap(tree: Tree, first: tuple[int, int], second: tuple[int, int]) -> bool:
    return any(set(first) & set(lineage(tree.parents, joint)) for joint in second)


def _limb_start(tree: Tree, chains: list[list[int]], has_collar: bool) -> int:
    """A limb is the two longest bones in a row, not counting one that starts beside the spine."""

    def size(start: int) -> float:
        top, middle, end = chains[0][start : start + 3]
        upper = tree.distance(top, middle)
        collar = has_collar and tree.distance(top, chains[1][start]) < COLLAR_GAP * upper
        return upper * tree.distance(middle, end) * (0.1 if collar else 1)

    return max(range(min(map(len, chains)) - 2), key=size)


def faces_forward(motion: Motion, tree: Tree, joints: Joints) -> float:
    """Above zero if knees and toes point the way that a body with these left and right legs faces."""
    hips, knees, ankles = (pair(motion.positions, joints, part) for part in LEG)
    toes = np.stack([motion.positions[:, tree.chain(joints[side + "Foot"])[-1]] for side in SIDES])
    forward = unit(np.cross(hips[0] - hips[1], hips - ankles))
    return float(np.sum(forward * (knees - hips + toes - ankles)))


def _sided(motion: Motion, tree: Tree, joints: Joints) -> Joints:
    """Put the left limbs on the left."""

    def swapped(parts: tuple[str, ...]) -> Joints:
        return {
            a + part: joints[b + part] for a, b in (("left", "right"), ("right", "left")) for part in parts
        }

    if faces_forward(motion, tree, joints) < 0:
        joints = joints | swapped(LEG)
    hips, shoulders = (pair(motion.positions, joints, part) for part in ("UpperLeg", "UpperArm"))
    if np.sum((hips[0] - hips[1]) * (shoulders[0] - shoulders[1])) < 0:
        joints = joints | swapped(ARM)
    return joints
