import numpy as np
import pytest

import autorig
from autorig.maths.geometry import angle
from benchmarks.playback import play_glb
from tests.support.clients import through_godot
from tests.support.dressed import dressed

pytestmark = pytest.mark.clients


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    hero = tmp_path_factory.mktemp("godot") / "hero.glb"
    autorig.save(dressed(), hero, target="godot")
    walking = autorig.animate(hero, "walk", root_motion=True).output
    return walking, *through_godot(walking)


def test_the_automatic_map_finds_every_bone_by_its_own_name(imported):
    _, bone_map, scene = imported
    assert {name: name for name in scene["rests"]} == {slot: bone for slot, bone in bone_map.items() if bone}


def test_the_axes_are_those_of_the_profile(imported):
    *_, scene = imported
    for name, rest in scene["rests"].items():
        limit = (
            30 if name.endswith("Foot") else 12
        )  # a foot slopes down to its ball, and the profile's does not
        assert angle(np.array(rest[:3]), np.array(scene["profile"][name][:3])).max() < limit, name


def test_the_clip_plays_and_its_root_motion_carries_the_body(imported):
    walking, _, scene = imported
    worlds, clip = play_glb(walking, 0)[0], scene["clips"]["walk"]
    for name in scene["rests"]:  # the importer drops keys that nearly lie on a line
        np.testing.assert_allclose(
            [frame[name] for frame in clip["frames"]], worlds[name][:-1, :3, 3], atol=0.02
        )
    stride = worlds["Hips"][-1, :3, 3] - worlds["Hips"][0, :3, 3]
    assert stride[2] > 1
    np.testing.assert_allclose(clip["root_motion"], stride, atol=1e-3)
