"""`autorig live`."""

import sys
from pathlib import Path
from typing import Any

import click

from autorig.cli.messages import report
from autorig.cli.options import FILE, check_suffix
from autorig.cli.pages import announce, page_options, viser_server
from autorig.cli.take_options import CLIP_SUFFIXES, fps_option, map_option
from autorig.model.errors import one_line

LOOPBACK = "127.0.0.1"


def _address(
    _context: click.Context, _parameter: click.Parameter, text: str | None
) -> tuple[str, int] | None:
    if text is None:
        return None
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 65536):
        raise click.BadParameter(f"{text!r} is not PORT or HOST:PORT")
    return host.strip("[]") or LOOPBACK, int(port)


@click.command()
@click.argument("sources", nargs=-1, metavar="[-] [CHARACTER]")
@click.option("-o", "--output", type=FILE, help=f"Record to this file: {', '.join(CLIP_SUFFIXES)}.")
@click.option(
    "--listen", metavar="[HOST:]PORT", callback=_address, help="Take VMC over UDP; by default on loopback."
)
@click.option("--send", metavar="[HOST:]PORT", callback=_address, help="Pass each pose on as VMC.")
@map_option
@fps_option
@page_options
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def live(
    sources: tuple[str, ...],
    output: Path | None,
    listen: tuple[str, int] | None,
    port: int,
    browser: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Drive a character from a stream of poses, and record it.

    Poses are rows of joint angles on standard input (-), or VMC messages with --listen. With a rigged
    CHARACTER, a local page shows it. Ctrl-C stops, and keeps the recording.
    """
    characters = [Path(source) for source in sources if source != "-"]
    if len(characters) > 1:
        raise click.UsageError(
            "name one character at most; a table is piped in, as in: autorig live - < take.csv"
        )
    if listen and "-" in sources:
        raise click.UsageError("take poses from - or from --listen, not both")
    if not (characters or output or options["send"]):
        raise click.UsageError("the poses would go nowhere: name a character, or give -o or --send")
    if listen and listen == options["send"]:
        raise click.UsageError("--send and --listen are the same address")
    if not listen and sys.stdin is None:
        raise click.UsageError("standard input is closed; pipe rows in, or give --listen")
    check_suffix(output, CLIP_SUFFIXES)
    import contextlib
    import json
    import signal
    import threading

    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    from autorig.jobs import live as job
    from autorig.jobs.puppet import read_person

    label = f"{listen[0]}:{listen[1]}" if listen else "standard input"

    def ready(address: tuple[str, int]) -> None:
        report(f"{address[0]}:{address[1]}", ["listening for VMC (Ctrl-C to stop)"], ())

    with contextlib.ExitStack() as stack:
        puppet = show = None
        if characters:
            puppet = read_person(characters[0])
            server = stack.enter_context(viser_server(puppet.path, "live", port))
            from autorig.viewer.live_page import LivePage

            show = stack.enter_context(LivePage(server, puppet.path.name, puppet.rig, *puppet.surface())).show
            announce(puppet.path, server.get_port(), browser, err=as_json)
        if not listen and sys.stdin.isatty():
            report(label, ["waiting for rows of angles; for VMC, give --listen PORT"], ())
        # Unbuffered, since a thread that waits inside a buffered reader holds up the interpreter's exit.
        source: Any = listen or getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        done = job.live(source, output, character=puppet, show=show, ready=ready, stop=stop, **options)
    dropped = ", ".join(f"{count:,} {reason}" for reason, count in done.dropped.items() if count)
    report(label, [*done.notes, *([f"dropped {dropped}"] if dropped else [])], done.warnings)
    if as_json:
        click.echo(json.dumps(vars(done) | {"output": done.output and str(done.output)}))
    else:
        click.echo(one_line(f"{label}{f' -> {done.output}' if done.output else ''} ({done.poses:,} poses)"))
