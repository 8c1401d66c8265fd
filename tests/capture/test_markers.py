from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from autorig.capture.markers import solve_markers
from autorig.capture.skeleton import soles
from autorig.formats.captures.reading import open_take
from autorig.model.errors import Unfit
from tests.support.shared import SHARED, needs_shared
from tests.support.takes import NAMES, limb_errors, markers, performance, turn_errors


@cache
def clean():
    return solve_markers(markers())


def solved(points, names=NAMES, **options):
    return solve_markers(replace(markers(), names=tuple(names), points=points), **options)


def test_the_whole_body_comes_back_with_its_twists():
    found, truth = clean().motion, performance()
    assert limb_errors(found, truth).mean() < 2
    for role in ("head", "leftHand", "rightHand", "leftFoot", "rightFoot", "leftUpperArm", "rightUpperLeg"):
        errors = turn_errors(found, truth, role)
        assert errors.mean() < 10 and errors.std() < 2.5, role
    assert clean().residual < 0.003 and not clean().warnings and not clean().notes
    assert abs(np.percentile(soles(found).min(axis=1), 10)) < 0.02
    assert found.positions[-1, 0, 2] == pytest.approx(truth.positions[-1, 0, 2], abs=0.03)


def test_units_and_up_are_found_though_the_file_is_wrong():
    found = solved(markers().points[..., [0, 2, 1]] * (1, -1, 1) / 1000)
    assert np.abs(found.motion.positions - clean().motion.positions).max() < 0.002
    assert "took its lengths as metres" in found.notes[0]


def test_someone_who_lies_on_the_floor_is_not_stood_up():
    lying = markers().points[[0] * 3][..., [2, 1, 0]] * (-1, 1, 1)
    lying += (2500, 1000, 10 - lying[..., 2].min())
    assert abs(solved(lying).motion.turns[0, 0, 1, 1]) < 0.1


def test_meaningless_names_are_worked_out():
    order = np.random.default_rng(0).permutation(len(NAMES))
    found = solved(markers().points[:, order], [f"M{n:03}" for n in range(len(NAMES))])
    assert limb_errors(found.motion, clean().motion).mean() < 3


def test_gaps_are_bridged():
    rng, points = np.random.default_rng(0), markers().points.copy()
    while np.isnan(points).mean() < 0.1:
        start = rng.integers(len(points))
        points[start : start + rng.integers(3, 25), rng.integers(len(NAMES))] = np.nan
    errors = limb_errors(solved(points).motion, clean().motion)
    assert errors.mean() < 1 and np.percentile(errors, 99) < 5


def test_a_swap_is_undone_and_a_new_name_is_joined():
    points = np.concatenate([markers().points, markers().points[:, [NAMES.index("LELB")]]], axis=1)
    pair = [NAMES.index("LKNE"), NAMES.index("RKNE")]
    points[80:, pair] = points[80:, pair[::-1]]
    points[50:, NAMES.index("LELB")] = points[:55, -1] = np.nan
    found = solved(points, [*NAMES, "*41"])
    assert limb_errors(found.motion, clean().motion).max() < 1
    assert found.notes == ("undid the swap of LKNE and RKNE", "joined *41 to LELB")


def test_names_that_are_mixed_up_all_through_are_put_right_and_warned_of():
    names = [{"LKNE": "RKNE", "RKNE": "LKNE"}.get(name, name) for name in NAMES]
    found = solved(markers().points, names)
    assert limb_errors(found.motion, clean().motion).max() < 2
    assert len(found.warnings) == 1 and "names say: RKNE, LKNE" in found.warnings[0]


def test_a_prop_is_no_person_and_no_marker():
    bat = markers().points[:, [NAMES.index("RFIN")]] + np.random.default_rng(0).uniform(0, 90, (8, 3))
    names = [*(f"Bat:Marker{n}" for n in range(8)), *(f"Ann:{name}" for name in NAMES)]
    found = solved(np.concatenate([bat, markers().points], axis=1), names)
    assert found.overlay.names == NAMES and not found.warnings


def test_a_marker_that_falls_off_is_warned_of_and_ignored():
    points = markers().points.copy()
    points[90:, NAMES.index("LUPA")] = points[90, NAMES.index("LUPA")] * (1, 1, 0)
    found = solved(points)
    assert "LUPA" in found.warnings[0] and "1.50 to 2.00 s (LUPA)" in found.warnings[1]
    assert limb_errors(found.motion, clean().motion).max() < 3


def test_legs_alone_with_virtual_points():
    parts = ("ASI", "PSI", "THI", "KNE", "TIB", "ANK", "HEE", "TOE")
    legs = [n for n, name in enumerate(NAMES) if name[1:] in parts]
    points = np.concatenate([markers().points[:, legs], np.full((len(markers().points), 2, 3), 20.0)], axis=1)
    found = solved(points, [*(f"Ann_{NAMES[n]}" for n in legs), "LFEO", "LKneeAngles"])
    assert limb_errors(found.motion, performance())[:, 1::2].mean() < 2.5
    assert found.notes == ("with no markers, these stay at rest: head, left arm, right arm",)


@pytest.mark.parametrize(("prefixes", "second"), [(("Ann:", "Bo:"), "bo"), (("", ""), "2")])
def test_two_people_are_told_apart(prefixes, second):
    points = np.concatenate([markers().points, 0.8 * markers().points + (0, 2500, 0)], axis=1)[::40]
    names = [prefix + name for prefix in prefixes for name in NAMES]
    first, other = solved(points, names), solved(points, names, person=second)
    assert "2 people" in first.warnings[0] and not other.warnings
    assert other.motion.rest[0, 1] / first.motion.rest[0, 1] == pytest.approx(0.8, abs=0.01)
    with pytest.raises(Unfit, match="no person 'Cy'"):
        solved(points, names, person="Cy")


def test_a_cloud_is_no_person():
    points = np.random.default_rng(0).uniform(0, 900, (4, 9, 3))
    with pytest.raises(Unfit, match="do not make a person"):
        solved(points, [f"M{n}" for n in range(9)])


@needs_shared
def test_the_six_encodings_of_c3d_agree():
    first, *others = (open_take(path) for path in sorted(SHARED.glob("captures/c3d_encodings/*.c3d")))
    assert len(others) == 5
    for other in others:
        assert (
            np.allclose(other.points, first.points, atol=0.3, equal_nan=True) and other.names == first.names
        )
    roughest = max(others, key=lambda other: np.nanmax(np.abs(other.points - first.points)))
    assert limb_errors(solve_markers(first).motion, solve_markers(roughest).motion).max() < 0.2
