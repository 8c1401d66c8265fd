import os
import shutil
from dataclasses import replace

import pytest
from PIL import Image

from autorig.batch import state
from autorig.batch.attempt import attempt
from autorig.batch.run import survey
from autorig.jobs import fit as job
from autorig.model.errors import AutorigError
from tests.support.batches import QUICK, ROOT, batch_of, body

_PINS = '{"joints": [{"name": "Head", "position": [0, 1.55, 0]}]}'


def task_in(top, **changes):
    given = QUICK | {"rig": str(top / "template.json"), "pin": top / "pins.json"}
    batch = replace(batch_of(top / "in", top / "out"), **{"given": given} | changes)
    return survey(batch, None).tasks[0]


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    top = tmp_path_factory.mktemp("first")
    (top / "in/textures").mkdir(parents=True)
    (top / "in/a.obj").write_text("mtllib a.mtl\nusemtl skin\n" + body())
    (top / "in/a.mtl").write_text("newmtl skin\nmap_Kd skin.png\nnewmtl hair\nmap_Kd hair.png\n")
    with (top / "in/a.obj").open("a") as file:
        file.write("usemtl hair\nvt 0 0\nf 1/1 2/1 3/1\nusemtl skin\nf 2/1 3/1 4/1\n")
    paint(top / "in/textures/skin.png", "red")
    (top / "pins.json").write_text(_PINS)
    shutil.copy(ROOT / "rigs/human.json", top / "template.json")
    state.prepare(top / "out", force=False)
    result = attempt(task_in(top))
    assert not result.error
    return top, result


@pytest.fixture
def top(first_run, tmp_path):
    """A copy in another place and with new dates, as a fresh checkout is."""
    return shutil.copytree(first_run[0], tmp_path / "copy", copy_function=shutil.copy)


def paint(path, colour="blue"):
    Image.new("RGB", (2, 2), colour).save(path)


def append(path):
    with path.open("ab") as file:
        file.write(b"\n")


def record(top):
    return next(top.glob("out/.autorig/*.record"))


def test_an_unchanged_character_is_recalled_whole(top, first_run):
    (top / "in/unrelated.png").write_bytes(b"x")
    assert first_run[1].notes
    assert state.recall(task_in(top)) == replace(first_run[1], skipped=True)


def test_typing_a_default_changes_nothing(top):
    assert state.recall(task_in(top, given=task_in(top).batch.given | {"refine": True}))


_CHANGES = {
    "mesh": lambda top: append(top / "in/a.obj"),
    "material": lambda top: append(top / "in/a.mtl"),
    "texture": lambda top: paint(top / "in/textures/skin.png"),
    "texture deleted": lambda top: (top / "in/textures/skin.png").unlink(),
    "texture hidden by a nearer one": lambda top: paint(top / "in/skin.png"),
    "missing texture turns up": lambda top: paint(top / "in/hair.png"),
    "missing texture turns up elsewhere": lambda top: paint(top / "in/textures/HAIR.PNG"),
    "sidecar added": lambda top: (top / "in/a.autorig.json").write_text(_PINS),
    "faulty sidecar added": lambda top: (top / "in/A.autorig.json").write_text("{"),
    "template": lambda top: append(top / "template.json"),
    "pins": lambda top: append(top / "pins.json"),
    "output edited": lambda top: append(top / "out/a.glb"),
    "output deleted": lambda top: (top / "out/a.glb").unlink(),
    "rig file deleted": lambda top: (top / "out/a.rig.json").unlink(),
    "picture damaged": lambda top: append(next(top.glob("out/.autorig/*.jpg"))),
    "record emptied": lambda top: record(top).write_bytes(b""),
    "record garbled": lambda top: record(top).write_bytes(b"\xff\n\x00\n"),
    "record edited": lambda top: record(top).write_text(record(top).read_text().replace(": 22", ": 23")),
}


@pytest.mark.parametrize("change", _CHANGES)
def test_any_change_is_rigged_again(top, change):
    _CHANGES[change](top)
    assert state.recall(task_in(top)) is None


def test_other_options_and_other_builds_are_rigged_again(top):
    assert state.recall(task_in(top, given=task_in(top).batch.given | {"height": 2.0})) is None
    assert state.recall(task_in(top, build="another")) is None
    assert state.recall(task_in(top, debug=True)) is None


@pytest.mark.parametrize("name", ["a.obj", "a.mtl"])
def test_a_file_saved_during_the_fit_is_rigged_again(top, monkeypatch, name):
    def run_then_edit(planned, run=job.run, **keywords):
        rigged = run(planned, **keywords)
        append(top / "in" / name)
        return rigged

    monkeypatch.setattr(job, "run", run_then_edit)
    assert not attempt(task_in(top)).error
    assert state.recall(task_in(top)) is None


def test_a_failure_leaves_the_earlier_output_whole(top):
    before = (top / "out/a.glb").read_bytes()
    (top / "in/a.obj").write_text("v 0 0 0\n")
    assert attempt(task_in(top)).error
    assert (top / "out/a.glb").read_bytes() == before


def test_a_newer_state_is_refused_and_a_damaged_one_is_not(top):
    marker = top / "out/.autorig/state.json"
    marker.write_text('{"format": 2}')
    with pytest.raises(AutorigError, match="upgrade autorig"):
        state.prepare(top / "out", force=False)
    state.prepare(top / "out", force=True)
    marker.write_text("[")
    state.prepare(top / "out", force=False)
    assert state.recall(task_in(top))


def test_a_sweep_can_spare_what_another_shard_is_writing(top):
    old, young = top / "out/.1.autorig-partial", top / "out/.2.autorig-partial"
    old.touch()
    young.touch()
    os.utime(old, (1, 1))
    state.sweep(top / "out", [task_in(top)], older_than=600)
    assert (old.exists(), young.exists()) == (False, True)


def test_a_worker_that_cannot_see_the_output_folder_writes_nothing(top):
    assert "cannot reach" in attempt(task_in(top, output=top / "unmounted")).error.cause
    assert not (top / "unmounted").exists()
