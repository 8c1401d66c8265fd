"""Geomview's OFF, with its variants that add normals, colours and UVs."""

import re

import numpy as np

from autorig.formats.damage import BadFile
from autorig.formats.meshes.assembly import add_object, make_primitives, new_document
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.polygons import Layer, Polygons, linear_colours
from autorig.formats.meshes.source import Source
from autorig.formats.numbers import Rows, parse_rows, plain_text, runs, whole
from autorig.maths.arrays import Ints

_HEADER = re.compile(rb"(?:#[^\n]*+\n|\n)*+(ST)?(C)?(N)?OFF", re.IGNORECASE)


def read(data: bytes, companions: Companions) -> Source:
    text = plain_text(data)
    if not (header := _HEADER.match(text)):
        raise BadFile("this is not an OFF file: it does not begin with OFF", "check the file and its suffix")
    first = header[0].count(b"\n") + 1
    rows = parse_rows(text[header.end() :], np.arange(first, text.count(b"\n") + 1))
    filled = rows.counts > 0
    rows = Rows(rows.values, rows.counts[filled], np.asarray(rows.lines)[filled])
    if not len(rows.counts):
        raise BadFile("the file is cut short, inside its header")
    points, faces = whole(_some(rows, 0, 1).columns(0, 2, "the header")[0], "a count").tolist()
    if min(points, faces) < 0 or 1 + points + faces > len(rows.counts):
        raise BadFile(
            f"it claims {points:,} vertices and {faces:,} faces, but has {len(rows.counts):,} lines"
        )
    face_rows = _some(rows, 1 + points, faces)
    polygons = _polygons(_some(rows, 1, points), face_rows, *map(bool, header.groups()))
    spare = face_rows.counts - polygons.sizes - 1
    if (spare == 1).any() or (header[2] and spare.any()):  # an index into a palette, or beside the vertices'
        companions.leave_out("face colours")
    document = new_document()
    add_object(document, "", list(make_primitives(document, polygons).values()))
    return Source(document)


def _some(rows: Rows, first: int, count: int) -> Rows:
    span = slice(first, first + count)
    return Rows(rows.values[rows.counts[:first].sum() :], rows.counts[span], rows.lines[span])


def _polygons(points: Rows, faces: Rows, has_uvs: bool, has_colours: bool, has_normals: bool) -> Polygons:
    sizes = whole(faces.columns(0, 1, "a face")[:, 0], "a face's number of corners")
    if (short := np.flatnonzero((sizes < 0) | (sizes >= faces.counts))).size:
        raise BadFile(f"line {faces.lines[short[0]]} does not have the corners that it claims")
    corners = whole(faces.values[runs(faces.starts + 1, sizes)], "a face's index")
    layers, column = {}, 3
    if has_normals:
        layers["NORMAL"], column = Layer(points.columns(3, 3, "a normal"), corners), 6
    if has_colours:
        width = 4 if (points.counts - column - 2 * has_uvs >= 4).all() else 3
        layers["COLOR_0"] = Layer(linear_colours(points.columns(column, width, "a colour")), corners)
        column += width
    elif colours := _face_colours(faces, sizes):
        layers["COLOR_0"] = colours
    if has_uvs:
        layers["TEXCOORD_0"] = Layer(points.columns(column, 2, "a UV"), corners)
    return Polygons(points.columns(0, 3, "a vertex"), corners, sizes, layers)


def _face_colours(faces: Rows, sizes: Ints) -> Layer | None:
    """Any face may end in a colour of three or four numbers."""
    spare = faces.counts - sizes - 1
    if not (coloured := spare >= 3).any():
        return None
    columns = np.arange(4 if (spare[coloured] >= 4).all() else 3)
    colours = faces.values[(faces.starts + sizes + 1)[coloured, None] + columns]
    return Layer(linear_colours(colours), np.repeat(np.where(coloured, np.cumsum(coloured) - 1, -1), sizes))
