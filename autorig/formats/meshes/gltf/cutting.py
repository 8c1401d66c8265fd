"""Carry a cut over to a character's document: its faces, and every attribute and morph target."""

from dataclasses import replace

import numpy as np

from autorig.formats.meshes.gltf.baking import attribute_sets, set_corners
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import across
from autorig.maths.rotations import perpendicular, unit
from autorig.model.character import Character
from autorig.model.cut import Cut
from autorig.model.document import Document, Json


def cut_character(character: Character, cut: Cut) -> Character:
    """Primitives that the cut does not touch stay as they are."""
    document = character.document.copy()
    drawn = document.primitives()
    counts = [document.json["accessors"][own["attributes"]["POSITION"]]["count"] for _, own in drawn]
    before = np.cumsum([0, *counts])
    after = np.searchsorted(cut.vertex_of, before)
    changed = np.flatnonzero(np.diff(after) != counts).tolist()
    sets = {k: attribute_sets(drawn[k][1]) for k in changed}
    for slot, name in sorted({(s, n) for own in sets.values() for s, names in enumerate(own) for n in names}):
        holders = {k: own[slot] for k, own in sets.items() if slot < len(own) and name in own[slot]}
        values = _gathered(document, holders, name, before)
        values = cut.carry(values, looks=name != "POSITION")
        for k, attributes in holders.items():
            _store(document, attributes, name, values[after[k] : after[k + 1]])
    for k in changed:
        (node, primitive), rows = drawn[k], slice(after[k], after[k + 1])
        place = cut.mesh.vertices[rows] - document.morph_offsets(node, primitive)
        document.replace(primitive["attributes"]["POSITION"], place)
        _light_caps(document, primitive["attributes"], cut.cap_normals[rows])
        first = cut.mesh.faces[:, 0]
        set_corners(
            document, primitive, cut.mesh.faces[(first >= rows.start) & (first < rows.stop)] - rows.start
        )
        primitive.pop("mode", None)
    return replace(character, mesh=cut.mesh, document=document)


def _gathered(document: Document, holders: dict[int, Json], name: str, starts: Ints) -> Floats:
    """One attribute for all of the character's vertices, since a cap may span several primitives."""
    own = {k: document.read(attributes[name]) for k, attributes in holders.items()}
    values = np.zeros((starts[-1], max(rows.shape[1] for rows in own.values())))
    for k, rows in own.items():
        values[starts[k] : starts[k + 1], : rows.shape[1]] = rows
    return values


def _store(document: Document, attributes: Json, name: str, values: Floats) -> None:
    """In the type that it had, but for normalised integers. Others may share the old accessor."""
    old = document.read(attributes[name])
    attributes[name] = document.duplicate(attributes[name])
    values = values[:, : old.shape[1]]
    document.replace(attributes[name], values if old.dtype.kind == "f" else values.round().astype(old.dtype))


def _light_caps(document: Document, attributes: Json, cap_normals: Floats) -> None:
    """Give the caps their own normals and tangents, and bring the blended ones back to length 1."""
    on_cap = cap_normals.any(axis=1, keepdims=True)
    if "NORMAL" in attributes:
        normals = unit(np.where(on_cap, cap_normals, document.read(attributes["NORMAL"])))
        document.replace(
            attributes["NORMAL"], np.where(normals.any(axis=1, keepdims=True), normals, (0, 1, 0))
        )
    if "TANGENT" in attributes:
        old = document.read(attributes["TANGENT"])
        tangents = unit(across(old[:, :3], cap_normals))
        tangents = np.where(tangents.any(axis=1, keepdims=True), tangents, perpendicular(cap_normals + 1e-9))
        document.replace(attributes["TANGENT"], np.hstack([tangents, np.where(old[:, 3:] < 0, -1, 1)]))
