"""An FBX file, binary or ASCII, as the source of a character."""

import re
from collections.abc import Callable

import numpy as np

from autorig.formats.damage import BadFile
from autorig.formats.isolation import run_isolated
from autorig.formats.meshes.assembly import (
    add_mesh,
    add_node,
    add_skin,
    make_primitives,
    named,
    new_document,
    with_material,
)
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.fbx.extraction import Node, Scene, extract
from autorig.formats.meshes.materials import MaterialWriter
from autorig.formats.meshes.source import Source
from autorig.formats.meshes.unseen import unseen, with_descendants
from autorig.formats.text import decode_text
from autorig.model.document import Document, Json

_BINARY = b"Kaydara FBX Binary"


def read(data: bytes, companions: Companions) -> Source:
    scene = run_isolated(extract, whole_utf8(data), what="FBX data")
    document = new_document()
    _add_nodes(document, scene)
    add_meshes(document, scene, MaterialWriter(document, companions))
    document.json["animations"] = [named(name) for name in scene.clips]
    companions.leave_out(*scene.left_out)
    return Source(document, scene.up, scene.front, meshes_only=True)


def whole_utf8(data: bytes) -> bytes:
    """The file as ufbx needs it. It reads only UTF-8 with no mark, and it takes an ASCII file that stops
    among its connections, dropping the objects not yet connected."""
    if data.startswith(_BINARY):
        return data
    text = decode_text(data).encode(errors="replace")
    bare = re.sub(rb'"[^"\n]*+"|;[^\n]*+', b"", text)
    if bare.count(b"{") > bare.count(b"}"):
        raise BadFile("the file is cut short")
    return text


def _add_nodes(document: Document, scene: Scene) -> None:
    """ufbx lists parents first. Its world matrices are used, since FBX has several ways to inherit scale."""
    metres = np.diag([scene.metres] * 3 + [1.0])
    for node in scene.nodes:
        above = metres if node.parent < 0 else np.linalg.pinv(scene.nodes[node.parent].world)
        add_node(document, node.name, node.parent, above @ node.world)


def _seen_meshes(document: Document, scene: Scene, companions: Companions) -> list[int]:
    """The nodes whose mesh the author saw."""

    def where(test: Callable[[Node], bool]) -> set[int]:
        return {index for index, node in enumerate(scene.nodes) if test(node)}

    nodes, meshes = document.json["nodes"], where(lambda node: node.mesh is not None)
    hidden = with_descendants(nodes, where(lambda n: n.is_hidden), where(lambda n: not n.inherits_visibility))
    gone, notes = unseen(nodes, meshes, hidden, with_descendants(nodes, where(lambda node: node.is_coarse)))
    companions.note(*notes)
    return sorted(meshes - gone)


def add_meshes(document: Document, scene: Scene, writer: MaterialWriter) -> None:
    built: dict[int, dict[int, Json]] = {}
    for index in _seen_meshes(document, scene, writer.companions):
        node, entry = scene.nodes[index], document.json["nodes"][index]
        assert node.mesh is not None
        mesh = scene.meshes[node.mesh]
        uv_sets = {name: number for number, name in enumerate(mesh.uv_names) if name}
        slots = dict(enumerate(writer.add(scene.materials[own], uv_sets) for own in node.materials))
        if node.mesh not in built:
            built[node.mesh] = make_primitives(document, mesh.polygons, mesh.slots)
        if primitives := [with_material(document, p, slots.get(n)) for n, p in built[node.mesh].items()]:
            entry["mesh"] = add_mesh(document, mesh.name or node.name, primitives, mesh.polygons.morphs)
            if mesh.binds:
                entry["skin"] = add_skin(document, node.name, mesh.binds)
