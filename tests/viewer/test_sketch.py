"""`autorig sketch`: its server, and its page in a real browser."""

import http.client
import json
import threading

import numpy as np
import pytest

from autorig.capture.skeleton import as_rig
from autorig.formats.captures.reading import open_take
from autorig.formats.clips.reading import open_clips
from autorig.jobs.solve import encode_motion
from autorig.viewer.sketch.pad import Pad
from autorig.viewer.sketch.server import SketchServer
from tests.support.sketch_page import HAND_UP, sketching
from tests.support.takes import performance

KEYS = {"style": "stick", "keys": [{"time": 0, "points": {"hips": [0, 100], "neck": [0, 0]}}]}


@pytest.fixture
def hero(tmp_path):
    """The mannequin is a rigged character too."""
    path = tmp_path / "hero.glb"
    path.write_bytes(encode_motion(performance(0.1), path)[path])
    return path


def test_only_our_own_page_is_answered(hero):
    with SketchServer(Pad(hero, None, None), 0, print) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        own = f"127.0.0.1:{server.server_port}"

        def status(method, path, body=None, **headers):
            connection = http.client.HTTPConnection(own)
            connection.request(method, path, body, headers)
            return connection.getresponse().status

        change = json.dumps({"file": KEYS})
        assert server.server_address[0] == "127.0.0.1" and status("GET", "/") == 200
        assert status("GET", "/", Host="example.org") == status("POST", "/keep", change) == 403
        assert status("POST", "/keep", change, Origin="http://example.org") == 403
        assert status("GET", "/pad.py") == status("POST", "/__init__", "{}", Origin=f"http://{own}") == 404
        assert status("POST", "/keep", "[1", Origin=f"http://{own}") == 400
        assert list(hero.parent.iterdir()) == [hero]
        assert status("POST", "/keep", change, Origin=f"http://{own}") == 200
        server.shutdown()


def test_unsaved_keys_open_again_and_leave_the_saved_ones_alone(hero):
    pad = Pad(hero, None, None)
    pad.save(KEYS)
    saved = pad.path.read_bytes()
    pad.keep({"file": KEYS | {"keys": [KEYS["keys"][0] | {"time": 2}]}})
    again = Pad(hero, None, None)
    assert again.unsaved and again.keys.times.tolist() == [2] and pad.path.read_bytes() == saved


@pytest.mark.clients
def test_a_wave_is_drawn_edited_reloaded_and_saved(hero):
    with sketching(hero, size=(700, 480)) as sketcher:
        page = sketcher.page
        for stroke in HAND_UP[:2]:
            sketcher.draw(stroke)
        page.reload()
        page.get_by_text("3 more to draw").wait_for()
        for stroke in HAND_UP[2:4]:
            sketcher.draw(stroke)
        finger = page.context.new_cdp_session(page)
        for kind, point in zip(
            ("touchStart", "touchMove", "touchMove", "touchEnd"), (*HAND_UP[4], None), strict=True
        ):
            touches = [dict(zip("xy", sketcher.on_screen(point), strict=True))] if point else []
            finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
        sketcher.middle("[data-point=leftHand]")

        sketcher.press("Copy")
        sketcher.press("Add key")
        sketcher.drag("[data-point=leftHand]", (-25, 0))
        page.mouse.click(*sketcher.middle("[data-bone=rightUpperLeg]"))
        page.locator("#paper .towards, #paper .away").wait_for(state="attached")
        sketcher.press("Paste")
        sketcher.drag(".key[data-frame='20']", (28, 0))
        assert sketcher.key_frames() == [0, 10, 24]
        sketcher.press("Delete")
        page.reload()
        sketcher.ready()
        assert sketcher.key_frames() == [0, 10]
        sketcher.press("Undo")
        sketcher.press("Play")
        page.locator("#paper .between").wait_for(state="attached")
        sketcher.press("Pause")
        sketcher.press("Save")
        page.get_by_text("Saved").filter(has_text="hero.keys.json").wait_for()
        stage = np.asarray(sketcher.screenshot())[80:330, 370:680]
        assert (stage.max(axis=2) < 200).sum() > 500 and not sketcher.errors
        assert all(url.startswith(sketcher.address) for url in sketcher.requests)

    keys = open_take(hero.with_name("hero.keys.json"))
    assert np.allclose(keys.times, (0, 1 / 3, 0.8)) and np.count_nonzero(keys.hints) == 1
    assert sorted(path.name for path in hero.parent.iterdir()) == [
        "hero.animated.glb",
        "hero.glb",
        "hero.keys.json",
    ]
    wave = open_clips(hero.with_name("hero.animated.glb"))[-1].read()
    hand = wave.positions[:, wave.names.index("LeftHand")]
    assert hand[:, 1].min() > as_rig().positions[5, 1] - 0.1 and hand[10, 0] < hand[0, 0] - 0.08
    assert np.allclose(hand[0], hand[-1], atol=0.03)
