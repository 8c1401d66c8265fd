"""Figures of plain boxes and of cubes."""

import numpy as np
import pytest
import trimesh

from autorig.drawing.solids import cube_faces
from autorig.model.mesh import Mesh
from figures.damage import joined
from figures.figure import figure
from tests.support.fits import fit_mesh, joints, weight_below, weight_on

UNWELDED = np.array([[-0.002], [0.002]])
TRUNK, HEAD = [[-6, 12, -2], [6, 22, 2]], [[-3, 22, -3], [3, 28, 3]]
LEFT_LIMBS = {
    "Arm": [[6, 18, -2], [11, 22, 2]],
    "ForeArm": [[11, 18, -2], [16, 22, 2]],
    "Hand": [[16, 18, -2], [19, 22, 2]],
    "UpLeg": [[1, 7, -2], [5, 12, 2]],
    "Leg": [[1, 2, -2], [5, 7, 2]],
    "Foot": [[1, 0, -2], [5, 2, 4]],
}


def test_a_box_with_no_vertices_to_bend_at_follows_one_bone():
    lefts = np.array(list(LEFT_LIMBS.values()))
    corners = np.sort([TRUNK, HEAD, *lefts, *(lefts * (-1, 1, 1))], axis=1)
    boxes = [trimesh.creation.box(bounds=box + k * UNWELDED) for k, box in enumerate(corners)]
    whole = trimesh.util.concatenate(boxes)
    rigged = fit_mesh(Mesh(np.array(whole.vertices), whole.faces.astype(np.int32)))
    assert weight_on(rigged, "Hips", "Spine", "Spine1", "Spine2")[:8].min() > 0.99
    for box, bone in enumerate(["Head", "LeftArm", "LeftForeArm"], 1):
        assert weight_on(rigged, bone)[8 * box : 8 * box + 8].min() > 0.99, bone


def test_a_box_round_both_legs_does_not_follow_one_of_them():
    skirt = trimesh.creation.box(bounds=[[-0.22, 0.55, -0.17], [0.22, 0.95, 0.17]])
    rigged = fit_mesh(joined(figure().mesh, skirt))
    assert weight_below(rigged, "LeftUpLeg")[-8:].sum() == pytest.approx(
        weight_below(rigged, "RightUpLeg")[-8:].sum(), abs=1
    )


@pytest.mark.parametrize("head", [3, 4, 5])
def test_cubes_with_their_legs_in_one_block_get_an_ankle_in_each_half(head):
    solid = np.zeros((40, 34, 12), bool)
    solid[16:24, :22, 4:8] = solid[16:24, :2, 4:9] = solid[5:35, 19:22, 4:7] = True
    solid[20 - head : 20 + head, 22 : 22 + 2 * head, 6 - head : 6 + head] = True
    corners, faces, _ = cube_faces(solid)
    rigged = fit_mesh(Mesh(corners + 0.5, faces.astype(np.int32)))
    assert joints(rigged, ["LeftFoot", "RightFoot"])[:, 0] == pytest.approx([22, 18], abs=0.4)
