import numpy as np
import pytest
from scipy import ndimage

from autorig.skeleton.classify import classify
from autorig.skeleton.prune import MAX_PATHS, prune
from autorig.voxels.distance import depth
from autorig.voxels.grid import FILLED, SURFACE, Volume
from tests.support.solids import strokes, unit_grid

SHAPE = (90, 70, 25)
ROOT, TOP = (30, 12, 12), (30, 57, 12)


def paths_of(*limbs, stands_out=3):
    """Prune curves that run through round flesh, each given as its radius and its corners."""
    curves, solid = np.zeros(SHAPE, bool), np.zeros(SHAPE, bool)
    for radius, *corners in limbs:
        curve = strokes(*corners, into=np.zeros(SHAPE, bool))
        curves |= curve
        solid |= ndimage.distance_transform_edt(~curve) <= radius if radius else curve
    kinds = np.where(ndimage.binary_erosion(solid), FILLED, SURFACE * solid).astype(np.uint8)
    volume = Volume(unit_grid(SHAPE), kinds, depth(solid))
    skeleton = classify(curves, volume.grid)
    root = skeleton.points.tolist().index(list(ROOT))
    paths = [skeleton.points[path].astype(int) for path in prune(skeleton, volume, root, stands_out)]
    for path in paths:
        assert tuple(path[0]) == ROOT
        assert (np.abs(np.diff(path, axis=0)).max(axis=1) == 1).all()
    return [list(map(tuple, path.tolist())) for path in paths]


def ends(paths):
    return [path[-1] for path in paths]


def test_paths_lead_from_the_root_to_each_end_with_the_most_prominent_first():
    short, long = (18, 40, 12), (52, 25, 12)
    paths = paths_of((3, ROOT, TOP), (2, (30, 40, 12), short), (2, (30, 25, 12), long))
    assert ends(paths) == [TOP, long, short]


@pytest.mark.parametrize(("trunk", "kept"), [(2, True), (9, False)])
def test_the_same_branch_is_a_limb_on_a_thin_trunk_and_a_spur_in_a_thick_one(trunk, kept):
    tip = (39, 30, 12)
    assert ends(paths_of((trunk, ROOT, TOP), (1, (30, 30, 12), tip))) == [TOP, tip][: 1 + kept]


def test_a_higher_bar_drops_more_but_never_the_main_path():
    limbs = (2, ROOT, TOP), (1, (30, 30, 12), (45, 30, 12)), (1, (30, 40, 12), (22, 40, 12))
    assert [len(paths_of(*limbs, stands_out=bar)) for bar in (3, 10, 1000)] == [3, 2, 1]


def test_a_loop_opens_where_it_is_thin_although_that_way_is_shorter():
    shoulder, elbow, wrist, hand = (30, 45, 12), (50, 45, 12), (50, 20, 12), (80, 20, 12)
    arm, contact = (3, shoulder, elbow, wrist, hand), (0, (30, 20, 12), wrist)
    (to_hand,) = (path for path in paths_of((5, ROOT, TOP), arm, contact) if path[-1] == hand)
    assert (40, 45, 12) in to_hand and (40, 20, 12) not in to_hand


def test_a_curve_that_the_root_does_not_reach_is_left_out():
    assert ends(paths_of((3, ROOT, TOP), (2, (60, 5, 12), (60, 65, 12)))) == [TOP]


def test_a_single_point_is_its_own_path():
    assert paths_of((4, ROOT, ROOT)) == [[ROOT]]


def test_of_a_fringe_only_the_longest_strands_are_kept():
    places = range(4, 86, 2)
    long = [(0, (x, 12, 12), (x, 30, 12)) for x in places]
    short = [(0, (x, 12, 12), (x, 4, 12)) for x in places]
    kept = ends(paths_of((0, (4, 12, 12), (84, 12, 12)), *long, *short))
    assert len(kept) == MAX_PATHS < len(long + short)
    assert {tip for *_, tip in long} <= set(kept)
