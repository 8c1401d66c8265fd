"""Rigging on a Dask cluster.

Each Dask worker hands its characters to a `Pool` of its own. So a crash or a timeout costs one character
there too, and never the Dask worker. If that dies or falls silent, the scheduler moves its tasks elsewhere.
"""

import contextlib
import logging
import queue
import threading
import time
import warnings
from collections.abc import Callable, Generator
from functools import cache, partial
from typing import Any

from autorig.batch import fingerprints
from autorig.batch.pool import Pool
from autorig.batch.task import Result, Task, failure
from autorig.model.errors import AutorigError

_POLL_SECONDS = 1.0
_IDLE_SECONDS = 60.0  # after which a Dask worker gives back the memory of its pool

_pool = Pool()
_retirement: list[threading.Timer] = []
_lock = threading.Lock()


def rig_on_cluster(
    tasks: list[Task], address: str, waiting: Callable[[], None]
) -> Generator[Result, None, None]:
    """The results as they come. waiting: called when the cluster is found to have no workers."""
    with warnings.catch_warnings(action="ignore"), contextlib.closing(_connect(address)) as client:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        futures = {client.submit(partial(_rig, task), pure=False): task for task in tasks}
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            future = _next(client, finished, address, tasks[0].batch.timeout, waiting)
            yield _result(future, futures.pop(future), address)
            future.release()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'install autorig with its "cluster" extra'
        raise AutorigError(address, "--scheduler needs Dask, which is not installed", remedy) from None
    logging.disable(logging.CRITICAL)  # Dask logs tracebacks for what is reported here in a line
    try:
        return Client(address, set_as_default=False)
    except Exception as error:
        cause = f"no Dask scheduler answers here ({error})"
        raise AutorigError(address, cause, "check the address, like tcp://HOST:8786") from None


def _next(
    client: Any, finished: queue.SimpleQueue[Any], address: str, patience: float, waiting: Callable[[], None]
) -> Any:
    """A cluster that scales on demand may have no workers for a while, but not for ever."""
    staffed = time.monotonic()
    while True:
        with contextlib.suppress(queue.Empty):
            return finished.get(timeout=_POLL_SECONDS)
        try:
            workers = client.nthreads()
        except Exception:
            raise _scheduler_lost(address) from None
        if workers:
            staffed = time.monotonic()
        elif time.monotonic() - staffed < patience:
            waiting()
        else:
            cause = f"the cluster has had no workers for {patience:g} s"
            raise AutorigError(address, cause, "start some, or raise --timeout")


def _result(future: Any, task: Task, address: str) -> Result:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return failure(task, "each Dask worker that took it died", "give the workers more memory")
    except Exception as error:
        if future.cancelled():
            raise _scheduler_lost(address) from None
        cause = f"the cluster could not run it ({type(error).__name__}: {error})"
        return failure(task, cause, "install this version of autorig on the scheduler and the workers")


def _scheduler_lost(address: str) -> AutorigError:
    return AutorigError(address, "the scheduler was lost", "run the batch again to go on")


def _rig(task: Task) -> Result:
    """Runs in a thread of a Dask worker."""
    if _build() != task.batch.build:
        cause = f"a Dask worker has autorig {_build()}, not {task.batch.build}"
        return failure(task, cause, "install the same one everywhere, and restart the workers")
    try:
        return _pool.rig(task)
    finally:
        _retire_later()


@cache
def _build() -> str:
    return fingerprints.of_build()


def _retire_later() -> None:
    timer = threading.Timer(_IDLE_SECONDS, _pool.end_idle)
    timer.daemon = True
    with _lock:
        for earlier in _retirement:
            earlier.cancel()
        _retirement[:] = [timer]
        timer.start()
