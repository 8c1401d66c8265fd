"""A table of joint angles that arrives a row at a time, as a serial device prints it."""

import re

import numpy as np

from autorig.capture.angles import bone_turns, column_name, convention_of, is_travel, unused
from autorig.capture.conventions import ANATOMICAL, OPENSIM
from autorig.capture.skeleton import for_rig
from autorig.capture.stream import Clock, Drops, Poses
from autorig.formats.captures.angle_tables import TIME_NAMES, named_columns
from autorig.formats.captures.column_map import ColumnMap
from autorig.formats.captures.table import MAX_VALUE, cells_of, delimiter_of, number
from autorig.formats.damage import BadFile
from autorig.maths.arrays import Floats

MAX_LINE = 16_384  # bytes; a row of every angle has under 2,000
PATIENCE = 200  # lines of a device's greeting, before its header or its first row
_KNOWN = {*ANATOMICAL.columns, *OPENSIM.columns}


class Rows:
    """Feed it bytes as they come. A bad row is counted and dropped; a blank cell keeps its last value."""

    def __init__(self, column_map: ColumnMap | None, fps: float | None, drops: Drops) -> None:
        self._map, self._rate, self._drops = column_map, fps or (column_map and column_map.rate), drops
        self._pending, self._overlong = b"", False
        self._header: list[str] | None = None
        self._delimiter, self._in_degrees = ",", "yes"
        self._held: Floats | None = None
        self._clock, self._greeting, self._count = Clock(), 0, 0
        self.notes: list[str] = []

    def feed(self, data: bytes, arrival: float) -> Poses | None:
        """data: b"" at the end of the stream. arrival: seconds, on any clock."""
        *lines, self._pending = re.split(rb"[\r\n]", (self._pending + (data or b"\n")).replace(b"\0", b""))
        if lines and self._overlong:
            lines, self._overlong = lines[1:], False
        if len(self._pending) > MAX_LINE:
            self._drops["bad"] += not self._overlong
            self._pending, self._overlong = b"", True
        texts = (line.decode(errors="ignore").strip("\ufeff ") for line in lines)
        rows = [row for text in texts if text.strip(",;\t") and (row := self._row(text)) is not None]
        return self._poses(np.array(rows), arrival) if rows else None

    def _row(self, line: str) -> Floats | None:
        if self._header is None and not self._starts(line):
            return None
        assert self._header is not None
        try:
            cells = cells_of(line, self._delimiter)
            if [cell.strip() for cell in cells] == self._header:  # the device has started again
                return None
            values = np.array([number(cell) for cell in cells])
        except ValueError:
            values = np.zeros(0)
        width = len(self._header)
        whole = len(values) >= width and np.isnan(values[width:]).all()
        if not whole or (np.abs(values) >= MAX_VALUE).any() or np.isnan(values).all():
            self._drops["bad"] += 1
            return None
        return values[:width]

    def _starts(self, line: str) -> bool:
        """Look for the header. True if this line is already a row, whose columns the map names by number."""
        if match := re.match(r"indegrees\s*=\s*(\w+)", line.casefold()):
            self._in_degrees = match[1]
        self._delimiter = delimiter_of([line])
        try:
            cells = [cell.strip() for cell in cells_of(line, self._delimiter)]
        except ValueError:
            cells = []
        numeric = all(re.fullmatch(r"[-+.,\deE]*", cell) for cell in cells)
        if self._map and not self._map.missing([] if numeric else cells, len(cells)):
            if numeric or not all(map(str.isdigit, self._map.rules)):
                self._header = [""] * len(cells) if numeric else cells
                return numeric
        elif not self._map and _KNOWN.intersection(map(column_name, cells)):
            self._header = cells
            return False
        self._greeting += 1
        if self._greeting > PATIENCE:
            raise self.no_header()
        return False

    @property
    def started(self) -> bool:
        return self._header is not None

    def no_header(self) -> BadFile:
        if self._map:
            return BadFile("no row has the columns that the map names", "correct the map")
        remedy = "start with a row like time,left_elbow_flexion, or say which column is which with --map FILE"
        return BadFile("no header row names a joint angle", remedy)

    def _poses(self, values: Floats, arrival: float) -> Poses | None:
        assert self._header is not None
        blank = np.isnan(values)
        for row in values:
            self._held = row[:] = np.where(np.isnan(row), 0 if self._held is None else self._held, row)
        columns = named_columns(self._header, values, self._map, self._in_degrees)
        stamps, convention = columns.pop("time", None), convention_of(columns)
        if not self._count:
            self.notes += unused(columns, convention)
        if stamps is None:
            counts = self._count + np.arange(len(values))
            stamps = counts / self._rate if self._rate else arrival + 1e-6 * counts
        self._count += len(values)
        clocks = [n for n, title in enumerate(self._header) if column_name(title) in TIME_NAMES]
        kept, times = [], []
        for index, stamp in enumerate(stamps):
            if blank[index, clocks].any():
                self._drops["bad"] += 1
            elif self._clock.advance(stamp):
                kept.append(index)
                times.append(self._clock.now)
            else:
                self._drops["late"] += 1
        if not kept:
            return None
        turns, hips = bone_turns({name: own[kept] for name, own in columns.items()}, convention, len(kept))
        return Poses(np.array(times), for_rig(turns), hips if any(map(is_travel, columns)) else None)
