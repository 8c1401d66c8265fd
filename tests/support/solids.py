"""Solids on a grid, and their topology as scipy and scikit-image count it."""

from itertools import pairwise

import numpy as np
from scipy import ndimage
from skimage.measure import euler_number

from autorig.maths.arrays import Mask
from autorig.voxels.grid import BORDER, Grid

TOUCHING = np.ones((3, 3, 3), bool)  # 26-adjacency; scipy's default is 6


def unit_grid(shape: tuple[int, ...]) -> Grid:
    """A voxel's centre is its index."""
    return Grid(np.zeros(3), 1.0, shape)


def random_solid(seed: int) -> Mask:
    """From white noise to smooth blobs, sparse to nearly full, in a box with three different sides."""
    random = np.random.default_rng(seed)
    noise = random.random(random.permutation([13, 17, 22]))
    field = ndimage.gaussian_filter(noise, random.choice([0, 0.7, 1.2, 2]))
    return np.pad(field < np.quantile(field, random.uniform(0.1, 0.9)), BORDER)


def topology(solid: Mask) -> tuple[int, int, int]:
    """The numbers of components, tunnels and cavities, under (26, 6) adjacency."""
    components = ndimage.label(solid, TOUCHING)[1]
    cavities = ndimage.label(~np.pad(solid, 1))[1] - 1
    return components, components + cavities - euler_number(solid, connectivity=3), cavities


def neighbour_counts(solid: Mask) -> np.ndarray:
    """For each solid voxel, in C order."""
    return ndimage.convolve(solid.astype(int), TOUCHING.astype(int), mode="constant")[solid] - 1


def strokes(*corners: tuple[int, int, int], into: Mask) -> Mask:
    """Draw lines one voxel wide from corner to corner."""
    for start, end in pairwise(corners):
        count = np.abs(np.subtract(end, start)).max() + 1
        into[tuple(np.rint(np.linspace(start, end, count)).astype(int).T)] = True
    return into
