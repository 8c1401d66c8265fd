"""A viser server that only this machine can reach."""

import io
import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from typing import Any
from unittest.mock import patch

import viser
from websockets.asyncio import server as sockets

from autorig.model.errors import AutorigError

HOST = "127.0.0.1"
# A browser lets any site open a socket to loopback, but says which site asks. Any port, for an SSH tunnel.
_OWN_PAGES = re.compile(r"http://(127\.0\.0\.1|localhost)(:\d+)?")


class _LocalServer(viser.ViserServer):
    def request_share_url(self, *_: Any, **__: Any) -> None:
        """viser would open a public tunnel for any page that asks, with or without its share button."""


@contextmanager
def local_server(port: int) -> Iterator[viser.ViserServer]:
    """port: 0 for any that is free."""
    _check_free(port)
    with (
        redirect_stdout(io.StringIO()),  # viser prints a banner and a farewell, even when not verbose
        patch.object(sockets, "serve", partial(sockets.serve, origins=[_OWN_PAGES])),  # it has no such option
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
        cause = f"cannot listen here ({os.strerror(error.errno or 0)})"
        raise AutorigError(f"{HOST}:{port}", cause, "choose another --port, or leave it out") from None
