"""Import a character into Blender, bend one bone, and save what Blender made of it.

blender_probe.py CHARACTER OUT.npz BONE [PICTURE.png]
"""

import sys
from math import radians

import bpy
import numpy as np

BEND = 70  # degrees about the bone's own X


def vertices(meshes):
    """Where Blender draws them, in glTF's axes."""
    graph, found = bpy.context.evaluated_depsgraph_get(), []
    for mesh in meshes:
        points = np.array([vertex.co for vertex in mesh.evaluated_get(graph).data.vertices])
        world = np.array(mesh.matrix_world)
        found.append(points @ world[:3, :3].T + world[:3, 3])
    return np.concatenate(found)[:, [0, 2, 1]] * (1, 1, -1)


def render(path, height):
    scene = bpy.context.scene
    bpy.ops.object.camera_add(
        location=(1.4 * height, -2 * height, height / 2), rotation=(radians(90), 0, radians(35))
    )
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 1.15 * height
    bpy.ops.object.light_add(type="SUN", rotation=(radians(55), 0, radians(20)))
    bpy.context.object.data.energy = 2
    scene.world = bpy.data.worlds.new("World")
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.6, 0.6, 0.6, 1)
    scene.view_settings.view_transform = "Standard"
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.render.resolution_x = scene.render.resolution_y = 320
    scene.render.filepath = path
    bpy.ops.render.render(write_still=True)


def main(path, out, bone, picture=None):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    (bpy.ops.import_scene.fbx if path.endswith(".fbx") else bpy.ops.import_scene.gltf)(filepath=path)
    (armature,) = [item for item in bpy.data.objects if item.type == "ARMATURE"]
    meshes = [item for item in bpy.data.objects if item.type == "MESH" and item.find_armature()]
    rest = vertices(meshes)
    posed = armature.pose.bones[bone]
    posed.rotation_mode, posed.rotation_euler = "XYZ", (radians(BEND), 0, 0)
    np.savez(
        out,
        rest=rest,
        bent=vertices(meshes),
        bones=armature.data.bones.keys(),
        materials=[material.name for mesh in meshes for material in mesh.data.materials],
        images=[image.size[:] for image in bpy.data.images],
        shapes=[key.name for keys in bpy.data.shape_keys for key in keys.key_blocks[1:]],
        uv_sets=[len(mesh.data.uv_layers) for mesh in meshes],
    )
    if picture:
        render(picture, np.ptp(rest[:, 1]))


main(*sys.argv[1:])
