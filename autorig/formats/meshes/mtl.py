"""Wavefront MTL: the materials of an OBJ."""

import math
import re
from dataclasses import replace
from pathlib import Path

from autorig.formats.meshes.companions import Companions, file_name
from autorig.formats.meshes.materials import CLAMP, REPEAT, Material, Texture, roughness_of
from autorig.formats.numbers import plain_nans
from autorig.formats.text import BLANKS, read_text
from autorig.model.errors import AutorigError

_SLOTS = {
    "map_kd": "colour",
    "map_d": "opacity",
    "map_ke": "emission",
    "map_ks": "specular",
    "map_pr": "roughness",
    "map_pm": "metalness",
    "map_ao": "occlusion",
    "map_bump": "bump",
    "bump": "bump",
    "norm": "normal",
    "map_kn": "normal",
}
# Blender writes its PBR material into the old keys: in it they are not shininess and surroundings.
_BLENDER_SLOTS = {"map_ns": "roughness", "refl": "metalness", "map_refl": "metalness"}
_BLENDER_SHININESS = 1000  # its Ns for a roughness of 0
_BLENDER_METALS = (3, 6)  # the values of `illum` with which its Ka is the metalness
_MAPS = ("map_", "bump", "decal", "disp", "norm", "refl")
_LAYERS = {"ps": "sheens", "pc": "clear coats", "aniso": "anisotropies"}
_CHANNELS = {"r": "R", "g": "G", "b": "B", "m": "A", "l": "L"}
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_OPTION = re.compile(
    rf"(?i)(?<!\S)-(?:(o|s|t|mm)((?:\s+{_NUMBER}(?!\S)){{1,3}})"
    r"|(blendu|blendv|bm|boost|cc|clamp|colorspace|imfchan|texres|type)\s+(\S+))"
)


def read_libraries(names: list[str], companions: Companions) -> dict[str, Material]:
    """The materials of each `mtllib` line, by name. A library that cannot be had draws a note."""
    materials: dict[str, Material] = {}
    done = set()
    for name in dict.fromkeys(filter(None, names)):
        paths = _find(name, companions)
        if not paths:
            companions.note(
                f'material library "{file_name(name)[:200]}" was not found, so its materials are plain; '
                "put it beside the mesh"
            )
        for path in (path for path in paths if path not in done):
            done.add(path)
            try:
                materials |= parse_mtl(read_text(path), path.parent)
            except AutorigError as error:
                companions.note(f'material library "{path.name}" was left out: {error.cause}')
    return materials


def parse_mtl(text: str, folder: Path) -> dict[str, Material]:
    """Lines that make no sense are skipped, as every program that reads MTL does."""
    statements: dict[str, dict[str, str]] = {}
    current: dict[str, str] = {}
    for line in text.split("\n"):
        keyword, rest, *_ = [*re.split(r"\s", line.lstrip(), maxsplit=1), ""]
        if keyword.lower() == "newmtl":
            current = statements[rest.strip(BLANKS).replace("\t", " ")] = {}
        else:
            current[keyword.lower()] = rest.strip(BLANKS)
    by_blender = re.search(r"(?im)^\s*#\s*Blender", text[:1024]) is not None
    return {name: _material(name, given, folder, by_blender) for name, given in statements.items()}


def _find(name: str, companions: Companions) -> list[Path]:
    """One name with spaces, or several names, or a library that was renamed along with its mesh."""
    for names in ([name], name.split(), [f"{companions.mesh.stem}.mtl"]):
        if paths := [path for path in map(companions.asset, names) if path]:
            return paths
    return []


def _material(name: str, given: dict[str, str], folder: Path, by_blender: bool) -> Material:
    def numbers(keyword: str, *defaults: float) -> tuple[float, ...]:
        found = _numbers(given.get(keyword, ""))
        return tuple((found * 3 if found else defaults)[: len(defaults)])

    (clear,), (shininess,) = numbers("tr", 0), numbers("ns", 0)
    # Exporters disagree on which end of Tr is clear; none means to hide a mesh.
    (opacity,) = numbers("d", 1 - clear if clear < 1 else 1)
    roughness, metalness = roughness_of(shininess), 0.0
    if by_blender:
        roughness = 1 - math.sqrt(max(shininess, 0) / _BLENDER_SHININESS)
        metalness = numbers("ka", 0)[0] if numbers("illum", 2)[0] in _BLENDER_METALS else 0
    maps = {key: _texture(rest, folder) for key, rest in given.items() if key.startswith(_MAPS) and rest}
    slots = (_BLENDER_SLOTS if by_blender else {}) | _SLOTS
    textures = {slot: maps[key] for key, slot in slots.items() if key in maps}
    if (mask := textures.get("opacity")) and 0 < opacity < 1:
        textures["opacity"] = replace(mask, levels=(opacity * mask.levels[0], opacity * mask.levels[1]))
    if glow := textures.get("emission"):
        textures["emission"] = replace(glow, strength=1)  # some exporters give every map a -bm
    left_out = [kind for key, kind in _LAYERS.items() if numbers(key, 0)[0] > 0]
    if opacity == 1 and 0 < sum(numbers("tf", 1, 1, 1)) < 3:
        left_out.append("transmission filters")
    return Material(
        name,
        colour=numbers("kd", 0.8, 0.8, 0.8),
        opacity=opacity,
        emission=numbers("ke", 0, 0, 0),
        roughness=numbers("pr", roughness)[0],
        metalness=numbers("pm", metalness)[0],
        textures=textures,
        files=tuple(texture.file for texture in maps.values()),
        left_out=tuple(left_out),
    )


def _numbers(text: str) -> list[float]:
    """None at all, if one of them is not finite."""
    text = plain_nans(text.encode(errors="replace")).decode().partition("#")[0]
    found = [float(word.replace(",", ".")) for word in re.findall(f"(?i){_NUMBER}|nan|inf", text)]
    return found if all(map(math.isfinite, found)) else []


def _texture(statement: str, folder: Path) -> Texture:
    """Options come before the file's name, or after it as Maya writes them."""
    statement = re.split(r"\s#\s", statement)[0]
    options = {(m[1] or m[3]).lower(): (m[2] or m[4]).lower() for m in _OPTION.finditer(statement)}

    def pair(option: str, *defaults: float) -> tuple[float, float]:
        found = _numbers(options.get(option, ""))
        first, second, *_ = *found, *defaults[len(found) :]
        return first, second

    return Texture(
        _OPTION.sub("", statement).strip(BLANKS),
        folder=folder,
        offset=pair("o", 0, 0),
        scale=pair("s", 1, 1),
        wrap=(CLAMP, CLAMP) if options.get("clamp") == "on" else (REPEAT, REPEAT),
        channel=_CHANNELS.get(options.get("imfchan", ""), ""),
        levels=pair("mm", 0, 1),
        strength=pair("bm", 1, 1)[0],
    )
