"""Biovision hierarchy files: a tree of joints, then a line of numbers for each frame."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from autorig.formats.damage import BadFile, blaming
from autorig.formats.text import read_text
from autorig.maths.arrays import Floats
from autorig.maths.rotations import axis_angle
from autorig.model.limits import MAX_JOINTS
from autorig.model.motion import MAX_JOINT_FRAMES, Motion, chained
from autorig.motion.body import children

MAX_VALUE = 1e12  # no length or angle is this large, and its square is still far from overflowing
MIN_FRAME_TIME, MAX_FRAME_TIME = 1e-4, 10  # seconds; beyond these it is a rate, or in milliseconds
# Exporters count a rest frame that they leave out, or miss one that they add. Beyond this the file is cut.
MISCOUNT_FRAMES, MISCOUNT_SHARE = 3, 0.1
RATE_ROUNDING = 5e-4  # a frame time of 0.03333 means 30 a second; 119.88 is not 120

_CHANNEL = re.compile(r"[xyz](position|rotation|scale)")
_WORD = re.compile(r"[{}]|[^\s{}]+")
_FIX = "correct it in a text editor, or export the clip again"


@dataclass
class _Joint:
    name: str
    parent: int
    offset: list[float] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)


class _Words:
    """The header, a word at a time. It knows which line it has reached."""

    def __init__(self, lines: list[str]) -> None:
        self.line = 0
        self._lines: Iterator[tuple[int, str]] = enumerate(lines, 1)
        self._waiting: list[str] = []

    def next(self, wanted: str) -> str:
        while not self._waiting:
            if (numbered := next(self._lines, None)) is None:
                raise self.fault(f"the file ends where {wanted} should be")
            self.line, text = numbered
            self._waiting = [] if _is_comment(text) else _WORD.findall(text)[::-1]
        return self._waiting.pop()

    def name(self) -> str:
        """The rest of the line, up to a brace."""
        words = []
        while self._waiting and self._waiting[-1] != "{":
            words.append(self._waiting.pop())
        return " ".join(words)

    def expect(self, *choices: str) -> str:
        wanted = " or ".join(choices)
        word = self.next(wanted)
        label, colon, rest = word.partition(":")
        if label.upper() not in choices:
            raise self.fault(f"found {word[:30]!r} where {wanted} should be")
        if colon and rest:
            self._waiting.append(rest)
        return label.upper()

    def number(self, wanted: str) -> float:
        word = self.next(wanted).removeprefix(":") or self.next(wanted)
        if not _is_number(word):
            raise self.fault(f"found {word[:30]!r} where {wanted} should be")
        return float(word.replace(",", "."))

    def count(self, wanted: str, least: int, most: int) -> int:
        value = self.number(wanted)
        if not least <= value <= most or value % 1:
            raise self.fault(f"{wanted} is {value:g}, and should be from {least} to {most:,}")
        return int(value)

    def fault(self, cause: str) -> BadFile:
        return BadFile(f"line {self.line}: {cause}", _FIX)


def read_bvh(path: Path) -> Motion:
    """The clip, named after the file. An End Site becomes a joint named ""."""
    text = read_text(path)
    with blaming(path):
        return parse_bvh(text, path.stem)


def parse_bvh(text: str, name: str) -> Motion:
    lines = text.removesuffix("\n").split("\n")
    words = _Words(lines)
    joints = _hierarchy(words)
    width = sum(len(joint.channels) for joint in joints)
    if not width:
        raise words.fault("no joint has any channels")
    words.expect("FRAMES")
    frames, frames_line = words.count("the frame count", 1, MAX_JOINT_FRAMES // len(joints)), words.line
    words.expect("FRAME")
    words.expect("TIME")
    seconds = words.number("the frame time") or (1 / 30 if frames == 1 else 0)
    if not MIN_FRAME_TIME <= seconds <= MAX_FRAME_TIME:
        raise words.fault(f"the frame time is {seconds:g} seconds")
    fps = 1 / seconds
    fps = round(fps) if abs(fps - round(fps)) < RATE_ROUNDING * fps else fps
    table = _table(lines, words.line, frames, frames_line, width)
    motion = _motion(name, fps, joints, table)
    if len(table) == frames:
        return motion
    return replace(
        motion, notes=(f"{name} announces {frames} frames and holds {len(table)}; all are played",)
    )


def _hierarchy(words: _Words) -> list[_Joint]:
    joints: list[_Joint] = []
    current = -1
    words.expect("HIERARCHY")
    while True:
        outside = ("ROOT", "MOTION") if joints else ("ROOT",)
        word = words.expect(*(outside if current < 0 else ("OFFSET", "CHANNELS", "JOINT", "END", "}")))
        if word == "MOTION":
            return joints
        if word == "OFFSET":
            joints[current].offset = [words.number("a number of the OFFSET") for _ in range(3)]
        elif word == "CHANNELS":
            if joints[current].channels or current != len(joints) - 1:
                raise words.fault("CHANNELS comes twice, or after a child; is a JOINT or a brace missing?")
            joints[current].channels = [
                _channel(words) for _ in range(words.count("the channel count", 0, 9))
            ]
        elif word == "}":
            if not joints[current].offset:
                raise words.fault(f"{joints[current].name or 'End Site'!r} ends with no OFFSET")
            current = joints[current].parent
        else:
            if len(joints) == MAX_JOINTS:
                raise words.fault(f"there are more than {MAX_JOINTS:,} joints")
            name = words.name()
            joints.append(_Joint("" if word == "END" else name or f"joint {len(joints)}", current))
            current = len(joints) - 1
            words.expect("{")


def _channel(words: _Words) -> str:
    word = words.next("a channel")
    if not _CHANNEL.fullmatch(word.lower()):
        raise words.fault(f"found {word[:30]!r} where a channel like Xrotation should be")
    return word.lower()


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "//"))


def _is_number(word: str) -> bool:
    try:
        return word.isascii() and "_" not in word and abs(float(word.replace(",", "."))) < MAX_VALUE
    except ValueError:
        return False


def _table(lines: list[str], start: int, frames: int, frames_line: int, width: int) -> Floats:
    """The rows of `width` numbers that follow line `start`: `frames` of them, or nearly."""
    rows = {
        n: line for n, line in enumerate(lines[start:], start + 1) if line.strip() and not _is_comment(line)
    }
    spare = max(MISCOUNT_FRAMES, int(MISCOUNT_SHARE * frames))
    try:
        if rows and abs(len(rows) - frames) <= spare:
            table = np.loadtxt((row.replace(",", ".") for row in rows.values()), ndmin=2, comments=None)
            if table.shape[1] == width and (np.abs(table) < MAX_VALUE).all():
                return table
    except ValueError:
        pass  # the slow way below finds the line
    for count, (number, row) in enumerate(rows.items()):
        values = row.split()
        if count == frames + spare:
            cause = f"there are more frames than the {frames} that line {frames_line} announces"
        elif wrong := next((word for word in values if not _is_number(word)), None):
            cause = f"found {wrong[:30]!r} where a number should be"
        elif len(values) != width:
            cause = f"the frame has {len(values)} numbers, and the joints have {width} channels"
        else:
            continue
        raise BadFile(f"line {number}: {cause}", _FIX)
    cause = f"the file ends after {len(rows)} of the {frames} frames that line {frames_line} announces"
    raise BadFile(f"line {len(lines)}: {cause}", _FIX)


def _motion(name: str, fps: float, joints: list[_Joint], table: Floats) -> Motion:
    parents, offsets = np.array([joint.parent for joint in joints]), np.array([j.offset for j in joints])
    turns = np.tile(np.eye(3), (len(table), len(joints), 1, 1))
    shifts, moved = np.zeros(turns.shape[:-1]), np.zeros(offsets.shape, bool)
    columns = iter(table.T)
    for index, joint in enumerate(joints):
        for channel, values in zip(joint.channels, columns, strict=False):
            axis = "xyz".index(channel[0])
            if channel.endswith("rotation"):
                turns[:, index] = turns[:, index] @ axis_angle(np.eye(3)[axis], np.radians(values))
            elif channel.endswith("position"):
                shifts[:, index, axis], moved[index, axis] = values, True
    # Most programs put a joint's whole offset in its position channels, and a few only the change.
    inner = moved & (parents >= 0)[:, None]
    whole = np.abs(shifts[0] - offsets)[inner].sum() <= np.abs(shifts[0])[inner].sum()
    worlds, positions = chained(parents, turns, shifts + np.where(moved & whole, 0, offsets))
    offsets = np.where(inner & ~offsets.any(axis=1, keepdims=True), shifts[0], offsets)
    _, rest = chained(parents, np.tile(np.eye(3), (1, len(joints), 1, 1)), offsets[None])
    return Motion(name, fps, tuple(joint.name for joint in joints), parents, rest[0], worlds, positions)


def encode_bvh(motion: Motion, tips: Floats) -> bytes:
    """A motion with one root, in its own units and axes. tips: (J, 3) where each bone ends at rest."""
    turns, offsets = motion.local()
    size = float(np.ptp(motion.rest, axis=0).max()) or 1
    length_format = f"%.{max(6 - int(np.floor(np.log10(size))), 0)}f"
    lines, columns, formats = ["HIERARCHY"], [], []

    def offset(vector: Floats) -> str:
        return "OFFSET " + " ".join(length_format % value for value in vector)

    waiting = [(0, 0)]  # joint and depth; a joint of -1 closes a brace
    while waiting:
        joint, depth = waiting.pop()
        indent = "\t" * depth
        if joint < 0:
            lines.append(indent + "}")
            continue
        bone = motion.rest[joint] - motion.rest[motion.parents[joint]] if depth else np.zeros(3)
        channels = "3 Zrotation Xrotation Yrotation"
        if not depth or np.abs(offsets[:, joint] - bone).max() > 1e-6 * size:
            channels = "6 Xposition Yposition Zposition" + channels[1:]
            columns.append(offsets[:, joint])
            formats += [length_format] * 3
        columns.append(_zxy_degrees(turns[:, joint]))
        formats += ["%.4f"] * 3
        name = re.sub(r"[\s{}]", "_", motion.names[joint])
        block = [f"{'JOINT' if depth else 'ROOT'} {name}", "{", f"\t{offset(bone)}", f"\tCHANNELS {channels}"]
        if not (below := children(motion.parents, joint)):
            block += ["\tEnd Site", "\t{", f"\t\t{offset(tips[joint] - motion.rest[joint])}", "\t}"]
        lines += [indent + line for line in block]
        waiting += [(-1, depth), *((child, depth + 1) for child in reversed(below))]
    lines += ["MOTION", f"Frames: {len(turns)}", f"Frame Time: {1 / motion.fps:.8f}"]
    row_format = " ".join(formats)
    lines += [row_format % tuple(row) for row in np.concatenate(columns, axis=1).tolist()]
    return ("\n".join(lines) + "\n").encode()


def _zxy_degrees(turns: Floats) -> Floats:
    """(F, 3) angles of Z @ X @ Y, with no jumps of a whole turn between frames."""
    z = np.arctan2(-turns[:, 0, 1], turns[:, 1, 1])
    rest = axis_angle((0, 0, 1), -z) @ turns  # exact even in gimbal lock, where any z will do
    x, y = np.arctan2(rest[:, 2, 1], rest[:, 1, 1]), np.arctan2(rest[:, 0, 2], rest[:, 0, 0])
    return np.degrees(np.unwrap(np.column_stack([z, x, y]), axis=0))
