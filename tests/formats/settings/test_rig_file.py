"""Fits that are pinned by their own rig files."""

import numpy as np
import pytest

import autorig
from autorig.formats.settings.pin_file import read_pins
from tests.support.clients import ROOT


@pytest.mark.parametrize(("target", "height"), [("gltf", None), ("godot", 1.2), ("unreal", None)])
def test_a_whole_rig_file_as_pins_gives_the_same_joints(tmp_path, target, height):
    character = autorig.load(ROOT / "meshes" / "brute.obj")
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    autorig.save(autorig.fit(character, height=height), first, target=target)
    autorig.save(autorig.fit(character, height=height, pin=first), second, target=target)
    before, after = ({pin.name: pin.position for pin in read_pins(path)} for path in (first, second))
    assert list(after) == list(before)
    assert np.allclose(list(after.values()), list(before.values()), rtol=0, atol=1e-8)
