"""Choose the skeleton's branches that are the head, arms and legs."""

from dataclasses import dataclass

import numpy as np

from autorig.fitting.necks import Necks
from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import MIRROR, angle, arc_lengths, distance, lengths, point_at, ramp, smooth
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.skeleton.classify import Skeleton
from autorig.skeleton.prune import prune
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

_STANDS_OUT = 0.02  # of the height: less is a bump on the surface
_LIMB_RADIUS = 0.018  # a slim forearm's; thinner counts for less, as cloth, hair or an aerial
_WHOLE_ARM = 0.4  # of the shoulders' height: longer than any upper arm, so a turn past it is a held thing
_EVEN_ARMS = 0.8  # the shorter arm of a lopsided body over the longer, at least
_LEAST_ARM_SCORE = 0.09  # less is a hand or a corner that sticks out of the trunk, with no free forearm
_ON_THE_HEAD = 0.75  # what a branch loses for starting above the neck, like a pigtail or a brim
_BIG_HEAD = 0.11  # radius; a chest above a waist has less
_MIRRORED = 0.9  # share of a curve whose mirror image is in the solid
_TWIN_HANDS = 0.06  # ends that mirror each other this closely are both hands, and hold nothing
_IMAGE = 0.8  # an image's score over its original's, so that an arm's own curve comes first
_PIN_REACH = 0.06  # a branch that passes farther from a pinned joint is not that limb
_CHORDS = unit(np.indices((3, 3, 3)).reshape(3, -1).T[:13] - 1.0)


@dataclass(frozen=True)
class Branch:
    """A curve from the trunk out to an end."""

    points: Floats  # (N, 3)
    score: float


@dataclass(frozen=True)
class Match:
    centre: Floats  # where the octants meet: on the trunk, between the crotch and the arms
    head: Branch
    arms: tuple[Branch | None, Branch | None]  # None where no branch is plausible
    legs: tuple[Branch | None, Branch | None]
    candidates: tuple[Floats, ...]  # every path that was considered
    necks: Necks


def match(skeleton: Skeleton, volume: Volume, crotch: float, held: Floats) -> Match:
    """Split the skeleton into octants at the trunk, and score the branches that end in each.

    held: pinned landmarks. A limb has to pass by its pins.
    """
    points, radii = skeleton.points, volume.radius(skeleton.points)
    x, y, _ = points.T
    in_trunk = (radii + 0.01) * ramp(np.abs(x), 0.3, 0.0) * ramp(y, crotch - 0.1, crotch + 0.05)
    root = int((in_trunk * (0.05 + ramp(y, max(crotch, 0.3) + 0.3, max(crotch, 0.3) + 0.05))).argmax())
    paths = prune(skeleton, volume, root, _STANDS_OUT)

    # Flesh is round and thick. Brims, capes and wings are much wider than they are thick.
    chords = reach(volume, points[:, None], _CHORDS) + reach(volume, points[:, None], -_CHORDS)
    roundness = ramp(
        (2 * radii + volume.grid.pitch) / (np.median(chords, axis=1) + volume.grid.pitch), 0.25, 0.6
    )
    flesh = roundness * (0.2 + 0.8 * ramp(radii, 0.003, _LIMB_RADIUS))

    arms: tuple[list[Branch], list[Branch]] = [], []
    legs: tuple[list[Branch], list[Branch]] = [], []
    heads = []
    for path in paths:
        side = int(x[path[-1]] < 0)
        heads.append(_head(points[path], radii[path]))
        # A limb starts where the ball that fits inside last touches the mirror plane.
        start = np.flatnonzero(np.append(True, (lm.SIGNS[side] * x[path] <= radii[path])[1:]))[-1]
        limb = path[start:]
        if len(limb) > 3:
            arms[side].append(_near_pins(_arm(points[limb], flesh[limb], crotch), held[lm.ARMS[side]]))
            legs[side].append(_near_pins(_leg(points[limb], flesh[limb], crotch), held[lm.LEGS[side]]))
    necks = Necks.of(volume, crotch)
    best_legs = [_best(branches) for branches in legs]
    return Match(
        points[root],
        max(heads, key=lambda head: head.score),
        _best_arms(*arms, volume, necks),
        (best_legs[0], best_legs[1]),
        tuple(points[path] for path in paths),
        necks,
    )


def _head(points: Floats, radii: Floats) -> Branch:
    """The path that carries the most bulk upwards, near the middle."""
    rise = np.diff(points[:, 1], append=points[-1, 1])
    return Branch(points, float(rise @ (radii * ramp(np.abs(points[:, 0]), 0.25, 0.0))))


def _leg(points: Floats, flesh: Floats, crotch: float) -> Branch:
    """The path that carries the most flesh down to the ground."""
    drop = -np.diff(points[:, 1], append=points[-1, 1])
    below = points[:, 1] <= max(crotch, 0.15)
    return Branch(points, float(drop @ (flesh * below) * ramp(points[:, 1].min(), 0.25, 0.03)))


def _arm(points: Floats, flesh: Floats, crotch: float) -> Branch:
    """A long run of flesh that leaves the trunk between hips and head, and reaches outwards or down."""
    points = _without_held_thing(points)
    arcs = arc_lengths(points)
    length = float(np.diff(arcs) @ flesh[1 : len(points)])
    top, tip = _level(points), points[-1]
    outer = points[-1] - points[len(points) // 3]
    score = min(length, 1.1 * distance(tip, points[0]) + 0.1, 0.3 + distance(tip, points[0]) / 3) * float(
        ramp(distance(tip, points[0]), -0.2, 1.0)
        * 2
        * ramp(np.abs(points[:, 0]).max(), 0.0, 0.3)
        * ramp(top, max(crotch + 0.05, 0.22), max(crotch + 0.2, 0.35))
        * ramp(top, 0.97, 0.82)
        * ramp(points[:, 1].min() / max(top, 0.1), 0.05, 0.45)
        * (0.5 + 0.5 * ramp(distance(tip, points[0]) / arc_lengths(smooth(points, 4))[-1], 0.6, 0.85))
        * (0.3 + 0.7 * ramp(unit(outer)[1], 0.8, 0.3))
        * (0.2 + 0.8 * ramp(unit(tip - points[0])[2], -0.7, -0.25))
    )
    return Branch(points, score)


def _without_held_thing(points: Floats) -> Floats:
    """Cut a path where it turns sharply after a whole arm's length."""
    arcs, look = arc_lengths(points), 0.07
    ahead, behind = point_at(points, arcs + look, arcs), point_at(points, arcs - 2 * look, arcs)
    turns = angle(points - behind, ahead - points)
    shoulders = _level(points)
    sharp = np.flatnonzero((turns > 55) & (arcs > (_WHOLE_ARM + 0.15) * shoulders) & (arcs < arcs[-1] - look))
    if not len(sharp):
        return points
    corner = sharp[arcs[sharp] < arcs[sharp[0]] + look]
    return points[: corner[turns[corner].argmax()] + 1]


def _near_pins(branch: Branch, pins: Floats) -> Branch:
    """The socket lies off the curve, so only the pins past it count."""
    pins = pins[1:][lm.known(pins[1:])]
    if not len(pins):
        return branch
    miss = lengths(branch.points[:, None] - pins).min(axis=0).max()
    return Branch(branch.points, (branch.score + 0.1) * float(ramp(miss, 2 * _PIN_REACH, 0.0)))


def _best(branches: list[Branch]) -> Branch | None:
    return max((branch for branch in branches if branch.score > 0), key=lambda b: b.score, default=None)


def _best_arms(
    lefts: list[Branch], rights: list[Branch], volume: Volume, necks: Necks
) -> tuple[Branch | None, Branch | None]:
    """The pair that scores best together. Arms match each other; what a hand holds does not."""

    def merit(arm: Branch) -> float:
        return arm.score * (1 - _ON_THE_HEAD * necks.on_the_head(_level(arm.points)))

    def plausible(arm: Branch) -> bool:
        """Hair can hide a neck, so that the waist passes for one. Only a big head is surely no chest."""
        return (merit(arm) if volume.radius(arm.points[0]) > _BIG_HEAD else arm.score) > _LEAST_ARM_SCORE

    lefts, rights = (list(filter(plausible, side)) for side in (lefts, rights))
    lefts, rights = (sorted(side, key=merit, reverse=True)[:6] for side in (lefts, rights))
    lefts, rights = lefts + _images(rights[:1], volume), rights + _images(lefts[:1], volume)
    if not lefts or not rights:
        return next(iter(lefts), None), next(iter(rights), None)

    def together(pair: tuple[Branch, Branch]) -> float:
        level = ramp(abs(_level(pair[0].points) - _level(pair[1].points)), 0.3, 0.03)
        return float(merit(pair[0]) * merit(pair[1]) * (0.05 + level))

    left, right = max(((a, b) for a in lefts for b in rights), key=together)
    if distance(left.points[-1], right.points[-1] * MIRROR) < _TWIN_HANDS:
        return left, right
    return _mirrored_part(left, volume), _mirrored_part(right, volume)


def _level(arm: Floats) -> float:
    """About the height of the shoulder."""
    return float(arm[: len(arm) // 2 + 1, 1].max())


def _has_image(curve: Floats, volume: Volume) -> Mask:
    slack = volume.grid.pitch * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    return volume.grid.sample(volume.solid, smooth(curve, 2)[:, None] * MIRROR + slack).max(axis=1)


def _images(arms: list[Branch], volume: Volume) -> list[Branch]:
    """Mirror images that lie in the solid. One stands in for an arm whose own curve was led astray."""
    fitting = [arm for arm in arms if _has_image(arm.points, volume).mean() > _MIRRORED]
    return [Branch(arm.points * MIRROR, _IMAGE * arm.score) for arm in fitting]


def _mirrored_part(arm: Branch, volume: Volume) -> Branch:
    """If a whole arm's length has a mirror image, what sticks out well past that is something held."""
    mirrored = np.flatnonzero(_has_image(arm.points, volume))
    if not len(mirrored) or len(mirrored) < _MIRRORED * mirrored[-1]:
        return arm
    arcs, shoulders = arc_lengths(arm.points), _level(arm.points)
    cut = (_WHOLE_ARM + 0.1) * shoulders < arcs[mirrored[-1]] < _EVEN_ARMS * arcs[-1]
    return Branch(arm.points[: mirrored[-1] + 1], arm.score) if cut else arm
