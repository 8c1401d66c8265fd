"""Copying an FBX scene out of ufbx into plain data. This runs in a process of its own: see `held`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.materials import Material, Texture
from autorig.formats.meshes.polygons import Layer, Morph, Polygons, linear_colours
from autorig.formats.numbers import runs
from autorig.formats.text import decode_text
from autorig.maths.arrays import Floats, Ints
from autorig.model.limits import MAX_NODE_DEPTH, MAX_NODES, MAX_TRIANGLES

_AXES = ("+x", "-x", "+y", "-y", "+z", "-z")  # in the order of ufbx's CoordinateAxis
_CLAMP = 1  # of its WrapMode
_KEPT: list[Any] = []


@dataclass(frozen=True)
class Node:
    name: str
    parent: int  # -1 for the root
    world: Floats  # (4, 4), for its geometry
    mesh: int | None
    materials: list[int]


@dataclass(frozen=True)
class Geometry:
    name: str
    polygons: Polygons
    slots: Ints | None  # (P,) into its node's materials
    binds: dict[int, Floats]  # for each node that moves it, (4, 4) from the geometry to that bone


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


def held(items: Any) -> list[Any]:
    """A ufbx list of objects, as a list that is never freed.

    ufbx 0.0.5 hands out the items of a list without counting the reference, so the first one to be dropped
    is freed while ufbx still points to it. Every such list must come through here.
    """
    _KEPT.append(list(items))
    return _KEPT[-1]


def extract(data: bytes) -> Scene:
    import ufbx

    try:
        scene = ufbx.load_memory(
            data,
            file_format=ufbx.FileFormat.FBX,
            index_error_handling=ufbx.IndexErrorHandling.ABORT_LOADING,
            node_depth_limit=MAX_NODE_DEPTH,
            ignore_animation=True,
            use_blender_pbr_material=True,
        )
    except ufbx.UfbxError as error:
        raise BadFile(f"it cannot be read as FBX ({error!s:.200})") from None
    _KEPT.append(scene)
    meshes, settings = held(scene.meshes), scene.settings
    check_limit(len(scene.nodes), MAX_NODES, "nodes")
    check_limit(sum(mesh.num_triangles for mesh in meshes), MAX_TRIANGLES, "triangles")
    uv_sets = {uv.name: number for mesh in meshes for number, uv in enumerate(held(mesh.uv_sets))}
    others = {"cameras": scene.cameras, "lights": scene.lights, "NURBS surfaces": scene.nurbs_surfaces}
    return Scene(
        [_node(node) for node in held(scene.nodes)],
        [_geometry(mesh) for mesh in meshes],
        [_material(material, uv_sets) for material in held(scene.materials)],
        [stack.name for stack in held(scene.anim_stacks)] if len(scene.anim_curves) else [],
        settings.unit_meters if 0 < settings.unit_meters < math.inf else 1.0,
        dict(enumerate(_AXES)).get(settings.axes.up),
        dict(enumerate(_AXES)).get(settings.axes.front),
        [kind for kind, found in others.items() if len(found)],
    )


def _matrix(columns: Any) -> Floats:
    return np.vstack([np.array(columns).T, [0, 0, 0, 1]])


def _floats(vectors: Any, width: int) -> Floats:
    return np.array(vectors, float).reshape(-1, width)


def _ints(indices: Any) -> Ints:
    return np.fromiter(indices, np.int64, len(indices)).astype(np.int32)  # ufbx's "no index" becomes -1


def _node(node: Any) -> Node:
    return Node(
        node.name,
        node.parent.typed_id if node.parent else -1,
        _matrix(node.geometry_to_world if node.mesh else node.node_to_world),
        node.mesh.typed_id if node.mesh else None,
        [material.typed_id for material in held(node.materials)],
    )


def _geometry(mesh: Any) -> Geometry:
    begins, sizes = np.array(mesh.faces, np.int64).reshape(-1, 2).T
    used = runs(begins, sizes)
    attributes = {"NORMAL": (mesh.vertex_normal, 3)}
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
    morphs = tuple(_morph(channel, mesh.num_vertices) for channel in channels if channel.target_shape)
    clusters = [cluster for skin in held(mesh.skin_deformers) for cluster in held(skin.clusters)]
    return Geometry(
        mesh.name,
        Polygons(_floats(mesh.vertices, 3), _ints(mesh.vertex_indices)[used], sizes, layers, morphs),
        _ints(mesh.face_material).clip(0) if len(mesh.face_material) else None,
        {
            c.bone_node.typed_id: _matrix(c.geometry_to_bone)
            for c in clusters
            if c.bone_node and c.num_weights
        },
    )


def _morph(channel: Any, count: int) -> Morph:
    shape = channel.target_shape
    vertices, normals = _ints(shape.offset_vertices), _floats(shape.normal_offsets, 3)
    there = (vertices >= 0) & (vertices < count)  # ufbx leaves these unchecked
    turns = normals[there] if len(normals) == len(vertices) and normals.any() else None
    return Morph(
        channel.name, vertices[there], _floats(shape.position_offsets, 3)[there], turns, channel.weight
    )


def _material(material: Any, uv_sets: dict[str, int]) -> Material:
    pbr, fbx = material.pbr, material.fbx
    maps = {
        "colour": [pbr.base_color, fbx.diffuse_color],
        "opacity": [pbr.opacity, fbx.transparency_color, fbx.transparency_factor],
        "emission": [pbr.emission_color],
        "specular": [pbr.specular_color],
        "roughness": [pbr.roughness],
        "metalness": [pbr.metalness],
        "normal": [fbx.normal_map],
        "bump": [pbr.normal_map, fbx.bump],
        "occlusion": [pbr.ambient_occlusion],
    }
    found = {
        slot: [t for m in choices if (t := _texture(m.texture, uv_sets))] for slot, choices in maps.items()
    }
    return Material(
        material.name,
        colour=_colour(pbr.base_color, 0.8, 1),  # Maya's diffuse factor is lighting, not colour
        opacity=_opacity(material),
        emission=_colour(pbr.emission_color, 0, _number(pbr.emission_factor, 1)),
        roughness=_number(pbr.roughness, 1),
        metalness=_number(pbr.metalness, 0),
        textures={slot: textures[0] for slot, textures in found.items() if textures},
    )


def _number(slot: Any, default: float) -> float:
    return slot.value_vec4[0] if slot.has_value else default


def _colour(slot: Any, default: float, factor: float) -> tuple[float, ...]:
    return tuple(factor * value for value in (slot.value_vec4[:3] if slot.has_value else [default] * 3))


def _opacity(material: Any) -> float:
    """Exporters disagree on transparency, but none means to hide a mesh outright."""
    stated = [prop.value_vec4[0] for prop in held(material.props.props) if prop.name == "Opacity"]
    clear = _colour(material.fbx.transparency_color, 1, _number(material.fbx.transparency_factor, 0))
    opacity = _number(material.pbr.opacity, stated[0] if stated else 1 - sum(clear) / 3)
    return opacity if opacity > 0 else 1.0


def _texture(texture: Any, uv_sets: dict[str, int]) -> Texture | None:
    """The first file behind a texture, which may be layered or a shader."""
    for file in held(texture.file_textures) if texture else ():
        name = decode_text(file.raw_relative_filename or file.raw_absolute_filename)
        if name or file.content:
            shift, _, scale = file.uv_transform
            return Texture(
                name or file.name,
                file.content,
                uv_set=uv_sets.get(file.uv_set, 0),
                offset=(shift[0], shift[1]),
                scale=(scale[0], scale[1]),
                clamp=(file.wrap_u == _CLAMP, file.wrap_v == _CLAMP),
            )
    return None
