import json
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

import autorig
from autorig.jobs.puppet import read_puppet
from autorig.maths.geometry import angle
from autorig.model.errors import Unfit
from autorig.motion.adopt import adopt
from autorig.motion.gaits import gait
from autorig.motion.identify import identify
from autorig.motion.range_of_motion import range_of_motion
from autorig.motion.retarget import retarget
from tests.support.animals import DOG, animal_rig, as_an_artists, paws, stick_figure
from tests.support.artists import SKELETONS, on_skeleton
from tests.support.clips import INDEX, from_rest, in_axes, posed, turn, walk

pytestmark = pytest.mark.filterwarnings("error")

STILTS = ("Spine2", "Arm ForeArm Hand", [(8, 46, 24), (8, 34, 23), (8, 18, 24), (8, 0, 25)])
SPRAWLED = (
    ("Spine2", "Arm ForeArm Hand", [(6, 48, 24), (26, 46, 20), (28, 30, 26), (30, 26, 34)]),
    ("Hips", "UpLeg Leg Foot", [(6, 48, -26), (26, 47, -18), (29, 30, -26), (32, 26, -16)]),
)
RIGS = {
    "dog": animal_rig(),
    "dachshund": animal_rig(scale=(0.01, 0.004, 0.012)),
    "horse": animal_rig((*DOG[:3], STILTS, DOG[4]), (2, 3, 2.4)),
    "lizard": animal_rig((*DOG[:3], *SPRAWLED)),
}


def footing(motion, rig):
    """Which paws are down, and their fastest slide as a share of the rig's height a frame."""
    path, height = paws(motion, rig), np.ptp(rig.positions[:, 1])
    home = paws(range_of_motion(rig, 1), rig)[0]
    assert (path - home)[..., 1].min() > -1e-3 * height
    down = (path - home)[..., 1] < 1e-4 * height
    return down, np.linalg.norm(np.diff(path, axis=0), axis=-1)[down[1:] & down[:-1]].max() / height


@pytest.mark.parametrize("animal", RIGS)
def test_a_walk_has_four_beats_and_a_trot_two(animal):
    rig = RIGS[animal]
    walking, trotting = gait(rig, "walk", 60), gait(rig, "trot", 60)
    for motion in (walking, trotting):
        assert footing(motion, rig)[1] < 1e-3
        np.testing.assert_allclose(motion.turns[0], motion.turns[-1], atol=1e-6)
        assert np.ptp(motion.positions[:, 0, 2]) > np.ptp(rig.positions[:, 1])
    down = footing(walking, rig)[0]
    assert down.sum(axis=1).min() >= 2
    assert np.argwhere(down[1:] & ~down[:-1])[:3, 1].tolist() == [0, 3, 1]  # after the left hind paw
    down = footing(trotting, rig)[0]
    assert (down[:, :2] == down[:, :1:-1]).all()


def test_elbows_point_back_and_stifles_forwards():
    motion = gait(RIGS["dog"], "trot", 30)
    for parts, sign in ((("UpperArm", "LowerArm", "Hand"), -1), (("UpperLeg", "LowerLeg", "Foot"), 1)):
        top, middle, low = (motion.positions[:, motion.roles["left" + part]] for part in parts)
        assert (sign * np.cross(middle - top, low - middle)[:, 0]).min() > 0


STORED = {
    "unnamed": lambda m: m,
    "z-up": lambda m: replace(in_axes(m, turn("x", 90), turn("x", 90), 100), grounded=False),
    "z-up, though it says +Y": lambda m: in_axes(m, turn("x", 90), turn("x", 90)),
    "facing away": lambda m: in_axes(m, turn("y", 180), turn("y", 180)),
}


@pytest.mark.parametrize(("way", "animal"), list(zip([*STORED, *SKELETONS], cycle(["dachshund", "horse"]))))
def test_an_artists_clip_comes_across_with_its_footfalls(animal, way):
    dog, rig = RIGS["dog"], RIGS[animal]
    source = gait(dog, "walk", 30)
    stored = STORED[way](as_an_artists(source, dog)) if way in STORED else on_skeleton(way, source, dog)[0]
    motion = retarget(stored, rig)
    down, slide = footing(motion, rig)
    assert slide < (3e-3 if way in STORED else 5e-3)  # some end above the paw, so its tip is a guess
    assert (down == footing(source, dog)[0]).mean() > 0.9
    scale = np.ptp(rig.positions[:, 1]) / np.ptp(dog.positions[:, 1])
    travel = motion.positions[-1, 0] - motion.positions[0, 0]
    assert travel == pytest.approx((0, 0, scale * np.ptp(source.positions[:, 0, 2])), rel=0.15, abs=1e-6)
    for name in ("Head", "Tail3"):
        ours, theirs = motion.turns[:, rig.names.index(name)], source.turns[:, dog.names.index(name)]
        assert angle(ours.mT, theirs.mT).max() < 5


@pytest.mark.parametrize("skeleton", SKELETONS)
def test_an_artists_skeleton_gets_the_dogs_roles_and_moves_whole(skeleton):
    dog = RIGS["dog"]
    stored, bones = on_skeleton(skeleton, range_of_motion(dog, 0.1), dog)
    found = identify(stored)
    every = range(1, len(found.order))
    rig, _ = adopt(found, set(every), {joint: found.motion.rest[joint] - 0.01 for joint in every})
    for name in ("Head", "LeftArm", "RightForeArm", "LeftHand", "RightUpLeg", "LeftLeg", "RightFoot"):
        assert bones[rig.names[rig.roles.index(dog.roles[dog.names.index(name)])]] == name
    motion = gait(rig, "walk", 30)
    assert footing(motion, rig)[1] < 1e-3
    travel = (motion.positions[-1] - motion.positions[0])[[bones[name] != "-" for name in rig.names], 2]
    assert travel == pytest.approx(travel.max())


def test_a_zero_pose_that_is_a_heap():
    dog = RIGS["dog"]
    source = as_an_artists(gait(dog, "walk", 30), dog)
    lengths = np.linalg.norm(source.rest - source.rest[source.parents], axis=1)
    heap = np.zeros_like(source.rest)
    for joint, parent in list(enumerate(source.parents))[1:]:
        heap[joint] = heap[parent] + (lengths[joint], 0, 0)
    motion = retarget(replace(source, rest=heap, grounded=False), RIGS["horse"])
    assert footing(motion, RIGS["horse"])[0].sum(axis=1).min() >= 1


def test_a_rig_bound_in_mid_stride_walks_square():
    dog = RIGS["dog"]
    frame = gait(dog, "walk", 30)
    moves = frame.moves()[2]
    tips = (moves[:, :3, :3] @ dog.tips[..., None])[..., 0] + moves[:, :3, 3]
    bound = replace(dog, positions=frame.positions[2], tips=tips, axes=moves[:, :3, :3] @ dog.axes)
    lowest = paws(gait(bound, "walk", 30), bound)[..., 1].min(axis=0)
    assert lowest == pytest.approx([0, 0, 0.02, 0.02], abs=0.02)


def test_someone_who_crawls_is_no_animal():
    limbs = {"UpLeg": turn("x", -90), "Leg": turn("x", 90)}
    crawl = {"Hips": turn("x", 90), "LeftArm": turn("y", -90), "RightArm": turn("y", 90)}
    crawl = posed(
        crawl | {side + part: bend for side in ("Left", "Right") for part, bend in limbs.items()}, 5
    )
    heap = posed({name: turn("zx", 37 * joint, 61 * joint) for name, joint in INDEX.items()})
    assert {identify(from_rest(crawl, rest)).motion.plan for rest in (posed({}), crawl, heap)} == {"biped"}


def test_someone_who_lies_with_all_limbs_in_the_air_is_no_animal():
    limbs = {"LeftArm": turn("y", -90), "RightArm": turn("y", 90), "Hips": turn("x", -90)}
    lying = posed(limbs | {side + "UpLeg": turn("x", -90) for side in ("Left", "Right")}, 5)
    assert identify(from_rest(lying, lying)).motion.plan == "biped"


def test_a_clip_for_the_other_kind_of_body_is_refused():
    dog = RIGS["dog"]
    with pytest.raises(Unfit, match="a humanoid clip, and the character has four legs"):
        retarget(walk(), dog)
    with pytest.raises(Unfit, match="four-legged animal, and the character has two"):
        retarget(as_an_artists(gait(dog, "walk", 30), dog), replace(dog, plan="biped"))


def test_the_range_of_motion_bends_every_joint_and_lifts_one_paw_at_a_time():
    rig = RIGS["dog"]
    motion = range_of_motion(rig)
    np.testing.assert_allclose(motion.positions[[0, -1]], [rig.positions] * 2, atol=1e-6)
    assert angle(motion.local()[0], np.eye(3)).max(axis=(0, 2)).min() > 5
    down, slide = footing(motion, rig)
    assert (slide < 1e-3, down.all(axis=0).any(), down.sum(axis=1).min() >= 2) == (True, False, True)


@pytest.mark.parametrize(("suffix", "target"), [("glb", None), ("glb", "godot"), ("fbx", "unreal")])
def test_an_animal_stays_one_through_its_files(tmp_path, suffix, target):
    dog = RIGS["dog"]
    autorig.save(stick_figure(dog), path := tmp_path / f"dog.{suffix}", target=target)
    rig = read_puppet(path).rig
    assert (rig.plan, len(rig.names) - len(dog.names)) == ("quadruped", target in ("godot", "unreal"))
    np.testing.assert_allclose(rig.positions[-len(dog.names) :], dog.positions, atol=0.01)
    clip = autorig.animate(path, "trot", tmp_path / "trot.bvh", root_motion=True).output
    assert autorig.animate(path, clip).clips == ("trot",)


def test_an_animal_that_an_artist_rigged_walks(tmp_path):
    autorig.save(stick_figure(RIGS["dog"]), path := tmp_path / "dog.gltf")
    content = json.loads(path.read_text())
    for index, node in enumerate(content["nodes"]):
        content["nodes"][index] = {k: v for k, v in node.items() if k != "extras"} | {"name": f"Bone{index}"}
    path.write_text(json.dumps(content))
    rig = read_puppet(path).rig
    assert rig.plan == "quadruped"
    assert footing(gait(rig, "walk", 30), rig)[1] < 1e-3
    for role in ("leftLowerLeg", "rightFoot", "rightLowerArm", "leftHand", "head"):
        ours, true = (each.positions[each.roles.index(role)] for each in (rig, RIGS["dog"]))
        np.testing.assert_allclose(ours, true, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.vrm", {}),
        ("a.vrm", {"target": "gltf"}),
        ("a.fbx", {"target": "mixamo"}),
        ("a.glb", {"rest": "t-pose"}),
    ],
)
def test_humanoid_outputs_are_refused(tmp_path, name, options):
    with pytest.raises(autorig.AutorigError, match="it has four legs"):
        autorig.save(stick_figure(RIGS["dog"]), tmp_path / name, author="me", **options)
    autorig.save(stick_figure(RIGS["dog"]), tmp_path / "dog.glb")
    with pytest.raises(autorig.AutorigError, match="the character has four legs"):
        autorig.animate(tmp_path / "dog.glb", "walk", tmp_path / "walk.vrma")
