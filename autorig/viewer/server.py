"""A viser server that only this machine can reach."""

import io
import socket
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from typing import Any
from unittest.mock import patch

import viser
from websockets.asyncio import server as sockets

from autorig.viewer.loopback import HOST, OWN_PAGES, port_taken


class _LocalServer(viser.ViserServer):
    def request_share_url(self, *_: Any, **__: Any) -> None:
        """viser would open a public tunnel for any page that asks, with or without its share button."""


@contextmanager
def local_server(port: int) -> Iterator[viser.ViserServer]:
    """port: 0 for any that is free."""
    _check_free(port)
    with (
        redirect_stdout(io.StringIO()),  # viser prints a banner and a farewell, even when not verbose
        patch.object(sockets, "serve", partial(sockets.serve, origins=[OWN_PAGES])),  # it has no such option
    ):
        server = _LocalServer(HOST, port, label="autorig", verbose=False)
    try:
        server.gui.configure_theme(control_width="large", show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        yield server
    finally:
        with redirect_stdout(io.StringIO()):
            server.stop()


def _check_free(port: int) -> None:
    """viser would move on to the next port without a word."""
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise port_taken(port, error) from None
