"""The peaks of a field over a solid."""

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.kernels import kernel
from autorig.voxels.grid import neighbour_steps


def peaks(solid: Mask, heights: Floats, dip: float) -> Ints:
    """The voxels from which every way to a higher one first descends by `dip`, highest first.

    solid: with an empty border.  heights: flat over the grid, float32.
    """
    voxels = np.flatnonzero(solid)
    voxels = voxels[np.argsort(-heights[voxels], kind="stable")]
    rank = np.full(solid.size, len(voxels), np.int32)
    rank[voxels] = np.arange(len(voxels))
    saddles = np.full(len(voxels), -1)
    _merge(voxels, neighbour_steps(solid.shape), rank, np.arange(len(voxels)), saddles)
    return voxels[(saddles < 0) | (heights[voxels] - heights[voxels[saddles]] > dip)]


@kernel("void(i8[::1], i8[::1], i4[::1], i8[::1], i8[::1])")
def _merge(voxels: Ints, steps: Ints, rank: Ints, summits: Ints, saddles: Ints) -> None:
    """Lower a water level. Where two islands join, that voxel is the saddle of the lower one's summit."""
    for k in range(len(voxels)):
        own = k
        for step in steps:
            other = rank[voxels[k] + step]
            if other < k:
                while summits[other] != other:
                    summits[other] = summits[summits[other]]
                    other = summits[other]
                if other != own:
                    own, lower = min(own, other), max(own, other)
                    summits[lower], saddles[lower] = own, k
