"""The steps from triangles to one solid."""

from autorig.arrays import Bytes, Floats, Ints
from autorig.geometry import bounds
from autorig.voxels.bridge import bridge
from autorig.voxels.distance import depth
from autorig.voxels.fill import fill
from autorig.voxels.grid import EMPTY, Grid, Volume
from autorig.voxels.rasterise import rasterise


def voxelise(vertices: Floats, faces: Ints, pitch: float) -> tuple[Grid, Bytes]:
    """The grid around these faces, and each of its voxels as EMPTY, SURFACE or FILLED."""
    grid = Grid.around(*bounds(vertices.take(faces.ravel(), axis=0)), pitch)
    return grid, fill(rasterise(vertices, faces, grid))


def solidify(vertices: Floats, faces: Ints, pitch: float, height: float) -> Volume:
    """Voxelise, join the parts that float, and measure the depth."""
    grid, kinds = voxelise(vertices, faces, pitch)
    kinds = bridge(kinds, height / pitch)
    return Volume(grid, kinds, depth(kinds != EMPTY))
