"""Files of format 1, as version 0.1.0 (commit 04eac9b) wrote or read them, still open whole.

Never write these files again: a new format gets new files beside them.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import autorig
from autorig.batch.state import was_written
from autorig.formats.meshes.gltf import read_document
from autorig.formats.meshes.gltf.bound_mesh import read_bound_mesh
from autorig.formats.meshes.gltf.joints import read_rig
from autorig.formats.settings.bone_map import read_bone_map
from autorig.formats.settings.pin_file import read_pins
from autorig.formats.settings.sidecar import read_sidecar
from autorig.formats.settings.template_file import read_template
from tests.support import batches

HERE = Path(__file__).parent
GLB, RIG_FILE = HERE / "rigged" / "hero.glb", HERE / "rigged" / "hero.rig.json"


def joints_of(path):
    return {joint["name"]: joint for joint in json.loads(path.read_bytes())["joints"]}


def test_a_template():
    template, joints = read_template(HERE / "template.json"), joints_of(HERE / "template.json")
    parents = {
        name: template.names[up] if up >= 0 else None
        for name, up in zip(template.names, template.parents, strict=True)
    }
    assert parents == {name: joint["parent"] for name, joint in joints.items()}


def test_a_rig_file_pins_every_fitted_joint():
    pins = {pin.role: pin.position for pin in read_pins(RIG_FILE)}
    stored = {joint["role"]: joint["position"] for joint in joints_of(RIG_FILE).values() if joint["role"]}
    assert len(stored) == 15 and all(np.allclose(pins[role], place) for role, place in stored.items())


def test_a_sidecar():
    options, (pin,) = read_sidecar(HERE / "in" / "hero.autorig.json")
    assert Path(options.pop("rig")).samefile(HERE / "template.json")
    assert options == {
        "resolution": 48,
        "refine": True,
        "up": "+y",
        "front": "+z",
        "ignore": ("sword*",),
        "fingers": "none",
        "height": 1.5,
        "target": "unreal",
        "rest": "as-is",
        "author": ("Test",),
        "meta": (("name", "Héros"),),
    }
    assert (pin.role, pin.position[0], pin.frame[0, 0]) == ("leftLowerArm", 0.377088013, 0.8670018997979108)


def test_a_rigged_glb_gives_its_rig_and_skin_and_takes_a_clip(tmp_path):
    document, joints = read_document(GLB)[0], joints_of(RIG_FILE)
    rig, nodes = read_rig(document)
    assert (rig.names, rig.roles) == (tuple(joints), tuple(joint["role"] for joint in joints.values()))
    assert np.allclose(rig.positions, [joint["position"] for joint in joints.values()], atol=1e-6)
    mesh, skin = read_bound_mesh(document, nodes.tolist())
    assert np.ptp(mesh.vertices[:, 1]) == pytest.approx(1.5) and np.allclose(skin.weights.sum(axis=1), 1)
    autorig.animate(GLB, output=tmp_path / "moved.glb")
    assert read_document(tmp_path / "moved.glb")[0].json["animations"]


def test_a_bone_map():
    bone_map = read_bone_map(HERE / "bones.json", read_rig(read_document(GLB)[0])[0])
    assert bone_map == {"leftUpperArm": "L arm", "leftLowerArm": "L forearm", "head": None}


def test_a_batch_knows_its_old_outputs_and_renews_them(tmp_path):
    top = shutil.copytree(HERE, tmp_path / "stored")
    assert was_written(top / "rigged", top / "rigged" / "hero.glb")
    done = batches.run(top, "--jobs=1", output="rigged")
    assert done.returncode == 0, done.stderr
    assert not batches.entries(top / "rigged")["hero.obj"]["skipped"]  # another build made them
    renewed, old = joints_of(top / "rigged" / "hero.rig.json"), joints_of(RIG_FILE)
    assert list(renewed) == list(old)
    assert np.allclose(renewed["lowerarm_l"]["position"], old["lowerarm_l"]["position"], atol=0.02)
