"""Have autorig draw the pictures in docs/images: `make pictures`, or name some of them."""

import io
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

import autorig
from autorig.debug.scene import Scene
from autorig.debug.stages import STAGES, upright_mesh, voxel_cubes
from autorig.drawing import Camera, captioned, orbit, sheet
from autorig.drawing.canvas import Canvas
from autorig.drawing.colours import LEFT, MIDDLE, RIGHT
from autorig.drawing.ragdoll import encode_picture
from autorig.drawing.solids import balls, joined, sticks
from autorig.fitting.trace import Trace
from autorig.jobs.ragdoll import read_ragdoll
from autorig.physics.simulation import perform
from autorig.viewer.session import Session
from tests.support.viewer_page import viewing

ROOT = Path(__file__).parents[1]
MESHES, IMAGES = ROOT / "meshes", ROOT / "docs" / "images"
HEIGHT, SCALE, GAP = 600, 550, 50  # of a panel, of the character, and between characters, in pixels


def stages() -> None:
    trace = Session(MESHES / "adult.obj", None, {}).trace
    scenes = {
        "Mesh": STAGES["00-mesh"](trace),
        "Voxels": Scene("", voxel_cubes(trace.volume.solid, trace.volume.grid, (130, 185, 255))),
        "Skeleton": _limbs(trace),
        "Rig and skin": STAGES["09-pose"](trace),
    }
    panels = []
    for title, scene in scenes.items():
        view, points = orbit(28, 7), scene.points()
        camera = Camera.framing(points, view, (round(SCALE * np.ptp(points @ view[0])) + GAP, HEIGHT))
        panels.append(captioned(scene.draw(replace(camera, scale=SCALE)), title, size=26))
    sheet(panels).save(IMAGES / "stages.png", optimize=True)


def _limbs(trace: Trace) -> Scene:
    """The pruned skeleton, with the branches that were chosen as head and limbs."""
    found = trace.match
    pieces = [sticks(path[:-1], path[1:], 0.002, (150, 155, 170)) for path in found.candidates]
    for region, path in found.branches.items():
        colour = (MIDDLE, MIDDLE, LEFT, RIGHT, LEFT, RIGHT, MIDDLE)[region]
        pieces += [sticks(path[:-1], path[1:], 0.005, colour), balls(path, 0.005, colour)]
        pieces.append(balls(path[-1:], 0.012, colour))
    return Scene("", joined(pieces), upright_mesh(trace))


def animal() -> None:
    trace = Session(MESHES / "dog.obj", None, {}).trace
    scenes, view = (STAGES[name](trace) for name in ("07-refined", "09-pose")), orbit(65, 10)
    panels = [scene.draw(Camera.framing(scene.points(), view, (620, 460))) for scene in scenes]
    sheet(panels).save(IMAGES / "animal.png", optimize=True)


def motion() -> None:
    with tempfile.TemporaryDirectory() as folder:
        autorig.save(autorig.fit(autorig.load(MESHES / "adult.obj")), rigged := Path(folder, "adult.glb"))
        autorig.animate(rigged, gif=IMAGES / "motion.gif")


def view() -> None:
    with viewing(MESHES / "brute.obj") as viewer:
        knee = viewer.locate("LeftLeg")
        viewer.control("Mirror").check()
        viewer.drag(knee, knee + np.array([0, 6]))
        viewer.text("2 pinned").wait_for()
        viewer.page.mouse.move(0, 0)
        viewer.until(
            lambda pixels: (pixels[..., ::2].min(axis=2) > pixels[..., 1] + 60).any()
        )  # a pin's purple
        viewer.screenshot().save(IMAGES / "view.png", optimize=True)


def physics() -> None:
    subject, ragdoll = read_ragdoll(MESHES / "adult.obj", None, None)
    mesh, walk = subject.mesh, perform(ragdoll, 5, speed=1.0).motion
    poses = [subject.skin.deform(mesh.vertices, moves) for moves in walk.moves()[180:215:7]]
    poses = [points + np.array([0, 0, 0.5 * number]) for number, points in enumerate(poses)]
    canvas = Canvas(Camera.framing(np.concatenate(poses), orbit(-90), (800, 400)))
    for points in poses:
        canvas.mesh(points, mesh.faces)
    colliders = Image.open(io.BytesIO(encode_picture(mesh, ragdoll, 400)))
    panels = [
        captioned(colliders, "ragdoll", size=22),
        captioned(canvas.image(), "simulate --walk 1", size=22),
    ]
    sheet(panels).save(IMAGES / "physics.png", optimize=True)


PICTURES = {draw.__name__: draw for draw in (stages, animal, motion, view, physics)}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PICTURES):
        sys.exit(f"{__doc__}\nThey are: {', '.join(PICTURES)}")
    for name in sys.argv[1:] or PICTURES:
        PICTURES[name]()
