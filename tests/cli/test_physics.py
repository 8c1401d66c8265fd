import json
import subprocess
import sys
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import autorig
from autorig.cli import main
from autorig.formats.clips.reading import open_clips
from autorig.jobs.built_in import built_in
from autorig.jobs.puppet import with_root
from autorig.jobs.simulate import _with_all_its_skin
from autorig.jobs.subject import read_subject
from autorig.model.rig import Skin
from tests.support.clients import ROOT

STATE = mujoco.mjtState.mjSTATE_FULLPHYSICS
STORED = ROOT / "tests" / "stored" / "physics"


def invoke(*words, status=0):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture(scope="module")
def hero(tmp_path_factory):
    path = tmp_path_factory.mktemp("hero") / "hero.glb"
    autorig.save(autorig.fit(autorig.load(ROOT / "meshes" / "adult.obj"), height=1.8), path, target="gltf")
    return path


def replay(record):
    """Step through a record in plain MuJoCo. Returns the model, and each body's greatest muscle torque."""
    model = mujoco.MjModel.from_xml_string(str(record["model"]))
    data, states, torques = mujoco.MjData(model), record["state"], np.zeros(model.nbody)
    after = np.empty_like(states[0])
    for state, control, push, following in zip(
        states, record["ctrl"], record["push"], states[1:], strict=False
    ):
        mujoco.mj_resetData(model, data)
        mujoco.mj_setState(model, data, state, STATE)
        data.ctrl[:], data.body(str(record["pushed"])).xfrc_applied[:3] = control, push
        mujoco.mj_step(model, data)
        mujoco.mj_getState(model, data, after, STATE)
        assert np.abs(after - following).max() < 1e-6
        torques = np.maximum(torques, np.bincount(model.dof_bodyid, data.qfrc_actuator**2) ** 0.5)
    return model, torques


def test_the_record_is_honest_physics_and_the_clip_shows_it(hero, tmp_path):
    output, kept = tmp_path / "pushed.glb", tmp_path / "run.npz"
    flags = ("--seconds", 3, "--mass", 82.2, "--walk", 0.8, "--push", "1.6,100,350,0.2")
    result = json.loads(invoke("simulate", hero, *flags, "-o", output, "--record", kept, "--json").stdout)
    assert not result["fallen"] and not result["warnings"] and result["distance"] > 1.5
    record = np.load(kept)
    model, torques = replay(record)
    assert torques[1] == 0 and 100 < torques.max() <= 600 and model.body_mass.sum() == pytest.approx(82.2)
    assert model.jnt_type[0] == mujoco.mjtJoint.mjJNT_FREE and not model.dof_damping[:6].any()
    assert not (model.neq or model.ntendon or model.nmocap or model.body_gravcomp.any())
    assert model.opt.gravity.tolist() == [0, 0, -9.81] and model.geom_friction[:, 0].max() <= 1.2
    assert record["push"].sum(axis=0) * model.opt.timestep == pytest.approx((70, 20, 0))
    clip = open_clips(output)[0].read()
    path = clip.positions[:-1, clip.names.index("Hips")]
    assert np.allclose(
        path[:, [2, 0, 1]], record["state"][:: len(record["state"]) // len(path), 1:4], atol=5e-3
    )
    first = output.read_bytes(), kept.read_bytes()
    invoke("simulate", hero, *flags, "-o", output, "--record", kept)
    assert first == (output.read_bytes(), kept.read_bytes())


def test_files_of_format_1_still_open():
    record = np.load(STORED / "run.npz")
    assert record["format"] == 1 and replay(record)[0].body("Head")
    described = json.loads((STORED / "hero.ragdoll.json").read_bytes())
    assert described["format"] == 1 and {"name", "parent", "shapes", "hinges"} <= set(described["bodies"][0])


def test_a_fall_is_a_warning_with_its_time_and_the_clip_is_written(hero, tmp_path):
    result = invoke(
        "simulate", hero, "--push", "0.2,0,3000,0.3", "--seconds", 1, "-o", tmp_path / "a.bvh", "--gif"
    )
    assert "warning:" in result.stderr and "fell at 0." in result.stderr and "fallen at 0." in result.stdout
    assert (tmp_path / "a.bvh").exists() and Image.open(tmp_path / "a.gif").n_frames > 10


def test_it_goes_limp_from_a_frame_of_a_clip(hero, tmp_path):
    words = ("simulate", hero, ROOT / "meshes" / "walk.bvh", "-o", tmp_path / "a.glb", "--json", "--limp")
    result = json.loads(invoke(*words, 0.5).stdout)
    assert result["fell_at"] > 0.5 and not result["warnings"]
    assert "the clip ends at" in invoke(*words, 100, status=1).stderr


def test_the_model_and_the_description_of_a_bare_mesh_agree(tmp_path):
    result = json.loads(
        invoke("ragdoll", ROOT / "meshes" / "toon.obj", "-o", tmp_path / "a.xml", "--json").stdout
    )
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "a.xml"))
    described = json.loads((tmp_path / "a.ragdoll.json").read_bytes())
    stored = json.loads((STORED / "hero.ragdoll.json").read_bytes())
    assert described.keys() >= stored.keys() and described["bodies"][0].keys() >= stored["bodies"][0].keys()
    assert Image.open(result["picture"]).width > 500 and model.body("Hips").id == 1 and model.body("Head")
    mujoco.mj_kinematics(model, data := mujoco.MjData(model))
    for body in described["bodies"]:
        own = model.body(body["name"])
        assert own.mass == pytest.approx(body["mass"], rel=1e-4)
        for geom, shape in enumerate(body["shapes"], own.geomadr[0]):
            assert np.allclose(
                data.geom_xpos[geom, [1, 2, 0]] + (0, described["ground"], 0), shape["centre"], atol=1e-4
            )
        for hinge in body["hinges"]:
            joint = model.joint(f"{body['name']}_{hinge['name']}")
            assert np.allclose(np.degrees(joint.range - joint.qpos0), hinge["limits"], atol=0.01)


def test_a_character_with_no_true_size_is_pointed_to_height_and_then_written_at_it(tmp_path):
    path, output = tmp_path / "cm.glb", tmp_path / "out.glb"
    autorig.save(autorig.fit(autorig.load(ROOT / "meshes" / "adult.obj"), height=180), path, target="unreal")
    assert all("--height" in invoke(command, path, status=1).stderr for command in ("ragdoll", "simulate"))
    assert "upright" in invoke("simulate", path, "--height", 1.5, "--seconds", 1, "-o", output).stdout
    written = read_subject(output)
    assert written.height == pytest.approx(1.5) and 1.4 < written.rig.tips[:, 1].max() < 1.55
    assert 1.2 < open_clips(output)[0].read().positions[-1, :, 1].max() < 1.5


@pytest.mark.parametrize(
    "flags",
    ["--push 1,2,3", "--push 1,nan,0,1", "--steps a,b", "--walk 1 --steps 0.5", "--mass 0", "--seconds nan",
     "--limp 5 --seconds 2", "--record a.txt", "-o a.obj", "--height -1", "clip.bvh", "--clip run",
     "--map a.json"],
)  # fmt: skip
def test_wrong_usage(hero, flags):
    invoke("simulate", hero, *flags.split(), status=2)


def test_the_input_is_never_overwritten(hero):
    assert "overwrite" in invoke("simulate", hero, "--seconds", 0.1, "-o", hero, status=1).stderr


def test_a_missing_extra_is_named(hero):
    script = """
import sys; sys.modules['mujoco'] = None; from autorig.cli import main
for command in ('ragdoll', 'simulate'):
    try: main([command, sys.argv[1]])
    except SystemExit as end: print(end.code)
"""
    done = subprocess.run([sys.executable, "-c", script, hero], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout.split() == ["1", "1"]
    assert [line[:6] for line in done.stderr.splitlines() if "autorig[physics]" in line] == ["error:"] * 2


def test_a_root_bone_that_has_weights_travels_with_the_body(hero):
    subject = read_subject(hero)
    rig = with_root(subject.puppet).rig
    walk = built_in("walk", rig)
    for first, follows in ((1, False), (0, True)):
        skin = Skin(np.array([[first, 1, 1, 1]]), np.full((1, 4), 0.25))
        path = _with_all_its_skin(replace(subject, rig=rig, skin=skin), walk).positions[:, 0, 2]
        assert (np.ptp(path) > 0.5) == follows
