"""What the commands that read takes share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from autorig.cli.options import FILE, json_option

CLIP_SUFFIXES = (".bvh", ".glb", ".gltf", ".fbx")
_LONG_TAKE = 3000  # frames; a shorter take is solved before a bar could be read

map_option = click.option(
    "--map", "column_map", type=FILE, help="A JSON file that says which column of a table is which angle."
)


def take_options(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.option("--person", metavar="NAME|N", help="Which person, if the take has several."),
        map_option,
        fps_option,
        click.option(
            "--stand",
            type=float,
            default=0.0,
            metavar="SECONDS",
            help="For sensors: when the wearer stands straight.  [default: 0]",
        ),
        click.option(
            "--cameras", type=FILE, help="The calibration (TOML), for a folder of cameras' folders."
        ),
        json_option,
    )
    for option in reversed(options):
        command = option(command)
    return command


def _rate(_context: click.Context, _parameter: click.Parameter, fps: float | None) -> float | None:
    if fps is not None and not 1 <= fps <= 10_000:
        raise click.BadParameter(f"it is 1 to 10000, not {fps:g}")
    return fps


fps_option = click.option("--fps", type=float, callback=_rate, help="The rate of a take that states none.")


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal's standard error, once a take turns out to be long."""
    with ExitStack() as stack:
        bars: list[Any] = []

        def advance(done: int, total: int) -> None:
            if not bars and total >= _LONG_TAKE and sys.stderr.isatty():
                bars.append(
                    stack.enter_context(click.progressbar(length=total, label="Solving", file=sys.stderr))
                )
            for bar in bars:
                bar.update(done - bar.pos)

        yield advance
