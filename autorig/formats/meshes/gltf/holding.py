"""What a grasp adds to a skinned document: an object under a bone, a morph target, and tracks for both."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from autorig.formats.meshes.gltf.baking import triangles_of
from autorig.formats.meshes.gltf.nodes import world_matrices
from autorig.formats.meshes.gltf.structure import places, values
from autorig.maths.arrays import Floats
from autorig.maths.rotations import to_quaternion, unit
from autorig.model.document import VERTICES, Document, Json, copy_json

_SHADING = ("materials", "textures", "images", "samplers")


class Animation:
    """One of a document's animations, which takes more tracks at these (F,) times."""

    def __init__(self, document: Document, json: Json, times: Floats) -> None:
        self._document, self._json, self._clock = document, json, document.add(times, bounds=True)

    def add_track(self, node: int, path: str, rows: Floats) -> None:
        samplers = self._json["samplers"]
        self._json["channels"].append({"sampler": len(samplers), "target": {"node": node, "path": path}})
        samplers.append({"input": self._clock, "output": self._document.add(rows)})


def add_object(
    document: Document, source: Document, name: str, parent: int, clip: Animation, path: Floats
) -> None:
    """Hang all the meshes of a flat document, with their materials, from the node `parent`, as one node.

    path: (F, 4, 4) from the source's space to the scene's in the bind pose, for each frame of the animation
    `clip`. Outside of the clip, the object stays where the last frame has it.
    """
    local = np.linalg.inv(world_matrices(document.json["nodes"])[parent]) @ path
    scale = float(np.linalg.norm(local[-1, :3, 0]))
    turns = to_quaternion(local[:, :3, :3] / scale)
    turns *= np.cumprod(np.where([False, *(np.sum(turns[1:] * turns[:-1], axis=1) < 0)], -1, 1))[:, None]
    node = {
        "name": name,
        "mesh": document.append("meshes", {"name": name, "primitives": _copied(document, source)}),
    }
    node |= {"translation": local[-1, :3, 3].tolist(), "rotation": turns[-1].tolist(), "scale": 3 * [scale]}
    index = document.append("nodes", node)
    document.json["nodes"][parent].setdefault("children", []).append(index)
    clip.add_track(index, "translation", local[:, :3, 3])
    clip.add_track(index, "rotation", turns)


def add_morph(
    document: Document,
    joints: list[int],
    name: str,
    changes: dict[str, Floats],
    clip: Animation,
    weights: Floats,
) -> None:
    """Add a morph target to each mesh that it changes. It is off, but for its (F,) weights in `clip`.

    changes: (V, 3) for "POSITION" and "NORMAL", on the vertices that `read_bound_mesh` gives.
    """
    rows, start = {}, 0
    for node, primitive in document.primitives():
        skinned = "skin" in node and document.json["skins"][node["skin"]]["joints"] == joints
        if skinned and len(triangles_of(document, primitive)):
            rows[id(primitive)] = slice(start, start := start + _count(document, primitive))
    for index in document.drawn_nodes():
        node = document.json["nodes"][index]
        primitives = document.json["meshes"][node["mesh"]]["primitives"] if "mesh" in node else []
        if not any(changes["POSITION"][rows.get(id(own), slice(0))].any() for own in primitives):
            continue
        before = len(primitives[0].get("targets", ()))
        for own in primitives:
            own.setdefault("targets", []).append(_target(document, own, changes, rows.get(id(own))))
        others = _make_room(document, index, name, before)
        track = np.column_stack([np.tile(others, (len(weights), 1)), weights])
        clip.add_track(index, "weights", track.ravel())


def _count(document: Document, primitive: Json) -> int:
    return int(document.json["accessors"][primitive["attributes"]["POSITION"]]["count"])


def _target(document: Document, primitive: Json, changes: dict[str, Floats], rows: slice | None) -> Json:
    still, attributes = np.zeros((_count(document, primitive), 3)), primitive["attributes"]
    target = {
        "POSITION": document.add(changes["POSITION"][rows] if rows else still, target=VERTICES, bounds=True)
    }
    if rows and "NORMAL" in attributes:
        normals, change = document.read(attributes["NORMAL"]), changes["NORMAL"][rows]
        turned = (unit(normals + change) - normals) * change.any(axis=1, keepdims=True)
        target["NORMAL"] = document.add(turned, target=VERTICES)
    return target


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
    for clip in document.json["animations"]:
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
