"""What a grasp adds to a skinned document: an object under a bone, a morph target, and keys for both."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from autorig.formats.meshes.gltf.bind_pose import bind_pose
from autorig.formats.meshes.gltf.bound_mesh import BoundPart, bound_parts
from autorig.formats.meshes.gltf.structure import places, values
from autorig.maths.arrays import Floats
from autorig.maths.rotations import to_quaternion, unit
from autorig.model.document import VERTICES, Document, Json, copy_json

_SHADING = ("materials", "textures", "images", "samplers")

Keys = list[tuple[int, str, Floats]]  # for a clip: a node, what of it moves, and its (F, N) values


def add_object(document: Document, source: Document, name: str, parent: int, path: Floats) -> Keys:
    """Hang all the meshes of a flat document, with their materials, from the node `parent`, as one node.

    path: (F, 4, 4) from the source's space to the scene's in the bind pose. The node gets the last frame's.
    """
    local = np.linalg.inv(bind_pose(document)[0][parent]) @ path
    scale = np.copysign(np.linalg.norm(local[-1, :3, :3], axis=0), np.linalg.det(local[-1]))
    keys = {"translation": local[:, :3, 3], "rotation": to_quaternion(local[:, :3, :3] / scale)}
    mesh = document.append("meshes", {"name": name, "primitives": _copied(document, source)})
    last = {part: rows[-1].tolist() for part, rows in keys.items()}
    node = document.append("nodes", {"name": name, "mesh": mesh, **last, "scale": scale.tolist()})
    document.json["nodes"][parent].setdefault("children", []).append(node)
    return [(node, part, rows) for part, rows in keys.items()]


def add_morph(
    document: Document, joints: list[int], name: str, changes: dict[str, Floats], weights: Floats
) -> Keys:
    """Add a morph target, at weight 0, to each mesh that it changes. Its keys have these (F,) weights.

    changes: (V, 3) for "POSITION" and "NORMAL", on the vertices that `read_bound_mesh` gives.
    """
    targets: dict[int, dict[int, Json]] = {}  # by node, and by the primitive's id
    start, keys = 0, []
    for part in bound_parts(document, joints):
        rows = slice(start, start := start + len(part.bones))
        if changes["POSITION"][rows].any():
            own = _target(document, part, changes["POSITION"][rows], changes["NORMAL"][rows])
            targets.setdefault(part.node, {})[id(part.primitive)] = own
    for index, made in targets.items():
        node = document.json["nodes"][index]
        mesh = document.json["meshes"][node["mesh"]]
        added = [
            made.get(id(primitive)) or _no_change(document, primitive) for primitive in mesh["primitives"]
        ]
        if values(document.json, "nodes.*.mesh").count(node["mesh"]) > 1:
            node["mesh"] = document.append("meshes", mesh := copy_json(mesh))
        others = _make_room(document, index, name, len(mesh["primitives"][0].get("targets", ())))
        for primitive, target in zip(mesh["primitives"], added, strict=True):
            primitive.setdefault("targets", []).append(target)
        keys.append((index, "weights", np.column_stack([np.tile(others, (len(weights), 1)), weights])))
    return keys


def _target(document: Document, part: BoundPart, shifts: Floats, tilts: Floats) -> Json:
    linear, attributes = part.placement[:3, :3], part.primitive["attributes"]
    target = {"POSITION": document.add(shifts @ np.linalg.inv(linear).T, target=VERTICES, bounds=True)}
    if "NORMAL" in attributes:
        normals, tilts = document.read(attributes["NORMAL"]), tilts @ unit(linear.T).T
        turned = (unit(normals + tilts) - normals) * tilts.any(axis=1, keepdims=True)
        target["NORMAL"] = document.add(turned, target=VERTICES)
    return target


def _no_change(document: Document, primitive: Json) -> Json:
    still = np.zeros(document.stored(primitive["attributes"]["POSITION"]).shape)
    return {"POSITION": document.add(still, target=VERTICES, bounds=True)}


def _make_room(document: Document, index: int, name: str, before: int) -> list[float]:
    """Lengthen every list with an entry for each of a node's targets. Returns the others' usual weights."""
    node = document.json["nodes"][index]
    mesh = document.json["meshes"][node["mesh"]]
    usual = list(node.get("weights", mesh.setdefault("weights", [0.0] * before)))
    for holder in (node, mesh):
        if "weights" in holder:
            holder["weights"].append(0.0)
    if isinstance(extras := mesh.setdefault("extras", {}), dict):
        names = list(extras.get("targetNames", ()))[:before]
        extras["targetNames"] = [*names, *(f"target_{k}" for k in range(len(names), before)), name]
    for clip in document.json.get("animations", ()):
        for channel in clip["channels"]:
            if channel["target"] == {**channel["target"], "node": index, "path": "weights"}:
                sampler = clip["samplers"][channel["sampler"]]
                longer = np.pad(document.read(sampler["output"]).reshape(-1, before), ((0, 0), (0, 1)))
                channel["sampler"] = len(clip["samplers"])
                clip["samplers"].append(sampler | {"output": document.add(longer.ravel())})
    return usual


def _copied(document: Document, source: Document) -> list[Json]:
    """The source's primitives, with all that they refer to appended to the document."""
    first = {kind: len(document.json.get(kind, ())) for kind in _SHADING}
    shading = {kind: copy_json(source.json.get(kind, [])) for kind in _SHADING}
    for name, slot in _objects(shading["materials"]):
        if name.endswith("Texture") and isinstance(slot.get("index"), int):
            slot["index"] += first["textures"]
    indices = {"source": "images", "extensions.?.source": "images", "sampler": "samplers"}
    for path, kind in indices.items():
        for holder, key in places(shading, f"textures.*.{path}"):
            holder[key] += first[kind]
    for holder, key in places(shading, "images.*.bufferView"):
        holder[key] = document.add_view(source.views[holder[key]])
    for kind, entries in shading.items():
        for entry in entries:
            document.append(kind, entry)
    used = {"KHR_mesh_quantization"}.union(*(own for name, own in _objects(shading) if name == "extensions"))
    for listing in ("extensionsUsed", "extensionsRequired"):
        for name in sorted(
            used.intersection(source.json.get(listing, ())) - {*values(document.json, f"{listing}.*")}
        ):
            document.json.setdefault(listing, []).append(name)

    def accessor(index: int) -> int:
        entry = copy_json(source.json["accessors"][index])
        view = document.add_view(source.views[entry["bufferView"]])
        document.json["bufferViews"][view] |= source.json["bufferViews"][entry["bufferView"]]
        return document.append("accessors", entry | {"bufferView": view})

    primitives = []
    for _, primitive in source.primitives():
        own: Json = {"attributes": {name: accessor(index) for name, index in primitive["attributes"].items()}}
        own |= {"indices": accessor(primitive["indices"])} if "indices" in primitive else {}
        own |= {"material": primitive["material"] + first["materials"]} if "material" in primitive else {}
        primitives.append(own | ({"mode": primitive["mode"]} if "mode" in primitive else {}))
    return primitives


def _objects(value: Any, name: str = "") -> Iterator[tuple[str, Json]]:
    """Every JSON object within a value, with the key that it has."""
    if isinstance(value, dict):
        yield name, value
        for key, item in value.items():
            yield from _objects(item, key)
    elif isinstance(value, list):
        for item in value:
            yield from _objects(item)
