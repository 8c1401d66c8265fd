from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from autorig.maths.geometry import angle
from autorig.model.motion import resample
from autorig.model.rig import Rig
from autorig.motion.body import LEG, leg_length, pair
from autorig.motion.range_of_motion import range_of_motion
from autorig.motion.retarget import retarget
from figures.figure import Build
from tests.support.clips import (
    INDEX,
    LEG_LENGTH,
    frames_of,
    from_rest,
    in_axes,
    joined,
    posed,
    turn,
    walk,
)
from tests.support.known_rig import known_rigged

pytestmark = pytest.mark.filterwarnings("error")

A_POSE = Build(arm_angle=45, elbow_bend=25, leg_spread=8, cells=40)
TOON = Build(head=0.45, neck=0, legs=0.8, height=1.0, cells=40)
SAME, Z_UP = np.eye(3), turn("x", 90)
BONES = [("Arm", "ForeArm"), ("ForeArm", "Hand"), ("UpLeg", "Leg"), ("Leg", "Foot")]


@pytest.fixture(scope="module")
def rig():
    return known_rigged(A_POSE).rig


def at(motion, name):
    return motion.positions[:, motion.names.index(name)]


def axis(motion, rig, name, column):
    joint = rig.names.index(name)
    return motion.turns[:, joint] @ rig.axes[joint, :, column]


def worst_error(motion, source, bones=BONES):
    """The mean angle between like bones, for the pair that differs most."""
    return max(
        angle(*(at(m, side + end) - at(m, side + start) for m in (motion, source))).mean()
        for side in ("Left", "Right")
        for start, end in bones
    )


def without(rig, *names):
    kept = [joint for joint, name in enumerate(rig.names) if not any(part in name for part in names)]
    above = rig.parents.copy()
    for joint, parent in enumerate(above):
        above[joint] = parent if parent < 0 or parent in kept else above[parent]
    parents = np.array([kept.index(parent) if parent >= 0 else -1 for parent in above[kept]])
    names, roles = (tuple(words[joint] for joint in kept) for words in (rig.names, rig.roles))
    return Rig(names, roles, parents, rig.positions[kept], rig.tips[kept], rig.axes[kept])


@pytest.mark.parametrize("build", [A_POSE, TOON], ids=["a-pose", "toon"])
def test_a_walk_keeps_its_angles_its_stride_and_its_footing(build):
    rig, source = known_rigged(build).rig, walk()
    motion = retarget(source, rig)
    assert worst_error(motion, source) < 2
    scale = leg_length(rig.positions, motion.roles) / LEG_LENGTH
    assert np.ptp(at(motion, "Hips")[:, 2]) == pytest.approx(
        scale * np.ptp(at(source, "Hips")[:, 2]), rel=0.02
    )
    ankle = rig.positions[motion.roles["leftFoot"], 1]
    for name, stance in (("LeftFoot", slice(31, 45)), ("RightFoot", slice(16, 30))):
        assert np.ptp(at(motion, name)[stance], axis=0).max() < 1e-4
        assert at(motion, name)[stance, 1] == pytest.approx(ankle, abs=1e-4)
        assert at(motion, name)[:, 1].min() > ankle - 1e-4
    _, offsets = motion.local()
    assert np.ptp(offsets[:, 1:], axis=0).max() < 1e-9  # no bone stretches


def test_a_foot_that_creeps_in_the_source_is_held(rig):
    source = walk()
    creep = np.outer(0.08 * source.times, (1, 0, 0))
    motion = retarget(replace(source, positions=source.positions + creep[:, None]), rig)
    assert np.ptp(at(motion, "LeftFoot")[31:45], axis=0).max() < 0.002


ARMS_DOWN = {"LeftArm": turn("z", -90), "RightArm": turn("z", 90)}
SPREAD = {"LeftUpLeg": turn("z", 20), "RightUpLeg": turn("z", -20)}
FOREARMS_FORWARD = {"LeftArm": turn("z", -45), "LeftForeArm": turn("y", -50)}


@pytest.mark.parametrize(
    "stored",
    [
        pytest.param(lambda m: in_axes(m, Z_UP, Z_UP, 100), id="z-up centimetres"),
        pytest.param(lambda m: in_axes(m, Z_UP, SAME), id="root turned to z-up"),
        pytest.param(lambda m: in_axes(m, SAME, Z_UP, 1e-3), id="rest pose lying"),
        pytest.param(lambda m: in_axes(m, turn("y", 180), turn("y", 90)), id="facing elsewhere"),
        pytest.param(lambda m: in_axes(m, np.diag([1, 1, -1]), np.diag([1, 1, -1])), id="left-handed"),
        pytest.param(
            lambda m: replace(m, positions=m.positions + np.array([40, -3, 7])), id="off the origin"
        ),
        pytest.param(lambda m: from_rest(m, posed(ARMS_DOWN | SPREAD)), id="arms down, legs spread"),
        pytest.param(lambda m: from_rest(m, posed(FOREARMS_FORWARD)), id="bent elbow"),
        pytest.param(lambda m: joined(posed({}), m), id="calibration frame"),
        pytest.param(lambda m: joined(posed({}, 2), m), id="two calibration frames"),
    ],
)
def test_the_way_that_a_clip_is_stored_changes_nothing(rig, stored):
    expected, motion = retarget(walk(), rig), retarget(stored(walk()), rig)
    np.testing.assert_allclose(motion.turns, expected.turns, atol=1e-3)
    np.testing.assert_allclose(motion.positions, expected.positions, atol=1e-3)


def test_a_rest_pose_that_is_no_pose_at_all(rig):
    """Some exporters lay every bone along one axis, and leave the rest to the channels."""
    heap = posed(dict(zip(INDEX, Rotation.random(len(INDEX), rng=1).as_matrix(), strict=True)))
    expected, motion = retarget(walk(), rig), retarget(from_rest(walk(), heap), rig)
    assert worst_error(motion, walk()) < 2
    errors = Rotation.from_matrix((motion.turns @ expected.turns.mT).reshape(-1, 3, 3)).magnitude()
    assert np.degrees(errors.max()) < 20


def test_a_performance_that_starts_in_a_t_pose_keeps_its_first_frames(rig):
    lowering = posed({"LeftArm": turn("z", -np.arange(0, 90, 15))}, 6)
    held_then_cut = joined(posed({}, 10), walk())
    for source in (lowering, held_then_cut, posed({})):
        assert len(retarget(source, rig).turns) == len(source.turns)


def test_someone_who_lies_down_is_not_stood_up(rig):
    lying = posed({"Hips": turn("x", 90)}, 5)
    motion = retarget(replace(lying, positions=lying.positions - (0, 0.85, 0)), rig)
    assert abs(at(motion, "Head")[0, 1] - at(motion, "Hips")[0, 1]) < 0.1


def head_clearance(motion, rig):
    """From the floor up to the ball around the head bone."""
    radius = np.linalg.norm(rig.tips - rig.positions, axis=1)[motion.roles["head"]] / 2
    return (at(motion, "Head") + radius * axis(motion, rig, "Head", 1))[:, 1] - radius


def with_head_at(height, source):
    shift = np.outer(height - at(source, "Head")[:, 1], (0, 1, 0))
    return replace(source, positions=source.positions + shift[:, None], grounded=True)


def test_a_big_head_rests_on_the_floor_through_a_roll():
    rig = known_rigged(TOON).rig
    motion = retarget(with_head_at(0.13, posed({"Hips": turn("x", np.linspace(90, 270, 91))}, 91)), rig)
    assert head_clearance(motion, rig) == pytest.approx(0.01, abs=0.01)
    assert at(motion, "Hips")[[0, -1], 1].max() < 0.1  # lying down, the waist bends and the hips stay low
    assert np.linalg.norm(np.diff(motion.positions, axis=0), axis=-1).max() < 0.05


def test_a_head_that_is_meant_to_go_under_does(rig):
    diving = joined(posed({}, 9), with_head_at(-0.5, posed({"Hips": turn("x", 150)}, 9)))
    assert head_clearance(retarget(replace(diving, grounded=True), rig), rig)[-1] < -0.4


def test_toes_bend_under_a_raised_heel_and_do_not_flick_back(rig):
    source = posed({"LeftFoot": turn("x", 50), "LeftUpLeg": turn("x", np.repeat([20, -70], 10))}, 20)
    motion = retarget(replace(source, grounded=True), rig)
    bends = angle(*(motion.turns[:, motion.roles[role], :, 1] for role in ("leftFoot", "leftToes")))
    assert (bends[0] > 45, bends[-1]) == (True, pytest.approx(0, abs=0.01))
    assert np.abs(np.diff(bends)).max() < 15


def test_a_t_pose_has_palms_down_and_twist_comes_across(rig):
    motion = retarget(
        posed({"LeftForeArm": turn("x", [0, 45, 90]), "RightArm": turn("x", [0, 0, 60])}, 3), rig
    )
    np.testing.assert_allclose(axis(motion, rig, "LeftHand", 2)[::2], [(0, -1, 0), (0, 0, -1)], atol=1e-6)
    for name, twist in (("LeftArm", 0), ("LeftForeArm", 90), ("RightArm", 60), ("RightHand", 60)):
        assert angle(*axis(motion, rig, name, 2)[::2]) == pytest.approx(twist, abs=0.01)


def test_the_forearm_takes_part_of_a_hands_twist(rig):
    motion = retarget(posed({"LeftHand": turn("x", [0, 45, 90])}, 3), rig)
    assert angle(*axis(motion, rig, "LeftHand", 2)[::2]) == pytest.approx(90)
    assert 30 < angle(*axis(motion, rig, "LeftForeArm", 2)[::2]) < 50


def test_feet_and_toes_that_were_calibrated_askew_come_out_flat(rig):
    askew = posed({"LeftFoot": turn("x", 15), "LeftToeBase": turn("x", -50)})
    motion = retarget(from_rest(walk(), askew), rig)
    for role in ("leftFoot", "leftToes"):
        assert angle(motion.turns[5, motion.roles[role], :, 1], (0, 1, 0)) < 0.1


def test_fingers_curl_and_a_missing_one_follows_its_neighbour(rig):
    motion = retarget(posed({"LeftHandMiddle1": turn("z", -60), "LeftHandMiddle2": turn("z", -30)}), rig)
    for name, degrees in {"Index1": 0, "Middle1": 60, "Middle2": 90, "Ring2": 90, "Pinky3": 90}.items():
        expected = turn("z", -degrees)[:, 0]
        np.testing.assert_allclose(axis(motion, rig, "LeftHand" + name, 1)[0], expected, atol=1e-6)


@pytest.mark.parametrize(
    "missing", [("Spine1", "Spine2", "Neck", "Shoulder", "Toe", "1", "2", "3"), ("Fore",)]
)
def test_a_rig_with_fewer_joints(rig, missing):
    fewer, source = without(rig, *missing), walk()
    motion = retarget(source, fewer)
    assert worst_error(motion, source, [("Arm", "Hand"), *BONES[2:]]) < 2
    np.testing.assert_allclose(
        motion.turns[:, motion.roles["head"]], source.turns[:, INDEX["Head"]], atol=1e-9
    )
    assert np.isfinite(range_of_motion(fewer).positions).all()


def test_a_rig_with_no_knees_still_travels(rig):
    motion = retarget(walk(), without(rig, "tLeg"))
    assert worst_error(motion, walk(), [("UpLeg", "Foot")]) < 0.1
    assert np.ptp(at(motion, "Hips")[:, 2]) > 1


def test_a_bend_is_shared_along_the_spine(rig):
    motion = retarget(posed({"Spine": turn("x", 30), "Spine1": turn("x", 30)}), rig)
    leans = [
        angle(motion.turns[0, motion.roles[role], :, 1], (0, 1, 0)) for role in ("spine", "chest", "head")
    ]
    assert leans == pytest.approx([20, 40, 60])


def test_in_place_drops_the_travel_and_nothing_else(rig):
    moving, staying = retarget(walk(), rig), retarget(walk(), rig, in_place=True)
    assert np.ptp(at(staying, "Hips")[:, ::2], axis=0).max() < 0.2 < np.ptp(at(moving, "Hips")[:, 2]) / 10
    np.testing.assert_allclose(staying.positions[0], staying.positions[-1], atol=1e-3)  # the loop closes
    np.testing.assert_allclose(staying.turns, moving.turns)
    np.testing.assert_allclose(staying.positions[..., 1], moving.positions[..., 1])


def test_a_declared_ground_is_kept_for_a_clip_that_never_lands(rig):
    source = posed({}, 5)
    motion = retarget(
        replace(source, positions=source.positions + np.array([0, 0.44, 0]), grounded=True), rig
    )
    rise = at(motion, "LeftFoot")[:, 1] - rig.positions[motion.roles["leftFoot"], 1]
    assert rise == pytest.approx(leg_length(rig.positions, motion.roles) / 2, rel=0.01)


@pytest.mark.parametrize("offset", [0.05, -0.9])
def test_a_converted_capture_stands_on_its_own_floor(rig, offset):
    source = replace(walk(), positions=walk().positions + np.array([0, offset, 0]), grounded=True)
    heights = at(retarget(source, rig), "LeftFoot")[31:45, 1]
    assert heights == pytest.approx(rig.positions[rig.roles.index("leftFoot"), 1], abs=1e-4)


def test_straight_legs_stay_straight_on_an_uneven_floor(rig):
    motion = retarget(
        posed({"Hips": turn("z", 2), "LeftUpLeg": turn("z", -2), "RightUpLeg": turn("z", -2)}, 9), rig
    )
    hips, knees, ankles = (pair(motion.positions, motion.roles, part) for part in LEG)
    assert np.ptp(ankles[..., 1]) < 1e-3
    assert angle(knees - hips, ankles - knees).max() < 2


@pytest.mark.parametrize("fps", [10, 60, 90])
def test_resampling_keeps_the_length_and_the_poses(fps):
    source = walk()
    motion = resample(source, fps)
    assert (motion.fps, motion.times[-1]) == (fps, 2)
    np.testing.assert_allclose(motion.positions[:: fps // 10], source.positions[::3], atol=1e-9)
    assert len(resample(frames_of(source, [0]), fps).turns) == 1


def test_resampling_turns_bones_and_does_not_shorten_them():
    middle = resample(posed({"LeftArm": turn("z", [0, 90])}, 2), 60).positions[1]
    np.testing.assert_allclose(middle, posed({"LeftArm": turn("z", 45)}).positions[0], atol=1e-9)


@pytest.mark.parametrize("build", [A_POSE, TOON], ids=["a-pose", "toon"])
def test_the_range_of_motion_bends_every_joint_and_stays_on_its_feet(build):
    rig = known_rigged(build).rig
    motion = range_of_motion(rig)
    np.testing.assert_allclose(motion.positions[[0, -1]], [rig.positions] * 2, atol=1e-6)
    turns, _ = motion.local()
    reached = Rotation.from_matrix(turns.reshape(-1, 3, 3)).magnitude().reshape(turns.shape[:2]).max(axis=0)
    assert np.degrees(reached[1:]).min() > 10
    strays = np.linalg.norm(pair(motion.positions - rig.positions, motion.roles, "Foot"), axis=-1)
    assert strays.min(axis=0).max() < 1e-6
    assert np.ptp(at(motion, "Hips")[:, 1]) > 0.3 * leg_length(rig.positions, motion.roles)
    left, right = pair(motion.positions[:50], motion.roles, "Hand")
    np.testing.assert_allclose(left * (-1, 1, 1), right, atol=1e-6)
