"""The triangles and weights of a document that is already rigged."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from autorig.formats.damage import BadFile
from autorig.formats.meshes.gltf.baking import triangles_of
from autorig.formats.meshes.gltf.bind_pose import bind_pose
from autorig.formats.meshes.gltf.nodes import parents_first, parents_of
from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import carry
from autorig.model.document import Document, Json
from autorig.model.mesh import Mesh
from autorig.model.rig import MAX_INFLUENCES, Skin


@dataclass(frozen=True)
class BoundPart:
    """A primitive that a rig moves."""

    node: int
    primitive: Json
    placement: Floats  # (4, 4) from its own vertices to the bind pose
    faces: Ints  # (F, 3)
    bones: Ints  # (V, MAX_INFLUENCES)
    weights: Floats  # (V, MAX_INFLUENCES)


def bound_parts(document: Document, joints: list[int], props: bool = True) -> Iterator[BoundPart]:
    """The parts of `read_bound_mesh`'s mesh, in the order of its vertices."""
    nodes, (worlds, placements) = document.json["nodes"], bind_pose(document)
    owners, above = np.full(len(nodes) + 1, -1), parents_of(nodes)
    owners[joints] = range(len(joints))
    for index in parents_first(nodes):
        owners[index] = owners[index] if owners[index] >= 0 else owners[above[index]]
    indices = {id(node): index for index, node in enumerate(nodes)}
    for node, primitive in document.primitives():
        attributes, index = primitive["attributes"], indices[id(node)]
        faces, count = triangles_of(document, primitive), len(document.stored(attributes["POSITION"]))
        if is_skinned := node.get("skin") in placements and "JOINTS_0" in attributes:
            slots, weights = document.read(attributes["JOINTS_0"]), document.read(attributes["WEIGHTS_0"])
            bones = owners[document.json["skins"][node["skin"]]["joints"]][slots]
        else:
            bones = np.full((count, MAX_INFLUENCES), owners[index])
            weights = np.tile(np.eye(MAX_INFLUENCES)[0], (count, 1))
        if not len(faces) or bones.max() < 0 or not (is_skinned or props):
            continue
        if faces.max() >= count or len(bones) != count:
            raise BadFile("a mesh names a vertex or a joint that is not there")
        placement = placements[node["skin"]] if is_skinned else worlds[index]
        yield BoundPart(index, primitive, placement, faces.astype(np.int32), np.maximum(bones, 0), weights)


def read_bound_mesh(document: Document, joints: list[int], props: bool = True) -> tuple[Mesh, Skin]:
    """All that the nodes `joints` move, in the bind pose. A node below one of them counts as that one.

    props: also take the meshes that hang on a bone with no skin, as a sword does.
    """
    parts, count = [], 0
    for part in bound_parts(document, joints, props):
        own = document.drawn_positions(document.json["nodes"][part.node], part.primitive)
        parts.append((carry(part.placement, own), part.faces + count, part.bones, part.weights))
        count += len(own)
    if not parts:
        raise BadFile("its skeleton moves no triangles", "name the character first, and then the clips")
    vertices, faces, bones, weights = map(np.concatenate, zip(*parts, strict=True))
    if not (np.isfinite(vertices).all() and np.isfinite(weights).all()):
        raise BadFile("a mesh has positions or weights that are not finite")
    order = np.argsort(-weights, axis=1, kind="stable")
    bones, weights = (np.take_along_axis(values, order, axis=1) for values in (bones, weights.astype(float)))
    weights[~weights.any(axis=1), 0] = 1
    return Mesh(vertices, faces), Skin(bones.astype(np.int32), weights / weights.sum(axis=1, keepdims=True))
