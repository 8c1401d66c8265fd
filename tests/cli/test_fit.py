import json
import subprocess
import sys

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner

import autorig
from autorig.cli import main
from figures.figure import Build, figure
from tests.support.batches import ROOT, body
from tests.support.clients import validate
from tests.support.fits import wrapped


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hero.obj").write_text(body())
    return tmp_path


def run(*words):
    return CliRunner().invoke(main, words, catch_exceptions=False)


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def rig_file(path):
    return json.loads(path.read_text())


def test_the_outputs_go_beside_the_mesh(folder):
    result = run("fit", "hero.obj", "--rig", "human.json", "--fingers", "none")
    assert (result.exit_code, result.stdout) == (0, "hero.obj -> hero.rigged.glb (22 joints)\n")
    assert files(folder) == ["hero.obj", "hero.rig.json", "hero.rigged.glb"]
    rig = rig_file(folder / "hero.rig.json")
    assert (rig["format"], len(rig["joints"]), rig["warnings"]) == (1, 22, [])


@pytest.mark.clients
@pytest.mark.parametrize("suffix", [".obj", ".stl", ".ply", ".off", ".glb"])
def test_each_plain_format_gives_a_valid_skinned_glb(folder, suffix):
    made = figure(Build())
    trimesh.Trimesh(made.mesh.vertices, made.mesh.faces).export(folder / f"adult{suffix}")
    assert run("fit", f"adult{suffix}", "-o", "out/a.glb").exit_code == 0
    assert validate(folder / "out/a.glb") == []
    joints = rig_file(folder / "out/a.rig.json")["joints"]
    assert len(joints) == 52
    assert max(np.linalg.norm(made.joints[j["name"]] - j["position"]) for j in joints) < 0.06


def test_another_process_and_the_library_give_the_same_bytes(folder):
    subprocess.run(
        [sys.executable, "-m", "autorig", "fit", folder / "hero.obj", "-o", folder / "a/hero.glb"],
        cwd=ROOT,
        check=True,
    )
    autorig.save(autorig.fit(autorig.load("hero.obj")), "b/hero.glb")
    assert (folder / "a/hero.glb").read_bytes() == (folder / "b/hero.glb").read_bytes()


def test_a_warning_is_printed_and_stored_and_only_strict_makes_it_fail(folder):
    (folder / "fused.obj").write_text(
        trimesh.Trimesh(wrapped().vertices, wrapped().faces).export(file_type="obj")
    )
    result = run("fit", "fused.obj", "--json")
    assert result.exit_code == 0
    assert "warning: fused.obj: the left arm" in result.stderr
    assert json.loads(result.stdout)["warnings"] == rig_file(folder / "fused.rig.json")["warnings"]
    assert run("fit", "fused.obj", "--strict", "-o", "strict.glb").exit_code == 1
    assert (folder / "strict.glb").exists()
    assert run("fit", "hero.obj", "--strict").exit_code == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        ("", "empty"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 1\n", "no triangles"),
        (trimesh.creation.box().export(file_type="obj"), "does not look like a character"),
    ],
    ids=["missing", "empty", "points", "cube"],
)
def test_bad_input_gets_one_line_and_no_output(folder, content, cause):
    if content is not None:
        (folder / "bad.obj").write_text(content)
    before = files(folder)
    result = run("fit", "bad.obj")
    assert (result.exit_code, result.stdout, files(folder)) == (1, "", before)
    (line,) = result.stderr.splitlines()
    assert line.startswith("error: bad.obj: ")
    assert cause in line


@pytest.mark.parametrize(
    "flags",
    [
        ["--up", "w"],
        ["--up", "y", "--front", "-y"],
        ["--height", "0"],
        ["--resolution", "4"],
        ["-o", "a.blend"],
    ],
)
def test_wrong_usage_exits_with_2(flags):
    assert run("fit", "hero.obj", *flags).exit_code == 2


def test_the_input_is_never_overwritten(folder):
    run("fit", "hero.obj", "-o", "hero.glb")
    before = (folder / "hero.glb").read_bytes()
    assert run("fit", "hero.glb", "-o", "hero.glb").exit_code == 1
    assert (folder / "hero.glb").read_bytes() == before


def test_a_rig_file_edited_in_place_and_given_as_pins_is_kept(folder):
    run("fit", "hero.obj")
    edited = rig_file(folder / "hero.rig.json")
    edited["joints"] = [{"name": "LeftLeg", "position": [0.11, 0.45, 0.02]}]
    (folder / "hero.rig.json").write_text(json.dumps(edited))
    assert "hero.pinned.rig.json" in run("fit", "hero.obj", "--pin", "hero.rig.json").stderr
    assert rig_file(folder / "hero.rig.json") == edited
    knee = next(j for j in rig_file(folder / "hero.pinned.rig.json")["joints"] if j["name"] == "LeftLeg")
    assert knee["position"] == pytest.approx([0.11, 0.45, 0.02])


def test_a_sidecar_is_used_and_named(folder):
    (folder / "hero.autorig.json").write_text('{"options": {"rig": "minimal", "fingers": "five"}}')
    result = run("fit", "hero.obj")
    assert "(15 joints)" in result.stdout
    assert "hero.autorig.json" in result.stderr
    assert "the template has no fingers" in result.stderr


@pytest.mark.parametrize(("target", "top"), [("godot", ["Root", "Hips"]), ("unreal", ["root", "pelvis"])])
def test_a_templates_own_root_becomes_the_engines(folder, target, top):
    template = json.loads(run("rigs", "human").stdout)
    template["joints"][0]["parent"] = "Floor"
    template["joints"].append({"name": "Floor", "position": [0, 0, 0]})
    (folder / "own.json").write_text(json.dumps(template))
    flags = ["--rig", "own.json", "--target", target]
    run("fit", "hero.obj", "-o", "a.glb", *flags)
    assert [joint["name"] for joint in rig_file(folder / "a.rig.json")["joints"][:2]] == top
    assert run("fit", "hero.obj", "-o", "b.glb", "--pin", "a.rig.json", "--strict", *flags).exit_code == 0
    assert run("animate", "b.glb").exit_code == 0


def test_rigs_lists_the_templates_and_prints_one_to_start_from(folder):
    assert [line.split()[0] for line in run("rigs").stdout.splitlines()] == ["human", "minimal", "quadruped"]
    (folder / "own.json").write_text(run("rigs", "minimal").stdout.replace("Hips", "pelvis"))
    assert run("fit", "hero.obj", "--rig", "own.json").exit_code == 0
    assert rig_file(folder / "hero.rig.json")["joints"][0]["name"] == "pelvis"
    assert "human, minimal" in run("rigs", "dog").stderr
