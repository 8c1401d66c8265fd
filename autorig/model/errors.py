"""The failures that a user can act on."""

import re
from os import PathLike

# Controls, line and paragraph separators, overrides of the writing direction, and what is no character.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class AutorigError(Exception):
    """A file could not be read, rigged or written. It prints as one line: file, cause, what to try."""

    def __init__(self, path: str | PathLike[str], cause: str, remedy: str) -> None:
        super().__init__(str(path), cause, remedy)
        self.path, self.cause, self.remedy = str(path), cause, remedy

    def __str__(self) -> str:
        return one_line(f"{self.path}: {self.cause}; {self.remedy}")


class Unfit(Exception):
    """A stage cannot go on with this shape. Stages know no file, so the caller adds its name."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


def one_line(text: str) -> str:
    """Escape line breaks and terminal controls, which names taken from a user's file may hold."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shown(value: object) -> str:
    """A user's value, for a message. Unlike `repr`, it leaves every kind of space in a name as it is."""
    return f"'{one_line(value)}'" if isinstance(value, str) else repr(value)
