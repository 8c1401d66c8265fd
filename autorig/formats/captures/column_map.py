"""The map file: which of a user's own columns is which joint angle, and on what scale."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from autorig.capture.angles import column_name
from autorig.capture.conventions import ANATOMICAL
from autorig.formats.captures.table import MAX_VALUE, checked_rate
from autorig.formats.damage import BadFile, blaming
from autorig.formats.text import read_json
from autorig.maths.arrays import Floats
from autorig.motion.recognise import folded

FORMAT = 1
_EXAMPLE = 'write it like {"format": 1, "columns": {"A0": {"angle": "left_elbow_flexion", "from": [0, 1023], "to": [0, 150]}}}'  # noqa: E501


@dataclass(frozen=True)
class Rule:
    name: str
    gain: float
    offset: float

    def apply(self, values: Floats) -> Floats:
        return self.gain * values + self.offset


@dataclass(frozen=True)
class ColumnMap:
    rules: Mapping[str, Rule]  # by a column's title, or its number from 1
    rate: float | None  # rows a second, if there is no time column

    def rule(self, title: str, index: int) -> Rule | None:
        return self.rules.get(folded(title)) or self.rules.get(str(index + 1))

    def missing(self, header: list[str], width: int) -> list[str]:
        present = {*map(folded, header), *(str(n + 1) for n in range(width))}
        return [key for key in self.rules if key not in present]


def read_column_map(path: Path) -> ColumnMap:
    stored = read_json(path)
    with blaming(path):
        if not isinstance(stored, dict) or not isinstance(stored.get("columns"), dict):
            raise BadFile('it has no "columns"', _EXAMPLE)
        if stored.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
            raise BadFile(
                f"its format is {stored['format']!r}, and this autorig reads {FORMAT}", "upgrade autorig"
            )
        _check_keys(stored, ("format", "columns", "rate"))
        rules = {folded(key): _rule(key, entry) for key, entry in stored["columns"].items()}
        return ColumnMap(rules, checked_rate(float(stored["rate"])) if "rate" in stored else None)


def _check_keys(entry: dict[str, Any], known: tuple[str, ...]) -> None:
    if strange := [key for key in entry if key not in known]:
        raise BadFile(f"it has the key {strange[0]!r}, which means nothing there", f"use {', '.join(known)}")


def _rule(key: str, entry: Any) -> Rule:
    entry = {"angle": entry} if isinstance(entry, str) else entry
    if not isinstance(entry, dict) or not isinstance(entry.get("angle"), str):
        raise BadFile(f'the column {key!r} has no "angle"', _EXAMPLE)
    _check_keys(entry, ("angle", "from", "to"))
    names = ("time", *ANATOMICAL.columns)
    if (name := column_name(entry["angle"])) not in names:
        remedy = f"try {' or '.join(get_close_matches(name, names, 2, 0))}"
        raise BadFile(f"there is no angle called {entry['angle']!r}", remedy)
    if "from" not in entry and "to" not in entry:
        return Rule(name, 1.0, 0.0)
    ends: list[Any] = [entry.get("from"), entry.get("to")]
    pairs = all(isinstance(pair, list) and len(pair) == 2 for pair in ends)
    if not pairs or not all(type(end) in (int, float) and abs(end) < MAX_VALUE for end in ends[0] + ends[1]):
        raise BadFile(f'the column {key!r} needs "from" and "to", each with two numbers', _EXAMPLE)
    (low, high), (first, last) = ends
    if abs(high - low) < 1 / MAX_VALUE:
        raise BadFile(f'the column {key!r} has the same two numbers in "from"', "give two different readings")
    return Rule(name, gain := (last - first) / (high - low), first - gain * low)
