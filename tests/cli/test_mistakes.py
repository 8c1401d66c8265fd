"""What users get wrong, across the commands that move a character."""

import io
import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import autorig
from autorig.cli import main
from autorig.formats.clips.bvh import read_bvh
from autorig.viewer.sketch.pad import Pad

MESHES = Path(__file__).parents[2] / "meshes"
TABLE = "time,left_knee_flexion\n0,0\n0.1,10\n0.2,20\n"
KEYS = {"style": "stick", "keys": [{"time": 0, "points": {"hips": [0, 100], "neck": [0, 0]}}]}


@pytest.fixture(scope="module")
def rigged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rigged")
    for name in ("adult", "dog"):
        autorig.save(
            autorig.fit(autorig.load(MESHES / f"{name}.obj"), fingers="none"), folder / f"{name}.glb"
        )
    (folder / "take.csv").write_text(TABLE)
    (folder / "columns.json").write_text(json.dumps({"columns": {"A0": {"angle": "head_rotation"}}}))
    shutil.copy(MESHES / "run.bvh", folder)
    return folder


@pytest.fixture(autouse=True)
def folder(rigged, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(rigged, tmp_path / "work"))


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("animate adult.glb walk -o new/../adult.glb", "would overwrite an input"),
        ("measure take.csv -o new/../take.csv", "would overwrite an input"),
        ("sketch adult.glb -o adult.glb", "would overwrite an input"),
        ("sketch adult.glb adult.rig.json", "not a key-pose file"),
        ("sketch dog.glb", "it has four legs"),
        ("live - dog.glb", "it has four legs"),
        ("animate take.csv adult.glb", "this is a take"),
        ("animate adult.glb take.csv --map columns.json", "autorig solve"),
        (f"solve {'a' * 300}.csv", "too long"),
    ],
)
def test_a_mistake_is_explained_at_once_and_changes_nothing(command, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = CliRunner().invoke(main, command.split())
    assert (result.exit_code, result.stderr.count("error: ")) == (1, 1)
    assert words in result.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("solve take.csv --fps 60", "--fps"),
        ("measure run.bvh --person 2", "--person"),
        ("measure take.csv --clip a", "--clip"),
    ],
)
def test_an_option_that_does_nothing_is_noted(command, flag):
    assert f"{flag} does nothing" in CliRunner().invoke(main, command.split()).stderr


def test_fps_is_the_rate_of_a_take_that_states_none_in_animate_too():
    Path("bare.csv").write_text("left_knee_flexion\n" + "10\n" * 12)
    done = autorig.animate("adult.glb", "bare.csv", "out.bvh", fps=60)
    assert (len(read_bvh(done.output).turns), done.notes) == (12, ())


def test_live_takes_a_path_or_text():
    assert [autorig.live(source, "out.bvh").poses for source in ("take.csv", io.StringIO(TABLE))] == [3, 3]


def test_a_second_sketch_leaves_the_first_clip():
    saved = [Pad(Path("adult.glb"), Path(f"{name}.keys.json"), None).save(KEYS) for name in ("adult", "jump")]
    assert [own["written"][1] for own in saved] == ["adult.animated.glb", "adult.jump.animated.glb"]
