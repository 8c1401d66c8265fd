"""Bytes, text and JSON, as people really save them."""

import codecs
import json
import math
import re
import stat
from itertools import accumulate
from pathlib import Path
from typing import Any

from autorig.formats.code_pages import code_page_of, decode_legacy
from autorig.formats.damage import BadFile, blaming, check_limit
from autorig.model.errors import AutorigError
from autorig.model.limits import MAX_FILE_BYTES, MAX_NESTING

BLANKS = " \t"  # what may be trimmed from a name; any other kind of space is part of it

_PADDING = "\0\x1a"  # what a fixed-size buffer or DOS leaves after the text
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_COMMENT = r"//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_PAIRS_PER_STRAY = 4  # Shift JIS and GBK reach one or two by chance, in a short name
_FIX_JSON = "correct it in a text editor"


def read_bytes(path: Path) -> bytes:
    """A whole file, which is there, not empty, not too large and not a stand-in for the real one."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise AutorigError(path, "this is a folder", "name a file, or use `autorig batch` for a folder")
        if not stat.S_ISREG(status.st_mode):
            raise AutorigError(path, "this is a pipe or a device", "save it as a file first")
        with blaming(path):
            check_limit(status.st_size, MAX_FILE_BYTES, "bytes")
            data = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise AutorigError(path, "there is no such file", "check the name and the folder") from None
    except OSError as error:
        cause = f"cannot be read ({error.strerror or error})"
        raise AutorigError(path, cause, "check the file and its permissions") from None
    if not data:
        raise AutorigError(path, "the file is empty", "save or copy it again")
    if decode_text(data[:128]).startswith("version https://git-lfs"):
        raise AutorigError(path, "this is a Git LFS pointer, not the file itself", "run `git lfs pull`")
    return data


def read_text(path: Path) -> str:
    """A text file in any common encoding, with "\\n" for its line ends."""
    data = read_bytes(path)
    with blaming(path):
        return decode_text(data)


def read_json(path: Path) -> Any:
    """A JSON file, which may have comments and trailing commas. Every number in it is finite."""
    text = read_text(path)
    with blaming(path):
        return parse_json(text)


def decode_text(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, marked or not; failing those, a Windows code page. It never fails."""
    if encoding := _wide_encoding(data):
        text = (data + bytes(-len(data) % 4)).decode(encoding, "replace")  # padding may end in mid-letter
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode(errors="replace") if _is_mostly_utf8(data) else decode_legacy(data)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unpadded(text.lstrip("\ufeff"))


def unpadded(text: str) -> str:
    """Text without the stray NULs at its end, which may have line ends among them."""
    body = text.rstrip(f"{_PADDING}{BLANKS}\r\n")
    return body + re.sub(f"[{_PADDING}]+", "", text[len(body) :])


def guessed_code_page(data: bytes) -> str | None:
    """The page that `decode_text` takes a text file to be in, or None where it has no need to guess."""
    if b"\0" in data.rstrip(b"\0\x1a \r\n") or _wide_encoding(data) or _is_mostly_utf8(data):
        return None
    return code_page_of(data)


def parse_json(text: str) -> Any:
    """JSON as `read_json` takes it. Raises `BadFile`, with the line."""
    _check_nesting(text)
    try:
        value = _loads(text)
    except json.JSONDecodeError:
        try:
            value = _loads(_without_leniencies(text))
        except json.JSONDecodeError as error:
            cause = f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg})"
            raise BadFile(cause, _FIX_JSON) from None
    if re.search(r"\\u[dD][89a-fA-F]", text):  # half a surrogate pair could never be written out again
        value = json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace"))
    return value


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:256:2], data[1:256:2]  # in UTF-16, every other byte of ASCII is zero
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _is_mostly_utf8(data: bytes) -> bool:
    """UTF-8 with a stray byte or two stays UTF-8. In a real code page, few bytes pair up as UTF-8 does."""
    sound = data.decode(errors="ignore")
    stray, wide = len(data) - len(sound.encode()), len(sound) - len(sound.encode("ascii", "ignore"))
    return stray * _PAIRS_PER_STRAY <= wide


def _loads(text: str) -> Any:
    def finite(word: str) -> float:
        if math.isfinite(number := float(word)):
            return number
        line = _blank(text, f"{_STRING}|{_COMMENT}").partition(word)[0].count("\n") + 1
        raise BadFile(f"line {line} has {word[:20]}, which is not a finite number", _FIX_JSON)

    def whole(word: str) -> int | float:
        return int(word) if len(word) < 20 else finite(word)

    return json.loads(text, parse_float=finite, parse_constant=finite, parse_int=whole, strict=False)


def _check_nesting(text: str) -> None:
    bare = re.sub(f"{_STRING}|{_COMMENT}", lambda match: "\n" * match[0].count("\n"), text)
    marks = re.sub(r"[^\[\]{}\n]+", "", bare)
    steps = {"[": 1, "{": 1, "]": -1, "}": -1, "\n": 0}
    for place, depth in enumerate(accumulate(map(steps.__getitem__, marks))):
        if depth > MAX_NESTING:
            line = marks.count("\n", 0, place) + 1
            raise BadFile(f"line {line} is nested more than {MAX_NESTING} levels deep", _FIX_JSON)


def _without_leniencies(text: str) -> str:
    """Blank out comments, odd spaces and trailing commas, keeping every line and column."""
    text = _blank(text, rf"(?P<keep>{_STRING})|{_COMMENT}|[^\S \n]")
    return _blank(text, rf"(?P<keep>{_STRING})|,(?=\s*+[\]}}])")


def _blank(text: str, pattern: str) -> str:
    return re.sub(pattern, lambda m: m[0] if m.lastgroup else re.sub(r"[^\n]", " ", m[0]), text)
