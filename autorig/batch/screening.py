"""Refusing a file that cannot even be read, before a worker has paid for loading the kernels."""

import contextlib
import os
import time
from dataclasses import replace

from autorig.batch import fingerprints, state
from autorig.batch.task import Result, Task, failure
from autorig.formats.meshes.reading import load
from autorig.model.errors import AutorigError


def screen(task: Task) -> Result | None:
    """The failure, or None for a file that is worth rigging. Reruns of broken files thus stay quick."""
    started = time.time()
    try:
        settle_in(task)
        fingerprints.of_inputs(task)  # a faulty sidecar is told first, as in a whole attempt
        load(task.source)
    except Exception as error:
        return replace(failure_from(task, error), seconds=time.time() - started)
    return None


def settle_in(task: Task) -> None:
    """Go where the command was run. Raises AutorigError on a machine that cannot see its output folder."""
    with contextlib.suppress(OSError):  # another machine needs this folder only for relative paths
        os.chdir(task.batch.cwd)
    if not state.is_prepared(task.batch.output):
        remedy = "give every machine the input and output folders, at the same paths"
        raise AutorigError(task.source, f"the worker cannot reach {task.batch.output}", remedy)


def failure_from(task: Task, error: Exception) -> Result:
    if isinstance(error, AutorigError):  # a copy, so that its traceback and the arrays in that can go
        return Result(task.name, error=AutorigError(error.path, error.cause, error.remedy))
    if isinstance(error, MemoryError):
        return failure(task, "there is not enough memory to rig it", "lower --jobs or --resolution")
    cause = f"autorig itself went wrong ({type(error).__name__}: {str(error)[:200]})"
    return failure(task, cause, "please report it, with what `autorig fit` prints for this file")
