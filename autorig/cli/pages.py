"""What the commands that open a local page share."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import click

from autorig.model.errors import AutorigError, one_line


def page_options(command: Callable[..., None]) -> Callable[..., None]:
    port = click.option(
        "--port",
        type=click.IntRange(0, 65535),
        default=0,
        help="Serve the page here; by default on a free port.",
    )
    browser = click.option("--browser/--no-browser", default=True, help="Open the page in a browser.")
    return port(browser(command))


def viser_server(path: Path, command: str, port: int) -> AbstractContextManager[Any]:
    try:
        from autorig.viewer.server import local_server
    except ModuleNotFoundError as error:
        cause = f"`autorig {command}` needs the extra `view`, and {error.name} is not installed"
        raise AutorigError(path, cause, "run: pip install 'autorig[view]'") from None
    return local_server(port)


def announce(path: Path, port: int, browser: bool, err: bool = False) -> None:
    import threading
    import webbrowser

    from autorig.viewer.loopback import HOST

    address = f"http://{HOST}:{port}"
    click.echo("note: " * err + one_line(f"{path} is at {address} (Ctrl-C to stop)"), err=err)
    if browser:  # some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
