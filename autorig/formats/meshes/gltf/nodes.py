"""The node tree of a glTF document, and the matrices of its nodes."""

from collections.abc import Mapping, Sequence

import numpy as np

from autorig.formats.damage import BadFile, check_limit
from autorig.maths.arrays import Floats
from autorig.model.document import Json
from autorig.model.limits import MAX_NODE_DEPTH, MAX_NODES

TRANSFORM_KEYS = ("matrix", "translation", "rotation", "scale")


def parents_of(nodes: Sequence[Json]) -> list[int]:
    """Each node's parent, or -1."""
    check_limit(len(nodes), MAX_NODES, "nodes")
    parents = [-1] * len(nodes)
    for parent, node in enumerate(nodes):
        for child in node.get("children", []):
            if parents[child] not in (-1, parent):
                raise BadFile(f"node {child} has two parents, or lies on a cycle")
            parents[child] = parent
    return parents


def parents_first(nodes: Sequence[Json]) -> list[int]:
    """Every node's index, level by level from the roots. Refuses cycles and trees that are too deep."""
    level = [index for index, parent in enumerate(parents_of(nodes)) if parent < 0]
    order: list[int] = []
    for _ in range(MAX_NODE_DEPTH):
        order += level
        level = [child for index in level for child in dict.fromkeys(nodes[index].get("children", []))]
        if not level:
            break
    else:
        raise BadFile(f"its nodes are nested more than {MAX_NODE_DEPTH:,} deep", "flatten the hierarchy")
    if len(order) < len(nodes):
        raise BadFile(f"its nodes form a cycle, at node {min(set(range(len(nodes))) - set(order))}")
    return order


def local_matrix(node: Json) -> Floats:
    """(4, 4) from a node's axes to its parent's."""
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    return compose(
        np.array(node.get("translation", (0, 0, 0)), float),
        np.array(node.get("rotation", (0, 0, 0, 1)), float),
        np.array(node.get("scale", (1, 1, 1)), float),
    )


def world_matrices(nodes: Sequence[Json], held: Mapping[int, Floats] | None = None) -> Floats:
    """(N, 4, 4) from each node's axes to the scene's.

    held: nodes whose world matrix is given instead; their descendants follow them.
    """
    parents, worlds = parents_of(nodes), np.empty((len(nodes), 4, 4))
    for index in parents_first(nodes):
        if held and index in held:
            worlds[index] = held[index]
        else:
            local = local_matrix(nodes[index])
            worlds[index] = local if parents[index] < 0 else worlds[parents[index]] @ local
    return worlds


def compose(translation: Floats, rotation: Floats, scale: Floats) -> Floats:
    """(4, 4) from a (3,) translation, an (x, y, z, w) quaternion and a (3,) scale."""
    x, y, z, w = rotation.tolist()
    s = 2 / (x * x + y * y + z * z + w * w or 1)
    matrix = np.eye(4)
    matrix[:3, :3] = scale * [
        [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
        [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)],
        [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)],
    ]
    matrix[:3, 3] = translation
    return matrix


def set_matrix(node: Json, matrix: Floats) -> None:
    """Give a node a (4, 4) local matrix, less any shear, which glTF does not allow."""
    for key in TRANSFORM_KEYS:
        node.pop(key, None)
    left, _, right = np.linalg.svd(matrix[:3, :3])
    clean = np.eye(4)
    clean[:3, :3] = left @ right * np.linalg.norm(matrix[:3, :3], axis=0)
    clean[:3, 3] = matrix[:3, 3]
    if abs(np.linalg.det(clean)) < 1e-30:  # hidden by a scale of zero, which a matrix may not have
        node.update(translation=clean[:3, 3].tolist(), scale=[0, 0, 0])
    elif not np.allclose(clean, np.eye(4), rtol=0, atol=1e-9):
        node["matrix"] = clean.T.ravel().tolist()
