"""The shape of glTF JSON: finding values in it, and checking what readers and writers rely on.

A path like "meshes.*.primitives.*.material" names values; `*` is every item of a list, and `?` every
value of an object.
"""

from collections.abc import Callable, Iterator
from typing import Any

from autorig.formats.damage import BadFile
from autorig.model.document import COMPONENTS, WIDTHS, Json

_PRIMITIVE = "meshes.*.primitives.*"
_PBR = "materials.*.pbrMetallicRoughness"
_TEXTURE_SLOTS = (
    f"{_PBR}.baseColorTexture",
    f"{_PBR}.metallicRoughnessTexture",
    "materials.*.normalTexture",
    "materials.*.occlusionTexture",
    "materials.*.emissiveTexture",
)

# For each top-level list, the places that hold an index into it.
REFERENCES = {
    "nodes": ("scenes.*.nodes.*", "nodes.*.children.*", "skins.*.joints.*"),
    "accessors": (
        f"{_PRIMITIVE}.attributes.?",
        f"{_PRIMITIVE}.indices",
        f"{_PRIMITIVE}.targets.*.?",
        "nodes.*.extensions.EXT_mesh_gpu_instancing.attributes.?",
        "skins.*.inverseBindMatrices",
        "animations.*.samplers.*.input",
        "animations.*.samplers.*.output",
    ),
    "bufferViews": (
        "accessors.*.bufferView",
        "accessors.*.sparse.indices.bufferView",
        "accessors.*.sparse.values.bufferView",
        "images.*.bufferView",
        f"{_PRIMITIVE}.extensions.KHR_draco_mesh_compression.bufferView",
    ),
    "buffers": ("bufferViews.*.buffer",),
    "cameras": ("nodes.*.camera",),
    "images": ("textures.*.source",),
    "materials": (f"{_PRIMITIVE}.material",),
    "meshes": ("nodes.*.mesh",),
    "samplers": ("textures.*.sampler",),
    "scenes": ("scene",),
    "skins": ("nodes.*.skin",),
    "textures": tuple(f"{slot}.index" for slot in _TEXTURE_SLOTS),
}
_LISTS = (*REFERENCES, "animations")
_REQUIRED = {
    "accessors.*": ("componentType", "count", "type"),
    "bufferViews.*": ("buffer", "byteLength"),
    "meshes.*": ("primitives",),
    _PRIMITIVE: ("attributes",),
    "skins.*": ("joints",),
    "animations.*": ("channels", "samplers"),
    "animations.*.channels.*": ("sampler", "target"),
    "animations.*.samplers.*": ("input", "output"),
} | dict.fromkeys(_TEXTURE_SLOTS, ("index",))


def places(json: Json, path: str) -> Iterator[tuple[Any, Any]]:
    """The (container, key) of each value at a path."""
    *steps, last = path.split(".")
    holders: list[Any] = [json]
    for step in steps:
        holders = [holder[key] for holder in holders for key in _keys(holder, step, path)]
    return ((holder, key) for holder in holders for key in _keys(holder, last, path))


def values(json: Json, path: str) -> list[Any]:
    """Each value at a path."""
    return [holder[key] for holder, key in places(json, path)]


def take_extension(holder: Json, name: str) -> Any:
    """Remove an extension from a node, a material or the like, and return it; None if it is not there."""
    if name not in holder.get("extensions", ()):
        return None
    content = holder["extensions"].pop(name)
    if not holder["extensions"]:
        del holder["extensions"]
    return content


def put_extension(json: Json, holder: Json, name: str, content: Json) -> None:
    """Give a material or the like an extension, and list it among those used."""
    holder.setdefault("extensions", {})[name] = content
    if name not in json.setdefault("extensionsUsed", []):
        json["extensionsUsed"].append(name)


def forget_extensions(json: Json, names: tuple[str, ...]) -> None:
    """Take extensions off the lists of those used and required."""
    for key in ("extensionsUsed", "extensionsRequired"):
        json[key] = [name for name in json.get(key, []) if name not in names]
        if not json[key]:
            del json[key]


def tidied(value: Any) -> Any:
    """A copy with 3 for 3.0, which glTF allows for an integer, and without the nulls of careless writers."""
    if isinstance(value, dict):
        return {k: v if k == "extras" else tidied(v) for k, v in value.items() if v is not None}
    if isinstance(value, list):
        return [tidied(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def check_structure(json: Any) -> None:
    if not isinstance(json, dict) or not isinstance(json.get("asset"), dict):
        raise BadFile("this is not a glTF file: it has no `asset`", "check the file and its suffix")
    if not str(json["asset"].get("version")).startswith("2"):
        raise BadFile(f"this is glTF {json['asset'].get('version')}", "export it as glTF 2.0")
    for kind in _LISTS:
        _expect(json, f"{kind}.*.name", lambda name: isinstance(name, str), "text")
        _expect(json, f"{kind}.*.extensions", lambda found: isinstance(found, dict), "an object")
    for path, keys in _REQUIRED.items():
        _expect(json, path, _has(keys), f"an object with {' and '.join(keys)}")
    for kind, paths in REFERENCES.items():
        for path in paths:
            _expect(json, path, _below(len(json.get(kind, []))), f"the index of one of the {kind}")
    _expect(json, "animations.*.channels.*.target.node", _below(len(json.get("nodes", []))), "a node")
    _expect(json, "nodes.*.extensions.MSFT_lod.ids.*", _below(len(json.get("nodes", []))), "a node")
    for path, (is_valid, wanted) in _VALUES.items():
        _expect(json, path, is_valid, wanted)


def _keys(holder: Any, step: str, path: str) -> Any:
    if not isinstance(holder, list if step == "*" else dict):
        raise BadFile(f"its JSON has {holder!r:.40} on the way to {path}")
    if step == "*":
        return range(len(holder))
    return list(holder) if step == "?" else (step,) if step in holder else ()


def _expect(json: Json, path: str, is_valid: Callable[[Any], bool], wanted: str) -> None:
    for value in values(json, path):
        if not is_valid(value):
            raise BadFile(f"{path} is {value!r:.40}, which is not {wanted}")


def _has(keys: tuple[str, ...]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(key in value for key in keys)


def _below(limit: float) -> Callable[[Any], bool]:
    return lambda value: type(value) is int and 0 <= value < limit


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _numbers(count: int) -> tuple[Callable[[Any], bool], str]:
    def is_valid(value: Any) -> bool:
        return isinstance(value, list) and len(value) == count and all(map(_is_number, value))

    return is_valid, f"{count} numbers"


_SIZE = (_below(2**63), "a size")
_NUMBER = (_is_number, "a number")
_TEXT = (lambda value: isinstance(value, str), "text")
_OBJECT = (lambda value: isinstance(value, dict), "an object")
_VALUES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "accessors.*.componentType": (lambda value: type(value) is int and value in COMPONENTS, "a known type"),
    "accessors.*.type": (lambda value: isinstance(value, str) and value in WIDTHS, "a known type"),
    "accessors.*.count": _SIZE,
    "accessors.*.byteOffset": _SIZE,
    "accessors.*.sparse.count": _SIZE,
    "bufferViews.*.byteLength": _SIZE,
    "bufferViews.*.byteOffset": _SIZE,
    "bufferViews.*.byteStride": _SIZE,
    "buffers.*.uri": _TEXT,
    "images.*.uri": _TEXT,
    "extensions": _OBJECT,
    "extensionsUsed.*": _TEXT,
    "extensionsRequired.*": _TEXT,
    "nodes.*.matrix": _numbers(16),
    "nodes.*.translation": _numbers(3),
    "nodes.*.rotation": _numbers(4),
    "nodes.*.scale": _numbers(3),
    "nodes.*.weights.*": _NUMBER,
    "meshes.*.weights.*": _NUMBER,
    f"{_PRIMITIVE}.mode": (_below(7), "a drawing mode"),
    f"{_PBR}.baseColorFactor": _numbers(4),
    f"{_PBR}.metallicFactor": _NUMBER,
    f"{_PBR}.roughnessFactor": _NUMBER,
    "materials.*.emissiveFactor": _numbers(3),
} | {f"{slot}.texCoord": _SIZE for slot in _TEXTURE_SLOTS}
