"""Have autorig draw the pictures in docs/images: `make pictures`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from autorig.debug.stages import STAGES
from autorig.drawing import Camera, captioned, orbit, sheet
from autorig.viewer.session import Session
from tests.support.viewer_page import viewing

ROOT = Path(__file__).parents[1]
IMAGES = ROOT / "docs" / "images"
PANELS = {"00-mesh": "Mesh", "01-voxels": "Voxels", "03-skeleton": "Skeleton", "09-pose": "Rig and skin"}


def stages() -> None:
    trace = Session(ROOT / "meshes" / "adult.obj", None, {}).trace
    panels = []
    for name, title in PANELS.items():
        scene = STAGES[name](trace)
        camera = Camera.framing(scene.points(), orbit(25, 6), (340 if name == "09-pose" else 440, 500))
        panels.append(captioned(scene.draw(replace(camera, scale=450)), title, size=22))
    sheet(panels).save(IMAGES / "stages.png", optimize=True)


def page() -> None:
    with viewing(ROOT / "meshes" / "brute.obj") as viewer:
        elbow = viewer.locate("LeftForeArm")
        viewer.control("Mirror").check()
        viewer.drag(elbow, elbow + np.array([-4, -4]))
        viewer.text("2 pinned").wait_for()
        viewer.page.mouse.move(0, 0)
        viewer.page.wait_for_timeout(2000)
        viewer.page.screenshot(path=IMAGES / "view.png")


if __name__ == "__main__":
    stages()
    page()
