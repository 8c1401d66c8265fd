from dataclasses import replace

import numpy as np
import pytest
import trimesh

from autorig.maths.geometry import MIRROR, angle
from autorig.model.mesh import Mesh
from figures.damage import DAMAGE, joined
from figures.figure import ACCESSORIES, Build, figure, random_build
from tests.support.fits import LIMBS, SIDES, TOON, codes, fit_figure, fit_mesh, joints, misses

A_POSE = Build(arm_angle=40)
BODIES = {
    "T-pose": Build(),
    "A-pose": A_POSE,
    "low arms": Build(arm_angle=65),
    "bent elbows": Build(arm_angle=30, elbow_bend=45),
    "legs that touch": Build(leg_spread=-3),
    "lopsided": Build(lopsided=1),
    "slightly lopsided": random_build(76),
    "toes": Build(toes=3),
    "toon": TOON,
    "toon in an A-pose": replace(TOON, arm_angle=35),
    "robot": Build(style="robot", arm_angle=20),
    "blocky": Build(style="blocky"),
    "voxel": Build(style="voxel"),
}


@pytest.mark.parametrize("build", BODIES.values(), ids=BODIES)
def test_limb_joints_are_near_the_true_ones(build):
    missed = misses(fit_figure(build), build)
    assert missed.mean() < 2
    assert missed.max() < 4


@pytest.mark.parametrize("seed", range(16))
def test_a_random_figure_is_fitted(seed):
    build = random_build(seed)
    assert misses(fit_figure(build), build).max() < 7


@pytest.mark.parametrize("accessory", ACCESSORIES)
def test_an_accessory_does_not_become_a_limb(accessory):
    build = replace(A_POSE, accessories=(accessory,))
    assert misses(fit_figure(build), build).max() < 4


def test_pigtails_on_a_big_head_do_not_become_arms():
    build = replace(TOON, height=1, neck=0.6, head=0.35)
    tails = [
        trimesh.creation.cylinder(0.035, segment=[start, end])
        for x in (1, -1)
        for start, end in [
            ([0.1 * x, 0.85, -0.1], [0.3 * x, 0.8, -0.12]),
            ([0.3 * x, 0.8, -0.12], [0.36 * x, 0.2, -0.15]),
        ]
    ]
    assert misses(fit_mesh(joined(figure(build).mesh, *tails)), build).max() < 4


def test_a_hanging_sleeve_does_not_draw_the_elbow_down():
    made, sleeves = figure(Build()), []
    for side in SIDES:
        top = [made.joints[side + name] + [0, 0.05, z] for name in ("Arm", "Hand") for z in (-0.06, 0.06)]
        hem = [top[0] - [0, 0.12, 0], top[1] - [0, 0.12, 0], top[2] - [0, 0.4, 0], top[3] - [0, 0.4, 0]]
        sleeves.append(trimesh.PointCloud(top + hem).convex_hull)
    assert misses(fit_mesh(joined(made.mesh, *sleeves)), Build(), ["LeftForeArm", "RightForeArm"]).max() < 6


@pytest.mark.parametrize("build", [A_POSE, TOON], ids=["adult", "toon"])
@pytest.mark.parametrize("damage", DAMAGE, ids=lambda damage: damage.__name__)
def test_damage_barely_moves_a_joint(build, damage):
    damaged = fit_mesh(damage(figure(build).mesh, np.random.default_rng(0)), fingers="none")
    moved = np.linalg.norm(joints(damaged) - joints(fit_figure(build)), axis=1)
    assert moved.max() < 0.025 * build.height


def test_square_boots_that_touch_are_not_a_pedestal():
    build = Build(leg_spread=0)
    boots = [
        trimesh.creation.box([0.22, 0.16, 0.4]).apply_translation([x, 0.08, 0.04]) for x in (0.11, -0.11)
    ]
    rigged = fit_mesh(joined(figure(build).mesh, *boots))
    assert misses(rigged, build).max() < 4


@pytest.mark.parametrize("build", [A_POSE, TOON], ids=["adult", "toon"])
def test_a_wall_between_mirrored_halves_is_not_a_gap_between_the_legs(build):
    mesh = figure(build).mesh
    heights = mesh.vertices[mesh.faces[:, 0], 1]
    trunk = (heights > 0.9 * figure(build).joints["LeftUpLeg"][1]) & (heights < 0.8 * build.height)
    wall = trimesh.Trimesh(mesh.vertices * [0, 1, 0.9], mesh.faces[trunk], process=False)
    assert misses(fit_mesh(joined(mesh, wall)), build).max() < 4


def test_a_speck_under_one_sole_is_not_the_ground():
    speck = trimesh.creation.icosphere(0, 0.01).apply_translation(
        figure(Build()).joints["LeftFoot"] * [1, 0, 1] - [0, 0.025, 0]
    )
    rigged = fit_mesh(joined(figure(Build()).mesh, speck), height=1.75)
    assert joints(rigged) == pytest.approx(joints(fit_figure()), abs=0.02)
    assert rigged.mesh.vertices[: -len(speck.vertices), 1].min() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("scale", "offset"), [(1e-4, 0), (2500, 0), (1, 1e4)])
def test_size_and_origin_play_no_part_and_are_kept(scale, offset):
    mesh = figure(A_POSE).mesh
    rigged = fit_mesh(Mesh(mesh.vertices * scale + offset, mesh.faces))
    assert rigged.frame == pytest.approx(np.eye(4))
    assert (joints(rigged) - offset) / scale == pytest.approx(joints(fit_figure(A_POSE)), abs=0.005)


@pytest.mark.parametrize("resolution", [64, 127, 129, 200])
def test_where_the_voxels_fall_plays_little_part(resolution):
    """One voxel more or less along the height shifts the hips by half a voxel."""
    assert misses(fit_figure(A_POSE, resolution=resolution), A_POSE).mean() < 1.5


def test_a_bump_that_shifts_the_grid_by_half_a_voxel_moves_no_joint_far():
    made = figure(Build())
    toe = made.mesh.vertices[made.mesh.vertices[:, 2].argmax()]
    bump = trimesh.creation.icosphere(1, 1.75 / 128).apply_translation(toe)
    assert joints(fit_mesh(joined(made.mesh, bump))) == pytest.approx(joints(fit_figure()), abs=0.02)


def test_refining_improves_on_the_snap():
    assert misses(fit_figure(refine=False), Build()).mean() < 3.5
    snapped, refined = (misses(fit_figure(TOON, refine=refine), TOON).mean() for refine in (False, True))
    assert refined < snapped


def test_a_mirrored_body_gets_a_mirrored_rig_and_a_lopsided_one_does_not():
    left, right = np.split(joints(fit_figure(A_POSE)), 2)
    assert left == pytest.approx(right * MIRROR, abs=1e-3)
    left, right = np.split(joints(fit_figure(Build(lopsided=1))), 2)
    assert np.abs(left - right * MIRROR).max() > 0.1


@pytest.mark.parametrize("build", [Build(leg_spread=0), Build(style="blocky")])
def test_knees_point_forwards_and_elbows_back(build):
    limbs = joints(fit_figure(build), LIMBS).reshape(4, 3, 3)
    upper, lower = limbs[:, 1] - limbs[:, 0], limbs[:, 2] - limbs[:, 1]
    assert (angle(upper, lower) > 2).all()
    bend = upper / np.linalg.norm(upper, axis=1)[:, None] - lower / np.linalg.norm(lower, axis=1)[:, None]
    assert np.sign(bend[:, 2]).tolist() == [-1, 1, -1, 1]


@pytest.mark.parametrize("build", [Build(), BODIES["bent elbows"]])
def test_bones_point_along_y_and_limbs_hinge_about_x(build):
    rig = fit_figure(build).rig
    assert angle(rig.axes[:, :, 1], rig.tips - rig.positions).max() < 0.01
    assert np.linalg.det(rig.axes) == pytest.approx(1)
    for hinge in (rig.names.index(side + bone) for side in SIDES for bone in ("ForeArm", "Leg")):
        assert angle(rig.axes[hinge, :, 0], rig.axes[hinge - 1, :, 0]) < 5


@pytest.mark.parametrize("build", [TOON, Build(accessories=("sword",))])
def test_a_plain_hand_carries_on_from_its_forearm(build):
    rig = fit_figure(build, fingers="none").rig
    for hand in (rig.names.index(side + "Hand") for side in SIDES):
        assert angle(rig.axes[hand, :, 1], rig.axes[hand - 1, :, 1]) < 16


def test_height_rescales_and_stands_it_on_the_ground():
    mesh = figure(TOON).mesh
    far = Mesh(mesh.vertices * 100 + 300, mesh.faces)
    assert any("--height" in note for note in fit_mesh(far).notes)
    rigged = fit_mesh(far, height=1.5)
    assert rigged.mesh.vertices[:, 1].min() == pytest.approx(0, abs=1e-6)
    assert rigged.mesh.vertices[:, 1].max() == pytest.approx(1.5)
    assert not any("--height" in note for note in rigged.notes)
    assert not codes(rigged)
