"""VRM 0.x keeps its toon shading as Unity shader properties; 1.0 keeps it in a material extension."""

from autorig.model.document import Json

EXTENSION = "VRMC_materials_mtoon"

_COLOURS = {
    "_ShadeColor": "shadeColorFactor",
    "_RimColor": "parametricRimColorFactor",
    "_OutlineColor": "outlineColorFactor",
}
_TEXTURES = {
    "_ShadeTexture": "shadeMultiplyTexture",
    "_RimTexture": "rimMultiplyTexture",
    "_SphereAdd": "matcapTexture",
    "_OutlineWidthTexture": "outlineWidthMultiplyTexture",
    "_UvAnimMaskTexture": "uvAnimationMaskTexture",
}
_NUMBERS = {  # with the factor between their units
    "_RimLightingMix": ("rimLightingMixFactor", 1),
    "_RimFresnelPower": ("parametricRimFresnelPowerFactor", 1),
    "_RimLift": ("parametricRimLiftFactor", 1),
    "_OutlineWidth": ("outlineWidthFactor", 0.01),
    "_UvAnimScrollX": ("uvAnimationScrollXSpeedFactor", 1),
    "_UvAnimScrollY": ("uvAnimationScrollYSpeedFactor", -1),
    "_UvAnimRotation": ("uvAnimationRotationSpeedFactor", 1),
}
_OUTLINES = {1: "worldCoordinates", 2: "screenCoordinates"}
_GAMMA = 2.2  # Unity's colours are not linear
_MAX_QUEUE_OFFSET = 9


def upgrade_materials(properties: list[Json], tree: Json) -> None:
    """properties: one entry for each material. Those that have the 1.0 extension too are left alone."""
    pairs = [
        (old, material)
        for old, material in zip(properties, tree.get("materials", ()), strict=False)
        if old.get("shader") == "VRM/MToon" and EXTENSION not in material.get("extensions", ())
    ]
    queues = sorted(
        {old.get("renderQueue", 0) for old, material in pairs if material.get("alphaMode") == "BLEND"}
    )
    for old, material in pairs:
        mtoon = material.setdefault("extensions", {})[EXTENSION] = _mtoon(old)
        if material.get("alphaMode") == "BLEND":  # only the order of drawing carries over
            rank, solid = queues.index(old.get("renderQueue", 0)), old["floatProperties"].get("_ZWrite") == 1
            offset = (
                min(rank, _MAX_QUEUE_OFFSET) if solid else max(rank + 1 - len(queues), -_MAX_QUEUE_OFFSET)
            )
            mtoon.update(transparentWithZWrite=solid, renderQueueOffsetNumber=offset)
    if pairs and EXTENSION not in tree.setdefault("extensionsUsed", []):
        tree["extensionsUsed"].append(EXTENSION)


def _mtoon(old: Json) -> Json:
    numbers, colours, textures = (
        old.setdefault(f"{kind}Properties", {}) for kind in ("float", "vector", "texture")
    )
    # Light goes from shade to lit between these two values of the cosine.
    start = numbers.get("_ShadeShift", 0)
    end = 1 + (start - 1) * numbers.get("_ShadeToony", 0.9)
    return {
        "specVersion": "1.0",
        "shadingShiftFactor": -(start + end) / 2,
        "shadingToonyFactor": 1 - (end - start) / 2,
        "giEqualizationFactor": 1 - numbers.get("_IndirectLightIntensity", 0.1),
        "matcapFactor": [float("_SphereAdd" in textures)] * 3,
        "outlineWidthMode": _OUTLINES.get(numbers.get("_OutlineWidthMode"), "none"),
        "outlineLightingMixFactor": numbers.get("_OutlineLightingMix", 1)
        * numbers.get("_OutlineColorMode", 0),
        **{
            new: [max(c, 0) ** _GAMMA for c in colours[key][:3]]
            for key, new in _COLOURS.items()
            if key in colours
        },
        **{new: {"index": textures[key]} for key, new in _TEXTURES.items() if key in textures},
        **{new: numbers[key] * factor for key, (new, factor) in _NUMBERS.items() if key in numbers},
    }
