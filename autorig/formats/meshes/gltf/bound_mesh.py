"""The triangles and weights of a document that is already skinned."""

import numpy as np

from autorig.formats.damage import BadFile
from autorig.formats.meshes.gltf.baking import triangles_of
from autorig.model.document import Document
from autorig.model.mesh import Mesh
from autorig.model.rig import Skin


def read_bound_mesh(document: Document, joints: list[int]) -> tuple[Mesh, Skin]:
    """All that is skinned to the nodes `joints`, in the bind pose."""
    parts, count = [], 0
    for node, primitive in document.primitives():
        skinned = "skin" in node and document.json["skins"][node["skin"]]["joints"] == joints
        if not skinned or not len(faces := triangles_of(document, primitive)):
            continue
        vertices = document.drawn_positions(node, primitive)
        bones, weights = (document.read(primitive["attributes"][name]) for name in ("JOINTS_0", "WEIGHTS_0"))
        if faces.max() >= len(vertices) or bones.max() >= len(joints):
            raise BadFile("a mesh names a vertex or a joint that is not there")
        parts.append((vertices, faces.astype(np.int32) + count, bones, weights))
        count += len(vertices)
    if not parts:
        raise BadFile("it has no skinned triangles to draw", "leave out --gif")
    vertices, faces, bones, weights = map(np.concatenate, zip(*parts, strict=True))
    if not (np.isfinite(vertices).all() and np.isfinite(weights).all()):
        raise BadFile("a mesh has positions or weights that are not finite")
    return Mesh(vertices.astype(float), faces), Skin(bones.astype(np.int32), weights.astype(float))
