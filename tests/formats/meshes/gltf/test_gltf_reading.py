"""Buffers, accessors and compression."""

import base64
import json

import DracoPy
import meshopt
import numpy as np
import pytest

from autorig import load
from autorig.formats.meshes.gltf import read_document
from tests.support.sources import (
    FACES,
    POINTS,
    UVS,
    Gltf,
    attribute,
    images,
    picture,
    refusal,
    rigged_gltf,
    write,
)


def draco_file(damage=lambda data: data):
    file = Gltf()
    data = DracoPy.encode(POINTS, FACES, quantization_bits=20, preserve_order=True)
    primitive = file.primitive()
    for accessor in file.json["accessors"]:
        del accessor["bufferView"]
    packed = {"bufferView": file.view(damage(data)), "attributes": {"POSITION": 0}}
    file.box(primitive | {"extensions": {"KHR_draco_mesh_compression": packed}})
    file.use("KHR_draco_mesh_compression")
    return file


def meshopt_file(damage=lambda data: data):
    file = Gltf()
    file.box()
    arrays = {"ATTRIBUTES": POINTS.astype("f4"), "TRIANGLES": FACES.astype("u2").ravel()}
    for view, (mode, rows) in zip(file.json["bufferViews"], arrays.items(), strict=True):
        data = damage(meshopt.encode_gltf_buffer(rows, mode))
        packed = {"buffer": 0, "byteOffset": len(file.blob), "byteLength": len(data), "mode": mode}
        packed |= {"count": len(rows), "byteStride": rows[0].nbytes}
        view.update(buffer=1, extensions={"EXT_meshopt_compression": packed})
        file.blob += data + bytes(-len(data) % 4)
    fallback = {"byteLength": 999, "extensions": {"EXT_meshopt_compression": {"fallback": True}}}
    file.json["buffers"] = [{"byteLength": len(file.blob)}, fallback]
    file.use("EXT_meshopt_compression")
    return file


def test_external_and_embedded_files_equal_the_glb(tmp_path):
    file = rigged_gltf()
    expected = file.load(tmp_path)
    write(tmp_path / "my data.bin", file.blob)
    write(tmp_path / "skin.png", picture())
    inline = "data:image/png;base64," + base64.b64encode(picture()).decode()
    for buffer, image in (("my%20data.bin", "skin.png"), (None, inline)):
        file.json["images"] = [{"uri": image}]
        character = load(write(tmp_path / "box.gltf", file.gltf(buffer)))
        assert np.array_equal(character.mesh.vertices, expected.mesh.vertices)
        assert images(character) == [picture()]
        assert len(character.companions) == (2 if buffer else 0)


def test_a_document_keeps_its_rig(tmp_path):
    document, _ = read_document(write(tmp_path / "a.glb", rigged_gltf().glb()))
    assert document.json["skins"][0]["joints"] == [1, 2]
    assert (document.read(document.json["animations"][0]["samplers"][0]["output"]) == 7).all()


def test_interleaved_and_sparse_accessors(tmp_path):
    file = Gltf()
    view = file.view(np.hstack([POINTS, UVS]).astype("f4").tobytes(), byteStride=20)
    primitive = file.primitive()
    primitive["attributes"] = {
        "POSITION": file.accessor(POINTS, bufferView=view),
        "TEXCOORD_0": file.accessor(UVS, bufferView=view, byteOffset=12),
    }
    sparse = {"count": 1, "indices": {"bufferView": file.view(b"\5"), "componentType": 5121}}
    sparse["values"] = {"bufferView": file.view(np.ones(3, "f4").tobytes())}
    morph = file.put("accessors", componentType=5126, count=8, type="VEC3", sparse=sparse)
    file.box(primitive | {"targets": [{"POSITION": morph}]})
    character = file.load(tmp_path)
    assert np.array_equal(character.mesh.vertices, POINTS)
    assert np.array_equal(attribute(character, "TEXCOORD_0"), UVS)
    assert attribute(character, "POSITION", target=0).sum(axis=1).tolist() == [0, 0, 0, 0, 0, 3, 0, 0]


def test_quantised_positions_become_floats(tmp_path):
    file = Gltf()
    primitive = file.primitive()
    primitive["attributes"]["POSITION"] = file.accessor(POINTS * 4, "int16")
    file.box(primitive, scale=[0.25] * 3)
    file.use("KHR_mesh_quantization")
    character = file.load(tmp_path)
    positions = attribute(character, "POSITION")
    assert positions.dtype == np.float32 and np.array_equal(positions, POINTS)
    assert "extensionsUsed" not in character.document.json
    primitive["attributes"]["TEXCOORD_0"] = file.accessor(UVS * 16, "int16")
    assert file.load(tmp_path).document.json["extensionsUsed"] == ["KHR_mesh_quantization"]


@pytest.mark.parametrize("make", [draco_file, meshopt_file])
def test_compressed_geometry_comes_out_plain(tmp_path, make):
    character = make().load(tmp_path)
    corners = character.mesh.vertices[character.mesh.faces]
    assert np.allclose(corners.sum(axis=1), POINTS[FACES].sum(axis=1), atol=1e-4)
    assert "compression" not in str(character.document.json)
    assert len(character.document.views) == 2


@pytest.mark.parametrize(("make", "name"), [(draco_file, "Draco"), (meshopt_file, "meshopt")])
def test_damaged_compression_is_named(tmp_path, make, name):
    assert name in refusal(write(tmp_path / "a.glb", make(lambda data: data[:20]).glb()))


def chain(count):
    return [{"children": [index + 1]} for index in range(count)] + [{"mesh": 0}]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda j: j["accessors"][0].update(count=9), "claims 9 items"),
        (lambda j: j["accessors"][0].update(count=2**40), "limit"),
        (lambda j: j["accessors"][0].update(count=7), "index, 7, is out of range"),
        (lambda j: j["bufferViews"][0].update(byteLength=10**6), "its buffer has only"),
        (lambda j: j["nodes"][0].update(children=[0]), "cycle"),
        (lambda j: j.update(nodes=chain(5000)), "nested more than 1,024"),
        (lambda j: j["nodes"][0].update(mesh=-1), "not the index"),
        (lambda j: j["nodes"][0].update(scale=[1e39] * 3), "infinite"),
        (lambda j: j["nodes"][0].update(scale=[1, 0, 1]), "flat"),
        (lambda j: j["meshes"][0]["primitives"][0].update(mode=1), "no triangles"),
        (lambda j: j["asset"].update(version="1.0"), "glTF 1.0"),
    ],
)
def test_faults_are_named(tmp_path, spoil, cause):
    file = Gltf()
    file.box()
    spoil(file.json)
    assert cause in refusal(write(tmp_path / "a.glb", file.glb()))


def test_nan_is_refused(tmp_path):
    file = Gltf()
    file.box()
    file.blob = np.float32("nan").tobytes() + file.blob[4:]
    assert "NaN" in refusal(write(tmp_path / "a.glb", file.glb()))


def test_whole_numbers_may_have_a_point_and_a_name_may_be_null(tmp_path):
    file = rigged_gltf()
    tree = json.loads(json.dumps(file.tree()), parse_int=float)
    tree["meshes"][0]["name"], tree["extras"] = None, {"weight": 2.0, "owner": None}
    loose, plain = load(write(tmp_path / "a.glb", file.glb(tree))), file.load(tmp_path)
    assert loose.document.views == plain.document.views
    assert json.dumps(loose.document.json["extras"]) == '{"weight": 2.0, "owner": null}'
