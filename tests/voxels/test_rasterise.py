import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation
from trimesh.triangles import closest_point

from autorig.model.errors import Unfit
from autorig.voxels.grid import BORDER, EMPTY, SURFACE, Grid
from autorig.voxels.rasterise import rasterise
from tests.support.solids import TOUCHING, unit_grid

GRID = unit_grid((61, 67, 71))
MIDDLE, REACH = 30, 27
TRIANGLE = np.array([[0, 1, 2]])
TETRAHEDRON = np.array([[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]])
# Extents along three turned axes, in voxels. `lattice` has its corners on voxel centres and faces, where
# rounding has ties to break.
SHAPES = {
    "large": (25, 25, 25),
    "small": (1.5, 1.5, 1.5),
    "flat": (25, 25, 0.3),
    "sliver": (25, 0.7, 0.7),
    "needle": (25, 0.01, 0.01),
    "lattice": (6, 6, 6),
}


def corners(shape, count, random):
    points = Rotation.from_quat(random.normal(size=4)).apply(
        random.uniform(-1, 1, (count, 3)) * SHAPES[shape]
    )
    points = np.clip(points + random.random(3), -REACH, REACH) + MIDDLE
    return np.round(2 * points) / 2 if shape == "lattice" else points


def crossed_steps(triangle, axis):
    """The two ends of each step along this axis, from centre to centre, that passes through the triangle."""
    across = [k for k in range(3) if k != axis]
    shadow = np.vstack([triangle[:, across].T, np.ones(3)])
    if abs(np.linalg.det(shadow)) < 1e-9:  # seen edge on
        return np.empty((2, 0, 3), int)
    lines = np.indices([GRID.shape[k] for k in across]).reshape(2, -1)
    shares = np.linalg.solve(shadow, np.vstack([lines, np.ones(lines.shape[1])]))
    hit = (shares > -1e-9).all(axis=0)
    levels = triangle[:, axis] @ shares[:, hit]
    ends = np.floor(levels + 1e-9), np.ceil(levels - 1e-9)
    return np.array([np.insert(lines[:, hit], axis, end, axis=0).T for end in ends])


@pytest.mark.parametrize("shape", SHAPES)
def test_no_step_between_voxels_crosses_a_triangle_unmarked(shape):
    random, crossings = np.random.default_rng(0), 0
    for _ in range(150):
        triangle = corners(shape, 3, random)
        kinds = rasterise(triangle, TRIANGLE, GRID)
        for axis in range(3):
            before, after = crossed_steps(triangle, axis)
            assert (kinds[tuple(before.T)] | kinds[tuple(after.T)]).all(), triangle
            crossings += len(before)
    assert crossings


@pytest.mark.parametrize("shape", ["large", "flat", "small", "lattice"])
def test_a_flood_does_not_get_into_a_closed_surface(shape):
    random, enclosed = np.random.default_rng(1), 0
    for _ in range(25):
        points = corners(shape, 4, random)
        if abs(np.linalg.det(points[1:] - points[0])) < 1e-6:
            continue
        regions, _ = ndimage.label(rasterise(points, TETRAHEDRON, GRID) == EMPTY)
        near = np.mgrid[tuple(map(slice, points.min(0).astype(int), points.max(0).astype(int) + 1))]
        near = near.reshape(3, -1).T
        inside = near[Delaunay(points).find_simplex(near) >= 0]
        assert (regions[tuple(inside.T)] != regions[0, 0, 0]).all(), points
        enclosed += len(inside)
    assert enclosed


@pytest.mark.parametrize("shape", SHAPES)
def test_a_triangle_is_one_piece_that_keeps_close_to_it(shape):
    random = np.random.default_rng(2)
    for _ in range(25):
        triangle = corners(shape, 3, random)
        marked = rasterise(triangle, TRIANGLE, GRID) == SURFACE
        assert GRID.sample(marked, triangle + 1e-9).all()
        assert ndimage.label(marked, TOUCHING)[1] == 1, triangle
        centres = np.argwhere(marked).astype(float)
        nearest = closest_point(np.tile(triangle, (len(centres), 1, 1)), centres)
        # A line's ends are rounded by up to half a voxel on each axis, and so is each step between them.
        assert np.linalg.norm(nearest - centres, axis=1).max() <= np.sqrt(3)


def test_winding_and_the_order_of_corners_play_no_part():
    random = np.random.default_rng(3)
    points, faces = corners("large", 60, random), np.arange(60).reshape(-1, 3)
    assert np.array_equal(
        rasterise(points, faces, GRID), rasterise(points, random.permuted(faces, axis=1), GRID)
    )


@pytest.mark.parametrize(("face", "voxels"), [([0, 0, 0], 1), ([0, 1, 1], 11), ([0, 1, 2], 21)])
def test_a_triangle_without_area_is_a_point_or_a_line(face, voxels):
    points = np.array([[10.0, 10, 10], [20, 20, 10], [30, 30, 10]])
    assert np.count_nonzero(rasterise(points, np.array([face]), GRID)) == voxels


def test_the_border_stays_empty_under_a_triangle_larger_than_the_grid():
    kinds = rasterise(np.array([[-1e9, -1e9, 5], [1e9, -1e9, 1e9], [0, 1e9, -1e9]]), TRIANGLE, GRID)
    assert kinds[(slice(BORDER, -BORDER),) * 3].sum() == kinds.sum() > 0


def test_triangles_heaped_past_the_limit_are_refused_before_they_are_drawn():
    corners = np.array([[5.0, 5, 5], [55, 5, 30], [5, 60, 60]])
    with pytest.raises(Unfit, match="overlap"):
        rasterise(corners, np.tile(TRIANGLE, (100_000, 1)), GRID)


def test_a_vertex_midway_between_voxels_is_looked_up_where_it_was_drawn():
    vertices = np.array([[0.5, 0.5, 0.5], [6.5, 0.5, 0.5], [0.5, 5.5, 0.5]])
    grid = Grid.around(vertices.min(axis=0), vertices.max(axis=0), 1.0)
    assert grid.sample(rasterise(vertices, np.array([[0, 1, 2]]), grid), vertices).all()
