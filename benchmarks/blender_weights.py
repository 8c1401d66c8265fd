"""The peer: Blender imports a mesh, binds it to our bones with automatic weights, and exports a GLB.

    blender_weights.py MESH BONES.json OUT.glb

It prints `weights SECONDS` for the binding alone.
"""

import json
import sys
import time
from pathlib import Path

import bpy


def z_up(point: list[float]) -> tuple[float, float, float]:
    return point[0], -point[2], point[1]


def main(source: str, bones: str, output: str) -> None:
    bpy.data.batch_remove(bpy.data.objects)  # the default cube, camera and light
    (bpy.ops.wm.obj_import if source.endswith(".obj") else bpy.ops.import_scene.gltf)(filepath=source)
    (body,) = (thing for thing in bpy.data.objects if thing.type == "MESH")
    body.data.shade_smooth()  # or the exporter would split every vertex, and take longer

    bpy.ops.object.armature_add(enter_editmode=True)
    edit_bones, made = bpy.context.object.data.edit_bones, []
    edit_bones.remove(edit_bones[0])
    for name, parent, head, tail in json.loads(Path(bones).read_text()):
        made.append(bone := edit_bones.new(name))
        bone.head, bone.tail, bone.parent = z_up(head), z_up(tail), made[parent] if parent >= 0 else None
    bpy.ops.object.mode_set(mode="OBJECT")

    body.select_set(True)
    start = time.perf_counter()
    bpy.ops.object.parent_set(type="ARMATURE_AUTO")
    print("weights", time.perf_counter() - start)
    if not body.data.vertices[0].groups:
        sys.exit("Blender found no weights, so its time means nothing")
    bpy.ops.export_scene.gltf(filepath=output)


if __name__ == "__main__":
    main(*sys.argv[1:])
