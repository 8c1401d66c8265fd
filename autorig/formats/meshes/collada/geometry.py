"""COLLADA's meshes and morphs."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from autorig.formats.damage import BadFile
from autorig.formats.meshes.collada.tree import Tree, child, inputs_of, name_of, numbers
from autorig.formats.meshes.polygons import Layer, Morph, Polygons, fan_corners, linear_colours, strip_corners
from autorig.maths.arrays import Floats, Ints

_FACES = ("triangles", "polylist", "polygons", "trifans", "tristrips")
_WIDTHS = {"NORMAL": 3, "TEXCOORD": 2, "COLOR": 3}  # the least


def polygon_sets(
    tree: Tree, geometry: Element, morphs: tuple[Morph, ...]
) -> Iterator[tuple[str, list[str], Polygons]]:
    """Each run of faces in a geometry, with the symbol of its material and the `set` of each UV layer."""
    for element in geometry.findall("mesh/*"):
        if element.tag in _FACES and len(element.findall("input")):
            yield element.get("material", ""), *_polygons(tree, geometry, element, morphs)


def morphs_of(tree: Tree, geometry: Element, morph: Element) -> tuple[Morph, ...]:
    base, inputs = _positions(tree, geometry), inputs_of(child(morph, "targets"))
    weights, morphs = tree.table(inputs.get("MORPH_WEIGHT")).ravel().tolist(), []
    for link, weight in zip(tree.names(inputs.get("MORPH_TARGET")), weights, strict=False):
        target = tree.follow(link, "geometry")
        shape = _positions(tree, target)
        if shape.shape != base.shape:
            raise BadFile(f'morph "{name_of(target)[:60]}" has another number of vertices than its mesh')
        offsets = shape if morph.get("method") == "RELATIVE" else shape - base
        moved = np.flatnonzero(offsets.any(axis=1))
        morphs.append(Morph(name_of(target), moved, offsets[moved], weight=weight))
    return tuple(morphs)


def _positions(tree: Tree, geometry: Element) -> Floats:
    table = tree.table(inputs_of(child(geometry, "mesh/vertices")).get("POSITION"))
    if table.shape[1] < 3:
        raise BadFile("its positions do not have three coordinates")
    return table[:, :3]


def _polygons(
    tree: Tree, geometry: Element, element: Element, morphs: tuple[Morph, ...]
) -> tuple[list[str], Polygons]:
    inputs = [(entry, int(entry.get("offset", 0))) for entry in element.findall("input")]
    rows, sizes = _corners(element, 1 + max(offset for _, offset in inputs))
    vertex = next((offset for entry, offset in inputs if entry.get("semantic") == "VERTEX"), 0)
    inputs = [(entry, vertex) for entry in geometry.findall("mesh/vertices/input")] + inputs
    layers: dict[str, Layer] = {}
    uv_sets: list[str] = []
    for entry, offset in sorted(inputs, key=lambda pair: int(pair[0].get("set", 0))):
        kind = entry.get("semantic", "")
        if kind in _WIDTHS and (table := tree.table(entry.get("source"))).shape[1] >= _WIDTHS[kind]:
            values = linear_colours(table[:, :4]) if kind == "COLOR" else table[:, : _WIDTHS[kind]]
            number = sum(name.startswith(kind) for name in layers)
            layers[kind if kind == "NORMAL" else f"{kind}_{number}"] = Layer(values, rows[:, offset])
            uv_sets += [entry.get("set", str(number))] if kind == "TEXCOORD" else []
    return uv_sets, Polygons(_positions(tree, geometry), rows[:, vertex], sizes, layers, morphs)


def _corners(element: Element, width: int) -> tuple[Ints, Ints]:
    """(C, width) indices, and the corners per polygon."""
    lists = [numbers(p, int) for p in (*element.findall("p"), *element.findall("ph/p"))]
    if width < 1 or any(len(indices) % width for indices in lists):
        raise BadFile(f"a <{element.tag}> ends in the middle of a corner")
    rows = np.concatenate([np.zeros(0, int), *lists]).reshape(-1, width)
    sizes = np.array([len(indices) // width for indices in lists], int)
    if element.tag == "triangles":
        if int(element.get("count", 0)) > len(rows) // 3:
            raise BadFile(f"a <triangles> claims {element.get('count')} faces, which is more than it holds")
        return rows, np.full(len(rows) // 3, 3)
    if element.tag == "polylist":
        return rows, numbers(element.find("vcount"), int)
    if element.tag == "polygons":
        return rows, sizes
    corners = fan_corners(sizes) if element.tag == "trifans" else strip_corners(sizes)
    return rows[corners.ravel()], np.full(len(corners), 3)
