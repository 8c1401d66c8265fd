"""Reading many lines of numbers at once, with no loop over them in Python."""

import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.text import BLANKS, decode_text
from autorig.maths.arrays import Floats, Ints
from autorig.model.limits import MAX_VERTICES

_BLANKS = bytes.maketrans(b"\t\v\f\r", b"    ")
_LOWER_CASE = 0x20  # the bit that makes an ASCII letter small
_NUMBER = {
    float: rb"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|nan|inf(?:inity)?)",
    int: rb"[-+]?\d++",
}
# How Windows' C libraries and .NET print what is not finite: -1.#IND00, 1.#QNAN0, 1.#J, -nan(ind).
_NOT_FINITE = re.compile(
    rb"(?i)(?<!\S)[-+]?(?:1[.,]#(?:[isq][a-z]*+|[jr$])\d*+(?:e[-+]\d++)?|nan\(\w*+\)|%s)(?![^\s,])"
    % "\N{INFINITY}".encode()
)


class Rows(NamedTuple):
    """Lines of numbers, of any lengths."""

    values: NDArray[Any]  # all of them, end to end
    counts: Ints  # (L,) per line
    lines: Sequence[int] | Ints  # (L,) each line's number in the file, for messages

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    def optional(self, column: int) -> NDArray[Any]:
        """(L,) one value of each line, or 0 where the line is too short."""
        return np.where(self.counts > column, self.values.take(self.starts + column, mode="clip"), 0)

    def columns(self, first: int, width: int, what: str) -> Floats:
        """(L, width) of each line's values from `first` on. `what` names a line, for when one is short."""
        if (short := np.flatnonzero(self.counts < first + width)).size:
            raise BadFile(
                f"line {self.lines[short[0]]} has too few numbers for {what}; is the file cut short?"
            )
        return self.values[self.starts[:, None] + np.arange(first, first + width)]


class Lines:
    """The lines of a `plain_text`, to be picked by their first word, in any letter case."""

    def __init__(self, text: bytes) -> None:
        self.bytes = np.frombuffer(text, np.uint8)
        self.ends = line_ends(text) + 1
        self.starts = np.concatenate([[0], self.ends[:-1]])
        self._initials = self.bytes[self.starts] | _LOWER_CASE

    def find(self, keyword: bytes) -> Ints:
        """The indices of the lines that begin with a lower-case word."""
        found = np.flatnonzero(self._initials == keyword[0])
        for place, letter in enumerate(keyword[1:], 1):
            found = found[self.bytes[self.starts[found] + place] | _LOWER_CASE == letter]
        return found[self.bytes[self.starts[found] + len(keyword)] <= ord(" ")]

    def rests(self, keyword: bytes) -> dict[int, str]:
        """What follows the keyword on each of its lines, by the line's index."""
        found = self.find(keyword)
        texts = self.block(keyword, found).decode().split("\n")
        return {line: text.strip(BLANKS) for line, text in zip(found.tolist(), texts, strict=False)}

    def block(self, keyword: bytes, found: Ints) -> bytes:
        """Those lines, with blanks for their keyword."""
        sizes = self.ends[found] - self.starts[found]
        if len(found) and found[-1] - found[0] == len(found) - 1:  # all together, as is usual
            block = self.bytes[self.starts[found[0]] : self.ends[found[-1]]].copy()
        else:
            chosen = np.zeros(len(self.starts), bool)
            chosen[found] = True
            block = (
                self.bytes[np.repeat(chosen, self.ends - self.starts)] if len(found) else np.zeros(0, "u1")
            )
        block[(np.cumsum(sizes) - sizes)[:, None] + np.arange(len(keyword))] = ord(" ")
        return block.tobytes()

    def rows(self, keyword: bytes) -> Rows:
        found = self.find(keyword)
        check_limit(len(found), MAX_VERTICES, "vertices")
        return parse_rows(self.block(keyword, found), found + 1)


def plain_text(data: bytes, naming: str = "(?!)") -> bytes:
    """A text mesh as UTF-8, with no tabs or indents, and a line end after every line.

    naming: a pattern for the keywords that a name follows. Only in names do no-break spaces stay.
    """
    text = decode_text(data)
    if "\0" in text:
        raise BadFile("it should be text, but holds binary data", "check the file and its suffix")
    if "\xa0" in text:
        pattern = rf"(?im)^([^\S\n]*+(?:{naming})[^\S\n])(.*)|\xa0"
        text = re.sub(pattern, lambda m: m[1].replace("\xa0", " ") + m[2] if m[1] else " ", text)
    data = text.encode().translate(_BLANKS)
    if b"\n " in data:
        data = re.sub(rb"\n +", b"\n", data)
    return data.lstrip(b" ") + b"\n"


def parse_rows(block: bytes, lines: Sequence[int] | Ints, kind: type = float) -> Rows:
    """Parse lines that each end in a line feed. They may have comments, and decimal commas."""
    block = plain_nans(block)
    if b"#" in block:
        block = re.sub(rb"#[^\n]*", b"", block)
    if b"," in block:
        block = block.replace(b", ", b" ").replace(b",", b".")
    counts = words_per_line(block)
    values = parse_numbers(block, kind)
    if values is None or len(values) != counts.sum():
        wrong = re.search(rb"(?i)(?<!\S)(?!%s(?!\S))\S+" % _NUMBER[kind], block)
        line, word = (block.count(b"\n", 0, wrong.start()), wrong[0]) if wrong else (0, b"")
        raise BadFile(f'line {lines[line]} has "{word[:30].decode(errors="replace")}" in place of a number')
    return Rows(values, counts, lines)


def plain_nans(text: bytes) -> bytes:
    """Numbers with "nan" for each of Windows' spellings of NaN and infinity."""
    may_have = b"#" in text or b"(" in text or not text.isascii()
    return _NOT_FINITE.sub(b"nan", text) if may_have else text


def parse_numbers(text: bytes, kind: type = float) -> NDArray[Any] | None:
    """The numbers between white space, or None if there is anything else."""
    if not text or text.isspace():
        return np.zeros(0, kind)
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # before numpy 2.3, a stray word only drew a warning
        try:
            return np.fromstring(plain_nans(text), kind, sep=" ")
        except (DeprecationWarning, ValueError):
            return None


def word_starts(block: bytes) -> Ints:
    solid = np.frombuffer(b" " + block, np.uint8) > ord(" ")
    return np.flatnonzero(solid[1:] > solid[:-1])


def line_ends(block: bytes) -> Ints:
    return np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n"))


def words_per_line(block: bytes) -> Ints:
    return np.diff(np.searchsorted(word_starts(block), line_ends(block)), prepend=0)


def runs(starts: Ints, counts: Ints) -> Ints:
    """`arange(start, start + count)` for each pair, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


def whole(values: NDArray[Any], what: str) -> Ints:
    """Indices or counts that were parsed along with floats."""
    if values.dtype.kind == "f" and not ((np.abs(values) < 2**53) & (values == np.floor(values))).all():
        raise BadFile(f"{what} is not a whole number")
    return values.astype(np.int64)
