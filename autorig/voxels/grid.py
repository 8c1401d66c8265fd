"""A lattice of voxels, and the solid on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from autorig.maths.arrays import Bytes, Floats, Ints, Mask
from autorig.model.errors import Unfit
from autorig.model.limits import MAX_VOXELS

EMPTY, SURFACE, FILLED = 0, 1, 2
BORDER = 2  # empty layers on every side, so that no kernel has to check its bounds
_BLOCK = np.indices((3, 3, 3)).reshape(3, -1).T - 1


@dataclass(frozen=True)
class Grid:
    origin: Floats  # (3,) the centre of voxel (0, 0, 0)
    pitch: float
    shape: tuple[int, int, int]

    @staticmethod
    def around(low: Floats, high: Floats, pitch: float) -> "Grid":
        """The grid that holds this box, with voxel centres at whole multiples of `pitch`."""
        first, last = np.floor(low / pitch) - BORDER, np.ceil(high / pitch) + BORDER
        x, y, z = (int(count) for count in last - first + 1)
        if x * y * z > MAX_VOXELS:
            raise Unfit(
                f"a grid of {x} x {y} x {z} is over the limit of {MAX_VOXELS:,} voxels",
                "lower --resolution, or check --up",
            )
        return Grid(first * pitch, pitch, (x, y, z))

    def cells(self, points: Floats) -> Ints:
        """The (..., 3) index of the voxel nearest to each point. A tie goes up, as in `rasterise`."""
        cells = np.floor((points - self.origin) / self.pitch + 0.5)
        return np.minimum(np.maximum(cells, 0), np.array(self.shape) - 1).astype(np.int64)

    def flat(self, points: Floats) -> Ints:
        """The same, as an index into the flattened grid."""
        return self.cells(points) @ np.array([self.shape[1] * self.shape[2], self.shape[2], 1])

    def centres(self, flat: Ints) -> Floats:
        return self.origin + self.pitch * np.stack(np.unravel_index(flat, self.shape), axis=-1)

    def sample(self, field: NDArray[Any], points: Floats) -> NDArray[Any]:
        return field.reshape(-1)[self.flat(points)]


@dataclass(frozen=True)
class Volume:
    grid: Grid
    kinds: Bytes  # (X, Y, Z) EMPTY, SURFACE or FILLED
    depth: Floats  # (X, Y, Z) float32 distance to the nearest empty voxel, in voxels

    @cached_property
    def solid(self) -> Mask:
        return self.kinds != EMPTY

    def radius(self, points: Floats) -> Floats:
        """The largest ball around each point that fits in the solid; 0 outside it."""
        return np.maximum(self.grid.sample(self.depth, points) - 0.5, 0) * self.grid.pitch


def neighbour_steps(shape: tuple[int, ...]) -> Ints:
    """Flat offsets of the 3 x 3 x 3 block around a voxel, in C order: entry 13 is the voxel itself."""
    return _BLOCK @ np.array([shape[1] * shape[2], shape[2], 1])


def face_steps(shape: tuple[int, ...]) -> Ints:
    """Flat offsets of the six voxels that share a face with one: three backwards, then three forwards."""
    return neighbour_steps(shape)[[4, 10, 12, 14, 16, 22]]


def turned_field(field: NDArray[Any], turn: Floats) -> NDArray[Any]:
    """A view of an (X, Y, Z) field under a (3, 3) turn or mirror that keeps the axes."""
    x, y, z = turn.sum(axis=1).astype(int)
    return field.transpose(np.abs(turn).argmax(axis=1))[::x, ::y, ::z]


def turned_cells(cells: Floats, shape: tuple[int, ...], turn: Floats) -> Floats:
    """Where (..., 3) places in a field of this shape are in that view."""
    middle = (np.array(shape) - 1) / 2
    return (cells - middle) @ turn.T + np.abs(turn) @ middle
