"""Cut apart fingers that lie side by side, along the grooves that the surface has between them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import across, group_sums, lengths, smooth
from autorig.maths.rotations import unit
from autorig.voxels.grid import FILLED, Volume
from autorig.voxels.pieces import pieces

_WEB = 0.58  # of the way from the wrist to the farthest tip: fingers are free beyond it
_SLANTS = np.radians(np.arange(-24, 25, 4))  # of the grooves, against the line from the wrist
_FINGER = 5  # voxels from a groove to the ridge beside it, at most
_FLAT = 1.6  # width over thickness: two fingers side by side, and not one finger or a fist
_GROOVE = 0.1  # share of the thickness that is lost in one; rounding to voxels loses less on a flat mitten


def cut_along_grooves(hand: Volume) -> Mask | None:
    """The solid with a slit in each groove, or None if there are no grooves. The wrist is the origin."""
    voxels = np.flatnonzero(hand.solid)
    points = hand.grid.centres(voxels) / hand.grid.pitch
    outer = lengths(points) > _WEB * lengths(points).max()
    beyond = np.zeros(hand.solid.shape, bool)
    beyond.reshape(-1)[voxels[outer]] = True
    labels, sizes = pieces(beyond)
    block = labels.reshape(-1)[voxels] == sizes.argmax()  # without a thumb or a finger that stands apart
    voxels, points = voxels[block], points[block]
    flesh = points[hand.kinds.reshape(-1)[voxels] == FILLED]
    if len(flesh) < _FINGER**3:
        return None
    along = unit(flesh.mean(axis=0))
    (_, thickness, width), axes = np.linalg.eigh(np.cov(across(flesh, along).T))
    if width < _FLAT**2 * thickness:
        return None
    row = axes[:, -1]  # the way that the fingers are lined up

    normals = np.outer(np.cos(_SLANTS), row) + np.outer(np.sin(_SLANTS), along)
    found = [_dips(flesh @ normal) for normal in normals]
    best = int(np.argmax([depths.sum() for _, depths in found]))
    places, normal = found[best][0], normals[best]
    if not len(places):
        return None
    slit = np.abs((points @ normal)[:, None] - places).min(axis=1) <= np.abs(normal).sum() / 2 + 0.1
    solid = hand.solid.copy()
    solid.reshape(-1)[voxels[slit]] = False
    return solid


def _dips(places: Floats) -> tuple[Floats, Floats]:
    """Where along a line the voxels thin out between two ridges, and by what share."""
    start = np.floor(places.min())
    cell, past = np.divmod(places - start, 1)
    count = int(cell.max()) + 2
    amounts = group_sums(1 - past, cell.astype(int), count) + group_sums(past, cell.astype(int) + 1, count)
    amounts = (amounts + smooth(amounts, 1)) / 2
    around = sliding_window_view(np.pad(amounts, _FINGER), 2 * _FINGER + 1)
    ridges = np.minimum(around[:, :_FINGER].max(axis=1), around[:, -_FINGER:].max(axis=1))
    depths = 1 - (amounts + 1e-9) / (ridges + 1e-9)
    lowest = around[:, _FINGER - 2 : _FINGER + 3].argmin(axis=1) == 2
    dips = np.flatnonzero(lowest & (depths > _GROOVE) & (ridges > 0.2 * amounts.max()))
    return start + dips, depths[dips]
