"""The 3D poses behind flat ones.

Every limb may point towards the viewer or away, so there are many answers. Each key is solved from several
starts, the cheapest path through them is found by dynamic programming, and all keys are then eased together.
That is done for the way that the figure faces, and again for each limb.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from autorig.capture.body import AVERAGE, HEADING, Prior
from autorig.capture.calibration import Calibrated, calibrate
from autorig.capture.flat.figure import LONG, PLACES, SHARES, SLACK, Figure, evidence_of
from autorig.capture.flat.habits import USUAL, freedoms_named, stiffness
from autorig.capture.flat.rolling import rolled, rolls_of, upright
from autorig.capture.kinematics import Evidence, Places, descend, forward, linearise
from autorig.capture.posing import with_angles
from autorig.capture.tracks import spread_over
from autorig.maths.arrays import Floats
from autorig.maths.geometry import lengths
from autorig.model.motion import turned
from autorig.motion.body import SIDES

# A stick figure has no shoulders to show its turn. It is mostly drawn from the front, or else from the side.
STICK_HEADINGS, STICK_TURN = {0: 0.0, 90: 6.0, -90: 6.0, 180: 8.0}, np.radians(6)
SPIN = 5.0  # a figure may turn this much faster than usual, until it is seen not to
STICK_PACE = (
    6.0  # drawn keys are extremes, each meant as it is; a neighbour only settles what one leaves open
)
HEADINGS = dict.fromkeys((0, 60, -60, 120, -120, 180), 0.0)
_ARM, _LEG = (
    ("ArmFlexion", "ArmAbduction", "ArmTwist", "Elbow"),
    ("HipFlexion", "HipAbduction", "HipTwist", "Knee"),
)
# People photograph poses that are bolder than everyday ones, and draw bolder still.
POSED_DARING: dict[tuple[str, ...], float] = {_ARM: 1.5}
STICK_DARING = POSED_DARING | {_LEG: 2.0, ("backFlexion", "backBend"): 1.5, ("tilt", "list"): 4.0}
LIMB_STARTS = {
    _ARM: (
        (-35, 15, 10, 20),
        (-35, 15, 10, 95),
        (40, 15, 20, 20),
        (40, 15, 30, 110),
        (80, 100, -40, 60),
        (10, 90, -20, 15),
    ),
    _LEG: ((-20, 2, -4, 10), (-10, 2, -4, 70), (30, 2, -4, 10), (55, 5, -4, 85)),
}
BUILD_KEYS, BUILD_WORTH, BUILD_ROUNDS = 40, 8.0, 4
TRIAL_KEYS = 8
VARIETY = 1.5  # drawn figures, and the skeletons of other programs, differ more than people do
_EASED_AT_ONCE = 400  # keys
_WIDE = 10.0  # deviations; a start is far from its answer, and nothing is an outlier yet


@dataclass(frozen=True)
class Lifted:
    poses: Floats  # (K, D) upright, with the hips at the origin
    build: Floats
    places: Places
    facing: Floats  # (K,) the heading that each key leans to
    daring: Floats  # (D,) how much wider than usual each freedom ranges in this take
    pace: Floats  # (D,) how much faster than usual it moves

    def points(self, figure: Figure) -> Floats:
        """(K, P, 3) the figure's points on the body."""
        poses = rolled(self.poses, rolls_of(figure), figure)
        return SHARES @ self.places.at(self.build, *forward(poses, self.build))


def lift(figure: Figure) -> Lifted:
    """A figure that keeps its proportions from key to key has them fitted too."""
    figure = upright(figure)
    lifted = _first_lift(figure)
    if figure.stick:
        return _with_limbs_tried(figure, lifted)
    lifted = _with_limbs_tried(figure, _with_build(figure, _emboldened(figure, lifted)))
    lifted = _with_build(figure, _emboldened(figure, lifted))
    return _eased(figure, lifted, _evidence(figure, lifted))


def _emboldened(figure: Figure, lifted: Lifted) -> Lifted:
    """A dancer moves wider and faster than a walker. The prior widens to what this take has shown."""
    shown = np.sqrt(
        np.mean((lifted.poses - USUAL.mean) ** 2, axis=0) / np.linalg.inv(USUAL.precision).diagonal()
    )
    shown[: HEADING + 1] = 1
    steps = stiffness(figure.times) * np.diff(lifted.poses, axis=0) ** 2
    pace = np.sqrt(np.maximum(steps.sum(axis=0) / max(len(steps), 1), 1))
    return replace(lifted, daring=np.maximum(lifted.daring, shown), pace=pace)


def likeliest(readings: Mapping[Figure, float]) -> Figure:
    """Of some readings of the same picture, each with a cost to begin with, that which explains it best.

    A few keys are lifted under the first reading, and then only adjusted to each of the others.
    """
    keys = spread_over(np.arange(len(next(iter(readings)).times)), TRIAL_KEYS)
    parts = ("times", "points", "noise", "hints")
    few = [
        replace(own, **{part: getattr(own, part)[keys] for part in parts}) for own in map(upright, readings)
    ]
    first = _first_lift(few[0])
    costs = [
        _surprise(own, _with_build(own, first)) + odds
        for own, odds in zip(few, readings.values(), strict=True)
    ]
    return list(readings)[int(np.argmin(costs))]


def _surprise(figure: Figure, lifted: Lifted) -> float:
    """Twice the negative logarithm of the chance of these keys, over all poses (Laplace's method)."""
    evidence, prior = _evidence(figure, lifted), _prior(figure, lifted.facing, lifted.daring)
    poses, costs = descend(lifted.poses, lifted.build, evidence, prior, outlier=_WIDE)
    linear = linearise(poses, lifted.build, evidence, prior)
    sharpness = lengths(evidence.weights)
    volume = np.linalg.slogdet(linear.curvatures)[1].sum() - 2 * np.log(sharpness[sharpness > 0]).sum()
    volume -= len(poses) * np.linalg.slogdet(prior.precision)[1]
    strayed = np.sum((lifted.build / VARIETY) ** 2) + np.sum(
        ((lifted.places.offsets - PLACES.offsets) / SLACK) ** 2
    )
    return float(costs.sum() + volume + strayed)


def _first_lift(figure: Figure) -> Lifted:
    headings = STICK_HEADINGS if figure.stick else HEADINGS
    starts = np.tile(USUAL.mean, (len(headings), len(figure.times), 1))
    starts[..., HEADING] = np.radians(list(headings))[:, None]
    daring = np.ones(len(USUAL.mean))
    for names, times in (
        STICK_DARING if figure.stick else POSED_DARING if len(figure.times) == 1 else {}
    ).items():
        daring[[index for name in names for index in freedoms_named(name)]] = times
    pace = np.where(np.arange(len(daring)) == HEADING, SPIN, 1.0) * (STICK_PACE if figure.stick else 1)
    lifted = Lifted(starts[0], AVERAGE, PLACES, starts[0, :, HEADING], daring, pace)
    odds = np.array(list(headings.values()))[:, None]
    faced = _best_path(figure, lifted, evidence_of(figure), starts, starts[..., HEADING], odds)
    return _with_limbs_tried(figure, faced)


def _prior(figure: Figure, facing: Floats, daring: Floats) -> Prior:
    means, precision = np.tile(USUAL.mean, (len(facing), 1)), USUAL.precision / np.outer(daring, daring)
    means[:, HEADING] = facing
    if figure.stick:
        precision[HEADING, HEADING] = STICK_TURN**-2
    return Prior(means, precision, USUAL.comfort)


def _evidence(figure: Figure, lifted: Lifted) -> Evidence:
    return replace(evidence_of(figure), places=lifted.places)


def _with_limbs_tried(figure: Figure, lifted: Lifted) -> Lifted:
    evidence = _evidence(figure, lifted)
    for (names, options), side in product(LIMB_STARTS.items(), SIDES):
        others = (with_angles(lifted.poses, dict(zip(names, own, strict=True)), (side,)) for own in options)
        starts = np.array([lifted.poses, *others])
        lifted = _best_path(figure, lifted, evidence, starts, np.tile(lifted.facing, (len(starts), 1)))
    return _eased(figure, lifted, evidence)


def _best_path(
    figure: Figure,
    lifted: Lifted,
    evidence: Evidence,
    starts: Floats,
    facings: Floats,
    odds: Floats | float = 0,
) -> Lifted:
    """Viterbi's algorithm over the answers from (N, K, D) starts."""
    found = []
    for start, facing in zip(starts, facings, strict=True):
        prior = _prior(figure, facing, lifted.daring)
        near, _ = descend(start, lifted.build, evidence, prior, steps=5, outlier=_WIDE)
        found.append(descend(near, lifted.build, evidence, prior, steps=8))
    poses, costs = np.array([own for own, _ in found]), np.array([own for _, own in found]) + odds
    totals, came_from = costs[:, 0], []
    for key, weights in enumerate(stiffness(figure.times) / lifted.pace**2, 1):
        steps = poses[:, None, key] - poses[None, :, key - 1]
        steps[..., HEADING] = (steps[..., HEADING] + np.pi) % (2 * np.pi) - np.pi
        paths = totals + steps**2 @ weights
        came_from.append(paths.argmin(axis=1))
        totals = costs[:, key] + paths.min(axis=1)
    path = [totals.argmin()]
    for choices in reversed(came_from):
        path.append(choices[path[-1]])
    chosen = path[::-1], np.arange(len(path))
    best, facing = poses[chosen], facings[chosen]
    laps = np.unwrap(best[:, HEADING]) - best[:, HEADING]
    best[:, HEADING] += laps
    return replace(lifted, poses=best, facing=facing + laps if figure.stick else best[:, HEADING])


def _eased(figure: Figure, lifted: Lifted, evidence: Evidence, rounds: int = 6) -> Lifted:
    poses, weights = lifted.poses.copy(), stiffness(figure.times) / lifted.pace**2
    for first in range(0, max(len(poses) - 1, 1), _EASED_AT_ONCE):
        part = slice(first, first + _EASED_AT_ONCE + 1)
        own, prior = evidence.of(part), _prior(figure, lifted.facing[part], lifted.daring)
        links = weights[first : part.stop - 1]
        trial, best, share = poses[part].copy(), np.inf, 1.0
        for _ in range(rounds):
            linear, changes = linearise(trial, lifted.build, own, prior), np.diff(trial, axis=0)
            if (cost := linear.costs.sum() + np.sum(links * changes**2)) < best:
                slopes = linear.slopes - np.diff(np.pad(links * changes, ((1, 1), (0, 0))), axis=0)
                poses[part], best, step = trial, cost, _chain_step(linear.curvatures, links, slopes)
            else:
                share /= 3
            trial = poses[part] + share * step if best < np.inf else trial
    return replace(lifted, poses=poses)


def _chain_step(curvatures: Floats, links: Floats, slopes: Floats) -> Floats:
    """Newton's step for keys that are each tied to the next: a block-tridiagonal system, by elimination."""
    ties = np.pad(links, ((1, 1), (0, 0)))
    inverses, step = np.empty_like(curvatures), -slopes
    for key, curvature in enumerate(curvatures):
        curvature = curvature + np.diag(ties[key] + ties[key + 1])
        if key:
            curvature -= ties[key, :, None] * inverses[key - 1] * ties[key]
            step[key] += ties[key] * (inverses[key - 1] @ step[key - 1])
        inverses[key] = np.linalg.inv(curvature)
    step[-1] = turned(inverses[-1], step[-1])
    for key in range(len(step) - 2, -1, -1):
        step[key] = inverses[key] @ (step[key] + ties[key + 1] * step[key + 1])
    return step


def _with_build(figure: Figure, lifted: Lifted) -> Lifted:
    keys = spread_over(np.arange(len(figure.times)), BUILD_KEYS)
    start = Calibrated(lifted.build, lifted.places, lifted.poses[keys])
    prior = _prior(figure, lifted.facing[keys], lifted.daring)
    evidence = evidence_of(figure).of(keys)
    for _ in range(BUILD_ROUNDS):
        flattened = _flattened(figure, evidence, start)
        start = calibrate(start, flattened, prior, SLACK, worth=BUILD_WORTH, variety=VARIETY, rounds=1)
    return replace(lifted, build=start.build, places=start.places)


def _flattened(figure: Figure, evidence: Evidence, fitted: Calibrated) -> Evidence:
    """A limb is drawn at nearly its full length over a wide range of angles, and short over a narrow one.

    The best pose alone ignores this, and makes bones too long. Summing over poses (Laplace's method) adds
    log(depth^2 + blur^2) for each limb, which is a pull of its depth towards 0.
    """
    limbs = evidence.mix @ fitted.places.at(fitted.build, *forward(fitted.poses, fitted.build))
    blur = 4 * figure.roughness * lengths(limbs) ** 2
    pull = ((limbs @ figure.view[2]) ** 2 + blur + 1e-4) ** -0.5
    open_rows = evidence.weights[:, :, 0].any(axis=-1) & ~evidence.weights[:, :, 2].any(axis=-1)
    open_rows &= (evidence.mix[:, LONG[1:]] > 0).any(axis=1)
    weights = evidence.weights.copy()
    weights[open_rows, 2] = np.outer(pull[open_rows], figure.view[2])
    return replace(evidence, weights=weights)
