"""glTF materials as FBX's Phong ones, with their textures embedded.

Roughness and metalness go where Blender keeps them: in the shininess and the reflection factor.
"""

import io
import re
import warnings
from collections.abc import Iterator

import numpy as np

from autorig.engines.bones import free_name
from autorig.formats.meshes.fbx.writing.records import Record
from autorig.formats.meshes.fbx.writing.scene import Scene, describe
from autorig.formats.meshes.images import media_type
from autorig.maths.arrays import Floats
from autorig.model.document import Document, Json
from autorig.model.limits import MAX_IMAGE_PIXELS

_SUFFIXES = {"image/png": ".png", "image/jpeg": ".jpg"}
_SPECULAR_GLOSSINESS = "KHR_materials_pbrSpecularGlossiness"
_TRANSFORM = "KHR_texture_transform"
_CLAMP_TO_EDGE = 33071
_PLAIN = {
    "name": "Default",
    "pbrMetallicRoughness": {"baseColorFactor": (0.8, 0.8, 0.8, 1), "metallicFactor": 0},
}
_CHANNELS = {"roughness": "G", "metallic": "B"}
_LONGEST_STEM = 50  # characters: importers unpack each image into a file of its name


def uv_set_name(number: int) -> str:
    return f"UVMap{number or ''}"


class Materials:
    """Adds each material and image to the scene when it is first needed."""

    def __init__(self, scene: Scene, document: Document) -> None:
        self.scene, self.document = scene, document
        self.left_out: set[str] = set()
        self._materials: dict[int | None, Record] = {}
        self._videos: dict[tuple[int, str], tuple[Record, str] | None] = {}
        self._material_names: set[str] = set()
        self._file_names: set[str] = set()

    def get(self, index: int | None) -> Record:
        if index not in self._materials:
            material = self._source(index)
            name = free_name(str(material.get("name") or "Material"), self._material_names)
            record = self.scene.add("Material", name).fill(Version=102, ShadingModel="phong", MultiLayer=0)
            self._materials[index] = describe(record, _properties(material))
            for slot, use, channel in _textures(material):
                self._add_texture(record, slot, use, channel)
            if set(material.get("extensions", ())) - {_SPECULAR_GLOSSINESS}:
                self.left_out.add("material extensions")
        return self._materials[index]

    def uv_transform(self, index: int | None, uv_set: int) -> Floats:
        """The (2, 3) transform of the first of a material's textures that reads a UV set."""
        uses = [use for _, use, _ in _textures(self._source(index)) if _uv_set(use) == uv_set]
        transforms = [_uv_transform(use) for use in uses] or [np.eye(3)[:2]]
        if not np.allclose(transforms, transforms[0]):
            self.left_out.add("texture transforms that differ within a material")
        return transforms[0]

    def _source(self, index: int | None) -> Json:
        return _PLAIN if index is None else self.document.json["materials"][index]

    def _add_texture(self, material: Record, slot: str, use: Json, channel: str) -> None:
        tree = self.document.json
        texture = tree["textures"][use["index"]]
        sources = [
            entry["source"]
            for entry in (texture, *texture.get("extensions", {}).values())
            if "source" in entry
        ]
        found = next(filter(None, (self._video(source, channel) for source in sources)), None)
        if not found:
            self.left_out.add("textures that cannot be converted to PNG")
            return
        video, name = found
        sampler = tree["samplers"][texture["sampler"]] if "sampler" in texture else {}
        record = self.scene.add("Texture", name).fill(Type="TextureVideoClip", Version=202)
        properties = {
            "UVSet": ("KString", uv_set_name(_uv_set(use))),
            "UseMaterial": ("bool", True),
            "WrapModeU": ("enum", sampler.get("wrapS") == _CLAMP_TO_EDGE),
            "WrapModeV": ("enum", sampler.get("wrapT") == _CLAMP_TO_EDGE),
        }
        describe(record.fill(TextureName=record.values[1]), properties)
        record.fill(Media=video.values[1], FileName=name, RelativeFilename=name)
        self.scene.connect(video, self.scene.connect(record, material, slot))

    def _video(self, index: int, channel: str) -> tuple[Record, str] | None:
        """An embedded image, or one `channel` of it, and its file name."""
        if (index, channel) not in self._videos:
            image = self.document.json["images"][index]
            data: bytes | None = bytes(self.document.views[image["bufferView"]])
            if data and (channel or media_type(data) not in _SUFFIXES):
                data = _as_png(data, channel)
            stem = f"{image.get('name') or f'texture{index}'}"
            self._videos[index, channel] = self._embed(data, stem, channel) if data else None
        return self._videos[index, channel]

    def _embed(self, data: bytes, stem: str, channel: str) -> tuple[Record, str]:
        stem = re.sub(r"[^\w-]+", "_", re.sub(r"(?i)\.(png|jpe?g|webp|tga)$", "", stem))[-_LONGEST_STEM:]
        name = free_name(f"{stem}_{channel}" if channel else stem, self._file_names)
        name += _SUFFIXES[media_type(data) or ""]
        video = self.scene.add("Video", name, "Clip").fill(Type="Clip")
        describe(video, {"Path": ("KString", name), "RelPath": ("KString", name)})
        return video.fill(UseMipMap=0, Filename=name, RelativeFilename=name, Content=data), name


def _surface(material: Json) -> Json:
    """The metallic-roughness values, or the nearest that a specular-glossiness material has."""
    old = material.get("extensions", {}).get(_SPECULAR_GLOSSINESS)
    if old is None:
        return material.get("pbrMetallicRoughness", {})
    return {
        "baseColorFactor": old.get("diffuseFactor", (1, 1, 1, 1)),
        "baseColorTexture": old.get("diffuseTexture"),
        "metallicFactor": 0,
        "roughnessFactor": 1 - old.get("glossinessFactor", 1),
    }


def _properties(material: Json) -> dict[str, tuple[str, object]]:
    surface = _surface(material)
    *colour, alpha = surface.get("baseColorFactor", (1, 1, 1, 1))
    opacity = alpha if material.get("alphaMode") == "BLEND" else 1
    shininess = 100 * (1 - surface.get("roughnessFactor", 1)) ** 2
    return {
        "DiffuseColor": ("Color", colour),
        "DiffuseFactor": ("Number", 1),
        "AmbientColor": ("Color", (0, 0, 0)),
        "EmissiveColor": ("Color", material.get("emissiveFactor", (0, 0, 0))),
        "EmissiveFactor": ("Number", 1),
        "TransparentColor": ("Color", [float(opacity < 1)] * 3),
        "TransparencyFactor": ("Number", 1 - opacity),
        "Opacity": ("double", opacity),
        "NormalMap": ("Vector3D", (0, 0, 0)),
        "BumpFactor": ("double", material.get("normalTexture", {}).get("scale", 1)),
        "SpecularColor": ("Color", (1, 1, 1)),
        "SpecularFactor": ("Number", 0.25),
        "Shininess": ("double", shininess),
        "ShininessExponent": ("Number", shininess),
        "ReflectionFactor": ("Number", surface.get("metallicFactor", 1)),
    }


def _textures(material: Json) -> Iterator[tuple[str, Json, str]]:
    """Each texture as (FBX property, glTF's use of it, the one channel to take or "")."""
    surface = _surface(material)
    colour, packed = surface.get("baseColorTexture"), surface.get("metallicRoughnessTexture")
    slots = [
        ("DiffuseColor", colour, ""),
        ("TransparentColor", material.get("alphaMode", "OPAQUE") != "OPAQUE" and colour, ""),
        ("NormalMap", material.get("normalTexture"), ""),
        ("EmissiveColor", material.get("emissiveTexture"), ""),
        ("AmbientColor", material.get("occlusionTexture"), ""),
        ("ShininessExponent", packed, "roughness"),
        ("ReflectionFactor", surface.get("metallicFactor", 1) and packed, "metallic"),
    ]
    return ((slot, use, channel) for slot, use, channel in slots if use)


def _uv_set(use: Json) -> int:
    return use.get("extensions", {}).get(_TRANSFORM, {}).get("texCoord", use.get("texCoord", 0))


def _uv_transform(use: Json) -> Floats:
    transform = use.get("extensions", {}).get(_TRANSFORM, {})
    cosine, sine = np.cos(transform.get("rotation", 0)), np.sin(transform.get("rotation", 0))
    linear = np.array([[cosine, sine], [-sine, cosine]]) * transform.get("scale", (1, 1))
    return np.column_stack([linear, transform.get("offset", (0, 0))])


def _as_png(data: bytes, channel: str) -> bytes | None:
    from PIL import Image

    with warnings.catch_warnings(action="ignore"):
        try:
            with Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "WEBP", "DDS")) as image:
                if image.width * image.height > MAX_IMAGE_PIXELS:
                    return None
                colours = image.convert("RGBA" if image.has_transparency_data else "RGB")
        except Exception:  # Pillow's decoders raise all sorts on damaged data
            return None
    png = io.BytesIO()
    (colours.getchannel(_CHANNELS[channel]) if channel else colours).save(png, "PNG", compress_level=3)
    return png.getvalue()
