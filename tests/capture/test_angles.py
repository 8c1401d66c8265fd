from dataclasses import replace

import numpy as np
import pytest

from autorig.capture.angles import measure_angles, solve_angles
from autorig.capture.body import FREEDOM
from autorig.capture.bones import solve_bones
from autorig.capture.conventions import ANATOMICAL, OPENSIM
from autorig.capture.sensors import solve_sensors
from autorig.capture.skeleton import JOINT, REST, ROLES, from_t_pose, soles
from autorig.capture.takes import Angles, Markers, Sensors
from autorig.maths.rotations import axis_angle, from_rotation_vector, to_quaternion, unit
from autorig.model.errors import Unfit
from autorig.motion.gaits import gait
from tests.support.animals import animal_rig
from tests.support.takes import limb_errors, performance, poses, turn_errors


def direction(motion, start, end):
    return unit(motion.positions[0, JOINT[end]] - motion.positions[0, JOINT[start]])


def one_row(**columns):
    return solve_angles(
        Angles(np.zeros(1), {name: np.array([float(v)]) for name, v in columns.items()})
    ).motion


@pytest.mark.parametrize("convention", [ANATOMICAL, OPENSIM])
def test_any_pose_survives_the_table(convention):
    turns = from_rotation_vector(np.random.default_rng(0).normal(0, 1, (50, len(ROLES), 3)))
    turns[:40] = np.eye(3)  # a T-pose, in which the shoulders' angles lock
    turns[40:, [JOINT["leftLowerLeg"], JOINT["rightLowerLeg"]]] = turns[
        40:, [JOINT["leftUpperLeg"], JOINT["rightUpperLeg"]]
    ] @ from_rotation_vector([1, 0.2, 0.1])
    motion = from_t_pose(REST, turns, np.zeros((50, 3)), 30)
    columns = measure_angles(motion, convention)
    back = solve_angles(Angles(motion.times, columns)).motion
    assert limb_errors(back, motion).max() < 0.01
    assert max(turn_errors(back, motion, role).max() for role in ("hips", "head", "leftFoot")) < 0.01


def test_angles_mean_what_they_say():
    pose = one_row(
        left_hip_flexion=90, left_knee_flexion=90, right_shoulder_abduction=90, left_elbow_flexion=90
    )
    assert np.allclose(direction(pose, "leftUpperLeg", "leftLowerLeg"), (0, 0, 1))
    assert np.allclose(direction(pose, "leftLowerLeg", "leftFoot"), (0, -1, 0))
    assert np.allclose(direction(pose, "rightUpperArm", "rightHand"), (-1, 0, 0))
    assert np.allclose(direction(pose, "leftLowerArm", "leftHand"), (0, 0, 1))
    assert soles(pose).min() == pytest.approx(0, abs=1e-9)
    measured = measure_angles(performance(), ANATOMICAL)["right_knee_flexion"]
    assert np.allclose(measured, np.degrees(poses()[:, FREEDOM["rightKnee"]]), atol=0.01)


def test_a_clip_with_other_bones_gives_the_same_angles():
    clip = replace(performance(), roles={}, grounded=False, rest=100 * performance().rest)
    clip = replace(clip, positions=100 * clip.positions)
    back = solve_angles(Angles(clip.times, measure_angles(clip, ANATOMICAL))).motion
    assert limb_errors(back, performance()).max() < 0.1


def test_older_opensim_models_bend_the_knee_the_other_way():
    old, new = one_row(knee_angle_r=-60, arm_add_l=-90), one_row(knee_angle_r=60, arm_add_l=-90)
    assert (
        np.allclose(old.positions, new.positions) and direction(new, "rightLowerLeg", "rightFoot")[2] < -0.8
    )
    assert direction(new, "leftUpperArm", "leftLowerArm")[0] > 0.99


def test_uneven_rows_and_blanks_are_bridged():
    times, knee = np.array([5, 5.1, 5.2, 5.6, 6]), np.array([0, 10, np.nan, 60, 100])
    motion = solve_angles(Angles(times, {"left_knee_flexion": knee})).motion
    assert np.allclose(measure_angles(motion, ANATOMICAL)["left_knee_flexion"], 100 * motion.times, atol=0.01)
    assert motion.times[-1] == pytest.approx(1)


@pytest.mark.parametrize("up", [(0, 1, 0), (0, 0, 1)])
def test_sensors_may_be_strapped_on_anyhow(up):
    standing = one_row(left_knee_flexion=0)
    truth = performance()
    worn = {
        "pelvis": "hips",
        "torso": "upperChest",
        "Left Upper Arm": "leftUpperArm",
        "forearm_l": "leftLowerArm",
    }
    worn |= {f"{name}_{s[0]}_imu": s + part for s in ("left", "right") for name, part in
             (("femur", "UpperLeg"), ("tibia", "LowerLeg"), ("calcn", "Foot"))}  # fmt: skip
    joints = [JOINT[role] for role in worn.values()]
    world = axis_angle(up, 2.2) @ axis_angle((1, 0, 0), np.pi / 2 * up[2])
    straps = from_rotation_vector(np.random.default_rng(0).normal(size=(len(worn), 3)))
    turns = world @ np.concatenate([standing.turns, truth.turns])[:, joints] @ straps
    found = solve_sensors(Sensors(np.arange(len(turns)) / truth.fps, tuple(worn), to_quaternion(turns)))
    errors = limb_errors(replace(found.motion, positions=found.motion.positions[1:]), truth)
    assert errors[:, [0, 1, 3]].mean() < 2 and not found.warnings


def test_sensors_that_never_move_are_warned_of():
    still = Sensors(np.arange(5) / 50, ("pelvis", "femur_l", "cup"), np.tile([0, 0, 0.6, 0.8], (5, 3, 1)))
    found = solve_sensors(still)
    assert "which way they face" in found.warnings[0] and "cup" in found.notes[0]


def test_motives_bones_keep_their_lengths_across_blanks():
    truth, parts = (
        performance(),
        {"UArm": "UpperArm", "FArm": "LowerArm", "Thigh": "UpperLeg", "Shin": "LowerLeg"},
    )
    parts |= {name: name for name in ("Shoulder", "Hand", "Foot")}
    roles = {"Hip": "hips", "Ab": "spine", "Chest": "upperChest", "Neck": "neck", "Head": "head"}
    roles |= {
        side[0].upper() + name: side + part for side in ("left", "right") for name, part in parts.items()
    }
    values = np.concatenate([to_quaternion(truth.turns), truth.positions], axis=-1)
    values[30:32, JOINT["leftLowerLeg"]] = np.nan
    bones = {f"Ann:{name}": values[:, JOINT[role]] for name, role in roles.items()}
    found = solve_bones(Markers((), truth.fps, np.zeros((len(values), 0, 3)), 1.0, bones)).motion
    assert limb_errors(found, truth).max() < 1
    assert np.allclose(found.rest[JOINT["leftHand"]], truth.rest[JOINT["leftHand"]], atol=1e-3)


def test_an_animal_is_not_measured_as_a_person():
    with pytest.raises(Unfit, match="an animal's motion"):
        measure_angles(gait(animal_rig(), "trot", 30), ANATOMICAL)
