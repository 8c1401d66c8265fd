"""Every real character is rigged into a valid GLB that has lost nothing."""

import json
import struct
from functools import cache

import numpy as np
import pytest

import autorig
from autorig.formats.meshes.gltf import read_document
from autorig.formats.meshes.reading import MESH_SUFFIXES
from tests.support.clients import through_autodesk_sdk, validate, validate_each
from tests.support.dressed import gathered, unpack_glb
from tests.support.shared import SHARED, needs_shared

pytestmark = needs_shared

INPUTS = SHARED / "inputs"
FILES = [
    path.relative_to(INPUTS).as_posix()
    for path in sorted(INPUTS.rglob("*"))
    if path.suffix in MESH_SUFFIXES and path.parent.name != "not_characters"
]
GLTF_FILES = [name for name in FILES if name.endswith((".glb", ".gltf", ".vrm"))]
# Triangles, height in metres and materials, as the files' own programs report them.
FACTS = {
    "astronaut_draco.glb": (7938, 2.8, 1),
    "cesium_man.glb": (4672, 1.51, 1),
    "gazebo_actor.dae": (15627, 1.72, 6),
    "godette.vrm": (3439, 1.5, 4),
    "kenney_mini_obj/character-human.obj": (465, 0.76, 1),
    "kenney_skeleton.stl": (342, 0.74, 0),
    "kenney_zombie_ascii.fbx": (268, 0.79, 5),
    "knight_meshopt.glb": (6952, 2.47, 1),
    "makehuman_male_quads.obj": (3140, 16.0, 0),
    "rocketbox_male_binary.fbx": (7440, 1.82, 3),
    "sintel_morphs.glb": (41306, 1.82, 2),
}


@cache
def fitted(name):
    return autorig.fit(autorig.load(INPUTS / name))


@pytest.fixture(scope="module")
def rigged(tmp_path_factory):
    @cache
    def output(name, suffix):
        path = tmp_path_factory.mktemp("rigged") / f"out{suffix}"
        autorig.save(fitted(name), path, author="An artist")
        return path

    return output


def raw_json(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]] if data[:4] == b"glTF" else data)


@pytest.mark.parametrize("name", FACTS)
def test_triangles_height_and_materials(rigged, name):
    character, (triangles, height, materials) = autorig.load(rigged(name, ".glb")), FACTS[name]
    assert len(character.mesh.faces) == triangles
    assert np.ptp(character.mesh.vertices[:, 1]) == pytest.approx(height, rel=0.01)
    assert len(character.document.json.get("materials", [])) == materials


@pytest.mark.clients
def test_no_new_validator_error(rigged):
    found = validate_each([rigged(name, suffix) for name in FILES for suffix in (".glb", ".vrm")])
    for name in FILES:
        codes = {message.split()[0] for suffix in (".glb", ".vrm") for message in found[rigged(name, suffix)]}
        if codes and name in GLTF_FILES:
            codes -= {message.split()[0] for message in validate(INPUTS / name)}
        assert not codes, name


@pytest.mark.clients
@pytest.mark.parametrize("name", FILES)
def test_autodesks_reader_sees_the_fbx_at_its_size(rigged, name):
    mesh = fitted(name).mesh
    seen = gathered(unpack_glb(through_autodesk_sdk(rigged(name, ".fbx"))), "POSITION")
    assert np.allclose(np.ptp(seen, axis=0), np.ptp(mesh.vertices[mesh.faces], axis=(0, 1)))


@pytest.mark.parametrize("name", GLTF_FILES)
def test_materials_images_and_morph_targets_are_the_same(rigged, name):
    source, output = raw_json(INPUTS / name), raw_json(rigged(name, ".glb"))
    for kind in ("materials", "textures", "samplers"):
        assert output.get(kind) == source.get(kind)
    before, after = read_document(INPUTS / name)[0], read_document(rigged(name, ".glb"))[0]
    for old, new in zip(before.json["images"], after.json["images"], strict=True):
        assert after.views[new["bufferView"]] == before.views[old["bufferView"]]
    for old, new in zip(source["meshes"], output["meshes"], strict=False):
        assert (new.get("name"), new.get("extras")) == (old.get("name"), old.get("extras"))
        for was, now in zip(old["primitives"], new["primitives"], strict=True):
            assert [set(t) for t in now.get("targets", [])] == [set(t) for t in was.get("targets", [])]
            assert set(now["attributes"]) == {*was["attributes"], "JOINTS_0", "WEIGHTS_0"}
            uvs = before.read(was["attributes"]["TEXCOORD_0"])[before.read(was["indices"])]
            assert np.array_equal(
                after.read(now["attributes"]["TEXCOORD_0"])[after.read(now["indices"])], uvs
            )
    assert "humanBones" not in json.dumps(output)
