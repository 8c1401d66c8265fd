"""Textures: making sure that each is an image, and one that glTF can hold."""

import io
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from autorig.formats.meshes.companions import Companions
from autorig.formats.text import read_bytes
from autorig.model.errors import AutorigError
from autorig.model.limits import MAX_IMAGE_PIXELS

if TYPE_CHECKING:
    from PIL import Image

CORE_TYPES = ("image/png", "image/jpeg")  # any other needs an extension

_SIGNATURES = {
    "image/png": rb"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "image/jpeg": rb"\xff\xd8\xff[\xc0-\xfe]",
    "image/webp": rb"RIFF....WEBPVP8",
    "image/ktx2": rb"\xabKTX 20\xbb\r\n\x1a\n",
    "image/avif": rb"....ftypavif",
    "image/vnd-ms.dds": rb"DDS \x7c\0\0\0",
}
# Named one by one, since Pillow hands some other formats to outside programs.
_READABLE = ("PNG", "JPEG", "BMP", "DDS", "GIF", "PPM", "PSD", "TIFF", "WEBP", "TGA")
_BLUE_LEAD = 40  # of 255; a flat normal map has 127, and a grey height map none


def media_type(data: bytes) -> str | None:
    """The kind of image that the bytes begin as, if glTF or one of its extensions can hold it."""
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, data, re.DOTALL)), None)


def fetch_texture(name: str, companions: Companions, start: Path | None = None) -> bytes | None:
    """The bytes of a texture's file, or None and a note."""
    path = companions.asset(name, start)
    if path is None:
        companions.lose(name, "not found", "put each beside the mesh")
        return None
    try:
        return read_bytes(path)
    except AutorigError as error:
        companions.lose(name, error.cause, error.remedy)
        return None


def core_image(data: bytes, name: str, companions: Companions) -> bytes | None:
    """A PNG or JPEG as it is, any other image as a PNG, and for all else None and a note."""
    if media_type(data) in CORE_TYPES:
        return data
    if image := decode_image(data):
        return encode_png(image)
    companions.lose(name, "not readable as an image", "save each as a PNG or a JPEG")
    return None


def is_normal_map(data: bytes) -> bool:
    """Formats have one slot for height maps and normal maps. Only the latter are blue on the whole."""
    if not (image := decode_image(data)):
        return False
    red, green, blue = image.convert("RGB").resize((1, 1)).tobytes()
    return blue > max(red, green) + _BLUE_LEAD


def has_clear_parts(image: "Image.Image") -> bool:
    return image.mode == "RGBA" and image.getchannel("A").getextrema() != (255, 255)


def grey_map(image: "Image.Image", channel: str, levels: tuple[float, float]) -> "Image.Image":
    """One number for each pixel: base + gain * value, with `levels` as (base, gain).

    channel: R, G, B or A, or L for the brightness.
    """
    base, gain = levels
    grey = image.convert("L") if channel == "L" else image.convert("RGBA").getchannel(channel)
    return grey.point(np.rint(np.clip(255 * base + gain * np.arange(256), 0, 255)).astype(int).tolist())


def with_opacity(colour: bytes | None, alpha: "Image.Image") -> bytes:
    """A colour map, or plain white, with that alpha."""
    image = (decode_image(colour) if colour else None) or alpha.point(lambda _: 255).convert("RGB")
    image = image.resize(max(image.size, alpha.size))
    image.putalpha(alpha.resize(image.size))
    return encode_png(image)


def metal_rough(metalness: "Image.Image | None", roughness: "Image.Image | None") -> bytes | None:
    """One image with roughness in green and metalness in blue. A map that is missing is white."""
    maps = (None, roughness, metalness)
    if not any(maps):
        return None
    from PIL import Image

    size = max(image.size for image in maps if image)
    bands = [image.resize(size) if image else Image.new("L", size, 255) for image in maps]
    return encode_png(Image.merge("RGB", bands))


def decode_image(data: bytes) -> "Image.Image | None":
    """An image as RGB or RGBA with 8 bits to a channel, or None if it is damaged or too large."""
    from PIL import Image

    with warnings.catch_warnings(action="ignore"):
        try:
            with Image.open(io.BytesIO(data), formats=_READABLE) as image:
                if image.width * image.height > MAX_IMAGE_PIXELS:
                    return None
                if image.mode.startswith(("I", "F")):
                    return _from_deep_grey(image)
                return image.convert("RGBA" if image.has_transparency_data else "RGB")
        except Exception:  # Pillow's decoders raise all sorts on damaged data
            return None


def encode_png(image: "Image.Image") -> bytes:
    png = io.BytesIO()
    image.save(png, "PNG", compress_level=3)
    return png.getvalue()


def white_pixel() -> bytes:
    from PIL import Image

    return encode_png(Image.new("L", (1, 1), 255))


def _from_deep_grey(image: "Image.Image") -> "Image.Image":
    """Pillow would clip a grey of 16 bits, or of floats, where it has to be scaled."""
    from PIL import Image

    values = np.asarray(image)
    white = np.float32(1 if image.mode == "F" else 65535)
    grey = np.rint(np.nan_to_num(values / white).clip(0, 1) * 255).astype(np.uint8)
    colours = Image.fromarray(grey).convert("RGB")
    if "transparency" in image.info:
        colours.putalpha(Image.fromarray(values != image.info["transparency"]).convert("L"))
    return colours
