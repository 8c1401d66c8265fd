"""A figure as a scanner would give it."""

import numpy as np
from skimage.measure import marching_cubes

from autorig.model.mesh import Mesh
from autorig.voxels.voxelise import voxelise
from figures.fields import relax


def scanned(mesh):
    """One skin over all that touches."""
    grid, kinds = voxelise(mesh.vertices, mesh.faces, 0.022)
    vertices, faces, *_ = marching_cubes((kinds > 0).astype(float), 0.6)
    return Mesh(relax(grid.origin + grid.pitch * vertices, faces), faces[:, ::-1].astype(np.int32))
