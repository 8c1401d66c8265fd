"""The key-pose file: drawn points at given times."""

import json
from difflib import get_close_matches
from typing import Any

import numpy as np

from autorig.capture.flat.figure import LIMB_ENDS, POINT, POINTS
from autorig.capture.takes import Keys
from autorig.formats.captures.table import MAX_VALUE
from autorig.formats.damage import BadFile

FORMAT = 1
MAX_KEYS = 20_000  # twenty minutes, at sixteen a second
HINTS = {"towards": 1, "toward": 1, "away": -1}
_STYLES = {"stick": 1, "": 0}
_EXAMPLE = 'write each key like {"time": 0, "points": {"hips": [300, 400], "neck": [300, 250]}}'


def parse_keys(stored: Any) -> Keys:
    if stored.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise BadFile(
            f"its format is {stored['format']!r}, and this autorig reads {FORMAT}", "upgrade autorig"
        )
    keys = stored["keys"]
    if not isinstance(keys, list) or not keys:
        raise BadFile("there is no person in it: it has no keys", _EXAMPLE)
    if len(keys) > MAX_KEYS:
        raise BadFile(f"it has {len(keys):,} keys, and the limit is {MAX_KEYS:,}", "split it")
    times, points = np.zeros(len(keys)), np.full((len(keys), len(POINTS), 2), np.nan)
    hints = np.zeros(points.shape[:2])
    for index, key in enumerate(keys):
        where = f"key {index + 1}"
        if not isinstance(key, dict) or not isinstance(key.get("points"), dict):
            raise BadFile(f'{where} has no "points"', _EXAMPLE)
        if not _is_number(time := key.get("time", 0 if len(keys) == 1 else None)):
            raise BadFile(f'{where} has no "time" in seconds', _EXAMPLE)
        times[index] = time
        for name, point in key["points"].items():
            if point is not None and not (
                isinstance(point, list) and len(point) == 2 and all(map(_is_number, point))
            ):
                raise BadFile(f"{name!r} in {where} is not two numbers", _EXAMPLE)
            points[index, _named(name, POINT, where)] = np.nan if point is None else point
        for name, way in key.get("depth", {}).items():
            hints[index, _named(name, LIMB_ENDS, where)] = _named(str(way), HINTS, where)
    style = str(stored.get("style") or "")
    order = np.argsort(times, kind="stable")
    if len(twice := np.flatnonzero(np.diff(times[order]) < 1e-4)):
        raise BadFile(f"two keys are at {times[order[twice[0]]]:g} s", "move one of them")
    return Keys(times[order], points[order], hints[order], _named(style, _STYLES, '"style"') == 1)


def stored_keys(keys: Keys) -> dict[str, Any]:
    entries = []
    for time, points, hints in zip(keys.times.tolist(), keys.points.round(3), keys.hints, strict=True):
        there = {name: at.tolist() for name, at in zip(POINTS, points, strict=True) if not np.isnan(at[0])}
        depth = {
            name: "towards" if hints[end] > 0 else "away" for name, end in LIMB_ENDS.items() if hints[end]
        }
        entries.append({"time": round(time, 6), "points": there} | ({"depth": depth} if depth else {}))
    return {"format": FORMAT} | ({"style": "stick"} if keys.stick else {}) | {"keys": entries}


def encode_keys(keys: Keys) -> bytes:
    """A key to a line, so that a change shows in a diff."""
    return (json.dumps(stored_keys(keys)).replace('{"time"', '\n  {"time"') + "\n").encode()


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < MAX_VALUE


def _named(name: str, known: dict[str, int], where: str) -> int:
    if name in known:
        return known[name]
    plain = {own.casefold(): value for own, value in known.items()}
    if (found := plain.get(name.strip().casefold().replace("_", ""))) is None:
        raise BadFile(
            f"{where} has {name[:40]!r}, which means nothing there",
            f"try {get_close_matches(name[:40], known, 1, 0)[0]}",
        )
    return found
