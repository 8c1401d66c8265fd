"""`autorig grasp`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.model.errors import one_line

_FILE = click.Path(path_type=Path, readable=False)
_SUFFIXES = {"output": (".glb", ".gltf"), "gif": (".gif",), "record": (".npz",)}


def _numbers(_: click.Context, option: click.Parameter, text: str | None) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(float(word) for word in text.split(","))
    except ValueError:
        raise click.BadParameter(f"give numbers as {option.metavar}, not {text!r}") from None


@click.command()
@click.argument("character", type=_FILE)
@click.argument("prop", metavar="OBJECT", type=_FILE)
@click.option(
    "-o", "--output", type=_FILE, help="Where to write: .glb or .gltf.  [default: CHARACTER.holding.glb]"
)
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
    callback=_numbers,
    help="Hold the object by this point of its file.  [default: its centre of mass]",
)
@click.option(
    "--shift",
    metavar="ACROSS,ALONG",
    default="0,0",
    callback=_numbers,
    help="Move it by these metres towards the thumb and the fingertips.",
)
@click.option(
    "--turn",
    metavar="X,Y,Z",
    default="0,0,0",
    callback=_numbers,
    help="Turn it by these degrees: about the axes across the hand, along it and out of the palm.",
)
@click.option(
    "--track", metavar="CLIP", type=_FILE, help="Follow the hand of this motion, in place of closing."
)
@click.option("--clip", metavar="NAME", help="Which clip of the track's file.")
@click.option(
    "--map", "bone_map", type=_FILE, help="A JSON file that says which of the track's bones is which."
)
@click.option("--height", type=float, metavar="METRES", help="Rescale the character to this height.")
@click.option(
    "--gif",
    metavar="[FILE]",
    is_flag=False,
    flag_value="",
    help="Also draw the hand, with the pressure in colour; by default beside the output.",
)
@click.option("--record", type=_FILE, help="Also write each frame's skin and object to this .npz file.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def grasp(character: Path, prop: Path, as_json: bool, **options: Any) -> None:
    """Close a character's soft hand on an object, and shake it.

    CHARACTER is a rigged one, or a bare mesh, which is fitted first. The output has the object
    under the hand bone, a clip, and the squeezed flesh as a morph target.
    """
    for name, suffixes in _SUFFIXES.items():
        if options[name] and Path(options[name]).suffix.lower() not in suffixes:
            raise click.BadParameter(
                f"{options[name]} must end in {' or '.join(suffixes)}", param_hint=f"--{name}"
            )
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
    options["gif"] = options["gif"] or options["gif"] is not None
    done = job.grasp(character, prop, **options)
    for note in done.notes:
        messages.note(character, note)
    for doubt in done.warnings:
        messages.warning(character, doubt.message)
    if as_json:
        click.echo(json.dumps({"input": character, "object": prop, **asdict(done)}, default=str))
    else:
        written = ", ".join(str(path) for path in (done.output, done.gif, done.record) if path)
        outcome = f"{'held' if done.held else 'fell'}; touching: {', '.join(done.touching) or 'no digit'}"
        click.echo(
            one_line(f"{character} -> {written} ({outcome}; deepest overlap {1000 * done.overlap:.1f} mm)")
        )
