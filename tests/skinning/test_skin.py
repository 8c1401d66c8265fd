from dataclasses import replace

import numpy as np
import pytest
import trimesh

from autorig.model.mesh import Mesh, Part
from autorig.model.poses import bent_pose
from figures import damage
from figures.figure import Build, figure, random_build
from tests.support.fits import SIDES, SPINE, TOON, fit_figure, fit_mesh, weight_below, weight_on

A_POSE = Build(arm_angle=40, cells=60, hands="mitten")


def wearing(*accessories, build=A_POSE):
    """The rigged figure, and a mask of the accessories' vertices."""
    build = replace(build, accessories=accessories)
    return fit_figure(build), np.isin(figure(build).owners, accessories)


@pytest.mark.parametrize("seed", range(2))
def test_every_vertex_has_up_to_four_weights_that_add_up_to_one(seed):
    rigged = fit_mesh(damage.specks(figure(random_build(seed)).mesh, np.random.default_rng(seed)))
    joints, weights = rigged.skin.joints, rigged.skin.weights
    assert weights.shape == (len(rigged.mesh.vertices), 4)
    assert weights.min() >= 0
    assert weights.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert not joints[weights == 0].any()
    used = np.sort(np.where(weights > 0, joints, -np.arange(1, 5)), axis=1)
    assert np.diff(used, axis=1).all()


@pytest.mark.parametrize("build", [Build(), TOON])
def test_limbs_and_head_follow_their_own_bones(build):
    rigged, owners = fit_figure(build), figure(build).owners
    for bone in ("Head", *(side + bone for side in SIDES for bone in ("ForeArm", "UpLeg", "Leg"))):
        assert weight_on(rigged, bone)[owners == bone].mean() > 0.55, bone


@pytest.mark.parametrize(
    ("build", "limb", "spared"),
    [
        (Build(arm_angle=72), "LeftArm", ("Hips", "Spine", "Spine1", "LeftUpLeg")),
        (Build(leg_spread=0), "LeftUpLeg", ("RightLeg", "RightFoot")),
        (TOON, "LeftArm", ("Head",)),
    ],
    ids=["arm to ribs", "leg to leg", "shoulder to cheek"],
)
def test_weights_do_not_leak(build, limb, spared):
    weights = weight_below(fit_figure(build), limb)[np.isin(figure(build).owners, spared)]
    assert np.quantile(weights, 0.98) < 0.1


def test_weights_are_smooth():
    rigged = fit_figure(A_POSE)
    ends = rigged.mesh.faces[:, :2].T
    rest, posed = (
        rigged.mesh.vertices,
        rigged.skin.deform(rigged.mesh.vertices, rigged.rig.moves(bent_pose(rigged.rig))),
    )
    before, after = (np.linalg.norm(points[ends[0]] - points[ends[1]], axis=1) for points in (rest, posed))
    assert (after < 3 * before + 0.005).all()


def test_a_blend_ends_near_its_joint():
    rigged = fit_figure(A_POSE)
    hip, knee = (figure(A_POSE).joints[name][1] for name in ("LeftUpLeg", "LeftLeg"))
    above = rigged.mesh.vertices[:, 1] > knee + 0.4 * (hip - knee)
    assert not weight_on(rigged, "LeftLeg")[above].any()


def test_seams_stay_closed():
    mesh = figure(replace(A_POSE, accessories=("skirt", "hair"))).mesh
    skin = fit_mesh(damage.unwelded(mesh, None)).skin
    _, first, twin = np.unique(mesh.faces.ravel(), return_index=True, return_inverse=True)
    assert (skin.joints == skin.joints[first][twin]).all()
    assert (skin.weights == skin.weights[first][twin]).all()


def test_clothes_move_with_the_body_beneath():
    made = figure(A_POSE)
    body = trimesh.Trimesh(made.mesh.vertices, made.mesh.faces, process=False)
    limbs = [side + bone for side in SIDES for bone in ("Shoulder", "Arm", "ForeArm", "UpLeg", "Leg")]
    covered = np.isin(made.owners, [*SPINE[:-1], *limbs])
    suit = trimesh.Trimesh(
        body.vertices + 0.008 * body.vertex_normals,
        body.faces[covered[body.faces].all(axis=1)],
        process=False,
    )
    rigged = fit_mesh(damage.joined(made.mesh, suit))
    skin, cloth = np.split(
        rigged.skin.deform(rigged.mesh.vertices, rigged.rig.moves(bent_pose(rigged.rig))), 2
    )
    assert np.quantile(np.linalg.norm(skin - cloth, axis=1)[np.unique(suit.faces)], 0.99) < 0.02


@pytest.mark.parametrize("accessories", [("hair", "hat"), ("helmet", "ears", "horns")])
def test_what_is_on_the_head_moves_with_it_alone(accessories):
    rigged, worn = wearing(*accessories)
    assert weight_on(rigged, "Head")[worn].min() > 0.99


def test_a_sword_is_rigid_in_its_hand():
    rigged, worn = wearing("sword")
    assert weight_on(rigged, "RightHand")[worn].min() > 0.99


def carrying(*things, build=A_POSE, **options):
    """The rigged figure, and the vertices of these things, which are one object called "load"."""
    body = figure(build).mesh
    mesh = damage.joined(body, *things)
    mesh = replace(mesh, parts=(*body.parts, Part(("load",), range(len(body.faces), len(mesh.faces)))))
    return fit_mesh(mesh, **options), slice(len(body.vertices), None)


def test_a_small_object_of_several_shells_does_not_follow_the_fingers():
    grip = figure().joints["RightHandMiddle1"] - [0, 0.025, 0]
    handle = trimesh.creation.box([0.03, 0.03, 0.12]).subdivide().apply_translation(grip)
    barrel = (
        trimesh.creation.box([0.2, 0.03, 0.04])
        .subdivide()
        .apply_translation(grip + np.array([-0.06, 0, 0.07]))
    )
    rigged, held = carrying(handle, barrel, build=Build())
    assert weight_on(rigged, "RightHand")[held].min() > 0.99


def test_an_ignored_blade_that_ends_beside_the_head_stays_with_its_hand():
    grip = figure().joints["RightHandMiddle1"]
    guard = grip + np.array([0.05, 0.1, 0])
    pieces = [
        trimesh.creation.cylinder(0.02, segment=ends) for ends in ([grip, guard], [guard, [-0.2, 1.85, 0]])
    ]
    rigged, held = carrying(
        *(piece.subdivide_to_size(0.05) for piece in pieces), build=Build(), ignore="load"
    )
    assert weight_on(rigged, "RightHand")[held].min() > 0.99


def test_a_fat_arm_that_is_a_shell_of_its_own_is_no_prop():
    def block(size, centre):
        return trimesh.creation.box(size).subdivide().subdivide().apply_translation(centre)

    blocks = [block([0.4, 0.4, 0.4], [0, 0.801, 0]), block([0.36, 0.3, 0.26], [0, 0.45, 0])]
    blocks += [block([0.13, 0.3, 0.2], [0.11 * x, 0.151, 0.01]) for x in (1, -1)]
    blocks += [block([0.42, 0.19, 0.19], [0.389 * x, 0.5, 0]) for x in (1, -1)]
    whole = trimesh.util.concatenate(blocks)
    rigged = fit_mesh(Mesh(np.array(whole.vertices), whole.faces.astype(np.int32)))
    assert weight_on(rigged, "LeftArm").max() > 0.7
    assert weight_on(rigged, "LeftForeArm").max() > 0.5


def test_a_plain_staff_and_its_knob_are_rigid_in_their_hand():
    x, _, z = figure(A_POSE).joints["RightHandMiddle1"]
    staff = trimesh.creation.cylinder(0.02, segment=[[x, 0.05, z], [x, 1.8, z]])
    rigged, held = carrying(staff, trimesh.creation.icosphere(1, 0.07).apply_translation([x, 1.8, z]))
    assert weight_on(rigged, "RightHand")[held].min() > 0.99


@pytest.mark.parametrize(
    "load",
    [
        trimesh.creation.box([0.55, 0.7, 0.3]).subdivide().subdivide().apply_translation([0, 1.27, -0.25]),
        trimesh.creation.cylinder(0.04, segment=[[0.45, 1.8, -0.13], [-0.5, 0.5, -0.13]]).subdivide_to_size(
            0.1
        ),
    ],
    ids=["tall pack", "slung sword"],
)
def test_a_load_that_reaches_up_beside_the_head_is_not_hair(load):
    rigged, carried = carrying(load)
    assert weight_on(rigged, *SPINE)[carried].min() > 0.95


@pytest.mark.parametrize("accessory", ["cape", "backpack"])
def test_what_hangs_on_the_back_follows_the_spine(accessory):
    rigged, worn = wearing(accessory)
    assert weight_on(rigged, *SPINE)[worn].min() > 0.95


@pytest.mark.parametrize("accessory", ["skirt", "dress"])
def test_a_skirt_goes_smoothly_with_both_legs_and_not_with_hands_or_feet(accessory):
    rigged, worn = wearing(accessory, build=replace(A_POSE, arm_angle=65))
    x, y, _ = rigged.mesh.vertices.T
    hem = worn & (y < y[worn].min() + 0.02)
    left, right = (weight_below(rigged, side + "UpLeg")[hem] for side in SIDES)
    assert left[x[hem].argmax()] > 0.7
    assert right[x[hem].argmin()] > 0.7
    assert np.abs(np.diff(left)).max() < 0.3
    for end in ("LeftArm", "RightArm", "LeftFoot", "RightFoot"):
        assert weight_below(rigged, end)[worn].max() < 0.1


def test_a_robots_parts_stay_rigid():
    build = Build(style="robot", arm_angle=20)
    rigged, owners = fit_figure(build), figure(build).owners
    for bone in ("Head", "LeftArm", "LeftForeArm", "RightUpLeg", "RightLeg"):
        assert weight_on(rigged, bone)[owners == bone].min() > 0.99, bone
    assert weight_below(rigged, "LeftHandIndex1")[owners == "LeftHandIndex3"].mean() > 0.9


def test_a_denser_mesh_gets_the_same_weights():
    mesh = figure(TOON).mesh
    vertices, faces = trimesh.remesh.subdivide(mesh.vertices, mesh.faces)
    dense, plain = fit_mesh(Mesh(vertices, faces.astype(np.int32))), fit_figure(TOON)
    for bone in ("Head", "LeftArm", "RightLeg"):
        assert np.abs(weight_on(dense, bone)[: len(mesh.vertices)] - weight_on(plain, bone)).mean() < 0.005
