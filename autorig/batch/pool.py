"""Worker processes, each of which can crash, or be ended, at the cost of one character.

`concurrent.futures` and `multiprocessing` pools can end no single task, and break or hang when a worker dies.
"""

import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from autorig.batch import worker
from autorig.batch.task import Result, Task, failure

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {worker.__name__} import serve; serve()"
_START_SECONDS = 600  # compiling takes a small share of this, even on a busy machine
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1"}


def rig_here(tasks: list[Task], jobs: int, compiling: Callable[[], None]) -> Generator[Result, None, None]:
    """The results as they come. Closing the generator ends the workers at once."""
    pool, threads = Pool(compiling), ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([threads.submit(pool.rig, task) for task in tasks]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()
        threads.shutdown()


def usable_cores() -> int:
    """A container sees all its host's cores, whatever its quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


class _Lost(Exception):
    """A worker is gone. The arguments are a cause and a remedy."""


class _NotStarted(_Lost):
    """Likewise, where no character is to blame."""


class Pool:
    """Lends a worker to each thread that calls `rig`, and starts one when none is idle."""

    def __init__(self, compiling: Callable[[], None] = lambda: None) -> None:
        self._compiling = compiling
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._closed = self._compiled = False
        self._lock, self._first_start = threading.Lock(), threading.Lock()

    def rig(self, task: Task) -> Result:
        with contextlib.suppress(_NotStarted):  # it deserves a second worker
            return self._rig(task)
        try:
            return self._rig(task)
        except _NotStarted as lost:
            return failure(task, f"no worker could be started: {lost.args[0]}", lost.args[1])

    def end_idle(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for process in idle:
            self._end(process)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._all:
                process.kill()
        self.end_idle()

    def _rig(self, task: Task) -> Result:
        process = self._borrow()
        while True:
            started = time.perf_counter()
            try:
                result = process.ask(task, task.batch.timeout)
            except _Lost as lost:
                self._end(process)
                return failure(task, lost.args[0], lost.args[1], time.perf_counter() - started)
            if isinstance(result, Result):
                break
            self._warm_up(process)  # it has only screened the file
        with self._lock:
            self._idle.append(process)
        return result

    def _borrow(self) -> "_Worker":
        with self._lock:
            process = self._idle.pop() if self._idle else None
        if process and process.alive:
            return process
        if process:
            self._end(process)
        with self._lock:
            if self._closed:
                raise _NotStarted("the batch was stopped", "run it again")
            self._all.add(process := _Worker())
        self._expect(process, None, worker.STARTED)
        return process

    def _warm_up(self, process: "_Worker") -> None:
        with self._first_start:  # one fills the kernels' cache, while the others import
            if not self._compiled:
                self._expect(process, worker.WARM_UP, worker.READY)
                self._compiled = True
                return
        self._expect(process, worker.WARM_UP, worker.READY)

    def _expect(self, process: "_Worker", order: str | None, wanted: str) -> None:
        try:
            answer = process.ask(order, _START_SECONDS)
            if answer == worker.COMPILING:
                self._compiling()
                answer = process.ask(None, _START_SECONDS)
            if answer != wanted:
                raise _Lost(str(answer), "allow it more memory, or install autorig again")
        except _Lost as lost:
            self._end(process)
            raise _NotStarted(*lost.args) from None

    def _end(self, process: "_Worker") -> None:
        with self._lock:
            self._all.discard(process)
        process.end()


class _Worker:
    def __init__(self) -> None:
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=_ENVIRONMENT | dict(os.environ),
                start_new_session=True,  # Ctrl-C is for the command alone
            )
        except OSError as error:
            raise _NotStarted(str(error), "lower --jobs") from None
        self._overdue = False

    @property
    def alive(self) -> bool:
        return not self._overdue and self._process.poll() is None

    def ask(self, order: object, seconds: float) -> object:
        """Send the order, unless it is None, and wait for the next answer. Raises `_Lost`."""
        assert self._process.stdin and self._process.stdout
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._time_out)
        timer.daemon = True
        timer.start()
        try:
            with contextlib.suppress(OSError):  # it may have said why it went
                if order is not None:
                    pickle.dump(order, self._process.stdin)
                    self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.kill()
            if self._overdue:
                remedy = "raise --timeout, or lower --resolution"
                raise _Lost(f"it timed out after {seconds:g} s", remedy) from None
            raise _death(self._process.wait()) from None
        finally:
            timer.cancel()

    def kill(self) -> None:
        if self._process.returncode is None:  # after that, its id may be another process's
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    self._process.kill()
                else:
                    os.killpg(self._process.pid, signal.SIGKILL)

    def end(self) -> None:
        self.kill()
        with contextlib.suppress(OSError), self._process:  # closes the pipes and waits
            pass

    def _time_out(self) -> None:
        self._overdue = True
        self.kill()


def _death(status: int) -> _Lost:
    if sys.platform != "win32" and status == -signal.SIGKILL:
        return _Lost("its worker was killed, most likely for lack of memory", "lower --jobs or --resolution")
    how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return _Lost(f"its worker crashed ({how})", "see what `autorig fit` prints for this file")
