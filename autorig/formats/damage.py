"""How a reader says that a file is bad, and how that becomes one clear line for the user."""

import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from autorig.model.errors import AutorigError

EXPORT_AGAIN = "export it again from the program that made it"
_NAMES_SHOWN = 8

# What a parser trips over when a file breaks its format's rules in a way that has no check of its own.
_STUMBLES = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
    struct.error,
)


class BadFile(Exception):
    """The file being read is damaged, or past a limit. `blaming` adds its name."""

    def __init__(self, cause: str, remedy: str = EXPORT_AGAIN) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


def quoted(names: Iterable[str]) -> str:
    """The first few different names, for a message."""
    shown = [f'"{name[:80]}"' for name in dict.fromkeys(names) if name]
    more = f" and {len(shown) - _NAMES_SHOWN} more" if len(shown) > _NAMES_SHOWN else ""
    return ", ".join(shown[:_NAMES_SHOWN]) + more


def check_limit(count: int, limit: int, things: str) -> None:
    if count > limit:
        cause = f"it has {count:,} {things}, and the limit is {limit:,}"
        raise BadFile(cause, "export the character alone, or a lighter version of it")


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong while `path` is parsed into an `AutorigError` that names it."""
    try:
        yield
    except BadFile as error:
        raise AutorigError(path, error.cause, error.remedy) from None
    except MemoryError:
        cause = "there is not enough memory to read it"
        raise AutorigError(path, cause, "export a lighter version, or allow more memory") from None
    except _STUMBLES as error:
        detail = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise AutorigError(path, f"the file is damaged ({detail[:200]})", EXPORT_AGAIN) from error
