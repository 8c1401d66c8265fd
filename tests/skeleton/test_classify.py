import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from autorig.skeleton.classify import END, FLOW, FOREARM, INTERNAL, classify
from autorig.skeleton.thin import thin
from autorig.voxels.grid import Grid
from tests.support.solids import neighbour_counts, random_solid, strokes, unit_grid

SHAPE = (30, 60, 9)


def stick_figure(trunk):
    """Three branches meet at the hips, and four at the chest, `trunk` voxels higher."""
    curves, chest = np.zeros(SHAPE, bool), 12 + trunk
    strokes((7, 4, 4), (15, 12, 4), (23, 4, 4), into=curves)
    strokes((15, 12, 4), (15, chest, 4), into=curves)
    for tip in ((12, chest + 3, 7), (18, chest + 3, 7), (15, chest + 3, 1)):
        strokes((15, chest, 4), tip, into=curves)
    return curves


def test_a_stick_figure_has_five_ends_and_two_junctions():
    curves = stick_figure(30)
    skeleton = classify(curves, unit_grid(SHAPE), 10)
    ends = [[7, 4, 4], [12, 45, 7], [15, 45, 1], [18, 45, 7], [23, 4, 4]]
    assert skeleton.points[skeleton.classes == END].tolist() == ends
    assert skeleton.points[skeleton.classes == INTERNAL].tolist() == [[15, 12, 4], [15, 42, 4]]
    assert (skeleton.classes == FLOW).sum() == curves.sum() - 7
    assert len(skeleton.junctions) == 2


@pytest.mark.parametrize(("trunk", "heights"), [(14, [26]), (15, [27, 12])])
def test_junctions_within_a_forearm_merge_into_the_one_with_most_neighbours(trunk, heights):
    pitch = FOREARM / 14.5
    skeleton = classify(stick_figure(trunk), Grid(np.zeros(3), pitch, SHAPE))
    assert skeleton.points[skeleton.junctions, 1] / pitch == pytest.approx(heights)


@pytest.mark.parametrize("seed", range(8))
def test_classes_neighbours_and_junctions_of_a_random_skeleton(seed):
    curves, within = thin(random_solid(seed)), 4.5
    before = curves.copy()
    skeleton = classify(curves, unit_grid(curves.shape), within)
    assert np.array_equal(curves, before)
    assert np.array_equal(skeleton.points, np.argwhere(curves))

    counts = neighbour_counts(curves)
    assert np.array_equal(skeleton.classes, np.select([counts <= 1, counts == 2], [END, FLOW], INTERNAL))
    touching = cdist(skeleton.points, skeleton.points, "chebyshev") == 1
    for listed, expected in zip(skeleton.neighbours, touching, strict=True):
        assert np.array_equal(listed[listed >= 0], np.flatnonzero(expected))

    junctions, internal = skeleton.junctions, np.flatnonzero(counts > 2)
    assert set(junctions) <= set(internal)
    assert (pdist(skeleton.points[junctions]) >= within).all()
    near = cdist(skeleton.points[internal], skeleton.points[junctions]) < within
    assert (near & (counts[junctions] >= counts[internal, None])).any(axis=1).all()


def test_no_curves_give_no_points():
    skeleton = classify(np.zeros(SHAPE, bool), unit_grid(SHAPE))
    assert len(skeleton.points) == len(skeleton.junctions) == 0
