"""Files and folders of flat poses: key poses, or the detections of one camera or of several."""

import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from autorig.capture.takes import Camera, Detections, Keys, Views, listed
from autorig.formats.captures.detections import (
    Frame,
    as_detections,
    frames_in,
    frames_in_text,
    in_number_order,
)
from autorig.formats.captures.keys import parse_keys
from autorig.formats.captures.table import COPY_AGAIN, check_size
from autorig.formats.damage import BadFile, blaming
from autorig.formats.text import parse_json, read_text
from autorig.maths.rotations import from_rotation_vector
from autorig.model.errors import AutorigError

FRAME_SUFFIXES = (".json", ".pbtxt")
MAX_CAMERAS = 16
_NAN = re.compile(r"(?<=[\[,:\s])NaN(?=[\s,\]}])")  # no JSON, but Python writes it for a missing point
_MAX_SKIPPED = 1000  # frames between two files' numbers; beyond it they are clock times, not counts


def open_poses(path: Path, cameras: Path | None = None) -> Keys | Detections | Views:
    """cameras: the calibration of a folder of cameras' folders; by default the one TOML file in it."""
    if path.suffix.lower() == ".toml" and not path.is_dir():
        return _views(path.parent, path)
    if not path.is_dir():
        stored = _stored(path)
        if isinstance(stored, dict) and "keys" in stored:
            return parse_keys(stored)
        return as_detections(_frames(path, stored))
    if cameras or not _listing(path, FRAME_SUFFIXES):
        found = [cameras] if cameras else _listing(path, (".toml",))
        if len(found) != 1:
            cause = f"it has no files of 2D poses, and {len(found)} calibrations for folders of them"
            raise AutorigError(
                path, cause, "name a folder of OpenPose files, or give the calibration with --cameras"
            )
        return _views(path, found[0])
    return _folder(path)


def _listing(folder: Path, suffixes: tuple[str, ...] | None) -> list[Path]:
    """Files with these suffixes, or with None the folders, in the order of their numbers."""
    try:
        found = [own for own in folder.iterdir() if not own.name.startswith(".")]
    except OSError as error:
        raise AutorigError(folder, f"cannot be read ({error.strerror})", "check its permissions") from None
    kept = (own for own in found if (own.is_dir() if suffixes is None else own.suffix.lower() in suffixes))
    return sorted(kept, key=lambda own: in_number_order(own.name))


def _stored(path: Path) -> Any:
    text = read_text(path)
    if path.suffix.lower() == ".pbtxt":
        return text
    with blaming(path):
        if (
            text.count("[") + text.count("{") > text.count("]") + text.count("}")
            and text.rstrip()[-1:] != "}"
        ):
            raise BadFile("the file is cut off", COPY_AGAIN)
        return parse_json(_NAN.sub("null", text))


def _frames(path: Path, stored: Any) -> list[Frame]:
    with blaming(path):
        return frames_in_text(stored) if path.suffix.lower() == ".pbtxt" else frames_in(stored)


def _folder(folder: Path) -> Detections:
    """A number that the files' names skip is a frame in which nobody was found."""
    paths, frames = _listing(folder, FRAME_SUFFIXES), list[Frame]()
    numbers = [int(([0, *re.findall(r"\d{1,18}", path.stem)])[-1]) for path in paths]
    steps = np.diff(numbers, prepend=numbers[0] - 1)
    counted = len(paths) > 1 and steps[1:].min() == 1 and steps.max() < _MAX_SKIPPED
    with blaming(folder):
        for path, step in zip(paths, steps, strict=True):
            check_size(max(len(paths), len(frames)), 1)
            frames += [*[list[Any]()] * (int(step) - 1) * int(counted), *_frames(path, _stored(path))]
        return as_detections(frames)


def _views(folder: Path, calibration: Path) -> Views:
    """A camera's folder has its name in it; failing that, they are in the same order."""
    cameras = read_cameras(calibration)
    folders = [own for own in _listing(folder, None) if _listing(own, FRAME_SUFFIXES)]

    def holds(name: str, camera: Camera) -> bool:
        plain, wanted = (
            re.sub(r"[\W_]+|(?<!\d)0+(?=\d)", "", text.casefold()) for text in (name, camera.name)
        )
        return bool(wanted and re.search(rf"{re.escape(wanted)}(?!\d)", plain))

    named = [[own for own in folders if holds(own.name, camera)] for camera in cameras]
    pairs = [(camera, own[0]) for camera, own in zip(cameras, named, strict=True) if len(own) == 1]
    if len({own for _, own in pairs}) < max(min(len(folders), len(cameras)), len(pairs)):
        pairs = list(zip(cameras, folders, strict=True)) if len(cameras) == len(folders) else []
    if len(pairs) < 2:
        cause = (
            f"it has poses from {len(folders)} of the cameras {listed([camera.name for camera in cameras])}"
        )
        raise AutorigError(
            folder, cause, "give two or more a folder each, named for the camera; or solve one folder alone"
        )
    return Views(tuple(camera for camera, _ in pairs), tuple(_folder(own) for _, own in pairs))


def read_cameras(path: Path) -> list[Camera]:
    """The TOML of Pose2Sim and Anipose: a table for each camera, in OpenCV's terms."""
    text = read_text(path)
    with blaming(path):
        tables = {
            key: own for key, own in tomllib.loads(text).items() if isinstance(own, dict) and "matrix" in own
        }
        if not 2 <= len(tables) <= MAX_CAMERAS:
            raise BadFile(
                f"it has {len(tables)} cameras",
                f"give 2 to {MAX_CAMERAS}, each with a matrix, rotation and translation",
            )
        return [_camera(key, own) for key, own in tables.items()]


def _camera(key: str, table: dict[str, Any]) -> Camera:
    matrix, shift = (
        np.array(table["matrix"], float).reshape(3, 3),
        np.array(table["translation"], float).reshape(3),
    )
    rotation = np.array(table["rotation"], float)
    turn = rotation.reshape(3, 3) if rotation.size == 9 else from_rotation_vector(rotation.reshape(3))
    distortions = np.r_[np.array(table.get("distortions", []), float).ravel(), np.zeros(5)]
    if distortions[5:].any():
        raise BadFile(
            f"the camera {key!r} has over five distortions", "calibrate it with OpenCV's usual model"
        )
    if (
        not all(np.isfinite(own).all() for own in (matrix, shift, turn, distortions))
        or not matrix[0, 0] * matrix[1, 1]
    ):
        raise BadFile(
            f"the camera {key!r} has no focal length, or a number that is not finite", "calibrate it again"
        )
    return Camera(
        str(table.get("name", key)), matrix, distortions[:5], table.get("fisheye") is True, turn, shift
    )
