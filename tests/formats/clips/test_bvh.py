import contextlib
import random
import re
from dataclasses import replace

import numpy as np
import pytest

from autorig.formats.clips.bvh import encode_bvh, parse_bvh, read_bvh
from autorig.model.errors import AutorigError, Unfit
from autorig.motion.range_of_motion import range_of_motion
from autorig.motion.retarget import retarget
from figures.figure import Build
from tests.support.clips import bvh_text, posed, turn, walk
from tests.support.known_rig import known_rigged

pytestmark = pytest.mark.filterwarnings("error")

WALK = walk(6)
TEXT = bvh_text(WALK)
LINES = TEXT.splitlines()
FIRST_FRAME = LINES.index("MOTION") + 4  # as a line number


def read(tmp_path, content):
    path = tmp_path / "clip.bvh"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_bvh(path)


def with_line(number, text):
    return "\n".join([*LINES[: number - 1], text, *LINES[number:]])


@pytest.mark.parametrize("order", ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"])
def test_any_channel_order(tmp_path, order):
    motion = read(tmp_path, bvh_text(WALK, order))
    assert (motion.name, motion.fps, motion.names) == ("clip", 30, WALK.names)
    np.testing.assert_allclose(motion.positions, WALK.positions, atol=1e-5)
    np.testing.assert_allclose(motion.turns, WALK.turns, atol=1e-5)


VARIANTS = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace(" ", "\t"),
    "no-break spaces": TEXT.replace(" ", "\xa0"),
    "blank lines": TEXT.replace("\n", " \n\n"),
    "decimal commas": TEXT.replace(".", ","),
    "lower case": TEXT.lower(),
    "braces on the line": re.sub(r"\s+{", " {", TEXT),
    "comments": "# made by hand\n" + TEXT + "// the end",
    "colons": TEXT.replace("Frames: ", "Frames : ").replace("Time: ", "Time:"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_files_as_people_save_them(tmp_path, variant):
    motion = read(tmp_path, VARIANTS[variant])
    assert motion.fps == 30
    np.testing.assert_allclose(motion.positions, WALK.positions, atol=1e-5)


def test_names_keep_their_spaces_and_accents(tmp_path):
    assert "Tête 1" in read(tmp_path, TEXT.replace("Head", "Tête 1").encode("cp1252")).names


@pytest.mark.parametrize("values", ["0 2 0", "0 0 0"], ids=["whole offset", "change only"])
def test_position_channels_on_every_joint(values):
    channels = "CHANNELS 4 Zrotation Xposition Yposition Zposition"
    text = f"""HIERARCHY ROOT a {{ OFFSET 0 0 0 {channels} JOINT b {{ OFFSET 0 2 0 {channels} }} }}
        MOTION Frames: 1 Frame Time: 0.1
        90 5 0 0 0 {values}"""
    np.testing.assert_allclose(parse_bvh(text, "").positions[0], [(5, 0, 0), (3, 0, 0)], atol=1e-9)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (with_line(1, "solid cube"), 1, "where HIERARCHY should be"),
        (with_line(4, "OFFSET 0 zero 0"), 4, "'zero'"),
        (with_line(5, "CHANNELS 3 Xrotation Yrotation Wrotation"), 5, "'Wrotation'"),
        (with_line(5, "CHANNELS 9999999999"), 5, "channel count"),
        (with_line(7, ""), 8, "where { should be"),
        (with_line(FIRST_FRAME - 4, ""), FIRST_FRAME - 3, "'MOTION'"),
        (with_line(FIRST_FRAME - 2, "Frames: 2000000000"), FIRST_FRAME - 2, "frame count"),
        (with_line(FIRST_FRAME - 2, "Frames: 0"), FIRST_FRAME - 2, "frame count"),
        (with_line(FIRST_FRAME - 2, "Frames: 2"), FIRST_FRAME + 5, "more frames than the 2"),
        (with_line(FIRST_FRAME - 1, "Frame Time: 0"), FIRST_FRAME - 1, "frame time is 0"),
        (with_line(FIRST_FRAME + 2, "1 2 3"), FIRST_FRAME + 2, "has 3 numbers"),
        (with_line(FIRST_FRAME + 1, "nan" + LINES[-1][8:]), FIRST_FRAME + 1, "'nan'"),
        (with_line(FIRST_FRAME + 1, "1e200" + LINES[-1][8:]), FIRST_FRAME + 1, "'1e200'"),
        ("\n".join(LINES[:-4]), len(LINES) - 4, "ends after 2 of the 6 frames"),
        ("\n".join(LINES[:9]), 9, "the file ends"),
        ("HIERARCHY\nROOT a {\n" + "JOINT b {\n" * 5000, 1026, "more than 1,024 joints"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_damage_is_named_by_its_line(tmp_path, text, line, cause):
    with pytest.raises(AutorigError, match=rf"clip\.bvh: line {line}: .*{re.escape(cause)}"):
        read(tmp_path, text)


@pytest.mark.parametrize("announced", [4, 5, 7, 8])
def test_a_frame_count_that_is_a_little_off_gets_a_note(tmp_path, announced):
    motion = read(tmp_path, with_line(FIRST_FRAME - 2, f"Frames: {announced}"))
    assert motion.notes == (f"clip announces {announced} frames and holds 6; all are played",)
    np.testing.assert_array_equal(motion.positions, read(tmp_path, TEXT).positions)


@pytest.mark.parametrize("seed", range(4))
def test_mutations_give_a_finite_motion_or_name_a_line(tmp_path, seed):
    dice, rig = random.Random(seed), known_rigged(Build(cells=40)).rig
    junk = [
        "",
        "{",
        "}",
        "0",
        "-1",
        "1e11",
        "1e-300",
        "inf",
        "JOINT",
        "ROOT",
        "End Site",
        "MOTION",
        "\n",
        "\0",
    ]
    sound = re.split(r"(\s+)", bvh_text(walk(2)))
    for _ in range(60):
        words = sound.copy()
        for place in dice.sample(range(0, len(words), 2), dice.choice([1, 1, 3])):
            words[place] = dice.choice([*junk, dice.choice(words)])
        try:
            motion = read(tmp_path, "".join(words))
        except AutorigError as error:
            assert re.match(r"line \d+: ", error.cause)
            continue
        with contextlib.suppress(Unfit):
            assert np.isfinite(retarget(motion, rig).moves()).all()


def test_what_we_write_reads_back():
    rig = known_rigged(Build(cells=40, arm_angle=45)).rig
    motion = range_of_motion(rig, fps=5)
    back = parse_bvh(encode_bvh(motion, rig.tips).decode(), "")
    order = [back.names.index(name) for name in rig.names]
    assert back.fps == 5
    np.testing.assert_allclose(back.positions[:, order], motion.positions, atol=1e-5)
    np.testing.assert_allclose(back.turns[:, order], motion.turns, atol=1e-5)
    top = back.positions[0, back.names.index("Head") + 1]
    np.testing.assert_allclose(top, rig.tips[rig.names.index("Head")], atol=1e-5)


def test_written_angles_pass_gimbal_lock_and_do_not_wrap():
    spin = np.arange(0, 720, 30)
    motion = posed({"Hips": turn("y", spin), "Head": turn("yxz", 20, 90, spin)}, len(spin))
    motion = replace(motion, names=tuple(f"bone {joint}" for joint in range(len(motion.names))))
    text = encode_bvh(motion, motion.rest).decode()
    back = parse_bvh(text, "")
    np.testing.assert_allclose(back.turns[:, back.names.index("bone_4")], motion.turns[:, 4], atol=1e-5)
    assert float(text.splitlines()[-1].split()[5]) == pytest.approx(spin[-1])
