"""Several pictures as one."""

from collections.abc import Mapping, Sequence

from PIL import Image, ImageDraw

from autorig.drawing.canvas import font
from autorig.drawing.colours import INK, PAPER, Colour


def sheet(images: Sequence[Image.Image], columns: int | None = None) -> Image.Image:
    """The pictures in rows of `columns`, or all in one row."""
    step = columns or len(images)
    rows = [images[first : first + step] for first in range(0, len(images), step)]
    height = max(image.height for image in images)
    out = Image.new(
        "RGB", (max(sum(image.width for image in row) for row in rows), height * len(rows)), PAPER
    )
    for index, row in enumerate(rows):
        left = 0
        for image in row:
            out.paste(image, (left, index * height))
            left += image.width
    return out


def captioned(image: Image.Image, title: str, key: Mapping[str, Colour] = {}, size: int = 18) -> Image.Image:
    """The picture with a title above it, and under that what its colours mean."""
    top = 2 * size + (size if key else 0)
    out = Image.new("RGB", (image.width, image.height + top), PAPER)
    out.paste(image, (0, top))
    pen, small = ImageDraw.Draw(out), font(round(0.75 * size))
    pen.text((image.width / 2, size), title, INK, font(size), anchor="mm")
    widths = [small.getlength(name) + 1.6 * size for name in key]
    left = (image.width - sum(widths)) / 2 + size / 2
    for (name, colour), width in zip(key.items(), widths, strict=True):
        pen.circle((left, 2.3 * size), size / 3, colour)
        pen.text((left + 0.55 * size, 2.3 * size), name, INK, small, anchor="lm")
        left += width
    return out
