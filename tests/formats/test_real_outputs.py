"""Real characters from file to file, and fits that are pinned by their own rig files."""

from functools import cache

import numpy as np
import pytest

import autorig
from autorig.formats.pin_file import read_pins
from tests.support.clients import ROOT, through_autodesk_sdk, validate
from tests.support.dressed import gathered, unpack_glb
from tests.support.shared import SHARED, needs_shared

INPUTS = SHARED / "inputs"
GLTF = (".glb", ".gltf", ".vrm")
CHARACTERS = [
    path
    for path in sorted(INPUTS.rglob("*"))
    if path.suffix in (*GLTF, ".fbx", ".obj", ".dae", ".stl") and path.parent.name != "not_characters"
]


@cache
def fitted(path):
    return autorig.fit(autorig.load(path))


def codes(path):
    return {finding.split()[0] for finding in validate(path)}


def morph_counts(tree):
    meshes = [tree["meshes"][node["mesh"]] for node in tree["nodes"] if "mesh" in node]
    return sorted(len(primitive.get("targets", ())) for mesh in meshes for primitive in mesh["primitives"])


@needs_shared
@pytest.mark.parametrize(
    "path", [p for p in CHARACTERS if p.suffix in (".glb", ".vrm")], ids=lambda p: p.name
)
def test_a_real_glb_keeps_its_materials_images_and_morph_targets(tmp_path, path):
    autorig.save(fitted(path), tmp_path / "out.glb")
    before, after = unpack_glb(path.read_bytes()), unpack_glb((tmp_path / "out.glb").read_bytes())
    materials = [[{"extensions": {}} | material for material in d.json["materials"]] for d in (before, after)]
    assert materials[0] == materials[1]
    images = [[d.views[image["bufferView"]] for image in d.json.get("images", ())] for d in (before, after)]
    assert images[0] == images[1]
    assert morph_counts(after.json) == morph_counts(before.json)


@needs_shared
@pytest.mark.clients
@pytest.mark.parametrize("path", CHARACTERS, ids=lambda path: path.name)
def test_real_clients_take_a_real_character(tmp_path, path):
    rigged = fitted(path)
    for name in ("out.glb", "out.vrm", "out.fbx"):
        autorig.save(rigged, tmp_path / name, author="An artist")
    if found := codes(tmp_path / "out.glb") | codes(tmp_path / "out.vrm"):
        assert found <= (codes(path) if path.suffix in GLTF else set())
    seen = gathered(unpack_glb(through_autodesk_sdk(tmp_path / "out.fbx")), "POSITION")
    assert np.allclose(np.ptp(seen, axis=0), np.ptp(rigged.mesh.vertices[rigged.mesh.faces], axis=(0, 1)))


@pytest.mark.parametrize(("target", "height"), [("gltf", None), ("godot", 1.2), ("unreal", None)])
def test_a_whole_rig_file_as_pins_gives_the_same_joints(tmp_path, target, height):
    character = autorig.load(ROOT / "meshes" / "brute.obj")
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    autorig.save(autorig.fit(character, height=height), first, target=target)
    autorig.save(autorig.fit(character, height=height, pin=first), second, target=target)
    before, after = ({pin.name: pin.position for pin in read_pins(path)} for path in (first, second))
    assert list(after) == list(before)
    assert np.allclose(list(after.values()), list(before.values()), rtol=0, atol=1e-8)
