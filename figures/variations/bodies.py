"""Other poses, proportions and surfaces for a known character."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import trimesh
from numpy.random import Generator
from scipy.spatial import KDTree
from skimage.measure import marching_cubes

from autorig.drawing.solids import cube_faces
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, LEFT, group_sums, nearest_on_segments
from autorig.maths.rotations import axis_angle, shortest_arc
from autorig.model.mesh import Mesh
from autorig.model.surface import weld
from autorig.skinning.proxy import make_proxy
from autorig.voxels.grid import EMPTY
from autorig.voxels.voxelise import voxelise
from figures.armature import SIDES
from figures.fields import relax
from figures.variations.known import ARM, LEG, PARTS, Known


def _turned(known: Known, side: str, bones: tuple[str, ...], turn: Floats) -> Known:
    """Turn these bones about the first of them, by the artist's weights."""
    pivot = known.joint(side + bones[0])
    share = known.parts[:, [PARTS.index(side + bone) for bone in bones]].sum(axis=1, keepdims=True)
    moves = np.array([name.startswith(tuple(side + bone for bone in bones)) for name in known.names])[:, None]
    return replace(
        known,
        vertices=known.vertices + share * (known.vertices - pivot) @ (turn.T - np.eye(3)),
        joints=known.joints + moves * (known.joints - pivot) @ (turn.T - np.eye(3)),
    )


def _with_arms(known: Known, below_level: float, bend: float) -> Known:
    """Both in degrees."""
    for side, sign in SIDES.items():
        aim = np.array([sign * np.cos(np.radians(below_level)), -np.sin(np.radians(below_level)), 0])
        upper = known.joint(side + "ForeArm") - known.joint(side + "Arm")
        known = _turned(known, side, ARM, shortest_arc(upper, aim))
        known = _turned(known, side, ARM[1:], axis_angle(np.cross(aim, FRONT), np.radians(bend)))
    return known


def a_pose(known: Known, random: Generator) -> Known:
    return _with_arms(known, random.uniform(25, 45), random.uniform(0, 30))


def low_arms(known: Known, random: Generator) -> Known:
    return _with_arms(known, random.uniform(50, 65), random.uniform(0, 20))


def hanging_arms(known: Known, random: Generator) -> Known:
    return _with_arms(known, random.uniform(72, 80), random.uniform(0, 10))


def other_stance(known: Known, random: Generator) -> Known:
    """From ankles that are closer than the hips to feet wide apart."""
    spread = np.radians(random.choice([-2.0, 12.0]))
    for side, sign in SIDES.items():
        leg = known.joint(side + "Foot") - known.joint(side + "UpLeg")
        aim = np.array([sign * np.tan(spread), -1, 0]) * -leg[1] + leg * FRONT
        known = _turned(known, side, LEG, turn := shortest_arc(leg, aim))
        known = _turned(known, side, LEG[2:], turn.T)
    return known


def stretched(known: Known, random: Generator) -> Known:
    """Width, depth, legs, trunk and head each change by up to a fifth."""
    wide, deep, *tall = random.uniform(0.8, 1.2, 5)
    levels = np.array([-1, known.joint("LeftUpLeg")[1], known.joint("Head")[1], 2])

    def warp(points: Floats) -> Floats:
        x, y, z = points.T
        heights = np.interp(y, levels, np.cumsum([-tall[0], *np.diff(levels) * tall]))
        return np.stack([wide * x, heights, deep * z], axis=1)

    return replace(known, vertices=warp(known.vertices), joints=warp(known.joints))


def _limbs_scaled(known: Known, factor: float) -> Known:
    """The girth of the arms and legs, without hands and feet."""
    vertices = known.vertices.copy()
    for side, limb in product(SIDES, (ARM, LEG)):
        for bone, child in pairwise(limb):
            axis = nearest_on_segments(known.vertices, known.joint(side + bone), known.joint(side + child))
            vertices += (factor - 1) * known.parts[:, [PARTS.index(side + bone)]] * (known.vertices - axis)
    return replace(known, vertices=vertices)


def slender(known: Known, random: Generator) -> Known:
    return _limbs_scaled(known, random.uniform(0.4, 0.7))


def bulky(known: Known, random: Generator) -> Known:
    return _limbs_scaled(known, random.uniform(1.3, 1.7))


def decimated(known: Known, random: Generator) -> Known:
    surface = weld(Mesh(known.vertices, known.faces.astype(np.int32)))
    proxy = make_proxy(surface, np.full(len(surface.points), random.uniform(0.025, 0.04)))
    node_of = proxy.node_of[surface.point_of]
    faces = node_of[known.faces]
    parts = group_sums(known.parts, node_of, len(proxy.points)) / np.bincount(node_of)[:, None]
    coarse = replace(known, vertices=proxy.points, faces=faces, parts=parts)
    return coarse.keeping((faces != np.roll(faces, 1, axis=1)).all(axis=1))


def _resurfaced(known: Known, vertices: Floats, faces: Ints) -> Known:
    """Another surface, with the weights of the nearest place on the old one."""
    mixes = np.array([(a, b, 4 - a - b) for a in range(5) for b in range(5 - a)]) / 4
    places, parts = ((mixes @ values[known.faces]) for values in (known.vertices, known.parts))
    nearest = KDTree(places.reshape(-1, 3)).query(vertices)[1]
    return replace(known, vertices=vertices, faces=faces, parts=parts.reshape(-1, len(PARTS))[nearest])


def cubes(known: Known, random: Generator) -> Known:
    """As a voxel editor would have it."""
    grid, kinds = voxelise(known.vertices, known.faces.astype(np.int32), 1 / random.integers(32, 56))
    corners, faces, _ = cube_faces(kinds != EMPTY)
    return _resurfaced(known, grid.origin + grid.pitch * corners, faces)


def whole_cubes(known: Known, random: Generator) -> Known:
    """Each with all six faces, and with a wall between them on the mirror plane."""
    pitch, cube = 1 / random.integers(28, 40), trimesh.creation.box()
    shift = LEFT * pitch / 2
    grid, kinds = voxelise(known.vertices + shift, known.faces.astype(np.int32), pitch)
    corners = np.argwhere(kinds != EMPTY)[:, None] + cube.vertices
    faces = np.arange(len(corners))[:, None, None] * len(cube.vertices) + cube.faces
    return _resurfaced(known, grid.origin - shift + pitch * corners.reshape(-1, 3), faces.reshape(-1, 3))


def scanned(known: Known, random: Generator) -> Known:
    """One closed skin over everything, as scanners and generators give."""
    grid, kinds = voxelise(known.vertices, known.faces.astype(np.int32), 1 / random.integers(140, 170))
    vertices, faces, _, _ = marching_cubes((kinds != EMPTY).astype(np.float32), 0.7)
    return _resurfaced(known, relax(grid.origin + grid.pitch * vertices, faces), faces)
