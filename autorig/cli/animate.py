"""`autorig animate`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.model.errors import one_line

SUFFIXES = (".glb", ".gltf", ".fbx", ".bvh", ".vrma")
_FILE = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("character", type=_FILE)
@click.argument("motions", nargs=-1, type=_FILE)
@click.option(
    "-o",
    "--output",
    type=_FILE,
    help=f"Where to write: {', '.join(SUFFIXES)}.  [default: CHARACTER.animated.glb]",
)
@click.option(
    "--clip", metavar="NAME", multiple=True, help="Take only this clip from FBX and glTF files. Repeatable."
)
@click.option(
    "--map", "bone_map", type=_FILE, help="A JSON file that says which of the clip's bones is which."
)
@click.option("--in-place", is_flag=True, help="Drop the travel.")
@click.option("--root-motion", is_flag=True, help="Put the travel and the turning on the root bone.")
@click.option("--fps", type=float, help="Resample to this many frames a second.")
@click.option(
    "--gif",
    metavar="[FILE]",
    is_flag=False,
    flag_value="",
    help="Also draw a preview; by default beside the output.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def animate(
    character: Path,
    motions: tuple[Path, ...],
    output: Path | None,
    gif: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Put clips on a rigged character.

    MOTIONS are BVH, FBX and glTF files, takes that `solve` reads, or built-in clips: idle, walk and run, or
    for an animal walk and trot. With none, add a range-of-motion test.
    """
    if output and output.suffix.lower() not in SUFFIXES:
        raise click.BadParameter(f"{output} must end in one of {', '.join(SUFFIXES)}", param_hint="-o")
    if gif and not gif.lower().endswith(".gif"):
        raise click.BadParameter(
            f"{gif} must end in .gif; put a bare --gif after the files", param_hint="--gif"
        )
    if options["in_place"] and options["root_motion"]:
        raise click.UsageError("--in-place drops the travel, and --root-motion keeps it; choose one")
    import json

    from autorig.jobs import animate as animation

    try:
        animation.check_fps(options["fps"])
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--fps") from None
    if gif is not None:
        messages.announce_compiling()
    done = animation.animate(character, motions, output, gif=gif or gif is not None, **options)
    for note in done.notes:
        messages.note(done.output, note)
    for warning in done.warnings:
        messages.warning(done.output, warning)
    if as_json:
        files = {"input": str(character), "output": str(done.output), "gif": done.gif and str(done.gif)}
        click.echo(json.dumps({**files, "clips": done.clips, "notes": done.notes, "warnings": done.warnings}))
    else:
        written = f"{done.output}, {done.gif}" if done.gif else done.output
        click.echo(one_line(f"{character} -> {written} ({', '.join(done.clips)})"))
