"""Files of takes. What a file holds picks the reader, since `.csv` and `.sto` each stand for several."""

import re
from pathlib import Path

import numpy as np

from autorig.capture.takes import Angles, Detections, Keys, Markers, Sensors, Views
from autorig.formats.captures.angle_tables import read_columns
from autorig.formats.captures.column_map import ColumnMap
from autorig.formats.captures.marker_tables import is_motive, is_trc, read_motive, read_trc
from autorig.formats.captures.table import read_table
from autorig.formats.damage import BadFile, blaming
from autorig.formats.text import read_bytes, read_text
from autorig.model.errors import AutorigError

TABLE_SUFFIXES = (".trc", ".csv", ".tsv", ".mot", ".sto")
POSE_SUFFIXES = (".json", ".pbtxt", ".toml")
TAKE_SUFFIXES = (".c3d", *TABLE_SUFFIXES, *POSE_SUFFIXES)

Take = Markers | Angles | Sensors | Keys | Detections | Views


def open_take(
    path: Path, column_map: ColumnMap | None = None, fps: float | None = None, cameras: Path | None = None
) -> Take:
    """fps: the rate of a take that states none. cameras: the calibration of a folder of cameras."""
    suffix = path.suffix.lower()
    if suffix not in TAKE_SUFFIXES and path.is_file():
        remedy = f"export it as one of {', '.join(TAKE_SUFFIXES)}; a clip goes straight to `autorig animate`"
        raise AutorigError(path, "autorig does not read takes in this format", remedy)
    with blaming(path), np.errstate(all="ignore"):
        if suffix in POSE_SUFFIXES or path.is_dir():
            from autorig.formats.captures.pose_files import open_poses

            return open_poses(path, cameras)
        if suffix == ".c3d":
            from autorig.formats.captures.c3d_file import read_c3d

            return read_c3d(read_bytes(path))
        text = read_text(path)
        table = read_table(text, spread=bool(re.search(r"(?i)datatype\s*=\s*quaternion", text[:4000])))
        if is_trc(table):
            return read_trc(table)
        if suffix == ".trc":
            raise BadFile("it has no row that starts with Frame# and names the markers")
        return read_motive(table) if is_motive(table) else read_columns(table, column_map, fps)
