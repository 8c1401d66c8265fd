from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from autorig.model.mesh import Mesh
from figures.figure import Build, figure
from tests.support.fits import TOON, codes, fit_mesh

TURNS = Rotation.create_group("O").as_matrix().round()
QUICK = {"fingers": "none", "resolution": 64}


def turned(build, turn) -> Mesh:
    mesh = figure(build).mesh
    return Mesh(mesh.vertices @ turn.T + [3, -2, 5], mesh.faces)


@pytest.mark.parametrize(
    ("build", "turns"),
    [
        (Build(), TURNS),
        (replace(TOON, arm_angle=30), TURNS[::3]),
        (Build(arm_angle=50, accessories=("hair", "skirt", "sword")), TURNS[1::3]),
    ],
    ids=["adult", "toon", "dressed"],
)
def test_all_24_orientations_are_found_from_the_shape(build, turns):
    for turn in turns:
        rigged = fit_mesh(turned(build, turn), axes=(None, None), **QUICK)
        assert rigged.frame[:3, :3] @ turn == pytest.approx(np.eye(3))


@pytest.mark.parametrize("declared", [("+z", "-y"), ("+y", "-z"), ("-y", "+z")])
def test_a_clear_shape_overrules_the_declared_axes(declared):
    assert fit_mesh(figure().mesh, axes=declared, **QUICK).frame == pytest.approx(np.eye(4))


def test_the_user_overrules_the_shape():
    rigged = fit_mesh(figure().mesh, up="y", front="-z", **QUICK)
    assert rigged.frame[:3, :3] == pytest.approx(np.diag([-1, 1, -1]))


def test_a_body_with_no_front_draws_a_warning_until_it_is_given_one():
    mesh = figure().mesh
    both_ways = Mesh(
        np.vstack([mesh.vertices, mesh.vertices * [1, 1, -1]]),
        np.vstack([mesh.faces, mesh.faces + len(mesh.vertices)]),
    )
    assert "orientation_unclear" in codes(fit_mesh(both_ways, axes=(None, None), **QUICK))
    assert "orientation_unclear" not in codes(fit_mesh(both_ways, up="+y", front="+z", **QUICK))
