"""COLLADA's materials, from the common profile."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from autorig.formats.meshes.collada.tree import Tree, name_of, numbers
from autorig.formats.meshes.materials import CLAMP, MIRROR, REPEAT, Material, Texture, roughness_of

_SLOTS = {
    "diffuse": "colour",
    "transparent": "opacity",
    "emission": "emission",
    "specular": "specular",
    "bump": "bump",
}
_WRAPS = {"CLAMP": CLAMP, "BORDER": CLAMP, "MIRROR": MIRROR}
_LUMINANCE = (0.212671, 0.715160, 0.072169)  # as the specification weighs a transparent colour


def material_of(tree: Tree, material: Element) -> Material:
    instance = material.find("instance_effect")
    if instance is None or (element := tree.find(instance.get("url"), "effect")) is None:
        return Material(name_of(material))
    effect = _Effect(tree, element, instance)
    named = [(owner.tag, texture) for owner in element.iter() if (texture := effect.texture(owner))]
    maps = dict(reversed(named))
    textures = {slot: maps[tag] for tag, slot in _SLOTS.items() if tag in maps}
    channel, (base, gain) = _transparency(effect)
    if "opacity" in textures:
        textures["opacity"] = replace(textures["opacity"], channel=channel, levels=(base, gain))
    *colour, alpha = effect.value("transparent", *((1, 1, 1, 1) if channel == "A" else (0, 0, 0, 1)))
    opacity = base + gain * (alpha if channel == "A" else sum(map(float.__mul__, _LUMINANCE, colour)))
    left_out = {
        "texture rotations": any(numbers(angle).any() for angle in element.iter("rotateUV")),
        "shader programs": element.find("profile_COMMON") is None,
    }
    lit = Material(
        name_of(material),
        colour=effect.value("diffuse", 0.8, 0.8, 0.8),
        opacity=round(opacity, 6)
        or 1.0,  # exporters disagree on which end is clear; none means to hide a mesh
        emission=effect.value("emission", 0, 0, 0),
        roughness=roughness_of(effect.value("shininess", 0)[0]),
        textures=textures,
        files=tuple(texture.file for _, texture in named),
        left_out=tuple(kind for kind, is_there in left_out.items() if is_there),
    )
    if element.find("profile_COMMON/technique/constant/emission") is None:
        return lit
    textures = {"colour" if slot == "emission" else slot: texture for slot, texture in textures.items()}
    return replace(lit, colour=lit.emission, emission=(0, 0, 0), textures=textures, unlit=True)


def _transparency(effect: "_Effect") -> tuple[str, tuple[float, float]]:
    """The channel of the transparent colour that counts, and (base, gain) from its value to the opacity."""
    transparent, (factor,) = effect.element.find(".//transparent"), effect.value("transparency", 1)
    mode = "A_ONE" if transparent is None else transparent.get("opaque", "A_ONE").upper()
    factor = factor if factor > 0 or mode.endswith("ZERO") else 1.0
    return "L" if mode.startswith("RGB") else "A", (1, -factor) if mode.endswith("ZERO") else (0, factor)


class _Effect:
    """An effect, with the parameters that one material sets on it."""

    def __init__(self, tree: Tree, element: Element, instance: Element) -> None:
        self.tree, self.element = tree, element
        self._parameters = {entry.get("sid"): entry for entry in element.iter("newparam")}
        self._parameters |= {entry.get("ref"): entry for entry in instance.iter("setparam")}

    def value(self, tag: str, *defaults: float) -> tuple[float, ...]:
        """A colour or a number, given on the spot or by a parameter."""
        owner, found = self.element.find(f".//{tag}"), []
        if owner is not None and (link := owner.find("param")) is not None:
            owner = self._parameters.get(link.get("ref"))
        for entry in () if owner is None else owner:
            if entry.tag == "color" or entry.tag.startswith("float"):
                found = numbers(entry).tolist()
        return (*found, *defaults[len(found) :])[: len(defaults)]

    def texture(self, owner: Element) -> Texture | None:
        """A texture names a sampler, which names a surface, which names an image. Any step may be skipped."""
        if (texture := owner.find("texture")) is None:
            return None
        link, wrap = texture.get("texture", ""), [REPEAT, REPEAT]
        if (sampler := self._parameters.get(link)) is not None:
            wrap = [_WRAPS.get(sampler.findtext(f"*/wrap_{axis}", "").strip(), REPEAT) for axis in "st"]
            instance = sampler.find(".//instance_image")
            link = sampler.findtext("*/source", link) if instance is None else instance.get("url", "")
        if (surface := self._parameters.get(link.strip())) is not None:
            link = surface.findtext("*/init_from", link)
        file, content = link.strip(), b""  # with no such image it is a file's name, or else draws a note
        if (image := self.tree.find(link, "image")) is not None:
            file = image.findtext("init_from/ref") or image.findtext("init_from") or ""
            file = file.strip(" \t\n") or name_of(image)
            content = bytes.fromhex(image.findtext("init_from/hex") or image.findtext("data") or "")

        def extra(tag: str, default: float) -> float:
            """Where Maya's and 3ds Max's exporters keep a texture's placing and strength."""
            return [*numbers(texture.find(f"extra/technique/{tag}")).tolist(), default][0]

        if not (file or content):
            return None
        return Texture(
            file,
            content,
            uv_name=texture.get("texcoord", ""),
            offset=(extra("offsetU", 0), extra("offsetV", 0)),
            scale=(extra("repeatU", 1), extra("repeatV", 1)),
            wrap=(wrap[0], wrap[1]),
            strength=extra("amount", 1),
        )
