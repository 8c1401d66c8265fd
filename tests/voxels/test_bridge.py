import numpy as np
import pytest
from scipy import ndimage

from autorig.voxels.bridge import bridge
from autorig.voxels.fill import fill
from autorig.voxels.grid import EMPTY, SURFACE
from tests.support.solids import topology

HEIGHT = 100
TRUNK = np.s_[4:20, 4:24, 4:16]


def boxes(*places):
    solid = np.zeros((70, 44, 30), bool)
    for place in places:
        solid[place] = True
    return fill((solid & ~ndimage.binary_erosion(solid)) * np.uint8(SURFACE))


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0), (2, 0, 1)])
@pytest.mark.parametrize("gap", [1, 2, 5, 10, 15])
def test_a_floating_part_is_joined_across_its_gap_alone(gap, axes):
    kinds = boxes(TRUNK, np.s_[20 + gap : 30 + gap, 10:16, 7:13]).transpose(axes).copy()
    before = kinds.copy()
    joined = bridge(kinds, HEIGHT)
    assert np.array_equal(kinds, before)
    assert topology(joined != EMPTY) == (1, 0, 0)
    assert np.array_equal(joined[kinds != EMPTY], kinds[kinds != EMPTY])
    between = boxes(np.s_[20 : 20 + gap, 9:17, 6:14]).transpose(axes) != EMPTY
    assert between[joined != kinds].all()


def test_a_part_off_a_corner_is_joined():
    part = np.s_[24:32, 28:36, 19:26]
    joined = bridge(boxes(TRUNK, part), HEIGHT)
    assert topology(joined != EMPTY) == (1, 0, 0) and joined[part].all()


def test_a_limb_of_loose_parts_becomes_a_chain_and_does_not_stick_to_the_trunk():
    upper, lower = np.s_[22:40, 18:24, 7:13], np.s_[30:36, 4:16, 7:13]
    joined = bridge(boxes(TRUNK, upper, lower), HEIGHT)
    assert joined[upper].all() and joined[lower].all()
    assert topology(joined != EMPTY) == (1, 0, 0)
    assert not joined[20:29, :16].any()


@pytest.mark.parametrize("stray", [np.s_[23, 10, 10], np.s_[50:60, 10:16, 7:13]], ids=["speck", "far"])
def test_specks_and_parts_out_of_reach_are_dropped(stray):
    assert np.array_equal(bridge(boxes(TRUNK, stray), HEIGHT), boxes(TRUNK))


def test_one_piece_is_left_as_it_is():
    kinds = boxes(TRUNK, np.s_[20:40, 20:24, 4:8], np.s_[22:26, 4:20, 4:8])
    assert np.array_equal(bridge(kinds.copy(), HEIGHT), kinds)
