"""`autorig measure`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.messages import report
from autorig.cli.options import FILE, clip_option, output_option, picture_option
from autorig.cli.take_options import progress_bar, take_options
from autorig.model.errors import one_line

SUFFIXES = (".csv", ".mot", ".sto")


@click.command()
@click.argument("take", type=FILE)
@output_option(SUFFIXES, "TAKE.angles.csv")
@click.option("--angle", metavar="NAME=A,K,D", multiple=True, help="The angle at the marker K. Repeatable.")
@click.option(
    "--axis",
    metavar="NAME=A,B,C:D,E,F",
    multiple=True,
    help="The axis on which the second cluster of markers turns against the first. Repeatable.",
)
@clip_option
@picture_option("--plot", ".png", "the angles")
@take_options
def measure(
    take: Path,
    output: Path | None,
    angle: tuple[str, ...],
    axis: tuple[str, ...],
    plot: Path | bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Write a table of the joint angles in a take or a clip.

    With --angle or --axis, measure named markers instead, on a person or a mechanism.
    """
    angles = {name: _names(text) for name, text in _requests(angle, "--angle").items()}
    axes = {name: _clusters(text) for name, text in _requests(axis, "--axis").items()}
    import json

    from autorig.jobs import measure as job

    try:
        job.check_requests(angles, axes)
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    if not angles and not axes:
        messages.announce_compiling()
    with progress_bar() as progress:
        done = job.measure(take, output, angle=angles, axis=axes, plot=plot, progress=progress, **options)
    report(take, done.notes, done.warnings)
    if as_json:
        result = {"input": str(take), "output": str(done.output), "plot": done.plot and str(done.plot)}
        table = {"frames": len(done.times), "columns": list(done.columns)}
        found = {"axes": {name: vars(own) for name, own in done.axes.items()}}
        click.echo(json.dumps(result | table | found | {"notes": done.notes, "warnings": done.warnings}))
        return
    written = f"{done.output}, {done.plot}" if done.plot else done.output
    click.echo(one_line(f"{take} -> {written} ({len(done.times)} rows)"))
    for name, own in done.axes.items():
        along, through = (
            ", ".join(f"{value:.4f}" for value in values) for values in (own.direction, own.point)
        )
        click.echo(
            one_line(f"{name}: along ({along}), through ({through}) m, wobble {1000 * own.wobble:.1f} mm")
        )


def _requests(given: tuple[str, ...], flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given:
        name, equals, markers = (part.strip() for part in text.partition("="))
        if not name or not equals or name in found:
            raise click.BadParameter(f"{text!r} must start with a name of its own and =", param_hint=flag)
        found[name] = markers
    return found


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _clusters(text: str) -> list[list[str]]:
    """A marker's name may hold a colon too, so the clusters part in the cell that has the most."""
    cells = _names(text)
    index = max(range(len(cells)), key=lambda n: cells[n].count(":"))
    parts = cells[index].split(":")
    last, first = ":".join(parts[: len(parts) // 2]), ":".join(parts[len(parts) // 2 :])
    return [[*cells[:index], last.strip()], [first.strip(), *cells[index + 1 :]]] if last else [cells]
