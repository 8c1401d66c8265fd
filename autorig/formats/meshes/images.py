"""Textures: making sure that each is an image, and one that glTF can hold."""

import io
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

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
    if image := _decode(data):
        return _png(image)
    companions.lose(name, "not readable as an image", "save each as a PNG or a JPEG")
    return None


def is_normal_map(data: bytes) -> bool:
    """Formats have one slot for height maps and normal maps. Only the latter are blue on the whole."""
    if not (image := _decode(data)):
        return False
    red, green, blue = image.convert("RGB").resize((1, 1)).tobytes()
    return blue > max(red, green) + _BLUE_LEAD


def with_opacity(colour: bytes | None, opacity: bytes) -> bytes | None:
    """A colour map, or plain white, whose alpha is the other image's alpha or else its brightness."""
    if not (mask := _decode(opacity)):
        return colour
    is_clear = mask.mode == "RGBA" and mask.getchannel("A").getextrema() != (255, 255)
    alpha = mask.getchannel("A") if is_clear else mask.convert("L")
    image = (_decode(colour) if colour else None) or alpha.point(lambda _: 255).convert("RGB")
    image.putalpha(alpha.resize(image.size))
    return _png(image)


def metal_rough(metalness: bytes | None, roughness: bytes | None) -> bytes | None:
    """One image with roughness in green and metalness in blue. A map that is missing is white."""
    maps = [_decode(data) if data else None for data in (None, roughness, metalness)]
    if not any(maps):
        return None
    from PIL import Image

    size = max(image.size for image in maps if image)
    bands = [image.convert("L").resize(size) if image else Image.new("L", size, 255) for image in maps]
    return _png(Image.merge("RGB", bands))


def _decode(data: bytes) -> "Image.Image | None":
    from PIL import Image

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with Image.open(io.BytesIO(data), formats=_READABLE) as image:
                if image.width * image.height > MAX_IMAGE_PIXELS:
                    return None
                return image.convert("RGBA" if image.has_transparency_data else "RGB")
        except Exception:  # Pillow's decoders raise all sorts on damaged data
            return None


def _png(image: "Image.Image") -> bytes:
    png = io.BytesIO()
    image.save(png, "PNG", compress_level=3)
    return png.getvalue()
