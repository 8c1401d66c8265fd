"""Connected pieces of a grid, by flood fill."""

import numpy as np

from autorig.maths.arrays import Ints, Mask
from autorig.maths.kernels import kernel
from autorig.voxels.grid import face_steps, neighbour_steps


def pieces(solid: Mask) -> tuple[Ints, Ints]:
    """Number the 26-connected pieces of a solid with an empty border.

    Returns each voxel's piece (from 1; 0 for empty), and each piece's voxel count (0 for piece 0).
    """
    labels = -solid.astype(np.int32, order="C")
    voxels = np.flatnonzero(solid)
    _flood(labels.reshape(-1), voxels, neighbour_steps(solid.shape), np.empty(len(voxels), np.int32))
    return labels, np.bincount(labels.reshape(-1)[voxels], minlength=1)


def piece_at(solid: Mask, voxel: int) -> Ints:
    """The flat indices of the 26-connected piece that holds one voxel of a solid with an empty border."""
    labels = -solid.astype(np.int32, order="C").reshape(-1)
    _flood(labels, np.array([voxel]), neighbour_steps(solid.shape), np.empty(solid.size, np.int32))
    return np.flatnonzero(labels > 0)


def reached(space: Mask, seeds: Ints) -> Mask:
    """The part of a space with an empty border that a flood from flat `seeds` reaches through voxel faces."""
    labels = -space.astype(np.int32, order="C")
    _flood(labels.reshape(-1), seeds, face_steps(space.shape), np.empty(np.count_nonzero(space), np.int32))
    return labels > 0


@kernel("void(i4[::1], i8[::1], i8[::1], i4[::1])")
def _flood(labels: Ints, seeds: Ints, steps: Ints, stack: Ints) -> None:
    """From each seed still marked -1, give a new number to all the -1 that `steps` can reach."""
    count = 0
    for seed in seeds:
        if labels[seed] != -1:
            continue
        count += 1
        labels[seed], stack[0], size = count, seed, 1
        while size:
            size -= 1
            at = stack[size]
            for step in steps:
                if labels[at + step] == -1:
                    labels[at + step], stack[size] = count, at + step
                    size += 1
