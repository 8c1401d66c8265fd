import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner
from PIL import Image

from autorig.cli import main
from autorig.debug import write_debug
from autorig.debug.hands import HANDS
from autorig.debug.stages import STAGES
from autorig.drawing.solids import cube_faces
from autorig.fitting.trace import Trace
from autorig.model.errors import AutorigError
from autorig.viewer.session import Session
from figures.figure import Build, figure
from figures.make import obj_text
from tests.support.clients import validate


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    mesh = tmp_path_factory.mktemp("mesh") / "hero.obj"
    mesh.write_text(obj_text(figure(Build(arm_angle=30, accessories=("pedestal",)))))
    return Session(mesh, None, {}).trace


@pytest.fixture(scope="module")
def folder(trace, tmp_path_factory):
    path = tmp_path_factory.mktemp("debug")
    write_debug(trace, path)
    return path


def test_every_stage_has_a_picture_of_its_own_and_a_3d_file(folder):
    pictures = set()
    for name in STAGES | HANDS:
        below_title = np.asarray(Image.open(folder / f"{name}.png").convert("L"))[60:]
        assert 0.05 < (below_title < 250).mean() < 0.6, name
        pictures.add(below_title.tobytes())
        height = trimesh.load(folder / f"{name}.glb").extents.max()
        assert 0.05 < height < 0.25 if name in HANDS else 0.9 < height < 1.3, name
    assert len(pictures) == len(STAGES | HANDS)


@pytest.mark.clients
@pytest.mark.parametrize("name", ["00-mesh", "01-voxels", "04-ends", "07-refined", "11-right-hand-fist"])
def test_the_3d_files_are_valid(folder, name):
    assert validate(folder / f"{name}.glb") == []


def test_the_arrays_and_times_are_the_fits_own(folder, trace):
    with np.load(folder / "arrays.npz") as stored:
        arrays = dict(stored)  # this would fail on any that needs pickle
    assert np.array_equal(arrays["volume.kinds"], trace.volume.kinds)
    assert np.array_equal(arrays["snapped.positions"], trace.snapped.positions)
    assert np.array_equal(arrays["skin.weights"], trace.skin.weights)
    assert tuple(arrays["rig.names"]) == trace.rig.names
    assert json.loads((folder / "times.json").read_text())["seconds"] == pytest.approx(
        trace.seconds, abs=1e-4
    )


def test_a_fist_is_shorter_than_the_open_hand(trace):
    lengths = []
    for scene in (HANDS[f"10-left-hand-{kind}"](trace) for kind in ("open", "fist")):
        lengths.append(np.ptp(scene.solid.vertices @ scene.views[0][1]))
    assert lengths[1] < 0.85 * lengths[0]


def test_a_held_sword_does_not_crowd_the_hand_out_of_its_close_up(tmp_path):
    (tmp_path / "knight.obj").write_text(obj_text(figure(Build(cells=60, accessories=("sword",)))))
    trace = Session(tmp_path / "knight.obj", None, {}).trace
    for name in ("10-left-hand-open", "11-right-hand-open"):
        assert np.ptp(HANDS[name](trace).points(), axis=0).max() < 0.4


def test_a_refused_shape_leaves_the_stages_that_ran_and_no_stale_ones(tmp_path):
    trimesh.creation.box((0.6, 1.8, 0.3)).export(tmp_path / "post.obj")
    folder = tmp_path / "post.debug"
    folder.mkdir()
    for name in ("08-weights.png", "10-left-hand-fist.glb", "08-my-notes.png"):
        (folder / name).write_text("earlier")
    result = CliRunner().invoke(main, ["fit", str(tmp_path / "post.obj"), "--debug"])
    assert result.exit_code == 1
    assert "post.obj" in result.stderr
    names = {path.name for path in folder.iterdir()}
    assert {"01-voxels.png", "03-skeleton.glb", "overview.png", "arrays.npz", "08-my-notes.png"} <= names
    assert not {"08-weights.png", "10-left-hand-fist.glb"} & names


def test_a_fit_that_stopped_at_once_still_shows_the_mesh(trace, tmp_path):
    write_debug(Trace(source=replace(trace.source, vertices=trace.source.vertices * [1, 1, 0])), tmp_path)
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["00-mesh.png", "overview.png"]


def test_an_input_in_the_folder_is_neither_removed_nor_overwritten(trace, tmp_path):
    source = tmp_path / "00-mesh.glb"
    source.write_text("mine")
    write_debug(Trace(), tmp_path, protect=[source])
    with pytest.raises(AutorigError, match="overwrite an input"):
        write_debug(Trace(source=trace.source), tmp_path, protect=[source])
    assert source.read_text() == "mine"


def test_cube_faces_enclose_exactly_the_voxels():
    solid = np.random.default_rng(0).random((5, 6, 7)) < 0.5
    corners, faces, voxels = cube_faces(solid)
    assert trimesh.Trimesh(corners, faces, process=False).volume == pytest.approx(solid.sum())
    assert solid[tuple(voxels.T)].all()
    assert (np.abs(corners - voxels) == 0.5).all()
