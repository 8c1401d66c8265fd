"""Stanford PLY, ASCII and binary in either byte order."""

import re
import struct
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from autorig.formats.damage import BadFile, check_limit, quoted
from autorig.formats.meshes.assembly import add_object, make_primitives, new_document, with_material
from autorig.formats.meshes.companions import Companions, file_name
from autorig.formats.meshes.materials import Material, MaterialWriter, Texture
from autorig.formats.meshes.polygons import Layer, Polygons, linear_colours, strip_corners
from autorig.formats.meshes.source import Source
from autorig.formats.numbers import parse_rows, plain_text, runs, whole
from autorig.formats.text import decode_text
from autorig.maths.arrays import Floats, Ints
from autorig.model.limits import MAX_VERTICES

_TYPES = dict(
    zip(["char", "uchar", "short", "ushort", "int", "uint", "float", "double"], "bBhHiIfd", strict=True)
)
_TYPES |= {np.dtype(code).name: code for code in "bBhHiIqQfd"}
_WHITES = {"B": 255, "H": 65535}  # a colour of any other type may have any range
_INDEX_NAMES = ("vertex_indices", "vertex_index")
_BINARY = re.compile(
    rb"(?is)\s*ply\s.{0,4096}?format\s+binary_(little|big)_endian.*?end_header *(?:\r?\n|\r)"
)
_TEXT = re.compile(rb"(?is)\s*ply\s.*?\nend_header *\n")
_UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t"))
_COLOUR_NAMES = (("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), ("r", "g", "b"))


class Property(NamedTuple):
    name: str
    kind: str  # a `struct` format
    length_kind: str | None  # for a list


@dataclass
class Element:
    count: int
    properties: list[Property] = field(default_factory=list)
    whites: dict[str, int] = field(default_factory=dict)  # by property, where its type tells
    values: dict[str, NDArray[Any]] = field(default_factory=dict)  # a list's items are end to end
    lengths: dict[str, Ints] = field(default_factory=dict)  # of lists

    def take(self, *choices: tuple[str, ...], as_fractions: bool = False) -> Floats | None:
        """Remove the first set of plain properties that it has, and return them side by side."""
        for names in choices:
            if all(name in self.values and name not in self.lengths for name in names):
                columns = np.stack([self.values.pop(name) for name in names], axis=1)
                return columns / [self.whites.get(name, 1) for name in names] if as_fractions else columns
        return None

    def take_list(self, *names: str) -> tuple[NDArray[Any], Ints]:
        """Remove the first of these lists that it has. Returns the items, and each row's number of them."""
        name = next((name for name in names if name in self.lengths), None)
        return (self.values.pop(name), self.lengths[name]) if name else (np.zeros(0, int), np.zeros(0, int))


def read(data: bytes, companions: Companions) -> Source:
    header, body, order = _split(data)
    elements, start = _elements(header, order), 0
    for name, element in elements.items():
        start = _fill(name, element, body, start)
    vertices, faces, strips = (elements.get(name, Element(0)) for name in ("vertex", "face", "tristrips"))
    document = new_document()
    if faces.lengths.keys() & _INDEX_NAMES or strips.lengths.keys() & _INDEX_NAMES:
        files = re.findall(r"(?im)^\s*comment\s+TextureFile\s+(.*\S)", header)
        writer = MaterialWriter(document, companions)
        materials = {
            number: writer.add(Material(file_name(file), textures={"colour": Texture(file)}))
            for number, file in enumerate(files)
        }
        polygons = _polygons(vertices, faces, _unstripped(strips))
        groups = np.zeros(len(polygons.sizes), int)
        if (numbers := faces.take(("texnumber",))) is not None:
            groups[: faces.count] = whole(numbers[:, 0], "a texture").clip(0, len(files))
        primitives = make_primitives(document, polygons, groups)
        add_object(
            document, "", [with_material(document, p, materials.get(n)) for n, p in primitives.items()]
        )
    if unread := [f"{name} {key}" for name, element in elements.items() for key in element.values]:
        companions.leave_out(f"properties {quoted(unread)}")
    return Source(document)


def _split(data: bytes) -> tuple[str, memoryview, str | None]:
    """The header, the body and its byte order. A text body is parsed into doubles, and has no order."""
    if match := _BINARY.match(data):
        order = "<" if match[1].lower() == b"little" else ">"
        return decode_text(match[0]), memoryview(data)[match.end() :], order
    if not (match := _TEXT.match(text := plain_text(data, naming=r"comment\s+TextureFile"))):
        raise BadFile("it has no whole PLY header", "check the file and its suffix")
    rows = parse_rows(text[match.end() :], range(match[0].count(b"\n") + 1, text.count(b"\n") + 1))
    return match[0].decode(), memoryview(rows.values.tobytes()), None


def _elements(header: str, order: str | None) -> dict[str, Element]:
    elements: dict[str, Element] = {}
    for number, line in enumerate(header.lower().split("\n"), 1):
        match line.split():
            case ["element", name, count] if count.isdecimal() and name not in elements:
                elements[name] = current = Element(int(count))
            case ["property", "list", length, kind, name] if elements and {length, kind} <= set(_TYPES):
                current.properties.append(Property(name, _format(kind, order), _format(length, order)))
            case ["property", kind, name] if elements and kind in _TYPES:
                current.properties.append(Property(name, _format(kind, order), None))
                current.whites[name] = _WHITES.get(_TYPES[kind], 1)
            case ["element" | "property", *_]:
                raise BadFile(f"line {number} of its header makes no sense")
    return elements


def _format(kind: str, order: str | None) -> str:
    return order + _TYPES[kind] if order else "=d"


def _fill(name: str, element: Element, body: memoryview, start: int) -> int:
    """Read an element's rows from `start` on. Returns where they end."""
    least = sum(struct.calcsize(p.length_kind or p.kind) for p in element.properties)
    short = BadFile(f'it claims {element.count:,} of "{name}", but is cut short before their end')
    if start + least * element.count > len(body):
        raise short
    check_limit(element.count, MAX_VERTICES, f'of "{name}"')
    if not element.count or not least:
        return start
    try:
        places = _row_starts(element, body, start)
        for key, kind, length_kind in element.properties:
            size = struct.calcsize(kind)
            if length_kind:
                lengths = element.lengths[key] = whole(_at(body, length_kind)[places], "a list's length")
                places = places + struct.calcsize(length_kind)
                if lengths.min() < 0 or (lengths > (len(body) - places) // size).any():
                    raise short
                items = np.repeat(places, lengths) + size * runs(0 * lengths, lengths)
                element.values[key], places = _at(body, kind)[items], places + size * lengths
            else:
                element.values[key], places = _at(body, kind)[places], places + size
    except (IndexError, struct.error):
        raise short from None
    return int(places[-1])


def _at(body: memoryview, kind: str) -> NDArray[Any]:
    """The value of that kind that starts at each byte."""
    return np.ndarray((max(len(body) - struct.calcsize(kind) + 1, 0),), kind, body, strides=(1,))


def _row_starts(element: Element, body: memoryview, start: int) -> Ints:
    """Rows are nearly always of one length. Only if they are not are they walked one by one."""
    lists, plain = [], 0  # for each list: the plain bytes before it, its length's format, an item's size
    for _, kind, length_kind in element.properties:
        if length_kind:
            lists.append((plain, struct.Struct(length_kind), struct.calcsize(kind)))
        plain = 0 if length_kind else plain + struct.calcsize(kind)

    def skip_row(place: int, marks: list[tuple[int, str]] | None = None) -> int:
        for before, length, size in lists:
            if marks is not None:
                marks.append((place + before, length.format))
            (count,) = length.unpack_from(body, place + before)
            if not 0 <= count * size <= len(body) - place:
                raise IndexError
            place += before + length.size + int(count) * size
        return place + plain

    marks: list[tuple[int, str]] = []
    stride = skip_row(start, marks) - start
    if start + stride * element.count <= len(body):
        columns = (_at(body, kind)[place::stride][: element.count] for place, kind in marks)
        if all((column == column[0]).all() for column in columns):
            return start + stride * np.arange(element.count)
    return np.array([start] + [start := skip_row(start) for _ in range(element.count - 1)])


def _unstripped(strips: Element) -> Ints:
    """(F, 3) vertices. In a row, -1 starts a new strip; so do repeated corners, which make no triangle."""
    items, lengths = strips.take_list(*_INDEX_NAMES)
    if items.dtype.kind == "u":
        items = np.where(items == np.iinfo(items.dtype).max, -1, items.astype(np.int64))
    items = np.insert(whole(items, "a strip's index"), np.cumsum(lengths), -1)
    sizes = np.diff(np.flatnonzero(items == -1), prepend=-1) - 1
    triangles = items[items != -1][strip_corners(sizes)]
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def _polygons(vertices: Element, faces: Element, triangles: Ints) -> Polygons:
    """The faces, and after them the `triangles` of the strips."""
    if (positions := vertices.take(("x", "y", "z"))) is None:
        raise BadFile("its vertices have no x, y and z")
    items, sizes = faces.take_list(*_INDEX_NAMES)
    corners, layers = np.concatenate([whole(items, "a face's index"), triangles.ravel()]), {}

    def on_faces(values: Floats, picks: Ints) -> Layer:
        return Layer(values, np.pad(picks, (0, triangles.size), constant_values=-1))

    if (normals := vertices.take(("nx", "ny", "nz"))) is not None:
        layers["NORMAL"] = Layer(normals, corners)
    uv_counts = faces.lengths.get("texcoord")
    if uv_counts is not None and len(items) and ((uv_counts == 2 * sizes) | (uv_counts == 0)).all():
        has_uv = np.repeat(uv_counts > 0, sizes)
        uvs = faces.take_list("texcoord")[0].reshape(-1, 2)
        layers["TEXCOORD_0"] = on_faces(uvs, np.where(has_uv, np.cumsum(has_uv) - 1, -1))
    elif (own := vertices.take(*_UV_NAMES)) is not None:
        layers["TEXCOORD_0"] = Layer(own, corners)
    choices = [names + extra for names in _COLOUR_NAMES for extra in (("alpha",), ("a",), ())]
    if (colours := vertices.take(*choices, as_fractions=True)) is not None:
        layers["COLOR_0"] = Layer(linear_colours(colours), corners)
    elif (colours := faces.take(*choices, as_fractions=True)) is not None:
        layers["COLOR_0"] = on_faces(linear_colours(colours), np.repeat(np.arange(len(sizes)), sizes))
    return Polygons(positions.astype(float), corners, np.append(sizes, np.full(len(triangles), 3)), layers)
