"""What pose detectors write: OpenPose and its kin, COCO, and MediaPipe."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from autorig.capture.flat.figure import ABOVE, POINT, POINTS, with_middles
from autorig.capture.takes import Detections
from autorig.formats.captures.table import COPY_AGAIN, MAX_VALUE, check_size
from autorig.formats.damage import BadFile
from autorig.maths.arrays import Floats
from autorig.maths.geometry import lengths


def _layout(text: str) -> list[int]:
    """Our point for each of a detector's, or -1. `*Eye` is the left and then the right."""
    names = re.sub(r"\*(\w+)", r"left\1 right\1", text).split()
    return [-1 if name == "-" else POINT[name] for name in names]


_COCO = "nose *Eye *Ear *UpperArm *LowerArm *Hand *UpperLeg *LowerLeg *Foot"
_FEET = "leftToes - leftHeel rightToes - rightHeel"
_ARMS = "nose - rightUpperArm rightLowerArm rightHand leftUpperArm leftLowerArm leftHand"
_REST = "rightUpperLeg rightLowerLeg rightFoot leftUpperLeg leftLowerLeg leftFoot"
_REST += " rightEye leftEye rightEar leftEar"
_LAYOUTS = {
    "COCO-17": _layout(_COCO),
    "COCO-18": _layout(f"{_ARMS} {_REST}"),
    "BODY_25": _layout(f"{_ARMS} - {_REST} {_FEET}"),
    "BODY_25B": _layout(f"{_COCO} - - {_FEET}"),
    "Halpe-26": _layout(f"{_COCO} - - - *Toes - - *Heel"),
    "MediaPipe": _layout(
        "nose - leftEye - - rightEye - *Ear - - *UpperArm *LowerArm *Hand - - - - - -"
        " *UpperLeg *LowerLeg *Foot *Heel *Toes"
    ),
    "COCO-WholeBody": _layout(f"{_COCO} {_FEET}" + " -" * 110),
}
_LANDMARK_KEYS = ("pose_landmarks", "poseLandmarks", "landmarks", "landmark")
_NO_PERSON = "there is no person in it"

Frame = list[Floats]  # each person's (N, 4) points, in the detector's own order


def frames_in(stored: Any) -> list[Frame]:
    """The frames of one JSON file."""
    if isinstance(stored, dict):
        if "people" in stored:
            canvas = (stored.get("canvas_width", 1), stored.get("canvas_height", 1))
            people = (own.get("pose_keypoints_2d", own.get("pose_keypoints")) for own in stored["people"])
            return [[_on_canvas(_triples(own), canvas) for own in people]]
        if "annotations" in stored:
            return _coco(stored["annotations"], stored.get("images", []))
        if key := next((key for key in _LANDMARK_KEYS if key in stored), None):
            return [_landmark_lists(stored[key])]
        if "keypoints" in stored or "frames" in stored:
            return frames_in(stored.get("frames", [stored]))
    elif isinstance(stored, list):
        if not stored:
            return [[]]
        if isinstance(stored[0], dict) and "keypoints" in stored[0]:
            return _coco(stored, [])
        if isinstance(stored[0], dict) and "x" in stored[0]:
            return [_landmark_lists(stored)]
        return [frame for own in stored for frame in frames_in(own or [])]
    raise BadFile(
        "it holds no key poses, and no OpenPose, COCO or MediaPipe poses", "check that it is the right file"
    )


def frames_in_text(text: str) -> list[Frame]:
    """MediaPipe's landmarks as text protobuf. Those in metres, which may follow, are left out."""
    text = re.sub(r"#[^\n]*", "", text)
    if text.count("{") != text.count("}"):
        raise BadFile("the file is cut off", COPY_AGAIN)
    blocks = re.findall(
        r"\blandmark\s*:?\s*\{([^{}]*)\}", re.split(r"(?:world|auxiliary)_landmarks", text)[0]
    )
    marks = [
        {key: float(value) for key, value in re.findall(r"(\w{1,20})\s*:\s*(\S+)", block)} for block in blocks
    ]
    size = len(_LAYOUTS["MediaPipe"])
    if len(marks) % size:
        raise BadFile(
            f"it has {len(marks)} landmarks, and a pose has {size}", f"if it is cut off, {COPY_AGAIN}"
        )
    return [
        [own for first in range(0, len(marks), size) for own in _landmark_lists(marks[first : first + size])]
    ]


def as_detections(frames: Sequence[Frame]) -> Detections:
    check_size(len(frames), len(POINTS))
    everyone = [own for frame in frames for own in frame if len(own)]
    if not everyone:
        raise BadFile(_NO_PERSON, "check that the detector found someone")
    counts = sorted({len(own) for own in everyone})
    layouts = [own for own in _LAYOUTS.values() if [len(own)] == counts]
    if not layouts:
        known = ", ".join(f"{name} ({len(own)})" for name, own in _LAYOUTS.items())
        raise BadFile(f"its poses have {' and '.join(map(str, counts[:3]))} points", f"use one of {known}")
    some = np.array(everyone[:: max(len(everyone) // 200, 1)])
    layout = min(layouts, key=lambda own: _bone_length(_ours(some, own)))
    found = tuple(
        _ours(np.array([own for own in frame if len(own)]).reshape(-1, counts[0], 4), layout)
        for frame in frames
    )
    return Detections(found, stretched=counts[0] == 33 and np.nanmax(np.abs(some[..., :2])) < 10)


def _ours(people: Floats, layout: list[int]) -> Floats:
    order, points = np.array(layout), np.zeros((len(people), len(POINTS), 4))
    points[:, order[order >= 0]] = people[:, order >= 0]
    points[~((np.abs(points[..., :2]) < MAX_VALUE).all(axis=-1) & points[..., :2].any(axis=-1))] = 0
    return points


def _bone_length(people: Floats) -> float:
    """In the wrong layout, bones leap about the body."""
    points = with_middles(np.where(people[..., 3:] > 0, people[..., :2], np.nan))
    bones = lengths(points - points[:, ABOVE])[:, 1:]
    return float(np.nansum(bones) / max(int(np.sum(bones > 0)), 1))


def _triples(values: Any) -> Floats:
    rows = np.array(values or [], float)
    if rows.ndim == 2 and rows.shape[1] == 2:
        rows = np.column_stack([rows, np.ones(len(rows))])
    if rows.size % 3:
        raise BadFile(f"a pose has {rows.size} numbers, which are not x, y and confidence for each point")
    return np.insert(rows.reshape(-1, 3), 2, np.nan, axis=1)


def _on_canvas(person: Floats, canvas: tuple[float, float]) -> Floats:
    """Some of ControlNet's tools save shares of the canvas, and others pixels."""
    return person * (*canvas, 1, 1) if np.abs(person[:, :2]).max(initial=0) <= 2 else person


def _coco(annotations: list[Any], images: list[Any]) -> list[Frame]:
    """Pictures of one size are a video. Otherwise they are unrelated, and make one crowd."""
    frames: dict[str, Frame] = {str(image["id"]): [] for image in images}
    for entry in annotations:
        person = _triples(entry.get("keypoints"))
        # MMPose keeps the confidence apart. In COCO, 1 is hidden but labelled, and 2 is in view.
        person[:, 3] = np.minimum(entry.get("keypoint_scores", person[:, 3]), 1)
        frames.setdefault(str(entry.get("image_id", 0)), []).append(person)
    if len({(image.get("width"), image.get("height")) for image in images}) > 1:
        return [[person for frame in frames.values() for person in frame]]
    return [frames[name] for name in sorted(frames, key=in_number_order)]


def _landmark_lists(stored: Any) -> Frame:
    if isinstance(stored, dict):
        stored = stored.get("landmark", [])
    if stored and not (isinstance(stored[0], dict) and "x" in stored[0]):
        return [person for own in stored for person in _landmark_lists(own)]
    rows = [
        [mark.get("x", 0), mark.get("y", 0), mark.get("z"), mark.get("visibility", 1)]
        for mark in stored or ()
    ]
    person = np.array(rows, float).reshape(-1, 4)
    if not (person[:, 3] > 0).any():  # some versions leave it unset
        person[:, 3] = 1
    return [person] if rows else []


def in_number_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts frame9 before frame10."""
    return [
        (int(part[:18]), "") if part.isdecimal() else (-1, part)
        for part in re.split(r"(\d+)", name.casefold())
    ]
