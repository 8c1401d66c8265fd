import contextlib
import json
from pathlib import Path

import numpy as np
import pytest

from autorig.capture.flat.figure import POINT, pair
from autorig.capture.flat.triangulation import undistorted
from autorig.capture.skeleton import JOINT, moved
from autorig.capture.takes import Camera
from autorig.formats.captures.keys import encode_keys
from autorig.formats.captures.reading import open_take
from autorig.jobs.solve import Choices, solve_take
from autorig.maths.rotations import affine, axis_angle, to_rotation_vector
from autorig.model.errors import AutorigError
from tests.support.shared import SHARED, needs_shared
from tests.support.takes import COCO, figure_points, limb_errors, performance

WAVE = Path(__file__).with_name("wave.keys.json")
FOCAL, CENTRE, BARREL = 1400, np.array([960, 540]), -0.1
# OpenPose's orders, as indices into COCO's 17. Points that we do not use are -1.
COCO_18 = [0, -1, 6, 8, 10, 5, 7, 9, 12, 14, 16, 11, 13, 15, 2, 1, 4, 3]
LAYOUTS = {
    "COCO-18": COCO_18,
    "BODY_25": [*COCO_18[:8], -1, *COCO_18[8:], *[-1] * 6],
    "BODY_25B": [*range(17), *[-1] * 8],
}


def camera(yaw):
    turn = np.diag([1.0, -1, -1]) @ axis_angle((0, 1, 0), np.radians(-yaw))
    return turn, np.array([0, 0, 4.5]) - turn @ (0, 1, 0.5)


def filmed(points, yaw, barrel=0.0):
    """(F, 17, 3) pixels and confidence."""
    turn, shift = camera(yaw)
    ahead = points[:, COCO] @ turn.T + shift
    flat = ahead[..., :2] / ahead[..., 2:]
    flat = flat * (1 + barrel * np.sum(flat**2, axis=-1, keepdims=True))
    return np.concatenate([FOCAL * flat + CENTRE, np.full((*flat.shape[:2], 1), 0.8)], axis=-1)


def write_folder(folder, *people, order=COCO_18, skip=()):
    folder.mkdir()
    for frame in set(range(len(people[0]))) - set(skip):
        found = [
            {"pose_keypoints_2d": np.vstack([own[frame], np.zeros(3)])[order].ravel().tolist()}
            for own in people
        ]
        (folder / f"v_{frame}_keypoints.json").write_text(
            json.dumps({"people": found[:: 1 if frame % 3 else -1]})
        )


def test_every_layout_gives_the_same_points(tmp_path):
    person = filmed(figure_points(0.2, 20), 30)
    for name, order in LAYOUTS.items():
        write_folder(tmp_path / name, person, order=order, skip=[2])
    results = [{"image_id": n, "keypoints": own.ravel().tolist()} for n, own in enumerate(person)]
    (tmp_path / "coco.json").write_text(json.dumps(results[::-1]))
    for name in (*LAYOUTS, "coco.json"):
        frames = open_take(tmp_path / name).frames
        assert np.allclose(frames[3][0, COCO][:, [0, 1, 3]], person[3]) and len(frames[2]) == (
            name == "coco.json"
        )


@pytest.mark.parametrize(("count", "toes", "heels"), [(26, [20, 21], [24, 25]), (133, [17, 20], [19, 22])])
def test_halpe_and_wholebody_have_feet_after_cocos_points(tmp_path, count, toes, heels):
    pixels, scores = np.arange(1.0, 2 * count + 1).reshape(-1, 2), np.linspace(0.2, 0.9, count)
    stored = [{"keypoints": pixels.tolist(), "keypoint_scores": scores.tolist()}]
    (tmp_path / "a.json").write_text(json.dumps(stored))
    ((person,),) = open_take(tmp_path / "a.json").frames
    theirs, ours = [*range(17), *toes, *heels], [*COCO, *pair("Toes"), *pair("Heel")]
    assert np.allclose(person[ours][:, [0, 1, 3]], np.column_stack([pixels, scores])[theirs])


@pytest.mark.parametrize(("key", "visibility"), [("pose_landmarks", None), ("landmarks", 1.0)])
def test_mediapipes_results_are_read_as_python_and_the_browser_give_them(tmp_path, key, visibility):
    marks = [{"x": (n + 1) / 40, "y": 0.5, "z": -n / 100, "visibility": visibility} for n in range(33)]
    (tmp_path / "a.json").write_text(json.dumps([{key: [marks], "worldLandmarks": []}, {key: []}]))
    seen = open_take(tmp_path / "a.json")
    assert [len(frame) for frame in seen.frames] == [1, 0] and seen.stretched
    for name, n in {"rightEye": 5, "leftHand": 15, "rightHeel": 30, "leftToes": 31}.items():
        assert np.allclose(seen.frames[0][0, POINT[name]], ((n + 1) / 40, 0.5, -n / 100, 1))


@pytest.mark.parametrize(
    ("fisheye", "distortions", "pixels"),
    [
        (True, (-0.04, 0.02, -0.01, 0.003, 0), [(1577.076, 886.629), (1198.586, 97.733)]),
        (False, (-0.28, 0.09, 0.002, -0.001, -0.012), [(1599.134, 901.485), (1202.765, 90.044)]),
    ],
)
def test_lenses_are_undone_as_opencv_applies_them(fisheye, distortions, pixels):
    """The pixels are from OpenCV's own two `projectPoints`."""
    matrix = np.array([[900, 0, 960], [0, 910, 540], [0, 0, 1.0]])
    lens = Camera("", matrix, np.array(distortions), fisheye, np.eye(3), np.zeros(3))
    assert np.allclose(undistorted(lens, np.array(pixels)), [(0.9, 0.5), (0.3, -0.55)], atol=1e-4)


def test_one_person_is_followed_past_a_bystander_and_a_mix_up(tmp_path):
    person = filmed(figure_points(1.0, 20), 50)
    bystander = np.broadcast_to(person[0] * (0.5, 0.5, 1) + (150, 200, 0), person.shape)
    person[8:10, 11:] = person[8:10, [12, 11, 14, 13, 16, 15]]
    person[12, 9], person[13, 9] = 0, np.nan
    write_folder(tmp_path / "video", person, bystander)
    found = solve_take(tmp_path / "video", Choices(fps=20))
    truth = moved(performance(1.0, 20), affine(axis_angle((0, 1, 0), np.radians(-50)), (0, 0, 0)))
    assert limb_errors(found.motion, truth).mean() < 12 and "2 people" in found.notes[0]


def test_cameras_are_triangulated_past_noise_and_wrong_detections(tmp_path):
    rng, points, tables = np.random.default_rng(0), figure_points(1.0, 30), []
    for number, yaw in enumerate((20, 110, 200, 300), 1):
        person = filmed(points, yaw, BARREL)
        person[..., :2] += rng.normal(0, 3, (*person.shape[:2], 2))
        person[rng.random(person.shape[:2]) < 0.05] += (150, -90, 0)
        person[rng.random(person.shape[:2]) < 0.05] = 0
        near = filmed(points[:1].repeat(len(points), axis=0), yaw + 70) * (1.3, 1.3, 1) + (300, -200, 0)
        write_folder(tmp_path / f"cam{number}_json", person, *([near] if number == 1 else []))
        turn, shift = camera(yaw)
        tables.append(
            f"[cam_0{number}]\nmatrix = [[{FOCAL}, 0, {CENTRE[0]}], [0, {FOCAL}, {CENTRE[1]}], [0, 0, 1]]\n"
            f"distortions = [{BARREL}, 0, 0, 0]\nrotation = {to_rotation_vector(turn).tolist()}\n"
            f"translation = {shift.tolist()}\n"
        )
    (tmp_path / "Calib.toml").write_text("\n".join([*tables[::-1], "[metadata]\nerror = 0.0\n"]))
    found = solve_take(tmp_path, Choices(fps=30))
    assert limb_errors(found.motion, performance(1.0, 30)).mean() < 2.5 and not found.warnings
    assert found.motion.positions[-1, 0, 2] == pytest.approx(
        performance(1.0, 30).positions[-1, 0, 2], abs=0.03
    )


def test_a_stored_key_file_opens_and_is_written_the_same():
    keys = open_take(WAVE)
    assert keys.stick and keys.times.tolist() == [0, 0.4] and keys.hints[1, POINT["leftHand"]] == 1
    assert encode_keys(keys) == WAVE.read_bytes()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"people": []}', "no person"),
        (json.dumps({"people": [{"pose_keypoints_2d": [0] * 54}]}), "no person"),
        ('{"format": 1, "keys": [{"time": 0, "points": {}}]}', "no person"),
        (WAVE.read_text()[:200], "cut off"),
        (WAVE.read_text().replace("leftHand", "leftHnad"), "try leftHand"),
        (WAVE.read_text().replace('"format": 1', '"format": 2'), "upgrade autorig"),
        ('{"name": "hero"}', "holds no key poses"),
    ],
)
def test_a_bad_file_gets_a_clear_error(tmp_path, text, words):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(AutorigError, match=words):
        solve_take(tmp_path / "a.json", Choices())


def test_damage_never_crashes_a_reader(tmp_path):
    rng, marks = np.random.default_rng(0), "landmark { x: 0.5 y: 0.4 z: 0.1 visibility: 1 }\n" * 33
    pose = json.dumps({"people": [{"pose_keypoints_2d": list(range(54))}], "canvas_width": 9})
    for name, sound in {"a.json": WAVE.read_text(), "b.json": pose, "a.pbtxt": marks}.items():
        for _ in range(80):
            at, piece = (
                rng.integers(len(sound)),
                rng.choice(["", "[", "]", "null", "e300", '"', ",", "{}", "-", "nan"]),
            )
            (tmp_path / name).write_text(sound[:at] + piece + sound[at + rng.integers(4) :])
            with contextlib.suppress(AutorigError):
                open_take(tmp_path / name)


@needs_shared
def test_a_real_picture_gives_its_pose():
    """A warrior pose: both arms are held out, level."""
    pose = solve_take(SHARED / "captures/mediapipe_pose.pbtxt", Choices()).motion.positions
    hands = pose[0, [JOINT["leftHand"], JOINT["rightHand"]]] - pose[0, JOINT["neck"]]
    assert len(pose) == 1 and hands[0, 0] > 0.55 and hands[1, 0] < -0.55 and np.abs(hands[:, 1]).max() < 0.2
