"""`autorig view`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.fit_options import fit_options
from autorig.model.errors import AutorigError, one_line
from autorig.model.options import SUFFIXES

_FILE = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("mesh", type=_FILE)
@click.argument("motions", nargs=-1, type=_FILE)
@click.option("-o", "--output", type=_FILE, help="Where Save writes, as for fit.  [default: MESH.rigged.glb]")
@fit_options
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, help="Listen here; by default on a free port."
)
@click.option("--browser/--no-browser", default=True, help="Open the page in a browser.")
def view(
    mesh: Path,
    motions: tuple[Path, ...],
    output: Path | None,
    given: dict[str, Any],
    port: int,
    browser: bool,
) -> None:
    """Look at a character's rig in a local page, drag joints, and save.

    MOTIONS are BVH or glTF clips to play on it.
    """
    if output and output.suffix.lower() not in SUFFIXES:
        raise click.BadParameter(f"{output} must end in one of {', '.join(SUFFIXES)}", param_hint="-o")
    try:
        from autorig.viewer.server import HOST, local_server
    except ModuleNotFoundError as error:
        cause = f"`autorig view` needs the extra `view`, and {error.name} is not installed"
        raise AutorigError(mesh, cause, "run: pip install 'autorig[view]'") from None
    import contextlib
    import threading
    import webbrowser

    from autorig.viewer.motions import open_motions
    from autorig.viewer.page import Page
    from autorig.viewer.session import Session

    messages.announce_compiling()
    playable, session = open_motions(motions), Session(mesh, output, given)
    with local_server(port) as server, contextlib.suppress(KeyboardInterrupt):
        page = Page(server, session, playable, lambda written: click.echo(one_line(f"{mesh} -> {written}")))
        address = f"http://{HOST}:{server.get_port()}"
        click.echo(one_line(f"{mesh} is at {address} (Ctrl-C to stop)"))
        if browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        page.run()
    if session.unsaved:
        messages.note(mesh, "the last changes were not saved")
