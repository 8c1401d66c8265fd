import re
from pathlib import Path

import numpy as np
import pytest
import trimesh

from autorig import AutorigError
from autorig.fitting import check
from autorig.model.mesh import Mesh
from autorig.model.rig import Skin
from autorig.model.surface import weld
from autorig.voxels.voxelise import solidify
from figures.damage import joined
from figures.figure import Build, figure
from tests.support.fits import LIMB_CODES, TOON, codes, fit_figure, fit_mesh, misses, wrapped

NOT_CHARACTERS = {
    "cube": trimesh.creation.box(),
    "crate": trimesh.creation.box([1, 0.7, 0.45]),
    "ball": trimesh.creation.icosphere(),
    "post": trimesh.creation.cylinder(0.15, 2),
    "cone": trimesh.creation.cone(0.5, 2),
    "ring": trimesh.creation.torus(1, 0.2),
}


def without(build, *owners) -> Mesh:
    made = figure(build)
    gone = np.char.startswith(made.owners[:, None], owners).any(axis=1)
    return Mesh(made.mesh.vertices, made.mesh.faces[~gone[made.mesh.faces].any(axis=1)])


@pytest.mark.parametrize("build", [Build(), Build(arm_angle=55), TOON, Build(accessories=("hat", "skirt"))])
def test_a_good_rig_draws_no_warning(build):
    assert not fit_figure(build).warnings


def test_arms_that_lie_against_the_body_are_placed():
    build = Build(arm_angle=90, girth=1.3, shoulders=0.9)
    assert misses(fit_figure(build), build).max() < 5


def test_an_arm_that_cannot_be_seen_gets_a_best_effort_and_a_warning_for_each():
    rigged = fit_mesh(wrapped())
    assert {d.part for d in rigged.warnings if d.code in LIMB_CODES} >= {"left arm", "right arm"}


def test_legs_inside_a_solid_gown_are_placed():
    gown = trimesh.creation.cylinder(0.22, segment=[[0, 0.15, 0], [0, 1, 0]])
    assert misses(fit_mesh(joined(figure().mesh, gown)), Build()).max() < 5


@pytest.mark.parametrize("arm_angle", [0, 50])
def test_a_gown_down_to_the_floor_is_not_refused(arm_angle):
    gown = trimesh.creation.revolve([[0, 0], [0.4, 0], [0.13, 1.1], [0, 1.1]])
    gown.vertices = gown.vertices[:, [0, 2, 1]]
    rigged = fit_mesh(joined(figure(Build(arm_angle=arm_angle)).mesh, gown))
    assert codes(rigged) & LIMB_CODES or misses(rigged, Build(arm_angle=arm_angle)).max() < 8
    assert misses(rigged, Build(arm_angle=arm_angle), ["LeftHand", "RightArm"]).max() < 3


def test_a_missing_leg_is_named():
    rigged = fit_mesh(without(Build(), "LeftUpLeg", "LeftLeg", "LeftFoot", "LeftToe"), up="+y", front="+z")
    assert any(doubt.code.startswith("leg_") and doubt.part == "left leg" for doubt in rigged.warnings)


def test_an_arm_cut_off_at_the_elbow_is_noticed():
    assert codes(fit_mesh(without(Build(), "LeftForeArm", "LeftHand"))) & {"uneven", "arm_fused"}


def test_a_bone_outside_the_body_is_named():
    rigged = fit_figure()
    volume = solidify(rigged.mesh.vertices / 1.75, rigged.mesh.faces, 1 / 64, 1)
    rig = rigged.rig.moved(np.diag([1 / 1.75] * 3 + [1]))
    knee = rig.names.index("LeftLeg")
    assert not list(check.check_inside(rig, np.arange(22), volume))
    rig.positions[knee, 2] += 0.15
    assert [(d.code, d.part) for d in check.check_inside(rig, np.arange(22), volume)] == [
        ("joint_outside", "LeftLeg")
    ]


def test_weights_that_tear_the_surface_are_noticed():
    rigged = fit_figure()
    surface = weld(rigged.mesh)
    vertex_of = np.unique(surface.point_of, return_index=True)[1]
    skin = Skin(rigged.skin.joints[vertex_of], rigged.skin.weights[vertex_of])
    assert not list(check.check_stretch(surface, rigged.rig, skin))
    skin.joints[::20] = rigged.rig.names.index("LeftHand")
    assert [doubt.code for doubt in check.check_stretch(surface, rigged.rig, skin)] == ["stretch"]


@pytest.mark.parametrize("shape", NOT_CHARACTERS.values(), ids=NOT_CHARACTERS)
def test_what_is_no_character_is_refused(shape):
    with pytest.raises(AutorigError, match=r"figure\.obj: it does not look like a character.*--pin"):
        fit_mesh(Mesh(np.array(shape.vertices), shape.faces.astype(np.int32)))


def test_triangles_with_no_area_are_refused():
    with pytest.raises(AutorigError, match="any area"):
        fit_mesh(Mesh(np.eye(3), np.array([[0, 1, 1], [1, 2, 2], [2, 2, 0]], np.int32)))


def test_a_limb_bone_with_no_weights_is_named():
    rigged = fit_figure()
    rig, surface = rigged.rig, weld(rigged.mesh)
    vertex_of, knee = np.unique(surface.point_of, return_index=True)[1], rig.names.index("LeftLeg")
    skin, body = rigged.skin.of(vertex_of), np.ones(len(surface.faces), bool)
    limbs = np.array([knee - 1, knee, knee + 1])
    assert not list(check.check_weights(surface, body, rig, skin, limbs))
    skin.joints[skin.joints == knee] = knee - 1
    assert [(d.code, d.part) for d in check.check_weights(surface, body, rig, skin, limbs)] == [
        ("no_weights", "LeftLeg")
    ]


def test_every_code_is_in_the_manual():
    raised = set(re.findall(r'Doubt\(\s*"(\w+)"', Path(check.__file__).read_text()))
    manual = (Path(__file__).parents[2] / "docs/warnings.md").read_text()
    assert raised == set(re.findall(r"^\| `(\w+)`", manual, re.MULTILINE))
