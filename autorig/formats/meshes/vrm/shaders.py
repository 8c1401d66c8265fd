"""VRM 0.x's Unity shader properties in plain glTF's terms, as UniVRM migrates them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from autorig.formats.meshes.gltf.structure import put_extension, values
from autorig.formats.meshes.materials import EMISSIVE_STRENGTH, UNLIT, place_texture, set_emission
from autorig.formats.meshes.polygons import from_srgb
from autorig.model.document import Json

MTOON, UNLIT_WITH_DEPTH = "VRM/MToon", "VRM/UnlitTransparentZWrite"

# The shaders from before glTF had unlit materials, and their alpha modes.
_OLD_UNLIT = {
    **dict.fromkeys(("Unlit/Color", "Unlit/Texture", "VRM/UnlitTexture"), "OPAQUE"),
    **dict.fromkeys(("Unlit/Transparent", "VRM/UnlitTransparent", UNLIT_WITH_DEPTH), "BLEND"),
    **dict.fromkeys(("Unlit/Transparent Cutout", "VRM/UnlitCutout"), "MASK"),
}
# The versions of UniVRM that first wrote these colours as linear.
_LINEAR_BASE_SINCE, _LINEAR_EMISSION_SINCE = (0, 54), (0, 107)


class Shader:
    """One entry of `materialProperties`, and the glTF material that it describes."""

    def __init__(self, entry: Json, material: Json, tree: Json) -> None:
        self.material, self.tree = material, tree
        self.name, self.queue = entry.get("shader"), entry.get("renderQueue", -1)
        self.numbers: Json = entry.get("floatProperties") or {}
        self.vectors: Json = entry.get("vectorProperties") or {}
        textures, known = entry.get("textureProperties") or {}, range(len(tree.get("textures", ())))
        self.textures = {key: int(index) for key, index in textures.items() if index in known}

    def texture(self, key: str) -> Json:
        """A reference to it. Every texture is placed as the main one is."""
        reference = {"index": self.textures[key]}
        if "_MainTex" in self.textures and (placing := self.vectors.get("_MainTex")):
            place_texture(self.tree, reference, placing[:2], placing[2:4])
        return reference

    def set_base(self, alpha_mode: str) -> None:
        """Give the material the shader's main colour, texture and transparency, and no lighting of glTF's."""
        pbr = self.material.setdefault("pbrMetallicRoughness", {})
        if "_Color" in self.vectors:
            pbr["baseColorFactor"] = linear(self.vectors["_Color"])
        if "_MainTex" in self.textures:
            pbr["baseColorTexture"] = self.texture("_MainTex")
        self.material["alphaMode"] = alpha_mode
        if alpha_mode != "MASK":
            self.material.pop("alphaCutoff", None)
        elif "_Cutoff" in self.numbers:
            self.material["alphaCutoff"] = max(self.numbers["_Cutoff"], 0)
        put_extension(self.tree, self.material, UNLIT, {})


def shaders_of(legacy: Json, tree: Json) -> Iterator[Shader]:
    for entry, material in zip(legacy.get("materialProperties", ()), tree.get("materials", ()), strict=False):
        yield Shader(entry, material, tree)


def linear(colour: Sequence[float]) -> list[float]:
    """Unity's sRGB colour, with or without alpha, as glTF's."""
    clipped = np.clip([float(value) for value in colour], 0, 1)
    return [*from_srgb(clipped[:3]).tolist(), *clipped[3:].tolist()]


def correct_materials(legacy: Json, tree: Json) -> list[str]:
    """Make the glTF materials of an old exporter show what Unity showed. Returns notes."""
    exporter = str(legacy.get("exporterVersion") or f"UniVRM-{legacy.get('version')}")
    match = re.match(r"UniVRM-(\d+)\.(\d+)", exporter)
    version = (int(match[1]), int(match[2])) if match else _LINEAR_EMISSION_SINCE
    if version < _LINEAR_BASE_SINCE:
        for pbr in values(tree, "materials.*.pbrMetallicRoughness"):
            if "baseColorFactor" in pbr:
                pbr["baseColorFactor"] = linear(pbr["baseColorFactor"])
    unlit = set()
    for index, shader in enumerate(shaders_of(legacy, tree)):
        material = shader.material
        if shader.name in _OLD_UNLIT:
            unlit.add(index)
            shader.set_base(_OLD_UNLIT[shader.name])
            pbr = material["pbrMetallicRoughness"]
            pbr.update(metallicFactor=0, roughnessFactor=1)
            if shader.name == "Unlit/Color":
                pbr.pop("baseColorTexture", None)
            elif shader.name != UNLIT_WITH_DEPTH:  # the others take no tint
                pbr["baseColorFactor"] = [1, 1, 1, 1]
        elif shader.name != MTOON and version < _LINEAR_EMISSION_SINCE and "emissiveFactor" in material:
            strength = material.get("extensions", {}).get(EMISSIVE_STRENGTH, {}).get("emissiveStrength", 1)
            set_emission(tree, material, from_srgb(strength * np.array(material["emissiveFactor"])).tolist())
    primitives = (p for p in values(tree, "meshes.*.primitives.*") if p.get("material") in unlit)
    painted = [primitive for primitive in primitives if "COLOR_0" in primitive["attributes"]]
    for primitive in painted:
        primitive["attributes"] = {
            k: v for k, v in primitive["attributes"].items() if not k.startswith("COLOR_")
        }
    return ["the vertex colours that its unlit shaders did not show were left out"] if painted else []
