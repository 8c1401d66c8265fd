import json

import numpy as np
import pytest
import trimesh

from autorig.jobs import fit as job
from autorig.model.errors import AutorigError
from autorig.viewer.picking import PART
from autorig.viewer.session import Session
from figures.figure import Build, figure
from figures.make import obj_text

LOWER = np.array([0.0, -0.03, 0.0])


@pytest.fixture
def mesh(tmp_path):
    path = tmp_path / "hero.obj"
    path.write_text(obj_text(figure(Build(cells=40, hands="ball"))))
    return path


def lower(session, name, *, mirror=False):
    joint = session.rig.names.index(name)
    place = session.rig.positions[joint] + LOWER
    session.pin(session.moved(joint, place, mirror=mirror))
    return joint, place


@pytest.mark.parametrize("given", [{}, {"height": 90.0, "target": "unreal", "rig": "minimal", "up": "+y"}])
def test_fit_writes_the_same_bytes_from_what_was_saved(mesh, given):
    session = Session(mesh, None, given)
    joint, place = lower(session, "LeftLeg")
    assert session.rig.positions[joint] == pytest.approx(place, abs=1e-4)
    saved = {path: path.read_bytes() for path in session.save()}
    session.job.output.unlink()
    job.run(job.plan(mesh, None, {}))
    assert {path: path.read_bytes() for path in saved} == saved


def test_the_skin_follows_a_joint_and_undo_brings_both_back(mesh):
    session = Session(mesh, None, {})
    rig, skin = session.rig, session.trace.skin
    lower(session, "LeftLeg")
    assert session.unsaved
    assert np.abs(session.trace.skin.weights - skin.weights).max() > 0.1
    session.undo()
    session.undo()
    assert not session.unsaved
    assert np.array_equal(session.rig.positions, rig.positions)
    assert np.array_equal(session.trace.skin.weights, skin.weights)


def test_mirror_moves_and_releases_the_twin_and_keeps_the_spine_in_the_middle(mesh):
    session = Session(mesh, None, {"fingers": "five"})
    joint, place = lower(session, "RightHandIndex1", mirror=True)
    assert session.pinned["LeftHandIndex1"] == pytest.approx(place * [-1, 1, 1], abs=1e-4)
    session.release(joint, mirror=True)
    assert not session.pinned
    assert session.moved(0, np.array([0.2, 0.5, 0]), mirror=True)[0] == pytest.approx([0, 0.5, 0], abs=0.01)


def test_a_drag_overrules_a_pin_file_that_uses_an_engines_names(mesh, tmp_path):
    joints = [{"name": "calf_l", "position": [0.11, 0.5, 0]}, {"name": "calf_r", "position": [-0.11, 0.5, 0]}]
    (tmp_path / "pins.json").write_text(json.dumps({"joints": joints}))
    mesh.with_suffix(".autorig.json").write_text('{"options": {"pin": "pins.json", "fingers": "none"}}')
    session = Session(mesh, None, {})
    _, place = lower(session, "LeftLeg")
    session.save()
    again = Session(mesh, None, {})
    assert again.pinned["LeftLeg"] == pytest.approx(place, abs=1e-4)
    assert len(again.edits.pins) == 2
    assert len(again.rig.names) == 22


def test_a_joint_dragged_out_of_sight_does_not_end_the_session(mesh):
    session = Session(mesh, None, {})
    session.pin(session.moved(session.rig.names.index("LeftHand"), np.array([1e3, 0, -1e3]), mirror=False))
    assert "LeftHand" in session.pinned


def test_pins_are_kept_when_the_rig_cannot_be_written(mesh, tmp_path):
    (tmp_path / "taken.glb").mkdir()
    session = Session(mesh, tmp_path / "taken.glb", {})
    lower(session, "LeftLeg")
    with pytest.raises(AutorigError, match="folder"):
        session.save()
    assert list(Session(mesh, None, {}).pinned) == ["LeftLeg"]


def test_a_mesh_that_was_never_stood_up_opens_with_the_templates_joints(mesh):
    session = Session(mesh, None, {"ignore": ("*",)})
    assert "nothing to analyse" in session.refusal.cause
    assert 0.8 < np.ptp(session.rig.positions[:, 1]) <= 1
    lower(session, "Head")
    assert session.save() == [mesh.with_suffix(".autorig.json")]


@pytest.mark.parametrize(
    ("accessories", "suffix", "start"),
    [(("backpack",), ".obj", "backpack"), (("backpack",), ".stl", "piece:"), ((), ".stl", "ball:")],
)
def test_a_clicked_part_is_saved_for_fit_whether_or_not_it_has_a_name(tmp_path, accessories, suffix, start):
    made, path = figure(Build(cells=40, hands="ball", accessories=accessories)), tmp_path / f"hero{suffix}"
    if suffix == ".obj":
        path.write_text(obj_text(made))
    else:
        trimesh.Trimesh(made.mesh.vertices, made.mesh.faces).export(path)
    session = Session(path, None, {"extra": ("twist",), "fingers": "none"})
    assert session.symmetric
    assert session.pick(np.array([2, 0.7, -3]), np.array([0, 0, 1]), PART, 0.05) is None
    pattern = session.pick(np.array([0, 0.7, -3]), np.array([0, 0, 1]), PART, 0.05)
    assert pattern.startswith(start)
    session.ignore(pattern, True)
    session.separate(True)
    session.follow(pattern, "Head")
    part = session.part(pattern)
    assert part.vertices[part.faces, 2].mean() < -0.03
    assert (session.trace.skin.joints[part.faces, 0] == session.rig.names.index("Head")).all()
    saved = {path: path.read_bytes() for path in session.save()}
    again = job.plan(path, None, {})
    job.run(again)
    assert again.options.separate
    assert {path: path.read_bytes() for path in saved} == saved
