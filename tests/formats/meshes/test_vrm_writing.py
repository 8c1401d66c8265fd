import pytest

from autorig.formats.meshes.vrm import REQUIRED
from autorig.formats.meshes.writing import save
from autorig.model.errors import AutorigError
from tests.support.clients import through_three_vrm, validate
from tests.support.dressed import dressed, reduced, unpack_glb, with_document

LEGACY = {
    "meta": {
        "title": "Old",
        "author": "Maker",
        "allowedUserName": "Everyone",
        "licenseName": "CC_BY",
        "texture": 0,
    },
    "blendShapeMaster": {
        "blendShapeGroups": [
            {"name": "Joy", "presetName": "joy", "binds": [{"mesh": 0, "index": 0, "weight": 50}]},
            {"name": "Puff", "presetName": "unknown", "binds": [{"mesh": 0, "index": 0, "weight": 100}]},
        ]
    },
    "firstPerson": {
        "meshAnnotations": [{"mesh": 0, "firstPersonFlag": "Both"}],
        "lookAtTypeName": "BlendShape",
    },
    "materialProperties": [
        {
            "shader": "VRM/MToon",
            "floatProperties": {"_ShadeToony": 1},
            "textureProperties": {"_ShadeTexture": 0},
        },
        {"shader": "VRM_USE_GLTFSHADER"},
    ],
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "hero.vrm"


def saved(rigged, path, **options):
    save(rigged, path, **options)
    tree = unpack_glb(path.read_bytes()).json
    return tree["extensions"]["VRMC_vrm"], tree


def from_vrm(extras):
    rigged, document = with_document(dressed())
    document.json["extras"] = extras
    return rigged


@pytest.mark.parametrize(("target", "hips"), [(None, "hips"), ("unreal", "pelvis")])
def test_every_role_is_mapped_under_any_names(path, target, hips):
    vrm, tree = saved(dressed(), path, author="A", target=target)
    bones = vrm["humanoid"]["humanBones"]
    assert set(bones) == set(dressed().rig.roles)
    assert tree["nodes"][bones["hips"]["node"]]["name"] == hips
    assert vrm["meta"] == {"name": "hero", "authors": ["A"], "licenseUrl": "https://vrm.dev/licenses/1.0/"}
    assert tree["extensionsUsed"] == ["ACME_unknown", "VRMC_vrm"]


def test_meta_gets_the_types_and_spelling_that_vrm_wants(path):
    meta = {
        "Name": "Zoë",
        "allowRedistribution": True,
        "avatarPermission": "Everyone",
        "references": ["a", "b"],
    }
    found = saved(dressed(), path, author=["A", "B"], meta=meta)[0]["meta"]
    assert (found["name"], found["authors"], found["references"]) == ("Zoë", ["A", "B"], ["a", "b"])
    assert found["allowRedistribution"] is True
    assert found["avatarPermission"] == "everyone"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--author"),
        ({"author": " "}, "--author"),
        ({"author": "A", "meta": {"comercialUsage": "corporation"}}, 'write "commercialUsage"'),
        ({"author": "A", "meta": {"modification": "yes"}}, "prohibited or allowModification"),
    ],
)
def test_faulty_meta_is_refused(path, options, message):
    with pytest.raises(AutorigError, match=message):
        save(dressed(), path, **options)
    assert not list(path.parent.iterdir())


def test_a_template_without_a_required_bone_is_refused(path):
    with pytest.raises(AutorigError, match=r"lacks \(spine\)"):
        save(reduced(dressed(), lambda role: role != "spine"), path, author="A")


def test_a_bone_whose_parent_role_is_absent_is_not_mapped(path):
    few = reduced(
        dressed(), lambda role: role not in ("chest", "leftThumbMetacarpal", "leftRingIntermediate")
    )
    bones = saved(few, path, author="A")[0]["humanoid"]["humanBones"]
    assert set(few.rig.roles) - set(bones) == {
        "upperChest",
        "leftThumbProximal",
        "leftThumbDistal",
        "leftRingDistal",
    }


def test_a_vrm_source_keeps_its_meta_and_expressions(path):
    expressions = {"preset": {"aa": {"morphTargetBinds": [{"node": 0, "index": 0, "weight": 1}]}}}
    source = {
        "meta": {"name": "Old", "authors": ["Maker"]},
        "expressions": expressions,
        "lookAt": {"type": "bone"},
    }
    vrm, tree = saved(from_vrm({"VRMC_vrm": source, "own": 1}), path, meta={"name": "New"}, author="B")
    assert (vrm["meta"]["name"], vrm["meta"]["authors"], vrm["expressions"]) == (
        "New",
        ["Maker", "B"],
        expressions,
    )
    assert "lookAt" not in vrm
    assert tree["extras"] == {"own": 1}


def test_an_old_vrm_is_converted(path):
    vrm, tree = saved(from_vrm({"VRM": LEGACY}), path)
    meta = vrm["meta"]
    assert (meta["name"], meta["authors"], meta["avatarPermission"]) == ("Old", ["Maker"], "everyone")
    assert "CC_BY" in meta["thirdPartyLicenses"]
    assert "commercialUsage" not in meta
    assert vrm["expressions"]["preset"]["happy"]["morphTargetBinds"] == [
        {"node": 0, "index": 0, "weight": 0.5}
    ]
    assert vrm["firstPerson"] == {"meshAnnotations": [{"node": 0, "type": "both"}]}
    assert vrm["lookAt"]["type"] == "expression"
    toon = tree["materials"][0]["extensions"]["VRMC_materials_mtoon"]
    assert (toon["shadingToonyFactor"], toon["shadeMultiplyTexture"]) == (1, {"index": 0})
    assert "extensions" not in tree["materials"][1]


def test_damaged_vrm_data_is_an_error_that_names_the_source(path):
    with pytest.raises(AutorigError, match=r"figure\.obj: the file is damaged"):
        save(from_vrm({"VRM": {"meta": 7}}), path)


@pytest.mark.clients
def test_three_vrm_loads_it_and_finds_every_required_bone_in_a_t_pose(path):
    save(from_vrm({"VRM": LEGACY}), path)
    assert validate(path) == []
    seen = through_three_vrm(path, "probe")
    assert set(seen["required"]) == set(REQUIRED)
    assert set(seen["bones"]) == set(dressed().rig.roles)
    assert seen["bones"]["leftHand"][0] > 0.5
    assert seen["bones"]["leftHand"][1] == pytest.approx(seen["bones"]["leftUpperArm"][1], abs=1e-4)
    assert (seen["meta"]["metaVersion"], seen["meta"]["authors"]) == ("1", ["Maker"])
    assert seen["expressions"] == {"happy": 1, "Puff": 1}
    assert (seen["textured"], seen["toon"]) == (1, 1)
