"""Textures: making sure that each is an image, and one that glTF can hold."""

import io
import re
import warnings
from pathlib import Path

from autorig.errors import AutorigError
from autorig.formats.companions import Companions, file_name
from autorig.formats.text import read_bytes
from autorig.limits import MAX_IMAGE_PIXELS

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
_CONVERTIBLE = ("BMP", "DDS", "GIF", "PPM", "PSD", "TIFF", "WEBP", "TGA")


def media_type(data: bytes) -> str | None:
    """The kind of image that the bytes begin as, if glTF or one of its extensions can hold it."""
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, data, re.DOTALL)), None)


def fetch_texture(name: str, companions: Companions, start: Path | None = None) -> bytes | None:
    """The bytes of a texture's file, or None and a note."""
    path = companions.asset(name, start)
    if path is None:
        note_lost_texture(name, "was not found", companions)
        return None
    try:
        return read_bytes(path)
    except AutorigError as error:
        companions.notes.append(f'texture "{path.name}" was left out: {error.cause}; {error.remedy}')
        return None


def core_image(data: bytes, name: str, companions: Companions) -> bytes | None:
    """A PNG or JPEG as it is, any other image as a PNG, and for all else None and a note."""
    if media_type(data) in CORE_TYPES:
        return data
    from PIL import Image

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with Image.open(io.BytesIO(data), formats=_CONVERTIBLE) as image:
                if image.width * image.height > MAX_IMAGE_PIXELS:
                    note_lost_texture(name, "is too large to convert", companions)
                    return None
                png = io.BytesIO()
                colours = image.convert("RGBA" if image.has_transparency_data else "RGB")
                colours.save(png, "PNG", compress_level=3)
                return png.getvalue()
        except Exception:  # Pillow's decoders raise all sorts on damaged data
            note_lost_texture(name, "is not an image that can be read", companions)
            return None


def note_lost_texture(name: str, reason: str, companions: Companions) -> None:
    companions.notes.append(
        f'texture "{file_name(name)[:200]}" {reason} and was left out; put the image beside the mesh'
    )
