"""A motion with no character, as a glTF document: its rig, with a plain solid on each bone to see it by."""

import numpy as np

from autorig import __version__
from autorig.formats.clips.gltf_writing import add_clip
from autorig.formats.meshes.gltf.joints import add_joints
from autorig.maths.rotations import affine, bone_axes, cross, unit
from autorig.model.document import INDICES, VERTICES, Document
from autorig.model.mesh import Mesh
from autorig.model.motion import Motion, turned
from autorig.model.rig import Rig, Skin

_RING = np.array([(1, 0, 1), (1, 0, -1), (-1, 0, -1), (-1, 0, 1)])
_FACES = np.array([face for k in range(4) for face in ((4, (k + 1) % 4, k), (5, k, (k + 1) % 4))])
_WIDEST = 0.2  # of the way along a bone
_GIRTH = 0.012  # of the height, plus a little for a long bone


def mannequin(rig: Rig) -> tuple[Mesh, Skin]:
    """An octahedron from each joint to its tip, and one to it from a parent that ends elsewhere."""
    loose = [
        j for j, up in enumerate(rig.parents) if up >= 0 and not np.allclose(rig.tips[up], rig.positions[j])
    ]
    owners = np.r_[np.arange(len(rig.names)), rig.parents[loose]]
    starts, ends = rig.positions[owners], np.vstack([rig.tips, rig.positions[loose]])
    spans, axes = ends - starts, bone_axes(ends - starts, (0, 0, 1))
    girths = _GIRTH * np.ptp(rig.tips[:, 1]) + 0.03 * np.linalg.norm(spans, axis=1)
    girths[[role == "head" for role in rig.roles] + [False] * len(loose)] *= 2.5
    rings = (starts + _WIDEST * spans)[:, None] + girths[:, None, None] * turned(axes[:, None], _RING)
    corners = np.concatenate([rings, starts[:, None], ends[:, None]], axis=1)[:, _FACES].reshape(-1, 3)
    joints, weights = np.zeros((len(corners), 4), int), np.zeros((len(corners), 4))
    joints[:, 0], weights[:, 0] = owners.repeat(_FACES.size), 1
    return Mesh(corners, np.arange(len(corners)).reshape(-1, 3)), Skin(joints, weights)


def mannequin_document(rig: Rig, motion: Motion) -> Document:
    asset = {"version": "2.0", "generator": f"autorig {__version__}"}
    document = Document({"asset": asset, "scene": 0, "nodes": []})
    (mesh, skin), joints = mannequin(rig), add_joints(document, rig, rig.axes)
    a, b, c = mesh.vertices[mesh.faces.T]
    attributes = {
        "POSITION": document.add(mesh.vertices, target=VERTICES, bounds=True),
        "NORMAL": document.add(unit(cross(b - a, c - a)).repeat(3, axis=0), target=VERTICES),
        "JOINTS_0": document.add(skin.joints.astype("u1"), target=VERTICES),
        "WEIGHTS_0": document.add(skin.weights, target=VERTICES),
    }
    indices = document.add(mesh.faces.astype("<u2").ravel(), target=INDICES)
    shape = document.append("meshes", {"primitives": [{"attributes": attributes, "indices": indices}]})
    binds = document.add(np.linalg.inv(affine(rig.axes, rig.positions)).mT.reshape(-1, 16).round(9))
    bound = document.append("skins", {"joints": joints, "skeleton": joints[0], "inverseBindMatrices": binds})
    node = document.append("nodes", {"name": "Mannequin", "mesh": shape, "skin": bound})
    document.append("scenes", {"nodes": [joints[0], node]})
    add_clip(document, np.array(joints), motion)
    return document
