"""What several glances at one body say together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import bounds, lengths
from autorig.maths.kernels import kernel
from autorig.model import landmarks as lm
from autorig.prior.glance import Glance
from autorig.prior.network import MARKS
from autorig.voxels.grid import Grid

MODES = 3
_BANDWIDTH = 1.5  # cells; votes that are farther apart are for different places
_SHIFTS = 4


@dataclass(frozen=True)
class Evidence:
    """Rows are landmarks. Those that the network does not find are NaN."""

    places: Floats  # (COUNT, MODES, 3) where the votes gather, the likeliest first
    shares: Floats  # (COUNT, MODES) of the votes, at each
    misses: Floats  # (COUNT,) how far off the likeliest is expected to be
    grid: Grid
    parts: Floats  # (X, Y, Z, PART_COUNT) adding up to about 1 on the outer skin, and to 0 far from it

    def scaled(self, scale: float, shift: Floats) -> "Evidence":
        grid = replace(self.grid, origin=scale * self.grid.origin + shift, pitch=scale * self.grid.pitch)
        return replace(self, places=scale * self.places + shift, misses=scale * self.misses, grid=grid)

    def parts_at(self, points: Floats) -> Floats:
        """(N, PART_COUNT), which add up to 1 at most: less under clothes, and 0 where nothing was seen."""
        found = np.zeros((len(points), lm.PART_COUNT), np.float32)
        _exchange(*_corners(self.grid, points), found, self.parts.reshape(-1, lm.PART_COUNT), False)
        return found / np.maximum(found.sum(axis=1, keepdims=True), 0.4)


def gather(glances: Sequence[Glance]) -> Evidence:
    votes, says, misses = (
        np.hstack([getattr(g, name) for g in glances]) for name in ("votes", "says", "misses")
    )
    says, cell = says / len(glances), glances[0].cell
    places, shares = np.full((lm.COUNT, MODES, 3), np.nan), np.full((lm.COUNT, MODES), np.nan)
    left = says
    for mode in range(MODES):
        places[MARKS, mode], closeness = _densest(votes, left, _BANDWIDTH * cell)
        shares[MARKS, mode] = (left * closeness).sum(axis=1)
        left = left * (1 - closeness) + 1e-12
    expected = np.full(lm.COUNT, np.nan)
    expected[MARKS] = (says * np.hypot(misses, lengths(votes - places[MARKS, :1]))).sum(axis=1)

    cells, chances = (np.vstack([getattr(g, name) for g in glances]) for name in ("cells", "parts"))
    grid = Grid.around(*bounds(cells), cell)
    parts = np.zeros((*grid.shape, lm.PART_COUNT), np.float32)
    _exchange(*_corners(grid, cells), chances / len(glances), parts.reshape(-1, lm.PART_COUNT), True)
    return Evidence(places, shares, expected, grid, parts)


def _densest(votes: Floats, says: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """Mean shift, for all landmarks at once. Returns the (M, 3) places, and each vote's closeness to its."""

    def closeness(places: Floats) -> Floats:
        return np.exp(-0.5 * (lengths(votes[:, None] - places[:, :, None]) / bandwidth) ** 4)

    rows = np.arange(len(votes))[:, None]
    starts = votes[rows, np.argsort(-says, axis=1, kind="stable")[:, :8]]
    place = starts[rows, (closeness(starts) @ says[:, :, None]).argmax(axis=1)]
    for _ in range(_SHIFTS):
        weights = closeness(place) * says[:, None] + 1e-30
        place = weights @ votes / weights.sum(axis=2, keepdims=True)
    return place[:, 0], closeness(place)[:, 0]


def _corners(grid: Grid, points: Floats) -> tuple[Ints, Floats, Ints]:
    """Each point's lowest voxel of eight, its offset from that, and the steps to all eight."""
    at = np.clip((points - grid.origin) / grid.pitch, 0, np.array(grid.shape) - 1.001)
    low, strides = at.astype(np.int64), np.array([grid.shape[1] * grid.shape[2], grid.shape[2], 1])
    return low @ strides, np.ascontiguousarray(at - low), np.indices((2, 2, 2)).reshape(3, -1).T @ strides


@kernel("void(i8[::1], f8[:, ::1], i8[::1], f4[:, ::1], f4[:, ::1], b1)")
def _exchange(voxels: Ints, offsets: Floats, steps: Ints, values: Floats, field: Floats, put: bool) -> None:
    """Trilinear weights: add the points' values to the field, or the field to their values."""
    for point in range(len(voxels)):
        for corner in range(8):
            share, at = 1.0, voxels[point] + steps[corner]
            for axis in range(3):
                share *= offsets[point, axis] if corner >> (2 - axis) & 1 else 1 - offsets[point, axis]
            for k in range(values.shape[1]):
                if put:
                    field[at, k] += share * values[point, k]
                else:
                    values[point, k] += share * field[at, k]
