"""The three kinds of line on standard error."""

from collections.abc import Iterable
from os import PathLike

import click

from autorig.model.errors import AutorigError, one_line


def note(path: str | PathLike[str], text: str) -> None:
    click.echo(one_line(f"note: {path}: {text}"), err=True)


def warning(path: str | PathLike[str], text: str) -> None:
    click.echo(one_line(f"warning: {path}: {text}"), err=True)


def report(path: str | PathLike[str], notes: Iterable[str], warnings: Iterable[str] = ()) -> None:
    for text in notes:
        note(path, text)
    for text in warnings:
        warning(path, text)


def error(failure: AutorigError) -> None:
    click.echo(f"error: {failure}", err=True)


def announce_compiling() -> None:
    """Explain the wait, if this run turns out to be the one that compiles the kernels."""
    from autorig.maths.kernels import on_first_compile

    on_first_compile(lambda: click.echo("note: compiling for this machine; later runs skip this", err=True))
