"""Tables of numbers under some rows of words, as programs and spreadsheets save them."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from autorig.capture.takes import MAX_FRAMES, MAX_RATE, MAX_SAMPLES, MIN_RATE
from autorig.formats.damage import BadFile
from autorig.maths.arrays import Floats

MAX_HEAD_ROWS = 200
MAX_VALUE = 1e12  # beyond any length, angle or clock
COPY_AGAIN = "copy or export it again"
_BLANKS = frozenset(
    ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "-nan(ind)", "-1.#ind", "1.#qnan")
)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([.,' \u00a0\u202f\u2019])\d{3})(?:\1\d{3})*(?!\1)[.,]\d+")
_UNITS = {"m": 1.0, "meter": 1.0, "metre": 1.0, "cm": 0.01, "centimeter": 0.01, "centimetre": 0.01}
_UNITS |= {
    "mm": 0.001,
    "millimeter": 0.001,
    "millimetre": 0.001,
    "in": 0.0254,
    "inch": 0.0254,
    "inche": 0.0254,
}


@dataclass(frozen=True)
class Table:
    head: list[list[str]]  # the rows above the numbers, without blank ones
    values: Floats  # (N, C); NaN for a blank cell
    ends_short: bool  # the last row has no line end, and fewer cells than the one before

    def row(self, test: Callable[[str], object]) -> int | None:
        """The first row of the head that has a cell, in small letters, which passes the test."""
        return next(
            (n for n, row in enumerate(self.head) if any(test(cell.casefold()) for cell in row)), None
        )

    def check_whole(self, promised: float = np.nan) -> None:
        if len(self.values) < promised:
            cause = f"the file is cut off: it has {len(self.values):,} of its {promised:,.0f} rows"
            raise BadFile(cause, f"{COPY_AGAIN}; if you took rows out, correct the count in its header")
        if self.ends_short:
            raise BadFile("the file is cut off in the middle of a row", COPY_AGAIN)


def number(cell: str) -> float:
    """NaN for a blank. Raises ValueError for words."""
    try:
        return float(cell)
    except ValueError:
        text = unicodedata.normalize("NFKC", cell).strip().lstrip("'").replace("\u2212", "-")
    if text.casefold() in _BLANKS:
        return np.nan
    if match := _GROUPED.fullmatch(text):
        text = text.replace(match[1], "")
    return float(text.replace(",", "."))


def stated_number(cell: str) -> float:
    """A header's number, or NaN."""
    try:
        return number(cell)
    except ValueError:
        return np.nan


def metres_in(unit: str) -> float | None:
    return _UNITS.get(unit.strip().casefold().removesuffix("s"))


def delimiter_of(lines: list[str]) -> str:
    """Commas may be decimal, so they part cells only if nothing else does. " " is any white space."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    return next((mark for mark in "\t;|," if 2 * sum(mark in line for line in bare) > len(bare)), " ")


def cells_of(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(str(error)) from None


def read_table(text: str, *, spread: bool = False) -> Table:
    """spread: a cell may hold several numbers between commas, as OpenSim's quaternions do."""
    last = [line for line in text[-200_000:].split("\n") if re.search(r"\d", line)][-9:]
    delimiter, head = delimiter_of(last), list[list[str]]()
    rows: list[Floats] = []
    width, words = 0, dict[int, str]()
    for place, line in enumerate(_lines(text), 1):
        cells = cells_of(line, delimiter)
        if not any(cell.strip() for cell in cells) or (rows and line.lstrip().startswith("#")):
            continue
        if spread and (rows or _starts_numbers(cells[:1], 1)):
            cells = [cells[0], *(part for cell in cells[1:] for part in _four(cell))]
        if not rows and not _starts_numbers(cells, 2, head):
            head.append([cell.strip() for cell in cells])
            if len(head) > MAX_HEAD_ROWS:
                break
            continue
        if head and [cell.strip() for cell in cells[:2]] == head[-1][:2]:  # the header again
            continue
        rows.append(_numbers(cells, place, words))
        width = max(width, len(cells))
        check_size(len(rows), width // 3)
    if not rows:
        raise BadFile("it has no rows of numbers", f"check that it is a take, and {COPY_AGAIN}")
    values = np.full((len(rows), width), np.nan)
    for target, row in zip(values, rows, strict=True):
        target[: len(row)] = row
    for column, complaint in words.items():
        if not np.isnan(values[:, column]).all():  # a column of words alone holds remarks
            raise BadFile(f"{complaint}, which is not a number", "correct it, or leave the cell blank")
    values[~(np.abs(values) < MAX_VALUE)] = np.nan
    before = rows[-2] if len(rows) > 1 else rows[-1]
    short = len(rows[-1]) <= np.flatnonzero(~np.isnan(before)).max(initial=0)
    return Table(head, values, bool(short) and not text.endswith("\n"))


def check_size(frames: int, points: int) -> None:
    if frames > MAX_FRAMES or frames * points > MAX_SAMPLES:
        cause = f"it is too long: the limits are {MAX_FRAMES:,} frames, and {MAX_SAMPLES:,} points in all"
        raise BadFile(cause, "export a part of it, or fewer frames a second")


def checked_rate(rate: float) -> float:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise BadFile(
            f"its rate is {rate:g} frames a second", f"check its times, which are in seconds, or {COPY_AGAIN}"
        )
    return float(rate)


def with_gaps(points: Floats, frames: Floats | None = None) -> Floats:
    """(F, M, 3) points with NaN for every kind of gap: a blank, 0,0,0, or a row that `frames` skips."""
    points[~((np.abs(points) < MAX_VALUE).all(axis=-1) & points.any(axis=-1))] = np.nan
    if frames is None or len(frames) < 2:
        return points
    steps = np.diff(frames)
    if not ((steps >= 1) & (steps % 1 == 0)).all() or steps.min() > 1 or steps.max() == 1:
        return points
    check_size(count := int(frames[-1] - frames[0]) + 1, points.shape[1])
    whole = np.full((count, *points.shape[1:]), np.nan)
    whole[(frames - frames[0]).astype(int)] = points
    return whole


def _lines(text: str) -> Iterator[str]:
    return (match[1].replace("\0", "") for match in re.finditer(r"([^\n]*)\n?", text))


def _four(cell: str) -> list[str]:
    parts = cell.strip("~[]() ").split(",")
    return parts if len(parts) == 4 else [cell] * 4 if cell.strip() else [""] * 4


def _starts_numbers(cells: list[str], least: int, head: list[list[str]] | None = None) -> bool:
    """A row that is half numbers or more. TRC has one in its header, under `DataRate`, and Motive its IDs."""
    if head and any(cell.casefold() == "datarate" for cell in head[-1]):
        return False
    filled = [cell for cell in cells if cell.strip().casefold() not in _BLANKS]
    numbers = sum(not np.isnan(stated_number(cell)) for cell in filled)
    labelled = any(cell.strip().casefold() in ("id", "name") for cell in filled)
    return numbers >= min(least, len(cells)) and 2 * numbers >= len(filled) and not labelled


def _numbers(cells: list[str], place: int, words: dict[int, str]) -> Floats:
    """words: gets a complaint about the first cell of each column that is no number."""
    try:
        return np.array(cells, float)
    except ValueError:
        values = np.full(len(cells), np.nan)
    for column, cell in enumerate(cells):
        try:
            values[column] = number(cell)
        except ValueError:
            words.setdefault(column, f"line {place}, column {column + 1} has {cell.strip()[:30]!r}")
    return values
