"""The failures that a user can act on."""

from os import PathLike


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
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
