"""COLLADA's materials, from the common profile."""

from xml.etree.ElementTree import Element

from autorig.formats.meshes.collada.tree import Tree, name_of, numbers
from autorig.formats.meshes.materials import Material, Texture, roughness_of

_SLOTS = {
    "diffuse": "colour",
    "transparent": "opacity",
    "emission": "emission",
    "specular": "specular",
    "bump": "bump",
}


def material_of(tree: Tree, material: Element) -> Material:
    instance = material.find("instance_effect")
    effect = tree.find(None if instance is None else instance.get("url"), "effect")
    if effect is None:
        return Material(name_of(material))
    textures = {slot: _texture(tree, effect, tag) for tag, slot in _SLOTS.items()}
    return Material(
        name_of(material),
        colour=_value(effect, "diffuse/color", 0.8, 0.8, 0.8),
        opacity=_opacity(effect),
        emission=_value(effect, "emission/color", 0, 0, 0),
        roughness=roughness_of(_value(effect, "shininess/float", 0)[0]),
        textures={slot: texture for slot, texture in textures.items() if texture},
    )


def _value(effect: Element, path: str, *defaults: float) -> tuple[float, ...]:
    found = numbers(effect.find(f".//{path}")).tolist()
    return (*found, *defaults[len(found) :])[: len(defaults)]


def _opacity(effect: Element) -> float:
    """Exporters disagree on which end is clear, but none means to hide a mesh outright."""
    transparent, (factor,) = effect.find(".//transparent"), _value(effect, "transparency/float", 1)
    if transparent is None:
        return 1.0
    mode, colour = transparent.get("opaque", "A_ONE"), _value(effect, "transparent/color", 0, 0, 0, 1)
    amount = factor * (sum(colour[:3]) / 3 if mode.startswith("RGB") else colour[3])
    opacity = 1 - amount if mode.endswith("ZERO") else amount
    return opacity if opacity > 0 else 1.0


def _texture(tree: Tree, effect: Element, tag: str) -> Texture | None:
    """A texture names a sampler, which names a surface, which names an image. Any step may be skipped."""
    if (texture := effect.find(f".//{tag}/texture")) is None:
        return None
    parameters = {parameter.get("sid"): parameter for parameter in effect.iter("newparam")}
    link, clamp = texture.get("texture", ""), (False, False)
    if (sampler := parameters.get(link)) is not None:
        clamp = sampler.findtext("*/wrap_s") == "CLAMP", sampler.findtext("*/wrap_t") == "CLAMP"
        instance = sampler.find("*/instance_image")
        link = sampler.findtext("*/source", link) if instance is None else instance.get("url", "")
    if (surface := parameters.get(link.strip())) is not None:
        link = surface.findtext("*/init_from", link)
    if (image := tree.find(link, "image")) is None:
        return Texture(link.strip(), clamp=clamp) if link.strip() else None  # a file's name, or else a note
    file = image.findtext("init_from/ref") or image.findtext("init_from") or ""
    content = bytes.fromhex(image.findtext("init_from/hex") or image.findtext("data") or "")
    return Texture(file.strip() or name_of(image), content, clamp=clamp)
