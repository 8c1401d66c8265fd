"""Following a batch from the terminal: progress, messages, signals and the exit status."""

import contextlib
import signal
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import click

from autorig.batch import report as reports
from autorig.batch import run, state
from autorig.batch.pool import rig_here, usable_cores
from autorig.batch.saving import save_reports
from autorig.batch.task import Batch, Result
from autorig.cli import messages
from autorig.model.errors import AutorigError, one_line

_LOG_SECONDS = 5.0  # between two lines of progress in a log
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)  # Ctrl-C, and a CI job that is cancelled


class _Stopped(BaseException):
    """Its argument is the signal."""


def conduct(
    batch: Batch,
    *,
    jobs: int | None,
    force: bool,
    shard: tuple[int, int] | None,
    scheduler: str | None,
    junit: Path | None,
    strict: bool,
    as_json: bool,
) -> int:
    """Run the batch, and write its reports even if it is cut short. Returns the exit status."""
    started, status = time.perf_counter(), 0
    work = run.survey(batch, shard)
    state.prepare(batch.output, force=force)
    done = {name: Result(name) for name in work.names}
    coming = run.results(work, _rigger(jobs, scheduler), force=force)
    try:
        with contextlib.closing(coming), _stoppable(), _progress(len(done)) as advance:
            for result in coming:
                done[result.input] = result
                _tell(batch, result, quiet=as_json)
                advance()
    except _Stopped as stopped:
        messages.error(AutorigError(batch.folder, "the batch was stopped", "run it again to go on"))
        status = 128 + stopped.args[0]
    except AutorigError as error:
        messages.error(error)
        status = 1
    seconds = time.perf_counter() - started
    report = reports.Report(batch.folder, batch.output, shard, strict, seconds, list(done.values()))
    page = save_reports(report, junit)
    if as_json:
        sys.stdout.writelines(reports.as_json(report))
    click.echo(one_line(f"{_summary(report.counts)} in {seconds:.1f} s; see {page}"), err=True)
    return status or int(not report.passed)


def _rigger(jobs: int | None, scheduler: str | None) -> run.Rigger:
    if not scheduler:
        compiling = _once("compiling for this machine; later runs skip this")
        return partial(rig_here, jobs=jobs or usable_cores(), compiling=compiling)
    from autorig.batch.cluster import rig_on_cluster

    if jobs:
        messages.note(scheduler, "--jobs is not used; the cluster rigs one character for each of its threads")
    return partial(
        rig_on_cluster, address=scheduler, waiting=_once("waiting for the cluster to have workers")
    )


def _once(note: str) -> Callable[[], None]:
    @cache
    def say() -> None:
        _clear_bar()
        click.echo(f"note: {note}", err=True)

    return say


@contextlib.contextmanager
def _stoppable() -> Iterator[None]:
    """The first signal raises `_Stopped`. Later ones wait: ending the workers and reporting take a moment."""

    def ignore() -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, lambda *_: None)

    def stop(number: int, _frame: object) -> None:
        ignore()
        raise _Stopped(number)

    for number in _STOP_SIGNALS:
        signal.signal(number, stop)
    try:
        yield
    finally:
        ignore()


@contextlib.contextmanager
def _progress(total: int) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each character: a bar on a terminal, plain lines in a log."""
    if sys.stderr.isatty():
        with click.progressbar(length=total, file=sys.stderr, show_pos=True, width=0) as bar:
            yield lambda: bar.update(1)
        return
    count, logged = 0, time.monotonic()

    def advance() -> None:
        nonlocal count, logged
        count += 1
        if time.monotonic() - logged >= _LOG_SECONDS:
            logged = time.monotonic()
            click.echo(f"{count} of {total} done", err=True)

    yield advance


def _clear_bar() -> None:
    if sys.stderr.isatty():
        click.echo("\r\x1b[K", nl=False, err=True)


def _tell(batch: Batch, result: Result, *, quiet: bool) -> None:
    _clear_bar()
    source = batch.folder / result.input
    for note in result.notes:
        messages.note(source, note)
    for doubt in result.warnings:
        messages.warning(source, doubt["message"])
    if error := result.error:
        own = error.path == str(source)  # otherwise it names a sidecar, a template or an output
        messages.error(error if own else AutorigError(source, f"{error.path}: {error.cause}", error.remedy))
    if quiet:
        return
    if result.output:
        facts = f"{result.joints} joints{', unchanged' * result.skipped}"
        click.echo(one_line(f"{source} -> {batch.output / result.output} ({facts})"))
    else:
        click.echo(one_line(f"{source} failed"))


def _summary(counts: dict[str, int]) -> str:
    parts = [f"{counts['ok'] + counts['warned']} of {counts['total']} rigged"]
    words = {"skipped": "unchanged", "warned": "to look at", "failed": "failed", "unfinished": "not reached"}
    return ", ".join(parts + [f"{counts[key]} {word}" for key, word in words.items() if counts[key]])
