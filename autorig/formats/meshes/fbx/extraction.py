"""Copying an FBX scene out of ufbx into plain data. This runs in a process of its own: see `held`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.fbx.holding import held
from autorig.formats.meshes.fbx.shading import material_of
from autorig.formats.meshes.materials import Material
from autorig.formats.meshes.polygons import Layer, Morph, Polygons, linear_colours
from autorig.formats.numbers import runs
from autorig.maths.arrays import Floats, Ints
from autorig.model.limits import MAX_NODE_DEPTH, MAX_NODES, MAX_TRIANGLES

_AXES = ("+x", "-x", "+y", "-y", "+z", "-z")  # in the order of ufbx's CoordinateAxis
_BLENDER = (2, 3)  # of its Exporter
_SMOOTHED = 2  # from here on, its SubdivisionDisplayMode shows the smooth surface


@dataclass(frozen=True)
class Node:
    name: str
    parent: int  # -1 for the root
    world: Floats  # (4, 4), for its geometry
    mesh: int | None
    materials: list[int]
    is_hidden: bool = False  # by a setting of its own
    inherits_visibility: bool = True
    is_coarse: bool = False  # a lower level of detail


@dataclass(frozen=True)
class Geometry:
    name: str
    polygons: Polygons
    slots: Ints | None  # (P,) into its node's materials
    binds: dict[int, Floats]  # for each node that moves it, (4, 4) from the geometry to that bone
    uv_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Scene:
    nodes: list[Node]
    meshes: list[Geometry]
    materials: list[Material]
    clips: list[str]
    metres: float
    up: str | None
    front: str | None
    left_out: list[str]


def extract(data: bytes) -> Scene:
    return copied(load(data, ignore_animation=True))


def load(data: bytes, **options: Any) -> Any:
    """ufbx's own scene."""
    import ufbx

    try:
        scene = ufbx.load_memory(
            data,
            file_format=ufbx.FileFormat.FBX,
            index_error_handling=ufbx.IndexErrorHandling.ABORT_LOADING,
            node_depth_limit=MAX_NODE_DEPTH,
            use_blender_pbr_material=True,
            generate_missing_normals=True,
            **options,
        )
    except ufbx.UfbxError as error:
        raise BadFile(f"it cannot be read as FBX ({error!s:.200})") from None
    check_limit(len(scene.nodes), MAX_NODES, "nodes")
    return held([scene])[0]


def copied(scene: Any) -> Scene:
    meshes, settings = held(scene.meshes), scene.settings
    check_limit(sum(mesh.num_triangles for mesh in meshes), MAX_TRIANGLES, "triangles")
    is_ours = scene.metadata.creator.startswith("autorig")
    return Scene(
        _nodes(scene),
        [_geometry(mesh) for mesh in meshes],
        [material_of(material, is_ours) for material in held(scene.materials)],
        [stack.name for stack in held(scene.anim_stacks)] if len(scene.anim_curves) else [],
        settings.unit_meters if 0 < settings.unit_meters < math.inf else 1.0,
        dict(enumerate(_AXES)).get(settings.axes.up),
        dict(enumerate(_AXES)).get(settings.axes.front),
        _left_out(scene, meshes),
    )


def to_array(columns: Any) -> Floats:
    return np.vstack([np.array(columns).T, [0, 0, 0, 1]])


def _floats(vectors: Any, width: int) -> Floats:
    return np.array(vectors, float).reshape(-1, width)


def _ints(indices: Any) -> Ints:
    return np.fromiter(indices, np.int64, len(indices)).astype(np.int32)  # ufbx's "no index" becomes -1


def _nodes(scene: Any) -> list[Node]:
    layers = [layer for layer in held(scene.display_layers) if not layer.visible]
    switched_off = {node.typed_id for layer in layers for node in held(layer.nodes)}
    # A program shows one child of a LOD group at a time, and saves the others as hidden: the finest too.
    groups = [node for group in held(scene.lod_groups) for node in held(group.instances)]
    levels = {node.typed_id: level for group in groups for level, node in enumerate(held(group.children))}
    by_blender = (
        scene.metadata.exporter in _BLENDER
    )  # it says "inherit", but shows a hidden object's children
    nodes = []
    for node in held(scene.nodes):
        is_shown = node.visible and node.props.find_bool("Show", True) and node.typed_id not in switched_off
        nodes.append(
            Node(
                node.name,
                node.parent.typed_id if node.parent else -1,
                to_array(node.geometry_to_world if node.mesh else node.node_to_world),
                node.mesh.typed_id if node.mesh else None,
                [material.typed_id for material in held(node.materials)],
                is_hidden=not is_shown and node.typed_id not in levels,
                inherits_visibility=not by_blender and node.props.find_bool("Visibility Inheritance", True),
                is_coarse=levels.get(node.typed_id, 0) > 0,
            )
        )
    return nodes


def _geometry(mesh: Any) -> Geometry:
    begins, sizes = np.array(mesh.faces, np.int64).reshape(-1, 2).T
    if len(mesh.face_hole):
        sizes[np.fromiter(mesh.face_hole, bool)] = 0
    used = runs(begins, sizes)
    is_flat = mesh.generated_normals and not (any(mesh.face_smoothing) or any(mesh.edge_smoothing))
    attributes = {} if is_flat else {"NORMAL": (mesh.vertex_normal, 3)}
    attributes |= {f"TEXCOORD_{n}": (uv.vertex_uv, 2) for n, uv in enumerate(held(mesh.uv_sets))}
    attributes |= {f"COLOR_{n}": (paint.vertex_color, 4) for n, paint in enumerate(held(mesh.color_sets))}
    layers = {
        name: Layer(_floats(attribute.values, width), _ints(attribute.indices)[used])
        for name, (attribute, width) in attributes.items()
        if attribute.exists
    }
    for name in (name for name in layers if name.startswith("COLOR")):
        layers[name] = layers[name]._replace(values=linear_colours(layers[name].values))
    channels = [channel for blend in held(mesh.blend_deformers) for channel in held(blend.channels)]
    morphs = _morphs(channels, mesh.num_vertices)
    clusters = [cluster for skin in held(mesh.skin_deformers) for cluster in held(skin.clusters)]
    return Geometry(
        mesh.name,
        Polygons(_floats(mesh.vertices, 3), _ints(mesh.vertex_indices)[used], sizes, layers, morphs),
        _ints(mesh.face_material).clip(0) if len(mesh.face_material) else None,
        {
            c.bone_node.typed_id: to_array(c.geometry_to_bone)
            for c in clusters
            if c.bone_node and c.num_weights
        },
        tuple(uv.name for uv in held(mesh.uv_sets)),
    )


def _morphs(channels: list[Any], count: int) -> tuple[Morph, ...]:
    """A morph for each channel's full shape, and after them one for each of the shapes on the way there."""
    keys = [(channel, held(channel.keyframes)) for channel in channels if len(channel.keyframes)]
    named = [(channel.name, own[-1]) for channel, own in keys]
    named += [(f"{c.name} {key.target_weight:.0%}", key) for c, own in keys for key in own[:-1]]
    return tuple(_morph(name, key.shape, key.effective_weight, count) for name, key in named)


def _morph(name: str, shape: Any, weight: float, count: int) -> Morph:
    vertices, normals = _ints(shape.offset_vertices), _floats(shape.normal_offsets, 3)
    there = (vertices >= 0) & (vertices < count)  # ufbx leaves these unchecked
    turns = normals[there] if len(normals) == len(vertices) and normals.any() else None
    return Morph(name, vertices[there], _floats(shape.position_offsets, 3)[there], turns, weight)


def _left_out(scene: Any, meshes: list[Any]) -> list[str]:
    found = {
        "cameras": len(scene.cameras),
        "lights": len(scene.lights),
        "empty nodes": any(not len(n.children) for e in held(scene.empties) for n in held(e.instances)),
        "NURBS surfaces": len(scene.nurbs_surfaces),
        "curves": len(scene.nurbs_curves) + len(scene.line_curves),
        "loose lines": any(mesh.num_line_faces for mesh in meshes),
        "loose points": any(mesh.num_point_faces for mesh in meshes),
        "tangents": any(mesh.vertex_tangent.exists for mesh in meshes),
        "subdivision levels": any(
            mesh.subdivision_preview_levels and mesh.subdivision_display_mode >= _SMOOTHED for mesh in meshes
        ),
        "geometry caches": len(scene.cache_deformers),
        "constraints": len(scene.constraints),
    }
    return [kind for kind, count in found.items() if count]
