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
    small, lines = font(round(0.75 * size)), list[dict[str, float]]()
    for name in key:
        width = small.getlength(name) + 1.6 * size
        if not lines or sum(lines[-1].values()) + width > image.width:
            lines.append({})
        lines[-1][name] = width
    top = (2 + len(lines)) * size
    out = Image.new("RGB", (image.width, image.height + top), PAPER)
    out.paste(image, (0, top))
    pen = ImageDraw.Draw(out)
    pen.text((image.width / 2, size), title, INK, font(size), anchor="mm")
    for number, line in enumerate(lines):
        left, level = (image.width - sum(line.values())) / 2 + size / 2, (2.3 + number) * size
        for name, width in line.items():
            pen.circle((left, level), size / 3, key[name])
            pen.text((left + 0.55 * size, level), name, INK, small, anchor="lm")
            left += width
    return out
