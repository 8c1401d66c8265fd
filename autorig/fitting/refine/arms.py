"""Shoulder, elbow and wrist."""

from dataclasses import dataclass

import numpy as np

from autorig.fitting.necks import Necks
from autorig.fitting.refine.cuffs import wrist_in_sleeve
from autorig.fitting.refine.sections import Sections, fitted_line, hinge, sections
from autorig.maths.arrays import Floats
from autorig.maths.geometry import (
    UP,
    across,
    angle,
    arc_lengths,
    distance,
    lengths,
    nearest_on_segments,
    point_at,
    ramp,
    smooth,
)
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

_UPPER_ARM = 0.52  # of shoulder to wrist
_HAND, _HAND_SPREAD = 0.26, 0.065  # of shoulder to fingertip: people have 0.25, toons up to 0.45
_PALM = 0.09  # of the same, from the wrist to where the hand is widest
_FULL_WIDENING = 0.6  # as a log ratio: a hand with its thumb is nearly twice as wide as the wrist
_MOST_WRIST_BEND = 12.0  # degrees
_CHEST = 0.1  # of the height, from the spine to the armpit
_SOCKET_OVER_ARMPIT = 2.3  # radii of the upper arm
_SWOLLEN = 1.4  # times its usual radius; a larger cut through the upper arm takes in the head or a collar
_SAG, _SLEEVE = 0.02, 1.6  # an elbow that lies this far down, with this many times the arm's width, is cloth
_ARMPIT_RAY = 1.9  # arm radii; a longer ray from the arm's axis has entered the trunk


@dataclass(frozen=True)
class Arm:
    marks: Floats  # (4, 3) shoulder, elbow, wrist, fingertip
    free: float  # the share of its length that is clear of the trunk
    bulk: float  # the mean width of its outer half


def refine_arm(volume: Volume, curve: Floats, necks: Necks, sign: float, held: Floats) -> Arm:
    """curve: from the trunk to the hand.  sign: of X on this side.  held: (4, 3) pins."""
    cuts = sections(volume, np.vstack([curve, _fingertip(volume, curve)]))
    start, armpit, free = _armpit(volume, cuts, sign)
    limb, fingertip = cuts.past(start), cuts.centres[-1]
    shoulder = lm.prefer(held[0], _raised(_shoulder(limb, armpit, sign), fingertip, necks))
    cuff = wrist_in_sleeve(volume, limb, shoulder)
    wrist = lm.prefer(held[2], _wrist(limb, shoulder) if cuff is None else cuff)
    elbow = lm.prefer(held[1], _elbow(limb, shoulder, wrist))
    if distance(wrist, fingertip) < 0.02 or (fingertip - wrist) @ (wrist - elbow) < 0:  # pinned past the end
        fingertip = wrist + (wrist - elbow) / 2
    return Arm(
        np.array([shoulder, elbow, wrist, _in_line(elbow, wrist, fingertip)]),
        free,
        float(limb.widths[len(limb.widths) // 2 :].mean()),
    )


def _fingertip(volume: Volume, curve: Floats) -> Floats:
    """Thinning stops short of the skin by about the hand's thickness; carry on to it."""
    onward = unit(curve[-1] - point_at(curve, arc_lengths(curve)[-1] - 0.08))
    return curve[-1] + onward * min(
        float(reach(volume, curve[-1], onward)), 2 * float(volume.radius(curve[-1])) + 0.02
    )


def _in_line(elbow: Floats, wrist: Floats, fingertip: Floats) -> Floats:
    """A hand at rest carries on from its forearm. A curve that turns farther has run into the thumb."""
    forearm, hand = unit(wrist - elbow), fingertip - wrist
    bend = np.radians(min(float(angle(forearm, hand)), _MOST_WRIST_BEND))
    return wrist + lengths(hand) * (np.cos(bend) * forearm + np.sin(bend) * unit(across(hand, forearm)))


def _armpit(volume: Volume, cuts: Sections, sign: float) -> tuple[int, Floats, float]:
    """The first station clear of the trunk, the armpit beneath it, and the share of clear stations."""
    count = len(cuts.centres)
    x, y, _ = cuts.tangents.T
    under = unit(np.stack([sign * y, -sign * x, np.zeros(count)], axis=1))
    drop = reach(volume, cuts.centres, under)
    radius = np.median(cuts.radii[count // 4 : 3 * count // 5 + 1])
    thick = np.maximum(radius, np.minimum(cuts.radii, 1.5 * radius))
    clear = (drop < _ARMPIT_RAY * thick + volume.grid.pitch) & (y < 0.6) & (cuts.radii < 2.2 * radius)
    exits = cuts.centres + under * drop[:, None]
    clear &= sign * exits[:, 0] > radius  # a trunk is wider than an arm, so a nearer way out is the crotch
    run = max(round(0.04 / volume.grid.pitch), 2)
    lasting = np.flatnonzero(np.convolve(clear, np.ones(run), "full")[run - 1 :] == run)
    if not len(lasting) or lasting[0] > 0.7 * count:
        start = count // 3
        return start, cuts.centres[start] + under[start] * radius, 0.0
    start = int(lasting[0])
    return start, exits[start], float(clear[start:].sum() / count)


def _shoulder(limb: Sections, armpit: Floats, sign: float) -> Floats:
    """On the upper arm's axis, an arm's thickness above the armpit."""
    count = len(limb.centres)
    upper = np.arange(count // 16, max(count * 2 // 5, count // 16 + 2)).clip(max=count - 1)
    radius = float(np.median(limb.radii[upper]))
    own = upper[limb.radii[upper] <= _SWOLLEN * radius]
    middle, outwards = fitted_line(limb.centres[own if len(own) > 1 else upper])
    # Bones vary less than flesh: half of what a chest has over the usual width lies outside the socket.
    inset = max(sign * armpit[0] - _CHEST, 0) / 2
    slope = np.clip(-outwards[1] / max(sign * outwards[0], 0.5), 0, None)
    rise = _SOCKET_OVER_ARMPIT * radius + inset * slope
    above = np.array([armpit[0] + sign * (0.005 - inset), armpit[1] + rise, limb.centres[0, 2]])
    on_axis = middle + outwards * ((above - middle) @ outwards)
    steep = min(outwards[1], 0) ** 2  # the axis of a hanging arm passes outside the socket
    return on_axis + steep * (above - on_axis)


def _raised(shoulder: Floats, fingertip: Floats, necks: Necks) -> Floats:
    """A cape or a fat side fills the armpit of a lowered arm, and draws its socket far below the neck."""
    lowered = ramp(unit(shoulder - fingertip)[1], 0.1, 0.4)
    return shoulder + UP * lowered * max(necks.lowest_shoulder(shoulder[1]) - shoulder[1], 0)


def _elbow(limb: Sections, shoulder: Floats, wrist: Floats) -> Floats:
    """A sleeve that hangs from the arm draws the curve down, and is not followed."""
    elbow = hinge(shoulder, wrist, limb, _UPPER_ARM)
    station = int(lengths(limb.centres - elbow).argmin())
    straight = shoulder + _UPPER_ARM * (wrist - shoulder)
    sags = elbow[1] < nearest_on_segments(elbow, shoulder, wrist)[1] - _SAG
    return straight if sags and limb.widths[station] > _SLEEVE * limb.widths[: station + 1].min() else elbow


def _wrist(limb: Sections, shoulder: Floats) -> Floats:
    """The last narrow place before the hand widens, near where a hand's length would put it."""
    widths = smooth(limb.widths, 1) + 0.005
    arcs = limb.arcs + distance(limb.centres[0], shoulder)
    hand = lengths(limb.centres - limb.centres[-1])
    gaps = arcs[None] - arcs[:, None]
    near = np.abs(gaps) <= _PALM * (arcs + hand)[:, None]
    widening, narrowed = (
        ramp(np.log((near * side * widths).max(axis=1) / widths), 0, _FULL_WIDENING)
        for side in (gaps >= 0, gaps <= 0)
    )
    finger = narrowed * (1 - widening)  # thinner than what came before, with no palm to follow
    flat = ramp(widths / (2 * smooth(limb.radii, 1) + 0.005), 1.3, 1.7)  # a wrist is round; a palm is not
    cost = ((hand / (arcs + hand) - _HAND) / _HAND_SPREAD) ** 2 / 2 - 3 * widening + 2 * flat + 3 * finger
    weights = np.exp((cost.min() - cost) * 4)
    return point_at(limb.centres, weights @ arcs / weights.sum(), arcs)
