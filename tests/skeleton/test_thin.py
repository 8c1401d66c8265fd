from itertools import combinations, product

import numba
import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from autorig.skeleton.thin import is_simple, thin
from autorig.voxels.voxelise import voxelise
from figures.figure import Build, figure
from tests.support.solids import TOUCHING, neighbour_counts, random_solid, strokes, topology

MIDDLE = 13
AROUND = [cell for cell in range(27) if cell != MIDDLE]
SEEDS = range(60)


@numba.njit
def compiled_is_simple(around):
    return is_simple(around)


def simple_by_definition(block):
    """With its middle, a block is one piece with no tunnel or cavity. It must be so without it too."""
    without = block.reshape(3, 3, 3).copy()
    without[1, 1, 1] = False
    return topology(without) == (1, 0, 0)


def blocks():
    """All with up to two solid neighbours or up to two empty ones, and a sample of those between."""
    for count in range(3):
        for cells in combinations(AROUND, count):
            yield (few := np.isin(np.arange(27), cells))
            yield ~few
    random = np.random.default_rng(0)
    yield from random.random((4000, 27)) < random.uniform(0.1, 0.9, (4000, 1))


def deletable(curves):
    """The voxels that are neither curve ends nor needed for the topology."""
    inner = np.argwhere(curves)[neighbour_counts(curves) > 1]
    around = (curves[x - 1 : x + 2, y - 1 : y + 2, z - 1 : z + 2] for x, y, z in inner)
    return inner[np.array([simple_by_definition(block) for block in around], bool)]


def assert_one_open_curve(curves):
    assert topology(curves) == (1, 0, 0)
    assert np.bincount(neighbour_counts(curves)).tolist() == [0, 2, curves.sum() - 2]


def test_the_simple_point_test_agrees_with_the_definition():
    verdicts = []
    for block in blocks():
        around = int(block @ (1 << np.arange(27))) | 1 << MIDDLE
        verdicts.append(simple_by_definition(block))
        assert compiled_is_simple(around) == verdicts[-1], f"{around:027b}"
    assert 0.25 < np.mean(verdicts) < 0.75


def test_components_tunnels_and_cavities_survive():
    counted = []
    for seed in SEEDS:
        solid = random_solid(seed)
        curves = thin(solid)
        counted.append(topology(solid))
        assert topology(curves) == counted[-1], seed
        assert solid[curves].all()
        labels, count = ndimage.label(solid, TOUCHING)
        assert len(np.unique(labels[curves])) == count
    assert (np.array(counted) > 1).sum(axis=0).min() >= 10, "too few solids have several of each"


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_nothing_more_can_be_deleted(seed):
    curves = thin(random_solid(seed))
    assert not len(deletable(curves))
    assert np.array_equal(thin(curves), curves)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(("width", "height"), list(product(range(2, 9), repeat=2)))
def test_a_bar_becomes_its_centre_line(width, height, axis):
    length = 40
    bar = np.pad(np.ones((length, width, height), bool), 2)
    curves = np.moveaxis(thin(np.moveaxis(bar, 0, axis)), axis, 0)
    assert_one_open_curve(curves)
    cells = np.argwhere(curves) - 2
    assert np.ptp(cells[:, 0]) + 1 >= length - max(width, height) - 2
    assert np.abs(cells[:, 1:] - [(width - 1) / 2, (height - 1) / 2]).max() <= 1


@pytest.mark.parametrize("radius", [1, 2, 3.5])
@pytest.mark.parametrize("end", [(40, 40, 6), (40, 40, 40), (40, 17, 25), (9, 40, 13)])
def test_a_slanted_rod_thins_to_its_axis(end, radius):
    away = ndimage.distance_transform_edt(~strokes((6, 6, 6), end, into=np.zeros((47,) * 3, bool)))
    curves = thin(away <= radius)
    assert topology(curves) == (1, 0, 0) and not len(deletable(curves))
    assert away[curves].mean() <= 1
    for tip in ((6, 6, 6), end):
        assert np.linalg.norm(np.argwhere(curves) - tip, axis=1).min() <= radius + 2


@pytest.mark.parametrize("axis", ["x", "y", "z"])
@pytest.mark.parametrize("roll", [0, 45, 90])
@pytest.mark.parametrize("halves", [(1, 1), (2, 0.75), (1.5, 1.5), (2, 2), (3, 1.5)])
def test_a_bar_at_45_degrees_keeps_its_length(halves, roll, axis):
    cells = np.indices((49,) * 3).reshape(3, -1).T - 23.8
    along = Rotation.from_euler("xyz", (roll, 0, 0), degrees=True).apply(
        Rotation.from_euler(axis, 45, degrees=True).apply(cells)
    )
    curves = thin((np.abs(along) <= (20, *halves)).all(axis=1).reshape((49,) * 3))
    assert np.ptp(along[curves.ravel(), 0]) >= 32


def test_a_ring_becomes_one_closed_curve_along_its_middle():
    x, y, z = np.indices((41, 41, 15)) - np.reshape([20, 20, 7], (3, 1, 1, 1))
    away = np.hypot(np.hypot(x, y) - 13, z)
    curves = thin(away < 4.2)
    assert topology(curves) == (1, 1, 0) and not len(deletable(curves))
    assert (neighbour_counts(curves) == 2).all() and away[curves].max() <= 1.5


@pytest.mark.parametrize("shift", [0, 0.5])
def test_a_body_thins_to_curves_one_voxel_wide_that_pass_its_joints(shift):
    body = figure(Build(cells=48, hands="ball"))
    pitch = body.build.height / 128
    grid, kinds = voxelise(body.mesh.vertices + shift * pitch, body.mesh.faces, pitch)
    curves = thin(kinds > 0)
    assert topology(curves) == (1, 0, 0) and not len(deletable(curves))
    assert (neighbour_counts(curves) == 1).sum() <= 20  # five ends, and few spurs
    for square in ((2, 2, 1), (2, 1, 2), (1, 2, 2)):
        assert not ndimage.binary_erosion(curves, np.ones(square)).any()
    points = grid.centres(np.flatnonzero(curves)) - shift * pitch
    for side, joint in product(("Left", "Right"), ("ForeArm", "Hand", "Leg", "Foot")):
        assert np.linalg.norm(points - body.joints[side + joint], axis=1).min() < 2.5 * pitch, side + joint


@pytest.mark.parametrize("count", [0, 1, 2])
def test_the_smallest_solids_stay(count):
    solid = np.zeros((4, 3, 3), bool)
    solid[1 : 1 + count, 1, 1] = True
    assert np.array_equal(thin(solid), solid)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_the_input_is_left_unchanged(dtype, order):
    solid = random_solid(0).astype(dtype, order=order)
    curves = thin(solid)
    assert np.array_equal(solid, random_solid(0))
    assert curves.dtype == bool and np.array_equal(curves, thin(random_solid(0)))
