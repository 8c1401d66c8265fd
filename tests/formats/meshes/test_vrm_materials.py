"""VRM 0.x's materials come out as UniVRM migrates them."""

import math

import pytest

from autorig.formats.meshes.vrm.legacy import upgrade
from tests.support.clients import validate
from tests.support.sources import UVS, Gltf, as_glb, picture

GREY, LINEAR_GREY = [0.5, 0.5, 0.5, 1], pytest.approx([0.214, 0.214, 0.214, 1], abs=1e-3)
TOON = {
    "shader": "VRM/MToon",
    "floatProperties": {
        "_BlendMode": 1,
        "_Cutoff": 0.3,
        "_CullMode": 0,
        "_BumpScale": 2,
        "_UvAnimRotation": 1,
    },
    "vectorProperties": {"_Color": GREY, "_EmissionColor": [2, 1, 0, 1], "_MainTex": [0.1, 0.25, 2, 0.5]},
    "textureProperties": {"_MainTex": 0, "_BumpMap": 0, "_RimTexture": -1},
}


def loaded(folder, *shaders, **avatar):
    file = Gltf()
    file.put("textures", source=file.put("images", bufferView=file.view(picture()), mimeType="image/png"))
    for number in range(len(shaders)):
        pbr = {"baseColorFactor": GREY}
        file.put("materials", name=f"m{number}", pbrMetallicRoughness=pbr, emissiveFactor=GREY[:3])
        file.box(file.primitive(TEXCOORD_0=UVS, COLOR_0=[[0, 0, 0]] * 8) | {"material": number})
    file.json["extensions"] = {"VRM": {"materialProperties": shaders, **avatar}}
    return file.load(folder, "a.vrm")


def upgraded(character):
    """Its materials, its `VRMC_vrm` and the notes."""
    tree = character.document.json
    fields, notes = upgrade(tree.pop("extras")["VRM"], tree)
    return tree["materials"], fields, notes


def toon(material):
    return material["extensions"]["VRMC_materials_mtoon"]


def test_the_shaders_own_values_win(tmp_path):
    (material,), _, _ = upgraded(loaded(tmp_path, TOON, exporterVersion="UniVRM-0.53.0"))
    placed = {"index": 0, "extensions": {"KHR_texture_transform": {"offset": [0.1, 0.25], "scale": [2, 0.5]}}}
    assert material["pbrMetallicRoughness"] == {"baseColorFactor": LINEAR_GREY, "baseColorTexture": placed}
    assert (material["alphaMode"], material["alphaCutoff"], material["doubleSided"]) == ("MASK", 0.3, True)
    assert material["normalTexture"] == placed | {"scale": 2} and material["emissiveFactor"] == [1, 0.5, 0]
    assert toon(material)["shadeMultiplyTexture"] == placed and "rimMultiplyTexture" not in toon(material)
    assert toon(material)["uvAnimationRotationSpeedFactor"] == math.tau


def test_outline_widths_and_the_order_of_drawing(tmp_path):
    shaders = [
        {
            "shader": "VRM/MToon",
            "renderQueue": queue,
            "floatProperties": {"_BlendMode": blend, "_OutlineWidthMode": outline, "_OutlineWidth": 1},
        }
        for queue, blend, outline in ((-1, 2, 1), (2990, 2, 2), (2600, 3, 0), (2501, 3, 0))
    ]
    found = [*map(toon, upgraded(loaded(tmp_path, *shaders))[0])]
    assert [own["outlineWidthFactor"] for own in found] == [0.01, 0.005, 0, 0]
    assert [own["renderQueueOffsetNumber"] for own in found] == [0, -1, 1, 0]


@pytest.mark.parametrize(
    ("exporter", "base", "glow"),
    [
        ("UniVRM-0.53.0", 0.214, 0.214),
        ("UniVRM-0.99.0", 0.5, 0.214),
        ("UniVRM-0.107.0", 0.5, 0.5),
        ("x-0.1", 0.5, 0.5),
    ],
)
def test_old_exporters_srgb_colours_become_linear_for_any_output(tmp_path, exporter, base, glow):
    (material,) = loaded(tmp_path, {"shader": "Standard"}, exporterVersion=exporter).document.json[
        "materials"
    ]
    found = material["pbrMetallicRoughness"]["baseColorFactor"][0], material["emissiveFactor"][0]
    assert found == pytest.approx((base, glow), abs=1e-3)


def test_old_unlit_shaders_are_unlit_and_show_no_vertex_colours(tmp_path):
    character = loaded(tmp_path, TOON | {"shader": "VRM/UnlitCutout"}, {"shader": "Standard"})
    material = character.document.json["materials"][0]
    assert "KHR_materials_unlit" in material["extensions"] and material["alphaMode"] == "MASK"
    assert material["pbrMetallicRoughness"]["baseColorFactor"] == [1, 1, 1, 1]
    assert ["COLOR_0" in own["attributes"] for _, own in character.document.primitives()] == [False, True]
    assert "vertex colours" in character.notes[0]


def test_expressions_keep_their_changes_to_materials(tmp_path):
    changes = [
        {"materialName": "m0", "propertyName": key, "targetValue": [1, 0.5, 0.25, 0]}
        for key in ("_Color", "_MainTex_ST_S", "_Other")
    ]
    groups = {"blendShapeGroups": [{"name": "Blush", "materialValues": changes}]}
    _, fields, notes = upgraded(loaded(tmp_path, TOON, blendShapeMaster=groups))
    blush = fields["expressions"]["custom"]["Blush"]
    assert blush["materialColorBinds"] == [{"material": 0, "type": "color", "targetValue": [1, 0.5, 0.25, 0]}]
    assert blush["textureTransformBinds"] == [{"material": 0, "offset": [0.25, 0], "scale": [1, 1]}]
    assert notes[-1].endswith('"_Other"')


@pytest.mark.clients
def test_the_materials_are_valid(tmp_path):
    names = ("VRM/MToon", "VRM/UnlitTransparentZWrite", "Unlit/Color")
    character = loaded(tmp_path, *(TOON | {"shader": name} for name in names))
    upgraded(character)
    assert validate(as_glb(character, tmp_path)) == []
