"""The points of a flat figure, and what they say about the body."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from autorig.capture.body import AVERAGE, RELAXED, sided
from autorig.capture.kinematics import Evidence, Places, forward
from autorig.capture.names import site_named
from autorig.capture.sites import CENTRE, places_of, slack_of
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.maths.rotations import axis_angle, unit
from autorig.model.motion import turned
from autorig.motion.body import SIDES

# Each point, the one that it hangs on, and its site. A limb's point is named for the bone that starts there.
_MIDDLE = (("hips", "", "Hip"), ("neck", "hips", "Neck"), ("head", "neck", "Head"), ("nose", "head", "Nose"))
_SIDED = (
    *(("UpperArm", "neck", "Shoulder"), ("LowerArm", "UpperArm", "Elbow"), ("Hand", "LowerArm", "Wrist")),
    *(("UpperLeg", "hips", "Hip"), ("LowerLeg", "UpperLeg", "Knee"), ("Foot", "LowerLeg", "Ankle")),
    *(("Toes", "Foot", "BigToe"), ("Heel", "Foot", "Heel"), ("Eye", "nose", "Eye"), ("Ear", "nose", "Ear")),
)
_ALL = (
    *_MIDDLE,
    *((s + name, sided(s, up), s[0].upper() + site) for s in SIDES for name, up, site in _SIDED),
)
POINTS = tuple(name for name, _, _ in _ALL)
POINT = {name: index for index, name in enumerate(POINTS)}
ABOVE = np.array([POINT.get(up, -1) for _, up, _ in _ALL])
SITE_NAMES = tuple(site for _, _, site in _ALL)
# The point at which each limb that may have a hint ends.
LIMB_ENDS = {
    POINTS[ABOVE[POINT[s + end]]]: POINT[s + end]
    for s in SIDES
    for end in ("LowerArm", "Hand", "LowerLeg", "Foot")
}
HIPS, NECK, HEAD, NOSE = range(4)


def pair(part: str) -> list[int]:
    return [POINT[side + part] for side in SIDES]


def _places() -> tuple[Places, Floats]:
    """A drawn head is its middle, and its nose is level with that. Drawn toes are the ball of the foot."""
    sites = [site_named(name, (CENTRE,)) for name in SITE_NAMES]
    places, slack = places_of(sites), slack_of(sites)
    places.offsets[HEAD], places.offsets[pair("Toes")] = (0, 0.035, 0), (0, 0, 0.01)
    slack[HIPS], slack[pair("Toes")] = 1e-3, (0.015, 0.02, 0.02)
    return places, slack


PLACES, SLACK = _places()
SHARES = np.eye(len(POINTS))  # each point as a sum of places: the neck is midway between the shoulders
SHARES[NECK] = SHARES[pair("UpperArm")].mean(axis=0)
_STANDING = SHARES @ PLACES.at(AVERAGE, *forward(RELAXED[None], AVERAGE))[0]
LONG = np.array([NECK, *LIMB_ENDS.values()])  # the ends of the trunk and of the limbs' bones
_LENGTHS = lengths(_STANDING - _STANDING[ABOVE])

HINT_DEPTH, HINT_NOISE = 0.4, 0.12  # of a limb's length: the least that a hint asks for, and how firmly
STICK_DEPTH = 0.22  # of its length, that a limb leaves the paper by: people draw from the clearest side
DEPTH_NOISE = 0.15  # metres, of a detector's own guess at depth
BALANCE = 0.08  # metres that the weight strays from over the feet
_WEIGHT = {"hips": 0.45, "neck": 0.37} | {side + "LowerLeg": 0.09 for side in SIDES}
_SUPPORT = {side + part: share for side in SIDES for part, share in (("Foot", 0.35), ("Toes", 0.15))}


@dataclass(frozen=True, eq=False)
class Figure:
    """Flat poses, ready to be lifted: in metres on the average body, with X right and Y up."""

    times: Floats  # (K,)
    points: Floats  # (K, P, 3); NaN where missing. Z is towards the viewer, and mostly unknown
    noise: Floats  # (K, P) metres
    hints: Floats  # (K, P)
    roughness: float  # the deviation of a limb's drawn length, as a share of it
    stick: bool = False
    pitch: float = 0.0  # radians that the camera looks down
    distance: float = np.inf  # metres to the camera, which looks at the middle of the body

    @cached_property
    def middles(self) -> Floats:
        """(K, 2) where the camera looks."""
        return np.nanmedian(self.points[..., :2], axis=1)

    @cached_property
    def view(self) -> Floats:
        """(3, 3) from the world to the picture."""
        return axis_angle((1, 0, 0), self.pitch)


def with_middles(points: Floats) -> Floats:
    """(K, P, N) points, with the hips and the neck filled in from the joints on either side."""
    points = points.copy()
    for middle, part in ((HIPS, "UpperLeg"), (NECK, "UpperArm")):
        points[:, middle] = np.where(
            np.isnan(points[:, middle]), points[:, pair(part)].mean(axis=1), points[:, middle]
        )
    return points


def sizes(points: Floats, stick: bool = False) -> Floats:
    """(K, LONG) the length of the trunk and of each limb's bone, over that on the average body."""
    starts = points[:, ABOVE[LONG], :2]
    if stick:
        starts = np.where(np.isnan(starts), points[:, ABOVE[ABOVE[LONG]], :2], starts)
    return lengths(points[:, LONG, :2] - starts) / _LENGTHS[LONG]


def evidence_of(figure: Figure) -> Evidence:
    """A row for each point from the nearest one above it that is there, and a last row for balance.

    Taking limbs and not places means that a limb that is drawn too long spoils nothing beyond it.
    """
    starts = _starts(figure)
    links = sorted({(int(end), int(starts[key, end])) for key, end in np.argwhere(starts >= 0)})
    mix = np.zeros((len(links) + 1, len(POINTS)))
    targets = np.zeros((len(figure.times), len(mix), 3))
    weights = np.zeros((*targets.shape, 3))
    for row, (end, start) in enumerate(links):
        keys = np.flatnonzero(starts[:, end] == start)
        # A stick limb is drawn from the trunk's middle, and stands for the limb from its own joint.
        from_middle = figure.stick and end in LONG and ABOVE[ABOVE[end]] == start in (HIPS, NECK)
        mix[row] = SHARES[end] - SHARES[ABOVE[end] if from_middle else start]
        length = lengths(mix[row] @ _STANDING)
        targets[keys, row], weights[keys, row] = _limb(figure, keys, end, start, length)
    targets, weights = targets @ figure.view, weights @ figure.view
    mix[-1] = sum(share * SHARES[POINT[name]] for name, share in _SUPPORT.items())
    mix[-1] -= sum(share * SHARES[POINT[name]] for name, share in _WEIGHT.items())
    weights[:, -1] = np.diag([1, 0, 1]) / BALANCE
    return Evidence(PLACES, mix, targets, weights)


def _starts(figure: Figure) -> Ints:
    """(K, P) the point that each is measured from, or -1."""
    there = ~np.isnan(figure.points[..., 0])
    starts = np.full(there.shape, -1)
    for point, above in enumerate(ABOVE[1:], 1):
        starts[:, point] = np.where(there[:, above], above, starts[:, above])
    return np.where(there, starts, -1)


def _limb(figure: Figure, keys: Ints, end: int, start: int, length: Floats) -> tuple[Floats, Floats]:
    """Targets, and weights along the drawn line, across it, and in depth."""
    drawn = figure.points[keys, end] - figure.points[keys, start]
    flat, noise = drawn.copy(), np.hypot(figure.noise[keys, end], figure.noise[keys, start])
    flat[:, 2] = 0
    along = np.where(flat.any(axis=1, keepdims=True), unit(flat), (1, 0, 0))
    hints, guessed = figure.hints[keys, end], ~np.isnan(drawn[:, 2])
    depth = hints * np.sqrt(np.maximum(length**2 - lengths(flat) ** 2, (HINT_DEPTH * length) ** 2))
    flatness = 1 / (STICK_DEPTH * length) if figure.stick and end in LONG else guessed / DEPTH_NOISE
    firmness = np.where(hints != 0, 1 / (HINT_NOISE * length), flatness)
    flat[:, 2] = np.where(hints != 0, depth, np.nan_to_num(drawn[:, 2]))
    rows = [
        along / np.hypot(noise, figure.roughness * length)[:, None],
        along[:, [1, 0, 2]] * (-1, 1, 0) / noise[:, None],
        np.outer(firmness, (0, 0, 1)),
    ]
    shear = np.tile(np.eye(3), (len(keys), 1, 1))  # each limb is seen along a ray of its own
    shear[:, :2, 2] = (
        figure.points[keys][:, [start, end], :2].mean(axis=1) - figure.middles[keys]
    ) / figure.distance
    return turned(np.linalg.inv(shear), flat), np.stack(rows, axis=1) @ shear
