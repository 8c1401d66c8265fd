"""STL, binary and ASCII."""

import re

import numpy as np

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.assembly import add_object, bits, distinct, make_primitives, new_document
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.polygons import Polygons
from autorig.formats.meshes.source import Source
from autorig.formats.numbers import Lines, plain_text
from autorig.formats.text import decode_text
from autorig.maths.arrays import Floats
from autorig.model.limits import MAX_PARTS, MAX_TRIANGLES

_HEADER = 84  # 80 free bytes, then the number of triangles
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def read(data: bytes, companions: Companions) -> Source:
    """Facet normals are not kept: they say no more than the faces do."""
    document = new_document()
    for name, corners in _text_solids(data) if _is_text(data) else [("", _binary_corners(data))]:
        if len(corners):
            add_object(document, name, list(make_primitives(document, _welded(corners)).values()))
    return Source(document)


def _is_text(data: bytes) -> bool:
    """Binary files often begin with "solid" too."""
    start = decode_text(data[:1024] + b"  ")
    return "\0" not in start and re.match(r"(?is)\s*solid.*\b(facet|endsolid)", start) is not None


def _binary_corners(data: bytes) -> Floats:
    if len(data) < _HEADER:
        raise BadFile("the file is cut short, or is not an STL")
    count, room = int.from_bytes(data[80:_HEADER], "little"), (len(data) - _HEADER) // _FACET.itemsize
    if count > room:
        raise BadFile(f"it claims {count:,} triangles but holds {room:,}: it is cut short, or is not an STL")
    check_limit(count, MAX_TRIANGLES, "triangles")
    return np.frombuffer(data, _FACET, count, _HEADER)["corners"].reshape(-1, 3)


def _text_solids(data: bytes) -> list[tuple[str, Floats]]:
    lines = Lines(plain_text(data))
    rows, solids, loops = lines.rows(b"vertex"), lines.find(b"solid"), lines.find(b"outer")
    corners, ends = rows.columns(0, 3, "a vertex"), lines.find(b"endsolid")
    if len(corners) != 3 * len(loops) or (len(loops) and not (ends > loops[-1]).any()):
        raise BadFile("the file is cut short, or has a facet without three corners")
    check_limit(len(solids), MAX_PARTS, "parts")
    names = lines.rests(b"solid").values()
    pieces = np.split(corners, np.searchsorted(rows.lines, solids[1:] + 1))
    return list(zip(names, pieces, strict=False))


def _welded(corners: Floats) -> Polygons:
    """One vertex for each position, in the order of first use."""
    first, rank = distinct(list(bits(corners).T))
    order = np.argsort(first)
    return Polygons(corners[first[order]], np.argsort(order)[rank], np.full(len(corners) // 3, 3))
