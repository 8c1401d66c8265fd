from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from autorig.capture.angles import measure_angles
from autorig.capture.conventions import ANATOMICAL
from autorig.capture.flat.drawings import solve_keys
from autorig.capture.flat.figure import ABOVE, LIMB_ENDS, POINT
from autorig.capture.flat.strokes import figure_from
from autorig.capture.skeleton import JOINT, moved, soles
from autorig.capture.takes import Keys
from autorig.maths.geometry import angle
from autorig.maths.rotations import affine, axis_angle
from autorig.model.motion import subtree
from tests.support.sketch_page import HAND_UP
from tests.support.takes import drawn_keys, limb_errors, performance


def errors(keys, yaw):
    """At the keys, against the performance."""
    found = solve_keys(keys, fps=6).motion
    return found, limb_errors(
        found, moved(performance(1.5, 6.0), affine(axis_angle((0, 1, 0), np.radians(yaw)), (0, 0, 0)))
    )


def stick(*changes, hints=None):
    """Keys half a second apart: the raised hand, each with some points moved."""
    points = np.array([figure_from([np.array(stroke, float) for stroke in HAND_UP])] * len(changes))
    for key, change in zip(points, changes, strict=True):
        for name, step in change.items():
            key[POINT[name]] += step
    depths = np.zeros(points.shape[:2])
    for name, way in (hints or {}).items():
        depths[:, LIMB_ENDS[name]] = way
    return Keys(np.arange(len(points)) / 2, points, depths, stick=True)


def bone(motion, start, end):
    return motion.positions[:, JOINT[end]] - motion.positions[:, JOINT[start]]


@pytest.mark.parametrize("yaw", [-90, 170])
def test_depth_and_facing_come_back(yaw):
    assert errors(drawn_keys(yaw), yaw)[1].mean() < 8


def test_a_cartwheel_goes_all_the_way_round():
    upright, rolls = drawn_keys(20, 1.0), axis_angle((0, 0, 1), np.linspace(0, 5, 6))
    keys = replace(upright, points=upright.points @ rolls[:, :2, :2])
    found, truth = solve_keys(keys, fps=12).motion, performance(1.0, 6.0)
    truth = replace(truth, positions=truth.positions @ (rolls @ axis_angle((0, 1, 0), np.radians(20))).mT)
    assert limb_errors(replace(found, positions=found.positions[::2]), truth).mean() < 12
    trunk = bone(found, "hips", "neck")
    assert (np.diff(np.unwrap(np.arctan2(-trunk[:, 0], trunk[:, 1]))) > 0).all()


def test_a_stick_key_is_the_same_pose_alone_and_among_others():
    kick = {"leftLowerLeg": (85, -125), "leftFoot": (175, -260)}
    alone, among = (solve_keys(keys, fps=2).motion for keys in (stick(kick), stick({}, kick, {})))
    assert limb_errors(alone, replace(among, positions=among.positions[[1]])).max() < 5
    assert abs(bone(alone, "leftUpperLeg", "leftFoot")[0, 2]) < 0.25


def test_a_limb_that_is_always_drawn_short_is_not_taken_for_depth():
    keys = drawn_keys(45)
    points, knee = keys.points.copy(), POINT["leftLowerLeg"]
    points[:, subtree(ABOVE, knee)] -= 0.25 * (points[:, [knee]] - points[:, [ABOVE[knee]]])
    assert errors(replace(keys, points=points), 45)[1][:, 1, 0].mean() < 8


def test_rough_and_partial_drawings_stay_natural():
    keys, rng = drawn_keys(45), np.random.default_rng(0)
    rough = keys.points.copy()
    for end, start in enumerate(ABOVE[1:], 1):
        stretch = rng.uniform(0.8, 1.2, (len(rough), 1)) if end in LIMB_ENDS.values() else 1
        rough[:, end] = rough[:, start] + stretch * (keys.points[:, end] - keys.points[:, start])
    rough[3, POINT["leftLowerArm"]] = rough[5, POINT["hips"]] = rough[:, POINT["head"]] = np.nan
    found, off = errors(replace(keys, points=rough), 45)
    angles = measure_angles(found, ANATOMICAL)
    assert off.mean() < 12 and min(angles[side + "_knee_flexion"].min() for side in ("left", "right")) > -3


def test_curves_pass_through_the_keys_and_planted_feet_stay():
    sway = dict.fromkeys(
        ("hips", "neck", "head", "nose", "leftLowerArm", "leftHand", "rightLowerArm", "rightHand"), (25, 8)
    )
    keys = stick({}, sway | {"leftHand": (-20, 8)}, {}, {})
    motion = solve_keys(keys).motion
    assert len(motion.turns) == 46 and motion.fps == 30
    drawn = (keys.points[:, POINT["leftHand"]] - keys.points[:, POINT["leftLowerArm"]]) * (1, -1)
    assert angle(bone(motion, "leftLowerArm", "leftHand")[::15, :2], drawn).max() < 4
    feet = motion.positions[:, [JOINT["leftFoot"], JOINT["rightFoot"]]]
    assert np.ptp(feet, axis=0).max() < 0.003 < 0.05 < np.ptp(motion.positions[:, 0, 0])
    assert abs(soles(motion).min()) < 0.02
    assert np.abs(np.diff(motion.positions, 2, axis=0)).max() < 0.01


@pytest.mark.parametrize("way", [1, -1])
def test_a_hint_points_a_limb(way):
    motion = solve_keys(stick({}, hints={"rightUpperArm": way})).motion
    assert way * bone(motion, "rightUpperArm", "rightLowerArm")[0, 2] > 0.07


def test_the_nose_aims_the_head():
    motion = solve_keys(stick({}, {"nose": (18, 0)}, {"nose": (0, -15)})).motion
    ahead = motion.turns[::15, JOINT["head"], :, 2]
    assert ahead[0, 2] > 0.95 and ahead[1, 0] > 0.3 and ahead[2, 1] > 0.15


def test_strokes_may_come_in_any_order_and_direction():
    strokes, rng = [np.array(stroke, float) for stroke in HAND_UP], np.random.default_rng(0)
    first = figure_from(strokes)
    assert np.allclose(
        first[[POINT["leftLowerArm"], POINT["leftHand"], POINT["hips"]]],
        [(365, 200), (385, 140), (300, 322)],
        atol=7,
    )
    for order in list(permutations(range(5)))[::9]:
        again = figure_from([strokes[n][:: rng.choice([1, -1])] for n in order])
        assert np.allclose(again, first, atol=1e-6, equal_nan=True)
