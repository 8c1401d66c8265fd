"""Copying an FBX file's skeleton, weights and takes out of ufbx. This runs in a process of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from autorig.formats.damage import check_limit
from autorig.formats.meshes.fbx.extraction import Scene, copied, load, to_array
from autorig.formats.meshes.fbx.holding import held
from autorig.formats.meshes.gltf.joints import MARKS
from autorig.maths.arrays import Floats, Ints
from autorig.model.motion import MAX_JOINT_FRAMES

RATES = (1, 240)  # frames a second

_TRANSFORM = ("Lcl Translation", "Lcl Rotation", "Lcl Scaling")


@dataclass(frozen=True)
class Cluster:
    bone: int
    inverse: Floats  # (4, 4) from the geometry to the bone
    vertices: Ints
    weights: Floats


@dataclass(frozen=True)
class Take:
    name: str
    times: Floats  # (F,) from 0
    tracks: dict[int, Floats]  # (F, 10) for each node that it moves


@dataclass(frozen=True)
class Rigging:
    """In the file's own units and axes. Nodes are in ufbx's order, parents first, and node 0 is the scene."""

    names: list[str]
    parents: list[int]
    transforms: Floats  # (N, 10) translation, quaternion and scale, inherited as glTF's are
    offsets: Floats  # (N, 4, 4) from each node's geometry to the node
    marks: list[str]
    binds: dict[int, Floats]  # the (4, 4) world matrix of each bone whose bind pose is stored
    clusters: list[list[Cluster]]  # for each mesh
    takes: list[Take]
    moves_shapes: bool  # a take has tracks for blend shapes
    metres: float
    axes: Floats  # (2, 3) up and front


def extract_rigged(data: bytes, meshes: bool) -> tuple[Rigging, Scene | None]:
    import ufbx

    inherit = ufbx.InheritModeHandling.COMPENSATE_NO_FALLBACK
    scene = load(data, ignore_geometry=not meshes, ignore_embedded=not meshes, inherit_mode_handling=inherit)
    nodes, settings = held(scene.nodes), scene.settings
    poses = [own for pose in held(scene.poses) if pose.is_bind_pose for own in held(pose.bone_poses)]
    binds = {pose.bone_node.typed_id: to_array(pose.bone_to_world) for pose in poses if pose.bone_node.bone}
    binds |= {
        c.bone_node.typed_id: to_array(c.bind_to_world) for c in held(scene.skin_clusters) if c.bone_node
    }
    directions = dict(enumerate(np.kron(np.eye(3), [[1], [-1]])))
    takes = [_take(stack, nodes, settings.frames_per_second) for stack in held(scene.anim_stacks)]
    props = [prop for layer in held(scene.anim_layers) for prop in held(layer.anim_props)]
    rigging = Rigging(
        [node.name for node in nodes],
        [node.parent.typed_id if node.parent else -1 for node in nodes],
        np.array([_numbers(node.local_transform) for node in nodes]),
        np.array([to_array(node.geometry_to_node) for node in nodes]),
        [prop.value_str if (prop := ufbx.find_prop(node.props, MARKS)) else "" for node in nodes],
        binds,
        [_clusters(mesh) for mesh in held(scene.meshes)],
        [take for take in takes if take],
        any(prop.prop_name == "DeformPercent" for prop in props),
        settings.unit_meters if 0 < settings.unit_meters < np.inf else 1.0,
        np.array(
            [directions.get(settings.axes.up, (0, 1, 0)), directions.get(settings.axes.front, (0, 0, 1))]
        ),
    )
    return rigging, copied(scene) if meshes else None


def _numbers(transform: Any) -> tuple[float, ...]:
    shift, turn, scale = transform
    return (*shift, *turn, *scale)


def _clusters(mesh: Any) -> list[Cluster]:
    return [
        Cluster(
            cluster.bone_node.typed_id,
            to_array(cluster.geometry_to_bone),
            np.fromiter(cluster.vertices, np.int64, len(cluster.vertices)),
            np.fromiter(cluster.weights, float, len(cluster.weights)),
        )
        for skin in held(mesh.skin_deformers)
        for cluster in held(skin.clusters)
        if cluster.bone_node
    ]


def _take(stack: Any, nodes: list[Any], rate: float) -> Take | None:
    """The stack at the scene's rate, or at that of its keys if they are closer. None if it moves no node."""
    by_element = {node.element_id: node for node in nodes}
    props = [prop for layer in held(stack.layers) for prop in held(layer.anim_props)]
    props = [prop for prop in props if prop.prop_name in _TRANSFORM and prop.element.element_id in by_element]
    curves = [
        curve for prop in props for curve in held(prop.anim_value.curves) if curve and len(curve.keyframes)
    ]
    if not curves:
        return None
    start, end = min(curve.min_time for curve in curves), max(curve.max_time for curve in curves)
    if max(start, stack.time_begin) < min(end, stack.time_end):
        start, end = max(start, stack.time_begin), min(end, stack.time_end)
    keys = max(curves, key=lambda curve: len(curve.keyframes))
    dense = (len(keys.keyframes) - 1) / ((keys.max_time - keys.min_time) or 1)
    moved = sorted({by_element[prop.element.element_id].typed_id for prop in props})
    frames = round((end - start) * np.clip(max(rate, dense), *RATES)) + 1
    check_limit(frames, MAX_JOINT_FRAMES // len(moved), "frames in one clip")
    times, anim = np.linspace(start, end, frames), stack.anim
    tracks = {
        n: np.array([_numbers(nodes[n].evaluate_transform(anim, t)) for t in times.tolist()]) for n in moved
    }
    return Take(stack.name, times - start, tracks)
