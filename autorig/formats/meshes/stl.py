"""STL, binary and ASCII."""

import re

import numpy as np
from numpy.typing import NDArray

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.assembly import add_object, bits, distinct, make_primitives, new_document
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.polygons import Layer, Polygons, linear_colours
from autorig.formats.meshes.source import Source
from autorig.formats.numbers import Lines, plain_text
from autorig.formats.text import decode_text
from autorig.maths.arrays import Floats, Ints
from autorig.model.limits import MAX_PARTS, MAX_TRIANGLES

_HEADER = 84  # 80 free bytes, then the number of triangles
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def read(data: bytes, companions: Companions) -> Source:
    """Facet normals are not kept: they say no more than the faces do."""
    document = new_document()
    if _is_text(data):
        solids = [(name, _welded(corners)) for name, corners in _text_solids(data) if len(corners)]
    else:
        facets = _facets(data, companions)
        layers = _colours(data[:80], facets["spare"])
        solids = [("", _welded(facets["corners"].reshape(-1, 3), layers))] if len(facets) else []
    for name, polygons in solids:
        add_object(document, name, list(make_primitives(document, polygons).values()))
    return Source(document)


def _is_text(data: bytes) -> bool:
    """Binary files often begin with "solid" too."""
    start = decode_text(data[:1024])
    return "\0" not in start and re.match(r"(?is)\s*solid.*\b(facet|endsolid)", start) is not None


def _facets(data: bytes, companions: Companions) -> NDArray[np.void]:
    if len(data) < _HEADER:
        raise BadFile("the file is cut short, or is not an STL")
    room, over = divmod(len(data) - _HEADER, _FACET.itemsize)
    count = int.from_bytes(data[80:_HEADER], "little")
    if count > room:
        raise BadFile(f"it claims {count:,} triangles but holds {room:,}: it is cut short, or is not an STL")
    if not count and not over:  # a program that streams its facets may never go back to count them
        count = room
    if count < room and data[_HEADER + count * _FACET.itemsize :].strip(b"\0\x1a \r\n"):
        companions.note(f"it claims {count:,} triangles, and the data after those was left out")
    check_limit(count, MAX_TRIANGLES, "triangles")
    return np.frombuffer(data, _FACET, count, _HEADER)


def _colours(header: bytes, spare: Ints) -> dict[str, Layer]:
    """Five bits to a channel. VisCAM sets the top bit for a colour, with blue lowest. Magics, which gives
    the whole object a colour in the header, clears it, with red lowest."""
    whole = re.search(rb"(?s)COLOR=(...)", header)
    is_own = (spare >> 15 == 0) if whole else (spare >> 15 == 1)
    is_own &= spare.any()  # all zeros are a field that nobody filled in, not black
    if not whole and not is_own.any():
        return {}
    used, picks = np.unique(spare, return_inverse=True)
    colours = (used[:, None] >> np.array([0, 5, 10] if whole else [10, 5, 0]) & 31) / 31
    colours = np.vstack([colours, np.array(list(whole[1]) if whole else [255] * 3) / 255])
    return {"COLOR_0": Layer(linear_colours(colours), np.repeat(np.where(is_own, picks, len(used)), 3))}


def _text_solids(data: bytes) -> list[tuple[str, Floats]]:
    lines = Lines(plain_text(data, naming="solid"))
    rows, solids, loops = lines.rows(b"vertex"), lines.find(b"solid"), lines.find(b"outer")
    corners, ends = rows.columns(0, 3, "a vertex"), lines.find(b"endsolid")
    if len(corners) != 3 * len(loops) or (len(loops) and not (ends > loops[-1]).any()):
        raise BadFile("the file is cut short, or has a facet without three corners")
    check_limit(len(solids), MAX_PARTS, "parts")
    names = lines.rests(b"solid").values()
    pieces = np.split(corners, np.searchsorted(rows.lines, solids[1:] + 1))
    return list(zip(names, pieces, strict=False))


def _welded(corners: Floats, layers: dict[str, Layer] | None = None) -> Polygons:
    """One vertex for each position, in the order of first use."""
    first, rank = distinct(list(bits(corners).T))
    order = np.argsort(first)
    return Polygons(corners[first[order]], np.argsort(order)[rank], np.full(len(rank) // 3, 3), layers or {})
