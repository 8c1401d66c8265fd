"""Name a hand's digits and place their joints. Lengths are fractions of the hand's."""

from dataclasses import dataclass

import numpy as np

from autorig.fitting.hands.reading import Digit
from autorig.maths.arrays import Floats
from autorig.maths.geometry import UP, across, arc_lengths, lengths, point_at
from autorig.maths.rotations import cross, unit

# Where a digit's three joints and tip lie along it.
_FINGER_SHARES = np.array([0, 0.42, 0.73, 1])
_THUMB_SHARES = np.array([0, 0.36, 0.69, 1])
_KNUCKLE = 0.52  # of the way from the wrist to a finger's tip
_BEHIND_WEB = 1.2  # a finger is at least this much longer than its free part
_THUMB_BASE = 0.3  # of the way from the wrist to the thumb's tip
_THUMB_APART = 0.42  # the least score of a thumb; a little finger gets about 0.3
_THUMB_IN_FRONT = 0.1
_FRONT = np.array([1.0, 0, 0])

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


def usual_layout(side: Floats = _FRONT) -> Layout:
    """side: the thumb's, as a unit vector square to +Y."""
    axes = np.array([side, UP, cross(side, UP)])
    shares = np.array([_THUMB_SHARES, *[_FINGER_SHARES] * 4])[:, :, None]
    return Layout((_USUAL[:, :1] + shares * (_USUAL[:, 1:] - _USUAL[:, :1])) @ axes, (False,) * 5, axes[2])


def lay_out(digits: list[Digit]) -> Layout:
    """Find the thumb, and name the others in order, going away from it."""
    digits = digits[:5]
    if len(digits) < 2:  # a ball, a stump, or a paddle with no thumb
        return usual_layout()
    scores = [_thumb_score(digit, [other for other in digits if other is not digit]) for digit in digits]
    thumb = digits[int(np.argmax(scores))] if max(scores) > _THUMB_APART or len(digits) == 5 else None
    fingers = [digit for digit in digits if digit is not thumb]
    row = _row(np.array([finger.curve[0] for finger in fingers]), thumb)
    fingers.sort(key=lambda finger: -finger.curve[0] @ row)

    chains = usual_layout(unit(across(row, UP))).chains
    if thumb:
        chains[0] = _thumb_chain(thumb)
    for k, finger in enumerate(fingers, 1):
        chains[k] = _finger_chain(finger)
    for k in range(len(fingers) + 1, 5):  # digits that it lacks lie along its last
        chains[k] = chains[k - 1] - row * fingers[-1].radius / 3
    palm = unit(cross(row, chains[1 : len(fingers) + 1, 0].mean(axis=0)))
    return Layout(chains, (thumb is not None, *(k < len(fingers) for k in range(4))), palm)


def _thumb_score(digit: Digit, others: list[Digit]) -> float:
    """A thumb ends nearer the wrist than the fingers, stands away from them, and is usually in front."""
    tip, tips = digit.curve[-1], np.array([other.curve[-1] for other in others])
    middles = np.array([other.curve[len(other.curve) // 2] for other in others])
    middle = digit.curve[len(digit.curve) // 2]
    set_back = float(lengths(tips).mean() - lengths(tip))
    return (
        set_back
        + float(lengths(middles - middle).min())
        + _THUMB_IN_FRONT * unit(middle - middles.mean(axis=0))[0]
    )


def _row(bases: Floats, thumb: Digit | None) -> Floats:
    """The unit vector along the row of knuckles, towards the thumb or, with none, the front."""
    along = unit(bases.mean(axis=0))
    thumb_side = unit(across(thumb.curve.mean(axis=0) - bases.mean(axis=0) if thumb else _FRONT, along))
    if len(bases) == 1:
        return thumb_side
    spans = across(bases[:, None] - bases, along).reshape(-1, 3)
    row = unit(spans[lengths(spans).argmax()])
    return row if row @ thumb_side >= 0 else -row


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
