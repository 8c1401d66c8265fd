"""Laying a document out as a GLB, or as one .gltf file with its buffer inside."""

import base64
import json
import struct

from autorig.model.document import Document, Json

ALIGNMENT = 4  # of chunks, and of the widest component that an accessor can have


def pack_glb(document: Document) -> bytes:
    tree, pieces = _laid_out(document)
    text = _dumped(tree, separators=(",", ":"))
    chunks = [(b"JSON", [text, b" " * (-len(text) % ALIGNMENT)]), (b"BIN\0", pieces)]
    body = []
    for kind, parts in chunks:
        if parts:
            body += [struct.pack("<I4s", sum(map(len, parts)), kind), *parts]
    return b"".join([struct.pack("<4sII", b"glTF", 2, 12 + sum(map(len, body))), *body])


def pack_gltf(document: Document) -> bytes:
    """One file, so that it cannot lose its buffer, nor overwrite that of a source with the same name."""
    tree, pieces = _laid_out(document)
    if pieces:
        encoded = base64.b64encode(b"".join(pieces)).decode()
        tree["buffers"][0]["uri"] = f"data:application/octet-stream;base64,{encoded}"
    return _dumped(tree, indent=1) + b"\n"


def _laid_out(document: Document) -> tuple[Json, list[bytes]]:
    """The JSON with one buffer, and that buffer's bytes in pieces."""
    views, pieces, offset = [], [], 0
    for view, data in zip(document.json.get("bufferViews", ()), document.views, strict=True):
        data = data or b"\0"  # a view that was emptied keeps its index, and glTF allows no empty one
        views.append({**view, "buffer": 0, "byteOffset": offset, "byteLength": len(data)})
        padding = bytes(-len(data) % ALIGNMENT)
        pieces += [data, padding]
        offset += len(data) + len(padding)
    tree = {**document.json, "bufferViews": views, "buffers": [{"byteLength": offset}] if views else []}
    return {key: value for key, value in tree.items() if value != []}, pieces


def _dumped(tree: Json, indent: int | None = None, separators: tuple[str, str] | None = None) -> bytes:
    # A lone surrogate in a name has no UTF-8 form; its backslash escape is also its JSON escape.
    text = json.dumps(tree, ensure_ascii=False, indent=indent, separators=separators)
    return text.encode("utf-8", "backslashreplace")
