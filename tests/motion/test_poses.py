"""Sources and rigs whose rest pose does not stand, and legs that are not a human's."""

from dataclasses import replace

import numpy as np
import pytest

from autorig.formats.clips.bvh import encode_bvh
from autorig.jobs.built_in import built_in
from autorig.maths.geometry import UP, angle
from autorig.maths.rotations import AXIS_TURNS, bone_axes, from_rotation_vector
from autorig.model import poses
from autorig.model.motion import placed, turned
from autorig.motion.body import LEG, pair
from autorig.motion.retarget import retarget
from autorig.motion.root import onto_root
from figures import clips
from figures.figure import Build
from tests.support.clients import ROOT
from tests.support.clips import INDEX, from_rest, in_axes, posed, turn, walk
from tests.support.known_rig import known_rigged

pytestmark = pytest.mark.filterwarnings("error")

STRIDE = {"LeftUpLeg": turn("x", -20), "LeftLeg": turn("x", 5), "LeftFoot": turn("x", 15)}
STRIDE |= {"RightUpLeg": turn("x", 5), "RightLeg": turn("x", 50), "RightFoot": turn("x", -25)}
CROUCH = {"Hips": turn("x", 45)} | {
    side + part: turn("x", degrees)
    for side in ("Left", "Right")
    for part, degrees in (("UpLeg", -105), ("Leg", 90), ("Foot", -30))
}
HEAP = {name: turn("zx", 37 * joint, 61 * joint) for name, joint in INDEX.items()}


@pytest.fixture(scope="module")
def rig():
    return known_rigged(Build(arm_angle=45, cells=40)).rig


def lean(motion):
    return angle(motion.positions[:, motion.roles["neck"]] - motion.positions[:, motion.roles["hips"]], UP)


def balls(motion, rig):
    feet = [motion.roles[side + "Foot"] for side in ("left", "right")]
    return motion.positions[:, feet] + turned(motion.turns[:, feet], (rig.tips - rig.positions)[feet])


@pytest.mark.parametrize("rest", [STRIDE, CROUCH, HEAP], ids=["mid-stride", "crouching", "a heap"])
@pytest.mark.parametrize("grounded", [True, False], ids=["gltf", "bvh"])
def test_a_source_whose_rest_does_not_stand_keeps_its_lean_and_its_floor(rig, rest, grounded):
    crouch = posed(CROUCH, 9)
    crouch = replace(crouch, positions=crouch.positions - crouch.positions[..., 1].min() * UP)
    for clip in (crouch, clips.clip("run")):
        if clip.name == "run":
            stored = from_rest(clip, replace(clip, turns=clip.turns[3:], positions=clip.positions[3:]))
        else:
            stored = from_rest(clip, posed(rest))
        expected = retarget(replace(clip, grounded=False), rig)
        motion = retarget(replace(stored, roles={}, grounded=grounded), rig)
        assert lean(motion) == pytest.approx(lean(expected), abs=3)
        assert balls(motion, rig)[..., 1].min() == pytest.approx(balls(expected, rig)[..., 1].min(), abs=0.01)


@pytest.mark.parametrize("rest", ["a frame", "a heap"])
def test_the_bones_own_axes_show_how_the_trunk_and_head_stand(rig, rest):
    bowed = {"Spine": turn("x", 15), "Spine1": turn("xy", 15, 10), "Head": turn("xy", -35, 30)}
    clip = posed(bowed | {"LeftArm": turn("z", -70)}, 3)
    axes = AXIS_TURNS[np.where(np.arange(len(INDEX)) < INDEX["Neck"], 7, 13)]  # the rigger's habits
    stored = replace(from_rest(clip, clip), axes=clip.turns[0] @ axes)
    if rest == "a heap":
        stored = replace(clip, rest=placed(clip.parents, clip.rest, axes.mT), turns=clip.turns @ axes)
    trunk = slice(rig.roles.index("head") + 1)
    ours, true = (retarget(motion, rig).turns[:, trunk] for motion in (stored, clip))
    assert angle(ours.mT, true.mT).max() < 1


def test_a_file_that_says_y_is_up_and_stands_on_z(rig):
    motion = retarget(replace(in_axes(walk(9), turn("x", 90), turn("x", 90)), grounded=True), rig)
    np.testing.assert_allclose(
        motion.positions, retarget(replace(walk(9), grounded=True), rig).positions, atol=1e-6
    )


def test_a_heap_that_swims_is_not_stood_up(rig):
    swim = posed({"Hips": turn("x", 90), "LeftFoot": turn("x", 60), "RightFoot": turn("x", 60)}, 5)
    assert lean(retarget(from_rest(swim, posed(HEAP)), rig)) == pytest.approx(90, abs=5)


def test_a_heap_that_lies_down_is_not_stood_up(rig):
    lying = posed({"Hips": turn("x", 90)}, 5)
    lying = replace(lying, positions=lying.positions - (0, 0.85, 0))
    assert lean(retarget(from_rest(lying, posed(HEAP)), rig)) == pytest.approx(90, abs=5)


BIND_POSES = {  # degrees about each bone's own axes
    "arms down and bent": {
        "leftUpperArm": (20, 30, -40),
        "leftLowerArm": (100, 0, 0),
        "rightLowerArm": (70, 0, 0),
    },
    "a lifted knee": {"leftUpperLeg": (-80, 0, 0), "leftLowerLeg": (110, 0, 0), "leftFoot": (20, 0, 0)},
    "mid-stride": {"leftUpperLeg": (-20, 0, 0), "leftFoot": (20, 0, 0), "rightUpperLeg": (12, 0, 0)}
    | {"rightLowerLeg": (35, 0, 0), "rightToes": (-45, 0, 0), "spine": (0, 10, 0), "chest": (0, 10, 0)},
    "a crouch": {"hips": (35, 0, 0), "head": (-35, 0, 0)}
    | {
        side + part: (x, 0, 0)
        for side in ("left", "right")
        for part, x in zip(LEG, (-95, 90, -30), strict=True)
    },
    "a turned head": {"neck": (0, 25, 0), "head": (0, 30, 10)},
}


@pytest.mark.parametrize("pose", BIND_POSES)
def test_the_pose_that_a_rig_was_bound_in_changes_little(rig, pose):
    degrees = [BIND_POSES[pose].get(role, (0, 0, 0)) for role in rig.roles]
    bound = poses.posed(rig, rig.moves(from_rotation_vector(np.radians(degrees))))
    bound = replace(
        bound, **{k: getattr(bound, k) - bound.tips[:, 1].min() * UP for k in ("positions", "tips")}
    )
    expected, motion = retarget(walk(), rig), retarget(walk(), bound)
    start = (motion.positions - expected.positions)[0, 0] * (1, 0, 1) - rig.tips[:, 1].min() * UP
    assert np.abs(motion.positions - start - expected.positions).max() < 0.05
    assert angle((motion.turns @ bound.axes).mT, (expected.turns @ rig.axes).mT).max() < 12


def with_legs(rig, *points):
    """points: the knee, ankle, ball and toe tip, as heights and depths in shares of the hip's height."""
    positions, tips, axes = rig.positions.copy(), rig.tips.copy(), rig.axes.copy()
    for side in ("left", "right"):
        leg = [rig.roles.index(side + part) for part in (*LEG, "Toes")]
        x, height, z = positions[leg[0]]
        line = np.array([(x, height * up, z + height * ahead) for up, ahead in ((1, 0), *points)])
        positions[leg], tips[leg] = line[:-1], line[1:]
        axes[leg] = bone_axes(along := np.diff(line, axis=0), np.cross((1, 0, 0), along))
    return replace(rig, positions=positions, tips=tips, axes=axes)


def test_legs_with_hocks_keep_their_zigzag_and_stand_on_their_toes(rig):
    hocked = with_legs(rig, (0.68, 0.18), (0.36, -0.12), (0.03, 0), (0.02, 0.1))
    motion = retarget(walk(), hocked)
    hips, knees, hocks = (pair(motion.positions, motion.roles, part) for part in LEG)
    assert angle(knees - hips, hocks - knees).min() > 45
    assert hocks[..., 1].min() > 0.6 * hocked.positions[motion.roles["leftFoot"], 1]
    assert hips[..., 1].mean() == pytest.approx(hocked.positions[motion.roles["leftUpperLeg"], 1], rel=0.08)
    standing = balls(motion, hocked)[31:45, 0]
    assert np.ptp(standing, axis=0).max() < 1e-3
    assert standing[0, 1] == pytest.approx(hocked.tips[motion.roles["leftFoot"], 1], abs=1e-3)


def test_short_legs_with_long_feet_carry_the_hips_smoothly():
    toon = known_rigged(Build(head=0.45, neck=0, legs=0.65, height=1.0, cells=40)).rig
    stumpy = with_legs(toon, (0.64, 0.02), (0.26, 0), (0.04, 0.55), (0.04, 0.75))
    motion = built_in("walk", stumpy)
    assert np.abs(np.diff(motion.positions[:, 0], axis=0)).max() < 0.015
    assert balls(motion, stumpy)[..., 1].min() > stumpy.tips[motion.roles["leftFoot"], 1] - 2e-3


def test_the_root_takes_the_travel_and_the_turn_and_leaves_the_sway(rig):
    rooted = replace(
        rig,
        names=("Root", *rig.names),
        roles=("", *rig.roles),
        parents=np.array([-1, *(rig.parents + 1)]),
        **{
            key: np.concatenate([0 * (v := getattr(rig, key))[:1], v])
            for key in ("positions", "tips", "axes")
        },
    )
    source = walk(91)
    around = turn("y", np.linspace(0, 270, 91))[:, None]
    source = replace(source, turns=around @ source.turns, positions=turned(around, source.positions))
    plain = retarget(source, rooted)
    motion = onto_root(plain, 0)
    np.testing.assert_array_equal(motion.positions[:, 1:], plain.positions[:, 1:])
    np.testing.assert_allclose(motion.turns[:, 0], around[:, 0], atol=0.02)
    assert not motion.positions[:, 0, 1].any()
    assert np.abs(motion.local()[1][:, 1, ::2]).max() < 0.3 < np.ptp(motion.positions[:, 0, 0]) / 5


@pytest.mark.parametrize("name", clips.STYLES)
def test_the_sample_clips_are_the_generators_and_loop_without_sliding(name):
    motion, rig = clips.clip(name), clips.skeleton()
    stored, made = (
        np.array(text.partition(b"Time:")[2].split(), float)
        for text in ((ROOT / "meshes" / f"{name}.bvh").read_bytes(), encode_bvh(motion, rig.tips))
    )
    np.testing.assert_allclose(stored, made, atol=1e-3)
    np.testing.assert_allclose(motion.turns[0], motion.turns[-1], atol=1e-6)
    path = balls(motion, rig)[:, 0]
    down = np.flatnonzero(path[:-1, 1] < 0.02 + 1e-6)
    assert len(down) > len(path) / 5
    assert np.ptp(path[down], axis=0).max() < 1e-3
