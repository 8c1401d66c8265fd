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
_BALL = 30  # pixels; a joint's handle is narrower
_FLAGS = ("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic")
# The page draws without a pause, which on a CPU leaves no time for anything else.
_FEWER_FRAMES = """
window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 400);
window.cancelAnimationFrame = clearTimeout;
"""


class Viewer:
    def __init__(self, page: Page, address: str) -> None:
        self.page, self.address = page, address
        self.requests: list[str] = []
        self.stderr = ""
        page.set_default_timeout(1000 * PATIENCE)
        page.on("request", lambda request: self.requests.append(request.url))
        page.add_init_script(_FEWER_FRAMES)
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
        return Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")

    def pixels(self) -> np.ndarray:
        """The 3D view, as (H, W, 3)."""
        return np.asarray(self.screenshot())[:, : WIDTH - PANEL].astype(int)

    def until(self, test: Callable[[np.ndarray], object]) -> np.ndarray:
        deadline = time.monotonic() + PATIENCE
        while not test(pixels := self.pixels()):
            assert time.monotonic() < deadline, "the 3D view never showed what was expected"
        return pixels

    def locate(self, joint: str) -> np.ndarray:
        """Where a joint is on the screen: choose it by name, and look for the yellow ball."""
        self.choose("Joint", joint)
        rows, columns = np.nonzero(_yellow(self.until(_shows_one_ball)))
        self.choose("Joint", "(none)")
        self.until(lambda pixels: not _yellow(pixels).any())
        return np.array([columns.mean(), rows.mean()])

    def drag(self, start: np.ndarray, end: np.ndarray) -> None:
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def _target(self, label: str) -> str:
        return self.page.locator("label").get_by_text(label, exact=True).first.get_attribute("for")


def _yellow(pixels: np.ndarray) -> np.ndarray:
    red, green, blue = np.moveaxis(pixels, 2, 0)
    return (green > blue + 50) & (abs(red - green - 20) < 25)


def _shows_one_ball(pixels: np.ndarray) -> bool:
    """The view lags behind the controls, and a texture that is still up may be yellow too."""
    spots = np.argwhere(_yellow(pixels))
    return len(spots) > 20 and np.ptp(spots, axis=0).max() < _BALL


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
