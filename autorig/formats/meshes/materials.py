"""Materials of the older formats, and how they become glTF's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from autorig.formats.damage import check_limit
from autorig.formats.meshes import images
from autorig.formats.meshes.assembly import named
from autorig.formats.meshes.companions import Companions, file_name
from autorig.formats.meshes.gltf.structure import put_extension, take_extension
from autorig.model.document import Document, Json
from autorig.model.limits import MAX_UNPACKED_BYTES

if TYPE_CHECKING:
    from PIL import Image

REPEAT, CLAMP, MIRROR = 10497, 33071, 33648
AS_IS, INVERTED = (0.0, 1.0), (1.0, -1.0)  # a texture's `levels`
UNLIT, EMISSIVE_STRENGTH = "KHR_materials_unlit", "KHR_materials_emissive_strength"

_GREY_SLOTS = ("opacity", "roughness", "metalness")


@dataclass(frozen=True)
class Texture:
    file: str
    content: bytes = b""  # if the mesh's file holds it
    folder: Path | None = None  # of the file that names it, if that is not the mesh
    uv_name: str = ""  # each mesh says which of its UV sets this is
    uv_set: int = 0
    offset: tuple[float, float] = (0, 0)  # with V running upwards
    scale: tuple[float, float] = (1, 1)
    wrap: tuple[int, int] = (REPEAT, REPEAT)
    channel: str = ""  # of a grey slot: R, G, B, A or L. By default L, or A for an opacity map that has one
    levels: tuple[float, float] = AS_IS  # of a grey slot: it holds base + gain * value
    strength: float = 1.0  # of a normal or an emission map

    @property
    def placing(self) -> tuple[object, ...]:
        return self.uv_set, self.offset, self.scale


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
    unlit: bool = False
    files: tuple[str, ...] = ()  # of all the textures that it names, whether they have a slot or not
    left_out: tuple[str, ...] = ()  # the kinds of setting that it has besides, for a note


def roughness_of(shininess: float) -> float:
    """The roughness whose highlight is as wide as that of a Blinn-Phong exponent."""
    return (2 / (max(shininess, 0) + 2)) ** 0.25


def set_emission(json: Json, material: Json, colour: Sequence[float]) -> None:
    """Give a glTF material a linear colour to give off, which may be brighter than white."""
    strength = float(max([1, *filter(math.isfinite, colour)]))
    take_extension(material, EMISSIVE_STRENGTH)
    material.pop("emissiveFactor", None)
    if any(factor := [_fraction(value / strength) for value in colour]):
        material["emissiveFactor"] = factor
    if strength > 1:
        put_extension(json, material, EMISSIVE_STRENGTH, {"emissiveStrength": strength})


def texture_transform(offset: Sequence[float], scale: Sequence[float]) -> Json:
    """The content of KHR_texture_transform, from a placing whose V runs upwards."""
    return {"offset": [offset[0], 1 - offset[1] - scale[1]], "scale": [scale[0], scale[1]]}


def place_texture(json: Json, reference: Json, offset: Sequence[float], scale: Sequence[float]) -> None:
    if (*offset, *scale) != (0, 0, 1, 1) and math.isfinite(sum(offset) + sum(scale)):
        put_extension(json, reference, "KHR_texture_transform", texture_transform(offset, scale))


class MaterialWriter:
    """Adds materials to a document, each image once."""

    def __init__(self, document: Document, companions: Companions) -> None:
        self.document, self.companions = document, companions
        self._materials: dict[tuple[int, ...], tuple[Material, int]] = {}
        self._loaded: dict[tuple[str, bytes, Path | None], bytes | None] = {}
        self._images: dict[bytes, int] = {}
        self._textures: dict[tuple[int, tuple[int, int]], int] = {}

    def add(self, material: Material, uv_sets: Mapping[str, int] | None = None) -> int:
        """Returns its index. It is added again only for a mesh on which its textures take other UV sets.

        uv_sets: the mesh's number for each `uv_name`. Any other name is its first set.
        """
        numbers = {slot: (uv_sets or {}).get(t.uv_name, 0) for slot, t in material.textures.items()}
        key = (id(material), *numbers.values())
        if key not in self._materials:
            textures = {slot: replace(t, uv_set=numbers[slot]) for slot, t in material.textures.items()}
            entry = self._entry(replace(material, textures=textures))
            self._materials[key] = material, self.document.append("materials", entry)  # which keeps its id
            self._note_losses(material)
        return self._materials[key][1]

    def _entry(self, material: Material) -> Json:
        """A texture stands in for the plain value, as it does in the programs that write these formats."""
        data = {slot: image for slot, t in material.textures.items() if (image := self._load(t))}
        slots, json = self._slots(material.textures, data), self.document.json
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
        if specular := slots.pop("specularColorTexture", None):
            put_extension(json, entry, "KHR_materials_specular", {"specularColorTexture": specular})
        elif material.unlit:
            put_extension(json, entry, UNLIT, {})
        glow = [material.textures["emission"].strength] * 3 if "emission" in data else material.emission
        set_emission(json, entry, glow)
        if opacity < 1 or "opacity" in data:
            entry["alphaMode"] = "BLEND"
        return entry | slots

    def _note_losses(self, material: Material) -> None:
        self.companions.leave_out(*material.left_out)
        if any(t.levels != AS_IS for slot, t in material.textures.items() if slot not in _GREY_SLOTS):
            self.companions.leave_out("colour maps' gains")
        used = {texture.file for texture in material.textures.values()}
        for file in (file for file in material.files if file not in used):
            self.companions.lose(file, "no place in a PBR material", "assign each by hand if you need it")

    def _load(self, texture: Texture) -> bytes | None:
        key = (texture.file, texture.content, texture.folder)
        if key not in self._loaded:
            data = texture.content or images.fetch_texture(texture.file, self.companions, texture.folder)
            self._loaded[key] = images.core_image(data, texture.file, self.companions) if data else None
            size = sum(len(image or b"") for image in self._loaded.values())
            check_limit(size, MAX_UNPACKED_BYTES, "bytes of textures")
        return self._loaded[key]

    def _slots(self, textures: dict[str, Texture], data: dict[str, bytes]) -> Json:
        """glTF's texture slots. It keeps opacity with the colour, and roughness with the metalness.

        data: each slot's image. Those that turn out to be of no use are taken out of it.
        """
        bump, normal = data.get("bump"), data.get("normal")
        if bump and bump != normal and (normal or not images.is_normal_map(bump)):
            self.companions.lose(textures["bump"].file, "height maps", "bake each to a normal map")
            del data["bump"]
        colour, opacity = data.get("colour"), textures.get("opacity")
        is_own_alpha = opacity and data.get("opacity") == colour and opacity.channel in ("", "A")
        if not (opacity and is_own_alpha and opacity.levels == AS_IS):
            alpha = self._grey("opacity", textures, data)
            colour = images.with_opacity(colour, alpha) if alpha else colour
        packed = images.metal_rough(
            *(self._grey(slot, textures, data) for slot in ("metalness", "roughness"))
        )
        contents = {
            "baseColorTexture": (colour, "colour", "opacity"),
            "metallicRoughnessTexture": (packed, "roughness", "metalness"),
            "normalTexture": (data.get("normal") or data.get("bump"), "normal", "bump"),
            "emissiveTexture": (data.get("emission"), "emission", ""),
            "occlusionTexture": (data.get("occlusion"), "occlusion", ""),
            "specularColorTexture": (data.get("specular"), "specular", ""),
        }
        slots = {}
        for key, (image, *names) in contents.items():
            if image:
                first, *others = (textures[name] for name in names if name in data)
                slots[key] = self._reference(image, first)
                if key == "normalTexture" and first.strength != 1 and math.isfinite(first.strength):
                    slots[key]["scale"] = first.strength
                if any(other.placing != first.placing for other in others):
                    self.companions.leave_out(f"{names[1]} maps' own UV sets and tilings")
        return slots

    def _grey(self, slot: str, textures: dict[str, Texture], data: dict[str, bytes]) -> "Image.Image | None":
        if slot not in data:
            return None
        texture, image = textures[slot], images.decode_image(data[slot])
        if image is None or (texture.channel == "A" and image.mode != "RGBA"):
            cause = "no alpha channel to read" if image else "damaged, or too large to convert"
            self.companions.lose(texture.file, cause, "save each again")
            del data[slot]
            return None
        channel, levels = texture.channel or "L", texture.levels
        if slot == "opacity" and images.has_clear_parts(image):
            if data[slot] == data.get("colour") and channel == "L" and levels == INVERTED:
                channel, levels = "A", AS_IS  # Autodesk's exporters call every map RGB_ZERO, a cut-out too
            channel = channel if texture.channel else "A"
        return images.grey_map(image, channel, levels)

    def _reference(self, image: bytes, texture: Texture) -> Json:
        document = self.document
        if image not in self._images:
            entry = {"bufferView": document.add_view(image), "mimeType": images.media_type(image)}
            name = file_name(texture.file).rpartition(".")[0]
            self._images[image] = document.append("images", named(name) | entry)
        key = (self._images[image], texture.wrap)
        if key not in self._textures:
            entry = {"source": self._images[image]}
            if texture.wrap != (REPEAT, REPEAT):
                s, t = texture.wrap
                entry["sampler"] = document.append("samplers", {"wrapS": s, "wrapT": t})
            self._textures[key] = document.append("textures", entry)
        reference: Json = {"index": self._textures[key]} | (
            {"texCoord": texture.uv_set} if texture.uv_set else {}
        )
        place_texture(document.json, reference, texture.offset, texture.scale)
        return reference


def _fraction(value: float) -> float:
    return float(min(value, 1)) if value > 0 else 0.0
