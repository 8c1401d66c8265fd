"""Ragdolls of generated figures, on their true joints."""

from dataclasses import replace
from functools import cache

import numpy as np

from autorig.maths.geometry import nearest_on_segments
from autorig.maths.rotations import axis_angle
from autorig.model.mesh import Mesh
from autorig.model.poses import posed
from autorig.model.rig import Skin
from autorig.physics.ragdoll import build_ragdoll
from figures.figure import Build
from tests.support.animals import animal_rig
from tests.support.known_rig import known_rigged

ADULT = Build(height=1.8, arm_angle=45, hands="mitten", cells=56)
TOON = replace(ADULT, head=0.45, neck=0, legs=0.8, girth=1.25, arm_angle=0)


@cache
def parts_of(build=ADULT):
    """The mesh, the rig and the skin."""
    rigged = known_rigged(build)
    return rigged.mesh, rigged.rig, rigged.skin


@cache
def ragdoll_of(build=ADULT, mass=None):
    return build_ragdoll(*parts_of(build), mass)


def in_pose(mesh, rig, skin, degrees):
    """The same, bound in another pose. degrees: about the own X, Y and Z of each named bone."""
    turns = np.tile(np.eye(3), (len(rig.names), 1, 1))
    for name, angles in degrees.items():
        x, y, z = axis_angle(np.eye(3), np.radians(angles))
        turns[rig.names.index(name)] = x @ y @ z
    moves = rig.moves(turns)
    return replace(mesh, vertices=skin.deform(mesh.vertices, moves)), posed(rig, moves), skin


@cache
def dog():
    """The ragdoll of tubes round a dog's bones."""
    from skimage.measure import marching_cubes

    rig, pitch, low = animal_rig(), 0.016, np.array([-0.2, -0.06, -0.72])
    radii = np.array(
        [0.09 if n[:3] in ("Hip", "Spi") else 0.06 if n in ("Neck", "Head") else 0.028 for n in rig.names]
    )

    def gaps(points):
        near = nearest_on_segments(points[..., None, :], rig.positions, rig.tips)
        return np.linalg.norm(near - points[..., None, :], axis=-1) - radii

    grid = low + pitch * np.moveaxis(np.indices((26, 54, 90)), 0, -1)
    vertices, faces, *_ = marching_cubes(np.array([gaps(layer).min(axis=-1) for layer in grid]), 0)
    vertices, first = low + pitch * vertices, np.eye(4, dtype=int)[0]
    skin = Skin(np.outer(gaps(vertices).argmin(axis=1), first), np.outer(np.ones(len(vertices)), first))
    return build_ragdoll(Mesh(vertices, faces.astype(np.int32)), rig, skin)
