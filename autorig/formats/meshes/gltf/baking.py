"""Edits to the geometry of one primitive."""

import numpy as np

from autorig.formats.damage import BadFile
from autorig.formats.meshes.polygons import fan_corners, strip_corners
from autorig.maths.arrays import Floats, Ints
from autorig.model.document import FAN, INDICES, STRIP, TRIANGLES, VERTICES, Document, Json

SPATIAL = {"POSITION": 3, "NORMAL": 3, "TANGENT": 4}  # the attributes that a transform changes, and widths


def attribute_sets(primitive: Json) -> list[Json]:
    """A primitive's attributes, then those of each morph target."""
    return [primitive["attributes"], *primitive.get("targets", [])]


def check_primitive(document: Document, primitive: Json) -> None:
    """Its attributes agree in length, those in space are finite, and its indices are in range."""
    accessors = document.json["accessors"]
    count = accessors[primitive["attributes"]["POSITION"]]["count"]
    for attributes in attribute_sets(primitive):
        for name, accessor in attributes.items():
            rows = document.stored(accessor)
            if len(rows) != count:
                raise BadFile(f"a mesh has {count:,} vertices, but {len(rows):,} values of {name}")
            width = SPATIAL.get(name) if attributes is primitive["attributes"] else 3
            if name in SPATIAL and rows.shape[1] != width:
                raise BadFile(f"a mesh's {name} has {rows.shape[1]} numbers per vertex, not {width}")
            if name == "POSITION" and not np.isfinite(rows).all():
                raise BadFile("it has coordinates that are NaN or infinite")
    if "indices" in primitive:
        indices = document.stored(primitive["indices"])
        if indices.dtype.kind != "u" or indices.shape[1] != 1:
            raise BadFile("a mesh's indices are not plain whole numbers")
        if indices.max() >= count:
            raise BadFile(f"a face's index, {indices.max():,}, is out of range for {count:,} vertices")


def corners_of(document: Document, primitive: Json) -> Ints:
    """A primitive's indices, or the ones that it implies."""
    if "indices" in primitive:
        return document.stored(primitive["indices"])[:, 0]
    return np.arange(document.json["accessors"][primitive["attributes"]["POSITION"]]["count"])


def triangles_of(document: Document, primitive: Json) -> Ints:
    """(F, 3) indices, whatever the mode. Points and lines have none."""
    corners, mode = corners_of(document, primitive), primitive.get("mode", TRIANGLES)
    if mode == TRIANGLES:
        return corners[: len(corners) // 3 * 3].reshape(-1, 3)
    sizes = np.array([len(corners) if mode in (STRIP, FAN) else 0])
    if mode == FAN:
        return corners[fan_corners(sizes)]
    faces = corners[strip_corners(sizes)]
    return faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]  # strips are joined by repeated corners


def set_corners(document: Document, primitive: Json, corners: Ints) -> None:
    """Give a primitive new indices. The old ones are left, since others may share them."""
    small = corners.max() < np.iinfo(np.uint16).max
    primitive["indices"] = document.add(corners.ravel().astype("<u2" if small else "<u4"), target=INDICES)


def keep_used_vertices(document: Document, primitive: Json) -> None:
    """Cut a primitive's share out of a vertex list that it has in common with others, in the same order."""
    used, corners = np.unique(corners_of(document, primitive), return_inverse=True)
    for attributes in attribute_sets(primitive):
        for name, accessor in attributes.items():
            attributes[name] = document.duplicate(accessor)
            document.replace(attributes[name], document.stored(accessor)[used])
    set_corners(document, primitive, corners)


def transform_primitive(document: Document, primitive: Json, matrix: Floats) -> None:
    """Carry positions, normals, tangents and morph targets by a (4, 4) matrix, as float32.

    The accessors are changed in place, so they must be this primitive's own. A mirror turns the faces over.
    """
    linear, attributes = matrix[:3, :3], primitive["attributes"]
    mirror = -1 if np.linalg.det(linear) < 0 else 1
    cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]]) * mirror  # unlike an inverse, always there
    targets = primitive.get("targets", [])
    for name, turn in (("POSITION", linear), ("NORMAL", cofactors), ("TANGENT", linear)):
        factor: Floats | float = 1.0
        if name in attributes:
            rows = document.read(attributes[name]).astype(float)
            if name == "POSITION":
                rows = rows @ turn.T + matrix[:3, 3]
            else:
                rows[:, :3], factor = _turn_directions(rows[:, :3], turn)
                rows[:, 3:] *= mirror
            _store(document, attributes[name], rows, name)
        for target in targets:
            if name in target:
                _store(document, target[name], document.read(target[name]) @ turn.T * factor, name)
    if mirror < 0 and len(faces := triangles_of(document, primitive)):
        set_corners(document, primitive, faces[:, [0, 2, 1]])
        primitive.pop("mode", None)


def _turn_directions(directions: Floats, turn: Floats) -> tuple[Floats, Floats]:
    """Unit directions, and the (V, 1) factors that made them so. One with no length becomes +Y."""
    turned = directions @ turn.T
    lengths = np.sqrt(np.einsum("vi,vi->v", turned, turned))[:, None]
    sound = np.isfinite(lengths) & (lengths > 0)
    factor = np.divide(1, lengths, out=np.zeros_like(lengths), where=sound)
    return np.where(sound, turned * factor, [0, 1, 0]), factor


def _store(document: Document, accessor: int, rows: Floats, name: str) -> None:
    rows = rows.astype(np.float32)
    entry = document.json["accessors"][accessor]
    if name == "POSITION":
        if not np.isfinite(rows).all():
            raise BadFile("its transforms make coordinates that are NaN or infinite")
        entry.setdefault("min", [])  # glTF requires the bounds of positions
    document.json["bufferViews"][entry["bufferView"]]["target"] = VERTICES
    document.replace(accessor, np.nan_to_num(rows, posinf=0, neginf=0))
