"""An FBX file, binary or ASCII, as a glTF document with its skeleton, weights and takes: in metres, +Y up."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from autorig.formats.clips.fbx_extraction import Cluster, Rigging, extract_rigged
from autorig.formats.clips.gltf_writing import Tracks
from autorig.formats.damage import BadFile, blaming
from autorig.formats.isolation import run_isolated
from autorig.formats.meshes.assembly import add_node, add_skin, named, new_document
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.fbx.extraction import Geometry, Scene
from autorig.formats.meshes.fbx.reader import add_meshes, whole_utf8
from autorig.formats.meshes.gltf.nodes import parents_first
from autorig.formats.meshes.materials import MaterialWriter
from autorig.formats.meshes.polygons import Layer
from autorig.formats.text import read_bytes
from autorig.maths.arrays import Floats
from autorig.maths.rotations import affine, bone_axes, multiply, to_quaternion
from autorig.model.document import Document
from autorig.model.rig import MAX_INFLUENCES

MAX_SETS = 4  # of four weights; a vertex's seventeenth heaviest bone does not move it
_PARTS = {"translation": slice(0, 3), "rotation": slice(3, 7), "scale": slice(7, 10)}


def read_fbx(path: Path, meshes: bool) -> tuple[Document, tuple[Path, ...], tuple[str, ...]]:
    """The document, the other files that it names, and notes. ufbx's node n is the document's n - 1.

    meshes: read them too. Without them, one skin holds the bind pose.
    """
    data, companions, document = read_bytes(path), Companions(path), new_document()
    with blaming(path), np.errstate(all="ignore"):
        rigging, scene = run_isolated(extract_rigged, whole_utf8(data), meshes, what="FBX data")
        turn = bone_axes(*rigging.axes).T
        _add_nodes(document, rigging, turn)
        if scene:
            _add_meshes(document, rigging, scene, companions)
        elif binds := {n - 1: m for n, m in rigging.binds.items() if n and np.linalg.det(m)}:
            inverses = {n: np.linalg.inv(affine(turn, (0, 0, 0)) @ m) for n, m in binds.items()}
            add_skin(document, "", {n: _in_metres(m, rigging.metres) for n, m in inverses.items()})
        for take in rigging.takes:
            tracks = Tracks(document, take.name, take.times)
            for node, values in take.tracks.items():
                for part, column in _parts(rigging, turn, node, values).items() if node else ():
                    tracks.add(node - 1, part, column, np.abs(column).max())
    companions.leave_out(*["blend shapes' tracks"] * rigging.moves_shapes)
    return document, companions.paths, tuple(companions.notes)


def _in_metres(matrix: Floats, metres: float) -> Floats:
    return affine(matrix[:3, :3], matrix[:3, 3] * metres)


def _parts(rigging: Rigging, turn: Floats, node: int, values: Floats) -> dict[str, Floats]:
    """A node's (..., 10) transforms as glTF's three parts. The topmost nodes take the scene's `turn`."""
    if not (np.abs(values) < np.finfo(np.float32).max).all():
        raise BadFile(f'the transform of "{rigging.names[node][:60]}" is NaN or infinite')
    parts = {name: values[..., columns] for name, columns in _PARTS.items()}
    turn = turn if rigging.parents[node] == 0 else np.eye(3)
    parts["translation"] = rigging.metres * parts["translation"] @ turn.T
    parts["rotation"] = multiply(to_quaternion(turn), parts["rotation"])
    return parts


def _add_nodes(document: Document, rigging: Rigging, turn: Floats) -> None:
    nodes = document.json.setdefault("nodes", [])
    tops: list[int] = []
    for index, (name, parent) in list(enumerate(zip(rigging.names, rigging.parents, strict=True)))[1:]:
        parts = _parts(rigging, turn, index, rigging.transforms[index])
        nodes.append(named(name) | {part: values.tolist() for part, values in parts.items()})
        (nodes[parent - 1].setdefault("children", []) if parent > 0 else tops).append(index - 1)
        if rigging.marks[index]:
            nodes[-1]["extras"] = {"autorig": json.loads(rigging.marks[index])}
    parents_first(nodes)
    document.json |= {"scene": 0, "scenes": [{"nodes": tops}]}


def _add_meshes(document: Document, rigging: Rigging, scene: Scene, companions: Companions) -> None:
    meshes = [_weighted(*own, rigging.metres) for own in zip(scene.meshes, rigging.clusters, strict=True)]
    add_meshes(
        document, replace(scene, nodes=scene.nodes[1:], meshes=meshes), MaterialWriter(document, companions)
    )
    for index, node in enumerate(list(document.json["nodes"])):
        offset = _in_metres(rigging.offsets[index + 1], rigging.metres)
        if "mesh" in node and "skin" not in node and not np.allclose(offset, np.eye(4)):
            shape = add_node(document, f"{node.get('name', '')}_shape", index, offset)
            document.json["nodes"][shape]["mesh"] = node.pop("mesh")
    for _, primitive in document.primitives():
        for name, accessor in primitive["attributes"].items():
            if name.startswith("JOINTS_"):
                document.replace(accessor, document.read(accessor).astype(np.uint16))
    companions.leave_out(*(kind for kind in scene.left_out if kind != "empty nodes"))


def _weighted(mesh: Geometry, clusters: list[Cluster], metres: float) -> Geometry:
    """The geometry in metres, with its joints and weights as layers, and with every bone of its skin."""
    polygons = mesh.polygons
    morphs = tuple(morph._replace(offsets=morph.offsets * metres) for morph in polygons.morphs)
    polygons = replace(polygons, positions=polygons.positions * metres, morphs=morphs)
    if not any(len(cluster.weights) for cluster in clusters):
        return replace(mesh, polygons=polygons, binds={})
    binds = {cluster.bone - 1: _in_metres(cluster.inverse, metres) for cluster in clusters}
    joints, weights = _influences(clusters, list(binds), len(polygons.positions))
    layers = {
        f"{name}_{number}": Layer(values[:, start : start + MAX_INFLUENCES], polygons.corners)
        for number, start in enumerate(range(0, joints.shape[1], MAX_INFLUENCES))
        for name, values in (("JOINTS", joints), ("WEIGHTS", weights))
    }
    return replace(mesh, polygons=replace(polygons, layers={**polygons.layers, **layers}), binds=binds)


def _influences(clusters: list[Cluster], bones: list[int], count: int) -> tuple[Floats, Floats]:
    """(V, 4 * sets) joints and weights, heaviest first. A vertex that has none follows the first bone."""
    slots = np.concatenate([np.full(len(c.weights), bones.index(c.bone - 1)) for c in clusters])
    vertices, weights = (
        np.concatenate([getattr(c, name) for c in clusters]) for name in ("vertices", "weights")
    )
    sound = (vertices < count) & (weights > 0) & np.isfinite(weights)
    pairs, inverse = np.unique(vertices[sound] * len(bones) + slots[sound], return_inverse=True)
    weights = np.bincount(inverse, weights[sound])
    order = np.lexsort((-weights, pairs // len(bones)))
    (vertices, slots), weights = np.divmod(pairs[order], len(bones)), weights[order]
    ranks = np.arange(len(vertices)) - np.searchsorted(vertices, vertices)
    width = MAX_INFLUENCES * min(ranks.max(initial=0) // MAX_INFLUENCES + 1, MAX_SETS)
    table, kept = np.zeros((2, count, width)), ranks < width
    table[:, vertices[kept], ranks[kept]] = slots[kept], weights[kept]
    table[1, ~table[1].any(axis=1), 0] = 1
    return table[0], table[1] / table[1].sum(axis=1, keepdims=True)
