"""Match a body plan to the skeleton: choose each limb's joints, and the branch that runs through them."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import MIRROR, arc_lengths, lengths, point_at, smooth
from autorig.model import landmarks as lm
from autorig.model.plan import BodyPlan, Pair
from autorig.prior.evidence import MODES, Evidence
from autorig.skeleton.classify import Skeleton
from autorig.skeleton.prune import prune
from autorig.voxels.grid import Volume

# Lengths are fractions of the size. Scores are log odds.
_STANDS_OUT = 0.02  # less is a bump on the surface
_IN_THE_AIR = 12.0  # what a bone loses for lying wholly outside the solid
_UNEVEN = 0.15  # log ratio of twin bones' lengths that loses a half
_AN_IMAGE = 2.5  # what a limb loses for having only its twin's votes
_UNHEARD = 0.003  # the share of the votes that a place with none is given
_SAME_JOINT = 0.12  # a pin within this of a place moves the joint there; a farther one means another place
_ON_THE_BRANCH = 0.05  # a branch that passes farther from the joints is not that limb's
_LEAST_TAIL = 0.004  # share of the skin
_THIN_TAIL = 0.03  # its radius at most; a thicker branch has run on into a leg or a rump
_CALM = 6  # passes, which take out the steps of the voxels
_ALONG = np.linspace(0.1, 0.9, 7)[:, None]


@dataclass(frozen=True)
class Match:
    marks: Floats  # (COUNT, 3); NaN below the neck, and for a tail that it lacks
    misses: Floats  # (COUNT,) how far off each is expected to be; 0 if it is pinned
    branches: dict[int, Floats]  # by region: the curve from the trunk to its end, where the skeleton has one
    candidates: tuple[Floats, ...]  # every path that was considered

    def tail(self, marks: Floats) -> Floats | None:
        """The curve from the tail's root to its tip, along the skeleton where that runs through it."""
        tail, branch = marks[lm.TAIL], self.branches.get(lm.TAIL_REGION)
        if not lm.known(tail).all():
            return None
        if branch is None:
            return tail
        # A tail that lies on the rump is reached through that, and not from its root.
        from_the_root = lengths(branch - tail[0]).min() < _ON_THE_BRANCH
        return _through(branch if from_the_root else branch[lengths(branch - tail[1]).argmin() :], tail)

    def neck(self, marks: Floats) -> Floats:
        """The same from the neck's root to the skull."""
        ends, branch = marks[[lm.NECK, lm.HEAD]], self.branches.get(lm.HEAD_REGION)
        return ends if branch is None else _through(branch, ends)


def match(skeleton: Skeleton, volume: Volume, evidence: Evidence, plan: BodyPlan, held: Floats) -> Match:
    """held: pinned landmarks."""
    marks = lm.prefer(held, evidence.places[:, 0])
    centre = marks[[lm.SHOULDER, lm.HIP]].mean(axis=(0, 1))
    root = int((lengths(skeleton.points - centre) - volume.radius(skeleton.points)).argmin())
    paths = [skeleton.points[path] for path in prune(skeleton, volume, root, _STANDS_OUT)]
    for pair in plan.pairs:
        marks[pair.marks] = _best_pair(pair, evidence, volume, paths, held)
    skin = evidence.parts.sum(axis=(0, 1, 2))
    if skin[lm.TAIL_PART] < _LEAST_TAIL * skin.sum() and not lm.known(held[lm.TAIL]).any():
        marks[lm.TAIL] = np.nan

    limbs = {lm.HEAD_REGION: lm.SPINE[lm.HEAD :], lm.TAIL_REGION: lm.TAIL[1:]}
    limbs |= {
        region: own[1:3] for pair in plan.pairs for region, own in zip(pair.regions, pair.marks, strict=True)
    }
    branches = {k: path for k, own in limbs.items() if (path := _branch(paths, marks[own])) is not None}
    misses = np.hypot(evidence.misses, lengths(marks - evidence.places[:, 0]) / 2) * ~lm.known(held)
    marks[lm.TAIL] = lm.prefer(held[lm.TAIL], _whole_tail(marks[lm.TAIL], branches, volume))
    return Match(marks, misses, branches, tuple(paths))


def _whole_tail(marks: Floats, branches: dict[int, Floats], volume: Volume) -> Floats:
    """A thin tail is easily lost sight of, but its branch runs to its tip."""
    branch = branches.get(lm.TAIL_REGION)
    if branch is None or sum(other is branch for other in branches.values()) > 1:
        return marks
    root, tip = (int(lengths(branch - end).argmin()) for end in marks[[0, -1]])
    if not root < tip < len(branch) - 2 or volume.radius(branch[tip:]).max() > _THIN_TAIL:
        return marks
    return np.array([marks[0], branch[(root + len(branch)) // 2], branch[-1]])


def _best_pair(pair: Pair, evidence: Evidence, volume: Volume, paths: list[Floats], held: Floats) -> Floats:
    """Of all the ways to join the likely places into two limbs, the one that is best as a whole."""
    own_ways = [_chains(own, evidence, volume, paths, held) for own in pair.marks]
    images = [_image(*own_ways[1 - side], volume, paths, held[own]) for side, own in enumerate(pair.marks)]
    chains, scores = (
        [np.concatenate([a[k], b[k]]) for a, b in zip(own_ways, images, strict=True)] for k in range(2)
    )
    left, right = (np.log(lengths(np.diff(own[:, :3], axis=1)) + 0.02) for own in chains)
    uneven = np.log1p(((left[:, None] - right) / _UNEVEN) ** 2).sum(axis=2)
    best = np.unravel_index((scores[0][:, None] + scores[1] - uneven).argmax(), uneven.shape)
    return np.array([own[k] for own, k in zip(chains, best, strict=True)])


def _chains(
    limb: Ints, evidence: Evidence, volume: Volume, paths: list[Floats], held: Floats
) -> tuple[Floats, Floats]:
    """The (C, len(limb), 3) ways that one limb may lie, and their (C,) scores."""
    picks = np.indices((MODES,) * 4).reshape(4, -1).T[:, [0, 1, 2, 3, 3][: len(limb)]]
    chains, pins = evidence.places[limb, picks], held[limb]
    scores = np.log(evidence.shares[limb, picks] + _UNHEARD)[:, :4] @ (1, 1, 1, 0.5)
    if (pinned := np.flatnonzero(lm.known(pins))).size:
        chains, scores = _pinned(chains, scores, pins, pinned, paths)
    spots = chains[:, :3, None] + _ALONG * np.diff(chains[:, :4], axis=1)[:, :, None]
    air = 1 - volume.grid.sample(volume.solid, spots).mean(axis=2)
    return chains, scores - _IN_THE_AIR * air @ (1, 1, 0.3)


def _image(
    chains: Floats, scores: Floats, volume: Volume, paths: list[Floats], pins: Floats
) -> tuple[Floats, Floats]:
    """The mirror image of a limb's twin, as one more way, if it lies in flesh and a branch ends with it.

    The votes for a limb may all have gone to something beside it.
    """
    image = chains[scores.argmax()] * MIRROR
    spots = image[:2, None] + _ALONG * np.diff(image[:3], axis=0)[:, None]
    ends = lengths(np.array([path[-1] for path in paths]) - image[-1]).min() < _SAME_JOINT / 2
    count = int(ends and volume.grid.sample(volume.solid, spots).all() and not lm.known(pins).any())
    return image[None][:count], np.full(count, scores.max() - _AN_IMAGE)


def _pinned(
    chains: Floats, scores: Floats, pins: Floats, pinned: Ints, paths: list[Floats]
) -> tuple[Floats, Floats]:
    """Free joints move as the pins around them do. Failing that, a hinge lies halfway along a branch."""
    knots = np.union1d(pinned, [0, 2])  # a free socket or end stays
    shifts = np.nan_to_num(pins - chains)[:, knots]
    shares = np.array([np.interp(np.arange(len(pins)), knots, own) for own in np.eye(len(knots))])
    scores = scores - np.log1p((lengths(shifts) / _SAME_JOINT) ** 2).sum(axis=1)
    chains = chains + shares.T @ shifts
    branch = _branch(paths, pins[pinned[-1:]]) if pinned[-1] >= 2 and 1 not in pinned else None
    if branch is None:
        return chains, scores
    other = chains[scores.argmax()].copy()
    arcs = arc_lengths(branch)
    other[1] = point_at(branch, np.mean([arcs[lengths(branch - other[k]).argmin()] for k in (0, 2)]), arcs)
    return np.vstack([chains, other[None]]), np.append(scores, scores.max() + np.log(_UNHEARD) / 3)


def _branch(paths: list[Floats], marks: Floats) -> Floats | None:
    """The path that passes nearest to these landmarks; of those that do alike, the most prominent."""
    if not lm.known(marks).all():
        return None
    starts = np.cumsum([0, *map(len, paths[:-1])])
    misses = np.minimum.reduceat(lengths(np.vstack(paths)[:, None] - marks), starts).mean(axis=1)
    best = int(np.argmin(np.round(misses, 6)))
    return paths[best] if misses[best] < _ON_THE_BRANCH else None


def _through(branch: Floats, marks: Floats) -> Floats:
    """The curve along a branch from the first of these landmarks to the last."""
    first, last = (int(lengths(branch - end).argmin()) for end in marks[[0, -1]])
    along = branch[first + 2 : max(last - 1, 0)]
    if not len(along):
        return marks
    if not marks[:, 0].any() and np.abs(along[:, 0]).max() < _STANDS_OUT:
        along = along * (0, 1, 1)  # on the mirror plane, as its ends are
    return smooth(np.vstack([marks[0], along, marks[-1]]), _CALM)
