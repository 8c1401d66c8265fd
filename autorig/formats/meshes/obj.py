"""Wavefront OBJ."""

import re
from dataclasses import replace

import numpy as np

from autorig.formats.damage import BadFile, check_limit, quoted
from autorig.formats.meshes.assembly import add_object, distinct, make_primitives, new_document, with_material
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.materials import Material, MaterialWriter
from autorig.formats.meshes.mtl import read_libraries
from autorig.formats.meshes.polygons import Layer, Polygons, linear_colours, smooth_normals
from autorig.formats.meshes.source import Source
from autorig.formats.numbers import Lines, Rows, line_ends, parse_rows, plain_text, word_starts
from autorig.maths.arrays import Ints
from autorig.model.document import Document, Json
from autorig.model.limits import MAX_PARTS, MAX_TRIANGLES

Group = tuple[str, str, str]  # the object, group and material that are in force

_MOSTLY = 0.9  # of the vertices; exporters leave few unused
_UNDRAWN = {b"l": "loose lines", b"p": "loose points", b"curv": "curves", b"surf": "free-form surfaces"}
_NO_NAME = {b"o": (), b"g": ("(null)", "default"), b"usemtl": ("(null)",)}  # how Blender and Maya say none


def read(data: bytes, companions: Companions) -> Source:
    text = _join_continued(plain_text(data, naming="o|g|usemtl|mtllib"))
    lines = Lines(text)
    faces = lines.find(b"f")
    check_limit(len(faces), MAX_TRIANGLES, "faces")
    polygons = _polygons(lines, faces)
    has_polypaint = _add_polypaint(polygons, lines, companions)
    _add_smoothing(polygons, lines, faces)
    groups, group_of = _groups(lines, faces)
    companions.leave_out(*(kind for keyword, kind in _UNDRAWN.items() if len(lines.find(keyword))))
    if _may_be_cut(text, lines, faces, polygons):
        companions.note(
            "it stops in mid-line with many vertices unused, so it may be cut short; check the copy"
        )

    document = new_document()
    names = [material for _, _, material in groups if material]
    writer, materials = MaterialWriter(document, companions), {}
    for name, defined in _materials(names, list(lines.rests(b"mtllib").values()), companions).items():
        # A colour that the author never chose must not tint the vertices' own.
        is_white = has_polypaint or ("COLOR_0" in polygons.layers and not defined)
        chosen = defined or Material(name)
        materials[name] = writer.add(replace(chosen, colour=(1, 1, 1)) if is_white else chosen)
    objects: dict[tuple[str, str], list[Json]] = {}
    for index, primitive in make_primitives(document, polygons, group_of).items():
        name, group, material = groups[index]
        primitive = with_material(document, primitive, materials.get(material))
        # ZBrush shows a texture in place of the paint, where glTF would multiply the two.
        if has_polypaint and _has_colour_map(document, primitive):
            primitive["attributes"].pop("COLOR_0", None)
            companions.leave_out("polypaint colours under a texture")
        objects.setdefault((name, group), []).append(primitive)
    for (name, group), members in objects.items():
        add_object(document, group or name, members, name)
    return Source(document)


def _materials(names: list[str], libraries: list[str], companions: Companions) -> dict[str, Material | None]:
    """The material of each name, if a library defines it."""

    def folded(name: str) -> str:
        return " ".join(name.casefold().split())

    library = read_libraries(libraries, companions)
    library = {folded(name): material for name, material in library.items()} | library
    found = {name: library.get(name) or library.get(folded(name)) for name in names}
    if library and (missing := [name for name, material in found.items() if not material]):
        companions.note(f"its material library does not define {quoted(missing)}, so they are plain")
    return found


def _has_colour_map(document: Document, primitive: Json) -> bool:
    material = document.json["materials"][primitive["material"]] if "material" in primitive else {}
    return "baseColorTexture" in material.get("pbrMetallicRoughness", ())


def _add_polypaint(polygons: Polygons, lines: Lines, companions: Companions) -> bool:
    """ZBrush lists a mask and a colour, as MMRRGGBB, for each of the vertices just before the list."""
    rests, count = lines.rests(b"#mrgb"), len(polygons.positions)
    if not rests or "COLOR_0" in polygons.layers:
        return False
    blocks: dict[int, list[str]] = {}
    for end, rest in zip(np.searchsorted(lines.find(b"v"), list(rests)), rests.values(), strict=True):
        blocks.setdefault(int(end), []).append(rest)
    paint, start = np.full((count, 3), 255.0), 0
    for end, block in blocks.items():
        try:
            colours = np.frombuffer(bytes.fromhex("".join(block)), np.uint8).reshape(-1, 4)[:, 1:]
        except ValueError:
            companions.leave_out("damaged polypaint colours")
            return False
        start = max(start, end - len(colours))
        paint[start : start + len(colours)] = colours[: max(count - start, 0)]
        start += len(colours)
    polygons.layers["COLOR_0"] = Layer(linear_colours(paint / 255), polygons.corners)
    return True


def _add_smoothing(polygons: Polygons, lines: Lines, faces: Ints) -> None:
    """Smoothing groups stand in for normals. With neither, faces are flat, as they are in glTF."""
    if "NORMAL" in polygons.layers or not len(polygons.corners):
        return
    statements, numbers = lines.rests(b"s"), {"": 0, "0": 0, "off": 0}
    words = ("".join(rest.lower().partition("#")[0].split()) for rest in statements.values())
    in_force = np.array([0, *(numbers.setdefault(word, len(numbers)) for word in words)])
    if (groups := in_force[np.searchsorted(list(statements), faces)]).any():
        polygons.layers["NORMAL"] = smooth_normals(polygons, groups)


def _may_be_cut(text: bytes, lines: Lines, faces: Ints, polygons: Polygons) -> bool:
    """OBJ has no counts and no end mark, so a cut among the faces can only be suspected."""
    if not len(faces) or lines.ends[faces[-1]] != len(text):
        return False
    return len(distinct([polygons.corners.clip(0)])[0]) < _MOSTLY * len(polygons.positions)


def _join_continued(text: bytes) -> bytes:
    """Join lines of numbers that end in a backslash, keeping the numbers of the lines after them."""
    if b"\\\n" not in text:
        return text
    return re.sub(
        rb"(?m)^[vf](?:[^\n#\\]*+\\\n)++[^\n]*",
        lambda match: match[0].replace(b"\\\n", b" ") + b"\n" * match[0].count(b"\n"),
        text,
    )


def _polygons(lines: Lines, faces: Ints) -> Polygons:
    points, uvs, normals = lines.rows(b"v"), lines.rows(b"vt"), lines.rows(b"vn")
    positions = points.columns(0, 3, "a vertex")
    if (wrong := np.flatnonzero(~np.isfinite(positions).all(axis=1))).size:
        raise BadFile(f"line {points.lines[wrong[0]]} has a coordinate that is NaN or infinite")
    references, sizes = _references(lines.block(b"f", faces), faces + 1)
    line_of = np.repeat(faces + 1, sizes)
    corners, layers = _resolve(references[0], line_of, points, "vertex", required=True), {}
    if len(uvs.counts):
        values = np.stack([uvs.columns(0, 1, "a UV")[:, 0], uvs.optional(1)], axis=1)
        layers["TEXCOORD_0"] = Layer(values, _resolve(references[1], line_of, uvs, "UV"))
    if len(normals.counts):
        values = normals.columns(0, 3, "a normal")
        layers["NORMAL"] = Layer(values, _resolve(references[2], line_of, normals, "normal"))
    if (coloured := points.counts >= 6).any():
        width = 4 if (points.counts[coloured] == 7).all() else 3
        colours = linear_colours(np.stack([points.optional(3 + i) for i in range(width)], axis=1))
        layers["COLOR_0"] = Layer(colours, np.where(coloured[corners], corners, -1))
    return Polygons(positions, corners, sizes, layers)


def _references(block: bytes, lines: Ints) -> tuple[list[Ints], Ints]:
    """Each corner's vertex, UV and normal as written, with 0 for none, and the corners per face."""
    if b"#" in block:
        block = re.sub(rb"#[^\n]*", b"", block)
    if b"/" not in block:
        rows = parse_rows(block, lines, int)
        if len(rows.counts) and rows.counts[-1] < 3:
            raise _cut_short(lines)
        return [rows.values, *np.zeros((2, len(rows.values)), int)], rows.counts
    block = block.replace(b"//", b"/0/").replace(b"/ ", b"/0 ").replace(b"/\n", b"/0\n")
    starts = word_starts(block)
    sizes = np.diff(np.searchsorted(starts, line_ends(block)), prepend=0)
    slashes = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("/"))
    widths = np.diff(np.searchsorted(slashes, starts), append=len(slashes)) + 1
    numbers = parse_rows(block.replace(b"/", b" "), lines, int).values
    if len(numbers) != widths.sum():
        raise BadFile("a face has a corner with no vertex")
    if len(sizes) and (sizes[-1] < 3 or widths[-1] < widths[-2]):
        raise _cut_short(lines)
    corners = Rows(numbers, widths, ())
    return [corners.optional(column) for column in range(3)], sizes


def _cut_short(lines: Ints) -> BadFile:
    return BadFile(f"the file is cut short, in the face on line {lines[-1]}")


def _resolve(written: Ints, line_of: Ints, rows: Rows, what: str, *, required: bool = False) -> Ints:
    """Indices from 0, with -1 for none. A negative one counts back from its own line."""
    indices = written - 1
    if (back := written < 0).any():
        indices[back] = np.searchsorted(rows.lines, line_of[back]) + written[back]
    wrong = np.flatnonzero((indices >= len(rows.counts)) | ((indices < 0) & (back | required)))
    if len(wrong):
        raise BadFile(
            f"line {line_of[wrong[0]]} uses {what} {written[wrong[0]]}, "
            f"which is out of range: there are {len(rows.counts):,}"
        )
    return indices


def _groups(lines: Lines, faces: Ints) -> tuple[list[Group], Ints]:
    """The groups that have faces, and each face's group. faces: the indices of their lines."""
    current = {b"o": "", b"g": "", b"usemtl": ""}
    statements = [(line, keyword, name) for keyword in current for line, name in lines.rests(keyword).items()]
    states, starts = [("", "", "")], [-1]
    for line, keyword, name in sorted(statements):
        current[keyword] = "" if name in _NO_NAME[keyword] else name
        if keyword == b"o":
            current[b"g"] = ""
        states.append((current[b"o"], current[b"g"], current[b"usemtl"]))
        starts.append(line)
    counts = np.diff(np.searchsorted(faces, starts), append=len(faces))
    groups: dict[Group, int] = {}
    numbers = [groups.setdefault(states[run], len(groups)) for run in np.flatnonzero(counts)]
    check_limit(len(groups), MAX_PARTS, "parts")
    return list(groups), np.repeat(np.array(numbers, int), counts[counts > 0])
