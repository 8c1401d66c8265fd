from itertools import product

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from autorig.maths.graphs import cell_keys, components, first_equal, number_equal

NONE = np.zeros(0, np.int64)


@pytest.mark.parametrize("edges", [0, 50, 150, 300, 2000])
def test_components_are_scipys(edges):
    ends = np.random.default_rng(edges).integers(300, size=(2, edges), dtype=np.int32)
    before = ends.copy()
    _, expected = connected_components(coo_array((np.ones(edges), tuple(ends)), (300, 300)), directed=False)
    assert np.array_equal(components(300, *ends), expected)
    assert np.array_equal(ends, before)


def test_a_long_shuffled_chain_is_one_component():
    nodes = np.random.default_rng(0).permutation(100_000)
    assert not components(len(nodes), nodes[1:], nodes[:-1]).any()


@pytest.mark.parametrize("count", [1, 2, 255, 256, 5000])
@pytest.mark.parametrize("spacing", [0, 1, 2**21, 2**42, 2**50])
def test_equal_keys_are_found_as_a_dictionary_finds_them(count, spacing):
    keys = np.random.default_rng(count).integers(-count, count, count) * spacing
    firsts = {}
    expected = [firsts.setdefault(key, index) for index, key in enumerate(keys.tolist())]
    assert first_equal(keys).tolist() == expected
    numbers, first = number_equal(keys)
    assert first.tolist() == list(firsts.values())
    assert first[numbers].tolist() == expected


def test_nothing_in_gives_nothing_out():
    assert not any(map(len, (components(0, NONE, NONE), first_equal(NONE), *number_equal(NONE))))


def test_distinct_cells_have_distinct_keys_up_to_the_limit():
    most = 2**20 - 1
    cells = np.array(list(product([-most, 1 - most, -1, 0, 1, most - 1, most], repeat=3)))
    assert len(set(cell_keys(cells).tolist())) == len(cells)
