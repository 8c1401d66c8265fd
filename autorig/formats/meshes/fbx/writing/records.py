"""The binary layout of FBX 7.4: a tree of named records, each with a list of typed values."""

import struct
import zlib
from typing import Any

import numpy as np

VERSION = 7400

# Autodesk's reader checks the file's id and its footer against the creation time. These three go together.
CREATION_TIME = "1970-01-01 10:00:00:000"
FILE_ID = bytes.fromhex("28b32aebb624ccc2bfc8b02aa92bfcf1")
_FOOTER_ID = bytes.fromhex("fabcab09d0c8d466b176fb831cf7267e")

_START = b"Kaydara FBX Binary  \0\x1a\0"
_END = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
_END_OF_LIST = bytes(13)
_ALWAYS_LISTS = ("AnimationStack", "AnimationLayer", "References")  # even with nothing in them
_ARRAY_CODES = {"float64": b"d", "float32": b"f", "int32": b"i", "int64": b"l"}
_WORTH_COMPRESSING = 128  # bytes


class Record:
    """A value's Python type picks its FBX type. An `int` has 32 bits; ids and times are `np.int64`."""

    def __init__(self, name: str, *values: Any) -> None:
        self.name, self.values = name, values
        self.children: list[Record] = []

    def add(self, name: str, *values: Any) -> "Record":
        """Append a child, and return it."""
        self.children.append(Record(name, *values))
        return self.children[-1]

    def fill(self, **fields: Any) -> "Record":
        """Append a child with one value for each keyword, and return this record."""
        self.children += [Record(name, value) for name, value in fields.items()]
        return self


def pack(records: list[Record]) -> bytes:
    out = bytearray(_START + struct.pack("<I", VERSION))
    for record in records:
        _append(out, record)
    out += _END_OF_LIST + _FOOTER_ID + bytes(4)
    out += bytes(16 - len(out) % 16) + struct.pack("<I", VERSION) + bytes(120) + _END
    return bytes(out)


def _append(out: bytearray, record: Record) -> None:
    start, values = len(out), b"".join(map(_value, record.values))
    out += struct.pack("<IIIB", 0, len(record.values), len(values), len(record.name))
    out += record.name.encode() + values
    for child in record.children:
        _append(out, child)
    if record.children or not record.values or record.name in _ALWAYS_LISTS:
        out += _END_OF_LIST
    struct.pack_into("<I", out, start, len(out))


def _value(value: Any) -> bytes:
    match value:
        case bool():
            return b"C" + struct.pack("?", value)
        case np.integer():
            return b"L" + struct.pack("<q", value)
        case int():
            return b"I" + struct.pack("<i", value)
        case float():
            return b"D" + struct.pack("<d", value)
        case str():
            text = value.encode(errors="replace")
            return b"S" + struct.pack("<I", len(text)) + text
        case bytes():
            return b"R" + struct.pack("<I", len(value)) + value
    data = value.tobytes()
    compressed = len(data) > _WORTH_COMPRESSING
    data = zlib.compress(data, 1) if compressed else data
    return _ARRAY_CODES[value.dtype.name] + struct.pack("<III", value.size, compressed, len(data)) + data
