"""A solid's outline as the network takes it: the few cells that its skin passes through, at three sizes."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import bounds, lengths, used_points
from autorig.voxels.grid import EMPTY, Grid, face_steps, neighbour_steps
from autorig.voxels.voxelise import voxelise

CELL = 3  # voxels along the side of a finest cell
LEVELS = 3
SKIN_VOXELS = 11_000  # every shape is seen at this many, whatever its size and its way up
_TRIAL_VOXELS = 56  # along the box's diagonal, to measure the skin
_FINEST = 300  # voxels along the diagonal; a wire would otherwise get an enormous grid
_WINDOW = np.indices((CELL + 2,) * 3).reshape(3, -1).T - 1  # a cell's voxels, and one more all round
_MARGIN = CELL * 2 ** (LEVELS - 1)  # a coarsest cell, so that every cell has neighbours in the grid


@dataclass(frozen=True)
class Level:
    centres: Floats  # (N, 3) in voxels of the solid
    neighbours: Ints  # (N, 27) int32; -1 where there is no cell
    slots: Ints  # (N,) eight times its parent in the next level, plus its corner of that parent


@dataclass(frozen=True)
class Cells:
    windows: Mask  # (N, 125) the voxels around each finest cell
    levels: tuple[Level, ...]  # finest first
    places: tuple[Floats, ...]  # (N, 4) each level's centres from the middle, and their height, near 1
    groups: Ints  # (B + 1,) where each solid's coarsest cells start; training joins several


def outline(points: Floats, faces: Ints, zoom: float = 1.0) -> tuple[Grid, Mask]:
    """The solid of these faces, at the pitch that gives it about `SKIN_VOXELS` on its skin."""
    low, high = bounds(points[used_points(faces, len(points))])
    diagonal, middle = float(lengths(high - low)), (low + high) / 2
    points = points - middle  # so that where the mesh lies plays no part
    trial, kinds = voxelise(points, faces, diagonal / _TRIAL_VOXELS)
    pitch = trial.pitch * np.sqrt(len(skin_voxels(kinds != EMPTY)) / SKIN_VOXELS) / zoom
    grid, kinds = voxelise(points, faces, max(pitch, diagonal / _FINEST))
    return replace(grid, origin=grid.origin + middle), kinds != EMPTY


def skin_voxels(solid: Mask) -> Ints:
    """The flat indices of the voxels with a face to the air.  solid: with an empty border."""
    flat = solid.reshape(-1)
    inner = flat.copy()
    for step in face_steps(solid.shape)[3:]:
        inner[step:] &= flat[:-step]
        inner[:-step] &= flat[step:]
    return np.flatnonzero(flat & ~inner)


def cells_of(solid: Mask, shift: tuple[int, ...] = (0, 0, 0)) -> Cells:
    """shift: in voxels, of the solid against the cells. Each gives a slightly different view of it."""
    before = _MARGIN + np.array(shift)
    shape = -(-(before + solid.shape) // _MARGIN) * _MARGIN + _MARGIN
    padded = np.zeros(shape, bool)
    padded[tuple(map(slice, before, before + solid.shape))] = solid
    below = np.stack(np.unravel_index(skin_voxels(padded), padded.shape), axis=1) // CELL

    found: list[tuple[Ints, Ints]] = []
    parents: list[Ints] = []
    for level in range(LEVELS):
        counts = tuple(shape // (CELL << level))
        keys, parent = np.unique(np.ravel_multi_index(below.T, counts), return_inverse=True)
        numbers = np.full(np.prod(counts), -1, np.int32)
        numbers[keys] = np.arange(len(keys))
        cells = np.stack(np.unravel_index(keys, counts), axis=1)
        found.append((cells, numbers[keys[:, None] + neighbour_steps(counts)]))
        parents.append(parent)
        below = cells // 2
    levels = tuple(
        Level((cells + 0.5) * (CELL << k) - 0.5 - before, neighbours, 8 * parent + cells % 2 @ (4, 2, 1))
        for k, ((cells, neighbours), parent) in enumerate(
            zip(found, [*parents[1:], np.zeros(1, int)], strict=True)
        )
    )
    strides = np.array(padded.strides)
    windows = padded.reshape(-1)[(CELL * found[0][0] @ strides)[:, None] + _WINDOW @ strides]
    origin = np.append(levels[0].centres.mean(axis=0), levels[0].centres[:, 1].min())
    places = tuple(
        ((level.centres[:, [0, 1, 2, 1]] - origin) * 4 / np.sqrt(SKIN_VOXELS)).astype(np.float32)
        for level in levels
    )
    return Cells(windows, levels, places, np.array([0, len(levels[-1].centres)]))
