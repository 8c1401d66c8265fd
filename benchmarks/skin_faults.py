"""Measures of what the eye sees in a bad skin. Each is a percentage of some area, and 0 is best."""

import numpy as np
from scipy.spatial import KDTree

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, across, lengths
from autorig.maths.rotations import axis_angle, unit
from autorig.model.character import Rigged
from autorig.model.mesh import Mesh
from autorig.model.rig import Skin

_STAR = {"leftUpperArm": 70, "rightUpperArm": -70, "leftUpperLeg": 25, "rightUpperLeg": -25}  # degrees
_WEB = 3.0  # times its length; a bent joint stretches skin less
_GAPS = (0.0003, 0.02)  # of the height, between a layer and what it covers
_SLIP = 0.002  # of the height: about as thick as a strap
_SPOTS, _NEAR_FACES = 8000, 24


def webbed(rigged: Rigged) -> float:
    """The share of the surface that is drawn out into webs when the arms are raised and the legs parted."""
    rig, mesh = rigged.rig, rigged.mesh
    turns = axis_angle(FRONT, np.radians([_STAR.get(role, 0) for role in rig.roles]))
    posed = rigged.skin.deform(mesh.vertices, rig.moves(rig.axes.mT @ turns @ rig.axes))
    before, after = (_sides(points[mesh.faces]) for points in (mesh.vertices, posed))
    areas = lengths(np.cross(before[:, 0], before[:, 1]))
    drawn_out = lengths(after) > _WEB * lengths(before) + 0.002 * np.ptp(mesh.vertices[:, 1])
    return float(100 * areas[drawn_out.any(axis=1)].sum() / areas.sum())


def layer_faults(mesh: Mesh, skin: Skin, poses: Floats) -> tuple[float, float]:
    """The shares of the layers that have sunk under what they cover, and that have slid or lifted off it.

    Both are means over (F, J, 4, 4) poses. It knows nothing of bones, and goes by the faces' winding: a
    layer has a face behind it that looks its way.
    """
    outer, inner, spots, shares = _layers(mesh)
    if not len(outer):
        return 0.0, 0.0

    def gaps(vertices: Floats) -> Floats:
        """From the spot beneath to the layer: (N, 2) along the normal, and how far to the side."""
        over, under = vertices[mesh.faces[outer]], vertices[mesh.faces[inner]]
        gap = np.einsum("nk,nki->ni", spots, over) - np.einsum("nk,nki->ni", shares, under)
        normals = unit(_normals(under))
        return np.column_stack([np.sum(gap * normals, axis=1), lengths(across(gap, normals))])

    posed = np.array([gaps(skin.deform(mesh.vertices, moves)) for moves in poses])
    slipped = lengths(posed - gaps(mesh.vertices)) > _SLIP * np.ptp(mesh.vertices[:, 1])
    return float(100 * np.mean(posed[..., 0] < 0)), float(100 * np.mean(slipped))


def _layers(mesh: Mesh) -> tuple[Ints, Ints, Floats, Floats]:
    """Random spots that cover another: the outer and inner faces, and the shares of their corners."""
    random, corners = np.random.default_rng(0), mesh.vertices[mesh.faces]
    normals, height = _normals(corners), np.ptp(corners[..., 1])
    outer = random.choice(len(corners), _SPOTS, p=lengths(normals) / lengths(normals).sum())
    spots, normals = random.dirichlet((1, 1, 1), _SPOTS), unit(normals)
    places = np.einsum("nk,nki->ni", spots, corners[outer])
    near = KDTree(corners.mean(axis=1)).query(places, _NEAR_FACES)[1]
    a, b, c = np.moveaxis(corners[near], 2, 0)
    alike = np.sum(normals[near] * normals[outer, None], axis=2) > 0.7
    systems = np.stack([b - a, c - a, np.broadcast_to(normals[outer, None], a.shape)], axis=-1)
    systems[~alike] = np.eye(3)
    u, v, gap = np.moveaxis(np.linalg.solve(systems, (places[:, None] - a)[..., None])[..., 0], -1, 0)
    met = alike & (u >= 0) & (v >= 0) & (u + v <= 1) & (gap > _GAPS[0] * height) & (gap < _GAPS[1] * height)
    rows = np.flatnonzero(met.any(axis=1))
    best = rows, np.where(met, gap, np.inf).argmin(axis=1)[rows]
    return outer[rows], near[best], spots[rows], np.column_stack([1 - u[best] - v[best], u[best], v[best]])


def _normals(corners: Floats) -> Floats:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _sides(corners: Floats) -> Floats:
    return corners - np.roll(corners, 1, axis=1)
