import numpy as np
import pytest

from autorig.formats.meshes.assembly import distinct
from autorig.formats.meshes.polygons import Polygons, triangulate


@pytest.mark.parametrize("seed", range(5))
def test_triangles_cover_concave_polygons_exactly(seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(3, 14, 60)
    outlines = [
        random.uniform(0.1, 1, n) * np.exp(2j * np.pi * (np.arange(n) + random.uniform(0, 0.4, n)) / n)
        for n in sizes
    ]
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    flat = np.concatenate(outlines)
    points = np.stack([flat.real, flat.imag, 0 * flat.real], axis=1) @ turn
    triangles, owners = triangulate(Polygons(points, np.arange(len(points)), sizes))
    a, b, c = flat[triangles.T]
    areas = ((b - a).conjugate() * (c - a)).imag
    assert (areas > -1e-12).all()
    assert np.allclose(
        np.bincount(owners, areas), [(o.conjugate() * np.roll(o, -1)).imag.sum() for o in outlines]
    )


@pytest.mark.parametrize("largest", [3, 2**32 - 1])
def test_distinct_rows_agree_with_numpy(largest):
    rows = np.random.default_rng(0).choice([0, 1, largest], (200, 3))
    first, rank = distinct(list(rows.T))
    assert np.array_equal(rows[first], np.unique(rows, axis=0))
    assert np.array_equal(rows[first][rank], rows)
