import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh

from autorig import AutorigError
from autorig.fitting.trace import Trace
from autorig.formats.settings.pin_file import read_pins
from autorig.formats.settings.template_file import find_template, read_template
from autorig.library import fit_character
from autorig.maths.geometry import MIRROR
from autorig.model.character import Character
from autorig.model.document import Document
from autorig.model.mesh import Mesh, Part
from autorig.model.options import Options
from figures.damage import joined
from figures.figure import Build, figure
from tests.support.fits import LIMBS, fit_figure, fit_mesh, joints, misses, weight_below, wrapped


@pytest.fixture
def pin(tmp_path):
    def write(places):
        listed = [{"name": name, "position": list(place)} for name, place in places.items()]
        (tmp_path / "pins.json").write_text(json.dumps({"joints": listed}))
        return tmp_path / "pins.json"

    return write


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize(
    "name", ["Hips", "Spine1", "Head", "LeftShoulder", "LeftForeArm", "RightFoot", "LeftHandIndex2"]
)
def test_a_pin_holds_its_joint_exactly(pin, name, refine):
    place = figure().joints[name] + [0.01, 0.02, -0.015]
    assert joints(fit_figure(pin=pin({name: place}), refine=refine), [name])[0] == pytest.approx(place)


def test_the_elbow_follows_a_pinned_wrist_and_the_other_arm_stays(pin):
    free = fit_figure(Build(style="blocky"))
    rigged = fit_figure(
        Build(style="blocky"), pin=pin({"LeftHand": joints(free, ["LeftHand"])[0] - [0.12, 0, 0]})
    )
    left, right = joints(rigged, ["LeftForeArm", "RightForeArm"]) - joints(
        free, ["LeftForeArm", "RightForeArm"]
    )
    assert left[0] < -0.03
    assert np.abs(right).max() < 0.015


@pytest.mark.parametrize("names", [("LeftForeArm", "LeftHand"), ("LeftArm", "LeftForeArm"), LIMBS])
def test_pins_heaped_on_one_spot_still_give_a_valid_rig(pin, names):
    rigged = fit_mesh(
        figure(Build(arm_angle=90)).mesh, pin=pin(dict.fromkeys(names, (0, 1, 0))), fingers="five"
    )
    assert np.linalg.det(rigged.rig.axes) == pytest.approx(1)
    assert rigged.skin.weights.sum(axis=1) == pytest.approx(1, abs=1e-5)


def test_mirrored_pins_keep_the_rig_mirrored(pin):
    knee = figure().joints["LeftLeg"] + [0, 0.04, 0]
    left, right = np.split(joints(fit_figure(pin=pin({"LeftLeg": knee, "RightLeg": knee * MIRROR}))), 2)
    assert left == pytest.approx(right * MIRROR, abs=1e-3)


def test_pins_settle_the_warning_about_fused_arms(pin):
    build = Build(arm_angle=85)
    arms = {name: figure(build).joints[name] for name in LIMBS if "Arm" in name or "Hand" in name}
    assert "left arm" in [doubt.part for doubt in fit_mesh(wrapped()).warnings]
    assert "left arm" not in [doubt.part for doubt in fit_mesh(wrapped(), pin=pin(arms)).warnings]


def test_a_pin_far_outside_the_body_holds_and_draws_a_warning(pin):
    rigged = fit_figure(pin=pin({"Head": [0, 2.2, 0]}))
    assert joints(rigged, ["Head"])[0] == pytest.approx([0, 2.2, 0])
    assert ("pin_outside", "Head") in [(doubt.code, doubt.part) for doubt in rigged.warnings]


def test_pins_rescue_a_shape_that_is_refused(pin):
    hull = trimesh.PointCloud(figure(Build(arm_angle=75)).mesh.vertices).convex_hull.subdivide_to_size(0.08)
    mesh = Mesh(np.array(hull.vertices), hull.faces.astype(np.int32))
    with pytest.raises(AutorigError, match="does not look like a character"):
        fit_mesh(mesh)
    places = {name: figure(Build(arm_angle=75)).joints[name] for name in LIMBS}
    rigged = fit_mesh(mesh, pin=pin(places))
    assert rigged.frame == pytest.approx(np.eye(4))
    assert joints(rigged) == pytest.approx(np.array(list(places.values())))
    assert weight_below(rigged, "LeftLeg")[mesh.vertices @ [-1, 1, 0] < -0.1].min() > 0.5


@pytest.mark.parametrize(
    ("places", "message"),
    [({"LeftForArm": [0, 1, 0]}, "write 'LeftForeArm'"), ({"Head": [0, 160, 0]}, "'Head' is far outside")],
)
def test_a_wrong_pin_is_named(pin, places, message):
    with pytest.raises(AutorigError, match=rf"pins\.json: .*{message}"):
        fit_figure(pin=pin(places))


def with_tentacle() -> Mesh:
    """A third arm that is longer than the real ones."""
    body = figure().mesh
    mesh = joined(body, trimesh.creation.cylinder(0.05, segment=[[0, 1.2, 0], [1.1, 1.2, 0]]))
    return replace(
        mesh, parts=(*body.parts, Part(("Tentacle.001",), range(len(body.faces), len(mesh.faces))))
    )


@pytest.mark.parametrize("pattern", ["tentacle", "TENT*"])
def test_an_ignored_part_does_not_shape_the_rig_and_is_still_bound(pattern):
    assert joints(fit_mesh(with_tentacle())) != pytest.approx(joints(fit_figure()), abs=1e-3)
    rigged = fit_mesh(with_tentacle(), ignore=pattern)
    assert joints(rigged) == pytest.approx(joints(fit_figure()), abs=1e-3)
    assert rigged.skin.weights.sum(axis=1) == pytest.approx(np.ones(len(rigged.mesh.vertices)))


def test_a_pinned_hand_picks_the_right_branch(pin):
    rigged = fit_mesh(with_tentacle(), pin=pin({"LeftHand": figure().joints["LeftHand"]}))
    assert misses(rigged, Build()).max() < 4


def test_a_pattern_that_matches_nothing_lists_the_names():
    assert any("body, Tentacle.001" in note for note in fit_mesh(with_tentacle(), ignore="cape").notes)


def test_ignoring_everything_is_an_error():
    with pytest.raises(AutorigError, match="leaves nothing"):
        fit_figure(ignore="*")


def test_the_orientation_is_kept_for_debug_and_view_when_a_pin_is_wrong(tmp_path):
    (tmp_path / "pins.json").write_text('{"joints": [{"name": "Antenna", "position": [0, 1, 0]}]}')
    character, trace = Character(Path("figure.obj"), figure().mesh, Document({}), "+y", "+z"), Trace()
    template, pins = read_template(find_template("human")), read_pins(tmp_path / "pins.json")
    with pytest.raises(AutorigError, match="Antenna"):
        fit_character(character, (template,), pins, Options(), trace)
    assert trace.orientation.up == "+y"
