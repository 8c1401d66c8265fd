"""The triangles and weights of a document that is already rigged."""

import numpy as np

from autorig.formats.damage import BadFile
from autorig.formats.meshes.gltf.baking import triangles_of
from autorig.formats.meshes.gltf.bind_pose import bind_pose
from autorig.formats.meshes.gltf.nodes import parents_first, parents_of
from autorig.maths.rotations import carry
from autorig.model.document import Document
from autorig.model.mesh import Mesh
from autorig.model.rig import MAX_INFLUENCES, Skin


def read_bound_mesh(document: Document, joints: list[int], props: bool = True) -> tuple[Mesh, Skin]:
    """All that the nodes `joints` move, in the bind pose. A node below one of them counts as that one.

    props: also take the meshes that hang on a bone with no skin, as a sword does.
    """
    nodes, (worlds, placements) = document.json["nodes"], bind_pose(document)
    owners, above = np.full(len(nodes) + 1, -1), parents_of(nodes)
    owners[joints] = range(len(joints))
    for index in parents_first(nodes):
        owners[index] = owners[index] if owners[index] >= 0 else owners[above[index]]
    parts, count, indices = [], 0, {id(node): index for index, node in enumerate(nodes)}
    for node, primitive in document.primitives():
        attributes, index, faces = (
            primitive["attributes"],
            indices[id(node)],
            triangles_of(document, primitive),
        )
        vertices = document.drawn_positions(node, primitive)
        if is_skinned := node.get("skin") in placements and "JOINTS_0" in attributes:
            slots, weights = document.read(attributes["JOINTS_0"]), document.read(attributes["WEIGHTS_0"])
            bones = owners[document.json["skins"][node["skin"]]["joints"]][slots]
        else:
            bones = np.full((len(vertices), MAX_INFLUENCES), owners[index])
            weights = np.tile(np.eye(MAX_INFLUENCES)[0], (len(vertices), 1))
        if not len(faces) or bones.max() < 0 or not (is_skinned or props):
            continue
        if faces.max() >= len(vertices) or len(bones) != len(vertices):
            raise BadFile("a mesh names a vertex or a joint that is not there")
        placed = carry(placements[node["skin"]] if is_skinned else worlds[index], vertices)
        parts.append((placed, faces.astype(np.int32) + count, np.maximum(bones, 0), weights))
        count += len(vertices)
    if not parts:
        raise BadFile("its skeleton moves no triangles", "name the character first, and then the clips")
    vertices, faces, bones, weights = map(np.concatenate, zip(*parts, strict=True))
    if not (np.isfinite(vertices).all() and np.isfinite(weights).all()):
        raise BadFile("a mesh has positions or weights that are not finite")
    order = np.argsort(-weights, axis=1, kind="stable")
    bones, weights = (np.take_along_axis(values, order, axis=1) for values in (bones, weights.astype(float)))
    weights[~weights.any(axis=1), 0] = 1
    return Mesh(vertices, faces), Skin(bones.astype(np.int32), weights / weights.sum(axis=1, keepdims=True))
