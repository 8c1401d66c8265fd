"""Wavefront MTL: the materials of an OBJ."""

import math
import re
from pathlib import Path

from autorig.formats.meshes.companions import Companions, file_name
from autorig.formats.meshes.materials import Material, Texture, roughness_of
from autorig.formats.text import read_text
from autorig.model.errors import AutorigError

_SLOTS = {
    "map_kd": "colour",
    "map_d": "opacity",
    "map_ke": "emission",
    "map_ks": "specular",
    "map_pr": "roughness",
    "map_pm": "metalness",
    "map_bump": "bump",
    "bump": "bump",
    "norm": "normal",
    "map_kn": "normal",
}
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_OPTION = re.compile(
    rf"-(?:(o|s|t|mm)((?:\s+{_NUMBER}(?=\s)){{1,3}})"
    r"|(blendu|blendv|bm|boost|cc|clamp|colorspace|imfchan|texres|type)\s+(\S+))\s+"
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
        keyword, rest, *_ = [*line.strip().split(None, 1), "", ""]
        if keyword.lower() == "newmtl":
            current = statements[rest.replace("\t", " ")] = {}
        else:
            current[keyword.lower()] = rest
    return {name: _material(name, given, folder) for name, given in statements.items()}


def _find(name: str, companions: Companions) -> list[Path]:
    """One name with spaces, or several names, or a library that was renamed along with its mesh."""
    for names in ([name], name.split(), [f"{companions.mesh.stem}.mtl"]):
        if paths := [path for path in map(companions.asset, names) if path]:
            return paths
    return []


def _material(name: str, given: dict[str, str], folder: Path) -> Material:
    def numbers(keyword: str, *defaults: float) -> tuple[float, ...]:
        found = _numbers(given.get(keyword, ""))
        return tuple((found * 3 if found else defaults)[: len(defaults)])

    clear = numbers("tr", 0)[0]  # exporters disagree on which end of Tr is clear; none means to hide a mesh
    return Material(
        name,
        colour=numbers("kd", 0.8, 0.8, 0.8),
        opacity=numbers("d", 1 - clear if clear < 1 else 1)[0],
        emission=numbers("ke", 0, 0, 0),
        roughness=numbers("pr", roughness_of(numbers("ns", 0)[0]))[0],
        metalness=numbers("pm", 0)[0],
        textures={slot: _texture(given[key], folder) for key, slot in _SLOTS.items() if given.get(key)},
    )


def _numbers(text: str) -> list[float]:
    found = [float(word.replace(",", ".")) for word in re.findall(_NUMBER, text.partition("#")[0])]
    return found if all(map(math.isfinite, found)) else []


def _texture(statement: str, folder: Path) -> Texture:
    options, start = {}, 0
    while match := _OPTION.match(statement, start):
        options[match[1] or match[3]], start = match[2] or match[4], match.end()
    offset, scale = [*_numbers(options.get("o", "")), 0, 0], [*_numbers(options.get("s", "")), 1, 1]
    return Texture(
        re.split(r"\s#\s", statement[start:])[0].strip(),
        folder=folder,
        offset=(offset[0], offset[1]),
        scale=(scale[0], scale[1]),
        clamp=(options.get("clamp") == "on",) * 2,
    )
