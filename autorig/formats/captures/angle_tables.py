"""Tables of joint angles, and of sensors' quaternions: OpenSim's .mot and .sto, and CSV."""

import csv
import io
import re
from collections.abc import Mapping

import numpy as np

from autorig.capture.angles import column_name, is_travel
from autorig.capture.takes import Angles, Sensors
from autorig.formats.captures.column_map import ColumnMap
from autorig.formats.captures.table import Table, checked_rate, stated_number
from autorig.formats.damage import BadFile
from autorig.maths.arrays import Floats

TIME_NAMES = ("time", "t", "times", "seconds", "time_s", "timestamp")
_PART = re.compile(r"(.+?)_(?:q|quat_?)?([wxyz0-3])")
_SCALAR_FIRST = str.maketrans("0123", "wxyz")


def read_columns(table: Table, column_map: ColumnMap | None, fps: float | None) -> Angles | Sensors:
    facts = {
        key.strip().casefold(): value.strip().casefold()
        for row in table.head
        for key, _, value in ["".join(row).partition("=")]
    }
    table.check_whole(stated_number(facts.get("nrows", "")))
    width = table.values.shape[1]
    header = _header(table)
    if facts.get("datatype") == "quaternion":
        names = [name for name in header[1:] if name]
        header = ["time", *(f"{name}_{part}" for name in names for part in "wxyz")]
    if not header and not column_map:
        raise BadFile("its columns have no names", "add a header row, or say which is which with --map FILE")
    columns = named_columns(header, table.values, column_map, facts.get("indegrees"))
    if "time" in columns:
        times = columns.pop("time")
    elif rate := fps or (column_map and column_map.rate) or stated_number(facts.get("datarate", "0")):
        times = np.arange(len(table.values)) / checked_rate(rate)
    else:
        raise BadFile(f"none of its {width} columns is called time", "add one, in seconds, or give --fps")
    if len(blank := np.flatnonzero(np.isnan(times))):
        raise BadFile(f"row {blank[0] + 1} of its numbers has no time", "fill it in, or take the row out")
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        raise BadFile(f"its time runs backwards after {times[back[0]]:g} s", "sort its rows by time")
    rows = np.diff(times, append=np.inf) > 0
    columns = {name: values[rows] for name, values in columns.items()}
    return _sensors(times[rows], columns) or Angles(times[rows], columns)


def named_columns(
    header: list[str], values: Floats, column_map: ColumnMap | None, in_degrees: str | None = None
) -> dict[str, Floats]:
    """(N, C) values by name, in degrees and metres, with `time` in seconds. A blank column is left out."""
    columns: dict[str, Floats] = {}
    for index, column in enumerate(values.T):
        title = header[index] if index < len(header) else ""
        name = column_name(title)
        if column_map and (rule := column_map.rule(title, index)):
            columns[rule.name] = rule.apply(column)
        elif name in TIME_NAMES:
            columns.setdefault("time", column / (1000 if re.search(r"[(\[]\s*ms", title.casefold()) else 1))
        elif name and name not in columns and not np.isnan(column).all():
            radians = in_degrees == "no" or re.search(r"[(\[]\s*rad", title.casefold())
            keeps = is_travel(name) or not radians or _PART.fullmatch(name)
            columns[name] = column if keeps else np.degrees(column)
    if column_map and (missing := column_map.missing(header, values.shape[1])):
        raise BadFile(f"it has no column {missing[0]!r}, which the map names", "correct the map")
    return columns


def encode_table(times: Floats, columns: Mapping[str, Floats], suffix: str) -> bytes:
    """CSV, or OpenSim's motion file for `.mot` and `.sto`. A gap is a blank cell, or there NaN."""
    plain, stream = suffix == ".csv", io.StringIO()
    if not plain:
        sizes = f"nRows={len(times)}\nnColumns={len(columns) + 1}"
        stream.write(f"Coordinates\nversion=1\n{sizes}\ninDegrees=yes\nendheader\n")
    delimiter = "," if plain else "\t"
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerow(["time", *columns])
    row = delimiter.join(["%.6f", *["%.5f"] * len(columns)]) + "\n"
    for values in np.column_stack([times, *columns.values()]).round(6) + 0.0:
        stream.write((row % tuple(values)).replace("nan", "" if plain else "NaN"))
    return stream.getvalue().encode()


def _header(table: Table) -> list[str]:
    """The row that names the time, or else the last. A row of units may lie between it and the numbers."""
    timed = [
        row for row in table.head if any(column_name(cell) in TIME_NAMES for cell in row) and len(row) > 1
    ]
    return timed[-1] if timed else table.head[-1] if table.head else []


def _sensors(times: Floats, columns: dict[str, Floats]) -> Sensors | None:
    parts: dict[str, dict[str, Floats]] = {}
    for name, values in columns.items():
        if match := _PART.fullmatch(name):
            parts.setdefault(match[1], {})[match[2].translate(_SCALAR_FIRST)] = values
    whole = {
        name: np.column_stack([own[part] for part in "xyzw"]) for name, own in parts.items() if len(own) == 4
    }
    return Sensors(times, tuple(whole), np.stack(list(whole.values()), axis=1)) if whole else None
