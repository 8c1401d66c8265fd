import json
from dataclasses import replace

import numpy as np
import pytest

from autorig.formats.meshes.writing import save
from autorig.formats.settings.pin_file import read_pins
from autorig.model.errors import AutorigError
from autorig.model.options import RESTS, TARGETS
from autorig.model.rig import Doubt
from tests.support.dressed import LYING, dressed

HAND = {"name": "LeftHand", "position": [1, 2, 3]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "hero.rig.json"


def test_the_rig_file_lists_joints_parents_first_and_the_warnings(path):
    rigged = replace(dressed(), warnings=(Doubt("fused", "leftHand", "look"),))
    save(rigged, path)
    data = json.loads(path.read_bytes())
    assert [item.name for item in path.parent.iterdir()] == [path.name]
    assert data["format"] == 1
    assert data["warnings"] == [{"code": "fused", "part": "leftHand", "message": "look"}]
    assert [list(joint) for joint in data["joints"]] == [["name", "parent", "position", "role"]] * 52
    assert [joint["parent"] for joint in data["joints"][:3]] == [None, "Hips", "Spine"]
    assert np.allclose([joint["position"] for joint in data["joints"]], rigged.rig.positions)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("rest", RESTS)
def test_a_rig_file_pins_the_joints_that_were_fitted(path, target, rest):
    rig = dressed(lying=True).rig
    save(dressed(lying=True), path, target=target, rest=rest)
    pins = read_pins(path)
    assert [(pin.name, pin.role) for pin in pins] == list(zip(rig.names, rig.roles, strict=True))
    assert np.abs([pin.position for pin in pins] - rig.positions).max() < 2e-9
    assert all(np.array_equal(pin.frame, LYING) for pin in pins)


def test_a_joint_moved_along_a_t_posed_arm_moves_along_the_arm_as_it_came(path):
    rig = dressed().rig
    save(dressed(), path, target="unity")
    (elbow,) = [joint for joint in json.loads(path.read_bytes())["joints"] if joint["name"] == "LeftLowerArm"]
    elbow["position"][0] += 0.05
    path.write_text(json.dumps({"joints": [elbow]}))
    (pin,), joint = read_pins(path), rig.names.index("LeftForeArm")
    assert np.allclose(pin.position - rig.positions[joint], 0.05 * rig.axes[joint, :, 1], atol=0.001)


@pytest.mark.parametrize(
    ("names", "role"),
    [
        (["mixamorig:LeftHandIndex2"], "leftIndexIntermediate"),
        (["calf_r"], "rightLowerLeg"),
        (["LeftThumbProximal", "LeftThumbIntermediate"], "leftThumbMetacarpal"),
        (["LeftThumbProximal", "LeftThumbMetacarpal"], "leftThumbProximal"),
        (["Tail"], ""),
    ],
)
def test_a_name_and_a_position_are_enough(path, names, role):
    path.write_text(json.dumps([HAND | {"name": name} for name in names]))
    pin = read_pins(path)[0]
    assert (pin.name, pin.role, pin.frame, pin.source) == (names[0], role, None, path)
    assert pin.position.tolist() == [1, 2, 3]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_gives_the_same_pins(path, encoding):
    path.write_bytes('{"joints": [\r\n{"name": "Tête", "position": [1, 2, 3]},\r\n]}'.encode(encoding))
    assert [pin.name for pin in read_pins(path)] == ["Tête"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"format": 3, "joints": [], "more": 1}, "newer autorig"),
        ({"format": "one", "joints": []}, "not a version"),
        ({"LeftHand": [1, 2, 3]}, 'no "joints"'),
        ({"joints": {"LeftHand": [1, 2, 3]}}, "not a list"),
        ([HAND, 7], 'joint 2 has no "name"'),
        ([{"name": "LeftHand", "postion": [1, 2, 3]}], 'write "position"'),
        *(
            ([HAND | {"position": bad}], "three numbers")
            for bad in ([1, 2], ["1", 2, 3], [True, 0, 0], [1e99] * 3)
        ),
        ([HAND | {"role": 3}], "not text"),
        ([HAND | {"unpose": [[0] * 4] * 3}], "not a transform"),
        ({"joints": [HAND], "frame": [1, 2]}, "not a transform"),
    ],
)
def test_a_faulty_file_says_what_is_wrong(path, data, message):
    path.write_text(json.dumps(data))
    with pytest.raises(AutorigError, match=message):
        read_pins(path)
