"""One picture: shaded surfaces, with bones, marks and words over them."""

from dataclasses import replace
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from autorig.drawing.camera import Camera
from autorig.drawing.colours import CLAY, INK, PAPER, Colour, side_colour
from autorig.drawing.raster import rasterise
from autorig.maths.arrays import Floats, Ints
from autorig.model.rig import Rig

_OVERSAMPLE = 2  # drawn this much larger and then reduced, for smooth edges


class Canvas:
    """Surfaces hide each other by depth. Lines, dots and labels lie over all of them, in the order given."""

    def __init__(self, camera: Camera) -> None:
        width, height = (_OVERSAMPLE * side for side in camera.size)
        self._camera = replace(camera, scale=_OVERSAMPLE * camera.scale, size=(width, height))
        self._pixels = np.full((height, width, 3), 255, np.uint8)
        self._depths = np.full((height, width), -np.inf, np.float32)
        self._marks: list[tuple[str, tuple[object, ...], dict[str, object]]] = []
        self._labels: list[tuple[float, float, float]] = []  # the middle and half the width of each

    def mesh(self, vertices: Floats, faces: Ints, colours: Floats | Colour = CLAY) -> "Canvas":
        """colours: one for all, or (V, 3)."""
        rasterise(self._pixels, self._depths, self._camera.project(vertices), faces, np.asarray(colours))
        return self

    def fade(self, strength: float = 0.35) -> "Canvas":
        """Turn the surfaces so far into a pale backdrop, which hides nothing drawn later."""
        self._pixels = (255 - strength * (255 - self._pixels)).astype(np.uint8)
        self._depths[:] = -np.inf
        return self

    def rig(self, rig: Rig, width: float = 2.0) -> "Canvas":
        """Bones and joints. Short bones are drawn thinner, so that fingers do not become one blot."""
        heads, tips, parents = rig.positions, rig.tips, rig.parents
        colours = [side_colour(role) for role in rig.roles]
        lengths = np.linalg.norm(tips - heads, axis=1) * self._camera.scale
        widths = np.clip(lengths / 6, 1, width * _OVERSAMPLE).tolist()
        starts, ends = self._flat(heads), self._flat(tips)
        order = np.argsort(self._camera.project((heads + tips) / 2)[:, 2], kind="stable").tolist()
        for joint in order:  # the nearest last
            if parents[joint] >= 0:
                self._mark("line", (starts[parents[joint]], starts[joint]), fill=colours[joint], width=1)
            self._mark("line", (starts[joint], ends[joint]), fill=colours[joint], width=round(widths[joint]))
        for joint in order:
            thick = widths[joint]
            self._mark(
                "circle", starts[joint], 1.1 * thick, fill=PAPER, outline=INK, width=round(thick / 2.5)
            )
        return self

    def label(self, point: Floats, text: str, colour: Colour = INK, size: int = 13) -> "Canvas":
        """Words just above a point, kept within the picture and clear of earlier words."""
        (x, y), letters = self._flat(point[None])[0], font(size * _OVERSAMPLE)
        half, rise = letters.getlength(text) / 2 + 4, 1.2 * size * _OVERSAMPLE
        x, y = min(max(x, half), self._camera.size[0] - half), max(y - rise, rise / 2)
        while any(abs(x - a) < half + reach and abs(y - b) < 0.99 * rise for a, b, reach in self._labels):
            y -= rise
        self._labels.append((x, y, half))
        self._mark(
            "text", (x, y), text, fill=colour, font=letters, anchor="mm", stroke_width=3, stroke_fill=PAPER
        )
        return self

    def image(self) -> Image.Image:
        image = Image.fromarray(self._pixels)
        pen = ImageDraw.Draw(image)
        for method, arguments, style in self._marks:
            getattr(pen, method)(*arguments, **style)
        return image.reduce(_OVERSAMPLE)

    def _flat(self, points: Floats) -> list[tuple[float, float]]:
        return [(x, y) for x, y, _ in self._camera.project(points).tolist()]

    def _mark(self, method: str, *arguments: object, **style: object) -> None:
        self._marks.append((method, arguments, style))


@cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Pillow's own font, so that pictures do not depend on what is installed."""
    return ImageFont.load_default(size)
