"""Editing a character's own document into a skinned one. Whatever is not named here stays as it is."""

import numpy as np

from autorig import __version__
from autorig.engines.bones import free_name
from autorig.engines.export import Export
from autorig.formats.meshes.gltf.baking import attribute_sets
from autorig.formats.meshes.gltf.joints import add_joints
from autorig.formats.meshes.gltf.nodes import local_matrix, set_matrix
from autorig.maths.arrays import Floats
from autorig.maths.rotations import affine
from autorig.model.document import VERTICES, Document, Json
from autorig.model.rig import Skin

SKIN_NAME = "Armature"  # Blender names the armature after the skin


def skinned_document(export: Export) -> Document:
    rigged = export.written
    document = rigged.character.document.copy()
    document.json.setdefault("asset", {}).update(version="2.0", generator=f"autorig {__version__}")
    joints, weights = _stored(rigged.skin, len(rigged.rig.names))
    start = 0
    for node, primitive in document.primitives():
        attributes = primitive["attributes"]
        rows = slice(start, start + document.json["accessors"][attributes["POSITION"]]["count"])
        _carry_geometry(document, node, primitive, export, rows)
        attributes["JOINTS_0"] = document.add(joints[rows], target=VERTICES)
        attributes["WEIGHTS_0"] = document.add(weights[rows], target=VERTICES)
        node["skin"], start = 0, rows.stop
    _carry_other_nodes(document, export.placement)
    _yield_names(document, rigged.rig.names)
    _add_skin(document, export)
    return document


def _stored(skin: Skin, count: int) -> tuple[np.ndarray, Floats]:
    """Joints and weights in glTF's types. The heaviest weight takes up the rounding."""
    weights = skin.weights.astype(np.float32)
    weights[:, 0] = 1 - (weights[:, 1] + weights[:, 2] + weights[:, 3])
    joints = skin.joints.astype(np.uint8 if count <= 256 else np.uint16)
    return joints * (weights > 0), weights


def _carry_geometry(document: Document, node: Json, primitive: Json, export: Export, rows: slice) -> None:
    """Bring positions, normals, tangents and their morph deltas into the written axes and pose."""
    turns = None if export.turns is None else export.turns[rows]
    if turns is None and np.array_equal(export.placement, np.eye(4)):
        return
    attributes, linear = primitive["attributes"], export.placement[:3, :3]
    turn = linear / np.linalg.norm(linear[:, 0])
    for deltas in primitive.get("targets", ()):
        if "POSITION" in deltas:
            _turn(document, deltas["POSITION"], linear, turns)
    drawn = export.written.mesh.vertices[rows]
    document.replace(attributes["POSITION"], drawn - document.morph_offsets(node, primitive))
    for own in attribute_sets(primitive):
        for accessor in (own[name] for name in ("NORMAL", "TANGENT") if name in own):
            _turn(document, accessor, turn, turns)


def _turn(document: Document, accessor: int, linear: Floats, turns: Floats | None) -> None:
    """Apply one (3, 3) matrix to all of an accessor's vectors, and then its own turn to each."""
    if turns is None and np.array_equal(linear, np.eye(3)):
        return
    values = document.read(accessor).astype(float)
    vectors = values[:, :3] @ linear.T
    values[:, :3] = vectors if turns is None else np.einsum("vij,vj->vi", turns, vectors)
    document.replace(accessor, values)


def _carry_other_nodes(document: Document, placement: Floats) -> None:
    """Keep cameras, lights and markers where they were on the character."""
    for node in (document.json["nodes"][index] for index in document.json["scenes"][0]["nodes"]):
        if "mesh" not in node and not np.array_equal(placement, np.eye(4)):
            set_matrix(node, placement @ local_matrix(node))


def _yield_names(document: Document, bones: tuple[str, ...]) -> None:
    """Engines find bones by name, so a node that has a bone's name gets another."""
    nodes, meshes = document.json["nodes"], document.json["meshes"]
    reserved = {name.casefold() for name in bones}
    taken = reserved | {str(node.get("name", "")).casefold() for node in nodes}
    for node in nodes:
        # Importers call a nameless node after its mesh.
        name = str(node.get("name") or (meshes[node["mesh"]].get("name", "") if "mesh" in node else ""))
        if name.casefold() in reserved:
            node["name"] = free_name(f"{name}_{'mesh' if 'mesh' in node else 'node'}", taken)


def _add_skin(document: Document, export: Export) -> None:
    rig = export.written.rig
    joints = add_joints(document, rig, export.node_axes)
    turned_back = export.node_axes.mT
    inverses = affine(turned_back, -np.einsum("jik,jk->ji", turned_back, rig.positions))
    binds = document.add(inverses.mT.reshape(-1, 16).astype(np.float32))
    document.json["skins"] = [
        {"name": SKIN_NAME, "joints": joints, "skeleton": joints[0], "inverseBindMatrices": binds}
    ]
    document.json["scenes"][0]["nodes"].append(joints[0])
