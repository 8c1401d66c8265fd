import numpy as np

from autorig.capture.body import ANY_POSE, AVERAGE
from autorig.capture.kinematics import Evidence, descend, forward, linearise
from autorig.capture.sites import SITES, places_of
from tests.support.takes import poses


def test_the_derivatives_are_those_of_the_cost():
    rng, places = np.random.default_rng(0), places_of(range(0, len(SITES), 3))
    mix = rng.normal(size=(20, len(places.bones))) * (rng.random((20, len(places.bones))) < 0.1)
    pose = poses()[:1] + rng.normal(0, 0.4, (1, len(ANY_POSE.mean)))
    evidence = Evidence(places, mix, rng.normal(size=(1, 20, 3)), rng.normal(size=(1, 20, 3, 3)))
    steps, many = 1e-6 * np.eye(pose.size), evidence.of(np.zeros(pose.size, int))
    ahead, behind = (linearise(pose + sign * steps, AVERAGE, many, ANY_POSE).costs for sign in (1, -1))
    assert np.allclose(
        (ahead - behind) / 4e-6, linearise(pose, AVERAGE, evidence, ANY_POSE).slopes[0], atol=1e-3
    )


def test_a_somersault_is_followed_past_a_whole_turn():
    truth, places = poses(), places_of(range(len(SITES)))
    truth[:, 3], truth[:, 4] = 0, np.linspace(0, 5 * np.pi, len(truth))
    turns, joints = forward(truth, AVERAGE)
    points = places.at(AVERAGE, turns, joints)
    weights = np.broadcast_to(1000 * np.eye(3), (*points.shape, 3))
    found, _ = descend(truth[0], AVERAGE, Evidence(places, np.eye(len(SITES)), points, weights), ANY_POSE)
    assert np.abs(forward(found, AVERAGE)[1] - joints).max() < 0.002
