from dataclasses import replace
from functools import cache
from itertools import product

import mujoco
import numpy as np
import pytest

from autorig.jobs.built_in import built_in
from autorig.model.errors import Unfit
from autorig.physics.mjcf import FPS
from autorig.physics.orders import Push
from autorig.physics.poses import handed_over
from autorig.physics.ragdoll import build_ragdoll
from autorig.physics.simulation import collapse, perform
from benchmarks.physics import centres, pushed
from tests.support.ragdolls import ADULT, TOON, dog, in_pose, parts_of, ragdoll_of

STRIDING = {"LeftUpLeg": (-40, 0, 0), "LeftLeg": (60, 0, 0), "LeftArm": (50, 0, 0), "Spine": (0, 20, 0)}
BIPEDS = {
    "adult": ragdoll_of,
    "toon": lambda: ragdoll_of(TOON),
    "bound in a stride": lambda: build_ragdoll(*in_pose(*parts_of(), STRIDING)),
}


@cache
def walk_of(name):
    return perform(BIPEDS[name](), 5, speed=0.8)


def speed_of(run):
    half = len(run.states) // 2
    return (run.states[-1, 1] - run.states[half, 1]) / (run.states[-1, 0] - run.states[half, 0])


def angles(run, name):
    return np.degrees(run.states[:, 1 + mujoco.MjModel.from_xml_string(run.model).joint(name).qposadr[0]])


@pytest.mark.parametrize("make", [*BIPEDS.values(), dog])
def test_it_stands_still(make):
    run = perform(make(), 2.5)
    assert run.fell is None and not run.steps and np.ptp(centres(run), axis=0).max() < 0.02


@pytest.mark.parametrize("name", BIPEDS)
def test_it_walks_at_the_speed(name):
    run = walk_of(name)
    assert run.fell is None and speed_of(run) == pytest.approx(0.8, rel=0.12)


@pytest.mark.parametrize(("height", "speed"), [(0.4, 0.4), (5.0, 2.0), (1.8, -0.4), (1.8, 1.4)])
def test_other_sizes_and_speeds_need_no_tuning(height, speed):
    ragdoll = ragdoll_of(replace(ADULT, height=height))
    run = perform(ragdoll, 5 * ragdoll.tempo, speed=speed)
    assert run.fell is None and speed_of(run) == pytest.approx(speed, rel=0.15)


def test_the_arms_swing_against_the_legs_and_the_toes_push_off():
    run = walk_of("adult")
    arm, leg, knee = (angles(run, name)[900:] for name in ("LeftArm_bend", "LeftUpLeg_bend", "LeftLeg_bend"))
    assert np.ptp(arm) > 20 and np.corrcoef(arm, leg)[0, 1] < -0.5
    assert angles(run, "LeftToeBase_point").min() < -20 and knee.min() < 20 < 40 < knee.max()


def test_it_takes_the_steps_and_stops():
    lengths = (0.6, 0.2, 0.5, 0.16, 0.5, 0.3)
    run = perform(ragdoll_of(), 7, steps=lengths)
    assert run.fell is None and run.steps == pytest.approx((*lengths, 0), abs=0.03)
    assert run.states[-1, 1] - run.states[0, 1] == pytest.approx(sum(lengths), abs=0.08)
    assert np.abs(run.states[-100:, 1] - run.states[-1, 1]).max() < 0.005


def gaps(run, first, second):
    """The least distance between the shapes of two sets of bodies, at every frame."""
    model = mujoco.MjModel.from_xml_string(run.model)
    data, least = mujoco.MjData(model), []
    shapes = [[model.body(name).geomadr[0] for name in names] for names in (first, second)]
    for state in run.states[::9]:
        data.qpos[:] = state[1 : 1 + model.nq]
        mujoco.mj_kinematics(model, data)
        least.append(min(mujoco.mj_geomDistance(model, data, *pair, 1, None) for pair in product(*shapes)))
    return np.array(least)


@pytest.mark.parametrize("way", range(8))
def test_a_walking_adult_takes_a_push_and_its_legs_go_round_each_other(way):
    run = pushed(ragdoll_of(ADULT, 82.2), 350, 0.2, 45 * way, 3 * way / 8 % 1, after=2.5)
    assert run.fell is None
    assert gaps(run, ("LeftLeg", "LeftFoot"), ("RightUpLeg", "RightLeg", "RightFoot")).min() > -0.01


def test_a_long_hard_push_makes_it_run_and_then_walk_again():
    run = pushed(ragdoll_of(ADULT, 82.2), 550, 0.5, 0, 0.25, after=5)
    flying = gaps(run, ["world"], ("LeftFoot", "LeftToeBase", "RightFoot", "RightToeBase")) > 0.01
    assert run.fell is None and flying.any() and not flying[-FPS:].any()
    assert max(run.steps) > 1 and run.steps[-1] < 0.7


def test_a_collider_that_reaches_into_the_floor_does_not_fling_the_body_up():
    hips, *others = (ragdoll := ragdoll_of()).segments
    robe = replace(hips.shapes[0], kind="box", axes=np.eye(3), half=np.array([0.1, 1.4, 0.1]))
    run = perform(replace(ragdoll, segments=(replace(hips, shapes=(robe,)), *others)), 0.3)
    assert run.states[:, 3].max() < run.states[0, 3] + 0.05


def test_standing_it_steps_only_if_it_must_and_falls_if_that_is_not_enough():
    light, firm, huge = (
        perform(ragdoll_of(ADULT, 82.2), seconds, pushes=[Push(0.2, 0, z, 0.2)])
        for z, seconds in ((50, 2), (350, 4), (3000, 2.5))
    )
    assert light.fell is None and not light.steps
    assert firm.fell is None and firm.steps[0] > 0.2 and np.ptp(firm.states[-100:, 1]) < 0.005
    assert 0.2 < huge.fell < 2 and huge.states[-1, 3] < 0.4


def test_limp_it_falls_from_that_time():
    run = perform(ragdoll_of(), 2, speed=0.8, limp=1)
    rates = run.states[:-1, -run.controls.shape[1] :]
    assert 1 < run.fell < 2 and np.array_equal(
        (run.controls == rates).all(axis=1), run.states[:-1, 0] > 0.999
    )


def test_a_fall_from_a_clip_keeps_its_pose_and_its_speed():
    ragdoll, frame = ragdoll_of(), 20
    clip = built_in("run", ragdoll.rig, fps=FPS)
    whole = handed_over(ragdoll, clip, frame, collapse(ragdoll, clip, frame, 3).motion)
    assert np.allclose(whole.positions[: frame + 1], clip.positions[: frame + 1], atol=1e-6)
    before, after = np.diff(whole.positions[[frame - 3, frame, frame + 3], 0, 2])
    assert after == pytest.approx(before, rel=0.3) and whole.positions[-1, :, 1].max() < 0.6


def test_a_blow_up_is_an_error_and_leaves_no_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(Unfit, match=r"blew up at 0\.5"):
        perform(ragdoll_of(), 1, pushes=[Push(0.5, 1e15, 0, 0.1)])
    assert not list(tmp_path.iterdir())


def test_an_animal_is_not_made_to_walk():
    with pytest.raises(Unfit, match="two legs"):
        perform(dog(), 1, speed=0.5)
