"""`autorig view` in a process of its own, and its page in headless Chromium, worked as a user would."""

import io
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from PIL import Image
from playwright.sync_api import Locator, Page, sync_playwright

from tests.support.clients import chromium_path

WIDTH, HEIGHT, PANEL = 1000, 600, 400
PATIENCE = 120  # seconds; WebGL runs on the CPU here
_FLAGS = ("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic")
# Drawing takes the CPU from all else, so frames are few, and paint only while a picture is taken.
_THRIFT = """
window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 100);
window.cancelAnimationFrame = clearTimeout;
const gl = WebGL2RenderingContext.prototype;
for (const name of ["clear", "drawArrays", "drawElements", "drawArraysInstanced", "drawElementsInstanced"]) {
  const paint = gl[name];
  gl[name] = function (...values) { if (window.painting || this.offScreen) paint.apply(this, values); };
}
const bind = gl.bindFramebuffer;  // the lighting is drawn once, off the screen
gl.bindFramebuffer = function (target, buffer) { this.offScreen = buffer; bind.call(this, target, buffer); };
window.nextFrame = () => { __viserMutable.requestRender(); return new Promise(requestAnimationFrame); };
"""
_PAINT = "async () => { window.painting = true; await nextFrame(); await nextFrame(); }"
# The view lags behind the controls. It has caught up when no message waits, and frames no longer differ.
_SETTLED_PLACE = """async (name) => {
  const view = window.__viserMutable;
  for (let alike = 0, last = ""; ; ) {
    await nextFrame();
    const node = view.nodeRefFromName[name];
    if (!node?.children.length || view.messageQueue.length) { alike = 0; continue; }
    const at = node.getWorldPosition(node.position.clone()).project(view.camera);
    const box = view.canvas.getBoundingClientRect();
    const place = [box.left + box.width * (1 + at.x) / 2, box.top + box.height * (1 - at.y) / 2];
    const state = node.uuid + place.map(Math.round);
    [alike, last] = [state === last ? alike + 1 : 0, state];
    if (alike === 3) return place;
  }
}"""


class Viewer:
    def __init__(self, page: Page, address: str) -> None:
        self.page, self.address = page, address
        self.requests: list[str] = []
        self.stderr = ""
        page.set_default_timeout(1000 * PATIENCE)
        page.on("request", lambda request: self.requests.append(request.url))
        page.add_init_script(_THRIFT)
        page.goto(address)
        self.text("joints,").wait_for()
        # viser says that WebGL is slow without a GPU, in a box that covers the scene.
        page.add_style_tag(content=".mantine-Notifications-root {display: none}")

    def text(self, words: str) -> Locator:
        return self.page.get_by_text(words).first

    def control(self, label: str) -> Locator:
        return self.page.locator(
            "#" + re.sub(r"(\W|^\d)", lambda m: f"\\{ord(m[0]):x} ", self._target(label))
        )

    def choose(self, label: str, option: str) -> None:
        self.control(label).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def press(self, button: str) -> None:
        self.page.get_by_role("button", name=button, exact=True).click()

    def screenshot(self) -> Image.Image:
        self.page.wait_for_function("window.__viserMutable !== undefined")
        self.page.evaluate(_PAINT)
        picture = self.page.screenshot()
        self.page.evaluate("window.painting = false")
        return Image.open(io.BytesIO(picture)).convert("RGB")

    def pixels(self) -> np.ndarray:
        """The 3D view, as (H, W, 3)."""
        return np.asarray(self.screenshot())[:, : WIDTH - PANEL].astype(int)

    def until(self, test: Callable[[np.ndarray], object]) -> np.ndarray:
        deadline = time.monotonic() + PATIENCE
        while not test(pixels := self.pixels()):
            assert time.monotonic() < deadline, "the 3D view never showed what was expected"
        return pixels

    def locate(self, joint: str) -> np.ndarray:
        """Where a joint's handle is on the screen. First wait for the panel to tell of the last change."""
        node = f"/joint {joint}"
        self.page.wait_for_function("node => window.__viserMutable?.nodeRefFromName[node]", arg=node)
        return np.array(self.page.evaluate(_SETTLED_PLACE, node))

    def drag(self, start: np.ndarray, end: np.ndarray) -> None:
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def _target(self, label: str) -> str:
        return self.page.locator("label").get_by_text(label, exact=True).first.get_attribute("for")


@contextmanager
def viewing(*arguments: object) -> Iterator[Viewer]:
    """Afterwards the command is stopped with Ctrl-C, and must exit cleanly."""
    chromium = chromium_path()
    command = [sys.executable, "-m", "autorig", "view", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())
            assert address, server.stderr.read()
            with (
                sync_playwright() as driver,
                driver.chromium.launch(executable_path=chromium, args=_FLAGS) as browser,
            ):
                viewer = Viewer(browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}), address[0])
                yield viewer
            server.send_signal(signal.SIGINT)
            viewer.stderr = server.communicate(timeout=PATIENCE)[1]
            assert server.returncode == 0, viewer.stderr
        finally:
            server.kill()
