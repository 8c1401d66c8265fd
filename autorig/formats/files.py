"""Writing files so that a reader, or a run that is killed, never sees half of one."""

import contextlib
import errno
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from autorig.model.errors import AutorigError

PARTIAL_SUFFIX = ".autorig-partial"

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def check_writable(path: Path, protect: Iterable[Path] = ()) -> None:
    """For a command that writes only after long work, or a performance: refuse now what would fail then."""
    _check_place(path, protect)
    folder = next(folder for folder in Path(os.path.realpath(path)).parents if os.path.exists(folder))  # noqa: PTH110
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK | os.X_OK):  # noqa: PTH112
        raise AutorigError(path, "cannot be written", "choose a folder that you can write to with -o")


def _check_place(path: Path, protect: Iterable[Path]) -> None:
    """The real path counts, since `..` may follow a folder that is yet to be made."""
    real = os.path.realpath(path)
    if os.path.isdir(real):  # noqa: PTH112 (never raises)
        raise AutorigError(path, "this is a folder", "name a file with -o")
    for source in protect:
        with contextlib.suppress(OSError):
            if source.samefile(real):
                raise AutorigError(
                    path, "writing here would overwrite an input", "give the output another name"
                )


def write_files(contents: Mapping[Path, bytes], *, protect: Iterable[Path] = ()) -> None:
    """Write each file beside its place, then move them all in. A failed write leaves the old files whole.

    protect: input files, which are never overwritten, under whatever name they are reached.
    """
    protect = list(protect)
    for path in contents:
        _check_place(path, protect)
    partial = {path: path.with_name(f".{os.urandom(6).hex()}{PARTIAL_SUFFIX}") for path in contents}
    try:
        for path, data in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            partial[path].write_bytes(data)
        for path in contents:
            partial[path].replace(path)
    except OSError as error:
        remedy = "choose a folder that you can write to"
        if error.errno in _NO_ROOM:
            remedy = "free some space, or write to another disk with -o"
        raise AutorigError(path, f"cannot be written ({error.strerror or error})", remedy) from error
    finally:
        for leftover in partial.values():
            with contextlib.suppress(OSError):
                leftover.unlink()
