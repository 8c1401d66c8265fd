"""What is in the file and is not the character."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh

from autorig.engines.export import export
from autorig.engines.target import load_target
from autorig.model.mesh import Mesh, Part
from figures.damage import joined
from figures.figure import Build, figure
from tests.support.fits import TOON, fit_figure, fit_mesh, joints, weight_on

A_POSE = Build(arm_angle=40)


def box(size, centre):
    return trimesh.creation.box(size).apply_translation(centre)


def copy(heading, x, build=A_POSE):
    mesh = figure(build).mesh
    other = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    return other.apply_transform(
        trimesh.transformations.rotation_matrix(heading, [0, 1, 0])
    ).apply_translation([x, 0, 0])


SCENES = {
    "boxes that float": [box([0.2, 0.2, 0.2], [1.1, 1.5, 0]), box([0.25, 0.2, 0.2], [-1.1, 0.7, 0.2])],
    "a crate close by": [box([0.35, 0.35, 0.35], [0.55, 0.175, 0.1])],
    "a pole near a hand": [box([0.05, 2.2, 0.05], [0.9, 1.1, 0])],
    "a wardrobe": [box([1.2, 2.2, 0.7], [1.6, 1.1, 0])],
    "a vast floor": [box([300, 0.05, 300], [20, -0.025, 0])],
    "a floor of two triangles": [
        trimesh.Trimesh([[-2, 0, -2], [2, 0, -2], [2, 0, 2], [-2, 0, 2]], [[0, 1, 2], [0, 2, 3]])
    ],
    "a turnaround sheet": [copy(np.pi / 2, -1.1), copy(np.pi, 1.7)],
}


@pytest.mark.parametrize("scene", SCENES)
def test_scenery_shapes_no_joint_follows_no_limb_and_is_named(scene):
    body = figure(A_POSE).mesh
    mesh = joined(body, *SCENES[scene])
    rigged = fit_mesh(
        replace(mesh, parts=(*body.parts, Part(("Set",), range(len(body.faces), len(mesh.faces)))))
    )
    assert np.array_equal(rigged.frame, np.eye(4))
    assert joints(rigged) == pytest.approx(joints(fit_figure(A_POSE)), abs=0.015)
    assert weight_on(rigged, "Hips")[len(body.vertices) :].min() > 0.999
    assert any("scenery" in note and "'Set'" in note for note in rigged.notes)
    assert not rigged.warnings


@pytest.mark.parametrize("prop", [box([0.2, 3, 0.2], [1.5, 1.5, 0]), box([0.8, 0.4, 0.8], [0, -0.2, 0])])
def test_scenery_plays_no_part_in_standing_it_on_the_origin_at_its_height(prop):
    body = figure(A_POSE).mesh
    rigged = fit_mesh(joined(body, prop), height=1.8, fingers="none")
    levels = export(rigged, load_target("unity"), "t-pose").written.mesh.vertices[: len(body.vertices), 1]
    assert (levels.min(), levels.max()) == pytest.approx((0, 1.8), abs=0.001)


def test_a_floor_under_short_legs_is_no_skirt():
    body = figure(Build(legs=0.55, arm_angle=40)).mesh
    rigged = fit_mesh(joined(body, box([2.5, 0.04, 2.5], [0, -0.018, 0])))
    assert weight_on(rigged, "Hips")[len(body.vertices) :].min() > 0.999


def test_a_bumpy_floor_that_is_one_surface_with_the_feet_is_left_out():
    body, (x, z) = figure(A_POSE).mesh, np.mgrid[-2:2:41j, -2:2:41j].reshape(2, -1)
    ground = np.stack([x, np.random.default_rng(0).normal(0, 0.003, len(x)), z], axis=1)
    ground[len(x) // 2] = body.vertices[body.vertices[:, 1].argmin()]
    corner = np.arange(41 * 41).reshape(41, 41)[:-1, :-1].ravel()
    faces = np.concatenate([corner[:, None] + [0, 1, 41], corner[:, None] + [1, 42, 41]])
    rigged = fit_mesh(joined(body, trimesh.Trimesh(ground, faces, process=False)))
    assert joints(rigged) == pytest.approx(joints(fit_figure(A_POSE)), abs=0.03)
    assert weight_on(rigged, "Hips")[len(body.vertices) :].mean() > 0.95
    assert any("under its feet" in note for note in rigged.notes)


@pytest.mark.parametrize("build", [Build(), TOON, Build(style="robot"), Build(accessories=("sword", "cape"))])
def test_no_part_of_a_character_is_scenery(build):
    assert not any("scenery" in note for note in fit_figure(build).notes)


def test_a_big_head_that_floats_over_its_body_is_no_second_figure():
    made = figure(TOON)
    head = made.owners == "Head"
    kept = head[made.mesh.faces].all(axis=1) | ~head[made.mesh.faces].any(axis=1)
    rigged = fit_mesh(Mesh(made.mesh.vertices + np.outer(head, [0, 0.07, 0]), made.mesh.faces[kept]))
    assert weight_on(rigged, "Head")[made.mesh.faces[kept & head[made.mesh.faces[:, 0]]]].mean() > 0.95


def test_a_tail_that_hangs_between_the_legs_follows_the_hips():
    body = figure().mesh
    tail = trimesh.creation.cylinder(0.04, segment=[[0, 0.9, -0.08], [0, 0.25, -0.55]]).subdivide_to_size(
        0.05
    )
    rigged = fit_mesh(joined(body, tail))
    assert weight_on(rigged, "Hips")[len(body.vertices) :][tail.vertices[:, 1] < 0.75].min() > 0.95
