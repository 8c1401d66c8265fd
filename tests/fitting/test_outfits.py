"""Hair and clothes that could pass for each other, or for limbs."""

import numpy as np
import pytest

from autorig.model.mesh import Mesh
from figures.figure import Build, figure
from figures.tubes import AROUND, tube
from figures.variations import bodies, clothes, hair
from figures.variations.known import Known, all_on
from tests.support.fits import LIMBS, SIDES, SPINE, codes, fit_mesh, joints, weight_below, weight_on

ARM_ANGLES = pytest.mark.parametrize("arm_angle", [0, 50])
SEEDS = pytest.mark.parametrize("seed", range(3))


def varied(*steps, seed=0, **build):
    """The figure after these steps, its rig, and the vertices that the last step added."""
    known, random = Known.of(figure(Build(**build))), np.random.default_rng(seed)
    for step in steps:
        known, added = step(known, random), slice(len(known.vertices), None)
    return known, fit(known), added


def fit(known):
    return fit_mesh(Mesh(known.vertices, known.faces.astype(np.int32)))


def worst_miss(known, rigged, names=LIMBS):
    return 100 * np.linalg.norm(joints(rigged, names) - [known.joint(name) for name in names], axis=1).max()


@ARM_ANGLES
@SEEDS
def test_an_open_jacket_with_a_collar_or_a_hood_is_not_hair(arm_angle, seed):
    known, rigged, _ = varied(clothes.jacket, seed=seed, arm_angle=arm_angle, head=0.12)
    assert worst_miss(known, rigged) < 4
    assert weight_on(rigged, "Head")[known.vertices[:, 1] < 0.75].max() < 0.01


def test_a_hooded_waistcoat_with_no_body_inside_is_not_hair():
    known = Known.of(figure(Build(arm_angle=30)))
    x, y, z = known.vertices[known.faces].mean(axis=1).T
    worn = (y > 0.5) & (np.abs(x) < 0.1) & ~((np.abs(x) < 0.02) & (z > -0.02) & (y < 0.98))
    cloth = known.keeping(worn)
    dressed = known.keeping(~worn).wearing(cloth.vertices + 0.001, cloth.faces, cloth.parts)
    assert worst_miss(known, fit(dressed)) < 4


def test_a_trunk_in_two_halves_is_not_hair():
    known = Known.of(figure())
    x, y, _ = known.vertices[known.faces].T
    cut = (np.abs(y - 0.5) < 0.006).any(axis=0) | (x.min(axis=0) <= 0) & (x.max(axis=0) > 0) & (y[0] > 0.5)
    assert worst_miss(known, fit(known.keeping(~cut)), ["LeftArm", "RightHand"]) < 4


@ARM_ANGLES
@pytest.mark.parametrize("style", [hair.long_hair, hair.wig, hair.twin_tails])
def test_long_hair_follows_the_head(arm_angle, style):
    known, rigged, _ = varied(style, arm_angle=arm_angle)
    assert worst_miss(known, rigged) < 4
    assert weight_on(rigged, "Head")[known.mostly("Head") & (known.vertices[:, 1] < 0.8)].min() > 0.99


@SEEDS
@pytest.mark.parametrize("head", [0.135, 0.35])
def test_one_shell_of_hair_that_is_wider_than_the_shoulders_is_no_jacket(head, seed):
    known, rigged, _ = varied(hair.wig, seed=seed, head=head)
    assert worst_miss(known, rigged) < 6
    locks = known.mostly("Head") & (known.vertices[:, 1] < known.joint("LeftArm")[1])
    assert weight_on(rigged, "Head")[locks].min() > 0.99


@ARM_ANGLES
@SEEDS
@pytest.mark.parametrize("burden", [clothes.cape, clothes.wings])
def test_a_collared_cape_or_wings_move_no_joint_far_and_follow_the_spine(arm_angle, seed, burden):
    known, rigged, worn = varied(bodies.slender, burden, seed=seed, arm_angle=arm_angle)
    assert worst_miss(known, rigged) < 5
    assert weight_on(rigged, *SPINE)[worn].mean() > 0.95


def test_the_tails_of_a_wide_open_coat_follow_the_legs():
    rings = AROUND[4:-3] * (0.12, 0, 0.09) + np.linspace(0.76, 0.33, 20)[:, None, None] * (0, 1, 0)
    vertices, faces = tube(rings, closed=False)
    rigged = fit(Known.of(figure()).wearing(vertices, faces, all_on("Hips")))
    legs = sum(weight_below(rigged, side + "UpLeg") for side in SIDES)[-len(vertices) :]
    assert legs[vertices[:, 1] < 0.38].min() > 0.9


@pytest.mark.parametrize("seed", [0, 1, 7, 8])
def test_a_skirt_on_slender_legs_follows_them_at_the_hem_and_the_pelvis_at_the_waist(seed):
    known, rigged, worn = varied(bodies.slender, clothes.skirt, seed=seed)
    legs, y = sum(weight_below(rigged, side + "UpLeg") for side in SIDES)[worn], known.vertices[worn, 1]
    assert legs[y == y.min()].mean() > 0.65
    assert legs[y == y.max()].mean() < 0.2


def test_slender_legs_are_seen_under_a_long_dress():
    build = Build(girth=0.85, accessories=("dress", "hat"))
    assert not codes(fit_mesh(figure(build).mesh))


def test_hidden_hips_are_not_as_wide_as_the_stance():
    known, rigged, _ = varied(clothes.closed_skirt, seed=3, leg_spread=12)
    assert joints(rigged, ["LeftUpLeg"])[0, 0] == pytest.approx(known.joint("LeftUpLeg")[0], abs=0.025)


@SEEDS
def test_the_wrist_and_the_fingers_are_found_at_the_end_of_a_wide_sleeve(seed):
    known, rigged, _ = varied(clothes.wide_sleeves, seed=seed)
    assert worst_miss(known, rigged, ["LeftHand", "RightHand"]) < 3
    assert len(rigged.rig.names) == 52


def test_the_bottom_of_a_hanging_sleeve_does_not_turn_with_the_hand():
    known, rigged, _ = varied(clothes.hanging_sleeves)
    low = known.mostly("LeftForeArm") & (known.vertices[:, 1] < known.joint("LeftHand")[1] - 0.15)
    assert weight_below(rigged, "LeftHand")[low].max() < 0.1


@pytest.mark.parametrize("accessories", [(), ("hat",)])
def test_the_fused_arms_of_a_toon_are_found_below_its_head(accessories):
    build = Build(head=0.5, neck=0, legs=0.7, girth=1.6, arm_angle=88, accessories=accessories)
    rigged = fit_mesh(figure(build).mesh)
    assert joints(rigged, ["LeftArm"])[0] == pytest.approx(figure(build).joints["LeftArm"], abs=0.08 * 1.75)
