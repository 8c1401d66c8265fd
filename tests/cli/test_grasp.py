import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from scipy.spatial import KDTree

import autorig
from autorig.cli import main
from autorig.formats.meshes.gltf import read_document
from autorig.formats.meshes.gltf.packing import pack_glb
from autorig.jobs.grasp import _notes_on
from autorig.maths.rotations import carry
from autorig.model.document import Document
from tests.support.clients import ROOT, WARNING, run_blender, validate
from tests.support.clips import bvh_text, posed, turn
from tests.support.dressed import A_POSE, dressed
from tests.support.grasping import SHAPES, gaps, played, scattered
from tests.support.sources import picture

pytestmark = pytest.mark.filterwarnings("error")

BLENDER_HOLDS = """
import json, sys, bpy
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.import_scene.gltf(filepath=sys.argv[1])
for played in (item.animation_data for item in (*bpy.data.objects, *bpy.data.shape_keys)):
    if played:
        played.action = None
        for track in played.nla_tracks:
            track.mute = track.name != "grasp"
bpy.context.scene.frame_set(200)
graph, found = bpy.context.evaluated_depsgraph_get(), {"bone": bpy.data.objects["box"].parent_bone}
for item in bpy.data.objects:
    if item.type == "MESH" and item.parent:
        own = item.evaluated_get(graph)
        places = (own.matrix_world @ vertex.co for vertex in own.data.vertices)
        found["box" if item.name == "box" else "skin"] = [(x, z, -y) for x, y, z in places]
print(json.dumps(found))
"""


def grasp(*arguments, status=0):
    result = CliRunner().invoke(main, ["grasp", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def with_a_smile(document: Document) -> Document:
    """A clip that drives the character's own morph target."""
    node = next(k for k, node in enumerate(document.json["nodes"]) if "skin" in node)
    sampler = {"input": document.add(np.arange(2.0), bounds=True), "output": document.add(np.arange(2.0))}
    channel = {"sampler": 0, "target": {"node": node, "path": "weights"}}
    document.append("animations", {"name": "smile", "samplers": [sampler], "channels": [channel]})
    return document


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A textured box that is off its file's origin, and a character with a texture and a morph of its own."""
    folder = tmp_path_factory.mktemp("grasp")
    autorig.save(dressed(), folder / "hero.glb")
    (folder / "hero.glb").write_bytes(pack_glb(with_a_smile(read_document(folder / "hero.glb")[0])))
    box = SHAPES["box"][0]()
    rows = [f"v {x + 1} {y} {z}" for x, y, z in box.vertices] + [
        "vt 0.5 0.5",
        "mtllib box.mtl",
        "usemtl paint",
    ]
    (folder / "box.obj").write_text("\n".join(rows + [f"f {a}/1 {b}/1 {c}/1" for a, b, c in box.faces + 1]))
    (folder / "box.mtl").write_text("newmtl paint\nmap_Kd paint.png\n")
    (folder / "paint.png").write_bytes(picture())
    return folder


@pytest.fixture(autouse=True)
def folder(files, monkeypatch):
    monkeypatch.chdir(files)


@pytest.fixture(scope="module")
def holding(files):
    result = grasp(files / "hero.glb", files / "box.obj", "--record", files / "run.npz", "--json", "--gif")
    assert "warning:" not in result.stderr
    return json.loads(result.stdout), read_document(files / "hero.holding.glb")[0]


def box_gaps(points, place):
    return gaps("box", points, place @ np.array([[1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]))


def test_the_clip_ends_on_the_simulated_skin_round_the_object(holding):
    result, document = holding
    assert result["held"] and len(result["touching"]) >= 4 and 0 <= result["overlap"] < 2e-3
    vertices, faces, places = played(document, "grasp")
    near = faces[(box_gaps(vertices, places["box"])[faces] < 0.02).any(axis=1)]
    assert -2e-3 < box_gaps(scattered(vertices, near), places["box"]).min() < 5e-4
    record = np.load("run.npz")
    np.testing.assert_allclose(record["object"][record["shake"]], places["box"], atol=2e-3)

    rigid = document.copy()
    clip = rigid.json["animations"][-1]
    clip["channels"] = [channel for channel in clip["channels"] if channel["target"]["path"] != "weights"]
    assert box_gaps(played(rigid, "grasp")[0], places["box"]).min() < -2e-3


def test_the_record_runs_from_the_open_hand_to_the_end_of_the_shake(holding):
    record = np.load("run.npz")
    assert record["format"] == 1 and record["time"][-1] - record["time"][record["shake"]] == pytest.approx(3)
    nearest = [box_gaps(*frame) for frame in zip(record["skin"], record["object"], strict=True)]
    assert -np.min(nearest) <= holding[0]["overlap"] + 1e-4
    assert (nearest[-1] < 1e-3).sum() > 10 * (nearest[0] < 1e-3).sum()


def test_the_record_has_all_that_format_1_had(holding):
    stored, record = np.load(ROOT / "tests/stored/grasp.npz"), np.load("run.npz")
    for name, array in stored.items():
        assert (record[name].dtype, record[name].shape[2:]) == (array.dtype, array.shape[2:])


def test_the_object_keeps_its_texture_and_the_character_its_own_morph(holding, files):
    document = holding[1]
    tree = document.json
    index, node = next((k, node) for k, node in enumerate(tree["nodes"]) if node.get("name") == "box")
    assert [own["name"] for own in tree["nodes"] if index in own.get("children", ())] == ["RightHand"]
    material = tree["materials"][tree["meshes"][node["mesh"]]["primitives"][0]["material"]]
    texture = tree["textures"][material["pbrMetallicRoughness"]["baseColorTexture"]["index"]]
    assert document.views[tree["images"][texture["source"]]["bufferView"]] == picture()
    assert tree["meshes"][0]["extras"]["targetNames"][1:] == ["grasp"]
    before = read_document(files / "hero.glb")[0]
    np.testing.assert_array_equal(played(document, "smile")[0], played(before, "smile")[0])


def test_the_gif_shows_pressure_once_the_hand_has_closed(holding):
    def coloured(frame):
        film.seek(frame)
        palm = np.array(film.convert("RGB"), int)[80:, 2 * film.width // 3 :]
        return (np.ptp(palm, axis=2) > 60).sum()

    with Image.open(holding[0]["gif"]) as film:
        assert coloured(0) == 0 and coloured(film.n_frames - 1) > 100


@pytest.mark.clients
def test_the_validator_and_blender_agree(holding, files):
    assert validate(files / "hero.holding.glb", WARNING) == validate(files / "hero.glb", WARNING) == []
    shown = json.loads(run_blender(BLENDER_HOLDS, files / "hero.holding.glb").splitlines()[-1])
    vertices, _, places = played(holding[1], "grasp")
    assert shown["bone"] == "RightHand"
    assert np.abs(box_gaps(np.array(shown["box"]), places["box"])).max() < 1e-4
    assert KDTree(vertices).query(shown["skin"])[0].max() < 1e-4


def test_a_track_is_the_target_and_one_that_opens_drops_the_object(holding, files):
    curls = turn("z", 80 * np.sin(np.linspace(0, np.pi, 31)))
    fingers = {f"LeftHand{finger}{k}": curls.mT for finger in ("Index", "Middle") for k in (1, 2, 3)}
    (files / "clench.bvh").write_text(bvh_text(posed(fingers | {"LeftForeArm": turn("y", -40)}, 31)))
    result = grasp("hero.holding.glb", "box.obj", "--hand=left", "--track=clench.bvh", "-o", "tracked.gltf")
    assert "fell" in result.stdout and "warning: hero.holding.glb:" in result.stderr
    document = read_document(files / "tracked.gltf")[0]
    np.testing.assert_array_equal(played(document, "grasp")[0], played(holding[1], "grasp")[0])
    knuckles = []
    for frame in (0, 30, -1):
        places = played(document, "grasp_2", frame)[2]
        knuckles.append(carry(np.linalg.inv(places["LeftHand"]), places["LeftHandIndex3"][:3, 3]))
    assert np.linalg.norm(knuckles[1] - knuckles[0]) > 0.02 > 5 * np.linalg.norm(knuckles[2] - knuckles[0])
    assert places["LeftHand"][2, 3] - places["LeftForeArm"][2, 3] > 0.1  # the body plays the clip


def test_a_rigged_object_is_not_said_to_be_rigged_afresh():
    [note] = _notes_on(autorig.load("hero.glb"))
    assert note.startswith("in hero.glb, left out: 1 skin")


def test_the_same_input_gives_the_same_bytes(holding, files):
    grasp("hero.glb", "box.obj", "-o", "again.glb", "--record", "again.npz")
    assert (files / "again.glb").read_bytes() == (files / "hero.holding.glb").read_bytes()
    assert (files / "again.npz").read_bytes() == (files / "run.npz").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["stump.glb", "box.obj"], "stump.glb: its right hand has no finger bones"),
        (["hero.glb", "box.obj", "--size", 1], "box.obj: it is too large to hold"),
        (["hero.glb", "missing.obj"], "missing.obj: "),
        (["hero.glb", "box.obj", "--track", "box.mtl"], "box.mtl: "),
    ],
)
def test_what_cannot_be_done_names_its_file_and_writes_nothing(files, arguments, words):
    if "stump.glb" in arguments:
        autorig.save(dressed(replace(A_POSE, hands="ball")), "stump.glb")
    assert f"error: {words}" in grasp(*arguments, "-o", "never.glb", status=1).stderr
    assert not (files / "never.glb").exists()


@pytest.mark.parametrize(
    "flags",
    [
        "--friction -1",
        "--mass nan",
        "--size 0",
        "--at 1,2",
        "--turn a,b,c",
        "--shift inf,0",
        "-o x.fbx",
        "--clip x",
    ],
)
def test_wrong_usage(flags):
    grasp("hero.glb", "box.obj", *flags.split(), status=2)


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    assert "autorig[physics]" in grasp("hero.glb", "box.obj", status=1).stderr
