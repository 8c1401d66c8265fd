"""A hand and what it holds, close up, as an animated GIF with the pressure in colour."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from autorig.drawing.camera import Camera, orbit
from autorig.drawing.canvas import Canvas
from autorig.drawing.colours import CLAY, HEAT, heat
from autorig.drawing.layout import captioned, sheet
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import ramp
from autorig.maths.rotations import carry
from autorig.model.mesh import Mesh

FPS = 20
SIZE = (280, 300)
HOTTEST = 40e3  # Pa
_FAINTEST = 1e3  # Pa; below it the colour fades into the skin's
_OBJECT = (200, 170, 130)
_KEY = {f"{HOTTEST / 1e3 * k / (len(HEAT) - 1):.0f} kPa": colour for k, colour in enumerate(HEAT)}


@dataclass(frozen=True)
class Shot:
    """The fingers lie along +Y from a wrist at the origin, and the palm faces +Z."""

    title: str
    points: Floats  # (P, 3) the skin
    pressures: Floats  # (P,) Pa
    place: Floats  # (4, 4) the object's


def encode_pressure_gif(
    shots: Sequence[Shot], faces: Ints, held: Mesh, length: float, thumbward: int
) -> bytes:
    """From the thumb's side and from the front; and the palm without the object, which hides the pressure."""
    views = orbit(80 * thumbward, 10), orbit(10 * thumbward), orbit(-15 * thumbward, -25)
    centre, scale = length * np.array([0, 0.43, 0.15]), SIZE[1] / length / 1.25
    images = []
    for shot in shots:
        shown = ramp(shot.pressures, 0, _FAINTEST)[:, None]
        colours = shown * heat(shot.pressures / HOTTEST) + (1 - shown) * CLAY
        panels = [
            Canvas(Camera(view, centre, scale, SIZE)).mesh(shot.points, faces, colours) for view in views
        ]
        if np.linalg.norm(shot.place[:3, 3]) < length + np.linalg.norm(held.vertices, axis=1).max():
            for panel in panels[:-1]:
                panel.mesh(carry(shot.place, held.vertices), held.faces, _OBJECT)
        images.append(captioned(sheet([panel.image() for panel in panels]), shot.title, _KEY))
    palette = sheet(images[:: len(images) // 4 + 1], 1).quantize(128, Image.Quantize.FASTOCTREE)
    first, *others = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(
        stream := io.BytesIO(), "GIF", save_all=True, append_images=others, duration=1000 // FPS, loop=0
    )
    return stream.getvalue()
