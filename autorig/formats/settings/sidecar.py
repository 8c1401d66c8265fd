"""`mesh.autorig.json`: the options and pins that belong to the mesh beside it."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from autorig.formats.settings.pin_file import FILE_KEYS, NEWEST_FORMAT, check_keys, check_layout, parse_pins
from autorig.formats.settings.rig_file import FORMAT, readable_json
from autorig.formats.text import read_json
from autorig.model.document import Json
from autorig.model.errors import AutorigError
from autorig.model.options import BALL, PIECE, Options, axis_name, extra_names, follow_pairs
from autorig.model.pins import Pin, Pins

SUFFIX = ".autorig.json"

_NAMES = tuple(field.name for field in fields(Options))
_NEWER = ("follow", "separate", "extra")  # the options that format 1 lacks
_TEXT = ((str,), "text in quotes")
_TEXTS = ((str, list), "text, or a list of texts")
_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "resolution": ((int,), "a whole number"),
    "refine": ((bool,), "true or false"),
    "separate": ((bool,), "true or false"),
    "height": ((int, float), "a number"),
    "ignore": _TEXTS,
    "extra": _TEXTS,
    "author": _TEXTS,
    "follow": ((str, list, dict), 'a list like ["pack*=Spine2"]'),
    "meta": ((dict,), 'an object like {"name": "Hero"}'),
}


def sidecar_path(mesh: Path) -> Path:
    """Where a mesh's sidecar is, in any letter case, or where it would be."""
    path = mesh.with_name(mesh.stem + SUFFIX)
    try:
        if path.exists():
            return path
        names = os.listdir(path.parent)  # noqa: PTH208 (a batch's folder can be large, and paths are slow)
    except (OSError, ValueError):
        return path
    wanted, stems = path.name.casefold(), {name.rpartition(".")[0] for name in names} - {mesh.stem}
    # Beside both `Hero.obj` and `hero.obj`, `Hero.autorig.json` belongs to the first alone.
    found = [name for name in names if name.casefold() == wanted and name[: -len(SUFFIX)] not in stems]
    return path.with_name(min(found)) if found else path


def read_sidecar(path: Path) -> tuple[dict[str, Any], Pins]:
    """The fields of `Options` that the file sets, and its pins. Both are empty if there is no file."""
    if not os.path.lexists(path):
        return {}, ()
    data = read_json(path)
    if not isinstance(data, dict) or not isinstance(data.get("options", {}), dict):
        remedy = 'write it like {"format": 1, "options": {"height": 1.8}, "joints": []}'
        raise AutorigError(path, "this is not laid out as a sidecar", remedy)
    if misplaced := [name for name in _NAMES if name in data]:
        raise AutorigError(path, f'"{misplaced[0]}" is an option', 'move it inside "options": {...}')
    check_layout(data, (*FILE_KEYS, "options"), path)
    stored = data.get("options", {})
    check_keys(stored, _NAMES, '"options"', path)
    try:
        options = {name: _option(name, value, path) for name, value in stored.items() if value is not None}
        Options(**options)
    except ValueError as error:
        raise AutorigError(path, str(error), "change the option in this file") from None
    return options, parse_pins(data, path)


def _option(name: str, value: Any, path: Path) -> Any:
    kinds, description = _KINDS.get(name, _TEXT)
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    if type(value) not in kinds or (isinstance(value, list) and any(type(v) is not str for v in value)):
        raise ValueError(f"{name} is {description}, not {json.dumps(value, ensure_ascii=False)}")
    match name:
        case "ignore" | "author":
            return (value,) if isinstance(value, str) else tuple(value)
        case "extra":
            return extra_names(value)
        case "follow":
            return follow_pairs(value)
        case "meta":
            return meta_pairs(value)
        case "up" | "front":
            return axis_name(value)
        case "fingers" | "target" | "rest":
            return value.lower()
        case "height":
            return float(value)
        case "pin" | "rig":
            beside = path.parent / value.replace("\\", "/")
            if name == "pin":
                return beside
            # A template with no folder in its name, and no file here, is a bundled one.
            is_path = os.path.isfile(beside) or beside.parent != path.parent  # noqa: PTH113 (never raises)
            return str(beside) if is_path else value
    return value


def meta_pairs(meta: Mapping[str, object]) -> tuple[tuple[str, str], ...]:
    """VRM meta as `--meta KEY=VALUE` gives it. A list repeats its key."""
    return tuple(
        (key, str(item).lower() if isinstance(item, bool) else str(item))
        for key, value in meta.items()
        for item in (value if isinstance(value, list | tuple) else [value])
        if item is not None
    )


def encode_sidecar(options: Mapping[str, Any], pins: Pins, folder: Path = Path()) -> bytes:
    """options: fields of `Options`, as `read_sidecar` gives them. folder: where the file will lie."""
    stored = {name: _stored(name, options[name], folder) for name in _NAMES if options.get(name) is not None}
    stored = {name: value for name, value in stored.items() if value or name not in _NEWER}
    unnamed = any(re.fullmatch(f"{PIECE}|{BALL}", pattern) for pattern in options.get("ignore") or ())
    version = NEWEST_FORMAT if unnamed or stored.keys() & _NEWER else FORMAT
    latest = {pin.name: pin for pin in pins}.values()
    frames = [None if pin.frame is None else (pin.frame[:3] + 0.0).tolist() for pin in latest]
    shared = frames[0] if frames else None
    joints = [
        _joint(pin) | ({} if frame == shared else {"frame": frame})
        for pin, frame in zip(latest, frames, strict=True)
    ]
    data = {"format": version, "options": stored, "joints": joints}
    return readable_json(data | ({"frame": shared} if shared else {}))


def _stored(name: str, value: Any, folder: Path) -> object:
    if name == "pin" or (name == "rig" and Path(value).is_file()):
        return Path(os.path.relpath(value, folder)).as_posix()
    if name == "follow":
        return [f"{pattern}={bone}" for pattern, bone in value]
    if name != "meta":
        return value
    lists = {key: [item for other, item in value if other == key] for key, _ in value}
    return {key: items if len(items) > 1 else items[0] for key, items in lists.items()}


def _joint(pin: Pin) -> Json:
    return {"name": pin.name, "position": (pin.position + 0.0).tolist(), "role": pin.role}
