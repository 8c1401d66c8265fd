"""Things that are one skin with the body."""

import numpy as np
import pytest
import trimesh

from autorig.model import landmarks as lm
from autorig.skinning.seams import abreast
from figures.damage import joined
from figures.figure import Build, figure
from tests.support.fits import SPINE, fit_mesh, weight_below, weight_on
from tests.support.scans import scanned

PLAIN = Build(cells=48, hands="mitten", arm_angle=40)


def test_a_fused_cape_hangs_from_the_back_and_leaves_the_legs_their_own():
    build = Build(cells=48, hands="mitten", arm_angle=40, accessories=("cape",))
    rigged = fit_mesh(scanned(figure(build).mesh), fingers="none")
    x, y, z = rigged.mesh.vertices.T
    assert weight_on(rigged, *SPINE)[(y < 0.7) & (z < -0.17)].mean() > 0.9
    assert weight_below(rigged, "LeftUpLeg")[(y < 0.7) & (z > 0) & (x > 0.03)].min() > 0.9


def test_the_top_of_a_fused_staff_follows_the_hand_and_not_the_shoulder():
    grip = figure(PLAIN).joints["RightHandMiddle1"]
    way = np.array([0.2, 0.55, 0.12])
    staff = trimesh.creation.cylinder(0.025, segment=[grip - way / 2, grip + way])
    rigged = fit_mesh(scanned(joined(figure(PLAIN).mesh, staff)), fingers="none")
    top = np.linalg.norm(rigged.mesh.vertices - grip - way, axis=1) < 0.12
    assert weight_on(rigged, "RightHand")[top].min() > 0.95


def test_in_a_crouch_the_chest_is_not_abreast_of_the_thighs():
    marks = lm.nowhere()
    marks[lm.LEGS[:, :3]] = [[(x, 0.35, 0), (x, 0.3, 0.24), (x, 0.05, 0.1)] for x in (0.06, -0.06)]
    chest, knee = abreast(np.array([(0, 0.6, 0.15), (0, 0.3, 0.24)]), marks)[0]
    assert (chest < 0, knee) == (True, pytest.approx(1))
