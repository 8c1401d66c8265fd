"""`autorig sketch`."""

from pathlib import Path

import click

from autorig.cli import messages
from autorig.cli.options import FILE, check_suffix
from autorig.cli.pages import announce, page_options
from autorig.cli.take_options import CLIP_SUFFIXES
from autorig.model.errors import one_line


@click.command()
@click.argument("character", type=FILE)
@click.argument("keys", type=FILE, required=False)
@click.option(
    "-o", "--output", type=FILE, help="Where Save writes the character.  [default: CHARACTER.animated.glb]"
)
@page_options
def sketch(character: Path, keys: Path | None, output: Path | None, port: int, browser: bool) -> None:
    """Animate a character by drawing stick figures in a local page.

    Save writes the drawings to KEYS, by default CHARACTER.keys.json, which opens again.
    """
    check_suffix(output, CLIP_SUFFIXES)
    check_suffix(keys, (".json",), "KEYS")
    import contextlib

    from autorig.viewer.sketch.pad import Pad
    from autorig.viewer.sketch.server import SketchServer

    messages.announce_compiling()
    pad = Pad(character, keys, output)
    if pad.unsaved:
        messages.note(
            pad.draft, f"opened these unsaved changes; delete this file to go back to {pad.path.name}"
        )

    def saved(written: list[str]) -> None:
        click.echo(one_line(f"{character} -> {', '.join(written)}"))

    with SketchServer(pad, port, saved) as server, contextlib.suppress(KeyboardInterrupt):
        announce(character, server.server_port, browser)
        server.serve_forever()
    with server.writing:
        if pad.unsaved:
            messages.note(
                pad.draft, "the last changes were not saved; they are here, and will open next time"
            )
