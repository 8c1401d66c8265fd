"""A skinned glTF document, with its clips, as binary FBX: Y up, facing +Z, in centimetres."""

import json

import numpy as np

from autorig.engines.bones import free_name
from autorig.formats.meshes.fbx.writing.materials import Materials
from autorig.formats.meshes.fbx.writing.meshes import add_mesh
from autorig.formats.meshes.fbx.writing.records import Record
from autorig.formats.meshes.fbx.writing.scene import (
    CENTIMETRES,
    ROOT,
    Scene,
    describe,
    euler_degrees,
    matrix_values,
)
from autorig.formats.meshes.fbx.writing.takes import add_take
from autorig.formats.meshes.gltf.bind_pose import bind_pose
from autorig.formats.meshes.gltf.joints import MARKS, joint_marks
from autorig.formats.meshes.gltf.nodes import local_matrix, parents_first, parents_of, world_matrices
from autorig.maths.arrays import Floats
from autorig.model.document import Document, Json

_ROUNDING = 1e-5  # what float32 does to a bind matrix
_INHERIT_AS_MATRICES = 1  # scale passes down the tree as it does in glTF


def encode_fbx(document: Document) -> tuple[bytes, list[str]]:
    """The file, and a note on whatever it has no place for."""
    scene, nodes = Scene(), document.json["nodes"]
    worlds, placements = _bound(document)
    models, rests = _add_nodes(scene, document, placements)
    materials = Materials(scene, document)
    left_out = set()
    for index in models:
        node = nodes[index]
        if "mesh" in node:
            left_out |= add_mesh(scene, document, index, materials, models, worlds)
        if "camera" in node or "KHR_lights_punctual" in node.get("extensions", ()):
            left_out.add("cameras and lights")
    _add_bind_pose(scene, models, worlds)
    taken: set[str] = set()
    for clip in document.json.get("animations", ()):
        add_take(scene, document, clip, free_name(clip.get("name") or "Take", taken), models, rests)
        if any(channel["target"]["path"] == "weights" for channel in clip["channels"]):
            left_out.add("morph targets' tracks")
    lost = ", ".join(sorted(left_out | materials.left_out))
    return scene.pack(), [f"the FBX leaves out {lost}; write a .glb to keep everything"] if lost else []


def _bound(document: Document) -> tuple[Floats, dict[int, Floats]]:
    """The nodes' (N, 4, 4) world matrices in the bind pose, and those of the skinned meshes by their node.

    glTF ignores the transform of a skinned mesh, and FBX does not.
    """
    nodes = document.json["nodes"]
    (worlds, skins), posed = bind_pose(document), world_matrices(nodes)
    worlds = posed if np.allclose(worlds, posed, rtol=_ROUNDING, atol=_ROUNDING) else worlds
    placements = {}
    for index, node in enumerate(nodes):
        if (placement := skins.get(node.get("skin", -1))) is not None and "mesh" in node:
            is_plain = np.allclose(placement, np.eye(4), rtol=0, atol=_ROUNDING)
            worlds[index] = placements[index] = np.eye(4) if is_plain else placement
    return worlds, placements


def _add_nodes(
    scene: Scene, document: Document, placements: dict[int, Floats]
) -> tuple[dict[int, Record], dict[int, Floats]]:
    """A model for each drawn node, and its (3, 3) rest rotation, both by the node's index."""
    nodes, drawn = document.json["nodes"], set(document.drawn_nodes())
    joints = {joint for skin in document.json.get("skins", ()) for joint in skin["joints"]}
    taken = {nodes[joint].get("name", "").casefold() for joint in joints}
    parents, models, rests = parents_of(nodes), {-1: ROOT}, {}
    for index in filter(drawn.__contains__, parents_first(nodes)):
        node = nodes[index]
        if index in joints:
            name, kind = node.get("name") or free_name("Bone", taken), "LimbNode"
        else:
            name, kind = free_name(_name(document, node), taken), "Mesh" if "mesh" in node else "Null"
        is_placed = index in placements and not node.get("children")
        matrix, parent = (placements[index], -1) if is_placed else (local_matrix(node), parents[index])
        scale = np.linalg.norm(matrix[:3, :3], axis=0) * (-1 if np.linalg.det(matrix) < 0 else 1)
        rests[index] = matrix[:3, :3] / scale if scale.all() else np.eye(3)
        model = _add_model(scene, name, kind, matrix[:3, 3], rests[index], scale)
        if marks := joint_marks(node):
            model.children[1].add("P", MARKS, "KString", "", "U", json.dumps(marks))
        models[index] = scene.connect(model, models[parent])
    del models[-1]
    return models, rests


def _name(document: Document, node: Json) -> str:
    fallback = document.json["meshes"][node["mesh"]].get("name") or "Mesh" if "mesh" in node else "Node"
    return str(node.get("name") or fallback)


def _add_model(scene: Scene, name: str, kind: str, shift: Floats, turn: Floats, scale: Floats) -> Record:
    """The rest rotation is a pre-rotation, so a joint's own angles are zero at rest, as animators expect."""
    model = scene.add("Model", name, kind).fill(Version=232)
    properties = {
        "RotationActive": ("bool", True),
        "InheritType": ("enum", _INHERIT_AS_MATRICES),
        "DefaultAttributeIndex": ("int", 0),
        "PreRotation": ("Vector3D", euler_degrees(turn)),
        "Lcl Translation": ("Lcl Translation", shift * CENTIMETRES),
        "Lcl Rotation": ("Lcl Rotation", (0, 0, 0)),
        "Lcl Scaling": ("Lcl Scaling", scale.round(9)),
    }
    describe(model, properties).fill(Shading=True, Culling="CullingOff")
    if kind != "Mesh":
        attribute = scene.add("NodeAttribute", name, kind)
        scene.connect(attribute.fill(TypeFlags="Skeleton" if kind == "LimbNode" else "Null"), model)
    return model


def _add_bind_pose(scene: Scene, models: dict[int, Record], worlds: Floats) -> None:
    pose = scene.add("Pose", "BindPose", "BindPose").fill(
        Type="BindPose", Version=100, NbPoseNodes=len(models)
    )
    for index, model in models.items():
        pose.add("PoseNode").fill(Node=model.values[0], Matrix=matrix_values(worlds[index]))
