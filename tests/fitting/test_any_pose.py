import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import autorig
from autorig.engines.export import export
from autorig.engines.target import load_target
from autorig.maths.geometry import angle
from autorig.model.mesh import Mesh
from figures.figure import Build, Figure, figure
from figures.make import obj_text
from tests.support.fits import LIMBS, TOON, fit_mesh, joints, weight_below
from tests.support.posed import POSES, posed


@pytest.mark.parametrize("pose", POSES)
def test_a_posed_body_is_placed_and_stays_on_its_axes(pose):
    mesh, true = posed(POSES[pose])
    rigged = fit_mesh(mesh, fingers="none")
    assert np.array_equal(rigged.frame, np.eye(4))
    assert np.linalg.norm(joints(rigged) - true, axis=1).max() < 0.05 * 1.75


def test_twin_bones_come_out_equally_long_in_mid_stride():
    bones = np.diff(joints(fit_mesh(posed(POSES["stride"])[0], fingers="none")).reshape(2, 2, 3, 3), axis=2)
    left, right = np.linalg.norm(bones, axis=3)
    assert left == pytest.approx(right, abs=0.003)


def test_a_toon_in_mid_stride_is_placed():
    mesh, true = posed(POSES["stride"], TOON)
    assert np.linalg.norm(joints(fit_mesh(mesh)) - true, axis=1).max() < 0.06 * TOON.height


def test_the_foot_of_a_leg_with_a_hock_is_the_hock():
    mesh = figure().mesh
    zigzag = np.interp(mesh.vertices[:, 1], [0.08, 0.32, 0.58, 0.85], [0, -0.22, 0.12, 0])
    rigged = fit_mesh(Mesh(mesh.vertices + np.outer(zigzag, [0, 0, 1]), mesh.faces))
    corners = np.array([[0.58, 0.12], [0.32, -0.22]])
    assert joints(rigged, ["LeftLeg", "LeftFoot"])[:, 1:] == pytest.approx(corners, abs=0.1)


def test_an_arm_that_lies_against_the_body_takes_little_of_it_along():
    build = Build(arm_angle=88, girth=1.2, shoulders=0.9)
    rigged, owners = fit_mesh(figure(build).mesh), figure(build).owners
    arm = weight_below(rigged, "LeftArm")
    assert (arm[np.isin(owners, ("Hips", "Spine", "LeftUpLeg"))] > 0.5).mean() < 0.08
    assert arm[owners == "LeftForeArm"].mean() > 0.9


@pytest.mark.parametrize("pose", ["stride", "lifted knee", "hands on hips", "crouch"])
def test_a_posed_bind_gives_a_t_pose_on_flat_feet(pose):
    written = export(fit_mesh(posed(POSES[pose])[0]), load_target("gltf"), "t-pose").written
    made, vertices = figure(), written.mesh.vertices
    vertices = vertices - vertices.mean(axis=0) + made.mesh.vertices.mean(axis=0)
    assert np.linalg.norm(vertices - made.mesh.vertices, axis=1).mean() < 0.035 * 1.75
    for side in ("Left", "Right"):
        sole = np.char.startswith(made.owners, side) & (made.mesh.vertices[:, 1] < 0.003)
        assert np.ptp(vertices[sole, 1]) < 0.025 * 1.75


def turned(degrees, pose):
    turn = Rotation.from_euler("yxz", degrees, degrees=True).as_matrix()
    mesh, true = posed(POSES.get(pose, {}))
    return Mesh(mesh.vertices @ turn.T, mesh.faces), turn, true @ turn.T


@pytest.mark.parametrize(
    ("degrees", "pose"),
    [
        ((30, 0, 0), "arms down"),
        ((-14, 0, 0), "T"),
        ((135, 0, 0), "T"),
        ((-55, 0, 0), "stride"),
        ((0, 0, 22), "arms down"),
        ((40, 25, 0), "arms down"),
        ((0, 14, 0), "T"),
        ((0, -90, 33), "arms down"),
    ],
)
def test_any_heading_or_lean_comes_out_upright_and_facing_the_front(degrees, pose):
    mesh, turn, true = turned(degrees, pose)
    rigged = fit_mesh(mesh, fingers="none")
    assert angle(rigged.frame[:3, :3] @ turn, np.eye(3)).max() < 8
    assert np.linalg.norm(joints(rigged) - true, axis=1).max() < 0.05 * 1.75
    assert any("it was turned by" in note for note in rigged.notes)
    if not any(degrees[1:]):
        assert rigged.frame[1, :3] == pytest.approx([0, 1, 0], abs=1e-12)


@pytest.mark.parametrize("degrees", [(8, 0, 0), (0, 6, 0), (0, 0, -8)])
def test_a_body_within_ten_degrees_stays_exactly_on_the_axes(degrees):
    assert np.array_equal(fit_mesh(turned(degrees, "arms down")[0], fingers="none").frame, np.eye(4))


def test_axes_that_the_user_gives_are_kept_exactly():
    mesh = turned((30, 0, 0), "arms down")[0]
    assert np.array_equal(fit_mesh(mesh, up="+y", front="+z", fingers="none").frame, np.eye(4))


def test_the_rig_file_of_a_turned_body_pins_it_where_it_was(tmp_path):
    mesh = turned((30, 0, 0), "arms down")[0]
    made = Figure(Build(), Mesh(mesh.vertices, mesh.faces, figure().mesh.parts), {}, {}, None)
    (tmp_path / "a.obj").write_text(obj_text(made))
    first = autorig.fit(character := autorig.load(tmp_path / "a.obj"))
    autorig.save(first, tmp_path / "a.glb")
    again = autorig.fit(character, pin=tmp_path / "a.rig.json")
    assert again.frame == pytest.approx(first.frame)
    assert joints(again, LIMBS) == pytest.approx(joints(first, LIMBS), abs=1e-4)


@pytest.mark.parametrize("straightened", [True, False])
def test_a_bare_pin_on_a_turned_body_holds_in_either_axes(tmp_path, straightened):
    mesh, turn, true = turned((30, 0, 0), "T")
    elbow = true[LIMBS.index("LeftForeArm")]
    pin = {"name": "LeftForeArm", "position": (elbow @ turn if straightened else elbow).tolist()}
    (tmp_path / "pins.json").write_text(json.dumps({"joints": [pin]}))
    rigged = fit_mesh(mesh, pin=tmp_path / "pins.json", fingers="none")
    assert joints(rigged, ["LeftForeArm"])[0] == pytest.approx(elbow, abs=0.005)
