"""What a character weighs, and where.

Flesh is the room that the bones run through, out to the first wall. So hair, a cape, a pack or the air
under a skirt, which all lie beyond the skin, are not flesh, and need no names to be told from it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import lengths
from autorig.maths.rotations import cross
from autorig.model.mesh import Mesh
from autorig.model.rig import Rig, Skin
from autorig.voxels.grid import EMPTY, FILLED, SURFACE
from autorig.voxels.pieces import reached
from autorig.voxels.voxelise import voxelise

WATER = 1000.0  # kg in a cubic metre
WORN = 0.03  # what the rest of the solid weighs beside flesh: hair and cloth are mostly air
_VOXELS = 140  # along the size; a hand is two thick
_CLOTHES = 2  # voxels; what lies this near the flesh counts for its outline
_SAMPLES = 20_000  # on the surface; about one to a square centimetre of an adult
_END_BONE = 0.6  # of a last bone is surely in flesh; its tip may be that of a hat or a blade


@dataclass(frozen=True)
class Flesh:
    pitch: float
    points: Floats  # (N, 3) the solid's voxels
    bones: Ints  # (N,) the joint that each follows most
    masses: Floats  # (N,) kg
    bulk: Floats  # (N,) how much of each voxel lies within the body's outline, 0 to 1
    surface: Floats  # (S, 3) points spread evenly over that outline
    surface_bones: Ints  # (S,)


def find_flesh(mesh: Mesh, rig: Rig, skin: Skin, size: float) -> Flesh:
    grid, kinds = voxelise(mesh.vertices, mesh.faces, size / _VOXELS)
    solid, core = kinds != EMPTY, np.zeros(kinds.shape, bool)
    core.reshape(-1)[grid.flat(_marrow(rig, grid.pitch))] = True
    core = ndimage.binary_dilation(core) & solid  # a bone may run along a wall
    inside = reached(kinds == FILLED, np.flatnonzero(core & (kinds == FILLED)))
    wall = (kinds == SURFACE) & ndimage.maximum_filter(inside | core, 3)
    flesh = inside | wall
    outline = ndimage.binary_dilation(flesh, iterations=_CLOTHES)

    samples, bones = _sampled(mesh, skin)
    points = grid.centres(np.flatnonzero(solid))
    shares = np.where(flesh, _fullness(flesh), WORN)[solid]
    near = grid.sample(outline, samples)
    return Flesh(
        grid.pitch,
        points,
        bones[KDTree(samples).query(points, eps=0.2)[1]],
        shares * WATER * grid.pitch**3,
        _fullness(outline & solid)[solid],
        samples[near],
        bones[near],
    )


def inertia(points: Floats, masses: Floats, pitch: float) -> tuple[float, Floats, Floats]:
    """The mass, centre and (3, 3) inertia about that centre of cubes `pitch` wide."""
    mass = float(masses.sum())
    centre = masses @ points / mass
    spread = (points - centre).T * masses @ (points - centre) + np.eye(3) * mass * pitch**2 / 12
    return mass, centre, np.trace(spread) * np.eye(3) - spread


def _fullness(solid: Mask) -> Floats:
    """The surface runs through the middle of the outermost voxels, on average."""
    return (solid.astype(np.float32) + ndimage.binary_erosion(solid)) / 2


def _marrow(rig: Rig, pitch: float) -> Floats:
    """Points along the body's bones, less than a voxel apart."""
    lines = []
    for joint, (name, role) in enumerate(zip(rig.names, rig.roles, strict=True)):
        if role or name.startswith(("Tail", "Neck", "Spine")):
            bone = rig.tips[joint] - rig.positions[joint]
            bone = bone * (_END_BONE if role == "head" or joint not in rig.parents else 1)
            shares = np.linspace(0, 1, 2 + int(2 * lengths(bone) / pitch))
            lines.append(rig.positions[joint] + shares[:, None] * bone)
    return np.concatenate(lines)


def _sampled(mesh: Mesh, skin: Skin) -> tuple[Floats, Ints]:
    """Points spread over the surface, and the joint that each follows most."""
    a, b, c = mesh.vertices[mesh.faces.T]
    areas = np.cumsum(lengths(cross(b - a, c - a)))
    corners = mesh.faces[np.searchsorted(areas, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * areas[-1])]
    shares = np.random.default_rng(0).dirichlet(np.ones(3), _SAMPLES)[..., None]
    weights = np.zeros((_SAMPLES, skin.joints.max() + 1))
    np.add.at(
        weights, (np.arange(_SAMPLES)[:, None, None], skin.joints[corners]), shares * skin.weights[corners]
    )
    return (shares * mesh.vertices[corners]).sum(axis=1), weights.argmax(axis=1)
