"""Print what ufbx finds in an FBX file, as JSON in the file's own units.

ufbx_probe.py FILE [SECONDS...]: with times, also each node's transform at them, in the first take.
"""

import json
import os
import sys

import ufbx


def numbers(value):
    return [numbers(item) for item in value] if hasattr(value, "__getitem__") else value


def mesh_of(mesh):
    clusters = {
        cluster.bone_node.name: {
            "weights": list(zip(cluster.vertices, cluster.weights, strict=True)),
            "rest": numbers(cluster.geometry_to_world),
        }
        for cluster in mesh.skin_deformers[0].clusters
    }
    shapes = {
        channel.name: list(zip(shape.offset_vertices, numbers(shape.position_offsets), strict=True))
        for deformer in mesh.blend_deformers
        for channel in deformer.channels
        for shape in [channel.target_shape]
    }
    layers = {"normals": mesh.vertex_normal, "uv": mesh.vertex_uv, "colours": mesh.vertex_color}
    return {
        "vertices": numbers(mesh.vertices),
        "corners": list(mesh.vertex_indices),
        "face_materials": list(mesh.face_material),
        "clusters": clusters,
        "shapes": shapes,
        **{name: numbers(layer.values) for name, layer in layers.items()},
    }


scene = ufbx.load_file(sys.argv[1], strict=True)
# The bindings drop a reference to an element each time that they hand it out again, so keep spare ones.
spare = list(scene.elements) * 1000
nodes, meshes, materials = list(scene.nodes), list(scene.meshes), list(scene.materials)
found = {
    "metres": scene.settings.unit_meters,
    "rate": scene.settings.frames_per_second,
    "warnings": [warning.description for warning in scene.metadata.warnings],
    "nodes": {node.name: numbers(node.node_to_world) for node in nodes},
    "bind_poses": [len(pose.bone_poses) for pose in scene.poses if pose.is_bind_pose],
    "meshes": [mesh_of(mesh) for mesh in meshes],
    "textures": {
        material.name: {use.material_prop: bytes(use.texture.content).hex() for use in material.textures}
        for material in materials
    },
    "takes": {take.name: take.time_end for take in scene.anim_stacks},
    "poses": [
        {node.name: numbers(ufbx.evaluate_transform(scene.anim, node, float(time))) for node in nodes}
        for time in sys.argv[2:]
    ],
}
print(json.dumps(found), flush=True)
os._exit(0)  # before the spare references are given back
