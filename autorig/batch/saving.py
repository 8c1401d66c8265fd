"""Putting the reports on disk."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from autorig.batch.page import as_page
from autorig.batch.report import Report, as_json, as_junit
from autorig.formats.files import PARTIAL_SUFFIX
from autorig.model.errors import AutorigError


def save_reports(report: Report, junit: Path | None) -> Path:
    """Returns the page. A shard also writes copies under its own name, in case shards share the folder."""
    stems = ["report", *(["report-{}-of-{}".format(*report.shard)] if report.shard else [])]
    for stem in stems:
        _stream(report.output / f"{stem}.json", as_json(report))
        _stream(page := report.output / f"{stem}.html", as_page(report))
    if junit:
        _stream(junit, as_junit(report))
    return page


def _stream(path: Path, pieces: Iterable[str]) -> None:
    """Like `write_files`, for a file that is too large to hold."""
    partial = path.with_name(f".{os.urandom(6).hex()}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(pieces)
        partial.replace(path)
    except OSError as error:
        cause = f"cannot be written ({error.strerror or error})"
        raise AutorigError(path, cause, "check the folder and its free space, and run it again") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
