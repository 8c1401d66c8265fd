"""`autorig simulate`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.messages import report
from autorig.cli.options import ANIMATED_SUFFIXES, FILE, check_suffix
from autorig.cli.ragdoll import body_options
from autorig.model.errors import one_line


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(word) for word in text.replace(",", " ").split())
    except ValueError:
        raise click.BadParameter(f"write numbers with commas between them, not {text!r}") from None


def _pushes(_context: click.Context, _flag: click.Parameter, texts: tuple[str, ...]) -> object:
    if any(len(_numbers(text)) != 4 for text in texts):
        raise click.BadParameter("write it as START,X,Z,SECONDS, like 4.1,0,350,0.2")
    return tuple(map(_numbers, texts))


@click.command()
@click.argument("character", type=FILE)
@click.argument("motion", type=FILE, required=False)
@click.option(
    "-o",
    "--output",
    type=FILE,
    help=f"Where to write: {', '.join(ANIMATED_SUFFIXES)}.  [default: CHARACTER.simulated.glb]",
)
@click.option(
    "--seconds", type=float, help="How long.  [default: 10, or until the steps or the fall are over]"
)
@click.option("--walk", type=float, metavar="SPEED", help="Walk along +Z, in metres a second.")
@click.option(
    "--steps",
    metavar="LENGTH,...",
    default="",
    callback=lambda _context, _flag, text: _numbers(text),
    help="Take steps of these lengths, in metres, and stop.",
)
@click.option(
    "--push",
    metavar="START,X,Z,SECONDS",
    multiple=True,
    callback=_pushes,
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
@click.option("--clip", metavar="NAME", help="Which clip of MOTION to play.")
@click.option(
    "--gif",
    metavar="[FILE]",
    is_flag=False,
    flag_value="",
    help="Also draw a preview; by default beside the output.",
)
@click.option("--record", type=FILE, help="Also write the model and every step to this .npz file.")
@body_options
def simulate(character: Path, output: Path | None, gif: str | None, as_json: bool, **options: Any) -> None:
    """Stand, walk, take a push or fall, by forces alone.

    It writes CHARACTER with an ordinary clip. A bare mesh is rigged first. MOTION is a clip to play until
    the time of --limp, and to fall from.
    """
    check_suffix(output, ANIMATED_SUFFIXES)
    _check(gif, **options)
    import json

    from autorig.jobs import simulate as job

    messages.announce_compiling()
    done = job.simulate(character, output, gif=gif or gif is not None, **options)
    report(character, done.notes, done.warnings)
    if as_json:
        click.echo(json.dumps({"input": character, **vars(done)}, default=str))
    else:
        written = ", ".join(str(path) for path in (done.output, done.gif, done.record) if path)
        went = f"{done.distance:.2f} m in {len(done.steps)} steps, " if done.steps else ""
        end = "upright" if done.fell_at is None else f"fallen at {done.fell_at:.2f} s"
        click.echo(
            one_line(f"{character} -> {written} ({done.seconds:.3g} s, {done.mass:.1f} kg, {went}{end})")
        )


def _check(gif: str | None, motion: Path | None, clip: str | None, record: Path | None, **given: Any) -> None:
    from autorig.physics.orders import Orders, Push

    if gif and not gif.lower().endswith(".gif"):
        raise click.BadParameter(
            f"{gif} must end in .gif; put a bare --gif after the files", param_hint="--gif"
        )
    if record and record.suffix.lower() != ".npz":
        raise click.BadParameter(f"{record} must end in .npz", param_hint="--record")
    try:
        pushes = tuple(Push(*each) for each in given["push"])
        Orders(given["seconds"], given["walk"], given["steps"], pushes, given["limp"]).check_motion(
            motion, clip
        )
    except ValueError as error:
        raise click.UsageError(str(error)) from None
