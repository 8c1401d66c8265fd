"""Characters and clips as other programs store them, from file to file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import autorig
from autorig.formats.clips.gltf_reading import clip_names
from autorig.formats.clips.reading import open_clips
from autorig.formats.clips.vrma import encode_vrma
from autorig.formats.meshes.gltf import read_document
from autorig.formats.meshes.gltf.nodes import set_matrix, world_matrices
from autorig.formats.meshes.gltf.packing import pack_glb
from autorig.jobs.built_in import built_in
from autorig.jobs.puppet import read_puppet
from autorig.maths.rotations import axis_angle, to_quaternion
from autorig.model.document import Document
from benchmarks.playback import play_glb
from tests.support.clients import validate
from tests.support.clips import bvh_text, turn, walk
from tests.support.dressed import dressed
from tests.support.shared import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("error")

BONES = ("Hips", "Head", "LeftHand", "RightHandIndex3", "RightFoot", "LeftToeBase")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    autorig.save(dressed(), "hero.glb")
    return tmp_path


def points(path, clip=-1):
    worlds = play_glb(path, clip)[0]
    return np.stack([worlds[name][:, :3, 3] for name in BONES])


def edited(folder, name, edit):
    document, _ = read_document(folder / name)
    edit(document.json, {node.get("name"): index for index, node in enumerate(document.json["nodes"])})
    (folder / "edited.glb").write_bytes(pack_glb(document))
    return folder / "edited.glb"


def unmarked(tree, at):
    for node in tree["nodes"]:
        node.pop("extras", None)


def in_an_armature(tree, at):
    """In centimetres and lying on its back, with the nodes in some pose."""
    unmarked(tree, at)
    tree["nodes"][at["LeftForeArm"]]["rotation"] = to_quaternion(turn("x", 80)).tolist()
    lying = to_quaternion(turn("x", -90)).tolist()
    tree["nodes"].append({"rotation": lying, "scale": [100] * 3, "children": [at["Hips"]]})
    tree["scenes"][0]["nodes"] = [
        n if n != at["Hips"] else len(tree["nodes"]) - 1 for n in tree["scenes"][0]["nodes"]
    ]


def with_loose_feet(tree, at):
    """As an IK rig is exported: the feet hang on a root."""
    unmarked(tree, at)
    worlds, feet = world_matrices(tree["nodes"]), [at["LeftFoot"], at["RightFoot"]]
    for side, foot in zip(("Left", "Right"), feet, strict=True):
        del tree["nodes"][at[side + "Leg"]]["children"]
        set_matrix(tree["nodes"][foot], worlds[foot])
    tree["nodes"].append({"children": [at["Hips"], *feet]})
    tree["scenes"][0]["nodes"] = [
        n if n != at["Hips"] else len(tree["nodes"]) - 1 for n in tree["scenes"][0]["nodes"]
    ]
    del tree["skins"][0]["skeleton"]


@pytest.mark.parametrize(("edit", "unit"), [(unmarked, 1), (in_an_armature, 100), (with_loose_feet, 1)])
def test_an_artists_rig_moves_as_our_own_does_and_keeps_its_skin(folder, edit, unit):
    path = edited(folder, "hero.glb", edit)
    expected = points(autorig.animate("hero.glb", "run").output)
    for root_motion in (False, True):
        done = autorig.animate(path, "run", root_motion=root_motion)
        np.testing.assert_allclose(points(done.output) / unit, expected, atol=0.025)
        before, after = read_puppet(path), read_puppet(done.output)
        for puppet in (before, after):
            assert set(puppet.rig.names) >= set(dressed().rig.names)
        (mesh, skin), (new_mesh, new_skin) = before.surface(), after.surface()
        np.testing.assert_allclose(new_mesh.vertices / unit, mesh.vertices / unit, atol=1e-5)
        np.testing.assert_allclose(new_skin.weights, skin.weights)
        used = skin.weights > 0
        assert (np.array(after.rig.names)[new_skin.joints] == np.array(before.rig.names)[skin.joints])[
            used
        ].all()


@pytest.mark.parametrize(("target", "root"), [("gltf", "Root"), ("unreal", "root")])
def test_root_motion_leaves_the_poses_and_moves_the_root(folder, target, root):
    autorig.save(dressed(), "engine.glb", target=target)
    plain = play_glb(autorig.animate("engine.glb", "walk", "plain.glb").output, 0)[0]
    done = autorig.animate("plain.glb", "walk", "rooted.glb", root_motion=True)
    assert done.notes == ("added the root bone 'Root'",) * (target == "gltf")
    (old, _, _), (new, _, _) = play_glb(done.output, 0), play_glb(done.output, 1)
    hips = "Hips" if target == "gltf" else "pelvis"
    for name in set(plain) - {root, "ik_foot_root", "ik_hand_root"}:
        np.testing.assert_allclose([old[name], new[name]], [plain[name]] * 2, atol=1e-4)
    path = new[root][:, :3, 3]
    np.testing.assert_allclose(path[-1] - path[0], (0, 0, np.ptp(plain[hips][:, 2, 3])), atol=1e-4)
    assert autorig.animate(done.output, "run", root_motion=True).notes == ()


def test_our_fbx_is_a_character_and_a_clip(folder):
    expected = points(autorig.animate("hero.glb", "walk", "walking.glb").output)
    autorig.animate("hero.glb", "walk", "walking.fbx")
    both = autorig.animate("walking.fbx", "walking.fbx", "again.glb")
    assert both.clips == ("walk_2",)
    np.testing.assert_allclose(points(both.output, 0), expected, atol=1e-4)
    np.testing.assert_allclose(points(both.output, 1), expected, atol=0.015)
    (mesh, skin), (new_mesh, new_skin) = (read_puppet(name).surface() for name in ("hero.glb", "again.glb"))
    moves = open_clips(folder / "walking.glb")[0].read().moves()[9]
    posed = [
        each.deform(own.vertices, moves)[own.faces].mean(axis=1)
        for each, own in ((skin, mesh), (new_skin, new_mesh))
    ]
    np.testing.assert_allclose(*np.sort(posed, axis=1), atol=1e-5)


def ascii_fbx(motion, take):
    """A skeleton with no mesh, in centimetres, with its clip starting at the second second."""
    objects, links = (
        [f'AnimationStack: 1, "AnimStack::{take}", "" {{\n}}', 'AnimationLayer: 2, "AnimLayer::L", "" {\n}'],
        ['C: "OO",2,1'],
    )
    turns, offsets = motion.local()
    ticks = ",".join(str(round(46186158000 * (1 + time))) for time in motion.times)
    for joint, (name, parent) in enumerate(zip(motion.names, motion.parents, strict=True)):
        node, shift = 100 * (joint + 1), 100 * (motion.rest[joint] - (motion.rest[parent] if joint else 0))
        objects.append(
            f'Model: {node}, "Model::mixamorig:{name or joint}", "LimbNode" {{\nProperties70: {{\n'
            f'P: "Lcl Translation", "Lcl Translation", "", "A",{",".join(map(str, shift))}\n}}\n}}'
        )
        links.append(f'C: "OO",{node},{100 * (parent + 1)}')
        tracks = {"Rotation": Rotation.from_matrix(turns[:, joint]).as_euler("xyz", degrees=True)}
        for index, (slot, values) in enumerate(
            (tracks | ({} if joint else {"Translation": 100 * offsets[:, 0]})).items(), 1
        ):
            owner = node + 10 * index
            objects.append(f'AnimationCurveNode: {owner}, "AnimCurveNode::T", "" {{\n}}')
            links += [f'C: "OO",{owner},2', f'C: "OP",{owner},{node}, "Lcl {slot}"']
            for curve, (axis, column) in enumerate(zip("XYZ", values.T, strict=True), owner + 1):
                arrays = {"KeyTime": ticks, "KeyValueFloat": ",".join(map(str, column))}
                arrays |= {
                    "KeyAttrFlags": "4",
                    "KeyAttrDataFloat": "0,0,0,0",
                    "KeyAttrRefCount": str(len(column)),
                }
                body = "".join(
                    f"{key}: *{text.count(',') + 1} {{\na: {text}\n}}\n" for key, text in arrays.items()
                )
                objects.append(f'AnimationCurve: {curve}, "AnimCurve::", "" {{\n{body}}}')
                links.append(f'C: "OP",{curve},{owner}, "d|{axis}"')
    sections = {"FBXHeaderExtension": ["FBXVersion: 7400"], "Objects": objects, "Connections": links}
    return "; FBX 7.4.0 project file\n" + "".join(
        f"{key}: {{\n" + "\n".join(rows) + "\n}\n" for key, rows in sections.items()
    )


def test_an_ascii_fbx_with_no_mesh_plays_like_its_bvh(folder):
    (folder / "Walking.fbx").write_text(ascii_fbx(walk(31), "mixamo.com"), "utf-16", newline="\r\n")
    (folder / "walk.bvh").write_text(bvh_text(walk(31)))
    done = autorig.animate("hero.glb", ["Walking.fbx", "walk.bvh"])
    assert done.clips == ("Walking", "walk")
    np.testing.assert_allclose(points(done.output, 0), points(done.output, 1), atol=0.01)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Take 001"], ["file"]),
        (["metarigAction", "Reaction", "C4D Animation Take"], ["file_1", "Reaction", "file_3"]),
        (["Armature|mixamo.com|Layer0", "Run", "Unreal Take"], ["file_1", "Run", "file_3"]),
        (["Armature|Take cover", "Armature|ArmatureAction.001"], ["Armature|Take cover", "file"]),
    ],
)
def test_a_name_that_says_nothing_gives_way_to_the_files(names, expected):
    track = {"samplers": [{}], "channels": [{"sampler": 0, "target": {"node": 0, "path": "rotation"}}]}
    document = Document({"animations": [{"name": name} | track for name in names]})
    assert list(clip_names(document, "file").values()) == expected


def test_a_vrma_rests_in_a_t_pose_and_plays_back(folder):
    expected = points(autorig.animate("hero.glb", "run").output)
    path = autorig.animate("hero.glb", "run", "run.vrma").output
    np.testing.assert_allclose(points(autorig.animate("hero.glb", path).output), expected, atol=0.015)
    tree, motion = read_document(path)[0].json, open_clips(path)[0].read()
    moved = [c["target"] for c in tree["animations"][0]["channels"] if c["target"]["path"] != "rotation"]
    assert moved == [
        {"path": "translation"} | tree["extensions"]["VRMC_vrm_animation"]["humanoid"]["humanBones"]["hips"]
    ]
    hand, shoulder, toes = (
        motion.rest[motion.roles[role]] for role in ("leftHand", "leftUpperArm", "leftToes")
    )
    assert (hand[1:], toes[1]) == (pytest.approx(shoulder[1:], abs=0.01), pytest.approx(0, abs=0.01))


def test_a_vrma_keeps_the_ankles_as_high_as_they_stand_though_the_toes_turn_up(folder):
    rig = read_puppet("hero.glb").rig
    toes = [rig.roles.index(side + "Toes") for side in ("left", "right")]
    axes = rig.axes.copy()
    axes[toes] = axis_angle(np.array([1.0, 0, 0]), -0.5) @ axes[toes]
    Path("a.vrma").write_bytes(encode_vrma(built_in("idle", rig), replace(rig, axes=axes)))
    stored = open_clips(Path("a.vrma"))[0].read()
    ankle = stored.roles["leftFoot"]
    assert stored.positions[:, ankle, 1] == pytest.approx(stored.rest[ankle, 1], abs=0.003)


def test_a_clip_with_no_skin_may_move_one_bone(folder):
    def one_arm(tree, at):
        clip = tree["animations"][0]
        clip["channels"] = [c for c in clip["channels"] if c["target"]["node"] == at["rightUpperArm"]]

    autorig.animate("hero.glb", "run", "run.vrma")
    worlds = play_glb(autorig.animate("hero.glb", edited(folder, "run.vrma", one_arm)).output, 0)[0]
    right, left = (np.ptp(worlds[side + "Hand"][:, :3, 3], axis=0).max() for side in ("Right", "Left"))
    assert (right > 0.3, left) == (True, pytest.approx(0, abs=1e-5))


def test_a_clips_morph_tracks_are_left_out_with_a_note(folder):
    def smiling(tree, at):
        tree["animations"][0]["channels"].append({"sampler": 0, "target": {"node": 0, "path": "weights"}})

    path = edited(folder, autorig.animate("hero.glb", "run", "run.glb").output, smiling)
    assert autorig.animate("hero.glb", path).notes == ("the morph targets' tracks of run were left out",)


@pytest.mark.clients
def test_a_new_root_and_a_vrma_are_valid(folder):
    done = autorig.animate(edited(folder, "hero.glb", in_an_armature), "walk", root_motion=True)
    assert validate(done.output) + validate(autorig.animate("hero.glb", "idle", "a.vrma").output) == []


@needs_shared
@pytest.mark.parametrize(
    "name", ["cesium_man.glb", "godette.vrm", "rocketbox_male_binary.fbx", "astronaut_draco.glb"]
)
def test_real_characters_walk_forwards_on_the_floor(name):
    done = autorig.animate(SHARED / "inputs" / name, "walk", "walking.glb", root_motion=True)
    puppet, worlds = read_puppet(done.output), play_glb(done.output, -1)[0]
    joint = puppet.rig.roles.index("leftFoot")
    ankle, height = worlds[puppet.rig.names[joint]][:, :3, 3], np.ptp(puppet.rig.positions[:, 1])
    assert ankle[-1, 2] - ankle[0, 2] > 0.4 * height
    assert ankle[:, 1].min() == pytest.approx(puppet.rig.positions[joint, 1], abs=0.005 * height)


@needs_shared
def test_a_marker_take_is_solved_on_the_way():
    hips = points(autorig.animate("hero.glb", SHARED / "motions/opensim_walk.trc").output)[0]
    assert np.ptp(hips[:, ::2], axis=0).max() > 1.5
