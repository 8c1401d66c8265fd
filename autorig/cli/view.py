"""`autorig view`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.fit_options import fit_options
from autorig.cli.messages import report
from autorig.cli.options import check_suffix
from autorig.cli.pages import announce, page_options, viser_server
from autorig.model.errors import one_line
from autorig.model.options import SUFFIXES

_FILE = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("mesh", type=_FILE)
@click.argument("motions", nargs=-1, type=_FILE)
@click.option("-o", "--output", type=_FILE, help="Where Save writes, as for fit.  [default: MESH.rigged.glb]")
@fit_options
@page_options
def view(
    mesh: Path,
    motions: tuple[Path, ...],
    output: Path | None,
    given: dict[str, Any],
    port: int,
    browser: bool,
) -> None:
    """Look at a character's rig in a local page, and correct it.

    MOTIONS are clips or takes to play on it. A take in place of MESH plays alone, with its markers.
    """
    check_suffix(output, SUFFIXES)
    serving = viser_server(mesh, "view", port)
    import contextlib

    from autorig.jobs.solve import Choices, is_take, solve_take
    from autorig.viewer.motions import SolvedTake, open_motions
    from autorig.viewer.page import Page
    from autorig.viewer.session import Session
    from autorig.viewer.take_page import play_take

    messages.announce_compiling()
    if is_take(mesh) and not motions:
        solution = solve_take(mesh, Choices())
        report(mesh, solution.notes, solution.warnings)
        with serving as server, contextlib.suppress(KeyboardInterrupt):
            announce(mesh, server.get_port(), browser)
            play_take(server, solution)
        return
    playable, session = open_motions(motions), Session(mesh, output, given)
    for take in playable.values():
        if isinstance(take, SolvedTake):
            report(take.path, take.solution.notes, take.solution.warnings)
    with serving as server, contextlib.suppress(KeyboardInterrupt):
        page = Page(server, session, playable, lambda written: click.echo(one_line(f"{mesh} -> {written}")))
        announce(mesh, server.get_port(), browser)
        page.run()
    if session.unsaved:
        messages.note(mesh, "the last changes were not saved")
