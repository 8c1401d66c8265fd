"""A rigged character as an engine wants it: re-posed, stood on the origin and renamed."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.engines.bones import ADDED, engine_bones
from autorig.engines.t_pose import t_pose, vertex_moves
from autorig.engines.target import Target
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.rotations import affine, carry
from autorig.model.character import Rigged
from autorig.model.errors import AutorigError
from autorig.model.extras import with_twists_folded
from autorig.model.rig import Rig, Skin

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


def export(rigged: Rigged, target: Target, rest: str) -> Export:
    rig, vertices, turns, notes = rigged.rig, rigged.mesh.vertices, None, list(rigged.notes)
    if rig.plan == "quadruped":
        _check_animal(rigged, target, rest)
        if target.grounded:
            notes.append("an animal keeps its pose; import it as a generic rig, and not as a humanoid")
        target, rest = target.for_animals(), "as-is"
    stand: Floats = np.eye(4)
    moves = np.tile(stand, (len(rig.names), 1, 1))
    if rest == "t-pose":
        moves, spared = t_pose(rig)
        turns, shifts = vertex_moves(rig, with_twists_folded(rig, rigged.skin), vertices, moves)
        vertices = np.einsum("vij,vj->vi", turns, vertices) + shifts
        if names := ", ".join(rig.names[joint] for joint in spared if rig.parents[joint] not in spared):
            notes.append(f"the T-pose leaves {names} as they came, since they seem reversed; pin the fingers")
    if turns is not None or target.grounded:
        stand = _stand(rigged, vertices, target.grounded, None if turns is None else rigged.height)
        vertices, moves = carry(stand, vertices), stand @ moves
        if np.abs(stand[:3, 3]).max() > NEAR_ORIGIN * np.ptp(rig.tips[:, 1]):
            offset = ", ".join(f"{value + 0:.3g}" for value in stand[:3, 3])
            notes.append(f"moved by ({offset}) to stand on the {'origin' if target.grounded else 'ground'}")
    named, node_axes, sources = engine_bones(_moved(rig, moves), target)
    mesh, skin = replace(rigged.mesh, vertices=vertices), _renumbered(rigged.skin, sources)
    written = replace(rigged, mesh=mesh, rig=named, skin=skin, notes=tuple(notes))
    return Export(rigged, written, node_axes, sources, moves, stand @ rigged.frame, turns)


def _check_animal(rigged: Rigged, target: Target, rest: str) -> None:
    if target.humanoid_only:
        cause = "it has four legs, and VRM and Mixamo hold only humanoids"
        remedy = "write a .glb or .fbx, with no --target or with godot, unity or unreal"
        raise AutorigError(rigged.character.path, cause, remedy)
    if rest == "t-pose" != target.rest:
        raise AutorigError(rigged.character.path, "it has four legs, so it has no T-pose", "drop --rest")


def _stand(rigged: Rigged, posed: Floats, grounded: bool, height: float | None) -> Floats:
    """The (4, 4) scale and shift that put the feet on the origin, or back at the level that they had.

    height: what the `posed` vertices have to measure, now that the legs are straighter.
    """
    body = _without_arms(rigged)
    bottom, size = posed[body, 1].min(), np.ptp(posed[body, 1])
    scale = height / size if height and size else 1.0
    shift = np.array([0, -scale * bottom, 0])
    if grounded:
        rig = rigged.rig  # an animal stands on the origin with the middle of its four legs
        legs = [j for j, role in enumerate(rig.roles) if role.endswith(("UpperArm", "UpperLeg"))]
        hips = rig.positions[legs if rig.plan == "quadruped" and legs else [0]].mean(axis=0) * (1, 0, 1)
        shift -= scale * np.where(np.abs(hips) > NEAR_ORIGIN * size, hips, 0)
    else:
        shift[1] += rigged.mesh.vertices[body, 1].min()
    return affine(scale * np.eye(3), shift)


def _without_arms(rigged: Rigged) -> Mask:
    """The vertices that say how a character stands. A sword in its hand may reach below its feet."""
    in_arm: list[bool] = []
    for role, parent in zip(rigged.rig.roles, rigged.rig.parents, strict=True):
        in_arm.append(
            (role.endswith("Arm") and rigged.rig.plan == "biped") or (parent >= 0 and in_arm[parent])
        )
    used = np.zeros(len(rigged.mesh.vertices), bool)
    used[rigged.mesh.faces if rigged.body is None else rigged.mesh.faces[rigged.body]] = True
    body = used & ~np.array(in_arm)[rigged.skin.joints[:, 0]]
    return body if body.any() else used


def _moved(rig: Rig, moves: Floats) -> Rig:
    turns = moves[:, :3, :3] / np.linalg.norm(moves[0, :3, 0])
    positions, tips = carry(moves, rig.positions), carry(moves, rig.tips)
    return replace(rig, positions=positions, tips=tips, axes=turns @ rig.axes)


def _renumbered(skin: Skin, sources: Ints) -> Skin:
    kept = np.flatnonzero(sources != ADDED)
    if len(kept) == len(sources):
        return skin
    return Skin(np.where(skin.weights > 0, kept[skin.joints], 0), skin.weights)
