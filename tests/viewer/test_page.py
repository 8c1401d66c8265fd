import json
import socket
import sys

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from autorig.cli import main
from autorig.formats.meshes.gltf.packing import pack_glb
from autorig.viewer.loopback import HOST
from autorig.viewer.server import local_server
from figures.figure import Build, figure
from figures.make import obj_text
from tests.support.dressed import dressed
from tests.support.viewer_page import viewing

MARKUP = "<img src=x onerror=window.ran=1> *hero* &amp;"
CAMERA = "window.__viserMutable.cameraControl"
LOOKS_AT = f"{CAMERA}.getTarget()"


def joints_in(path):
    return {joint["name"]: np.array(joint["position"]) for joint in json.loads(path.read_text())["joints"]}


def share_of(pixels, channel):
    """How much of the view is clearly red (0), green (1) or blue (2)."""
    return (pixels[..., channel] > np.delete(pixels, channel, axis=2).max(axis=2) + 50).mean()


@pytest.fixture
def mesh(tmp_path):
    path = tmp_path / f"{MARKUP}.obj"
    path.write_text(obj_text(figure(Build(cells=40, hands="ball", arm_angle=30))))
    return path


@pytest.mark.clients
def test_a_dragged_joint_is_in_the_saved_rig(mesh, tmp_path):
    assert CliRunner().invoke(main, ["fit", str(mesh), "-o", str(tmp_path / "before.glb")]).exit_code == 0
    before = joints_in(tmp_path / "before.rig.json")
    with viewing(mesh, "-o", tmp_path / "after.glb") as viewer:
        knee, ankle = viewer.locate("LeftLeg"), viewer.locate("LeftFoot")
        viewer.page.mouse.click(*knee)
        viewer.text("LeftLeg is free").wait_for()
        assert viewer.control("Mirror").is_checked()
        viewer.drag(knee, knee + (ankle - knee) / 4)
        viewer.text("2 pinned, not saved").wait_for()
        viewer.drag(viewer.locate("LeftFoot"), ankle + np.array([40, 0]))
        viewer.text("4 pinned").wait_for()
        viewer.press("Undo")
        viewer.text("2 pinned").wait_for()
        viewer.press("Save")
        viewer.text("saved: ").wait_for()

        viewer.choose("Show", "Rig before the snap")
        viewer.text("middle").wait_for()
        viewer.choose("Show", "Voxels")
        viewer.until(lambda pixels: ((pixels[..., 0] > pixels[..., 2] + 80).mean()) > 0.02)  # the filled ones

        viewer.choose("Joint", "LeftLeg")
        viewer.text("LeftLeg is pinned").wait_for()
        viewer.choose("Show", "Weights of the joint")
        weights = viewer.until(lambda pixels: share_of(pixels, 2) > 0.03 and 0 < share_of(pixels, 0) < 0.01)
        rows, columns = np.nonzero(weights[..., 0] > weights[..., 1:].max(axis=2) + 50)
        assert knee[1] < rows.mean() < ankle[1]
        assert columns.mean() == pytest.approx(knee[0], abs=15)

        viewer.choose("Play", "Range of motion")
        first = viewer.until(
            lambda pixels: share_of(pixels, 2) < 0.001 and (pixels.max(axis=2) < 170).mean() > 0.02
        )
        viewer.until(lambda pixels: (np.abs(pixels - first).max(axis=2) > 50).mean() > 0.01)

        assert viewer.text(f"{MARKUP}.obj").is_visible()
        assert viewer.page.evaluate("window.ran") is None
        assert viewer.page.locator("[class*=icon-share]").count() == 0
        assert viewer.address.startswith("http://127.0.0.1:")
        assert all(url.removeprefix("blob:").startswith(viewer.address) for url in viewer.requests)
    assert viewer.stderr == ""

    after = joints_in(tmp_path / "after.rig.json")
    for side in ("Left", "Right"):
        shin = before[side + "Foot"] - before[side + "Leg"]
        assert after[side + "Leg"] == pytest.approx(before[side + "Leg"] + shin * [1, 1, 0] / 4, abs=0.015)
    assert set(joints_in(mesh.with_suffix(".autorig.json"))) == {"LeftLeg", "RightLeg"}


@pytest.mark.clients
def test_views_typed_places_and_a_clicked_part(tmp_path):
    path = tmp_path / "hero.glb"
    path.write_bytes(pack_glb(dressed(Build(cells=40, hands="ball", arm_angle=30)).character.document))
    with viewing(path) as viewer:
        viewer.control("Textures").uncheck()
        viewer.choose("Joint", "LeftLeg")
        viewer.text("LeftLeg is free").wait_for()  # its position would overwrite one typed sooner
        viewer.control("Position").fill("0.125")
        viewer.press("Pin at this position")
        viewer.text("LeftLeg is pinned at 0.125,").wait_for()
        front = viewer.page.evaluate(f"{CAMERA}.azimuthAngle")
        viewer.press("Joint")
        viewer.page.wait_for_function(f"{CAMERA}.distance < 1.8 && {LOOKS_AT}.y < 0.35")
        viewer.press("Side")
        viewer.page.wait_for_function(f"Math.sin({CAMERA}.azimuthAngle - {front}) > 0.99")
        viewer.press("Front")
        viewer.page.wait_for_function(f"Math.cos({CAMERA}.azimuthAngle - {front}) > 0.99")
        thigh = (viewer.locate("RightUpLeg") + 2 * viewer.locate("RightLeg")) / 3

        viewer.choose("Show", "Parts (click one)")
        viewer.text("Click a part").wait_for()
        viewer.control("Textures").check()
        viewer.until(lambda pixels: share_of(pixels, 2) > 0.02)  # its blue trousers
        viewer.page.mouse.click(*thigh)
        viewer.text("Chosen: Trousers").wait_for()
        viewer.choose("Follows", "Hips")
        viewer.press("Save")
        viewer.text("saved: ").wait_for()
        level = viewer.page.evaluate(f"{LOOKS_AT}.y")
        viewer.page.mouse.move(*thigh)
        viewer.page.mouse.wheel(0, -600)
        viewer.page.wait_for_function(f"{LOOKS_AT}.y < {level} - 0.02")
    assert json.loads(path.with_suffix(".autorig.json").read_text())["options"]["follow"] == ["Trousers=Hips"]


@pytest.mark.clients
def test_a_refused_shape_opens_and_can_be_rigged_by_hand(tmp_path):
    trimesh.creation.box((0.6, 1.8, 0.3)).export(tmp_path / "post.obj")
    with viewing(tmp_path / "post.obj", "--up", "y", "--front", "z") as viewer:
        viewer.text("error: ").wait_for()
        viewer.choose("Play", "Range of motion")
        viewer.text("it has no skin yet").wait_for()
        head = viewer.locate("Head")
        viewer.drag(head, head + np.array([0, -15]))
        viewer.text("1 pinned").wait_for()
        viewer.page.keyboard.press("Control+z")
        viewer.text("0 pinned").wait_for()
        viewer.drag(viewer.locate("Head"), head + np.array([0, -15]))
        viewer.text("1 pinned").wait_for()
        viewer.press("Save")
        viewer.text("post.rigged.glb").wait_for()
        viewer.choose("Up", "-y")
        viewer.text("0 pinned, not saved").wait_for()
    assert "were not saved" in viewer.stderr
    pinned, rigged = (joints_in(tmp_path / f"post.{kind}.json") for kind in ("autorig", "rig"))
    assert rigged["Head"] == pytest.approx(pinned["Head"], abs=1e-4)


def test_only_a_page_from_this_machine_may_connect():
    with local_server(0) as server:
        address = f"{HOST}:{server.get_port()}"
        with connect(f"ws://{address}", origin=f"http://{address}", proxy=None) as accepted:
            assert accepted.response.status_code == 101
        for origin in ("https://site.invalid", "http://localhost.site.invalid", "null"):
            with pytest.raises(InvalidStatus, match="403"):
                connect(f"ws://{address}", origin=origin, proxy=None)


def error_of(*arguments):
    result = CliRunner().invoke(main, ["view", "--no-browser", *map(str, arguments)])
    assert result.exit_code == 1
    [line] = [line for line in result.stderr.splitlines() if not line.startswith("note:")]
    assert line.startswith("error: ")
    return line


def test_a_busy_port_is_an_error(mesh):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"127.0.0.1:{port}: cannot listen" in error_of(mesh, "--port", port)


def test_the_missing_extra_is_named(mesh, monkeypatch):
    monkeypatch.setitem(sys.modules, "viser", None)
    monkeypatch.delitem(sys.modules, "autorig.viewer.server", raising=False)
    assert "autorig[view]" in error_of(mesh)


def test_a_missing_mesh_or_a_damaged_clip_is_an_error(mesh, tmp_path):
    (tmp_path / "walk.bvh").write_text("HIERARCHY\nROOT")
    assert "absent.obj" in error_of(tmp_path / "absent.obj")
    assert "walk.bvh" in error_of(mesh, tmp_path / "walk.bvh")
