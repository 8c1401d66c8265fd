"""Writing files so that a reader, or a run that is killed, never sees half of one."""

import contextlib
import errno
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from autorig.model.errors import AutorigError

PARTIAL_SUFFIX = ".autorig-partial"

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_files(contents: Mapping[Path, bytes], *, protect: Iterable[Path] = ()) -> None:
    """Write each file beside its place, then move them all in. A failed write leaves the old files whole.

    protect: input files, which are never overwritten, under whatever name they are reached.
    """
    inputs = [path for path in protect if os.path.exists(path)]  # noqa: PTH110 (never raises)
    partial = {path: path.with_name(f".{os.urandom(6).hex()}{PARTIAL_SUFFIX}") for path in contents}
    try:
        for path, data in contents.items():
            if path.is_dir():
                raise AutorigError(path, "this is a folder", "name a file with -o")
            if path.exists() and any(path.samefile(source) for source in inputs):
                raise AutorigError(
                    path, "writing here would overwrite an input", "give the output another name"
                )
            path.parent.mkdir(parents=True, exist_ok=True)
            partial[path].write_bytes(data)
        for path in contents:
            partial[path].replace(path)
    except OSError as error:
        remedy = "choose a folder that you can write to with -o"
        if error.errno in _NO_ROOM:
            remedy = "free some space, or write to another disk with -o"
        raise AutorigError(path, f"cannot be written ({error.strerror or error})", remedy) from error
    finally:
        for leftover in partial.values():
            with contextlib.suppress(OSError):
                leftover.unlink()
