"""`autorig ragdoll`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.messages import report
from autorig.cli.options import FILE, check_suffix
from autorig.model.errors import one_line


def body_options(command: Callable[..., None]) -> Callable[..., None]:
    """The flags that `ragdoll` and `simulate` share."""

    def checked(_context: click.Context, flag: click.Parameter, value: float | None) -> float | None:
        from autorig.model.options import Options
        from autorig.physics.orders import check_mass

        try:
            check_mass(value) if flag.name == "mass" else Options(height=value)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None
        return value

    number: dict[str, Any] = {"type": float, "callback": checked}
    for flag in (
        click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
        click.option("--height", metavar="METRES", help="Rescale it; physics needs its true size.", **number),
        click.option(
            "--mass", metavar="KG", help="By default, what its flesh would weigh as water.", **number
        ),
    ):
        command = flag(command)
    return command


@click.command()
@click.argument("character", type=FILE)
@click.option("-o", "--output", type=FILE, help="The .xml or the .json.  [default: CHARACTER.ragdoll.xml]")
@body_options
def ragdoll(character: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Make a ragdoll: masses, colliders and joint limits.

    It writes a MuJoCo model, a JSON file for engines, and a picture. A bare mesh is rigged first.
    """
    import json

    from autorig.jobs import ragdoll as job

    check_suffix(output, job.SUFFIXES)
    messages.announce_compiling()
    done = job.ragdoll(character, output, **options)
    report(character, done.notes, done.warnings)
    if as_json:
        click.echo(json.dumps({"input": character, **vars(done)}, default=str))
    else:
        written = f"{done.output}, {done.description}, {done.picture}"
        click.echo(one_line(f"{character} -> {written} ({done.bodies} bodies, {done.mass:.1f} kg)"))
