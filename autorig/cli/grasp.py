"""`autorig grasp`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.options import (
    FILE,
    bone_map_option,
    clip_option,
    json_option,
    numbers,
    output_option,
    parsed,
    picture_option,
    record_option,
)
from autorig.cli.ragdoll import height_option
from autorig.model.errors import one_line


@click.command()
@click.argument("character", type=FILE)
@click.argument("prop", metavar="OBJECT", type=FILE)
@output_option((".glb", ".gltf"), "CHARACTER.holding.glb")
@click.option(
    "--hand",
    type=click.Choice(["right", "left"], case_sensitive=False),
    default="right",
    show_default=True,
    help="Which hand.",
)
@click.option("--friction", type=float, default=0.8, show_default=True, help="Between skin and object.")
@click.option(
    "--size", type=float, metavar="METRES", help="Scale the object, so that its longest side is this."
)
@click.option("--mass", type=float, metavar="KG", help="The object's.  [default: as if of wood]")
@click.option(
    "--at",
    metavar="X,Y,Z",
    callback=parsed(numbers),
    help="Hold the object by this point of its file.  [default: its centre of mass]",
)
@click.option(
    "--shift",
    metavar="ACROSS,ALONG",
    default="0,0",
    callback=parsed(numbers),
    help="Move it by these metres towards the thumb and the fingertips.",
)
@click.option(
    "--turn",
    metavar="X,Y,Z",
    default="0,0,0",
    callback=parsed(numbers),
    help="Turn it by these degrees: about the axes across the hand, along it and out of the palm.",
)
@click.option(
    "--track", metavar="CLIP", type=FILE, help="Follow the hand of this motion, in place of closing."
)
@clip_option
@bone_map_option
@height_option
@picture_option("--gif", ".gif", "the hand, with the pressure in colour")
@record_option("each frame's skin and object")
@json_option
def grasp(character: Path, prop: Path, as_json: bool, **options: Any) -> None:
    """Close a character's soft hand on an object, and shake it.

    CHARACTER is a rigged one, or a bare mesh, which is fitted first. The output is glTF, with the object
    under the hand bone, a clip, and the squeezed flesh as a morph target.
    """
    if (options["clip"] or options["bone_map"]) and not options["track"]:
        raise click.UsageError("--clip and --map need --track")
    import json
    from dataclasses import asdict

    from autorig.jobs import grasp as job

    try:
        job.check_options(**options)
    except ValueError as error:
        raise click.UsageError(f"--{error}") from None
    messages.announce_compiling()
    done = job.grasp(character, prop, **options)
    messages.report(character, done.notes, done.warnings)
    if as_json:
        click.echo(json.dumps({"input": character, "object": prop, **asdict(done)}, default=str))
    else:
        written = ", ".join(str(path) for path in (done.output, done.gif, done.record) if path)
        outcome = f"{'held' if done.held else 'fell'}; touching: {', '.join(done.touching) or 'no digit'}"
        click.echo(
            one_line(f"{character} -> {written} ({outcome}; deepest overlap {1000 * done.overlap:.1f} mm)")
        )
