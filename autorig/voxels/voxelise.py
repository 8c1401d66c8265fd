"""The steps from triangles to one solid."""

import numpy as np

from autorig.maths.arrays import Bytes, Floats, Ints
from autorig.maths.geometry import bounds, used_points
from autorig.voxels.bridge import bridge
from autorig.voxels.distance import depth
from autorig.voxels.fill import fill
from autorig.voxels.grid import EMPTY, Grid, Volume
from autorig.voxels.rasterise import rasterise

_ROOMIEST = 3.0  # the box around a character, in cubed heights; a toon with a long tail takes 2


def voxelise(vertices: Floats, faces: Ints, pitch: float) -> tuple[Grid, Bytes]:
    """The grid around these faces, and each of its voxels as EMPTY, SURFACE or FILLED."""
    grid = Grid.around(*bounds(vertices[used_points(faces, len(vertices))]), pitch)
    return grid, fill(rasterise(vertices, faces, grid))


def solidify(vertices: Floats, faces: Ints, pitch: float, height: float) -> Volume:
    """Voxelise, join the parts that float, and measure the depth.

    A shape that is far wider and deeper than its height gets a coarser pitch, so that its cost is bounded.
    """
    low, high = bounds(vertices[used_points(faces, len(vertices))])
    pitch *= max(1.0, float(np.cbrt(np.prod((high - low) / height) / _ROOMIEST)))
    grid = Grid.around(low, high, pitch)
    kinds = bridge(fill(rasterise(vertices, faces, grid)), height / pitch)
    return Volume(grid, kinds, depth(kinds != EMPTY))
