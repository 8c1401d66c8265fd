import json
from pathlib import Path

import numpy as np
import pytest

from autorig.formats.meshes.writing import save
from autorig.formats.settings.sidecar import encode_sidecar, read_sidecar, sidecar_path
from autorig.model.errors import AutorigError
from autorig.model.pins import Pin
from tests.support.dressed import LYING, dressed


@pytest.fixture
def path(tmp_path):
    return tmp_path / "hero.autorig.json"


def read(path, **options):
    path.write_text(json.dumps({"format": 1, "options": options}))
    return read_sidecar(path)[0]


def test_no_file_means_no_options(tmp_path, path):
    assert sidecar_path(tmp_path / "hero.obj") == path
    assert sidecar_path(tmp_path / "gone" / "a.b.obj").name == "a.b.autorig.json"
    assert read_sidecar(path) == ({}, ())


def test_another_letter_case_is_found_unless_it_is_another_meshs(tmp_path):
    other = tmp_path / "Hero.AutoRig.JSON"
    other.touch()
    assert sidecar_path(tmp_path / "hero.obj").samefile(other)
    (tmp_path / "Hero.obj").touch()
    assert sidecar_path(tmp_path / "Hero.obj").samefile(other)
    if not (tmp_path / "hero.obj").exists():  # names here are case-sensitive
        assert not sidecar_path(tmp_path / "hero.obj").exists()


def test_options_are_read_as_their_flags_are(path):
    options = read(path, up="Z", target="Unity", ignore="cape", height=2, refine=False, front=None)
    assert options == {"up": "+z", "target": "unity", "ignore": ("cape",), "height": 2.0, "refine": False}
    assert read(path, resolution=96.0) == {"resolution": 96}


def test_paths_start_from_the_sidecar(tmp_path, path):
    (tmp_path / "mine.json").touch()
    assert read(path, rig="human.json") == {"rig": "human.json"}
    assert read(path, rig="mine.json") == {"rig": str(tmp_path / "mine.json")}
    assert read(path, pin="pins\\a.json") == {"pin": tmp_path / "pins" / "a.json"}


def test_a_renamed_rig_file_is_a_sidecar(path):
    save(dressed(), path, target="unreal")
    options, pins = read_sidecar(path)
    assert not options
    assert tuple(pin.name for pin in pins) == dressed().rig.names


def test_what_is_written_is_read_back(tmp_path, path):
    (tmp_path / "mine.json").touch()
    meta = (("name", "Zoë"), ("references", "a"), ("references", "b"))
    options = {"rig": str(tmp_path / "mine.json"), "pin": tmp_path / "p.json", "author": ("A",), "meta": meta}
    pins = (Pin("Hips", np.zeros(3)), Pin("Hips", np.ones(3) / 3, "hips", LYING), Pin("Tail", np.ones(3)))
    path.write_bytes(encode_sidecar(options, pins, tmp_path))
    assert str(tmp_path) not in path.read_text("utf-8")
    again, (hips, tail) = read_sidecar(path)
    assert again == options
    assert (hips.role, hips.position[0], tail.frame) == ("hips", 1 / 3, None)
    assert np.array_equal(hips.frame, LYING)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"options": {"hieght": 2}}, 'write "height"'),
        ({"options": {"no-refine": True}}, 'write "refine"'),
        ({"options": {"height": "tall"}}, 'height is a number, not "tall"'),
        ({"options": {"resolution": True}}, "a whole number"),
        ({"options": {"ignore": [1]}}, "a list of texts"),
        ({"options": {"target": "maya"}}, "one of gltf"),
        ({"height": 2}, 'move it inside "options"'),
        ({"joins": []}, 'write "joints"'),
        ({"format": 3}, "newer autorig"),
        ([], "not laid out as a sidecar"),
    ],
)
def test_a_fault_names_the_file_and_the_remedy(path: Path, data, message):
    path.write_text(json.dumps(data))
    with pytest.raises(AutorigError, match=message) as error:
        read_sidecar(path)
    assert error.value.path == str(path)
