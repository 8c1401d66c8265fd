import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from autorig.formats.meshes.reading import load
from autorig.formats.meshes.writing import save
from autorig.model.errors import AutorigError
from autorig.model.options import TARGETS
from tests.support.clients import SCRIPTS, WARNING, run_blender, validate, validate_each
from tests.support.dressed import dressed


@pytest.mark.parametrize("suffix", [".glb", ".gltf", ".vrm", ".fbx", ".GLB"])
def test_a_saved_character_loads_again_and_has_the_same_bytes_each_time(tmp_path, suffix):
    rigged, first, second = dressed(lying=True), tmp_path / "a" / f"hero{suffix}", tmp_path / f"hero{suffix}"
    for path in (first, second):
        save(rigged, path, rest="as-is", author="An artist")
    assert {item.name for item in first.parent.iterdir()} == {first.name, "hero.rig.json"}
    assert first.read_bytes() == second.read_bytes()
    mesh = load(first).mesh
    assert len(mesh.faces) == len(rigged.mesh.faces)
    assert np.allclose(np.ptp(mesh.vertices, axis=0), np.ptp(rigged.mesh.vertices, axis=0), atol=1e-5)


def test_the_rig_file_of_a_rigged_file_is_named_as_the_command_names_it(tmp_path):
    assert save(dressed(), tmp_path / "hero.rigged.glb") == ()
    assert (tmp_path / "hero.rig.json").exists()


def test_an_input_is_never_overwritten(tmp_path):
    source = tmp_path / "hero.glb"
    source.write_bytes(b"mine")
    with pytest.raises(AutorigError, match="overwrite an input"):
        save(replace(dressed(), character=replace(dressed().character, path=source)), source)
    assert [item.read_bytes() for item in tmp_path.iterdir()] == [b"mine"]


def test_wrong_arguments_write_nothing(tmp_path):
    with pytest.raises(AutorigError, match=r"one of \.glb"):
        save(dressed(), tmp_path / "hero.obj")
    with pytest.raises(ValueError, match="target is one of"):
        save(dressed(), tmp_path / "hero.glb", target="maya")
    assert not list(tmp_path.iterdir())


def test_the_writer_imports_no_slow_library():
    code = "import sys, autorig.formats.meshes.writing; "
    code += "sys.exit(bool({'scipy', 'PIL', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.clients
def test_the_khronos_validator_has_no_complaint(tmp_path):
    targets = {tmp_path / f"{target}.glb": target for target in TARGETS}
    targets |= {tmp_path / "hero.gltf": None, tmp_path / "hero.vrm": None}
    for path, target in targets.items():
        save(dressed(lying=True), path, target=target, author="An artist")
    assert validate_each(list(targets), WARNING) == {path: [] for path in targets}


@pytest.mark.clients
def test_the_validator_does_complain_of_bad_weights(tmp_path):
    skin = replace(dressed().skin, weights=dressed().skin.weights * 3)
    save(replace(dressed(), skin=skin), path := tmp_path / "hero.glb")
    assert any(finding.startswith("ACCESSOR_WEIGHTS") for finding in validate(path))


@pytest.mark.clients
@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_blender_imports_it_at_its_size_and_the_left_knee_bends_the_left_shin_alone(tmp_path, suffix):
    rigged, path = dressed(lying=True), tmp_path / f"hero{suffix}"
    save(rigged, path)
    run_blender(SCRIPTS / "blender_probe.py", path, tmp_path / "seen.npz", "LeftLeg")
    seen, knee = np.load(tmp_path / "seen.npz"), rigged.rig.positions[rigged.rig.names.index("LeftLeg")]
    assert np.allclose(seen["rest"], rigged.mesh.vertices, atol=1e-5)
    assert set(seen["bones"]) == set(rigged.rig.names)
    assert seen["materials"].tolist() == ["Shirt", "Trousers"]
    assert (seen["images"].tolist(), seen["shapes"].tolist(), seen["uv_sets"].tolist()) == (
        [[16, 16]],
        ["Swell"],
        [2],
    )
    shift, (x, y, _) = seen["bent"] - seen["rest"], seen["rest"].T
    assert np.abs(shift[(x < 0) | (y > knee[1] + 0.1)]).max() < 1e-5
    assert shift[(x > 0) & (y < knee[1] - 0.15), 2].max() < -0.05  # backwards, as a knee goes


def test_meta_for_a_format_with_no_place_for_it_is_noted(tmp_path):
    assert "only a .vrm" in save(dressed(), tmp_path / "hero.glb", author="An artist")[0]
