"""Taking the old skeleton, skins, clips and all that is bound to them out of a document."""

import re

from autorig.formats.damage import quoted
from autorig.formats.meshes.gltf.nodes import parents_first, parents_of
from autorig.formats.meshes.gltf.structure import forget_extensions, take_extension, values
from autorig.model.document import Json

_NODE_BOUND = (
    "KHR_animation_pointer",
    "MSFT_lod",
    "VRMC_node_constraint",
    "VRMC_springBone",
    "VRMC_springBone_extended_collider",
    "VRMC_vrm_animation",
)
# A VRM with no humanoid map is no VRM, so the rest of it waits in `extras` for a writer to take it up.
AVATARS = ("VRM", "VRMC_vrm")
_END_MARKER = re.compile(r"(end|nub|tip|leaf)[\W_\d]*(?:[lr]|left|right)?$", re.IGNORECASE)


def skeleton_nodes(json: Json) -> set[int]:
    """The nodes that are only there for the old rig: joints, and the bare nodes above and below them."""
    nodes = json.get("nodes", [])
    joints, parents, order = set(values(json, "skins.*.joints.*")), parents_of(nodes), parents_first(nodes)
    above, below = set(), set()
    for index in reversed(order):
        if index in joints or index in above:
            above.add(parents[index])
    for index in order:
        node, parent = nodes[index], parents[index]
        is_socket = not node.get("children") and not _END_MARKER.search(node.get("name", "end"))
        if parent in below or (parent in joints and index not in joints and not is_socket):
            below.add(index)
    bare = {index for index in (above | below) - {-1} if "extras" not in nodes[index]}
    return {index for index in joints | bare if not _holds_something(nodes[index])}


def remove_rig(json: Json) -> list[str]:
    """Remove all but the nodes. Returns a note that names what is gone, if anything is."""
    skins, clips = json.pop("skins", []), json.pop("animations", [])
    for node in json.get("nodes", []):
        node.pop("skin", None)
    for attributes in values(json, "meshes.*.primitives.*.attributes"):
        for name in [name for name in attributes if name.startswith(("JOINTS_", "WEIGHTS_"))]:
            del attributes[name]
    return _left_out_note(
        [skin.get("name", "") for skin in skins],
        [clip.get("name", "") for clip in clips],
        _set_avatar_aside(json) + _remove_extensions(json),
    )


def _left_out_note(skins: list[str], clips: list[str], extensions: list[str]) -> list[str]:
    things = [_counted(names, kind) for names, kind in ((skins, "skin"), (clips, "clip")) if names]
    if not things + extensions:
        return []
    start = "it was already rigged, so it is rigged afresh in its bind pose; " if skins else ""
    return [f"{start}left out: {', '.join(things + extensions)}"]


def _holds_something(node: Json) -> bool:
    return "mesh" in node or "camera" in node or any(n not in _NODE_BOUND for n in node.get("extensions", ()))


def _counted(names: list[str], kind: str) -> str:
    listed = quoted(names)
    return f"{len(names)} {kind}{'s' * (len(names) > 1)}" + (f" ({listed})" if listed else "")


def _set_avatar_aside(json: Json) -> list[str]:
    gone = []
    for name in AVATARS:
        if isinstance(avatar := take_extension(json, name), dict):
            gone += [f"{name}.{key}" for key in ("humanoid", "secondaryAnimation") if avatar.pop(key, None)]
            avatar.get("firstPerson", {}).pop("firstPersonBone", None)
            if not isinstance(json.setdefault("extras", {}), dict):
                json["extras"] = {"extras": json["extras"]}
            json["extras"][name] = avatar
    forget_extensions(json, AVATARS)
    return gone


def _remove_extensions(json: Json) -> list[str]:
    gone = set()
    for holder in (json, *json.get("nodes", []), *json.get("materials", [])):
        gone |= {name for name in _NODE_BOUND if take_extension(holder, name) is not None}
    forget_extensions(json, _NODE_BOUND)
    return sorted(gone)
