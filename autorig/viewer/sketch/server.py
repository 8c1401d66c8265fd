"""The page's files, and the pad's actions as JSON, for this machine and our own page only."""

import json
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Any

from autorig.formats.damage import blaming
from autorig.formats.text import parse_json
from autorig.jobs.solve import solving
from autorig.model.errors import AutorigError
from autorig.viewer.loopback import HOST, OWN_PAGES, port_taken
from autorig.viewer.sketch.pad import Pad

MAX_REQUEST = 2**22  # bytes; two minutes with a key in every frame take half of it
_FILES = {"/": "index.html"} | {
    f"/{name}": name for name in ("style.css", "app.js", "paper.js", "stage.js", "timeline.js")
}
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "json": "application/json"}
_POLICY = "default-src 'self'; img-src data:; frame-ancestors 'none'"
_READING, _WRITING = ("opening", "figure", "pose", "clip"), ("keep", "save")


class SketchServer(ThreadingHTTPServer):
    def __init__(self, pad: Pad, port: int, on_save: Callable[[list[str]], None]) -> None:
        """port: 0 for any that is free."""
        self.pad, self.on_save, self.writing = pad, on_save, threading.Lock()
        try:
            super().__init__((HOST, port), _Handler)
        except OSError as error:
            raise port_taken(port, error) from None


class _Handler(BaseHTTPRequestHandler):
    server: SketchServer
    timeout = 30

    def do_GET(self) -> None:
        if not self._is_ours(self.headers.get("Origin", self._site())):
            return self._refuse(HTTPStatus.FORBIDDEN)
        if (name := _FILES.get(self.path)) is None:
            return self._refuse(HTTPStatus.NOT_FOUND)
        self._answer(HTTPStatus.OK, name.rpartition(".")[2], files(__package__).joinpath(name).read_bytes())

    def do_POST(self) -> None:
        action, size = self.path[1:], self.headers.get("Content-Length", "")
        if not self._is_ours(self.headers.get("Origin", "")):
            return self._refuse(HTTPStatus.FORBIDDEN)
        if action not in _READING + _WRITING:
            return self._refuse(HTTPStatus.NOT_FOUND)
        if not (size.isdecimal() and len(size) < 10 and int(size) <= MAX_REQUEST):
            return self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        body, pad = self.rfile.read(int(size)), self.server.pad
        try:
            with (
                self.server.writing if action in _WRITING else nullcontext(),
                blaming(pad.path),
                solving(pad.path),
            ):
                result = getattr(pad, action)(parse_json(body.decode()))
        except AutorigError as error:
            return self._answer(HTTPStatus.BAD_REQUEST, "json", json.dumps({"error": str(error)}).encode())
        if action == "save":
            self.server.on_save(result["written"])
        self._answer(HTTPStatus.OK, "json", json.dumps(result).encode())

    def log_message(self, *_: Any) -> None:
        """Standard error is for notes, warnings and errors."""

    def _site(self) -> str:
        return f"http://{self.headers.get('Host', '')}"

    def _is_ours(self, origin: str) -> bool:
        """The host is checked too: a site can point a name of its own at loopback."""
        return bool(OWN_PAGES.fullmatch(origin)) and origin == self._site()

    def _refuse(self, status: HTTPStatus) -> None:
        self._answer(status, "json", json.dumps({"error": status.phrase}).encode())

    def _answer(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        with suppress(ConnectionError):  # the tab was closed
            self.send_response(status)
            self.send_header("Content-Type", f"{_TYPES[kind]}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Content-Security-Policy", _POLICY)
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)
