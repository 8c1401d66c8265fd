"""Name a hand's digits and place their joints. Lengths are fractions of the hand's."""

from dataclasses import dataclass

import numpy as np

from autorig.arrays import Floats
from autorig.fitting.hands.reading import Digit
from autorig.geometry import UP, across, arc_lengths, lengths, point_at
from autorig.rotations import unit
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

# Where a digit's three joints and tip lie along it.
_FINGER_SHARES = np.array([0, 0.42, 0.73, 1])
_THUMB_SHARES = np.array([0, 0.36, 0.69, 1])
_KNUCKLE = 0.52  # of the way from the wrist to a finger's tip
_BEHIND_WEB = 1.2  # a finger is at least this much longer than its free part
_THUMB_BASE = 0.25  # of the way from the wrist to the thumb's tip
_THUMB_LEAD = 0.08  # a thumb leaves the palm at least this much nearer the wrist than the fingers do
_WIDEST_DIGIT = 0.3  # radius

# An ordinary flat hand: each digit's first joint and tip.
_USUAL = np.array(
    [
        [[0.12, 0.15, 0.04], [0.45, 0.62, 0.12]],
        [[0.15, 0.52, 0], [0.19, 0.96, 0]],
        [[0.04, 0.53, 0], [0.04, 1.0, 0]],
        [[-0.06, 0.51, 0], [-0.09, 0.95, 0]],
        [[-0.16, 0.47, 0], [-0.21, 0.83, 0]],
    ]
)


@dataclass(frozen=True)
class Layout:
    chains: Floats  # (5, 4, 3) three joints and the tip of each digit, thumb first
    found: tuple[bool, ...]  # the digits that the hand has; the others lie where they usually would
    palm: Floats  # (3,) out of the palm


def usual_layout(thumb_side: Floats | None = None) -> Layout:
    """thumb_side: a unit vector square to +Y; by default +X."""
    side = np.array([1.0, 0, 0]) if thumb_side is None else thumb_side
    axes = np.array([side, UP, np.cross(side, UP)])
    shares = np.array([_THUMB_SHARES, *[_FINGER_SHARES] * 4])[:, :, None]
    return Layout((_USUAL[:, :1] + shares * (_USUAL[:, 1:] - _USUAL[:, :1])) @ axes, (False,) * 5, axes[2])


def lay_out(digits: list[Digit], volume: Volume) -> Layout:
    """The thumb leaves the palm first. The others are named in order, going away from it."""
    digits = [digit for digit in digits if digit.radius < _WIDEST_DIGIT][:5]
    if not digits:
        return usual_layout()
    thumb = min(digits, key=lambda digit: digit.curve[0, 1] + digit.curve[-1, 1])
    fingers = [digit for digit in digits if digit is not thumb] or _mitten(thumb, volume)
    if not fingers:
        return usual_layout()
    bases = np.array([finger.curve[0] for finger in fingers])
    row = _row(bases, thumb)
    if thumb.curve[0, 1] > bases[:, 1].mean() - _THUMB_LEAD and thumb.curve[-1, 1] > 0.8:
        # A claw, with no digit set back: the one at the front stands in for the thumb.
        row = row * (np.sign(row[0]) or 1)
        thumb = max(digits, key=lambda digit: digit.curve[0] @ row)
        fingers = [digit for digit in digits if digit is not thumb]
    fingers.sort(key=lambda finger: -finger.curve[0] @ row)

    usual = usual_layout(unit(across(row, UP)))
    chains = usual.chains.copy()
    for k, finger in enumerate(fingers, 1):
        chains[k] = _finger_chain(finger)
    chains[0] = _thumb_chain(thumb)
    for k in range(len(fingers) + 1, 5):  # digits that it lacks lie along its last
        chains[k] = chains[k - 1] - row * fingers[-1].radius / 3
    palm = unit(np.cross(row, chains[1 : len(fingers) + 1, 0].mean(axis=0)))
    return Layout(chains, tuple(k <= len(fingers) for k in range(5)), palm)


def _mitten(thumb: Digit, volume: Volume) -> list[Digit]:
    """The rest of a hand whose only free digit is short and stands to one side, as one broad finger."""
    start = np.array([0, _KNUCKLE, 0.0])
    length = float(reach(volume, start, UP))
    if (
        length < 0.3
        or lengths(across(thumb.curve[-1], UP)) < 0.2
        or thumb.curve[-1, 1] > _KNUCKLE + 0.8 * length
    ):
        return []
    return [Digit(start + np.outer([0.3, 0.65, 1], UP) * length, float(volume.radius(start)))]


def _row(bases: Floats, thumb: Digit) -> Floats:
    """The unit vector along the row of knuckles, towards the thumb."""
    towards_thumb = unit(across(thumb.curve.mean(axis=0) - bases.mean(axis=0), UP))
    if len(bases) == 1:
        return towards_thumb
    spans = across(bases[:, None] - bases, unit(bases.mean(axis=0))).reshape(-1, 3)
    row = unit(spans[lengths(spans).argmax()])
    return row if row @ towards_thumb >= 0 else -row


def _finger_chain(finger: Digit) -> Floats:
    """The knuckle is inside the palm: behind the web, between the finger's own line and the wrist."""
    curve = finger.curve
    free, to_web = arc_lengths(curve)[-1], lengths(curve[0])
    buried = max((1 - _KNUCKLE) * (free + to_web), _BEHIND_WEB * free) - free
    inwards = unit(unit(curve[0] - point_at(curve, free / 2)) + unit(-curve[0]))
    whole = np.vstack([curve[0] + inwards * min(buried, 0.7 * to_web), curve])
    return point_at(whole, _FINGER_SHARES * arc_lengths(whole)[-1])


def _thumb_chain(thumb: Digit) -> Floats:
    """The first joint is in the heel of the hand, close to the wrist."""
    curve = thumb.curve
    base = unit(curve[0]) * min(
        _THUMB_BASE * (lengths(curve[0]) + arc_lengths(curve)[-1]), 0.8 * lengths(curve[0])
    )
    whole = np.vstack([base, curve])
    return point_at(whole, _THUMB_SHARES * arc_lengths(whole)[-1])
