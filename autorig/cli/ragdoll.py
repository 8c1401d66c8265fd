"""`autorig ragdoll`, and the flags that the other simulations share with it."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.options import FILE, json_option, output_option, parsed
from autorig.model.errors import one_line


def _mass(kilograms: float) -> float:
    from autorig.physics.orders import check_mass

    check_mass(kilograms)
    return kilograms


def _height(metres: float) -> float | None:
    from autorig.model.options import Options

    return Options(height=metres).height


mass_option = click.option(
    "--mass",
    type=float,
    metavar="KG",
    callback=parsed(_mass),
    help="By default, what its flesh would weigh as water.",
)
height_option = click.option(
    "--height",
    type=float,
    metavar="METRES",
    callback=parsed(_height),
    help="Rescale the character; physics needs its true size.",
)


@click.command()
@click.argument("character", type=FILE)
@output_option((".xml", ".mjcf", ".json"), "CHARACTER.ragdoll.xml")
@mass_option
@height_option
@json_option
def ragdoll(character: Path, as_json: bool, **options: Any) -> None:
    """Make a ragdoll: masses, colliders and joint limits.

    It writes a MuJoCo model, a JSON file for engines, and a picture. A bare mesh is rigged first.
    """
    import json

    from autorig.jobs import ragdoll as job

    messages.announce_compiling()
    done = job.ragdoll(character, **options)
    messages.report(character, done.notes, done.warnings)
    if as_json:
        click.echo(json.dumps({"input": character, **vars(done)}, default=str))
    else:
        written = f"{done.output}, {done.description}, {done.picture}"
        click.echo(one_line(f"{character} -> {written} ({done.bodies} bodies, {done.mass:.1f} kg)"))
