"""Materials of the older formats, and how they become glTF's."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from autorig.formats.damage import check_limit
from autorig.formats.meshes import images
from autorig.formats.meshes.assembly import named
from autorig.formats.meshes.companions import Companions, file_name
from autorig.model.document import Document, Json
from autorig.model.limits import MAX_UNPACKED_BYTES

_REPEAT, _CLAMP = 10497, 33071


@dataclass(frozen=True)
class Texture:
    file: str
    content: bytes = b""  # if the mesh's file holds it
    folder: Path | None = None  # of the file that names it, if that is not the mesh
    uv_set: int = 0
    offset: tuple[float, float] = (0, 0)  # with V running upwards
    scale: tuple[float, float] = (1, 1)
    clamp: tuple[bool, bool] = (False, False)


@dataclass(frozen=True)
class Material:
    """Texture slots: colour, opacity, emission, specular, roughness, metalness, normal, bump, occlusion."""

    name: str
    colour: tuple[float, ...] = (0.8, 0.8, 0.8)
    opacity: float = 1.0
    emission: tuple[float, ...] = (0.0, 0.0, 0.0)
    roughness: float = 1.0
    metalness: float = 0.0
    textures: dict[str, Texture] = field(default_factory=dict)


def roughness_of(shininess: float) -> float:
    """The roughness whose highlight is as wide as that of a Blinn-Phong exponent."""
    return (2 / (max(shininess, 0) + 2)) ** 0.25


class MaterialWriter:
    """Adds materials to a document, each image once."""

    def __init__(self, document: Document, companions: Companions) -> None:
        self.document, self.companions = document, companions
        self._loaded: dict[tuple[str, bytes, Path | None], bytes | None] = {}
        self._images: dict[bytes, int] = {}
        self._textures: dict[tuple[int, tuple[bool, bool]], int] = {}

    def add(self, material: Material) -> int:
        """Returns its index. A texture stands in for the plain value, as it does in these formats."""
        data = {slot: image for slot, t in material.textures.items() if (image := self._load(t))}
        slots = self._slots(material, data)
        opacity = 1.0 if "opacity" in data else _fraction(material.opacity)
        pbr: Json = {
            "baseColorFactor": [*map(_fraction, (1, 1, 1) if "colour" in data else material.colour), opacity],
            "metallicFactor": 1.0 if "metalness" in data else _fraction(material.metalness),
            "roughnessFactor": 1.0 if "roughness" in data else _fraction(material.roughness),
        }
        pbr |= {
            key: slots.pop(key) for key in ("baseColorTexture", "metallicRoughnessTexture") if key in slots
        }
        entry = named(material.name) | {"pbrMetallicRoughness": pbr, "doubleSided": True}
        if "specularColorTexture" in slots:
            entry["extensions"] = self._extension(
                "KHR_materials_specular", {"specularColorTexture": slots.pop("specularColorTexture")}
            )
        if any(emission := [*map(_fraction, (1, 1, 1) if "emission" in data else material.emission)]):
            entry["emissiveFactor"] = emission
        if opacity < 1 or "opacity" in data:
            entry["alphaMode"] = "BLEND"
        return self.document.append("materials", entry | slots)

    def _load(self, texture: Texture) -> bytes | None:
        key = (texture.file, texture.content, texture.folder)
        if key not in self._loaded:
            data = texture.content or images.fetch_texture(texture.file, self.companions, texture.folder)
            self._loaded[key] = images.core_image(data, texture.file, self.companions) if data else None
            size = sum(len(image or b"") for image in self._loaded.values())
            check_limit(size, MAX_UNPACKED_BYTES, "bytes of textures")
        return self._loaded[key]

    def _slots(self, material: Material, data: dict[str, bytes]) -> Json:
        """glTF's texture slots. It keeps opacity with the colour, and roughness with the metalness."""
        colour, opacity = data.get("colour"), data.get("opacity")
        bump = data.get("bump") if "normal" not in data else None
        if bump and not images.is_normal_map(bump):
            self.companions.lose(material.textures["bump"].file, "height maps", "bake each to a normal map")
            bump = None
        if opacity and opacity != colour:
            colour = images.with_opacity(colour, opacity)
        packed = images.metal_rough(data.get("metalness"), data.get("roughness"))
        contents = {
            "baseColorTexture": (colour, "colour", "opacity"),
            "metallicRoughnessTexture": (packed, "roughness", "metalness"),
            "normalTexture": (data.get("normal") or bump, "normal", "bump"),
            "emissiveTexture": (data.get("emission"), "emission", ""),
            "occlusionTexture": (data.get("occlusion"), "occlusion", ""),
            "specularColorTexture": (data.get("specular"), "specular", ""),
        }
        return {
            key: self._reference(image, material.textures[slot if slot in data else other])
            for key, (image, slot, other) in contents.items()
            if image
        }

    def _reference(self, image: bytes, texture: Texture) -> Json:
        document = self.document
        if image not in self._images:
            entry = {"bufferView": document.add_view(image), "mimeType": images.media_type(image)}
            name = file_name(texture.file).rpartition(".")[0]
            self._images[image] = document.append("images", named(name) | entry)
        key = (self._images[image], texture.clamp)
        if key not in self._textures:
            entry = {"source": self._images[image]}
            if any(texture.clamp):
                s, t = (_CLAMP if clamp else _REPEAT for clamp in texture.clamp)
                entry["sampler"] = document.append("samplers", {"wrapS": s, "wrapT": t})
            self._textures[key] = document.append("textures", entry)
        reference: Json = {"index": self._textures[key]} | (
            {"texCoord": texture.uv_set} if texture.uv_set else {}
        )
        (u, v), (wide, tall) = texture.offset, texture.scale
        if (u, v, wide, tall) != (0, 0, 1, 1) and math.isfinite(u + v + wide + tall):
            placing = {"offset": [u, 1 - v - tall], "scale": [wide, tall]}
            reference["extensions"] = self._extension("KHR_texture_transform", placing)
        return reference

    def _extension(self, name: str, content: Json) -> Json:
        if name not in (used := self.document.json.setdefault("extensionsUsed", [])):
            used.append(name)
        return {name: content}


def _fraction(value: float) -> float:
    return float(min(value, 1)) if value > 0 else 0.0
