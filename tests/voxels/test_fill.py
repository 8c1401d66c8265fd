import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation
from trimesh import creation

from autorig.model.errors import Unfit
from autorig.voxels.fill import fill
from autorig.voxels.grid import BORDER, EMPTY, FILLED, SURFACE
from autorig.voxels.voxelise import solidify, voxelise
from tests.support.solids import random_solid, topology

PITCH = 1 / 16
BALL = creation.icosphere(3)
POINTS, FACES = np.array(BALL.vertices), np.array(BALL.faces)


def distances(grid):
    """Of each voxel from the origin."""
    return np.linalg.norm(grid.centres(np.arange(np.prod(grid.shape))), axis=1).reshape(grid.shape)


@pytest.mark.parametrize("pitch", [PITCH, PITCH - 1e-9, 0.043])
def test_a_ball_is_filled_within_surface_within_empty(pitch):
    grid, kinds = voxelise(POINTS, FACES, pitch)
    radii = distances(grid)
    assert (kinds[radii < 1 - 1.5 * pitch] == FILLED).all()
    assert (kinds[radii > 1 + 1.5 * pitch] == EMPTY).all()
    assert not (ndimage.binary_dilation(kinds == FILLED) & (kinds == EMPTY)).any()


def test_inside_out_mixed_and_double_sided_faces_give_the_same_voxels():
    _, expected = voxelise(POINTS, FACES, PITCH)
    mixed = np.random.default_rng(0).permuted(FACES, axis=1)
    for faces in (FACES[:, ::-1], mixed, np.vstack([FACES, FACES[:, ::-1]])):
        assert np.array_equal(voxelise(POINTS, faces, PITCH)[1], expected)


def test_loose_triangles_enclose_as_welded_ones_do():
    soup = POINTS[FACES.ravel()]
    grid, kinds = voxelise(soup, np.arange(len(soup)).reshape(-1, 3), PITCH)
    assert kinds[distances(grid) < 1 - 0.1 * PITCH].all()
    assert topology(kinds != EMPTY) == (1, 0, 0)


def test_an_unused_vertex_does_not_widen_the_grid():
    assert voxelise(np.vstack([POINTS, [1e6, 0, 0]]), FACES, PITCH)[0].shape == (2 * 16 + 1 + 2 * BORDER,) * 3


@pytest.mark.parametrize("towards", [*np.eye(3), *-np.eye(3), (0.6, 0.8, 0), (0.58, -0.58, 0.58)], ids=str)
def test_a_ball_with_a_wide_hole_is_still_filled(towards):
    kept = BALL.triangles_center @ towards < 0.85  # the hole is as wide as the radius
    grid, kinds = voxelise(POINTS, FACES[kept], PITCH)
    radii = distances(grid)
    assert (kinds[radii < 0.7] == FILLED).mean() > 0.95  # a slanted hole leaves a dent
    assert (kinds[radii > 1 + 1.5 * PITCH] == EMPTY).all()
    assert topology(kinds != EMPTY) == (1, 0, 0)


@pytest.mark.parametrize("offset", [0, 0.9], ids=["hollow", "crossing"])
def test_a_second_shell_leaves_no_cavity(offset):
    points = np.vstack([POINTS, 0.6 * POINTS + [offset, 0, 0]])
    grid, kinds = voxelise(points, np.vstack([FACES, FACES[:, ::-1] + len(POINTS)]), PITCH)
    assert kinds[distances(grid) < 1 - PITCH].all()
    assert topology(kinds != EMPTY) == (1, 0, 0)


@pytest.mark.parametrize("degrees", [(0, 0, 0), (90, 0, 0), (30, 20, 0)])
def test_a_ring_keeps_its_hole(degrees):
    ring = creation.torus(1, 0.3)
    points = Rotation.from_rotvec(degrees, degrees=True).apply(np.array(ring.vertices))
    grid, kinds = voxelise(points, ring.faces, PITCH)
    assert topology(kinds != EMPTY) == (1, 1, 0)
    assert not kinds[distances(grid) < 0.5].any()


def test_the_gap_between_two_legs_stays_empty():
    legs = np.zeros((20, 30, 12), bool)
    legs[2:-2, 2:-2, 2:-2] = True
    legs[9:11, :20] = False
    shell = legs & ~ndimage.binary_erosion(legs)
    assert np.array_equal(fill(shell * np.uint8(SURFACE)) != EMPTY, legs)


def test_a_sheet_has_no_inside():
    _, kinds = voxelise(np.eye(3), np.array([[0, 1, 2]]), PITCH)
    assert set(np.unique(kinds)) == {EMPTY, SURFACE}


@pytest.mark.parametrize("seed", range(20))
def test_whatever_scipy_encloses_is_filled_and_the_surface_is_kept(seed):
    walls = random_solid(seed)
    surface = walls * np.uint8(SURFACE)
    kinds = fill(surface)
    assert kinds[ndimage.binary_fill_holes(walls)].all()
    assert topology(kinds != EMPTY)[2] == 0
    assert np.array_equal(kinds == SURFACE, walls) and np.array_equal(surface, walls)


def test_the_mesh_is_left_unchanged():
    points, faces = POINTS.copy(), FACES.astype(np.int32)
    solidify(points, faces, PITCH, 2)
    assert np.array_equal(points, POINTS) and np.array_equal(faces, FACES)


def test_a_grid_past_the_limit_is_refused():
    with pytest.raises(Unfit, match="over the limit"):
        voxelise(POINTS, FACES, 1e-4)


@pytest.mark.parametrize(("deep", "filled"), [(1, False), (8, True)])
def test_a_shallow_dent_stays_empty_and_a_deep_pocket_is_filled(deep, filled):
    block = np.full((12, 12, 12), SURFACE, np.uint8)
    block[4:8, :deep, 4:8] = EMPTY
    assert (fill(np.pad(block, BORDER)) == FILLED).sum() == filled * 16 * deep
