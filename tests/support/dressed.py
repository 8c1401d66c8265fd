"""A rigged figure whose document has everything that a writer could lose."""

import io
import json
import struct
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

from autorig.formats.meshes.writing import encode
from autorig.maths.rotations import affine, axis_angle, carry, perpendicular, unit
from autorig.model.character import Rigged
from autorig.model.document import INDICES, VERTICES, Document
from autorig.model.options import Options
from autorig.model.rig import Rig, Skin
from figures.figure import Build
from tests.support.known_rig import known_rigged

A_POSE = Build(arm_angle=45, elbow_bend=25, leg_spread=8, cells=40)
# From a file that is Z-up, in other units and off the origin.
LYING = affine(0.5 * axis_angle([1, 0, 0], -np.pi / 2), [0, 0.25, 0])
SWELL = 0.01  # how far the morph target moves each vertex along its normal, in the file's units


@cache
def dressed(build: Build = A_POSE, lying: bool = False) -> Rigged:
    """One mesh called "Head", in a textured and a plain primitive, and a camera. It is cached: copy it."""
    rigged, frame = known_rigged(build), LYING if lying else np.eye(4)
    faces = rigged.mesh.faces
    own = carry(np.linalg.inv(frame), rigged.mesh.vertices).astype(np.float32).astype(float)
    normals = vertex_normals(own, faces)
    document, kept, renumbered = _empty_document(), [], []
    upper = rigged.mesh.vertices[faces, 1].mean(axis=1) > build.height / 2
    for material, chosen in enumerate((upper, ~upper)):
        used, corners = np.unique(faces[chosen], return_inverse=True)
        uv = rigged.mesh.vertices[used, :2] / build.height * (1, -1) + (0.5, 1)
        _add_primitive(document, own[used], normals[used], uv, corners, material)
        renumbered.append(corners.reshape(-1, 3) + sum(map(len, kept)))
        kept.append(used)
    order = np.concatenate(kept)
    mesh = replace(rigged.mesh, vertices=own[order], faces=np.concatenate(renumbered).astype(np.int32))
    skin = _softened(rigged)
    return replace(
        rigged,
        character=replace(rigged.character, mesh=mesh, document=document),
        frame=frame,
        mesh=replace(mesh, vertices=carry(frame, mesh.vertices)),
        skin=Skin(skin.joints[order], skin.weights[order]),
    )


def vertex_normals(vertices, faces):
    a, b, c = vertices[faces.T]
    sums = np.zeros_like(vertices)
    np.add.at(sums, faces, np.cross(b - a, c - a)[:, None])
    return unit(np.where(sums.any(axis=1, keepdims=True), sums, (0, 1, 0)))


def texture() -> bytes:
    """A PNG that is red at its top left, and blue at its bottom right."""
    pixels = np.array([[(255, 0, 0), (0, 255, 0)], [(255, 255, 0), (0, 0, 255)]], np.uint8)
    Image.fromarray(pixels.repeat(8, axis=0).repeat(8, axis=1)).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def _softened(rigged: Rigged) -> Skin:
    """Share the vertices next to a joint with the bone above it."""
    rig, own = rigged.rig, rigged.skin.joints[:, 0]
    reach = (rig.tips - rig.positions)[own]
    along = np.sum((rigged.mesh.vertices - rig.positions[own]) * reach, axis=1) / np.sum(reach**2, axis=1)
    shared = np.where(own > 0, np.interp(along, [0, 0.15], [0.45, 0]), 0)
    joints, weights = rigged.skin.joints.copy(), rigged.skin.weights.copy()
    joints[:, 1] = np.where(shared > 0, rig.parents[own], 0)
    weights[:, 0], weights[:, 1] = 1 - shared, shared
    return Skin(joints, weights)


def _empty_document() -> Document:
    document = Document(
        {
            "asset": {"version": "2.0", "copyright": "© the artist"},
            "extensionsUsed": ["ACME_unknown"],
            "extensions": {"ACME_unknown": {"node": 1}},
            "scene": 0,
            "scenes": [{"nodes": [0, 1]}],
            "nodes": [
                {"name": "Head", "mesh": 0, "extras": {"tag": "é"}},
                {"name": "Camera", "camera": 0, "translation": [1, 2, 3]},
            ],
            "cameras": [{"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}],
            "meshes": [{"name": "Head", "primitives": [], "extras": {"targetNames": ["Swell"]}}],
            "materials": [
                {"name": "Shirt", "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}},
                {"name": "Trousers", "pbrMetallicRoughness": {"baseColorFactor": [0.1, 0.2, 0.6, 1]}},
            ],
            "textures": [{"source": 0}],
        }
    )
    document.append(
        "images", {"name": "Cloth", "mimeType": "image/png", "bufferView": document.add_view(texture())}
    )
    return document


def _add_primitive(document, positions, normals, uv, corners, material) -> None:
    def add(values):
        return document.add(values, target=VERTICES, bounds=True)

    ones = np.ones((len(uv), 1))
    attributes = {
        "POSITION": positions,
        "NORMAL": normals,
        "TANGENT": np.hstack([perpendicular(normals), -ones]),
        "TEXCOORD_0": uv,
        "TEXCOORD_1": 1 - uv,
        "COLOR_0": ones * (1, 0.9, 0.8),
    }
    primitive = {
        "attributes": {name: add(values) for name, values in attributes.items()},
        "indices": document.add(corners.ravel().astype(np.uint32), target=INDICES),
        "targets": [{"POSITION": add(SWELL * normals), "NORMAL": add(0.1 * normals)}],
        "material": material,
    }
    document.json["meshes"][0]["primitives"].append(primitive)


def reduced(rigged: Rigged, roles_kept) -> Rigged:
    """As a template with fewer joints would give it: a bone that goes leaves its vertices to its parent."""
    rig, kept, owners = rigged.rig, [], []
    for joint, role in enumerate(rig.roles):
        kept += [joint] if roles_kept(role) else []
        owners.append(len(kept) - 1 if roles_kept(role) else owners[rig.parents[joint]])
    owners = np.array(owners)
    parents = np.where(rig.parents[kept] < 0, -1, owners[rig.parents[kept]])
    names, roles = (tuple(words[joint] for joint in kept) for words in (rig.names, rig.roles))
    fewer = Rig(names, roles, parents, rig.positions[kept], rig.tips[kept], rig.axes[kept])
    first = np.eye(4, dtype=int)[0]
    skin = Skin(np.outer(owners[rigged.skin.joints[:, 0]], first), np.ones_like(rigged.skin.weights) * first)
    return replace(rigged, rig=fewer, skin=skin)


def with_document(rigged: Rigged) -> tuple[Rigged, Document]:
    """A copy whose document can be edited, and that document."""
    document = rigged.character.document.copy()
    return replace(rigged, character=replace(rigged.character, document=document)), document


def written(rigged: Rigged, **options) -> tuple[Document, Rigged]:
    """The document as read back from the GLB's bytes, and the character as written."""
    files, result = encode(rigged, Path("hero.glb"), Path("hero.rig.json"), Options(**options))
    return unpack_glb(files[Path("hero.glb")]), result


def unpack_glb(data: bytes) -> Document:
    (size,) = struct.unpack_from("<I", data, 12)
    tree, blob = json.loads(data[20 : 20 + size]), data[28 + size :]
    return Document(tree, [blob[v["byteOffset"] :][: v["byteLength"]] for v in tree["bufferViews"]])


def gathered(document: Document, name: str, target: int | None = None):
    """An attribute of every primitive, or its deltas in a morph target, end to end."""
    owners = [p["attributes"] if target is None else p["targets"][target] for _, p in document.primitives()]
    return np.concatenate([document.read(owner[name]) for owner in owners])
