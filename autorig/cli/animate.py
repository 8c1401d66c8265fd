"""`autorig animate`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.options import (
    ANIMATED_SUFFIXES,
    FILE,
    bone_map_option,
    gif_option,
    json_option,
    output_option,
)
from autorig.model.errors import one_line


@click.command()
@click.argument("character", type=FILE)
@click.argument("motions", nargs=-1, type=FILE)
@output_option(ANIMATED_SUFFIXES, "CHARACTER.animated.glb")
@click.option(
    "--clip", metavar="NAME", multiple=True, help="Take only this clip from FBX and glTF files. Repeatable."
)
@bone_map_option
@click.option("--in-place", is_flag=True, help="Drop the travel.")
@click.option("--root-motion", is_flag=True, help="Put the travel and the turning on the root bone.")
@click.option("--fps", type=float, help="Resample to this many frames a second.")
@gif_option
@json_option
def animate(character: Path, as_json: bool, **options: Any) -> None:
    """Put clips on a rigged character.

    MOTIONS are BVH, FBX and glTF files, takes that `solve` reads, or built-in clips: idle, walk and run, or
    for an animal walk and trot. With none, add a range-of-motion test.
    """
    if options["in_place"] and options["root_motion"]:
        raise click.UsageError("--in-place drops the travel, and --root-motion keeps it; choose one")
    import json

    from autorig.jobs import animate as job

    try:
        job.check_fps(options["fps"])
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--fps") from None
    messages.announce_compiling()
    done = job.animate(character, **options)
    for remarks in done.remarks:
        messages.report(*remarks)
    if as_json:
        result = {"input": character, "output": done.output, "gif": done.gif, "clips": done.clips}
        click.echo(json.dumps(result | {"notes": done.notes, "warnings": done.warnings}, default=str))
    else:
        written = f"{done.output}, {done.gif}" if done.gif else done.output
        click.echo(one_line(f"{character} -> {written} ({', '.join(done.clips)})"))
