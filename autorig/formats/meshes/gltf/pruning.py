"""Removing nodes, accessors and views, while every index that an unknown extension may hold stays true."""

from collections.abc import Iterator, Set
from typing import Any

from autorig.formats.meshes.gltf.structure import REFERENCES, places, values
from autorig.model.document import Document, Json

# Extensions that are known to hold no index of a node, an accessor or a view.
_HARMLESS = (
    "EXT_lights_image_based",
    "EXT_texture_",
    "KHR_lights_",
    "KHR_materials_",
    "KHR_mesh_quantization",
    "KHR_texture_",
    "KHR_xmp",
    "MSFT_texture_",
    "VRMC_materials_",
)
# For each version of VRM: the key that holds an index, and the lists of entries that have it.
_AVATAR_BINDS = {
    "VRM": ("mesh", "blendShapeMaster.blendShapeGroups.*.binds", "firstPerson.meshAnnotations"),
    "VRMC_vrm": (
        "node",
        "expressions.preset.?.morphTargetBinds",
        "expressions.custom.?.morphTargetBinds",
        "firstPerson.meshAnnotations",
    ),
}


def prune(document: Document, dead_nodes: set[int], dead_meshes: Set[int] = frozenset()) -> None:
    """Remove the given nodes and meshes, which nothing may refer to, then unused accessors and views."""
    json = document.json
    unknown = {name for name in json.get("extensionsUsed", []) if not name.startswith(_HARMLESS)}
    pinned = set(_numbers(json, unknown, inside=False)) if unknown else set()

    alive = set(range(len(json["nodes"]))) - dead_nodes
    _renumber_avatar(json, "VRMC_vrm", _compact(json, "nodes", alive, pinned))
    if dead_meshes and not pinned:
        alive = set(range(len(json["meshes"]))) - dead_meshes
        _renumber_avatar(json, "VRM", _compact(json, "meshes", alive, pinned))
    for kind in ("accessors", "bufferViews"):
        alive = {index for path in REFERENCES[kind] for index in values(json, path)}
        alive |= {
            index for index in pinned if 0 <= index < len(json[kind]) and json[kind][index].get("count", 1)
        }
        moved = _compact(json, kind, alive, pinned)
        if kind == "accessors":
            _fill_blank_accessors(document)
    views = {new: document.views[old] for old, new in moved.items()}
    document.views = [views.get(index) or bytes(4) for index in range(len(json["bufferViews"]))]


def _compact(json: Json, kind: str, alive: set[int], pinned: set[int]) -> dict[int, int]:
    """Close the gaps in a list. Pinned entries keep their places, with blanks before them if need be."""
    entries = json[kind]
    fixed = {index for index in pinned if 0 <= index < len(entries)}
    free = (index for index in range(len(entries)) if index not in fixed)
    moved = {index: index if index in fixed else next(free) for index in sorted(alive)}
    kept = {new: entries[old] for old, new in moved.items()}
    json[kind] = [kept.get(index, {}) for index in range(max([*kept, *fixed], default=-1) + 1)]
    for path in REFERENCES[kind]:
        for holder, key in places(json, path):
            holder[key] = moved[holder[key]]
    return moved


def _fill_blank_accessors(document: Document) -> None:
    for accessor in document.json["accessors"]:
        if not accessor:
            accessor.update(
                bufferView=document.add_view(bytes(4)), componentType=5126, count=1, type="SCALAR"
            )


def _renumber_avatar(json: Json, version: str, moved: dict[int, int]) -> None:
    extras, (kind, *paths) = json.get("extras"), _AVATAR_BINDS[version]
    if isinstance(extras, dict) and isinstance(avatar := extras.get(version), dict):
        for path in paths:
            for holder, key in places(avatar, path):
                holder[key] = [b | {kind: moved[b[kind]]} for b in holder[key] if b.get(kind) in moved]


def _numbers(value: Any, extensions: set[str], *, inside: bool) -> Iterator[int]:
    """Every whole number inside one of the named extensions."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _numbers(item, extensions, inside=inside or key in extensions)
    elif isinstance(value, list):
        for item in value:
            yield from _numbers(item, extensions, inside=inside)
    elif inside and type(value) is int:
        yield value
