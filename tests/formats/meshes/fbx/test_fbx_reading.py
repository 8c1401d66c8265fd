import os

import numpy as np
import pytest

from autorig import load
from autorig.formats.damage import BadFile
from autorig.formats.isolation import run_isolated
from autorig.formats.meshes.writing import encode_document
from tests.support import sources
from tests.support.clients import run_blender, validate
from tests.support.sources import POINTS, attribute, fbx_text, images, picture, refusal, write

# A painted cube with a shape key on two posed bones, and a sword at x = 3 that hangs on the second.
BLENDER_SCENE = """
import sys, bpy
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.object.armature_add(enter_editmode=True)
rig = bpy.context.object
hand = rig.data.edit_bones.new("Hand")
hand.head, hand.tail, hand.parent = (1, 0, 1), (2, 0, 1), rig.data.edit_bones[0]
bpy.ops.object.mode_set(mode="OBJECT")
bpy.ops.mesh.primitive_cube_add(size=1, location=(3, 0, 1))
sword = bpy.context.object
place = sword.matrix_world.copy()
sword.name, sword.parent, sword.parent_type, sword.parent_bone = "Sword", rig, "BONE", "Hand"
bpy.context.view_layer.update()
sword.matrix_world = place
bpy.ops.mesh.primitive_cube_add(size=2, location=(0, 0, 1))
body = bpy.context.object
body.name, body.parent = "Body", rig
body.modifiers.new("skin", "ARMATURE").object = rig
body.vertex_groups.new(name="Bone").add(range(4), 1, "REPLACE")
body.vertex_groups.new(name="Hand").add(range(4, 8), 1, "REPLACE")
for corner in body.data.color_attributes.new("paint", "FLOAT_COLOR", "CORNER").data:
    corner.color = (0.5, 0.25, 1, 1)
body.shape_key_add(name="Basis")
for point in body.shape_key_add(name="Taller").data:
    point.co.z += 0.5
material = bpy.data.materials.new("skin")
material.use_nodes = True
shader = material.node_tree.nodes["Principled BSDF"]
image = material.node_tree.nodes.new("ShaderNodeTexImage")
shader.inputs["Roughness"].default_value, shader.inputs["Alpha"].default_value = 0.25, 0.5
image.image = bpy.data.images.load(sys.argv[2])
material.node_tree.links.new(image.outputs["Color"], shader.inputs["Base Color"])
body.data.materials.append(material)
for bone, turn in zip(rig.pose.bones, (0.3, 1.2)):
    bone.rotation_mode, bone.rotation_euler = "XYZ", (turn, 0, 0)
bpy.context.view_layer.update()
bpy.ops.export_scene.fbx(filepath=sys.argv[1], path_mode="COPY", embed_textures=True, bake_anim=False)
"""


def test_units_axes_textures_and_blend_shapes(tmp_path):
    write(tmp_path / "skin.png", picture())
    character = load(write(tmp_path / "a.fbx", fbx_text()))
    assert np.allclose(character.mesh.vertices, POINTS * [-1, 1, 1])
    assert (character.up, character.front) == ("+z", "-y")
    assert character.mesh.parts[0].names == ("Tête", "Box", "skin") and images(character) == [picture()]
    assert np.allclose(attribute(character, "TEXCOORD_0"), sources.UVS * [1, -1] + [0, 1])
    assert np.allclose(
        attribute(character, "POSITION", target=0), np.outer(np.arange(8) == 2, [-0.1, 0.2, 0])
    )
    assert character.document.json["meshes"][0]["extras"]["targetNames"] == ["smile"]


@pytest.mark.clients
def test_a_posed_character_from_blender(tmp_path):
    texture = write(tmp_path / "a" / "skin.png", picture())
    run_blender(BLENDER_SCENE, tmp_path / "hero.fbx", texture)
    texture.unlink()
    character = load(tmp_path / "hero.fbx")
    order = [node["name"] for node, _ in character.document.primitives()]
    body, sword = (attribute(character, "POSITION", order.index(name)) for name in ("Body", "Sword"))
    assert np.allclose(np.abs(body - [0, 1, 0]), 1, atol=1e-4)
    assert np.allclose(np.abs(sword - [3, 1, 0]), 0.5, atol=1e-4)
    assert np.allclose(attribute(character, "POSITION", order.index("Body"), 0), [0, 0.5, 0], atol=1e-4)
    assert np.allclose(attribute(character, "COLOR_0", order.index("Body")), [0.5, 0.25, 1, 1], atol=1e-2)
    pbr = character.document.json["materials"][0]["pbrMetallicRoughness"]
    assert (pbr["roughnessFactor"], pbr["baseColorFactor"][3]) == pytest.approx((0.25, 0.5))
    assert images(character) == [picture()] and validate(sources.as_glb(character, tmp_path)) == []


@pytest.mark.parametrize(
    "text", [fbx_text().replace("a: 0,1,3", "a: 99,1,3"), sources.obj_text()], ids=["index", "an OBJ"]
)
def test_faults_are_named(tmp_path, text):
    assert "cannot be read as FBX" in refusal(write(tmp_path / "a.fbx", text))


def test_a_cut_among_the_connections_is_refused(tmp_path):
    assert "cut short" in refusal(write(tmp_path / "a.fbx", fbx_text().partition(' C: "OO",3')[0]))


def test_a_decoder_that_crashes_is_only_a_bad_file():
    with pytest.raises(BadFile, match="its test data is damaged"):
        run_isolated(os.abort, what="test data")


def extended(objects, connections, text=None):
    """The box's file with more in it. A connection is (child, parent), or (child, parent, property)."""
    links = "".join(
        f' C: "O{"P" if p else "O"}",{a},{b}{"".join(f", {n!r}" for n in p)}\n' for a, b, *p in connections
    )
    return (text or fbx_text()).replace(
        "}\nConnections: {\n", f"{objects}}}\nConnections: {{\n" + links.replace("'", '"')
    )


def thing(kind, number, name, subtype, properties=(), body=""):
    rows = "".join(f'P: "{key}", "Number", "", "A",{value}\n' for key, value in dict(properties).items())
    return f'{kind}: {number}, "{kind}::{name}", "{subtype}" {{\nProperties70: {{\n{rows}}}\n{body}\n}}\n'


def model(number, name, **properties):
    return thing("Model", number, name, "Mesh", {k.replace("_", " "): v for k, v in properties.items()})


def test_only_what_its_author_saw_is_read(tmp_path):
    objects = (
        model(10, "Cage", Visibility=0) + model(11, "Child") + model(12, "Own", Visibility_Inheritance=0)
    )
    objects += model(13, "Unshown", Show=0) + model(14, "Layered")
    objects += thing("CollectionExclusive", 15, "off", "DisplayLayer", {"Show": 0})
    objects += thing("Model", 20, "Levels", "LodGroup") + thing("NodeAttribute", 21, "", "LodGroup")
    objects += model(23, "Fine", Visibility=0) + model(22, "Coarse")
    links = [(10, 0), (11, 10), (12, 10), (13, 0), (14, 0), (14, 15), (20, 0), (21, 20), (23, 20), (22, 20)]
    links += [(1, node) for node in (10, 11, 12, 13, 14, 22, 23)]
    write(tmp_path / "skin.png", picture())
    character = load(write(tmp_path / "a.fbx", extended(objects, links)))
    assert {part.names[0] for part in character.mesh.parts} == {"Tête", "Own", "Fine"}
    assert character.notes == (
        'lower levels of detail were left out: "Coarse"',
        'hidden objects were left out: "Cage", "Unshown", "Layered", "Child"',
    )


def test_a_blend_shape_on_its_way_shows_its_in_between(tmp_path):
    text = fbx_text().replace(
        '"BlendShapeChannel" {', '"BlendShapeChannel" {\nDeformPercent: 50\nFullWeights: *2 {\na: 50,100\n}'
    )
    half = (
        'Geometry: 8, "Geometry::half", "Shape" {\nIndexes: *1 {\na: 2\n}\nVertices: *3 {\na: 0,0,30\n}\n}\n'
    )
    character = load(write(tmp_path / "a.fbx", extended(half, [(8, 6)], text)))
    assert character.document.json["meshes"][0]["extras"]["targetNames"] == ["smile", "smile 50%"]
    assert np.allclose(
        character.mesh.vertices - POINTS * [-1, 1, 1], np.outer(np.arange(8) == 2, [0, 0, 0.3])
    )


def test_gloss_bump_strength_and_maps_with_no_place(tmp_path):
    maps = {"ShininessExponent": (64,) * 3, "NormalMap": (128, 128, 255), "DisplacementColor": (9,) * 3}
    objects, links = "", []
    for number, (slot, colour) in enumerate({"skin": (1, 2, 3), **maps}.items(), 10):
        write(tmp_path / f"{slot}.png", picture("PNG", colour))
        if slot in maps:
            objects += thing("Texture", number, slot, "", body=f'RelativeFilename: "{slot}.png"')
            links.append((number, 3, slot))
    text = fbx_text().replace(
        '"phong"', '"phong"\nProperties70: {\nP: "BumpFactor", "double", "Number", "",0.2\n}'
    )
    character = load(write(tmp_path / "a.fbx", extended(objects, links, text)))
    assert sources.pixel(images(character)[1])[1] == 255 - 64
    assert sources.material(character)["normalTexture"]["scale"] == 0.2
    assert len(character.notes) == 1 and '"DisplacementColor.png"' in character.notes[0]


def test_without_ufbx_only_fbx_is_refused(tmp_path, monkeypatch):
    write(tmp_path / "site" / "ufbx.py", "raise ModuleNotFoundError(\"No module named 'ufbx'\", name='ufbx')")
    monkeypatch.syspath_prepend(tmp_path / "site")
    assert "`pip install ufbx`" in refusal(write(tmp_path / "a.fbx", fbx_text()))


def test_a_texture_takes_the_uv_set_of_its_name_on_each_mesh(tmp_path):
    text = fbx_text().replace("LayerElementUV: 0 {", 'LayerElementUV: 0 {\nName: "paint"')
    text = text.replace(
        '::skin", "" {\n  Rel',
        '::skin", "" {\nProperties70: {\nP: "UVSet", "KString", "", "", "paint"\n}\nRel',
    )
    geometry = text[text.index(" Geometry: 1,") : text.index(" Model: 2,")]
    layer = geometry[geometry.index("LayerElementUV") : geometry.rindex("}")]
    second = geometry.replace(layer, layer.replace("paint", "light") + layer.replace("UV: 0", "UV: 1"))
    objects = second.replace("Geometry: 1,", "Geometry: 11,") + model(10, "Two")
    write(tmp_path / "skin.png", picture())
    character = load(write(tmp_path / "a.fbx", extended(objects, [(10, 0), (11, 10), (3, 10)], text)))
    maps = (sources.material(character, part)["pbrMetallicRoughness"]["baseColorTexture"] for part in (0, 1))
    assert [own.get("texCoord", 0) for own in maps] == [0, 1]


def test_our_own_fbx_keeps_its_roughness_metalness_and_morph_weights(tmp_path):
    file = sources.Gltf()
    image = file.put("images", bufferView=file.view(picture("PNG", (0, 64, 192))), mimeType="image/png")
    pbr = {"metallicRoughnessTexture": {"index": file.put("textures", source=image)}}
    more = {
        "material": file.put("materials", pbrMetallicRoughness=pbr),
        "targets": [{"POSITION": file.accessor(POINTS)}],
    }
    file.box(file.primitive(TEXCOORD_0=sources.UVS) | more, weights=[0.5])
    ((path, data),) = encode_document(file.load(tmp_path).document, tmp_path / "a.fbx").items()
    character = load(write(path, data))
    assert sources.pixel(images(character)[0])[1:] == (64, 192) and not character.notes
    assert np.allclose(character.mesh.vertices, 1.5 * POINTS)
