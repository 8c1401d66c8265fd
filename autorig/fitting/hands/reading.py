"""Find the digits of one hand, on a fine grid of its own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from autorig.fitting.hands.crop import BOX
from autorig.fitting.hands.grooves import cut_along_grooves
from autorig.maths.arrays import Bytes, Floats, Ints, Mask
from autorig.maths.geometry import angle, arc_lengths, bounds, group_sums, lengths, resample, smooth
from autorig.maths.rotations import unit
from autorig.skeleton.classify import END, classify
from autorig.skeleton.thin import thin
from autorig.voxels.bridge import bridge
from autorig.voxels.distance import depth
from autorig.voxels.fill import fill
from autorig.voxels.grid import EMPTY, Grid, Volume
from autorig.voxels.peaks import peaks
from autorig.voxels.pieces import piece_at, pieces
from autorig.voxels.rasterise import rasterise
from autorig.voxels.spread import spread

# Lengths here are fractions of the hand's. The wrist is the origin and the hand lies along +Y.
_FINEST = 1 / 64  # a finger is then six voxels wide
_MOST_VOXELS = 160_000  # a hand that needs more is a fat one, with fat fingers
_NEAREST_TIP = 0.4  # from the wrist
_PAST_WRIST = 0.1  # an end short of this is on a cuff or the forearm
_SHORTEST_DIGIT, _LONGEST_DIGIT = 0.1, 0.6  # of the free part
_FARTHEST_TIP = 1.5  # what reaches farther is a blade or a staff
_OUTWARDS = 50.0  # degrees; a digit points at least this well away from the wrist
_DIP = 0.05  # about a finger's radius
_MOST_TIPS = 10
_SHORT_OF_TIP = 0.25  # thinning stops no farther than this from a tip
_WIDEST_DIGIT = 0.3  # radius; that of a mitten
_RING = 1.5  # voxels
_WEB = 1.55  # times a digit's radius near its tip; it does not taper as much as this
_BRIDGED = 0.5  # stands for the height when gaps are bridged: the widest is then about a finger
_PALM = np.mgrid[-0.1:0.1:5j, 0:0.5:11j, -0.1:0.1:5j].reshape(3, -1).T


@dataclass(frozen=True)
class Digit:
    curve: Floats  # (N, 3) from where it leaves the palm to its very tip
    radius: float

    @property
    def length(self) -> float:
        return float(arc_lengths(self.curve)[-1])


def hand_volumes(points: Floats, faces: Ints) -> Iterator[Volume]:
    """The hand as one solid; then the same cut along its grooves, if it has any."""
    if not len(faces):
        return
    low, high = np.clip(bounds(points.take(faces.ravel(), axis=0)), *BOX)
    pitch = max(_FINEST, float(np.cbrt(np.prod(high - low) / _MOST_VOXELS)))
    grid = Grid.around(low, high, pitch)
    kinds = fill(rasterise(points, faces, grid))  # the forearm is pressed flat on the box, which caps it

    kinds = bridge(kinds, _BRIDGED / pitch)
    if whole := _palm_piece(grid, kinds, kinds != EMPTY):
        yield whole
        if (solid := cut_along_grooves(whole)) is not None and (cut := _palm_piece(grid, kinds, solid)):
            yield cut


def _palm_piece(grid: Grid, kinds: Bytes, solid: Mask) -> Volume | None:
    labels, _ = pieces(solid)
    palm = grid.sample(labels, _PALM)
    if not palm.any():
        return None
    solid = labels == np.bincount(palm[palm > 0]).argmax()
    return Volume(grid, kinds * solid, depth(solid))


def find_digits(volume: Volume) -> tuple[Mask, list[Digit]]:
    """Thin the hand, and keep the ends of its skeleton that are tips of free digits, longest first.

    Seen as a landscape of distance from the wrist, a tip is a peak with a dip between it and any higher
    one. The corners of a mitten have no dip between them.

    Returns the thinned solid too.
    """
    curves, pitch = thin(volume.solid), volume.grid.pitch
    skeleton = classify(curves, volume.grid, merge_within=1.0)
    voxels = np.flatnonzero(volume.solid)
    points = volume.grid.centres(voxels)
    price = volume.solid * np.float32(pitch)
    from_wrist = spread(price, voxels[[lengths(points).argmin()]]).distance

    ends = skeleton.voxels[skeleton.classes == END]
    tips = peaks(volume.solid, from_wrist, _DIP)
    tips = tips[(from_wrist[tips] > _NEAREST_TIP) & (volume.grid.centres(tips)[:, 1] > _PAST_WRIST)]
    digits = []
    for tip in tips[:_MOST_TIPS]:
        summit = piece_at((from_wrist > from_wrist[tip] - _DIP).reshape(price.shape), tip)
        grown = spread(price, summit, from_wrist[tip] - from_wrist[summit], limit=_LONGEST_DIGIT)
        if grown.distance[ends].min(initial=np.inf) < _SHORT_OF_TIP:
            near = grown.seed[voxels] >= 0
            digits.append(_digit(points[near], grown.distance[voxels[near]], pitch))
    return curves, sorted(filter(_is_digit, digits), key=lambda digit: -digit.length)


def _is_digit(digit: Digit) -> bool:
    """It is longer than it is thick, and runs outwards. Bumps, cuffs and the shreds left by paring do not."""
    base, tip = digit.curve[[0, -1]]
    slender = digit.radius < _WIDEST_DIGIT and digit.length > max(_SHORTEST_DIGIT, 1.2 * digit.radius)
    return bool(slender and lengths(tip) < _FARTHEST_TIP and angle(tip - base, tip) < _OUTWARDS)


def _digit(points: Floats, from_tip: Floats, pitch: float) -> Digit:
    """Cut the flesh into rings by distance from a tip. The digit ends at the web, where they spread out."""
    ring = _RING * pitch
    rings = (from_tip / ring).astype(int)
    rings = np.cumsum(np.bincount(rings) > 0)[rings] - 1  # a diagonal step can skip one
    counts = np.bincount(rings)
    centres = group_sums(points, rings, len(counts)) / counts[:, None]
    radii = np.sqrt(2 * np.bincount(rings, lengths(points - centres[rings]) ** 2) / counts)
    first = min(round(_SHORTEST_DIGIT / ring), len(radii))
    usual = float(np.median(radii[first - 1 : first + 2]))
    web = first + int(np.append(radii[first:] > _WEB * usual, True).argmax())
    radius = float(np.median(radii[first - 1 : web]))
    # The first rings are drawn to the farthest corner of a blunt end, so the axis is carried on instead.
    blunt = min(int(1.5 * radius / ring), web // 2)
    curve = smooth(centres[blunt:web], 2)[::-1]
    onward = unit(curve[-1] - curve[max(-5 - blunt, -len(curve))])
    end = curve[-1] + onward * ((centres[0] - curve[-1]) @ onward + ring / 2)
    return Digit(resample(np.vstack([curve, end]), pitch), radius)
