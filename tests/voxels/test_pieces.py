import numpy as np
import pytest
from scipy import ndimage

from autorig.voxels.pieces import piece_at, pieces
from tests.support.solids import TOUCHING, random_solid


@pytest.mark.parametrize("seed", range(10))
def test_pieces_are_scipys(seed):
    solid = (
        np.pad(np.random.default_rng(seed).random((9, 12, 15)) < 0.1, 1) if seed % 2 else random_solid(seed)
    )
    expected, count = ndimage.label(solid, TOUCHING)
    labels, sizes = pieces(solid)
    assert np.array_equal(labels, expected)
    assert sizes.tolist() == [0, *np.bincount(expected.ravel())[1:]]
    last = np.flatnonzero(expected == count)
    assert np.array_equal(piece_at(solid, last[-1]), last)


def test_nothing_has_no_pieces():
    labels, sizes = pieces(np.zeros((4, 4, 4), bool))
    assert not labels.any() and sizes.tolist() == [0]
