"""`autorig sketch` in a process of its own, and its page in headless Chromium, worked as a user would."""

import io
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.support.clients import chromium_path
from tests.support.viewer_page import _FLAGS, PATIENCE

# A raised left hand, on the paper's 600 x 600. The strokes are in no order, and two run backwards.
HAND_UP = (
    [(322, 528), (314, 425), (302, 322)],
    [(303, 208), (365, 200), (385, 140)],
    [(300, 150), (301, 240), (300, 322)],
    [(255, 330), (270, 268), (297, 207)],
    [(298, 324), (286, 424), (278, 530)],
)


class Sketcher:
    def __init__(self, page, address):
        self.page, self.address, self.requests, self.errors = page, address, [], []
        page.set_default_timeout(500 * PATIENCE)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(error))
        page.goto(address)
        self.ready()

    def ready(self):
        self.page.locator("#timeline text").first.wait_for()

    def press(self, button):
        self.page.get_by_role("button", name=button, exact=True).click()

    def on_screen(self, point):
        script = "([x, y]) => new DOMPoint(x, y).matrixTransform(paper.getScreenCTM()).toJSON()"
        place = self.page.evaluate(script, list(point))
        return place["x"], place["y"]

    def trace(self, points, after_each=lambda: None):
        """Press at the first of some points on the screen, move through the others, and let go."""
        self.page.mouse.move(*points[0])
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*point, steps=2)
            after_each()
        self.page.mouse.up()

    def draw(self, stroke, after_each=lambda: None):
        self.trace([self.on_screen(point) for point in stroke], after_each)

    def middle(self, selector):
        script = "(own) => { const b = document.querySelector(own).getBoundingClientRect(); return [b.x + b.width / 2, b.y + b.height / 2] }"  # noqa: E501
        self.page.locator(selector).wait_for(state="attached")
        return np.array(self.page.evaluate(script, selector))

    def drag(self, selector, by, after_each=lambda: None):
        start = self.middle(selector)
        self.trace([start + np.array(by) * share for share in (0, 0.5, 1)], after_each)

    def key_frames(self):
        return self.page.evaluate(
            "[...document.querySelectorAll('#timeline .key')].map((key) => +key.dataset.frame)"
        )

    def screenshot(self):
        return Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")


@contextmanager
def sketching(*arguments, size=(900, 560)):
    """Afterwards the command is stopped with Ctrl-C, and must exit cleanly."""
    chromium, command = (
        chromium_path(),
        [sys.executable, "-m", "autorig", "sketch", "--no-browser", *map(str, arguments)],
    )
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731 (a background job ignores it)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=restore) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            with (
                sync_playwright() as driver,
                driver.chromium.launch(executable_path=chromium, args=_FLAGS) as browser,
            ):
                yield Sketcher(
                    browser.new_page(viewport={"width": size[0], "height": size[1]}, has_touch=True), address
                )
            server.send_signal(signal.SIGINT)
            assert server.wait(PATIENCE) == 0
        finally:
            server.kill()
