"""Angles over time, as a sheet of small charts. The left and the right of a joint share one."""

import io
import re
from collections.abc import Mapping

import numpy as np
from PIL import Image, ImageDraw

from autorig.drawing.canvas import font
from autorig.drawing.colours import CLAY, INK, LEFT, MIDDLE, PAPER, RIGHT, Colour
from autorig.drawing.layout import captioned, sheet
from autorig.maths.arrays import Floats

_COLUMNS, _OVERSAMPLE = 4, 2
_MIN_RANGE = 10.0  # degrees; a joint that hardly moves should look still


def encode_plot(times: Floats, angles: Mapping[str, Floats]) -> bytes:
    charts: dict[str, list[tuple[Colour, Floats]]] = {}
    for name, values in angles.items():
        side = re.search(r"^(l)eft_|^(r)ight_|_([lr])$", name)
        colour = MIDDLE if not side else LEFT if "l" in side.groups() else RIGHT
        charts.setdefault(name.replace(side[0], "") if side else name, []).append((colour, values))
    size = (340, 190) if len(charts) > _COLUMNS else (640, 300)
    images = [_chart(title, times, curves, size) for title, curves in charts.items()]
    sided = any(len(curves) > 1 for curves in charts.values())
    page = sheet(images, _COLUMNS if len(charts) > _COLUMNS else 2)
    page = captioned(page, "Degrees, over seconds", {"left": LEFT, "right": RIGHT} if sided else {})
    page.save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def _chart(
    title: str, times: Floats, curves: list[tuple[Colour, Floats]], size: tuple[int, int]
) -> Image.Image:
    image = Image.new("RGB", (_OVERSAMPLE * size[0], _OVERSAMPLE * size[1]), PAPER)
    pen, small = ImageDraw.Draw(image), font(11 * _OVERSAMPLE)
    left, top, right, bottom = (_OVERSAMPLE * edge for edge in (42, 26, size[0] - 14, size[1] - 24))
    every = np.concatenate([values for _, values in curves])
    middle, half = (
        (np.nanmax(every) + np.nanmin(every)) / 2,
        max(np.nanmax(every) - np.nanmin(every), _MIN_RANGE) / 2,
    )
    degrees, seconds = (middle - 1.05 * half, middle + 1.05 * half), (0, max(times[-1], 0.01))
    pen.text(((left + right) / 2, top / 2), title.replace("_", " "), INK, font(13 * _OVERSAMPLE), anchor="mm")
    for tick in _ticks(*degrees):
        y = float(np.interp(tick, degrees, (bottom, top)))
        pen.line([(left, y), (right, y)], CLAY, _OVERSAMPLE)
        pen.text((left - 8, y), f"{tick:g}", INK, small, anchor="rm")
    for tick in _ticks(*seconds):
        x = float(np.interp(tick, seconds, (left, right)))
        pen.line([(x, top), (x, bottom)], CLAY, _OVERSAMPLE)
        pen.text((x, bottom + 8), f"{tick:g}", INK, small, anchor="mt")
    for colour, values in curves:
        path = np.column_stack(
            [np.interp(times, seconds, (left, right)), np.interp(values, degrees, (bottom, top))]
        )
        for run in np.split(path, np.flatnonzero(np.isnan(values))):
            if len(run := run[~np.isnan(run[:, 1])]) > 1:
                pen.line(run.ravel().tolist(), colour, 3)
            elif len(run):
                pen.circle(tuple(run[0]), 4, colour)
    return image.reduce(_OVERSAMPLE)


def _ticks(low: float, high: float) -> Floats:
    """Up to six round numbers."""
    power = 10 ** np.floor(np.log10((high - low) / 5))
    step = next(power * times for times in (1, 2, 5, 10) if (high - low) / (power * times) <= 5.5)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0
