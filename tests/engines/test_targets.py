from dataclasses import replace

import numpy as np
import pytest

from autorig.engines.target import load_target, roles_of
from autorig.formats.meshes.gltf.nodes import parents_of, world_matrices
from autorig.maths.rotations import affine, carry
from autorig.model.options import TARGETS
from tests.support.dressed import dressed, reduced, written

ENGINES = [target for target in TARGETS if target != "gltf"]
DIRECTIONS = {f"{s}{a}": (1 if s == "+" else -1) * np.eye(3)[i] for i, a in enumerate("xyz") for s in "+-"}


def frames(rigged, **options):
    """Each node's world matrix, and its parent's name, by name."""
    nodes = written(rigged, **options)[0].json["nodes"]
    names = [node["name"] for node in nodes]
    parents = [names[parent] if parent >= 0 else None for parent in parents_of(nodes)]
    return dict(zip(names, world_matrices(nodes), strict=True)), dict(zip(names, parents, strict=True))


def assert_axes(worlds, expected):
    for name, words in expected.items():
        wanted = np.column_stack([DIRECTIONS[word] for word in words.split()])
        assert np.diag(wanted.T @ worlds[name][:3, :3]).min() > np.cos(
            np.radians(50 if "Foot" in name else 20)
        ), name


@pytest.mark.parametrize("target", ENGINES)
def test_every_role_has_its_own_name_and_right_handed_axes(target):
    bones = load_target(target).bones
    assert set(bones) == set(dressed().rig.roles)
    assert len({bone.name for bone in bones.values()}) == 52
    assert all(np.linalg.det(bone.oriented(np.eye(3))) == 1 for bone in bones.values())
    assert roles_of([bone.name for bone in bones.values()]) == {b.name: role for role, b in bones.items()}


@pytest.mark.parametrize(
    ("target", "thumb", "little"),
    [
        ("gltf", "LeftHandThumb1", "RightHandPinky2"),
        ("mixamo", "mixamorig:LeftHandThumb1", "mixamorig:RightHandPinky2"),
        ("godot", "LeftThumbMetacarpal", "RightLittleIntermediate"),
        ("unity", "LeftThumbProximal", "RightLittleIntermediate"),
        ("unreal", "thumb_01_l", "pinky_02_r"),
        ("vrm", "leftThumbMetacarpal", "rightLittleIntermediate"),
    ],
)
def test_fingers_have_each_engines_names(target, thumb, little):
    rig = written(dressed(), target=target)[1].rig
    names = dict(zip(rig.roles, rig.names, strict=True))
    assert (names["leftThumbMetacarpal"], names["rightLittleIntermediate"]) == (thumb, little)


def test_by_default_y_runs_along_each_bone():
    rig, (worlds, _) = dressed().rig, frames(dressed())
    assert np.allclose([worlds[name][:3, :3] for name in rig.names], rig.axes, atol=1e-7)


def test_godot_gets_the_axes_of_its_humanoid_profile():
    worlds, parents = frames(dressed(), target="godot")
    assert (parents["Hips"], parents["Root"]) == ("Root", None)
    expected = {
        **dict.fromkeys(("Root", "Hips", "UpperChest", "Head"), "+x +y +z"),
        **{"LeftShoulder": "+z +x +y", "RightShoulder": "-z -x +y"},
        **dict.fromkeys(("LeftUpperArm", "LeftHand", "LeftIndexProximal"), "-z +x -y"),
        **dict.fromkeys(("RightUpperArm", "RightHand"), "+z -x -y"),
        **{"LeftLowerArm": "-y +x +z", "RightLowerArm": "+y -x +z"},
        **{"LeftUpperLeg": "-x -y +z", "RightLowerLeg": "+x -y -z", "LeftFoot": "-x +z +y"},
        "RightToes": "+x +z -y",
    }
    assert_axes(worlds, expected)


def test_unreal_gets_the_mannequins_axes():
    worlds, _ = frames(dressed(), target="unreal", rest="t-pose")
    expected = {
        **dict.fromkeys(
            ("pelvis", "spine_02", "head", "thigh_l", "calf_l", "foot_l", "ik_foot_l"), "+y -z -x"
        ),
        **dict.fromkeys(("thigh_r", "foot_r"), "-y +z -x"),
        **{"root": "+x -z +y", "ball_l": "+z +y -x", "upperarm_l": "+x -z +y", "lowerarm_r": "+x +z -y"},
        **{"hand_l": "+x -y -z", "middle_01_r": "+x +y +z"},
    }
    assert_axes(worlds, expected)


def test_unreal_gets_mannys_hierarchy_under_one_root():
    worlds, parents = frames(dressed(), target="unreal")
    chain = ["index_01_l"]
    while parents[chain[-1]]:
        chain.append(parents[chain[-1]])
    arm = ["index_01_l", "index_metacarpal_l", "hand_l", "lowerarm_l", "upperarm_l", "clavicle_l"]
    assert chain == [*arm, "spine_05", "spine_04", "spine_03", "spine_02", "spine_01", "pelvis", "root"]
    assert (parents["head"], parents["neck_02"], parents["ik_hand_l"]) == (
        "neck_02",
        "neck_01",
        "ik_hand_gun",
    )
    assert np.allclose(worlds["ik_hand_l"], worlds["hand_l"], atol=1e-7)


def test_vrm_bones_have_no_rotation():
    worlds, _ = frames(dressed(), target="vrm")
    assert np.allclose([worlds[role][:3, :3] for role in dressed().rig.roles], np.eye(3))


@pytest.mark.parametrize("target", ENGINES)
def test_an_engine_gets_the_character_standing_on_the_origin(target):
    rigged, away = dressed(), affine(np.eye(3), (5, -1, 3))
    rig = replace(rigged.rig, positions=carry(away, rigged.rig.positions), tips=carry(away, rigged.rig.tips))
    mesh = replace(rigged.mesh, vertices=carry(away, rigged.mesh.vertices))
    result = written(replace(rigged, frame=away, mesh=mesh, rig=rig), target=target)[1]
    assert result.mesh.vertices[:, 1].min() == pytest.approx(0)
    assert np.allclose(result.rig.positions[result.rig.roles.index("hips"), ::2], 0)
    assert any("stand on the origin" in note for note in result.notes)
    assert not written(rigged, target=target)[1].notes


def test_a_kept_pose_is_kept_and_noted():
    result = written(dressed(), target="unity", rest="as-is")[1]
    assert np.allclose(result.mesh.vertices, dressed().mesh.vertices, atol=0.02)
    assert any("expects a T-pose" in note for note in result.notes)


def test_a_joint_with_no_role_keeps_its_name_unless_the_engine_needs_it():
    rig = dressed().rig
    roles = tuple("" if role in ("chest", "leftToes") else role for role in rig.roles)
    names = tuple("Root" if name == "LeftToeBase" else name for name in rig.names)
    _, parents = frames(replace(dressed(), rig=replace(rig, names=names, roles=roles)), target="unreal")
    assert (parents["spine_05"], parents["Spine1"], parents["Root_2"]) == ("Spine1", "spine_01", "foot_l")


@pytest.mark.parametrize("target", ENGINES)
def test_a_rig_with_few_joints_gets_no_bones_that_need_the_others(target):
    few = reduced(dressed(), lambda role: role.endswith(("hips", "head", "UpperArm", "UpperLeg")))
    added = {"godot": ("Root",), "unreal": ("root", "ik_foot_root", "ik_hand_root")}.get(target, ())
    rig = written(few, target=target)[1].rig
    assert tuple(name for name, role in zip(rig.names, rig.roles, strict=True) if not role) == added
