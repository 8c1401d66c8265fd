import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from autorig.maths import rotations

HALF_TURNS = Rotation.from_rotvec(np.pi * rotations.unit([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, -1, 0]]))
TURNS = Rotation.concatenate([Rotation.random(200, 0), HALF_TURNS, Rotation.identity(1)])
MATRICES = TURNS.as_matrix()


def test_conversions_agree_with_scipy():
    assert np.allclose(rotations.to_matrix(3 * TURNS.as_quat()), MATRICES)
    assert np.allclose(Rotation.from_quat(rotations.to_quaternion(MATRICES)).as_matrix(), MATRICES)
    assert np.allclose(rotations.from_rotation_vector(TURNS.as_rotvec()), MATRICES)
    assert np.allclose(Rotation.from_rotvec(rotations.to_rotation_vector(MATRICES)).as_matrix(), MATRICES)


def test_one_rotation_needs_no_batch():
    turn = rotations.axis_angle([0, 0, 2], np.pi / 2)
    assert np.allclose(turn @ [1, 0, 0], [0, 1, 0])
    assert np.allclose(rotations.to_quaternion(turn), [0, 0, 0.5**0.5, 0.5**0.5])


def test_shortest_arc_arrives_by_the_least_angle_even_from_the_opposite_side():
    start = MATRICES[:, 0]
    for end in (MATRICES[::-1, 1], start, -start):
        arcs = rotations.shortest_arc(2 * start, end)
        assert np.allclose(np.einsum("nij,nj->ni", arcs, start), end)
        assert np.allclose(np.cos(Rotation.from_matrix(arcs).magnitude()), np.sum(start * end, axis=1))


def test_a_zero_direction_gives_no_turn():
    assert np.allclose(rotations.shortest_arc([[0, 0, 0], [1, 0, 0]], [0, 0, 0]), np.eye(3))


def test_bone_axes_are_a_rotation_even_when_the_hint_runs_along_the_bone():
    assert np.allclose(rotations.bone_axes(MATRICES[..., 1], MATRICES[..., 2] + MATRICES[..., 1]), MATRICES)
    assert np.allclose(np.linalg.det(rotations.bone_axes(MATRICES[..., 1], MATRICES[..., 1])), 1)


def test_products_and_interpolation_agree_with_scipy():
    quaternions = TURNS.as_quat()
    product = rotations.multiply(quaternions, quaternions[::-1])
    assert np.allclose(rotations.to_matrix(product), MATRICES @ MATRICES[::-1])
    between = rotations.slerp(quaternions[:99], quaternions[1:100], 0.3)
    expected = Slerp(np.arange(100), TURNS[:100])(np.arange(99) + 0.3)
    assert np.allclose(rotations.to_matrix(between), expected.as_matrix())
