"""Seeded mutations: a damaged file is either refused in one line, or read into a sound character."""

import json
import random
import re
import subprocess
import sys

import numpy as np
import pytest

from autorig import AutorigError, load
from autorig.formats.meshes.gltf.packing import pack_glb
from autorig.formats.settings.pin_file import read_pins
from autorig.formats.settings.sidecar import read_sidecar
from autorig.formats.settings.template_file import find_template, read_template
from tests.support import sources
from tests.support.sources import SAMPLES, Gltf, write

ROUNDS = 200
FBX_ROUNDS = 8  # each starts a process
WORDS = [b"-1", b"0", b"3", b"nan", b"1e999", b"1e38", b"4294967295", b"9" * 30, b"", b"x", b"0.5", b"/"]
VALUES = [-1, 0, 1, 2, 3, 5, 2**31, 2**70, 0.5, 1e300, None, True, "", "x", [], [0], [[]], {}, {"a": 0}]


def mutated_bytes(data: bytes, chance: random.Random) -> bytes:
    start = chance.randrange(len(data))
    end = start + chance.randint(1, 40)
    number = chance.choice([*re.finditer(rb"[\d.]+", data)] or [re.match(b"", data)])
    return chance.choice(
        [
            data[:start],
            data[:start] + data[end:],
            data[:end] + data[start:],
            data[:start] + chance.randbytes(1) + data[start + 1 :],
            data[:start] + b"\xff" * 4 + data[start + 4 :],
            *[data[: number.start()] + chance.choice(WORDS) + data[number.end() :]] * 3,
        ]
    )


def mutated_json(tree, chance: random.Random):
    def places(value):
        keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
        return [place for key in keys for place in [(value, key), *places(value[key])]]

    tree = json.loads(json.dumps(tree))
    holder, key = chance.choice(places(tree))
    if chance.random() < 0.2:
        del holder[key]
    else:
        holder[key] = chance.choice(VALUES)
    return tree


def is_read(path) -> bool:
    try:
        character = load(path)
    except AutorigError as error:
        assert error.path == str(path) and "\n" not in str(error)
        return False
    sources.check_flat(character)
    pack_glb(character.document)
    return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*SAMPLES, "box.glb", "box.gltf", "box.mtl"])
def test_damaged_bytes(tmp_path, name):
    file = sources.rigged_gltf()
    files = SAMPLES | {
        "box.glb": file.glb(),
        "box.gltf": file.gltf().encode(),
        "box.mtl": sources.MTL.encode(),
    }
    for other, content in (files | {"skin.png": sources.picture()}).items():
        write(tmp_path / other, content)
    chance, outcomes = random.Random(name), set()
    for _ in range(FBX_ROUNDS if name == "box.fbx" else ROUNDS):
        write(tmp_path / name, mutated_bytes(files[name], chance))
        outcomes.add(is_read(tmp_path / name.replace(".mtl", ".obj")))
    assert outcomes == ({True} if name == "box.mtl" else {True, False})


@pytest.mark.filterwarnings("error")
def test_damaged_gltf_structure(tmp_path):
    file, chance = sources.rigged_gltf(), random.Random(0)
    trees = (mutated_json(file.tree(), chance) for _ in range(3 * ROUNDS))
    assert {is_read(write(tmp_path / "a.glb", file.glb(tree))) for tree in trees} == {True, False}


def _pins() -> dict:
    frame = np.eye(4)[:3].tolist()
    joint = {"name": "Head", "parent": "Neck", "position": [0, 1.5, 0], "role": "head", "unpose": frame}
    return {"format": 1, "joints": [joint | {"template_name": "Head"}], "warnings": [], "frame": frame}


def _sidecar() -> dict:
    options = {"up": "+z", "height": 1.8, "ignore": ["cape"], "refine": True, "resolution": 96}
    return _pins() | {"options": options | {"rig": "human", "pin": "a.json", "meta": {"name": "Hero"}}}


def _template() -> dict:
    return json.loads(find_template("human").read_text())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("read", "make"), [(read_pins, _pins), (read_sidecar, _sidecar), (read_template, _template)]
)
def test_damaged_settings(tmp_path, read, make):
    tree, chance, outcomes = make(), random.Random(read.__name__), set()
    text = json.dumps(tree, indent=1).encode()
    for _ in range(ROUNDS):
        for content in (mutated_bytes(text, chance), json.dumps(mutated_json(tree, chance))):
            try:
                read(path := write(tmp_path / "a.json", content))
                outcomes.add(True)
            except AutorigError as error:
                assert error.path == str(path) and "damaged" not in error.cause
                outcomes.add(False)
    assert outcomes == {True, False}


def many_instances() -> Gltf:
    file = Gltf()
    primitive = file.primitive()
    primitive["indices"] = file.accessor(np.tile(sources.FACES.ravel(), 10_000), "uint8")
    file.box(primitive)
    file.json["nodes"] *= 10_000
    return file


def many_overlapping_accessors() -> Gltf:
    file = Gltf()
    file.box()
    file.json["accessors"] += [file.json["accessors"][file.accessor(np.zeros(250_000))]] * 5000
    return file


def huge_sparse_accessor() -> Gltf:
    file = Gltf()
    file.box()
    file.json["accessors"][0] = {"componentType": 5126, "count": 2**31, "type": "VEC3"}
    return file


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.parametrize("make", [many_instances, many_overlapping_accessors, huge_sparse_accessor])
def test_small_files_that_unfold_are_refused_before_they_do(tmp_path, make):
    script = (
        "import resource, sys, autorig; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))\n"
        "try: autorig.load(sys.argv[1])\n"
        "except autorig.AutorigError as error: print(error.cause)"
    )
    path = write(tmp_path / "a.glb", make().glb())
    assert "the limit is" in subprocess.check_output([sys.executable, "-c", script, path], text=True)
