import contextlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from autorig.capture.takes import Sensors
from autorig.formats.captures import table
from autorig.formats.captures.column_map import read_column_map
from autorig.formats.captures.reading import open_take
from autorig.jobs.solve import Choices, solve_take
from autorig.model.errors import AutorigError
from tests.support.takes import c3d_bytes, markers, motive_text, trc_text

ANGLES = "time,left_knee_flexion,pelvis_y\n0,10.5,0.9\n0.1,,0.9\n0.2,30.25,0.9\n"
MOT = "Coordinates\nnRows=2\ninDegrees=no\nendheader\ntime\t/jointset/k/knee_angle_r/value\tpelvis_ty\n0\t1.0\t0.9\n0.1\t0.5\t0.9\n"  # noqa: E501
SENSORS = (
    "DataType=Quaternion\nendheader\ntime\tpelvis_imu\tfemur_r_imu\n1\t1,0,0,0\t0.6,0.8,0,0\n1.1\t1,0,0,0\t\n"
)
MAP = Path(__file__).with_name("suit.map.json")


def short():
    points = markers().points[:4].copy()
    points[1, 0] = points[3, -1] = np.nan
    return replace(markers(), points=points)


def opened(folder, name, content, **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return open_take(folder / name, **options)


def as_spreadsheet(text):
    """A title, blank rows, semicolons, decimal commas, and UTF-16 with Windows' line ends."""
    rows = [row.replace("\t", ";").replace(",", ";").replace(".", ",") for row in text.splitlines()]
    return "\r\n".join(["Trial 3;;", ";;", *rows[:-1], ";;;", rows[-1], "", ";;"]).encode("utf-16")


WRITERS = {
    "a.trc": trc_text,
    "a.csv": motive_text,
    "a.C3D": c3d_bytes,
    "b.c3d": lambda take: c3d_bytes(take, 0.1),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_markers(tmp_path, name):
    contents = [WRITERS[name](short())]
    for content in contents + ([as_spreadsheet(contents[0])] if isinstance(contents[0], str) else []):
        take = opened(tmp_path, name, content)
        assert np.allclose(take.points, short().points, atol=0.1, equal_nan=True)
        assert (take.rate, take.unit, take.names[1][-3:]) == (60, 0.001, "T10")


def test_zeros_and_skipped_rows_are_gaps(tmp_path):
    points = markers().points[:4].copy()
    points[0, 2] = 0
    rows = (
        trc_text(replace(markers(), points=points))
        .replace("\t4\t40\t", "\t3\t40\t")
        .splitlines(keepends=True)
    )
    take = opened(tmp_path, "a.trc", "".join(rows[:-2] + rows[-1:]))
    assert np.isnan(take.points[..., 0]).sum(axis=1).tolist() == [1, 0, 40, 0]


def test_tables_of_angles_and_sensors(tmp_path):
    for content in (
        ANGLES,
        as_spreadsheet(ANGLES),
        ANGLES.replace("\n", ",remark\n"),
        ANGLES.replace("left_knee_flexion", '"Left knee flexion (deg)"'),
    ):
        assert np.allclose(
            opened(tmp_path, "a.csv", content).columns["left_knee_flexion"],
            (10.5, np.nan, 30.25),
            equal_nan=True,
        )
    columns = opened(tmp_path, "a.sto", MOT).columns
    assert np.allclose([columns["knee_angle_r"][0], columns["pelvis_ty"][0]], (57.2958, 0.9))
    sensors = opened(tmp_path, "a.sto", SENSORS)
    assert isinstance(sensors, Sensors) and sensors.quaternions[0, 1].tolist() == [0.8, 0, 0, 0.6]


def test_a_map_names_and_scales_columns(tmp_path):
    take = opened(tmp_path, "a.csv", "ms,A0,x\n0,0,5\n20,1023,7\n", column_map=read_column_map(MAP))
    assert take.times.tolist() == [0, 0.02]
    assert np.allclose(
        [take.columns["left_elbow_flexion"], take.columns["head_rotation"]], [(150, 0), (5, 7)]
    )
    (tmp_path / "m.json").write_text('{"columns": {"A0": "left_elbow"}}')
    with pytest.raises(AutorigError, match="try left_elbow_flexion"):
        read_column_map(tmp_path / "m.json")


@pytest.mark.parametrize("name", [*WRITERS, "a.mot"])
def test_a_file_that_is_cut_off_says_so(tmp_path, name):
    content = MOT if name == "a.mot" else WRITERS[name](markers(0.5))
    with pytest.raises(AutorigError, match="cut off"):
        opened(
            tmp_path, name, content[: len(content) * 9 // 10 - 1 if name == "a.mot" else len(content) // 2]
        )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ANGLES.replace("30.25", "abc"), "line 4, column 2 has 'abc'"),
        (ANGLES.replace("0.2,", "0.05,"), "runs backwards"),
        (ANGLES.replace("time", "when"), "--fps"),
        ("time,force\n0,1\n1,2\n", "--map"),
        (ANGLES.replace("0.2,", ","), "row 3 of its numbers has no time"),
        ("just words\n", "no rows of numbers"),
    ],
)
def test_a_bad_table_gets_a_clear_error(tmp_path, content, words):
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(AutorigError, match=words):
        solve_take(tmp_path / "a.csv", Choices())


def test_too_many_frames_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_FRAMES", 3)
    for name, write in WRITERS.items():
        with pytest.raises(AutorigError, match="too long"):
            opened(tmp_path, name, write(short()))


def test_damage_never_crashes_a_reader_or_a_solver(tmp_path):
    rng = np.random.default_rng(0)
    samples = {
        "a.trc": trc_text(short()),
        "a.csv": motive_text(short()),
        "b.csv": ANGLES,
        "a.mot": MOT,
        "a.sto": SENSORS,
    }
    samples = {name: text.encode() for name, text in samples.items()} | {"a.c3d": c3d_bytes(short())}
    pieces = [
        b"",
        b"\n",
        b"\t",
        b",",
        b'"',
        b"-",
        b"e99",
        b"nan",
        b"inf",
        b"\0",
        b"\xff\xff",
        b"0",
        b"999999999",
    ]
    for name, sound in samples.items():
        for round in range(60):
            data = bytearray(sound)
            for at in rng.integers(0, min(len(data), 1500), rng.integers(1, 4)):
                piece = pieces[rng.integers(len(pieces))]
                data[at : at + (len(piece) if name == "a.c3d" else rng.integers(3))] = piece
            (path := tmp_path / name).write_bytes(data)
            with contextlib.suppress(AutorigError):
                open_take(path)
                if round % 20 == 0:
                    assert np.isfinite(solve_take(path, Choices()).motion.turns).all()
