"""Sort a skeleton's voxels into end, flow and internal points."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.voxels.grid import Grid, neighbour_steps

END, FLOW, INTERNAL = 1, 2, 3
FOREARM = 0.146  # of the height: no two junctions of a body are closer than this


@dataclass(frozen=True)
class Skeleton:
    voxels: Ints  # (N,) flat indices, ascending
    points: Floats  # (N, 3)
    neighbours: Ints  # (N, 27) the skeleton point in each place of the block around it, or -1
    classes: Ints  # (N,) END, FLOW or INTERNAL
    junctions: Ints  # the internal points that are left after merging


def classify(curves: Mask, grid: Grid, merge_within: float = FOREARM) -> Skeleton:
    """Class points by their number of neighbours, and merge close internal points into the best connected."""
    voxels = np.flatnonzero(curves)
    around = voxels[:, None] + neighbour_steps(curves.shape)
    neighbours = np.where(curves.reshape(-1)[around], np.searchsorted(voxels, around), -1)
    neighbours[:, 13] = -1
    counts = (neighbours >= 0).sum(axis=1)
    points = grid.centres(voxels)

    waiting = np.flatnonzero(counts >= INTERNAL)
    waiting = waiting[np.argsort(-counts[waiting], kind="stable")]
    junctions = []
    while len(waiting):
        junctions.append(waiting[0])
        waiting = waiting[np.linalg.norm(points[waiting] - points[waiting[0]], axis=1) >= merge_within]
    return Skeleton(voxels, points, neighbours, np.clip(counts, END, INTERNAL), np.array(junctions, int))
