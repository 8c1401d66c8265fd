import json
import os
import pty
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from autorig.cli import main
from tests.support.batches import (
    QUICK_FLAGS,
    entries,
    environment,
    errors,
    fill,
    outputs,
    run,
    start,
)
from tests.support.shared import SHARED, needs_shared

_STRAY_PIN = {"joints": [{"name": "LeftForeArm", "position": [0.5, 0.2, 0.6]}]}
_ODD = "-a b/\u82f1\u96c4 <&>\n\udcff.obj" if sys.platform == "linux" else "-a b/\u82f1\u96c4 <&>.obj"


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    top = tmp_path_factory.mktemp("first")
    fill(top / "in", "a/plain.obj", "doubtful.obj", _ODD)
    (top / "in/doubtful.autorig.json").write_text(json.dumps(_STRAY_PIN | {"options": {"rig": "minimal"}}))
    done = run(top, "--jobs=2")
    assert done.returncode == 0, done.stderr
    return top, done


@pytest.fixture
def top(first_run, tmp_path):
    return shutil.copytree(first_run[0], tmp_path / "copy")


def test_it_writes_what_fit_writes(top):
    fit = CliRunner().invoke(
        main, ["fit", f"{top}/in/a/plain.obj", "-o", f"{top}/fit/plain.glb", *QUICK_FLAGS]
    )
    assert fit.exit_code == 0
    assert outputs(top / "out/a") == outputs(top / "fit")
    assert (top / "out" / _ODD).with_suffix(".glb").is_file()


def test_each_character_has_one_line_and_a_true_entry(first_run):
    top, done = first_run
    report = entries(top / "out")
    assert len(done.stdout.splitlines()) == 3
    assert "in/a/plain.obj -> out/a/plain.glb (22 joints)" in done.stdout.splitlines()
    assert set(report) == {"a/plain.obj", "doubtful.obj", _ODD}
    for entry in report.values():
        rig = json.loads((top / "out" / entry["rig"]).read_text())
        assert (entry["joints"], entry["warnings"]) == (len(rig["joints"]), rig["warnings"])
    assert "\x1b" not in done.stderr
    assert all(line.startswith("warning: ") for line in done.stderr.splitlines() if "warning" in line)


def test_a_sidecar_overrules_the_flags(first_run):
    entry = entries(first_run[0] / "out")["doubtful.obj"]
    assert (entry["joints"], entry["status"]) == (15, "warned")


def test_a_rerun_starts_nothing_and_still_tells_all(top, first_run):
    before = {path: path.stat().st_mtime_ns for path in top.glob("out/**/*.glb")}
    env = environment() | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = run(top, "--strict", "--json", "--junit=junit.xml", env=env)
    assert done.returncode == 1
    assert "numpy" in done.stderr and "numba" not in done.stderr
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert "warning: in/doubtful.obj: " in done.stderr
    assert done.stdout == (top / "out/report.json").read_text()
    earlier = entries(first_run[0] / "out")
    assert entries(top / "out") == {name: entry | {"skipped": True} for name, entry in earlier.items()}
    assert (top / "out/report.html").read_text().count("data:image/jpeg") == 3
    failures = ElementTree.parse(top / "junit.xml").findall(".//testcase[failure]")
    assert "doubtful.obj" in [case.get("name") for case in failures]


def test_force_rigs_again_to_the_same_bytes(top):
    before = outputs(top / "out")
    assert run(top, "--force", "--jobs=1").returncode == 0
    assert not any(entry["skipped"] for entry in entries(top / "out").values())
    assert outputs(top / "out") == before


def test_a_terminal_gets_a_bar(top):
    screen, terminal = pty.openpty()
    start(top, stderr=terminal).communicate()
    shown = os.read(screen, 2**16).decode()
    os.close(screen)
    os.close(terminal)
    assert "####]  3/3" in shown


def test_shards_can_share_a_folder_at_once(top, first_run):
    processes = [start(top, f"--shard={number}/2", output="both") for number in (1, 2)]
    for process in processes:
        process.communicate()
    assert [process.returncode for process in processes] == [0, 0]
    assert outputs(top / "both") == outputs(top / "out")
    parts = [entries(top / "both", f"report-{number}-of-2.json") for number in (1, 2)]
    assert all(parts) and sorted([*parts[0], *parts[1]]) == sorted(entries(top / "out"))
    assert run(top, output="both").stdout.count("unchanged") == 3


def test_a_shard_with_nothing_to_do_passes(top):
    assert run(top, "--shard=1/1000").returncode == 0
    assert entries(top / "out") == {}


def test_a_folder_can_be_rigged_in_place(tmp_path):
    fill(tmp_path / "in", "a.obj")
    for _ in range(2):
        done = run(tmp_path, "--format=FBX", "--debug", output="in")
        assert done.returncode == 0, done.stderr
    assert done.stdout == "in/a.obj -> in/a.rigged.fbx (22 joints, unchanged)\n"
    names = {"a.obj", "a.rigged.fbx", "a.rig.json", "a.debug", "report.json", "report.html", ".autorig"}
    assert {path.name for path in (tmp_path / "in").iterdir()} == names


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("empty -o out", 1, "error: empty: there are no meshes"),
        ("gone -o out", 1, "error: gone: there is no such folder"),
        ("in/a.obj -o out", 1, "use `autorig fit`"),
        ("in -o in/a.obj/out", 1, "error: in/a.obj/out: cannot be written"),
        ("in -o out --rig horse", 1, "error: horse: "),
        ("in -o out --pin gone.json", 1, "error: gone.json: "),
        ("in -o out --shard 0/2", 2, "counting from 1"),
        ("in -o out --shard 3/2", 2, "counting from 1"),
        ("in -o out --timeout nan", 2, "more than 0"),
        ("in -o out --junit in/a.obj", 2, "must end in .xml"),
        ("in -o out --scheduler=", 2, "empty"),
    ],
)
def test_a_fault_of_the_whole_batch_is_told_once(tmp_path, monkeypatch, words, status, message):
    monkeypatch.chdir(fill(tmp_path, "in/a.obj", "in/b.obj", "empty/a.txt"))
    done = CliRunner().invoke(main, ["batch", *words.split()])
    assert (done.exit_code, done.stderr.count(message)) == (status, 1)
    assert not (tmp_path / "out").exists()


@needs_shared
def test_real_characters_beside_two_broken_files(tmp_path):
    folder = shutil.copytree(SHARED / "corpus/wild", tmp_path / "in", copy_function=shutil.copyfile)
    characters = sorted(folder.glob("*.glb"))
    (folder / "cut.glb").write_bytes(characters[0].read_bytes()[:5000])
    (folder / "noise.obj").write_bytes(bytes(range(256)))
    command = [sys.executable, "-m", "autorig", "batch", folder, "-o", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment())
    failed = [name for name, entry in entries(tmp_path / "out").items() if entry["status"] == "failed"]
    assert (done.returncode, failed, len(errors(done))) == (1, ["cut.glb", "noise.obj"], 2)
    assert [path.name for path in sorted(tmp_path.glob("out/*.glb"))] == [path.name for path in characters]
