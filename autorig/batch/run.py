"""A batch from folder to results: walk, name, skip what is unchanged, rig the rest."""

import contextlib
import os
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path

from autorig.batch import state
from autorig.batch.names import in_shard, name_tasks
from autorig.batch.task import Batch, Result, Task
from autorig.batch.walk import find_meshes
from autorig.formats.meshes.reading import MESH_SUFFIXES
from autorig.formats.settings.template_file import find_templates, read_template
from autorig.model.errors import AutorigError
from autorig.model.options import AUTO

Rigger = Callable[[list[Task]], Generator[Result, None, None]]  # this machine's cores, or a cluster

_LONGEST_WRITE = 600.0  # seconds; a younger partial file may be another shard's work in hand


@dataclass(frozen=True)
class Work:
    batch: Batch
    shard: tuple[int, int] | None
    tasks: list[Task]
    unreadable: list[Result]  # folders

    @property
    def names(self) -> list[str]:
        return sorted([*(task.name for task in self.tasks), *(result.input for result in self.unreadable)])


def survey(batch: Batch, shard: tuple[int, int] | None) -> Work:
    """This shard's part of the folder. Raises AutorigError for a fault that would fail every character."""
    _check_folder(batch.folder)
    for path in find_templates(batch.given.get("rig", AUTO)):
        read_template(path)
    if "pin" in batch.given:
        from autorig.formats.settings.pin_file import read_pins

        read_pins(batch.given["pin"])
    found = find_meshes(batch.folder, batch.output)
    if not found.meshes:
        remedy = f"name a folder with files that end in {', '.join(MESH_SUFFIXES)}"
        empty = AutorigError(batch.folder, "there are no meshes in this folder", remedy)
        raise next(iter(found.unreadable.values()), empty)
    tasks = [task for task in name_tasks(batch, found.meshes) if in_shard(task.name, shard)]
    unreadable = [Result(name, error=e) for name, e in found.unreadable.items() if in_shard(name, shard)]
    return Work(batch, shard, tasks, unreadable)


def results(work: Work, rigger: Rigger, *, force: bool) -> Generator[Result, None, None]:
    """Each character's result as it comes. If all are unchanged, no worker is started."""
    try:
        yield from work.unreadable
        stale = []
        for task in work.tasks:
            if earlier := None if force else state.recall(task):
                yield earlier
            else:
                stale.append(task)
        if stale:
            with contextlib.closing(rigger(stale)) as fresh:
                yield from fresh
    finally:
        state.sweep(work.batch.output, work.tasks, _LONGEST_WRITE if work.shard else 0)


def _check_folder(folder: Path) -> None:
    if not os.path.exists(folder):  # noqa: PTH110 (never raises)
        raise AutorigError(folder, "there is no such folder", "check the name")
    if not folder.is_dir():
        raise AutorigError(folder, "this is a file", "name a folder, or use `autorig fit` for one character")
