import json
from pathlib import Path

import numpy as np
import pytest

from autorig import AutorigError
from autorig.formats.settings.template_file import find_template
from figures.figure import Build
from tests.support.fits import LIMBS, fit_figure, joints, misses, weight_on

A_POSE = Build(arm_angle=40)


@pytest.fixture
def template():
    return json.loads(find_template("human").read_text())


@pytest.fixture
def fit_with(tmp_path):
    def fit(template, encoding="utf-8"):
        (tmp_path / "own.json").write_text(json.dumps(template, ensure_ascii=False), encoding=encoding)
        return fit_figure.__wrapped__(A_POSE, rig=tmp_path / "own.json")

    return fit


def joint(template, name):
    return next(joint for joint in template["joints"] if joint["name"] == name)


def insert(template, name, child):
    """A new joint halfway between `child` and its parent."""
    below = joint(template, child)
    middle = np.mean([below["position"], joint(template, below["parent"])["position"]], axis=0)
    template["joints"].append({"name": name, "parent": below["parent"], "position": middle.tolist()})
    below["parent"] = name


def test_the_minimal_template_has_the_fifteen_bones_that_vrm_requires():
    rigged = fit_figure(A_POSE, rig="minimal")
    limbs = ("UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot")
    assert sorted(rigged.rig.roles) == sorted(
        ["hips", "spine", "head", *(s + r for s in ("left", "right") for r in limbs)]
    )
    assert misses(rigged, A_POSE).max() < 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_names_units_and_order_play_no_part(template, fit_with, encoding):
    human = fit_figure(A_POSE)
    text = json.dumps(template)
    for number, name in enumerate(human.rig.names):
        text = text.replace(f'"{name}"', f'"骨{number}"')
    own = json.loads(text)
    own["joints"].reverse()
    for listed in own["joints"]:
        listed |= {
            key: [100 * value for value in listed[key]] for key in ("position", "tip") if key in listed
        }
    names = [f"骨{number}" for number in range(len(human.rig.names))]
    assert joints(fit_with(own, encoding), names) == pytest.approx(human.rig.positions, abs=1e-6)


def test_more_spine_bones_and_twist_bones_lie_in_their_chains_and_get_weight(template, fit_with):
    added = {"Lumbar": "Spine1", "Thoracic": "Spine2", "ArmTwist": "LeftForeArm", "ShinTwist": "RightFoot"}
    for name, child in added.items():
        insert(template, name, child)
    rigged = fit_with(template)
    assert joints(rigged, LIMBS) == pytest.approx(joints(fit_figure(A_POSE), LIMBS), abs=1e-6)
    for name, child in added.items():
        ends = joints(rigged, [joint(template, name)["parent"], child])
        assert joints(rigged, [name])[0] == pytest.approx(ends.mean(axis=0), abs=0.02)
        assert weight_on(rigged, name).max() > 0.3


def test_a_root_on_the_floor_stays_there_and_moves_no_skin(template, fit_with):
    template["joints"].append({"name": "Floor", "position": [0, 0, 0]})
    joint(template, "Hips")["parent"] = "Floor"
    rigged = fit_with(template)
    assert joints(rigged, ["Floor"])[0, 1] == pytest.approx(0, abs=0.01)
    assert not weight_on(rigged, "Floor").any()


def test_the_manuals_template_of_a_root_and_five_ends_is_a_rig(fit_with):
    manual = (Path(__file__).parents[2] / "docs/templates.md").read_text()
    rigged = fit_with(json.loads(manual.split("```json")[1].split("```")[0]))
    assert len(rigged.rig.names) == 6 + 5
    human = joints(fit_figure(A_POSE), ["LeftHand", "RightFoot", "LeftHandIndex3"])
    assert joints(rigged, ["hand.L", "foot.R", "index3.L"]) == pytest.approx(human, abs=0.01)


def test_that_template_takes_clothes_and_every_option(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/templates.md").read_text()
    (tmp_path / "own.json").write_text(manual.split("```json")[1].split("```")[0])
    build = Build(arm_angle=75, accessories=("skirt", "cape", "hair", "tail", "sword"))
    rigged = fit_figure.__wrapped__(build, rig=tmp_path / "own.json", extra="all", separate=True)
    assert rigged.skin.weights.sum(axis=1) == pytest.approx(1, abs=1e-3)
    assert any(name.startswith("Skirt") for name in rigged.rig.names)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("LeftLeg", {"parent": "LeftUpLg"}, "'LeftLeg' has the parent 'LeftUpLg'.*did you mean 'LeftUpLeg'"),
        ("LeftLeg", {"name": "LeftUpLeg"}, "'LeftUpLeg' is listed twice"),
        ("LeftLeg", {"parent": "LeftFoot"}, "'LeftLeg' is its own ancestor"),
        ("LeftLeg", {"parent": None}, "'LeftLeg' has no parent"),
        ("LeftLeg", {"position": [0, "1", 2]}, "position of joint 'LeftLeg' must be three numbers"),
        ("LeftLeg", {"postion": [0, 1, 2]}, "'LeftLeg' has an unknown key 'postion'"),
        ("LeftHand", {"position": [-2, 1.4, 0]}, "'LeftHand' must have a larger X"),
        ("Head", {"position": [0, 0, 1.5]}, "'Head' must be above 'Hips'"),
        ("Head", {"name": "Skull"}, "the end 'head' is 'Head', which is not a joint"),
    ],
)
def test_a_fault_names_the_file_and_the_joint(template, fit_with, name, change, message):
    joint(template, name).update(change)
    with pytest.raises(AutorigError, match=rf"own\.json: .*{message}"):
        fit_with(template)


def test_a_newer_format_asks_for_an_upgrade(template, fit_with):
    with pytest.raises(AutorigError, match="upgrade autorig"):
        fit_with(template | {"format": 3})
