"""Shoulder, elbow and wrist."""

from dataclasses import dataclass

import numpy as np

from autorig import landmarks as lm
from autorig.arrays import Floats
from autorig.fitting.refine.sections import Sections, fitted_line, hinge, sections
from autorig.geometry import distance, lengths, point_at, smooth
from autorig.rotations import unit
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

_UPPER_ARM = 0.52  # of shoulder to wrist
_HAND, _HAND_SPREAD = 0.27, 0.075  # of shoulder to fingertip: people have 0.25, toons up to 0.45
_ARMPIT_RAY = 1.9  # arm radii; a longer ray from the arm's axis has entered the trunk


@dataclass(frozen=True)
class Arm:
    marks: Floats  # (4, 3) shoulder, elbow, wrist, fingertip
    free: float  # the share of its length that is clear of the trunk


def refine_arm(volume: Volume, curve: Floats, sign: float, held: Floats) -> Arm:
    """curve: from the trunk to the hand.  sign: of X on this side.  held: (4, 3) pins."""
    cuts = sections(volume, curve)
    start, armpit, free = _armpit(volume, cuts, sign)
    shoulder = lm.prefer(held[0], _shoulder(volume, cuts, start, armpit, sign))
    onward = unit(cuts.centres[-1] - cuts.centres[max(-8, -len(cuts.centres))])
    fingertip = cuts.centres[-1] + onward * min(float(reach(volume, cuts.centres[-1], onward)), 0.06)
    wrist = lm.prefer(held[2], _wrist(cuts, start, shoulder, fingertip))
    elbow = lm.prefer(held[1], hinge(shoulder, wrist, cuts.centres[start:], _UPPER_ARM))
    if distance(wrist, fingertip) < 0.02 or (fingertip - wrist) @ (wrist - elbow) < 0:  # pinned past the end
        fingertip = wrist + (wrist - elbow) / 2
    return Arm(np.array([shoulder, elbow, wrist, fingertip]), free)


def _armpit(volume: Volume, cuts: Sections, sign: float) -> tuple[int, Floats, float]:
    """The first station clear of the trunk, the armpit beneath it, and the share of clear stations."""
    count = len(cuts.centres)
    x, y, _ = cuts.tangents.T
    under = unit(np.stack([sign * y, -sign * x, np.zeros(count)], axis=1))
    drop = reach(volume, cuts.centres, under)
    radius = np.median(cuts.radii[count // 3 : 2 * count // 3 + 1])
    thick = np.maximum(radius, np.minimum(cuts.radii, 1.5 * radius))
    clear = (drop < _ARMPIT_RAY * thick + volume.grid.pitch) & (y < 0.6) & (cuts.radii < 2.2 * radius)
    run = max(round(0.04 / volume.grid.pitch), 2)
    lasting = np.flatnonzero(np.convolve(clear, np.ones(run), "full")[run - 1 :] == run)
    if not len(lasting) or lasting[0] > 0.7 * count:
        start = count // 3
        return start, cuts.centres[start] + under[start] * radius, 0.0
    start = int(lasting[0])
    return start, cuts.centres[start] + under[start] * drop[start], float(clear[start:].sum() / count)


def _shoulder(volume: Volume, cuts: Sections, start: int, armpit: Floats, sign: float) -> Floats:
    """Follow the upper arm's axis inwards: to just inside the armpit, or to a radius below the skin."""
    upper = slice(start, start + max((len(cuts.centres) - start) * 2 // 5, 2))
    middle, outwards = fitted_line(cuts.centres[upper])
    radius = float(np.median(cuts.radii[upper]))
    entry = middle + outwards * ((cuts.centres[start] - middle) @ outwards)
    over_armpit = (sign * (entry[0] - armpit[0]) + 0.4 * radius) / max(sign * outwards[0], 0.05)
    under_skin = float(reach(volume, entry, -outwards)) - 1.1 * radius
    return entry - outwards * min(over_armpit, max(under_skin, 0.0))


def _wrist(cuts: Sections, start: int, shoulder: Floats, fingertip: Floats) -> Floats:
    """The narrowest place before the hand widens, near where a hand's length would put it."""
    centres, widths = cuts.centres[start:], smooth(cuts.widths[start:], 1) + 0.005
    arcs = cuts.arcs[start:] - cuts.arcs[start] + distance(centres[0], shoulder)
    hand = lengths(centres - fingertip)
    shares = hand / (arcs + hand)
    ahead = (arcs[None] >= arcs[:, None]) & (arcs[None] <= arcs[:, None] + 0.6 * hand[:, None])
    widening = np.log((ahead * widths).max(axis=1) / widths)
    cost = 0.5 * np.log(widths) - np.minimum(widening, 0.5) + 0.12 * ((shares - _HAND) / _HAND_SPREAD) ** 2
    weights = np.exp((cost.min() - cost) / 0.03)
    return point_at(centres, weights @ arcs / weights.sum(), arcs)
