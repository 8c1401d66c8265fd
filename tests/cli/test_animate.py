import contextlib
import json
import random
import shutil
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import autorig
from autorig.cli import main
from autorig.formats.clips.bvh import read_bvh
from autorig.formats.clips.reading import open_clips
from autorig.formats.meshes.gltf import read_document
from autorig.model.options import TARGETS
from benchmarks.animation import fidelities, fidelity
from benchmarks.playback import play_glb
from tests.support.clients import ROOT, WARNING, run_blender, validate
from tests.support.clips import bvh_text, in_axes, joined, posed, turn, walk
from tests.support.dressed import dressed
from tests.support.shared import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("error")

LIBRARIES = {  # and a clip of each that strides
    SHARED / "motions/mannequiny_clips.glb": "run",
    SHARED / "motions/quaternius_library/AnimationLibrary_Godot_Standard.gltf": "Walk_Loop",
}
BLENDER_PLAYS = """
import json, sys, bpy
scenes = bpy.ops.import_scene
played = []
for path in sys.argv[1:]:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 30
    {"glb": scenes.gltf, "fbx": scenes.fbx, "bvh": bpy.ops.import_anim.bvh}[path[-3:]](filepath=path)
    armature = next(item for item in bpy.data.objects if item.type == "ARMATURE")
    first, last = map(round, armature.animation_data.action.frame_range)
    played.append(frames := [])
    for frame in range(first, last + 1):
        bpy.context.scene.frame_set(frame)
        frames.append({bone.name: list(armature.matrix_world @ bone.head) for bone in armature.pose.bones})
print(json.dumps(played))
"""


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    autorig.save(dressed(), folder / "hero.glb")
    (folder / "walk.bvh").write_text(bvh_text(walk()))
    return folder


@pytest.fixture(autouse=True)
def folder(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)


def animate(*arguments, status=0):
    result = CliRunner().invoke(main, ["animate", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def points(path, clip=0):
    return {name: world[:, :3, 3] for name, world in play_glb(path, clip)[0].items()}


def test_a_walk_from_file_to_file(folder):
    z_up = turn("x", 90)
    (folder / "take.BVH").write_text(bvh_text(in_axes(joined(posed({}), walk()), z_up, z_up, 100), "YXZ"))
    result = animate("hero.glb", "take.BVH", "-o", "out/walking.glb")
    assert result.stdout == "hero.glb -> out/walking.glb (take)\n"
    assert result.stderr == "note: take.BVH: left out the calibration pose at the start of take\n"
    found = fidelity(folder / "out/walking.glb", folder / "take.BVH")
    assert max(found.tilt, found.bend) < 2
    assert found.slide < 0.1


def test_the_measure_notices_another_motion(folder):
    (folder / "still.bvh").write_text(bvh_text(posed({}, 61)))
    found = fidelity(autorig.animate("hero.glb", "walk.bvh").output, folder / "still.bvh")
    assert min(found.tilt, found.bend, found.slide) > 20


def test_nothing_of_the_character_is_lost_and_the_bytes_repeat(folder):
    first = autorig.animate("hero.glb", "walk.bvh").output.read_bytes()
    animate("hero.glb", "walk.bvh", "-o", "again.glb")
    assert (folder / "again.glb").read_bytes() == first
    before, after = (read_document(folder / name)[0] for name in ("hero.glb", "again.glb"))
    assert after.views[: len(before.views)] == before.views
    for key, value in before.json.items():
        assert (
            after.json[key][: len(value)] if key in ("accessors", "bufferViews") else after.json[key]
        ) == value


@pytest.mark.parametrize("target", TARGETS)
def test_every_target_moves_alike(folder, target):
    autorig.save(dressed(), "engine.glb", target=target)
    plain, engine = (autorig.animate(name, "walk.bvh").output for name in ("hero.glb", "engine.glb"))
    names = [
        {
            joint["role"]: joint["name"]
            for joint in json.loads((folder / name).read_text())["joints"]
            if "role" in joint
        }
        for name in ("hero.rig.json", "engine.rig.json")
    ]
    ours, theirs = points(plain), points(engine)
    for role in ("head", "leftHand", "rightIndexDistal", "leftToes"):
        np.testing.assert_allclose(theirs[names[1][role]], ours[names[0][role]], atol=0.02)
    if target == "unreal":
        np.testing.assert_allclose(theirs["ik_hand_l"], theirs["hand_l"], atol=1e-5)
        np.testing.assert_allclose(theirs["root"], 0, atol=1e-6)


def test_several_clips_are_named_apart_and_can_be_picked_again(folder):
    animate("hero.glb", "-o", "tested.gltf")
    result = animate("tested.gltf", "walk.bvh", "walk.bvh", "-o", "library.glb", "--json")
    assert json.loads(result.stdout)["clips"] == ["walk", "walk_2"]
    assert autorig.animate("hero.glb", "library.glb").clips == ("range_of_motion", "walk", "walk_2")
    picked = autorig.animate("hero.glb", ["library.glb", "walk.bvh"], clip="WALK_2")
    assert picked.clips == ("walk_2", "walk")
    for name in ("Head", "LeftHand", "RightFoot"):  # a clip of our own comes back as it was
        np.testing.assert_allclose(
            points(picked.output)[name], points(folder / "library.glb", 2)[name], atol=0.01
        )


def test_in_place_fps_and_bvh(folder):
    animate("hero.glb", "walk.bvh", "--in-place", "--fps", "12", "-o", "spot.bvh")
    motion = read_bvh(folder / "spot.bvh")
    assert (motion.fps, len(motion.turns)) == (12, 25)
    assert set(motion.names) == {"", *dressed().rig.names}
    assert np.ptp(motion.positions[:, 0], axis=0).max() < 0.2


@pytest.mark.parametrize(("rates", "fastest"), [((60, 24), 60), ((24, 60), 60), ((24,), 24)])
def test_an_fbx_has_the_frame_rate_of_its_fastest_clip(folder, rates, fastest):
    for fps in rates:
        (folder / f"{fps}.bvh").write_text(bvh_text(replace(walk(9), fps=fps)))
    data = autorig.animate("hero.glb", [f"{fps}.bvh" for fps in rates], "takes.fbx").output.read_bytes()
    assert b"D" + np.float64(fastest).tobytes() in data.partition(b"CustomFrameRate")[2][:60]


def test_a_map_by_role_or_by_the_characters_bone(folder):
    (folder / "map.json").write_text('{"format": 1, "bones": {"head": "Spine1", "neck": null,}}', "utf-16")
    (folder / "flat.json").write_text('{"Head": "Spine1", "Neck": null}')
    plain, *mapped = (
        autorig.animate("hero.glb", "walk.bvh", bone_map=name).output.read_bytes()
        for name in (None, "map.json", "flat.json")
    )
    assert mapped[0] == mapped[1] != plain


def test_a_map_finds_a_name_however_its_accents_are_stored(folder):
    (folder / "take.bvh").write_text(bvh_text(walk()).replace("Spine1", "Brustk\u00f6rper"), "utf-8")
    (folder / "map.json").write_text('{"head": "brustko\u0308rper "}', "utf-8")
    worlds, _, _ = play_glb(autorig.animate("hero.glb", "take.bvh", bone_map="map.json").output)
    assert np.ptp(worlds["Head"][:, 1, 2]) < 1e-4  # the chest turns, and only the true head nods


def test_the_preview_moves(folder):
    assert (
        animate("hero.glb", "walk.bvh", "-o", "a.glb", "--gif").stdout == "hero.glb -> a.glb, a.gif (walk)\n"
    )
    with Image.open(folder / "a.gif") as gif:
        assert gif.n_frames * gif.info["duration"] == 2000
        first = np.asarray(gif.convert("L"), float)
        gif.seek(5)
        assert (np.abs(np.asarray(gif.convert("L")) - first) > 30).mean() > 0.01


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.glb", "absent.glb: there is no such file"),
        ("walk.bvh hero.glb", "name the character first"),
        ("hero.rig.json", "not a GLB"),
        ("bare.gltf", "bare.gltf: it has no rig; rig it"),
        ("hero.glb absent.bvh", "absent.bvh: there is no such file"),
        ("hero.glb walk.txt.zip", "reads no clips or takes in this format"),
        ("hero.glb amble", "no such file; name one, or one of idle,"),
        ("hero.glb trot", "no built-in trot for a biped"),
        ("hero.glb walk run -o two.vrma", "holds one clip"),
        ("hero.glb walk --root-motion -o a.vrma", "has no root bone"),
        ("hero.glb hero.glb", "it has no clip"),
        ("hero.glb walk.bvh cut.bvh", "cut.bvh: line 12: "),
        ("hero.glb walk.bvh --clip run", "no clip called 'run'; choose from walk"),
        ("hero.glb --clip run", "no file to take the clip"),
        ("hero.glb walk.bvh walk.bvh -o two.bvh", "holds one clip"),
        ("hero.glb walk.bvh -o walk.bvh", "would overwrite an input"),
        ("hero.glb -o hero.glb", "would overwrite an input"),
        ("hero.glb walk.bvh --map typo.json", "did you mean 'leftHand'"),
        ("hero.glb walk.bvh --map newer.json", "upgrade autorig"),
        ("hero.glb walk.bvh --map list.json", "not a bone map"),
        ("hero.glb walk.bvh --map odd.json", 'write "format": 1'),
        ("hero.glb walk.bvh --map twice.json", "head both 'Head' and 'Neck'"),
        ("hero.glb walk.bvh --map astray.json", "'head' stands outside"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(folder, arguments, message):
    files = {"typo.json": '{"lefHand": "x"}', "newer.json": '{"format": 2}', "list.json": "[]"}
    files |= {"odd.json": '{"format": null}', "twice.json": '{"head": "Head", "Head": "Neck"}'}
    files["astray.json"] = '{"bones": {}, "head": "Neck"}'
    files["bare.gltf"] = '{"asset": {"version": "2.0"}}'
    files["cut.bvh"] = "\n".join(bvh_text(walk()).splitlines()[:12])
    for name, text in files.items():
        (folder / name).write_text(text)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    (line,) = animate(*arguments.split(), status=1).stderr.splitlines()
    assert line.startswith("error: ")
    assert message in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    "arguments", ["-o a.obj", "--fps 0", "--fps nan", "--gif walk.bvh", "--in-place --root-motion"]
)
def test_wrong_usage(arguments):
    assert arguments.split()[0] in animate("hero.glb", *arguments.split(), status=2).stderr


@pytest.mark.clients
def test_the_validator_finds_nothing_new(folder):
    autorig.save(dressed(), "unreal.glb", target="unreal")
    (folder / "pose.bvh").write_text(bvh_text(replace(posed({}), name="pose")))
    animate("unreal.glb", "-o", "tested.glb")
    animate("tested.glb", "walk.bvh", "pose.bvh", "-o", "all.gltf")
    assert validate(folder / "all.gltf", WARNING) == validate(folder / "unreal.glb", WARNING)


@pytest.mark.clients
def test_blender_plays_the_clip(folder):
    files = [
        autorig.animate("hero.glb", "walk.bvh", folder / f"a.{end}").output for end in ("glb", "fbx", "bvh")
    ]
    expected, played = points(files[0]), json.loads(run_blender(BLENDER_PLAYS, *files).splitlines()[-1])
    for path, frames in zip(files, played, strict=True):
        for name in dressed().rig.names:
            x, y, z = np.array([frame[name] for frame in frames]).T
            np.testing.assert_allclose(
                np.column_stack([x, z, -y]), expected[name], atol=1e-3, err_msg=path.name
            )


@pytest.fixture(scope="module")
def man(tmp_path_factory):
    """A real A-posed body."""
    path = tmp_path_factory.mktemp("man") / "man.glb"
    autorig.save(autorig.fit(autorig.load(SHARED / "corpus/clean/human04_male_apose.glb")), path)
    return path


@needs_shared
def test_real_captures_keep_their_angles_and_their_footing(man):
    clips = sorted((SHARED / "motions").glob("*.bvh"))
    assert len(clips) >= 5
    for clip in clips:
        found = fidelity(autorig.animate(man, clip).output, clip)
        assert max(found.tilt, found.bend) < 2.5, clip
        assert found.slide < 1, clip


@needs_shared
@pytest.mark.clients
def test_a_real_capture_is_valid(man):
    assert validate(autorig.animate(man, SHARED / "motions/cmu_daz_pirouette.bvh").output) == []


@needs_shared
def test_real_game_clips_keep_their_angles_and_their_footing_on_a_toon():
    autorig.save(autorig.fit(autorig.load(ROOT / "meshes/toon.obj")), "toon.glb")
    for library in LIBRARIES:
        clips = open_clips(library)
        clips = clips[:: len(clips) // 10]
        found = fidelities(autorig.animate("toon.glb", library, clip=[c.name for c in clips]).output, clips)
        assert np.mean([max(each.tilt, each.bend) for each in found]) < 4
        assert np.nanmean([each.slide for each in found]) < 0.5


@needs_shared
@pytest.mark.parametrize(("library", "clip"), LIBRARIES.items())
def test_real_game_clips_stand_upright_on_the_ground(library, clip):
    moved = points(autorig.animate("hero.glb", library, clip=clip).output)
    assert (moved["Head"] - moved["Hips"])[:, 1].min() > 0.4
    assert (moved["LeftUpLeg"] - moved["RightUpLeg"])[:, 0].min() > 0.1
    assert np.ptp(moved["LeftFoot"][:, 2]) > 0.5
    assert moved["LeftToeBase"][:, 1].min() == pytest.approx(0.02, abs=0.04)


@pytest.mark.parametrize("damaged", ["character", "clip"])
def test_mutated_gltf_is_animated_or_refused(folder, damaged):
    (folder / "short.bvh").write_text(bvh_text(walk(4)))
    text = autorig.animate("hero.glb", "short.bvh", "good.gltf").output.read_text()
    dice, junk = random.Random(damaged), [None, -1, 0, 1, 3, 1e30, 1e300, "", "head", [], {}, [0, 0, 0], True]
    for _ in range(40):
        content = json.loads(text)
        holder, key = content, dice.choice(["nodes", "nodes", "skins", "animations"])
        while isinstance(holder[key], dict | list) and holder[key] and dice.random() < 0.95:
            holder = holder[key]
            key = dice.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = dice.choice(junk)
        (folder / "bad.gltf").write_text(json.dumps(content))
        files = ("bad.gltf", "short.bvh") if damaged == "character" else ("hero.glb", "bad.gltf")
        with contextlib.suppress(autorig.AutorigError):
            document, _ = read_document(autorig.animate(*files).output)
            for sampler in document.json["animations"][-1]["samplers"]:
                assert np.isfinite(document.read(sampler["output"])).all()
