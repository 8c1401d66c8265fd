"""A rigged character as an engine wants it: re-posed, stood on the origin and renamed."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.arrays import Floats, Ints
from autorig.character import Rigged
from autorig.engines.bones import ADDED, engine_bones
from autorig.engines.t_pose import t_pose, vertex_moves
from autorig.engines.target import Target
from autorig.mesh import Mesh
from autorig.rig import Rig, Skin
from autorig.rotations import affine, carry

# A share of the height. Hips this near the origin stand on it already, and a shift would only take a
# symmetrical mesh off its plane of symmetry.
NEAR_ORIGIN = 0.05


@dataclass(frozen=True)
class Export:
    fitted: Rigged
    written: Rigged  # its `frame` is still the fit's
    node_axes: Floats  # (J, 3, 3) the axes that the engine wants for each written joint
    sources: Ints  # (J,) each written joint's index in the fitted rig, or `ADDED`
    moves: Floats  # (fitted joints, 4, 4) from the fitted pose to the written one
    placement: Floats  # (4, 4) from the character's axes to the file's, for what is not skinned
    turns: Floats | None  # (V, 3, 3) each vertex's turn after `placement`; None if the pose is kept


def export(rigged: Rigged, target: Target, rest: str, height: float | None = None) -> Export:
    """height: what the character has to measure in its new pose; by default its size is kept."""
    rig, mesh, turns = rigged.rig, rigged.mesh, None
    moves, stand = np.tile(np.eye(4), (len(rig.names), 1, 1)), np.eye(4)
    if rest == "t-pose":
        moves = t_pose(rig)
        turns, shifts = vertex_moves(rig, rigged.skin, mesh.vertices, moves)
        mesh = replace(mesh, vertices=np.einsum("vij,vj->vi", turns, mesh.vertices) + shifts)
    notes = rigged.notes
    if turns is not None or target.grounded:
        stand = _stand(rigged, mesh, target.grounded, height)
        mesh, moves = replace(mesh, vertices=carry(stand, mesh.vertices)), stand @ moves
        if np.abs(stand[:3, 3]).max() > NEAR_ORIGIN * np.ptp(_levels(mesh)):
            offset = ", ".join(f"{value + 0:.3g}" for value in stand[:3, 3])
            notes += (f"moved by ({offset}) to stand on the {'origin' if target.grounded else 'ground'}",)
    named, node_axes, sources = engine_bones(_moved(rig, moves), target)
    written = replace(rigged, mesh=mesh, rig=named, skin=_renumbered(rigged.skin, sources), notes=notes)
    return Export(rigged, written, node_axes, sources, moves, stand @ rigged.frame, turns)


def _stand(rigged: Rigged, posed: Mesh, grounded: bool, height: float | None) -> Floats:
    """The (4, 4) scale and shift that put the feet on the origin, or back at the level that they had."""
    bottom, top = _levels(posed)
    scale = height / (top - bottom) if height else 1.0
    shift = np.array([0, -scale * bottom, 0])
    if grounded:
        hips = rigged.rig.positions[0] * (1, 0, 1)
        shift -= scale * np.where(np.abs(hips) > NEAR_ORIGIN * (top - bottom), hips, 0)
    else:
        shift[1] += _levels(rigged.mesh)[0]
    return affine(scale * np.eye(3), shift)


def _levels(mesh: Mesh) -> tuple[float, float]:
    """The lowest and highest Y of the vertices that faces use."""
    used = mesh.vertices[:, 1][mesh.faces]
    return float(used.min()), float(used.max())


def _moved(rig: Rig, moves: Floats) -> Rig:
    turns = moves[:, :3, :3] / np.linalg.norm(moves[0, :3, 0])
    positions, tips = carry(moves, rig.positions), carry(moves, rig.tips)
    return replace(rig, positions=positions, tips=tips, axes=turns @ rig.axes)


def _renumbered(skin: Skin, sources: Ints) -> Skin:
    kept = np.flatnonzero(sources != ADDED)
    if len(kept) == len(sources):
        return skin
    return Skin(np.where(skin.weights > 0, kept[skin.joints], 0), skin.weights)
