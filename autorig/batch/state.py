"""What a rerun remembers: a record and a picture for each output, in a folder beside the outputs.

A record is written whole, after its outputs, and vouches for their bytes and for its own. So after a kill,
an edit or any damage, the worst that happens is that the character is rigged again. No two characters share
a file, so workers and shards need no lock.
"""

import contextlib
import json
import os
import time
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path

from autorig.batch import fingerprints
from autorig.batch.task import Result, Task
from autorig.formats.files import PARTIAL_SUFFIX, write_files
from autorig.model.errors import AutorigError

FOLDER = ".autorig"
FORMAT = 1


def prepare(output: Path, *, force: bool) -> None:
    """Make the folder. This is also where an output folder that cannot be written is found out."""
    marker, stored = output / FOLDER / "state.json", FORMAT
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        stored = int(json.loads(marker.read_bytes())["format"])
    if stored > FORMAT and not force:
        cause = f"state format {stored} is newer than {FORMAT}"
        raise AutorigError(marker, cause, "upgrade autorig, or rig everything again with --force")
    try:
        write_files({marker: json.dumps({"format": FORMAT}).encode()})
    except AutorigError as error:
        raise AutorigError(output, error.cause, error.remedy) from None


def is_prepared(output: Path) -> bool:
    return fingerprints.is_file(output / FOLDER / "state.json")


def was_written(output: Path, file: Path) -> bool:
    """Whether a batch into `output` wrote this file."""
    return fingerprints.is_file(output / _entry(file.relative_to(output).as_posix(), ".record"))


def save_picture(task: Task, jpeg: bytes) -> str:
    name = _entry(task.output_name, ".jpg")
    write_files({task.batch.output / name: jpeg})
    return name


def remember(task: Task, result: Result, inputs: str, companions: Iterable[Path], started: float) -> None:
    """inputs: their fingerprint from before the work, which began at the time `started`."""
    names = [os.path.relpath(path, task.source.parent) for path in companions]
    files = fingerprints.companions_now(names, task.source)
    record = {
        "inputs": inputs,
        "companion_names": names,
        "companions": fingerprints.of_companions(files, task.source),
        "outputs": _of_outputs(task, result),
        "debug": fingerprints.of_folder(task.debug_folder) if task.batch.debug else None,
        "result": asdict(result),
    }
    if any(started < _modified(path) <= time.time() for path in files):
        record["companions"] = None  # the reader may have seen other bytes than these
    body = json.dumps(record)
    write_files({_record_path(task): f"{_seal(task, body)}\n{body}\n".encode()})


def recall(task: Task) -> Result | None:
    """The earlier result, if rigging again would only repeat it."""
    try:
        seal, body = _record_path(task).read_text("ascii").splitlines()
        if seal != _seal(task, body):
            return None
        record = json.loads(body)
        result = Result(**record["result"])
        files = fingerprints.companions_now(record["companion_names"], task.source)
        unchanged = (
            record["inputs"] == fingerprints.of_inputs(task)
            and record["companions"] == fingerprints.of_companions(files, task.source)
            and record["outputs"] == _of_outputs(task, result)
            and (not task.batch.debug or record["debug"] == fingerprints.of_folder(task.debug_folder))
        )
    except (OSError, ValueError, AutorigError):
        return None
    if not unchanged:
        return None
    return replace(result, warnings=tuple(result.warnings), notes=tuple(result.notes), skipped=True)


def sweep(output: Path, tasks: list[Task], older_than: float) -> None:
    """Delete the partial files of writers that were killed, if they have lain for so many seconds."""
    folders = {output, output / FOLDER, *(task.output.parent for task in tasks)}
    for folder in folders | {task.debug_folder for task in tasks}:
        with contextlib.suppress(OSError):
            for path in folder.glob(f".*{PARTIAL_SUFFIX}"):
                if abs(time.time() - _modified(path)) >= older_than:
                    path.unlink(missing_ok=True)


def _of_outputs(task: Task, result: Result) -> str:
    names = filter(None, (result.output, result.rig, result.picture))
    return fingerprints.of_files(task.batch.output / name for name in names)


def _seal(task: Task, body: str) -> str:
    """It covers the build too, so a record is only ever parsed by the code that wrote it."""
    return fingerprints.of_text(task.batch.build + body)


def _record_path(task: Task) -> Path:
    return task.batch.output / _entry(task.output_name, ".record")


def _entry(output_name: str, suffix: str) -> str:
    return f"{FOLDER}/{fingerprints.of_text(output_name)[:24]}{suffix}"


def _modified(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:
        return 0.0
