"""The object that is held: a rigid body of any shape."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import bounds, used_points
from autorig.maths.rotations import affine, carry
from autorig.model.mesh import Mesh
from autorig.physics.hand.nearest import Tree, build_tree
from autorig.voxels.grid import EMPTY, FILLED
from autorig.voxels.voxelise import voxelise

WOOD = 600  # kg/m^3
_VOXELS = 64, 1024  # along the object, to weigh it: at least, and at most
_ACROSS = 32  # along a cube as large as its box, so that a staff is several voxels thick


@dataclass(frozen=True)
class Prop:
    """Its own space has its file's axes, is in metres, and has the centre of mass at the origin."""

    from_file: Floats  # (4, 4) from the mesh as it was read to that space: a scale and a shift
    mesh: Mesh
    mass: float
    inertia: Floats  # (3, 3)
    tree: Tree

    @property
    def corners(self) -> Floats:
        """The vertices that faces use."""
        return self.mesh.vertices[used_points(self.mesh.faces, len(self.mesh.vertices))]


def longest_side(mesh: Mesh) -> float:
    low, high = bounds(mesh.vertices[used_points(mesh.faces, len(mesh.vertices))])
    return float((high - low).max())


def make_prop(mesh: Mesh, size: float | None = None, mass: float | None = None) -> Prop:
    """size: its longest side, in metres. mass: in kilograms; by default that of wood, with hollows filled."""
    side = longest_side(mesh)
    scale = (size or side) / side
    cube = np.cbrt(np.ptp(mesh.vertices[used_points(mesh.faces, len(mesh.vertices))], axis=0).prod())
    pitch = np.clip(cube / _ACROSS, side / _VOXELS[1], side / _VOXELS[0])
    grid, kinds = voxelise(scale * mesh.vertices, mesh.faces, scale * pitch)
    solid = np.flatnonzero(kinds != EMPTY)
    cells, shares = grid.centres(solid), np.where(kinds.ravel()[solid] == FILLED, 1, 0.5)
    mass = mass or float(WOOD * grid.pitch**3 * shares.sum())
    centre = np.average(cells, axis=0, weights=shares)
    spread = np.cov(cells.T, aweights=shares, ddof=0) + np.eye(3) * grid.pitch**2 / 12
    from_file = affine(scale * np.eye(3), -centre)
    own = Mesh(carry(from_file, mesh.vertices), mesh.faces)
    inertia = mass * (np.trace(spread) * np.eye(3) - spread)
    return Prop(from_file, own, mass, inertia, build_tree(own.vertices[own.faces]))
