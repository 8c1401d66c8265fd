import numpy as np
import pytest

from autorig.capture.linkage import angle_at, hinge_between
from autorig.maths.geometry import across, angle
from autorig.maths.rotations import axis_angle, from_rotation_vector, unit
from autorig.model.errors import Unfit

AXIS, PIVOT = unit([1, 0.3, -0.2]), np.array([0.3, 0.5, 1.0])
THIGH = PIVOT + np.array([(0.05, 0.12, 0.03), (0.06, 0.28, -0.04), (-0.04, 0.2, 0.09)])
SHIN = PIVOT + np.array([(0.05, -0.1, 0.03), (0.04, -0.27, -0.05), (-0.05, -0.19, 0.08)])


def leg(degrees, noise=0.0003, seed=0):
    """Both clusters, carried about as a whole while the second turns on the hinge."""
    shin = (SHIN - PIVOT) @ axis_angle(AXIS, np.radians(degrees)).mT + PIVOT
    ramp = np.linspace(0, 1, len(degrees))[:, None]
    both = np.concatenate([np.broadcast_to(THIGH, shin.shape), shin], axis=1)
    both = both @ from_rotation_vector(ramp * (0.9, 1.4, -0.5)).mT + (ramp * (2, 0, 1))[:, None]
    return np.split(both + np.random.default_rng(seed).normal(0, noise, both.shape), 2, axis=1)


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_hinge_is_found(seed):
    degrees = 35 - 35 * np.cos(np.linspace(0, 12, 300))
    thigh, shin = leg(degrees, seed=seed)
    shin[100:110, 0] = np.nan
    hinge = hinge_between(thigh, shin)
    assert angle(hinge.direction, AXIS) < 0.5
    assert np.linalg.norm(across(hinge.point - PIVOT, AXIS)) < 0.002
    errors = hinge.degrees - degrees
    assert np.nanstd(errors) < 0.15 and np.sqrt(np.nanmean(errors**2)) < 0.5
    assert np.isnan(hinge.degrees).sum() == 10


def test_each_frames_axis_is_exact_without_noise_even_round_whole_turns():
    degrees = np.linspace(0, 700, 90)
    hinge = hinge_between(*leg(degrees, noise=0))
    assert np.allclose(hinge.degrees, degrees) and np.isnan(hinge.directions[0]).all()
    turned = ~np.isnan(hinge.points[:, 0])
    assert np.allclose(hinge.directions[turned], AXIS) and np.allclose(hinge.points[turned], hinge.point)


def test_a_sharp_stop_stays_sharp():
    degrees = 3.0 * np.abs(np.arange(-40, 100))
    assert abs(np.ptp(hinge_between(*leg(degrees - degrees[0])).degrees[35:41]) - 15) < 1


def test_clusters_that_show_no_axis_are_refused():
    with pytest.raises(Unfit, match="hardly turn"):
        hinge_between(*leg(np.zeros(200)))
    thigh, shin = leg(np.linspace(0, 60, 20), noise=0)
    thigh[:, 2] = thigh[:, :2].mean(axis=1)
    with pytest.raises(Unfit, match="in a line"):
        hinge_between(thigh, shin)


def test_a_straight_joint_is_180():
    assert np.allclose(
        angle_at(np.array([[0, 1.0, 0]] * 2), np.zeros(3), np.array([[0, -2.0, 0], [3, 0, 0]])), (180, 90)
    )
