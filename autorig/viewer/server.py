"""A viser server that only this machine can reach."""

import io
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import viser

from autorig.errors import AutorigError

HOST = "127.0.0.1"


class _LocalServer(viser.ViserServer):
    def request_share_url(self, *_: Any, **__: Any) -> None:
        """viser would open a public tunnel for any page that asks, with or without its share button."""


@contextmanager
def local_server(port: int) -> Iterator[viser.ViserServer]:
    """port: 0 for any that is free."""
    _check_free(port)
    with redirect_stdout(io.StringIO()):  # viser prints a banner and a farewell, even when not verbose
        server = _LocalServer(HOST, port, label="autorig", verbose=False)
    try:
        server.gui.configure_theme(
            control_layout="fixed", control_width="large", show_logo=False, show_share_button=False
        )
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
