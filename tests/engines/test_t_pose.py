from dataclasses import replace

import numpy as np
import pytest

from autorig.maths.rotations import axis_angle, unit
from tests.support.dressed import A_POSE, SWELL, dressed, gathered, reduced, vertex_normals, written

SIDES = pytest.mark.parametrize(("side", "sign"), [("left", 1), ("right", -1)])


def degrees_off(vector, direction):
    return np.degrees(np.arccos(np.clip(unit(vector) @ unit(direction), -1, 1)))


def bone(rig, role):
    joint = rig.roles.index(role)
    return rig.tips[joint] - rig.positions[joint], rig.axes[joint]


def edge_lengths(mesh):
    return np.linalg.norm(mesh.vertices[mesh.faces] - mesh.vertices[np.roll(mesh.faces, 1, axis=1)], axis=2)


@SIDES
def test_arms_are_level_palms_down_and_legs_straight(side, sign):
    rig = written(dressed(replace(A_POSE, lopsided=0.7)), rest="t-pose")[1].rig
    for part in ("UpperArm", "LowerArm", "Hand", "IndexProximal", "LittleDistal"):
        assert degrees_off(bone(rig, side + part)[0], (sign, 0, 0)) < 1.1
    for part in ("Hand", "MiddleIntermediate"):
        assert degrees_off(bone(rig, side + part)[1][:, 2], (0, -1, 0)) < 0.1
    for part in ("ThumbMetacarpal", "ThumbProximal", "ThumbDistal"):
        assert degrees_off(bone(rig, side + part)[0], (sign, 0, 1)) < 0.1
    for part in ("UpperLeg", "LowerLeg"):
        assert degrees_off(bone(rig, side + part)[0], (0, -1, 0)) < 1.1
    assert abs(bone(rig, side + "Foot")[0][0]) < 1e-9


@SIDES
def test_elbows_and_knees_keep_a_hint_of_their_bend(side, sign):
    rig = written(dressed(), rest="t-pose")[1].rig
    assert bone(rig, side + "UpperArm")[0][2] < 0 < bone(rig, side + "LowerArm")[0][2]
    assert bone(rig, side + "UpperLeg")[0][2] > 0 > bone(rig, side + "LowerLeg")[0][2]


def test_the_mesh_follows_and_stays_on_the_ground():
    rigged = dressed()
    posed = written(rigged, rest="t-pose")[1]
    hand = rigged.skin.joints[:, 0] == rigged.rig.roles.index("leftHand")
    shoulder = posed.rig.positions[posed.rig.roles.index("leftUpperArm")]
    assert abs(posed.mesh.vertices[hand, 1].mean() - shoulder[1]) < 0.01
    assert posed.mesh.vertices[:, 1].min() == pytest.approx(rigged.mesh.vertices[:, 1].min())
    assert np.median(edge_lengths(posed.mesh) / edge_lengths(rigged.mesh)) == pytest.approx(1)


def test_normals_tangents_and_morphs_follow():
    document, posed = written(dressed(), rest="t-pose")
    normals, true = gathered(document, "NORMAL"), vertex_normals(posed.mesh.vertices, posed.mesh.faces)
    assert np.quantile(np.sum(normals * true, axis=1), 0.1) > 0.97
    assert np.allclose(np.linalg.norm(normals, axis=1), 1, atol=1e-5)
    assert np.allclose(np.sum(normals * gathered(document, "TANGENT")[:, :3], axis=1), 0, atol=1e-5)
    assert np.allclose(gathered(document, "POSITION", 0), SWELL * normals, atol=1e-6)


def test_a_height_that_was_asked_for_holds_in_the_new_pose():
    posed = written(replace(dressed(), height=1.75), rest="t-pose")[1]
    assert np.ptp(posed.mesh.vertices[:, 1]) == pytest.approx(1.75)
    assert np.allclose(np.linalg.det(posed.rig.axes), 1)


def test_turning_a_palm_over_twists_the_whole_forearm_and_does_not_pinch_it():
    rigged = dressed(replace(A_POSE, arm_angle=0, elbow_bend=0, hands="ball", cells=80))
    forearm, hand = (rigged.rig.roles.index(role) for role in ("leftLowerArm", "leftHand"))
    axes = rigged.rig.axes.copy()
    axes[hand] = axes[hand] @ axis_angle((0, 1, 0), np.radians(110))
    twisted = written(replace(rigged, rig=replace(rigged.rig, axes=axes)), rest="t-pose")[1]
    plain = written(rigged, rest="t-pose")[1]
    arm = np.isin(rigged.skin.joints[:, 0], (forearm, hand))
    radii = [
        np.linalg.norm((r.mesh.vertices[arm] - r.rig.positions[hand])[:, 1:], axis=1)
        for r in (twisted, plain)
    ]
    assert np.min(radii[0] / radii[1]) > 0.8
    assert np.max(edge_lengths(twisted.mesh) - edge_lengths(plain.mesh)) < 0.01


def test_a_rig_with_few_joints_is_posed_too():
    few = reduced(dressed(), lambda role: role.endswith(("hips", "spine", "head", "UpperArm", "UpperLeg")))
    assert degrees_off(bone(written(few, rest="t-pose")[1].rig, "leftUpperArm")[0], (1, 0, 0)) < 1.1


@pytest.mark.parametrize(("name", "flip"), [("LeftHandThumb3", (1, -1, -1)), ("LeftHand", (-1, 1, -1))])
def test_a_bone_of_the_hand_that_is_reversed_is_not_turned_over(name, flip):
    rigged = dressed()
    axes = rigged.rig.axes.copy()
    axes[rigged.rig.names.index(name)] *= flip
    misread = written(replace(rigged, rig=replace(rigged.rig, axes=axes)), rest="t-pose")[1]
    assert np.abs(misread.mesh.vertices - written(rigged, rest="t-pose")[1].mesh.vertices).max() < 0.04
    assert f"leaves {name} as" in misread.notes[0]


def test_a_prop_that_reaches_below_the_feet_does_not_lift_them():
    rigged = dressed()
    vertices, held = (
        rigged.mesh.vertices.copy(),
        rigged.skin.joints[:, 0] == rigged.rig.roles.index("leftHand"),
    )
    vertices[held] += 3 * rigged.rig.axes[rigged.rig.roles.index("leftHand"), :, 2]
    posed = written(replace(rigged, mesh=replace(rigged.mesh, vertices=vertices)), target="unity")[1]
    assert posed.mesh.vertices[held, 1].max() < 0
    assert posed.mesh.vertices[~held, 1].min() == pytest.approx(0)
