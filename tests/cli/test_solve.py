"""`autorig solve` and `autorig measure`."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from autorig.cli import main
from autorig.formats.clips.reading import open_clips
from autorig.jobs.solve import read_take
from autorig.model.errors import AutorigError
from autorig.motion.recognise import recognise
from tests.support.takes import NAMES, c3d_bytes, markers, trc_text


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def limbs(path):
    motion = open_clips(path)[0].read()
    joints = recognise(motion)
    ends = [[joints[side + part] for part in chain] for side in ("left", "right") for chain in CHAINS]
    steps = np.diff(motion.positions[:, ends], axis=2)
    return steps / np.linalg.norm(steps, axis=-1, keepdims=True)


CHAINS = (("UpperArm", "LowerArm", "Hand"), ("UpperLeg", "LowerLeg", "Foot"))


@pytest.fixture
def take(tmp_path):
    (tmp_path / "walk.c3d").write_bytes(c3d_bytes(markers(0.2)))
    return tmp_path / "walk.c3d"


def test_a_take_becomes_the_same_clip_in_every_format(take):
    done = run("solve", take, "--debug", "--json")
    result, bvh = json.loads(done.stdout), take.with_suffix(".bvh")
    assert (result["output"], result["frames"], result["fps"]) == (str(bvh), 12, 60) and result[
        "residual"
    ] < 0.003
    assert (np.asarray(Image.open(result["debug"])) < 100).any()
    assert "residual" in run("solve", take, "-o", take.with_name("again.bvh")).stdout
    assert take.with_name("again.bvh").read_bytes() == bvh.read_bytes()
    assert run("solve", take, "-o", take.with_suffix(".glb")).exit_code == 0
    assert np.allclose(limbs(take.with_suffix(".glb")), limbs(bvh), atol=1e-3)
    assert run("solve", take, "-o", take.with_suffix(".fbx")).exit_code == 0
    assert b"LeftForeArm" in take.with_suffix(".fbx").read_bytes()


@pytest.mark.parametrize(("source", "suffix"), [(".c3d", ".csv"), (".bvh", ".mot")])
def test_the_table_solves_to_the_same_limbs(take, source, suffix):
    run("solve", take)
    table, again = take.with_name("angles" + suffix), take.with_name("again.bvh")
    assert run("measure", take.with_suffix(source), "-o", table, "--plot").exit_code == 0
    assert run("solve", table, "-o", again).exit_code == 0
    assert np.allclose(limbs(again), limbs(take.with_suffix(".bvh")), atol=np.radians(0.2))
    assert table.with_suffix(".png").exists()


def test_named_markers_give_an_angle_and_an_axis(tmp_path):
    named = replace(markers(), names=tuple(f"Ann:{name}" for name in NAMES))
    (take := tmp_path / "leg.trc").write_text(trc_text(named))
    hinge = "hinge=Ann:LUPA,Ann:LELB,Ann:LSHO:Ann:LFRM,lelb,LWRA"
    done = run("measure", take, "--angle", "knee=LTHI,LKNE,LANK", "--axis", hinge, "--json")
    result = json.loads(done.stdout)
    table = np.genfromtxt(result["output"], delimiter=",", names=True)
    a, b = (
        named.points[:, NAMES.index(end)] - named.points[:, NAMES.index("LKNE")] for end in ("LTHI", "LANK")
    )
    cosines = (a * b).sum(axis=1) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)
    assert np.allclose(table["knee"], np.degrees(np.arccos(cosines)), atol=1e-3)
    elbow = named.points[0, NAMES.index("LELB")] / 1000
    assert np.linalg.norm(result["axes"]["hinge"]["point"] - elbow) < 0.15


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["solve", "-o", "x.obj"], 2, "must end in"),
        (["solve", "--person", "Cy"], 1, "no person 'Cy'"),
        (["measure", "--angle", "knee=A,K"], 2, "three different markers"),
        (["measure", "--axis", "h=A,B,C"], 2, "two clusters"),
        (["measure", "--angle", "knee=LTHI,LKNE,NOPE"], 1, "no marker 'NOPE'; choose from C7"),
    ],
)
def test_mistakes_are_explained(take, arguments, status, words):
    done = run(arguments[0], take, *arguments[1:])
    assert done.exit_code == status and words in done.stderr
    assert list(take.parent.iterdir()) == [take]


def test_an_option_that_does_nothing_is_noted(tmp_path):
    (table := tmp_path / "a.csv").write_text("time,left_knee_flexion\n0,0\n0.1,10\n")
    assert "--stand does nothing" in run("solve", table, "--stand", 1).stderr


def test_other_commands_send_the_user_to_solve_for_its_options(tmp_path):
    (table := tmp_path / "a.csv").write_text("time,A0\n0,0\n0.1,10\n")
    with pytest.raises(AutorigError, match="with `autorig solve --map FILE`"):
        read_take(table)


def test_a_table_is_never_written_over_itself(tmp_path):
    (table := tmp_path / "a.csv").write_text(text := "time,left_knee_flexion\n0,0\n0.1,10\n")
    assert "overwrite an input" in run("measure", table, "-o", table).stderr and table.read_text() == text
