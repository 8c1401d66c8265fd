"""Reading pins: a rig file, whole or cut down, or a list of names and positions written by hand."""

from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from autorig.engines.target import roles_of
from autorig.formats.settings.rig_file import FORMAT
from autorig.formats.text import read_json
from autorig.maths.arrays import Floats
from autorig.maths.rotations import affine, carry
from autorig.model.document import Json
from autorig.model.errors import AutorigError
from autorig.model.pins import Pin, Pins

NEWEST_FORMAT = 2  # a sidecar's, if it uses an option or a pattern that format 1 lacks
FILE_KEYS = ("format", "joints", "warnings", "frame")
_JOINT_KEYS = ("name", "parent", "position", "role", "added", "template_name", "unpose", "frame")
_EXAMPLE = '{"joints": [{"name": "LeftHand", "position": [0.7, 1.4, 0]}]}'
_LARGEST = float(np.finfo(np.float32).max)  # no mesh has a larger coordinate


def read_pins(path: Path) -> Pins:
    data = read_json(path)
    data = {"joints": data} if isinstance(data, list) else data
    if not isinstance(data, dict) or "joints" not in data:
        raise AutorigError(path, 'it has no "joints"', f"write it like {_EXAMPLE}")
    check_layout(data, (*FILE_KEYS, "options"), path)
    return parse_pins(data, path)


def check_layout(data: Json, keys: tuple[str, ...], path: Path) -> None:
    version = data.get("format", FORMAT)
    if type(version) not in (int, float) or version < 1:
        raise AutorigError(path, f'"format" is {version!r}, not a version', f"set it to {FORMAT}")
    if version > NEWEST_FORMAT:
        raise AutorigError(path, f"it has format {version}, from a newer autorig", "upgrade autorig")
    check_keys(data, keys, "the file", path)


def check_keys(data: Json, keys: tuple[str, ...], owner: str, path: Path) -> None:
    for key in data:
        if key not in keys:
            near = get_close_matches(key.lower(), keys, n=1)
            remedy = f'write "{near[0]}" if you meant that' if near else f"use only {', '.join(keys)}"
            raise AutorigError(path, f'{owner} has an unknown key "{key}"', remedy)


def parse_pins(data: Json, path: Path) -> Pins:
    """The pins in a file's `joints`. Bones that a target added are no part of the fit, and are skipped."""
    joints = data.get("joints", [])
    if not isinstance(joints, list):
        raise AutorigError(path, '"joints" is not a list', f"write it like {_EXAMPLE}")
    for number, joint in enumerate(joints, 1):
        if not isinstance(joint, dict) or not isinstance(joint.get("name"), str):
            raise AutorigError(path, f'joint {number} has no "name"', f"write it like {_EXAMPLE}")
    frame = _transform(data, "frame", "the file", path)
    roles = roles_of({joint["name"] for joint in joints}) if joints else {}
    return tuple(_pin(joint, frame, roles, path) for joint in joints if joint.get("added") is not True)


def _pin(joint: Json, frame: Floats | None, roles: dict[str, str], path: Path) -> Pin:
    owner = f'joint "{joint["name"]}"'
    check_keys(joint, _JOINT_KEYS, owner, path)
    position = _numbers(joint.get("position"), (3,))
    if position is None:
        raise AutorigError(path, f'{owner} has no "position" of three numbers', "write it like [0.7, 1.4, 0]")
    if (unpose := _transform(joint, "unpose", owner, path)) is not None:
        position = carry(unpose, position)
    name, role = joint.get("template_name", joint["name"]), joint.get("role", roles.get(joint["name"]))
    if not isinstance(name, str) or not isinstance(role, str | None):
        raise AutorigError(path, f'the "role" or "template_name" of {owner} is not text', "delete that key")
    if "frame" in joint:
        frame = _transform(joint, "frame", owner, path)
    return Pin(name, position, role or "", frame, path)


def _transform(data: Json, key: str, owner: str, path: Path) -> Floats | None:
    if data.get(key) is None:
        return None
    rows = _numbers(data[key], (3, 4))
    if rows is None or np.linalg.matrix_rank(rows[:, :3]) < 3:
        cause = f'the "{key}" of {owner} is not a transform in three rows of four numbers'
        raise AutorigError(path, cause, "copy it again from the rig file")
    return affine(rows[:, :3], rows[:, 3])


def _numbers(value: Any, shape: tuple[int, ...]) -> Floats | None:
    if not shape:
        return np.array(value, float) if type(value) in (int, float) and abs(value) <= _LARGEST else None
    if not isinstance(value, list) or len(value) != shape[0]:
        return None
    items = [_numbers(item, shape[1:]) for item in value]
    return None if any(item is None for item in items) else np.array(items)
