"""Editing a character's own document into a skinned one. Whatever is not named here stays as it is."""

import numpy as np

from autorig import __version__
from autorig.arrays import Floats
from autorig.document import VERTICES, Document, Json
from autorig.engines.bones import free_name
from autorig.engines.export import Export
from autorig.formats.gltf.joints import add_joints
from autorig.formats.gltf.nodes import local_matrix, parents_of, set_matrix
from autorig.rig import Skin
from autorig.rotations import affine

SKIN_NAME = "Armature"  # Blender names the armature after the skin
_DIRECTIONS = ("NORMAL", "TANGENT")


def skinned_document(export: Export) -> Document:
    source, rigged = export.written.character.document, export.written
    document = source.copy()
    document.json.setdefault("asset", {}).update(version="2.0", generator=f"autorig {__version__}")
    if not document.json.get("scenes"):
        roots = [index for index, parent in enumerate(parents_of(document.json["nodes"])) if parent < 0]
        document.json.update(scene=0, scenes=[{"nodes": roots}])
    joints, weights = _stored(rigged.skin, len(rigged.rig.names))
    geometry, start = _Geometry(source, document, export), 0
    for node, primitive in document.primitives():
        attributes = primitive["attributes"]
        rows = slice(start, start + source.json["accessors"][attributes["POSITION"]]["count"])
        geometry.carry(primitive, rows)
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


class _Geometry:
    """Carries positions, normals, tangents and their morph deltas into the written axes and pose."""

    def __init__(self, source: Document, document: Document, export: Export) -> None:
        self.source, self.document, self.export = source, document, export
        self.linear = export.placement[:3, :3]
        self.turn = self.linear / np.linalg.norm(self.linear[:, 0])
        self.replaced: set[int] = set()

    def carry(self, primitive: Json, rows: slice) -> None:
        attributes = primitive["attributes"]
        if self.export.turns is not None or not np.array_equal(self.export.placement, np.eye(4)):
            self._store(attributes, "POSITION", self.export.written.mesh.vertices[rows])
        for name in _DIRECTIONS:
            self._turn(attributes, name, self.turn, rows)
        for deltas in primitive.get("targets", ()):
            self._turn(deltas, "POSITION", self.linear, rows)
            for name in _DIRECTIONS:
                self._turn(deltas, name, self.turn, rows)

    def _turn(self, attributes: Json, name: str, linear: Floats, rows: slice) -> None:
        turns = self.export.turns
        if name not in attributes or (turns is None and np.array_equal(linear, np.eye(3))):
            return
        values = self.source.read(attributes[name]).astype(float)
        vectors = values[:, :3] @ linear.T
        values[:, :3] = vectors if turns is None else np.einsum("vij,vj->vi", turns[rows], vectors)
        self._store(attributes, name, values)

    def _store(self, attributes: Json, name: str, values: Floats) -> None:
        if attributes[name] in self.replaced:  # it was shared, and each user may be posed differently
            attributes[name] = self.document.duplicate(attributes[name])
        self.document.replace(attributes[name], values)
        self.replaced.add(attributes[name])


def _carry_other_nodes(document: Document, placement: Floats) -> None:
    """Keep cameras, lights and markers where they were on the character."""
    if np.array_equal(placement, np.eye(4)):
        return
    nodes = document.json["nodes"]
    for index in {index for scene in document.json["scenes"] for index in scene.get("nodes", ())}:
        for free in nodes[index].get("children", ()) if "skin" in nodes[index] else [index]:
            set_matrix(nodes[free], placement @ local_matrix(nodes[free]))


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
    rig, nodes = export.written.rig, document.json["nodes"]
    joints = add_joints(document, rig, export.node_axes)
    turned_back = export.node_axes.mT
    inverses = affine(turned_back, -np.einsum("jik,jk->ji", turned_back, rig.positions))
    binds = document.add(inverses.mT.reshape(-1, 16).astype(np.float32))
    document.json["skins"] = [
        {"name": SKIN_NAME, "joints": joints, "skeleton": joints[0], "inverseBindMatrices": binds}
    ]
    for scene in document.json["scenes"]:
        if any("skin" in nodes[index] for index in scene.get("nodes", ())):
            scene["nodes"].append(joints[0])
