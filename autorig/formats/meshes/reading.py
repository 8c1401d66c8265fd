"""Loading a character from a file of any format."""

from importlib import import_module
from os import PathLike
from pathlib import Path

import numpy as np

from autorig.formats.damage import BadFile, blaming, quoted
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.gltf.baking import triangles_of
from autorig.formats.meshes.gltf.flattening import flatten
from autorig.formats.text import guessed_code_page, read_bytes
from autorig.model.character import Character
from autorig.model.document import Document
from autorig.model.errors import AutorigError
from autorig.model.mesh import Mesh, Part

# Each module has `read(data, companions) -> Source`, and is imported only for a file that needs it.
_READERS = {
    ".dae": "collada.reader",
    ".fbx": "fbx.reader",
    ".glb": "gltf.reader",
    ".gltf": "gltf.reader",
    ".obj": "obj",
    ".off": "off",
    ".ply": "ply",
    ".stl": "stl",
    ".vrm": "gltf.reader",
}
MESH_SUFFIXES = tuple(_READERS)

_FLAT = 1e-5  # thickness over length; a paper doll, or float32 rounding on a slanted plane
_SAMPLE, _CHUNK = 1000, 100_000  # faces


def load(path: str | PathLike[str]) -> Character:
    """Read a character from a GLB, glTF, VRM, FBX, DAE, OBJ, PLY, STL or OFF file.

    An old rig is left out. Raises `AutorigError` if the file cannot be used.
    """
    path = Path(path)
    data, companions = read_bytes(path), Companions(path)
    if path.suffix.lower() not in _READERS:
        cause = f"{path.suffix or 'a name with no suffix'} is not a mesh format that can be read"
        raise AutorigError(path, cause, f"export it as one of {', '.join(MESH_SUFFIXES)}")
    reader = import_module(f"autorig.formats.meshes.{_READERS[path.suffix.lower()]}")
    with blaming(path), np.errstate(all="ignore"):  # numbers are checked where they matter
        source = reader.read(data, companions)
        notes = [*flatten(source.document, meshes_only=source.meshes_only), *companions.notes]
        mesh = _mesh_of(source.document)
        _check_volume(mesh)
    notes += _encoding_note(mesh, data)
    return Character(
        path, mesh, source.document, source.up, source.front, tuple(dict.fromkeys(notes)), companions.paths
    )


def _mesh_of(document: Document) -> Mesh:
    json, vertices, faces, parts = document.json, [], [], []
    first_vertex = first_face = 0
    for node, primitive in document.primitives():
        vertices.append(document.drawn_positions(node, primitive))
        faces.append(triangles_of(document, primitive).astype(np.int32) + first_vertex)
        owners = [node, json["meshes"][node["mesh"]]]
        owners += [json["materials"][primitive["material"]]] if "material" in primitive else []
        names = dict.fromkeys(owner["name"] for owner in owners if owner.get("name"))
        parts.append(Part(tuple(names), range(first_face, first_face + len(faces[-1]))))
        first_vertex, first_face = first_vertex + len(vertices[-1]), first_face + len(faces[-1])
    if not all(np.isfinite(own.astype(np.float32)).all() for own in vertices):
        raise BadFile("its morph weights make coordinates that are NaN or infinite")
    return Mesh(np.concatenate(vertices), np.concatenate(faces), tuple(parts))


def _encoding_note(mesh: Mesh, data: bytes) -> list[str]:
    names = [name for part in mesh.parts for name in part.names if not name.isascii()]
    if names and (page := guessed_code_page(data)):
        return [f"its names were read as {page} ({quoted(names)}); if they are garbled, save it as UTF-8"]
    return []


def _check_volume(mesh: Mesh) -> None:
    """A sample settles it for nearly every mesh. Otherwise all faces are looked at, some at a time."""
    sample = mesh.faces[:: len(mesh.faces) // _SAMPLE + 1]
    moments = np.zeros((4, 4))  # of the corners of the faces that have an area, as (x, y, z, 1)
    for faces in (sample, *np.array_split(mesh.faces, len(mesh.faces) // _CHUNK + 1)):
        corners = mesh.vertices[faces] - mesh.vertices[mesh.faces[0, 0]]
        areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        points = np.pad(corners[areas.any(axis=1)].reshape(-1, 3), ((0, 0), (0, 1)), constant_values=1)
        moments += points.T @ points
        total, count = moments[:3, 3], max(moments[3, 3], 1)
        spread = np.linalg.eigvalsh(moments[:3, :3] - np.outer(total, total) / count)
        if spread[0] > _FLAT**2 * spread[2]:
            return
    if not moments[3, 3]:
        raise BadFile("none of its triangles has any area", "export it as a 3D body")
    raise BadFile("the mesh is flat, or one stray vertex dwarfs it", "export it as a 3D body")
