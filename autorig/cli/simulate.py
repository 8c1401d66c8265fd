"""`autorig simulate`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.options import (
    ANIMATED_SUFFIXES,
    FILE,
    bone_map_option,
    clip_option,
    gif_option,
    json_option,
    numbers,
    output_option,
    parsed,
    record_option,
)
from autorig.cli.ragdoll import height_option, mass_option
from autorig.model.errors import one_line


def _pushes(texts: tuple[str, ...]) -> tuple[tuple[float, ...], ...]:
    pushes = tuple(map(numbers, texts))
    if any(len(push) != 4 for push in pushes):
        raise ValueError("write it as START,X,Z,SECONDS, like 4.1,0,350,0.2")
    return pushes


@click.command()
@click.argument("character", type=FILE)
@click.argument("motion", type=FILE, required=False)
@output_option(ANIMATED_SUFFIXES, "CHARACTER.simulated.glb")
@click.option(
    "--seconds", type=float, help="How long.  [default: 10, or until the steps or the fall are over]"
)
@click.option("--walk", type=float, metavar="SPEED", help="Walk along +Z, in metres a second.")
@click.option(
    "--steps",
    metavar="LENGTH,...",
    default="",
    callback=parsed(numbers),
    help="Take steps of these lengths, in metres, and stop.",
)
@click.option(
    "--push",
    metavar="START,X,Z,SECONDS",
    multiple=True,
    callback=parsed(_pushes),
    help="Push the chest with so many newtons. Repeatable.",
)
@click.option(
    "--limp",
    type=float,
    metavar="[TIME]",
    is_flag=False,
    flag_value=0.0,
    help="Let go of the muscles at this many seconds; by default at once.",
)
@clip_option
@bone_map_option
@mass_option
@height_option
@gif_option
@record_option("the model and every step")
@json_option
def simulate(character: Path, as_json: bool, **options: Any) -> None:
    """Stand, walk, take a push or fall, by forces alone.

    It writes CHARACTER with an ordinary clip. A bare mesh is rigged first. MOTION is a clip to play until
    the time of --limp, and to fall from.
    """
    import json

    from autorig.jobs import simulate as job
    from autorig.physics.orders import Orders, Push

    try:
        pushes = tuple(Push(*each) for each in options["push"])
        orders = Orders(options["seconds"], options["walk"], options["steps"], pushes, options["limp"])
        orders.check_motion(options["motion"], options["clip"] or options["bone_map"])
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    messages.announce_compiling()
    done = job.simulate(character, **options)
    messages.report(character, done.notes, done.warnings)
    if as_json:
        click.echo(json.dumps({"input": character, **vars(done)}, default=str))
    else:
        written = ", ".join(str(path) for path in (done.output, done.gif, done.record) if path)
        went = f"{done.distance:.2f} m in {len(done.steps)} steps, " if done.steps else ""
        end = "upright" if done.fell_at is None else f"fallen at {done.fell_at:.2f} s"
        click.echo(
            one_line(f"{character} -> {written} ({done.seconds:.3g} s, {done.mass:.1f} kg, {went}{end})")
        )
