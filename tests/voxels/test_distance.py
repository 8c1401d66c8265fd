import numpy as np
import pytest
from scipy import ndimage
from trimesh import creation

from autorig.voxels.distance import depth, reach
from autorig.voxels.voxelise import solidify
from tests.support.solids import random_solid

PITCH = 1 / 20


@pytest.fixture(scope="module")
def ball():
    sphere = creation.icosphere(3)
    return solidify(np.array(sphere.vertices), np.array(sphere.faces), PITCH, 2)


@pytest.mark.parametrize("seed", range(20))
def test_depth_is_scipys_distance_transform(seed):
    solid = random_solid(seed)
    assert np.allclose(depth(solid), ndimage.distance_transform_edt(solid), rtol=1e-6)
    assert np.array_equal(solid, random_solid(seed))


def test_depth_is_exact_deep_inside_and_in_any_memory_order(ball):
    solid = ball.solid & (np.indices(ball.solid.shape)[0] > 8)
    for view in (solid, solid.T, solid[::-1]):
        assert np.allclose(depth(view), ndimage.distance_transform_edt(view), rtol=1e-6)


def test_nothing_has_no_depth():
    assert not depth(np.zeros((5, 6, 7), bool)).any()


def test_radius_is_the_distance_to_the_surface(ball):
    points = np.array([[0, 0, 0], [0.5, 0, 0], [0, -0.48, 0.64], [0.9, 0.9, 0.9], [50, 0, 0]])
    assert ball.radius(points) == pytest.approx([1, 0.5, 0.2, 0, 0], abs=PITCH)


def test_rays_end_at_the_surface(ball):
    directions = np.random.default_rng(0).normal(size=(200, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    origin = np.array([0.3, -0.2, 0.1])
    ends = origin + reach(ball, origin, directions)[:, None] * directions
    assert np.linalg.norm(ends, axis=1) == pytest.approx(1, abs=1.5 * PITCH)


def test_a_ray_from_outside_or_without_a_direction_has_no_length(ball):
    origins = np.array([[9, 0, 0], [0, 0, 0], [0, 0, 0], [np.nan, 0, 0]])
    directions = np.array([[-1, 0, 0], [0, 0, 0], [np.nan, 0, 0], [1, 0, 0]])
    assert not reach(ball, origins, directions).any()
