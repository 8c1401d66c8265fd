import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from autorig.cli.fit import fit
from autorig.formats.settings.sidecar import encode_sidecar, read_sidecar
from autorig.model.errors import AutorigError
from autorig.model.patterns import matching_faces
from autorig.model.surface import weld
from figures.figure import Build, figure
from tests.support.fits import codes, fit_figure, fit_mesh, weight_on

HIKER = Build(accessories=("backpack",), cells=48, hands="mitten")


@pytest.mark.parametrize("bone", ["LeftArm", "leftupperarm", "upperarm_l"])
def test_a_part_follows_its_bone_and_nothing_else_changes(bone):
    pack = figure(HIKER).owners == "backpack"
    plain, rigged = fit_figure(HIKER), fit_figure(HIKER, follow=f"BACK*={bone}")
    assert (weight_on(rigged, "LeftArm")[pack] == 1).all()
    assert np.array_equal(rigged.skin.weights[~pack], plain.skin.weights[~pack])
    assert np.array_equal(rigged.rig.positions, plain.rig.positions)


def test_a_mesh_with_no_names_is_reached_by_star_piece_and_ball():
    made = figure(HIKER)
    mesh, pack = replace(made.mesh, parts=()), made.owners == "backpack"
    last = f"piece:{weld(mesh).shells.max()}"
    rigged = fit_mesh(mesh, follow={"*": "Head", last: "Hips", "cape": "Neck"})
    assert np.array_equal(weight_on(rigged, "Hips"), pack)
    assert np.array_equal(weight_on(rigged, "Head"), ~pack)
    assert not codes(rigged) & {"no_weights", "stretch"}
    assert any("--follow" in note and "matches no part" in note for note in rigged.notes)
    ball = matching_faces(mesh, "ball:{},{},{},0.05".format(*made.tips["Head"]))
    assert set(made.owners[mesh.faces[ball]].ravel()) == {"Head"}


def test_a_wrong_bone_or_spelling_is_refused():
    with pytest.raises(AutorigError, match=r"Spien2.*Spine2"):
        fit_figure(HIKER, follow="backpack=Spien2")
    for text in ("pack", "=Head", "pack="):
        result = CliRunner().invoke(fit, ["hero.obj", "--follow", text])
        assert (result.exit_code, "PATTERN=BONE" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("options", "version"),
    [
        ({"follow": (("a=b*", "Head"), ("*", "Hips"))}, 2),
        ({"ignore": ("piece:2",)}, 2),
        ({"ignore": ("hat",)}, 1),
    ],
)
def test_only_a_sidecar_that_needs_it_has_format_2(tmp_path, options, version):
    (path := tmp_path / "hero.autorig.json").write_bytes(encode_sidecar(options, ()))
    assert json.loads(path.read_bytes())["format"] == version
    assert read_sidecar(path)[0] == options
    assert encode_sidecar({"follow": ()}, ()) == encode_sidecar({}, ())


def test_a_stored_sidecar_of_format_2_opens_whole():
    path = Path(__file__).parents[1] / "stored" / "format2.autorig.json"
    options, pins = read_sidecar(path)
    assert (options["follow"], options["extra"]) == ((("pack*", "Spine2"),), ("tail", "twist"))
    assert encode_sidecar(options, pins) == path.read_bytes()
