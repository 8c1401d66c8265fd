import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner
from scipy.spatial.transform import Rotation

from autorig import AutorigError
from autorig.cli import main
from autorig.fitting.match import Match, match
from autorig.fitting.trace import Trace
from autorig.formats.settings.template_file import find_template, read_template
from autorig.library import fit_character
from autorig.maths.geometry import angle
from autorig.model import landmarks as lm
from autorig.model.character import Character
from autorig.model.document import Document
from autorig.model.mesh import Mesh
from autorig.model.options import Options
from autorig.model.plan import QUADRUPED
from figures.animal import Breed, animal
from figures.figure import Build, figure
from figures.make import obj_text
from tests.support.fits import LIMBS, SIDES, codes, fit_mesh, joints, weight_below, weight_on
from tests.support.posed import POSES, posed

BREEDS = {
    "dog": Breed(),
    "stout": Breed(legs=0.7, girth=1.6, neck=0.7, tail=0),
    "antelope": Breed(legs=1.4, neck=1.5, horns=True, tail=0.5),
    "giraffe": Breed(legs=1.6, neck=3.5, sag=0.1, curl=-0.8),
}


@pytest.fixture(scope="module")
def rigs():
    return {name: fit_mesh(animal(breed).mesh) for name, breed in BREEDS.items()}


@pytest.mark.parametrize("name", BREEDS)
def test_an_animal_gets_its_joints_with_no_flag(rigs, name):
    made, rigged = animal(BREEDS[name]), rigs[name]
    size = np.ptp(made.mesh.vertices, axis=0).max()
    assert np.linalg.norm(joints(rigged) - [made.joints[n] for n in LIMBS], axis=1).max() < 0.06 * size
    assert rigged.rig.plan == "quadruped"
    assert any("four-legged" in note for note in rigged.notes)
    assert not rigged.warnings


def test_elbows_and_hocks_point_back_and_stifles_forwards(rigs):
    _, elbow, carpus, hip, stifle, hock = joints(rigs["dog"])[:6, 2]
    assert elbow < carpus + 0.01
    assert stifle > max(hip, hock)
    rig = rigs["dog"].rig
    legs = [rig.names.index(name) for name in LIMBS]
    assert np.abs(rig.axes[legs, 0, 0]).min() > 0.9


def test_the_tail_chain_lies_in_a_curved_tail_and_moves_it(rigs):
    made, rigged = animal(), rigs["dog"]
    tail = made.mesh.vertices[made.owners == "Tail"]
    chain = joints(rigged, [f"Tail{k}" for k in range(2, 6)])
    assert np.linalg.norm(tail - chain[:, None], axis=2).min(axis=1).max() < 0.025
    assert weight_on(rigged, "Tail4", "Tail5")[made.owners == "Tail"][tail[:, 1].argmax()] > 0.95


def test_a_tail_whose_votes_stop_short_is_followed_to_its_tip():
    trace, dog = Trace(), Character(Path("dog.obj"), animal().mesh, Document({}))
    fit_character(dog, (read_template(find_template("quadruped")),), (), Options(), trace)
    places = trace.evidence.places.copy()
    places[lm.TAIL[1:]] = (places[lm.TAIL[:2]] + places[lm.TAIL[1]]) / 2
    found = match(
        trace.skeleton, trace.volume, replace(trace.evidence, places=places), QUADRUPED, lm.nowhere()
    )
    assert found.marks[lm.TAIL[-1]] == pytest.approx(trace.evidence.places[lm.TAIL[-1], 0], abs=0.03)


def test_a_tail_is_not_laid_along_a_branch_that_reaches_it_through_the_rump():
    marks = lm.nowhere()
    marks[lm.TAIL] = [0, 0.6, -0.4], [0, 0.4, -0.45], [0, 0.2, -0.5]
    branch = np.vstack([np.linspace([0, 0.4, 0], marks[lm.TAIL[1]]), np.linspace(*marks[lm.TAIL[1:]])])
    assert Match(marks, marks[:, 0], {lm.TAIL_REGION: branch}, ()).tail(marks)[:, 2].max() <= -0.4


def test_the_neck_chain_lies_in_a_curved_neck_and_on_the_mirror_plane(rigs):
    rigged = rigs["giraffe"]
    chain = joints(rigged, [name for name in rigged.rig.names if name.startswith("Neck")][1:])
    skin = rigged.mesh.vertices
    around = [skin[np.linalg.norm(skin - joint, axis=1) < 0.09].mean(axis=0) for joint in chain]
    assert np.linalg.norm(chain - around, axis=1).max() < 0.025
    assert chain[:, 0] == pytest.approx(0, abs=1e-3)


def test_only_a_tail_gets_tail_bones_and_a_long_neck_more_neck_bones(rigs):
    assert "Tail1" not in rigs["stout"].rig.names
    counts = [sum(name.startswith("Neck") for name in rigs[own].rig.names) for own in ("stout", "giraffe")]
    assert counts[0] == 1
    assert counts[1] >= 3


def test_horns_follow_the_head_and_no_leg_moves_another(rigs):
    made, rigged = animal(BREEDS["antelope"]), rigs["antelope"]
    assert weight_on(rigged, "Head")[made.mesh.vertices[:, 1] > made.joints["Head"][1] + 0.1].min() > 0.99
    assert (
        weight_below(rigged, "LeftArm")[np.isin(made.owners, ("RightForeArm", "LeftLeg", "Head"))].max() < 0.1
    )


@pytest.mark.parametrize("degrees", [(90, 0, 0), (0, -90, 0), (200, 0, 15), (35, 90, 0)])
def test_any_axes_and_heading(degrees):
    turn, mesh = Rotation.from_euler("yxz", degrees, degrees=True).as_matrix(), animal().mesh
    rigged = fit_mesh(Mesh(mesh.vertices @ turn.T, mesh.faces), axes=(None, None))
    assert angle(rigged.frame[:3, :3] @ turn, np.eye(3)).max() < 3


def test_height_is_that_of_a_long_low_animal_itself():
    rigged = fit_mesh(animal(Breed(legs=0.4, neck=0.6, tail=2, curl=0.9)).mesh, height=0.5)
    assert np.ptp(rigged.mesh.vertices[:, 1]) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("mesh", "rig", "remedy"),
    [(animal().mesh, "human", "--rig quadruped"), (figure().mesh, "quadruped", "--rig human")],
)
def test_the_wrong_template_is_told_what_to_pass(mesh, rig, remedy):
    assert any(d.code == "other_plan" and remedy in d.message for d in fit_mesh(mesh, rig=rig).warnings)


def test_a_crouched_biped_with_a_tail_is_no_animal():
    mesh, _ = posed(POSES["crouch"] | POSES["hunch"], Build(accessories=("tail",)))
    assert fit_mesh(mesh, axes=(None, None)).rig.plan == "biped"


def test_pins_hold_and_keep_the_bones_that_they_name(tmp_path):
    places = {"LeftLeg": [0.1, 0.22, -0.15], "Neck2": [0, 0.45, 0.28], "Tail1": [0, 0.42, -0.3]}
    listed = [{"name": name, "position": place} for name, place in places.items()]
    (tmp_path / "pins.json").write_text(json.dumps({"joints": listed}))
    rigged = fit_mesh(animal(BREEDS["stout"]).mesh, pin=tmp_path / "pins.json")
    assert joints(rigged, list(places)) == pytest.approx(np.array(list(places.values())))
    assert np.linalg.det(rigged.rig.axes) == pytest.approx(1)


def test_a_users_own_template_in_other_names_and_units(rigs, tmp_path):
    text = find_template("quadruped").read_text().replace("Left", "L_").replace("Right", "R_")
    own = json.loads(text)
    for joint in own["joints"]:
        joint |= {key: [100 * value for value in joint[key]] for key in ("position", "tip") if key in joint}
    (tmp_path / "own.json").write_text(json.dumps(own))
    rigged = fit_mesh(animal().mesh, rig=tmp_path / "own.json")
    assert rigged.rig.positions == pytest.approx(rigs["dog"].rig.positions, abs=1e-6)
    assert rigged.rig.roles == rigs["dog"].rig.roles


def test_the_command_writes_an_animal_and_refuses_it_as_a_vrm(tmp_path):
    (tmp_path / "dog.obj").write_text(obj_text(animal()))
    results = [
        CliRunner().invoke(
            main, ["fit", str(tmp_path / "dog.obj"), "-o", str(tmp_path / name), "--author", "A"]
        )
        for name in ("a.fbx", "a.vrm")
    ]
    assert [result.exit_code for result in results] == [0, 1]
    assert "four legs" in results[1].stderr
    assert {side + "Foot" for side in SIDES} < {
        j["name"] for j in json.loads((tmp_path / "a.rig.json").read_text())["joints"]
    }


def _stick(start, end, radius):
    return trimesh.creation.cylinder(radius, segment=[start, end])


def _box(size, centre):
    return trimesh.creation.box(size).apply_translation(centre)


CORNERS = [(x, z) for x in (1, -1) for z in (1, -1)]
THINGS = {
    "chair": [_box([0.45, 0.04, 0.45], [0, 0.45, 0]), _box([0.45, 0.45, 0.04], [0, 0.7, -0.2])]
    + [_stick([0.2 * x, 0, 0.2 * z], [0.2 * x, 0.45, 0.2 * z], 0.02) for x, z in CORNERS],
    "car": [_box([1.7, 0.6, 4.2], [0, 0.6, 0]), _box([1.5, 0.5, 2], [0, 1.15, -0.3])]
    + [_stick([0.65 * x, 0.33, 1.3 * z], [0.9 * x, 0.33, 1.3 * z], 0.33) for x, z in CORNERS],
    "cart": [_box([0.9, 0.1, 1.6], [0, 0.35, 0]), _stick([0, 0.4, -0.6], [0, 1.1, 0.9], 0.06)]
    + [_box([0.1, 0.7, 0.1], [0.35 * x, 0.7, 0.3]) for x in (1, -1)]
    + [_stick([0.45 * x, 0.25, 0.55 * z], [0.6 * x, 0.25, 0.55 * z], 0.25) for x, z in CORNERS],
    "spider": [
        trimesh.creation.icosphere(2, r).apply_translation([0, 0.3, z]) for r, z in ((0.15, 0), (0.22, -0.3))
    ]
    + [
        _stick(end, [0.45 * x, 0.5, z], 0.02)
        for x in (1, -1)
        for z in (-0.45, -0.15, 0.15, 0.45)
        for end in ([0, 0.3, 0], [0.75 * x, 0, 1.6 * z])
    ],
}


@pytest.mark.parametrize("name", THINGS)
def test_a_thing_on_legs_or_wheels_is_refused_or_said_to_be_neither_kind(name):
    whole = trimesh.util.concatenate(THINGS[name])
    try:
        assert "plan_unclear" in codes(fit_mesh(Mesh(np.array(whole.vertices), whole.faces.astype(np.int32))))
    except AutorigError as error:
        assert "does not look like a character" in error.cause
