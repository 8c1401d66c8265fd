"""What is asked of a worker, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from autorig.model.errors import AutorigError

RIG_SUFFIX, DEBUG_SUFFIX = ".rig.json", ".debug"
STATUSES = ("failed", "unfinished", "warned", "ok")  # worst first


@dataclass(frozen=True)
class Batch:
    """What all the characters of one run share."""

    folder: Path
    output: Path
    suffix: str  # of the outputs; RIG_SUFFIX for the joints alone
    given: Mapping[str, Any]  # the fields of `Options` that the user typed
    debug: bool
    timeout: float  # seconds for one character
    build: str  # names the code that the command runs
    cwd: Path  # where relative paths start


@dataclass(frozen=True)
class Task:
    batch: Batch
    name: str  # the mesh, from the input folder, with forward slashes
    output_name: str  # the rigged file, from the output folder
    stem: str  # the same, for its rig file and debug folder, less their suffixes

    @property
    def source(self) -> Path:
        return self.batch.folder / self.name

    @property
    def output(self) -> Path:
        return self.batch.output / self.output_name

    @property
    def debug_folder(self) -> Path:
        return self.batch.output / (self.stem + DEBUG_SUFFIX)


@dataclass(frozen=True)
class Result:
    """One character's entry in the reports. With neither an output nor an error, it was not reached."""

    input: str  # from the input folder
    output: str | None = None  # from the output folder
    rig: str | None = None
    joints: int = 0
    warnings: tuple[dict[str, str], ...] = ()  # as in the rig file
    notes: tuple[str, ...] = ()
    error: AutorigError | None = None
    seconds: float = 0.0  # for a skipped character, what it took when it was rigged
    skipped: bool = False
    picture: str | None = None  # a JPEG, from the output folder

    @property
    def status(self) -> str:
        if self.error:
            return "failed"
        return "unfinished" if self.output is None else "warned" if self.warnings else "ok"


def failure(task: Task, cause: str, remedy: str, seconds: float = 0.0) -> Result:
    return Result(task.name, error=AutorigError(task.source, cause, remedy), seconds=seconds)
