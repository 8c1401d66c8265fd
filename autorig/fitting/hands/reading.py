"""Find the digits of one hand, on a fine grid of its own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from autorig.arrays import Bytes, Floats, Ints, Mask
from autorig.fitting.refine.sections import sections
from autorig.geometry import arc_lengths, bounds, lengths, point_at, resample, smooth
from autorig.rotations import unit
from autorig.skeleton.classify import classify
from autorig.skeleton.prune import prune
from autorig.skeleton.thin import thin
from autorig.voxels.bridge import bridge
from autorig.voxels.distance import depth, reach
from autorig.voxels.fill import fill
from autorig.voxels.grid import EMPTY, FILLED, Grid, Volume
from autorig.voxels.pieces import pieces
from autorig.voxels.rasterise import rasterise

# Lengths here are fractions of the hand's. The wrist is the origin and the hand lies along +Y.
PITCH = 1 / 64  # a finger is then six voxels wide
BOX = np.array([[-0.9, -0.3, -0.9], [0.9, 1.3, 0.9]])
_STANDS_OUT = 0.1
_BRIDGED = 0.5  # stands for the height when gaps are bridged: the widest is then about a finger
_PALM = np.mgrid[-0.1:0.1:5j, 0:0.5:11j, -0.1:0.1:5j].reshape(3, -1).T


@dataclass(frozen=True)
class Digit:
    curve: Floats  # (N, 3) from where it leaves the palm to its very tip
    radius: float


def hand_volumes(points: Floats, faces: Ints) -> Iterator[tuple[Volume, float]]:
    """The hand as a solid, in several ways, each with the thickness that was pared off it.

    Without its surface voxels, fingers that touch come apart. Whole, a hand built of loose pieces holds
    together. Pared deeper, fingers that are only grooves in one surface come apart too.
    """
    near = np.ones(len(faces), bool)
    for axis in range(3):
        for outside in (points[:, axis] < BOX[0, axis], points[:, axis] > BOX[1, axis]):
            near &= ~(outside[faces[:, 0]] & outside[faces[:, 1]] & outside[faces[:, 2]])
    if not near.any():
        return
    grid = Grid.around(*np.clip(bounds(points.take(faces[near].ravel(), axis=0)), *BOX), PITCH)
    kinds = fill(
        rasterise(points, faces[near], grid)
    )  # the forearm is pressed flat on the box, which caps it

    if skinless := _palm_piece(grid, kinds, kinds == FILLED):
        yield skinless, PITCH
    joined = bridge(kinds, _BRIDGED / PITCH)
    if whole := _palm_piece(grid, joined, joined != EMPTY):
        yield whole, 0.0
    if skinless and (core := _palm_piece(grid, kinds, skinless.depth > 1.5)):
        yield core, 2.3 * PITCH


def _palm_piece(grid: Grid, kinds: Bytes, solid: Mask) -> Volume | None:
    labels, _ = pieces(solid)
    palm = grid.sample(labels, _PALM)
    if not palm.any():
        return None
    solid = labels == np.bincount(palm[palm > 0]).argmax()
    return Volume(grid, kinds * solid, depth(solid))


def find_digits(volume: Volume, skin: float) -> tuple[Mask, list[Digit]]:
    """Thin the hand, and keep the branches that are free, slim and long.

    skin: the thickness that the volume lacks.  Returns the thinned solid too.
    """
    curves = thin(volume.solid)
    skeleton = classify(curves, volume.grid, merge_within=1.0)
    root = int(lengths(skeleton.points).argmin())
    paths = prune(skeleton, volume, root, _STANDS_OUT)[:12]
    digits = [_digit(volume, skeleton.points[path], skin) for path in paths]
    kept: list[Digit] = []
    for digit in sorted(filter(None, digits), key=lambda d: -arc_lengths(d.curve)[-1]):
        tip = point_at(digit.curve, 0.75 * arc_lengths(digit.curve)[-1])
        if all(lengths(other.curve - tip).min() > other.radius for other in kept):
            kept.append(digit)
    return curves, kept


def _digit(volume: Volume, path: Floats, skin: float) -> Digit | None:
    """The free end of a path: back from the tip to the web, where its cross-section joins another's."""
    if len(path) < 8 or path[-1, 1] < 0.1:
        return None
    cuts = sections(volume, path)
    arcs, widths = cuts.arcs, cuts.widths + 2 * skin
    from_tip = arcs[-1] - arcs
    usual = np.median(widths[from_tip < 0.15])
    joined = np.flatnonzero((widths > 1.75 * usual) & (from_tip > 0.03))
    start = joined[-1] + 1 if len(joined) else len(arcs)
    if len(arcs) - start < 4:
        return None
    curve = smooth(cuts.centres[start:], 2)
    onward = unit(curve[-1] - curve[max(-6, -len(curve))])
    curve = resample(
        np.vstack([curve, curve[-1] + onward * (float(reach(volume, curve[-1], onward)) + skin)]), PITCH
    )
    length, radius = arc_lengths(curve)[-1], float(np.median(cuts.radii[start:])) + skin
    return Digit(curve, radius) if length > max(0.12, 1.5 * radius) else None
