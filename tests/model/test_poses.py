from dataclasses import replace

import numpy as np
import pytest

from autorig.maths.rotations import carry
from autorig.model.poses import bent_pose, fist
from figures.figure import Build
from tests.support.known_rig import known_rigged


def posed_tips(rig, turns):
    return dict(zip(rig.names, carry(rig.moves(turns), rig.tips), strict=True))


@pytest.mark.parametrize("arm_angle", [0, 45, 80])
def test_the_bent_pose_is_the_same_from_any_rest_pose(arm_angle):
    rig = known_rigged(Build(arm_angle=arm_angle)).rig
    tip = posed_tips(rig, bent_pose(rig))
    assert tip["RightForeArm"][1] > tip["RightShoulder"][1] + 0.15
    assert tip["LeftArm"][1] < tip["LeftShoulder"][1] - 0.15
    assert tip["RightUpLeg"][2] > 0.3  # the knee comes forwards, and the shin hangs back from it
    assert tip["RightLeg"][2] < tip["RightUpLeg"][2]


def test_a_fist_brings_the_fingertips_under_the_palm_and_moves_nothing_else():
    rig = known_rigged(Build()).rig
    tip, rest = posed_tips(rig, fist(rig)), dict(zip(rig.names, rig.tips, strict=True))
    for side in ("Left", "Right"):
        fingertip, knuckle = tip[side + "HandMiddle3"], rest[side + "Hand"]
        assert fingertip[1] < knuckle[1] - 0.02
        assert abs(fingertip[0]) < abs(knuckle[0])
        assert tip[side + "Hand"] == pytest.approx(knuckle)


@pytest.mark.parametrize("pose", [bent_pose, fist])
def test_joints_without_a_role_stay_at_rest(pose):
    rig = known_rigged(Build()).rig
    assert np.allclose(pose(replace(rig, roles=("",) * len(rig.names))), np.eye(3))
