"""Building a glTF document from the polygons of another format."""

from collections.abc import Sequence

import numpy as np

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.gltf.baking import set_corners
from autorig.formats.meshes.polygons import Layer, Morph, Polygons, triangulate
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import vertex_normals
from autorig.model.document import VERTICES, Document, Json, copy_json
from autorig.model.limits import MAX_NODES, MAX_PARTS, MAX_TRIANGLES, MAX_UNPACKED_BYTES

# glTF's default material is a metal, on which vertex colours look nearly black.
_PAINT = {"pbrMetallicRoughness": {"metallicFactor": 0}, "doubleSided": True}


def new_document() -> Document:
    return Document({"asset": {"version": "2.0"}})


def add_object(document: Document, name: str, primitives: list[Json], mesh_name: str = "") -> None:
    if primitives:
        mesh = add_mesh(document, mesh_name or name, primitives, ())
        document.append("nodes", named(name) | {"mesh": mesh})


def add_mesh(document: Document, name: str, primitives: list[Json], morphs: Sequence[Morph]) -> int:
    for primitive in primitives:
        if "COLOR_0" in primitive["attributes"] and "material" not in primitive:
            if _PAINT not in document.json.setdefault("materials", []):
                document.append("materials", copy_json(_PAINT))
            primitive["material"] = document.json["materials"].index(_PAINT)
    mesh = named(name) | {"primitives": primitives}
    if morphs:
        mesh["weights"] = np.nan_to_num([morph.weight for morph in morphs]).tolist()
        mesh["extras"] = {"targetNames": [morph.name for morph in morphs]}
    return document.append("meshes", mesh)


def add_node(document: Document, name: str, parent: int, local: Floats) -> int:
    """A node with a (4, 4) matrix, under one that is there already, or under none if `parent` is -1."""
    if not np.isfinite(local).all():
        raise BadFile(f'the transform of "{name[:60]}" is NaN or infinite')
    index = document.append("nodes", named(name) | {"matrix": local.T.ravel().tolist()})
    check_limit(index + 1, MAX_NODES, "nodes or more")
    if parent >= 0:
        document.json["nodes"][parent].setdefault("children", []).append(index)
    return index


def add_skin(document: Document, name: str, binds: dict[int, Floats]) -> int:
    """An old skin, with just enough to find the bind pose: each joint's (4, 4) inverse bind matrix."""
    matrices = document.add(np.array([matrix.T.ravel() for matrix in binds.values()]))
    return document.append("skins", named(name) | {"joints": list(binds), "inverseBindMatrices": matrices})


def named(name: str) -> Json:
    return {"name": name} if name else {}


def make_primitives(document: Document, polygons: Polygons, groups: Ints | None = None) -> dict[int, Json]:
    """A primitive for each group that has triangles. Vertices keep their order, and split only at seams.

    groups: (P,) a small number for each polygon; all 0 by default.
    """
    _check(polygons)
    triangles, owners = triangulate(polygons)
    groups = np.zeros_like(owners) if groups is None else groups[owners]
    order, counts = np.argsort(groups, kind="stable"), np.bincount(groups)
    check_limit(int(np.count_nonzero(counts)), MAX_PARTS, "parts")
    primitives, ends = {}, np.cumsum(counts)
    for group in np.flatnonzero(counts).tolist():
        corners = triangles[order[ends[group] - counts[group] : ends[group]]].ravel()
        primitives[group] = _primitive(document, polygons, corners)
    return primitives


def with_material(document: Document, primitive: Json, material: int | None) -> Json:
    """A copy of a primitive with a material, and with blanks for any UV set that its textures miss."""
    if material is None:
        return copy_json(primitive)
    attributes = primitive["attributes"]
    for number in range(_uv_sets(document.json["materials"][material])):
        if f"TEXCOORD_{number}" not in attributes:
            blank = np.zeros((len(document.stored(attributes["POSITION"])), 2))
            attributes[f"TEXCOORD_{number}"] = document.add(blank, target=VERTICES)
    return copy_json(primitive) | {"material": material}


def distinct(columns: Sequence[Ints]) -> tuple[Ints, Ints]:
    """For rows of non-negative integers: where each distinct row is found, and each row's rank."""
    key = columns[0].astype(np.int64)
    for column in columns[1:]:
        span = int(column.max()) + 1
        if (int(key.max()) + 1) * span >= 2**63:
            key = np.unique(key, return_inverse=True)[1]
        key = key * span + column
    if key.max() < 4 * len(key):  # dense enough to rank without sorting
        place = np.full(key.max() + 1, -1)
        place[key] = np.arange(len(key))
        return place[place >= 0], (np.cumsum(place >= 0) - 1)[key]
    _, first, rank = np.unique(key, return_index=True, return_inverse=True)
    return first, rank


def bits(values: Floats) -> Ints:
    """Floats as integers that are equal where the values are, as float32."""
    return (values.astype(np.float32) + np.float32(0)).view(np.uint32)  # the sum turns -0 into 0


def _check(polygons: Polygons) -> None:
    if polygons.sizes.min(initial=0) < 0 or polygons.sizes.sum() != len(polygons.corners):
        raise BadFile("its faces do not have the number of corners that they claim")
    check_limit(int(np.maximum(polygons.sizes - 2, 0).sum()), MAX_TRIANGLES, "triangles")
    if not np.isfinite(polygons.positions).all():
        raise BadFile("it has coordinates that are NaN or infinite")
    indexed = [("vertices", 0, len(polygons.positions), polygons.corners)]
    indexed += [(f"values of {name}", -1, len(v), corners) for name, (v, corners) in polygons.layers.items()]
    indexed += [("vertices", 0, len(polygons.positions), morph.vertices) for morph in polygons.morphs]
    for things, least, count, indices in indexed:
        if len(indices) and (indices.min() < least or indices.max() >= count):
            wrong = indices[(indices < least) | (indices >= count)][0]
            raise BadFile(f"a face's index, {wrong:,}, is out of range for {count:,} {things}")


def _picks(layer: Layer, corners: Ints, vertices: int) -> Ints:
    """Each corner's index into a layer. Many files repeat a value at every corner; equal ones share one."""
    picks = layer.corners[corners]
    if len(layer.values) <= vertices:
        return picks
    first, rank = distinct([picks + 1])
    used = picks[first]
    same, group = distinct([(used < 0).astype(np.int64), *bits(layer.values[used]).T])
    return used[same][group][rank]


def _primitive(document: Document, polygons: Polygons, corners: Ints) -> Json:
    picks = {name: _picks(layer, corners, len(polygons.positions)) for name, layer in polygons.layers.items()}
    picks = {name: pick for name, pick in picks.items() if pick.max() >= 0}
    first, rank = distinct([polygons.corners[corners], *(pick + 1 for pick in picks.values())])
    vertices = polygons.corners[corners[first]]
    columns = {"POSITION": polygons.positions[vertices]}
    for name, pick in picks.items():
        rows = np.nan_to_num(polygons.layers[name].values[pick[first]].astype(np.float32), posinf=0, neginf=0)
        rows[pick[first] < 0] = name.startswith("COLOR")  # white, or zero
        columns[name] = rows
    columns = _as_gltf_wants(columns, rank.reshape(-1, 3))
    attributes = {
        name: document.add(rows, target=VERTICES, bounds=name == "POSITION") for name, rows in columns.items()
    }
    primitive: Json = {"attributes": attributes}
    set_corners(document, primitive, rank)
    if polygons.morphs:
        size = sum(map(len, document.views)) + 24 * len(vertices) * len(polygons.morphs)
        check_limit(size, MAX_UNPACKED_BYTES, "bytes of blend shapes")
        primitive["targets"] = [
            _target(document, morph, len(polygons.positions), vertices, "NORMAL" in columns)
            for morph in polygons.morphs
        ]
    return primitive


def _uv_sets(value: Json) -> int:
    """How many UV sets the textures of a material need."""
    own = value.get("texCoord", 0) + 1 if "index" in value else 0
    return max([own, *(_uv_sets(item) for item in value.values() if isinstance(item, dict))])


def _as_gltf_wants(columns: dict[str, Floats], faces: Ints) -> dict[str, Floats]:
    """Unit normals, colours from 0 to 1, V running downwards, and no UV set missing."""
    positions = columns["POSITION"]
    present = [int(name.partition("_")[2]) + 1 for name in columns if name.startswith("TEXCOORD")]
    for number in range(max(present, default=0)):
        uv = columns.setdefault(f"TEXCOORD_{number}", np.zeros((len(positions), 2)))
        uv[:, 1] = 1 - uv[:, 1]
    for name in columns:
        if name.startswith("COLOR"):
            columns[name] = np.clip(columns[name], 0, 1)
    if "NORMAL" in columns:
        blank = ~columns["NORMAL"].any(axis=1)
        if blank.any():
            columns["NORMAL"][blank] = _unit(vertex_normals(positions, faces)[blank])
        columns["NORMAL"] = _unit(columns["NORMAL"])
    return columns


def _unit(directions: Floats) -> Floats:
    lengths = np.linalg.norm(directions.astype(float), axis=1, keepdims=True)
    return np.where(lengths > 0, directions / np.where(lengths > 0, lengths, 1), [0, 1, 0])


def _target(document: Document, morph: Morph, count: int, vertices: Ints, has_normals: bool) -> Json:
    target = {}
    for name, offsets in (
        ("POSITION", morph.offsets),
        ("NORMAL", morph.normal_offsets if has_normals else None),
    ):
        if offsets is not None:
            dense = np.zeros((count, 3), np.float32)
            dense[morph.vertices] = offsets
            target[name] = document.add(dense[vertices], target=VERTICES, bounds=name == "POSITION")
    return target
