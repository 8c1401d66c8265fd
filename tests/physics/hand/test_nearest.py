import numpy as np
import pytest
from scipy.spatial import KDTree

from autorig.physics.hand.nearest import build_tree
from tests.support.grasping import SHAPES, shape

POINTS = np.random.default_rng(0).uniform(-0.06, 0.11, (3000, 3)) * (0.6, 0.6, 1)


def triangles(name):
    mesh = shape(name)
    return mesh.vertices[mesh.faces]


@pytest.mark.parametrize(
    "spoil", [lambda t: t, lambda t: t[:, ::-1], lambda t: np.vstack([t, t[:, ::-1], t[:, [0, 0, 1]]])]
)
def test_distances_are_exact_whatever_the_winding(spoil):
    distances, normals = build_tree(spoil(triangles("box"))).distances(POINTS, 0 * POINTS + 0.2)
    true = SHAPES["box"][1]
    assert (distances < 0).sum() > 100
    np.testing.assert_allclose(distances, true(POINTS), atol=1e-12)
    np.testing.assert_allclose(true(POINTS - distances[:, None] * normals), 0, atol=1e-12)


def test_a_mugs_hollow_is_outside_and_its_wall_is_inside():
    points = POINTS[POINTS[:, 0] < 0]  # away from the handle
    true = SHAPES["mug"][1](points)
    assert (true < 0).sum() > 20
    known = points[true > 1e-3]
    distances = build_tree(triangles("mug")).distances(points, known[KDTree(known).query(points)[1]])[0]
    np.testing.assert_allclose(distances[true > 0], true[true > 0], atol=2e-4)
    assert (distances[true < -2e-4] < 0).all()


def test_pieces_that_overlap_are_inside_where_they_do():
    box = triangles("box")
    assert build_tree(np.vstack([box, box + 0.004])).distances(np.zeros((1, 3)), np.ones((1, 3)))[0] < 0


def test_a_point_that_has_crossed_an_open_sheet_is_inside_it():
    sheet = build_tree(np.array([[(-1.0, -1, 0), (1, -1, 0), (0, 1, 0)]]))
    points = np.array([(0, 0, -0.1), (0, 0, 0.1), (0, -1.3, -0.4)])
    np.testing.assert_allclose(sheet.distances(points, points + np.array([0, 0, 0.5]))[0], [-0.1, 0.1, 0.5])
