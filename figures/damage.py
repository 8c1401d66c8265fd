"""What happens to real meshes. Each function takes an upright mesh, and leaves the body where it was."""

import numpy as np
import trimesh
from numpy.random import Generator

from autorig.model.mesh import Mesh


def joined(mesh: Mesh, *others: trimesh.Trimesh) -> Mesh:
    for other in others:
        faces = np.vstack([mesh.faces, other.faces + len(mesh.vertices)]).astype(np.int32)
        mesh = Mesh(np.vstack([mesh.vertices, other.vertices]), faces, mesh.parts)
    return mesh


def _height(mesh: Mesh) -> float:
    return np.ptp(mesh.vertices[:, 1])


def _underfoot(mesh: Mesh, solid: trimesh.Trimesh) -> Mesh:
    """solid: in heights, with its axis along Z."""
    soles = mesh.vertices[mesh.vertices[:, 1] < mesh.vertices[:, 1].min() + 0.02 * _height(mesh)]
    points = (solid.vertices - [0, 0, solid.bounds[1, 2]])[:, [0, 2, 1]] * _height(mesh)
    x, _, z = (soles.min(axis=0) + soles.max(axis=0)) / 2
    return joined(mesh, trimesh.Trimesh(points + np.array([x, soles[:, 1].min(), z]), solid.faces))


def unwelded(mesh: Mesh, random: Generator) -> Mesh:
    return Mesh(mesh.vertices[mesh.faces.ravel()], np.arange(mesh.faces.size, dtype=np.int32).reshape(-1, 3))


def inside_out(mesh: Mesh, random: Generator) -> Mesh:
    return Mesh(mesh.vertices, mesh.faces[:, ::-1].copy())


def mixed_winding(mesh: Mesh, random: Generator) -> Mesh:
    flipped = random.random((len(mesh.faces), 1)) < 0.5
    return Mesh(mesh.vertices, np.where(flipped, mesh.faces[:, ::-1], mesh.faces))


def double_sided(mesh: Mesh, random: Generator) -> Mesh:
    return joined(mesh, trimesh.Trimesh(mesh.vertices, mesh.faces[:, ::-1], process=False))


def missing_faces(mesh: Mesh, random: Generator) -> Mesh:
    return Mesh(mesh.vertices, mesh.faces[random.random(len(mesh.faces)) > 0.03])


def holes(mesh: Mesh, random: Generator) -> Mesh:
    """Eight, each about as wide as a wrist."""
    solid = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    centres = solid.triangles_center
    sites = centres[random.choice(len(centres), 8, p=solid.area_faces / solid.area)]
    gaps = np.linalg.norm(centres[:, None] - sites, axis=2).min(axis=1)
    return Mesh(mesh.vertices, mesh.faces[gaps > 0.02 * _height(mesh)])


def specks(mesh: Mesh, random: Generator) -> Mesh:
    """A cloud around the body, and one far away."""
    low, high, height = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0), _height(mesh)
    places = [*random.uniform(low - 0.2 * height, high + 0.2 * height, (30, 3)), high + 40 * height]
    speck = trimesh.creation.icosphere(0, 0.006 * height)
    return joined(mesh, *(speck.copy().apply_translation(place) for place in places))


def unused_vertices(mesh: Mesh, random: Generator) -> Mesh:
    return Mesh(np.vstack([mesh.vertices, random.normal(0, 50 * _height(mesh), (20, 3))]), mesh.faces)


def floor(mesh: Mesh, random: Generator) -> Mesh:
    return _underfoot(mesh, trimesh.creation.box([3, 3, 0.01]))


def pedestal(mesh: Mesh, random: Generator) -> Mesh:
    return _underfoot(mesh, trimesh.creation.cylinder(0.3, 0.06))


def plinth(mesh: Mesh, random: Generator) -> Mesh:
    return _underfoot(mesh, trimesh.creation.box([0.5, 0.5, 0.2]))


DAMAGE = (
    *(unwelded, inside_out, mixed_winding, double_sided, missing_faces, holes),
    *(specks, unused_vertices, floor, pedestal, plinth),
)
