import io
import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from autorig.formats.meshes.fbx.writing.takes import continuous_angles
from autorig.formats.meshes.writing import encode_document, save
from autorig.maths.rotations import axis_angle, to_matrix, to_quaternion
from tests.support.clients import SCRIPTS, through_autodesk_sdk
from tests.support.dressed import dressed, gathered, texture, unpack_glb, with_document, written

TIMES, DRIFT = np.arange(49) / 24, (1, 0, 2)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "hero.fbx"


def probe(path, *times):
    command = [sys.executable, SCRIPTS / "ufbx_probe.py", path, *map(str, times)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def image_of(hexadecimal):
    return np.array(Image.open(io.BytesIO(bytes.fromhex(hexadecimal))))


@pytest.mark.parametrize("target", ["gltf", "unreal"])
def test_ufbx_reads_the_skin_in_its_bind_pose(path, target):
    save(dressed(lying=True), path, target=target)
    result, seen = written(dressed(lying=True), target=target)[1], probe(path)
    (mesh,), rig = seen["meshes"], result.rig
    assert seen["warnings"] == []
    assert np.allclose(np.array(mesh["vertices"]) * seen["metres"], result.mesh.vertices, atol=1e-6)
    assert np.allclose([seen["nodes"][name][3] for name in rig.names], rig.positions * 100, atol=1e-4)
    assert tuple(mesh["clusters"]) == rig.names
    assert seen["bind_poses"] == [len(seen["nodes"]) - 1]
    for joint, cluster in enumerate(mesh["clusters"].values()):
        expected = np.sum(result.skin.weights * (result.skin.joints == joint), axis=1)
        weights = dict(cluster["weights"])
        assert np.allclose([weights.get(vertex, 0) for vertex in range(len(expected))], expected, atol=1e-6)
        assert np.allclose(cluster["rest"], np.eye(4, 3), atol=1e-4)


def test_layers_textures_and_shapes_are_there(path):
    assert save(dressed(), path) == (
        "the FBX leaves out cameras and lights; write a .glb to keep everything",
    )
    document, seen = dressed().character.document, probe(path)
    (mesh,) = seen["meshes"]
    assert mesh["corners"] == dressed().mesh.faces.ravel().tolist()
    assert np.allclose(mesh["normals"], gathered(document, "NORMAL"))
    assert np.allclose(mesh["uv"], gathered(document, "TEXCOORD_0") * (1, -1) + (0, 1))
    assert np.allclose(mesh["colours"], (1, 0.9547, 0.9063, 1), atol=1e-4)
    assert (mesh["face_materials"][0], mesh["face_materials"][-1]) == (0, 1)
    assert seen["textures"] == {"Shirt": {"DiffuseColor": texture().hex()}, "Trousers": {}}
    assert np.allclose(
        [shift for _, shift in mesh["shapes"]["Swell"]], 100 * gathered(document, "POSITION", 0)
    )
    assert {"Head", "Head_mesh"} <= set(seen["nodes"])


def test_textures_that_fbx_cannot_hold_are_converted_or_noted(path):
    rigged, document = with_document(dressed())
    Image.new("RGB", (2, 2), (9, 50, 200)).save(webp := io.BytesIO(), "WEBP", lossless=True)
    for extension, data in (("EXT_texture_webp", webp.getvalue()), ("KHR_texture_basisu", b"\xabKTX 20\xbb")):
        image = document.append("images", {"name": "..\\Cloth", "bufferView": document.add_view(data)})
        document.append("textures", {"extensions": {extension: {"source": image}}})
    halved = {"KHR_texture_transform": {"scale": [0.5, 0.5], "offset": [0.25, 0]}}
    packed = {"metallicRoughnessTexture": {"index": 1, "extensions": halved}}
    document.json["materials"][1].update(
        pbrMetallicRoughness=packed, normalTexture={"index": 2, "texCoord": 1}
    )
    assert "textures that cannot be converted" in save(rigged, path)[0]
    seen = probe(path)
    greys = {slot: image_of(data)[0, 0] for slot, data in seen["textures"]["Trousers"].items()}
    assert greys == {"ShininessExponent": 50, "ReflectionFactor": 200}
    u, v = gathered(document, "TEXCOORD_0")[-1]
    assert np.allclose(seen["meshes"][0]["uv"][-1], (u / 2 + 0.25, 1 - v / 2))


def test_primitives_that_lack_what_the_others_have_still_merge(path):
    rigged, document = with_document(dressed())
    bare = document.json["meshes"][0]["primitives"][1]
    bare["attributes"] = {"POSITION": bare["attributes"]["POSITION"]}
    del bare["material"]
    save(rigged, path)
    seen, true = probe(path), gathered(dressed().character.document, "NORMAL")
    assert np.median(np.sum(seen["meshes"][0]["normals"] * true, axis=1)) > 0.999
    assert list(seen["textures"]) == ["Shirt", "Default"]


def spin(seconds):
    return axis_angle((1, 2, 0.3), 4 * seconds)


def write_spinning(path, target):
    """A character whose second joint spins and drifts. Returns the joint's name."""
    document, _ = written(dressed(), target=target)
    node, keys = document.json["skins"][0]["joints"][1], document.add(TIMES)
    tracks = {"rotation": to_quaternion(spin(TIMES)), "translation": np.outer(TIMES, DRIFT)}
    samplers = [{"input": keys, "output": document.add(values)} for values in tracks.values()]
    channels = [{"sampler": i, "target": {"node": node, "path": kind}} for i, kind in enumerate(tracks)]
    document.append("animations", {"name": "Spin", "samplers": samplers, "channels": channels})
    path.write_bytes(encode_document(document, path)[path])
    return document.json["nodes"][node]["name"]


@pytest.mark.parametrize("target", ["gltf", "unreal"])
def test_a_clip_becomes_a_take(path, target):
    name, halfway = write_spinning(path, target), TIMES[:-1] + 1 / 48
    seen = probe(path, *TIMES, *halfway)
    assert (seen["takes"], seen["rate"]) == ({"Spin": 2}, 24)
    shifts, quaternions, _ = zip(*(pose[name] for pose in seen["poses"]), strict=True)
    assert np.allclose(shifts[:49], 100 * np.outer(TIMES, DRIFT), atol=1e-3)
    assert np.allclose(to_matrix(quaternions[:49]), spin(TIMES), atol=1e-4)
    assert np.allclose(to_matrix(quaternions[49:]), spin(halfway), atol=0.05)


@pytest.mark.clients
@pytest.mark.parametrize("target", ["unity", "unreal"])
def test_autodesks_reader_finds_the_skin_the_texture_and_the_take(path, target):
    name, result = write_spinning(path, target), written(dressed(), target=target)[1]
    seen = unpack_glb(through_autodesk_sdk(path))
    names = np.array([node["name"] for node in seen.json["nodes"]])
    gaps, nearest = KDTree(result.mesh.vertices).query(gathered(seen, "POSITION"))
    assert gaps.max() < 1e-5
    heaviest = names[seen.json["skins"][0]["joints"]][gathered(seen, "JOINTS_0")[:, 0]]
    assert (heaviest == np.array(result.rig.names)[result.skin.joints[nearest, 0]]).all()
    assert texture() in seen.views
    (clip,) = seen.json["animations"]
    tracks = {
        channel["target"]["path"]: seen.read(clip["samplers"][channel["sampler"]]["output"])
        for channel in clip["channels"]
        if names[channel["target"]["node"]] == name
    }
    assert np.allclose(to_matrix(tracks["rotation"]), spin(TIMES), atol=1e-4)
    assert np.allclose(tracks["translation"], np.outer(TIMES, DRIFT), atol=1e-5)


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
def test_angles_run_on_through_two_whole_turns(axis):
    turns = axis_angle(axis, np.radians(np.arange(0, 720, 5)))
    angles = continuous_angles(turns)
    assert np.allclose(Rotation.from_euler("xyz", angles, degrees=True).as_matrix(), turns)
    assert np.abs(np.diff(angles, axis=0)).max() < 5.001


def test_angles_do_not_jump_where_a_tilted_body_turns_side_on():
    turns = axis_angle((0, 1, 0), np.radians(np.arange(0, 720, 5))) @ axis_angle((1, 0, 0), 0.3)
    assert np.abs(np.diff(continuous_angles(turns), axis=0)).max() < 5.001
