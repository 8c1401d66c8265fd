"""From any document to a character's: no rig, and each mesh baked into the scene's own axes."""

from collections import Counter

import numpy as np

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.gltf import baking
from autorig.formats.meshes.gltf.bind_pose import bind_pose
from autorig.formats.meshes.gltf.nodes import TRANSFORM_KEYS, compose, parents_of, set_matrix
from autorig.formats.meshes.gltf.old_rig import remove_rig, skeleton_nodes
from autorig.formats.meshes.gltf.pruning import prune
from autorig.formats.meshes.gltf.structure import forget_extensions, take_extension, values
from autorig.formats.meshes.gltf.visibility import unseen_nodes
from autorig.maths.arrays import Floats
from autorig.model.document import COMPONENTS, TRIANGLES, Document, Json, copy_json
from autorig.model.limits import MAX_PARTS, MAX_TRIANGLES, MAX_UNPACKED_BYTES, MAX_VERTICES

NO_TRIANGLES = ("it has no triangles", "export the character as a mesh, with its faces")

_INSTANCING = "EXT_mesh_gpu_instancing"
_STILL = 1e-6  # a matrix this near to the identity is float32 rounding; the vertices keep their bits
_UNIT = 1e-3  # of a squared length; three decimals in each coordinate come about this near
_ROW_BYTES = 16  # at most, of one attribute of one vertex


def flatten(document: Document, *, meshes_only: bool = False) -> list[str]:
    """Flatten a document in place, as `Character` describes. Returns notes on what was left out."""
    json = document.json
    _remove_empty_primitives(document)
    unseen, notes = unseen_nodes(document)
    nodes, drawn = json.get("nodes", []), [index for index in document.drawn_nodes() if index not in unseen]
    unseen_meshes = {nodes[index].pop("mesh") for index in unseen if "mesh" in nodes[index]}
    _check_size(document, drawn)
    worlds, skins = bind_pose(document)
    placements = {
        index: _instances(document, nodes[index], skins.get(nodes[index].get("skin"), worlds[index]))
        for index in drawn
        if "mesh" in nodes[index]
    }
    kept = set(placements) if meshes_only else set(drawn) - skeleton_nodes(json)
    dead = set(range(len(nodes))) - kept
    if isinstance(legacy := json.get("extensions", {}).get("VRM"), dict):  # it is about to be plain glTF
        from autorig.formats.meshes.vrm.shaders import correct_materials

        notes += correct_materials(legacy, json)
    notes += remove_rig(json) + _undrawn_note(nodes, dead)
    for mesh in sorted({nodes[index]["mesh"] for index in placements}):
        _make_plain(document, json["meshes"][mesh]["primitives"])
    _lift(document, worlds, dead)
    _bake(document, _separate(document, placements))
    forget_extensions(json, (_INSTANCING,) if _is_quantised(json) else (_INSTANCING, "KHR_mesh_quantization"))
    _make_scene(json, dead)
    prune(document, dead, unseen_meshes - set(values(json, "nodes.*.mesh")))
    for key in [key for key, value in json.items() if value == [] and key != "extras"]:
        del json[key]
    return notes


def _length(document: Document, primitive: Json) -> int:
    """How many corners a primitive draws."""
    accessor = primitive.get("indices", primitive["attributes"]["POSITION"])
    return document.json["accessors"][accessor]["count"]


def _remove_empty_primitives(document: Document) -> None:
    def draws(primitive: Json) -> bool:
        least = 3 if primitive.get("mode", TRIANGLES) >= TRIANGLES else 1
        return "POSITION" in primitive["attributes"] and _length(document, primitive) >= least

    empty = set()
    for index, mesh in enumerate(document.json.get("meshes", [])):
        if kept := list(filter(draws, mesh["primitives"])):
            mesh["primitives"] = kept
        else:
            empty.add(index)
    for node in document.json.get("nodes", []):
        if node.get("mesh") in empty:
            del node["mesh"]
            node.pop("weights", None)


def _check_size(document: Document, drawn: list[int]) -> None:
    """Count what the flat document will hold, before any of it is made."""
    json, copies = document.json, Counter[int]()
    for node in (json["nodes"][index] for index in drawn):
        if "mesh" in node:
            counts = [json["accessors"][accessor]["count"] for accessor in _instancing(node).values()]
            copies[node["mesh"]] += max(counts, default=1)
    parts = triangles = vertices = size = 0
    for mesh, times in copies.items():
        primitives = json["meshes"][mesh]["primitives"]
        for primitive, shares in zip(primitives, _share_vertices(primitives), strict=True):
            corners, mode = _length(document, primitive), primitive.get("mode", TRIANGLES)
            rows = json["accessors"][primitive["attributes"]["POSITION"]]["count"]
            rows = min(rows, corners) if shares else rows
            parts += times
            triangles += times * (corners // 3 if mode == TRIANGLES else (corners - 2) * (mode > TRIANGLES))
            vertices += times * rows
            size += times * rows * _ROW_BYTES * sum(map(len, baking.attribute_sets(primitive)))
    if not triangles:
        raise BadFile(*NO_TRIANGLES)
    check_limit(parts, MAX_PARTS, "parts")
    check_limit(triangles, MAX_TRIANGLES, "triangles")
    check_limit(vertices, MAX_VERTICES, "vertices")
    check_limit(size, 2 * MAX_UNPACKED_BYTES, "bytes of vertices once its instances are copied")


def _share_vertices(primitives: list[Json]) -> list[bool]:
    """Which of a mesh's primitives index into a vertex list that another one has too."""
    uses = Counter(primitive["attributes"]["POSITION"] for primitive in primitives)
    return ["indices" in p and uses[p["attributes"]["POSITION"]] > 1 for p in primitives]


def _instancing(node: Json) -> Json:
    return node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})


def _instances(document: Document, node: Json, world: Floats) -> list[Floats]:
    """The (4, 4) of each copy of a node's mesh."""
    given = {name: document.read(accessor).astype(float) for name, accessor in _instancing(node).items()}
    count = max(map(len, given.values()), default=0)
    if not count:
        return [world]
    defaults = {"TRANSLATION": (0.0, 0, 0), "ROTATION": (0.0, 0, 0, 1), "SCALE": (1.0, 1, 1)}
    columns = [given.get(name, np.tile(value, (count, 1))) for name, value in defaults.items()]
    return [world @ compose(*row) for row in zip(*columns, strict=True)]


def _undrawn_note(nodes: list[Json], dead: set[int]) -> list[str]:
    count = sum("mesh" in nodes[index] for index in dead)
    return [f"objects outside its default scene are not rigged or shown ({count} in all)"] if count else []


def _make_plain(document: Document, primitives: list[Json]) -> None:
    """Check a mesh's primitives, turn strips and fans into triangles, and divide shared vertex lists."""
    for primitive, shares in zip(primitives, _share_vertices(primitives), strict=True):
        baking.check_primitive(document, primitive)
        mode = primitive.get("mode", TRIANGLES)
        if mode > TRIANGLES or (mode == TRIANGLES and _length(document, primitive) % 3):
            faces = baking.triangles_of(document, primitive)
            baking.set_corners(document, primitive, faces if len(faces) else np.zeros(3, int))
            primitive.pop("mode", None)
        if shares:
            baking.keep_used_vertices(document, primitive)


def _lift(document: Document, worlds: Floats, dead: set[int]) -> None:
    """Make roots of the mesh nodes, and of any node whose parent is a mesh or is about to go."""
    nodes = document.json["nodes"]
    parents = parents_of(nodes)
    for node in nodes:
        node.pop("children", None)
    for index, parent in enumerate(parents):
        node = nodes[index]
        if index in dead:
            continue
        if not np.isfinite(worlds[index]).all():
            raise BadFile(f"the transform of node {index} is NaN or infinite")
        if "mesh" in node:
            _detach_from_mesh(document, node, worlds[index])
        elif parent in dead or (parent >= 0 and "mesh" in nodes[parent]):
            set_matrix(node, worlds[index])
        elif parent >= 0:
            nodes[parent].setdefault("children", []).append(index)


def _detach_from_mesh(document: Document, node: Json, world: Floats) -> None:
    """Clear a mesh node's transform. A camera or a light on it moves to a node of its own."""
    other = {"camera": node.pop("camera")} if "camera" in node else {}
    if light := take_extension(node, "KHR_lights_punctual"):
        other["extensions"] = {"KHR_lights_punctual": light}
    if other:
        set_matrix(other, world)
        document.append("nodes", other)
    take_extension(node, _INSTANCING)
    for key in TRANSFORM_KEYS:
        node.pop(key, None)


def _separate(document: Document, placements: dict[int, list[Floats]]) -> dict[int, Floats]:
    """Give each instance a node and a mesh of its own. Returns the (4, 4) of each mesh."""
    json, matrices = document.json, {}
    for index, copies in placements.items():
        for number, matrix in enumerate(copies):
            node = json["nodes"][index]
            if number:
                document.append("nodes", node := copy_json(node))
            if node["mesh"] in matrices:
                node["mesh"] = document.append("meshes", copy_json(json["meshes"][node["mesh"]]))
            matrices[node["mesh"]] = matrix
    return matrices


def _bake(document: Document, matrices: dict[int, Floats]) -> None:
    json = document.json
    uses = Counter(values(json, "meshes.*.primitives.*.attributes.?"))
    uses.update(values(json, "meshes.*.primitives.*.targets.*.?"))
    for mesh, matrix in matrices.items():
        is_still = np.abs(matrix - np.eye(4)).max() < _STILL
        for primitive in json["meshes"][mesh]["primitives"]:
            is_ready = is_still
            for attributes in baking.attribute_sets(primitive):
                for name in (name for name in baking.SPATIAL if name in attributes):
                    if uses[attributes[name]] > 1:  # the last user gets the original, still unchanged
                        uses[attributes[name]] -= 1
                        attributes[name] = document.duplicate(attributes[name])
                    is_ready &= document.stored(attributes[name]).dtype == np.float32
            if not (is_ready and _has_unit_directions(document, primitive)):
                baking.transform_primitive(document, primitive, matrix)


def _has_unit_directions(document: Document, primitive: Json) -> bool:
    """Compression may leave normals and tangents too far from unit length for glTF."""
    accessors = (primitive["attributes"].get(name) for name in ("NORMAL", "TANGENT"))
    directions = (document.stored(accessor)[:, :3] for accessor in accessors if accessor is not None)
    return all((np.abs(np.einsum("vi,vi->v", rows, rows) - 1) < _UNIT).all() for rows in directions)


def _is_quantised(json: Json) -> bool:
    """Whether any attribute is still of a type that plain glTF does not allow it."""
    for primitive in values(json, "meshes.*.primitives.*"):
        for name, index in (item for sets in baking.attribute_sets(primitive) for item in sets.items()):
            accessor = json["accessors"][index]
            kind = np.dtype(COMPONENTS[accessor["componentType"]]).kind
            is_plain_uv = kind == "u" and accessor.get("normalized")
            if kind != "f" and (name in baking.SPATIAL or (name.startswith("TEXCOORD") and not is_plain_uv)):
                return True
    return False


def _make_scene(json: Json, dead: set[int]) -> None:
    scene = json["scenes"][json.get("scene", 0)] if json.get("scenes") else {}
    roots = [index for index, parent in enumerate(parents_of(json["nodes"])) if parent < 0]
    json.update(scenes=[scene | {"nodes": [index for index in roots if index not in dead]}], scene=0)
