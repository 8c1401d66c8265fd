"""The page of `autorig live`: a character in the newest pose."""

import threading
import time
from collections.abc import Mapping
from html import escape

import viser

from autorig.capture.skeleton import on_character
from autorig.model.errors import one_line
from autorig.model.mesh import Mesh
from autorig.model.motion import Motion
from autorig.model.rig import Rig, Skin
from autorig.viewer.display import Display

_TICK = 1 / 60
_QUIET = 1.0  # seconds without a pose, after which the page says so


class LivePage:
    """A thread draws, and skips to the newest pose, so that a slow page never holds up the stream."""

    def __init__(self, server: viser.ViserServer, name: str, rig: Rig, mesh: Mesh, skin: Skin) -> None:
        self._rig, self._name, self._display = rig, name, Display(server)
        self._words = server.gui.add_html("")
        self._newest: tuple[Motion, Mapping[str, int], float] | None = None
        self._count, self._done = 0, threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)
        self._display.look_at(mesh, room=1.4)
        self._display.show_skinned(mesh, rig, skin)

    def __enter__(self) -> "LivePage":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def show(self, pose: Motion, dropped: Mapping[str, int]) -> None:
        self._newest, self._count = (pose, dropped, time.monotonic()), self._count + 1

    def _draw(self) -> None:
        drawn = None
        while not self._done.wait(_TICK):
            state = "Waiting for the first pose"
            if newest := self._newest:
                pose, dropped, arrival = newest
                if pose is not drawn:
                    self._display.show_frame(on_character(drawn := pose, self._rig), 0)
                state = f"{self._count:,} poses" + "".join(
                    f", {n:,} {why}" for why, n in dropped.items() if n
                )
                state += "; the stream is quiet" * (time.monotonic() - arrival > _QUIET)
            name = escape(one_line(self._name))
            self._words.content = (
                f'<div style="margin:.5em .75em;font-size:.85em"><b>{name}</b><br>{state}</div>'
            )
