import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from autorig.voxels.spread import spread
from tests.support.solids import random_solid


def by_dijkstra(cost, seeds):
    """(seeds, open voxels) the price of the cheapest path."""
    cells = np.argwhere(cost > 0)
    pairs = cKDTree(cells).query_pairs(1, p=np.inf, output_type="ndarray")
    start, end = np.vstack([pairs, pairs[:, ::-1]]).T
    prices = np.linalg.norm(cells[start] - cells[end], axis=1) * cost[cost > 0][end]
    graph = csr_array((prices, (start, end)), shape=(len(cells),) * 2)
    return dijkstra(graph, indices=np.searchsorted(np.flatnonzero(cost), seeds))


@pytest.mark.parametrize("limit", [np.inf, 12])
@pytest.mark.parametrize("seed", range(6))
def test_spread_finds_the_paths_that_dijkstra_does(seed, limit):
    random, solid = np.random.default_rng(seed), random_solid(seed)
    cost = (solid * random.uniform(0.2, 5, solid.shape)).astype(np.float32)
    voxels, before = np.flatnonzero(solid), cost.copy()
    seeds, starts = random.choice(voxels, 4)[[0, 1, 2, 3, 0]], random.uniform(0, 5, 5)  # one comes twice
    found = spread(cost, seeds, starts, limit)

    expected = by_dijkstra(cost, seeds) + starts[:, None]
    reached = expected.min(axis=0) < limit
    assert np.array_equal(np.flatnonzero(found.seed >= 0), voxels[reached])
    assert np.allclose(found.distance[voxels[reached]], expected.min(axis=0)[reached], rtol=1e-5)
    assert np.array_equal(found.seed[voxels[reached]], expected.argmin(axis=0)[reached])
    assert np.array_equal(cost, before)
