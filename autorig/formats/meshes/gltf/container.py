"""From a .gltf, .glb or .vrm file to a `Document`, with its nodes, skins and clips as they are."""

import binascii
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

from autorig.formats.damage import BadFile, blaming, check_limit
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.gltf.nodes import parents_first
from autorig.formats.meshes.gltf.structure import check_structure, tidied
from autorig.formats.meshes.gltf.textures import embed_images
from autorig.formats.meshes.gltf.unpacking import unpack
from autorig.formats.text import decode_text, parse_json, read_bytes
from autorig.model.document import Document, Json
from autorig.model.errors import AutorigError
from autorig.model.limits import MAX_UNPACKED_BYTES

_HEADER = struct.Struct("<4sII")  # magic, version, length
_CHUNK = struct.Struct("<I4s")  # length, kind


def read_document(path: Path) -> tuple[Document, tuple[Path, ...]]:
    """The file's document, and the other files that it names."""
    data, companions = read_bytes(path), Companions(path)
    with blaming(path):
        return parse_document(data, companions), companions.paths


def parse_document(data: bytes, companions: Companions) -> Document:
    text, blob = _chunks(memoryview(data)) if data.startswith(b"glTF") else (data, None)
    json = _parse(decode_text(text))
    try:
        check_structure(json)
    except BadFile:  # few files need this, so the others are spared a walk through all their JSON
        check_structure(json := tidied(json))
    parents_first(json.get("nodes", []))
    buffers: list[memoryview] = []
    size = 0
    for entry in json.pop("buffers", []):
        buffers.append(_buffer(entry, None if buffers else blob, companions))
        size += len(buffers[-1])
        check_limit(size, MAX_UNPACKED_BYTES, "bytes of buffers")
    document = unpack(json, buffers)
    inline = {
        index: _data_uri(image.pop("uri"))
        for index, image in enumerate(json.get("images", []))
        if image.get("uri", "").startswith("data:")
    }
    embed_images(document, inline, companions)
    return document


def _parse(text: str) -> Any:
    if not text.lstrip().startswith(("{", "//", "/*")):
        raise BadFile("this is not a glTF file: it is neither GLB nor JSON", "check the file and its suffix")
    try:
        return parse_json(text)
    except BadFile as error:
        raise BadFile(error.cause) from None  # nobody corrects a mesh in a text editor


def _chunks(data: memoryview) -> tuple[bytes, memoryview | None]:
    """A GLB's JSON, and its binary chunk if it has one."""
    if len(data) < _HEADER.size + _CHUNK.size:
        raise BadFile("the file is cut short, inside its header")
    _, version, length = _HEADER.unpack_from(data)
    if version != 2:
        raise BadFile(f"this is version {version} of GLB", "export it as glTF 2.0")
    if length > len(data):
        raise BadFile(f"the file is cut short: it has {len(data):,} of its {length:,} bytes")
    chunks: dict[bytes, memoryview] = {}
    start = _HEADER.size
    for _ in range(2):  # any further chunks are other programs' own
        if start + _CHUNK.size <= length:
            size, kind = _CHUNK.unpack_from(data, start)
            start += _CHUNK.size + size
            if start > len(data):
                raise BadFile(f"a chunk claims {size:,} bytes, which is more than the file has left")
            chunks[kind] = data[start - size : start]
    if b"JSON" not in chunks:
        raise BadFile("it has no JSON chunk")
    return bytes(chunks[b"JSON"]), chunks.get(b"BIN\0")


def _buffer(entry: Json, blob: memoryview | None, companions: Companions) -> memoryview:
    uri = entry.get("uri")
    if any(isinstance(e, dict) and e.get("fallback") for e in entry.get("extensions", {}).values()):
        return memoryview(b"")  # an uncompressed twin of meshopt data, which need not exist
    if uri is None:
        return blob or memoryview(b"")
    if uri.startswith("data:"):
        return memoryview(_data_uri(uri))
    path = companions.buffer(uri)
    if path is None:
        cause = f'its buffer "{uri[:200]}" is not in its folder, and nothing outside it is read'
        raise BadFile(cause, "put the buffer beside it, or export a GLB")
    try:
        return memoryview(read_bytes(path))
    except AutorigError as error:
        raise BadFile(f'its buffer "{path.name}": {error.cause}', error.remedy) from None


def _data_uri(uri: str) -> bytes:
    header, _, content = uri.partition(",")
    data = unquote_to_bytes(content)
    try:
        return binascii.a2b_base64(data + b"==") if header.endswith(";base64") else data
    except binascii.Error:
        raise BadFile("its embedded data is not valid base64") from None
