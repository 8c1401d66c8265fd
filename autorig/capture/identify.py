"""Which site each marker is on, from the geometry and the motion alone.

The body is posed in a few frames at once. Each marker is given the site that it stays nearest to, the body
is posed again, and so on, with less slack each time. That is tried from every way to stand, and then with
each hand and foot reaching for each marker that is still unexplained. One cost decides among them all.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import linear_sum_assignment

from autorig.capture.body import ANY_POSE, AVERAGE, BONE, FREEDOMS, JOINTS, PARENTS, TRAVEL, both, size_of
from autorig.capture.calibration import Calibrated, calibrate
from autorig.capture.kinematics import descend, forward, point_evidence
from autorig.capture.linkage import kabsch
from autorig.capture.names import site_named
from autorig.capture.posing import first_poses, standing
from autorig.capture.sites import CENTRE, LANDMARK, PATCH, SITES, TWINS, UNKNOWN, places_of, slack_of
from autorig.capture.tracks import distances, seen, spread_over
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.maths.rotations import axis_angle, bone_axes, perpendicular
from autorig.model.motion import subtree
from autorig.motion.body import SIDES

FRAMES = 8
HEADINGS = 6
# How high the highest marker is on the average body: on the head, the shoulders or the pelvis.
TOPS, LOWEST = (1.70, 1.50, 1.03), 0.035
SLACKS = (0.12, 0.07, 0.04, 0.025)  # metres, in the rounds of one search
FINE = 0.012  # what is left once the build is fitted
SLIDE = 0.012  # of a marker over its bone, on each axis
STRAY = 25.0  # the cost of a marker that is on no site: about that of one four deviations from a patch
RARE = 3.0  # the cost of a site that one set in five has
BARE = 25.0  # the cost of a segment with no marker, between others that have some
LONE = 4.0  # the cost of a landmark that is marked on one side only
ABSENT = 9.0  # the cost of a knee, an ankle or a toe with no marker, in a set that marks other landmarks
STATURES = 0.15  # the deviation of the logarithm of a performer's height
FINALISTS, BUILT = 3, 2  # guesses that have their limbs found, and then their build


def _on_both_sides(kind: str, names: str) -> list[int]:
    return [site_named(side + name, (kind,)) for side in "LR" for name in names.split()]


_ALL = np.arange(len(SITES))
_PLACES, _SLACK = places_of(_ALL), slack_of(_ALL)
_KINDS = np.array([site.kind for site in SITES])
# Only a name tells these from a neighbour: the waist's are the ASIS and PSIS, marked with less care.
_DOUBLES = _on_both_sides(LANDMARK, "FWT BWT") + _on_both_sides(PATCH, "Hip Temple")
_ON_SKIN, _IN_JOINTS, _PATCHES = (
    np.setdiff1d(_ALL[own == _KINDS], _DOUBLES) for own in (LANDMARK, CENTRE, PATCH)
)
_IN_CLUSTERS = _ALL[:0]  # a set of clusters alone has no landmark
# Nearly every set has these. The search uses them alone, and any other landmark must fit better to be chosen.
_USUAL = np.array(
    [site_named(name, (LANDMARK,)) for name in ("C7", "CLAV")]
    + _on_both_sides(LANDMARK, "ASI PSI SHO ELB WRA WRB KNE ANK HEE TOE FHD BHD")
)
_EXPECTED = _on_both_sides(LANDMARK, "KNE ANK TOE") + _on_both_sides(CENTRE, "Hip Knee Ankle")
_RARITY = np.where((_KINDS == CENTRE) | np.isin(_ALL, _USUAL), 0, RARE)
_ABOVE_WAIST = np.isin(_PLACES.bones, subtree(PARENTS, BONE["spine"]))
# A marker that is alone on a wrist is on the back of it, and not one of a pair.
_WRISTS = [
    (BONE[side + "Wrist"], [site_named(side + n, (LANDMARK,)) for n in ("WRA", "WRB")]) for side in SIDES
]
_LOWER = [[BONE["hips"]], *([bone] for part in ("UpperLeg", "LowerLeg", "Foot") for bone in both(part))]
_CHEST = [BONE["chest"], BONE["upperChest"], *both("Shoulder")]
_ENDS = [
    (site_named(side + end, (LANDMARK,)), subtree(PARENTS, BONE[side + limb]))
    for end, limb in (("wrist", "UpperArm"), ("ankle", "UpperLeg"))
    for side in SIDES
]


@dataclass(frozen=True)
class Guess:
    points: Floats  # (FRAMES, M, 3), scaled to the body
    scale: float  # what they were divided by
    known: Ints  # (M,) sites that names gave
    poses: Floats
    choices: Ints  # the sites that take one marker each
    sites: Ints  # (M,)
    build: Floats
    costs: Floats  # (M,)
    strain: float = 0.0  # of the poses
    legs_only: bool = False

    @cached_property
    def lone(self) -> Ints:
        """The landmarks that were given a marker, and whose twins on the other side were not."""
        given = np.intersect1d(self.sites[self.known == UNKNOWN], self.choices)
        return given[~np.isin(TWINS[given], self.sites)]

    @cached_property
    def cost(self) -> float:
        # Sites are wider on a larger body, so a marker is less of a coincidence there.
        size = np.log(self.scale * size_of(self.build))
        marked = _PLACES.bones[self.sites[self.sites != UNKNOWN]]
        arms = [[arm] for arm in both("UpperArm") if np.isin(subtree(PARENTS, arm), marked).any()]
        bare = sum(
            not np.isin(part, marked).any() for part in _LOWER + arms + [_CHEST] * (not self.legs_only)
        )
        absent = np.setdiff1d(np.intersect1d(_EXPECTED, self.choices), self.sites)
        odds = (
            self.strain + ABSENT * len(absent) + BARE * bare + LONE * len(self.lone) + (size / STATURES) ** 2
        )
        return float(self.costs.sum() + odds + 6 * size * len(self.costs))


def identify(points: Floats, known: Ints, scale: float | None) -> tuple[Ints, float]:
    """The (M,) site of each of (F, M, 3) markers in metres, or UNKNOWN, and the size of the body.

    known: sites from names, which are kept. scale: the size, if the named markers are enough to pose the
    trunk and so to tell it.
    """
    counts = seen(points).sum(axis=1)
    full = np.flatnonzero(counts >= np.percentile(counts, 60))
    frames = spread_over(full, FRAMES)
    if scale is None:
        starts = _ways_to_stand(points, full, frames, known)
        guesses = [_settled(guess, SLACKS) for guess in starts]
        ranked = sorted(guesses, key=lambda guess: guess.cost)
        guesses = [own for own in ranked if not own.legs_only][:FINALISTS]
        guesses += [own for own in ranked if own.legs_only][:2]
    else:
        some, named = points[frames] / scale, known != UNKNOWN
        poses, _ = first_poses(point_evidence(places_of(known[named]), some[:, named], SLACKS[-1]))
        guesses = [
            _settled(Guess(some, scale, known, poses, _USUAL, known, AVERAGE, np.zeros(0)), SLACKS[2:])
        ]
    distinct = {own.sites.tobytes(): own for own in reversed(guesses)}.values()  # many starts end alike
    guesses, finals = [_with_limbs_found(_with_limbs_found(guess)) for guess in distinct], []
    for choices in _kinds_of_set(known):
        settled = (_settled(replace(guess, choices=choices), SLACKS[2:]) for guess in guesses)
        finals += [_evened(_built(own)) for own in sorted(settled, key=lambda own: own.cost)[:BUILT]]
    best = min(finals, key=lambda guess: guess.cost)
    return best.sites, best.scale * size_of(best.build)


def _kinds_of_set(known: Ints) -> list[Ints]:
    """The sites that a set may have: on the skin, in the joints, or none. Its names show which, if any do."""
    counts = [np.isin(known, own).sum() for own in (_ON_SKIN, _IN_JOINTS)]
    return (
        [(_ON_SKIN, _IN_JOINTS)[np.argmax(counts)]] if any(counts) else [_ON_SKIN, _IN_JOINTS, _IN_CLUSTERS]
    )


def _ways_to_stand(points: Floats, full: Ints, frames: Ints, known: Ints) -> list[Guess]:
    """Bodies along the markers' long axis, in the frame where they are most stretched out."""
    some = points[spread_over(full, 60)]
    centred = np.nan_to_num(some - np.nanmean(some, axis=1, keepdims=True))
    extents, axes = np.linalg.eigh(centred.mT @ centred)
    tallest = extents[:, 2].argmax()
    cloud, axis = some[tallest], axes[tallest, :, 2]
    apart = distances(points)[1]
    unrest = np.median(np.where(np.isfinite(apart), apart, np.nanmax(lengths(centred))), axis=1)
    # The trunk's markers are the steadiest, and they carry the cloud from frame to frame.
    steadiness = (np.median(unrest) / (unrest + 1e-3 * np.median(unrest) + 1e-12)) ** 4
    turns, shifts = kabsch(cloud, points[frames], steadiness + 1e-9)
    guesses = []
    for up, top, heading in product((axis, -axis), TOPS, range(HEADINGS)):
        heights = cloud @ up
        scale = float(np.nanmax(heights) - np.nanmin(heights)) / (top - LOWEST)
        centre = np.nanmean(cloud, axis=0)
        hips = centre + up * (np.nanmin(heights) + scale * (JOINTS[0, 1] - LOWEST) - centre @ up)
        facing = axis_angle(up, 2 * np.pi * heading / HEADINGS) @ bone_axes(up, perpendicular(up))
        poses = standing(turns @ facing, (turns @ hips + shifts) / scale)
        guess = Guess(points[frames] / scale, scale, known, poses, _USUAL, known, AVERAGE, np.zeros(0))
        guesses.append(replace(guess, legs_only=top == min(TOPS)))
    return guesses


def _settled(guess: Guess, slacks: tuple[float, ...]) -> Guess:
    for slack in slacks:
        guess = _assigned(guess, slack)
        guess = _posed(guess, guess.sites, slack)
    return _assigned(guess, slacks[-1])


def _posed(guess: Guess, sites: Ints, slack: float) -> Guess:
    if not (used := sites != UNKNOWN).any():
        return guess
    evidence = point_evidence(places_of(sites[used]), guess.points[:, used], 1.0)
    poses = guess.poses
    turns, _ = forward(poses, guess.build)
    own = np.hypot(_SLACK[sites[used]], slack / 2)[..., None]
    evidence = replace(evidence, weights=evidence.weights @ (turns[:, evidence.places.bones].mT / own))
    return replace(guess, poses=descend(poses, guess.build, evidence, ANY_POSE, steps=4)[0])


def _assigned(guess: Guess, slack: float) -> Guess:
    """Costs are twice the negative logarithm of a likelihood."""
    turns, joints = forward(guess.poses, guess.build)
    present = seen(guess.points)[:, None, :, None]
    local = (np.nan_to_num(guess.points)[:, None] - joints[:, :, None]) @ turns * present  # (F, B, M, 3)
    count = np.maximum(present.sum(axis=0), 1)
    mean = local.sum(axis=0) / count
    sliding = np.sum((local - mean) ** 2 * present, axis=(0, 3)) / count[..., 0]
    own = _PLACES.at(guess.build, turns[:1], joints[:1])[0] - joints[0, _PLACES.bones]
    own = np.einsum("si,sij->sj", own, turns[0, _PLACES.bones])
    variances = _SLACK**2 + slack**2
    costs = np.sum((mean[_PLACES.bones] - own[:, None]) ** 2 / variances[:, None], axis=-1)
    costs += (_RARITY + 2 * STRAY * guess.legs_only * _ABOVE_WAIST)[:, None]
    costs += np.log(variances / slack**2).sum(axis=1)[:, None]
    costs += sliding[_PLACES.bones] / (SLIDE**2 + slack**2)

    sites, free = guess.known.copy(), np.flatnonzero(guess.known == UNKNOWN)
    choices = np.setdiff1d(guess.choices, guess.known)
    patches = _PATCHES[costs[_PATCHES][:, free].argmin(axis=0)]
    otherwise = np.minimum(costs[patches, free], STRAY)
    sites[free] = np.where(otherwise < STRAY, patches, UNKNOWN)
    gains = np.minimum(costs[np.ix_(choices, free)] - otherwise, 0)
    rows, columns = linear_sum_assignment(gains)
    taken = gains[rows, columns] < 0
    sites[free[columns[taken]]] = choices[rows[taken]]
    paid = np.where(sites == UNKNOWN, STRAY, np.minimum(costs[sites, np.arange(len(sites))], STRAY))
    bends = (guess.poses - ANY_POSE.mean)[:, TRAVEL.stop :]
    strain = np.mean(bends**2, axis=0) @ ANY_POSE.precision.diagonal()[TRAVEL.stop :]
    return replace(guess, sites=sites, costs=paid, strain=float(strain))


def _with_limbs_found(guess: Guess) -> Guess:
    """Let each hand and foot start again from the markers within reach that fit worst."""
    for end, limb in _ENDS[2:] if guess.legs_only else _ENDS:
        if np.isin(_PLACES.bones[guess.known[guess.known != UNKNOWN]], limb[1:]).any():
            continue
        _, joints = forward(guess.poses, guess.build)
        reach = np.nan_to_num(lengths(guess.points - joints[:, limb[0], None])).max(axis=0)
        span = lengths(np.diff(joints[0, limb], axis=0)).sum()
        within = np.flatnonzero((reach > 0.5 * span) & (reach < 1.4 * span) & (guess.known == UNKNOWN))
        worst = [
            m
            for m in within[np.argsort(-guess.costs[within], kind="stable")[:3]]
            if guess.costs[m] > STRAY / 2
        ]
        own = [m for m in within if guess.sites[m] != UNKNOWN and _PLACES.bones[guess.sites[m]] in limb]
        last = max(own, key=lambda m: _PLACES.bones[guess.sites[m]], default=None)
        freedoms = [
            n for n, freedom in enumerate(FREEDOMS) if any(BONE[name] in limb for name in freedom.shares)
        ]
        for marker in dict.fromkeys(worst if last is None else [last, *worst]):
            sites = np.where(np.isin(_PLACES.bones[guess.sites], limb), UNKNOWN, guess.sites)
            sites[marker], poses = end, guess.poses.copy()
            poses[:, freedoms] = ANY_POSE.mean[freedoms]
            reaching = _posed(_posed(replace(guess, poses=poses), sites, SLACKS[0]), sites, SLACKS[1])
            guess = min(guess, _settled(reaching, SLACKS[1:]), key=lambda own: own.cost)
    return guess


def _built(guess: Guess) -> Guess:
    """Fit the build too, so that landmarks can be told from their neighbours."""
    for bone, pair in _WRISTS:
        if np.sum(np.isin(guess.sites, pair)) < 2 and np.sum(_PLACES.bones[guess.sites] == bone) < 2:
            guess = _assigned(replace(guess, choices=np.setdiff1d(guess.choices, pair)), SLACKS[-1])
    for slack in (SLACKS[-1], 1.5 * FINE, FINE, FINE):
        if (used := guess.sites != UNKNOWN).sum() < 3:
            break
        places = places_of(guess.sites[used])
        evidence = point_evidence(places, guess.points[:, used], SLIDE)
        start, room = Calibrated(guess.build, places, guess.poses), np.hypot(_SLACK[guess.sites[used]], slack)
        fitted = calibrate(start, evidence, ANY_POSE, room, worth=4, rounds=2)
        guess = _assigned(replace(guess, build=fitted.build, poses=fitted.poses), slack)
    return guess


def _evened(guess: Guess) -> Guess:
    """Marker sets are the same on both sides, so a lone landmark is likelier a marker that lies near one."""
    fewer = guess
    while len(fewer.lone):
        fewer = _assigned(replace(fewer, choices=np.setdiff1d(fewer.choices, fewer.lone)), FINE)
        guess = min(guess, fewer, key=lambda own: own.cost)
    return guess
