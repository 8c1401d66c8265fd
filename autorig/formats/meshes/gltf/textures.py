"""Bringing a glTF's images into its views, and unhooking the ones that cannot be had."""

from collections.abc import Mapping
from typing import Any

from autorig.formats.damage import check_limit
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.images import CORE_TYPES, core_image, fetch_texture, media_type, white_pixel
from autorig.model.document import Document, Json
from autorig.model.limits import MAX_UNPACKED_BYTES


def embed_images(document: Document, inline: Mapping[int, bytes], companions: Companions) -> None:
    """inline: the bytes of the images that came as data URIs."""
    json, lost, size = document.json, set(), 0
    core = {texture.get("source") for texture in json.get("textures", [])}
    for index, image in enumerate(json.get("images", [])):
        data: bytes | None
        name, own = image.get("uri") or image.get("name") or f"image {index}", None
        if "uri" in image:
            data = fetch_texture(image.pop("uri"), companions)
        elif "bufferView" in image:
            data = own = document.views[image["bufferView"]]
        else:
            data = inline.get(index, b"")
        if (
            data is not None
            and media_type(data) not in CORE_TYPES
            and (index in core or not media_type(data))
        ):
            data = core_image(data, name, companions)
        if data is None:
            lost.add(index)
            data = white_pixel()  # a stand-in keeps the indices of the other images
        if own is None or data != own:
            size += len(data)
            check_limit(size, MAX_UNPACKED_BYTES, "bytes of textures")
            image["bufferView"] = document.add_view(data)
        image["mimeType"] = media_type(data)
    if lost:
        textures = enumerate(json.get("textures", []))
        _unhook(json.get("materials", []), [i for i, texture in textures if _is_lost(texture, lost)])


def _is_lost(texture: Json, lost: set[int]) -> bool:
    """Drop a texture's other formats (WebP, KTX2) that are lost, and say whether nothing is left."""
    others = texture.get("extensions", {})
    for name in [name for name, other in others.items() if other.get("source") in lost]:
        texture.setdefault("source", others.pop(name)["source"])
    return texture.get("source") in lost and not any("source" in other for other in others.values())


def _unhook(value: Any, textures: list[int]) -> None:
    if isinstance(value, list):
        for item in value:
            _unhook(item, textures)
    elif isinstance(value, dict):
        for key, item in list(value.items()):
            if key.endswith("Texture") and isinstance(item, dict) and item.get("index") in textures:
                del value[key]
            elif key != "extras":
                _unhook(item, textures)
