"""Clocks, a memory gauge, and the row that a pair of figures makes."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

import psutil

_SAMPLE_SECONDS = 0.005  # a process takes only a few megabytes in this time


@dataclass(frozen=True)
class Row:
    measure: str
    ours: float
    against: str
    theirs: float
    bar: float | None  # the most that ours / theirs may be
    unit: str = "s"

    HEAD = "| Measure | Ours | Against | Its figure | Ratio | At most |\n|---|---|---|---|---|---|"

    def __str__(self) -> str:
        ratio = self.ours / self.theirs
        bar = "" if self.bar is None else f"{self.bar:.3g}{'' if ratio <= self.bar else ', **missed**'}"
        cells = (
            self.measure,
            self._show(self.ours),
            self.against,
            self._show(self.theirs),
            f"{ratio:.3g}",
            bar,
        )
        return f"| {' | '.join(cells)} |"

    def _show(self, figure: float) -> str:
        if self.unit == "MB":
            return f"{figure:,.0f} MB"
        return f"{1000 * figure:.3g} ms" if figure < 0.9995 else f"{figure:.3g} s"


def in_turn(rounds: int, *measures: Callable[[], float], warm_up: bool = True) -> list[float]:
    """Each measure's median. They take turns, so that a slow spell of the machine falls on all of them."""
    figures = [[measure() for measure in measures] for _ in range(warm_up + rounds)]
    return [median(column) for column in zip(*figures[warm_up:], strict=True)]


def timed(work: Callable[..., object], *arguments: object) -> Callable[[], float]:
    return _clocked(time.perf_counter, work, *arguments)


def cpu_timed(work: Callable[..., object], *arguments: object) -> Callable[[], float]:
    """It counts every thread of this process, so work on a second core is not free."""
    return _clocked(time.process_time, work, *arguments)


def _clocked(
    clock: Callable[[], float], work: Callable[..., object], *arguments: object
) -> Callable[[], float]:
    def measure() -> float:
        start = clock()
        work(*arguments)
        return clock() - start

    return measure


def run(command: list[object], **environment: str) -> subprocess.CompletedProcess[str]:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | environment)
    _check(words, done.returncode, done.stderr)
    return done


def peak_megabytes(command: list[object]) -> float:
    """The resident memory of a command and its workers together. Sampling takes time, so do not time it."""
    words, peak = [str(word) for word in command], 0
    with tempfile.TemporaryFile("w+") as log, psutil.Popen(words, stdout=log, stderr=log) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(_SAMPLE_SECONDS)
        log.seek(0)
        _check(words, process.returncode, log.read())
    return peak / 1e6


def _check(words: list[str], status: int, log: str) -> None:
    if status:
        sys.exit(f"error: {' '.join(words)} exited with {status}:\n{log}")
