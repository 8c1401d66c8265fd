import numpy as np
import pytest

from autorig.voxels.peaks import peaks


@pytest.mark.parametrize(("dip", "expected"), [(0.5, [9, 7, 4]), (1.5, [9, 7]), (6, [9])])
def test_a_peak_needs_a_dip_between_it_and_any_higher_one(dip, expected):
    heights = np.pad(np.array([[[1, 4, 3, 9, 2, 2, 7, 1]]], np.float32), 1)
    assert heights.ravel()[peaks(heights > 0, heights.ravel(), dip)].tolist() == expected


def test_each_island_has_one_peak_however_level_it_is():
    heights = np.pad(np.array([[[2, 2, 2, 0, 1, 1]]], np.float32), 1)
    assert heights.ravel()[peaks(heights > 0, heights.ravel(), 5)].tolist() == [2, 1]
