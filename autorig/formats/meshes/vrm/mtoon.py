"""VRM 0.x keeps its toon shading as Unity shader properties; 1.0 keeps it in a material extension.

The conversions are those of UniVRM's own migration.
"""

import math

from autorig.formats.meshes.gltf.structure import put_extension
from autorig.formats.meshes.materials import set_emission
from autorig.formats.meshes.vrm.shaders import MTOON, UNLIT_WITH_DEPTH, Shader, linear, shaders_of
from autorig.model.document import Json

EXTENSION = "VRMC_materials_mtoon"

_COLOURS = {
    "_ShadeColor": "shadeColorFactor",
    "_RimColor": "parametricRimColorFactor",
    "_OutlineColor": "outlineColorFactor",
}
_TEXTURES = {
    "_MainTex": "shadeMultiplyTexture",  # 0.x looked right with no shade texture, and 1.0 does not
    "_ShadeTexture": "shadeMultiplyTexture",
    "_RimTexture": "rimMultiplyTexture",
    "_OutlineWidthTexture": "outlineWidthMultiplyTexture",
    "_UvAnimMaskTexture": "uvAnimationMaskTexture",
}
_NUMBERS = {  # with the factor between their units
    "_RimFresnelPower": ("parametricRimFresnelPowerFactor", 1),
    "_RimLift": ("parametricRimLiftFactor", 1),
    "_UvAnimScrollX": ("uvAnimationScrollXSpeedFactor", 1),
    "_UvAnimScrollY": ("uvAnimationScrollYSpeedFactor", -1),
    "_UvAnimRotation": ("uvAnimationRotationSpeedFactor", math.tau),
}
# From centimetres to metres, and from hundredths of half the screen to the whole screen.
_OUTLINES = {1: ("worldCoordinates", 0.01), 2: ("screenCoordinates", 0.005)}
_UNSUPPORTED = {"_ShadingGradeTexture", "_ReceiveShadowTexture"}
_ALPHA_MODES = ("OPAQUE", "MASK", "BLEND", "BLEND")  # by `_BlendMode`
_CLEAR, _CLEAR_WITH_DEPTH = 2, 3
_DEFAULT_QUEUES = {_CLEAR: 3000, _CLEAR_WITH_DEPTH: 2501}
_CULL_BACK = 2
_MAX_QUEUE_OFFSET = 9


def upgrade_materials(legacy: Json, tree: Json) -> list[str]:
    """Returns notes. Materials that have the 1.0 extension too are left alone."""
    shaders = [
        shader
        for shader in shaders_of(legacy, tree)
        if shader.name in (MTOON, UNLIT_WITH_DEPTH) and EXTENSION not in shader.material.get("extensions", ())
    ]
    places = [_place_in_queue(shader) for shader in shaders]
    for shader, (mode, queue) in zip(shaders, places, strict=True):
        shader.set_base(_ALPHA_MODES[mode])
        mtoon = _toon(shader) if shader.name == MTOON else _glowing(shader)
        queues = sorted({other for own, other in places if own == mode})  # only their order carries over
        offset = {_CLEAR: queues.index(queue) + 1 - len(queues), _CLEAR_WITH_DEPTH: queues.index(queue)}
        mtoon.update(
            transparentWithZWrite=mode == _CLEAR_WITH_DEPTH,
            renderQueueOffsetNumber=min(max(offset.get(mode, 0), -_MAX_QUEUE_OFFSET), _MAX_QUEUE_OFFSET),
        )
        put_extension(tree, shader.material, EXTENSION, {"specVersion": "1.0"} | mtoon)
    if any(_UNSUPPORTED & set(shader.textures) for shader in shaders):
        return ["VRM 1.0 has no shading grade or shadow receiving maps, so those were left out"]
    return []


def _place_in_queue(shader: Shader) -> tuple[int, int]:
    """Its blend mode, and its turn to be drawn."""
    mode = _ALPHA_MODES.index(shader.material.get("alphaMode", "OPAQUE"))
    if shader.name == UNLIT_WITH_DEPTH or (mode == _CLEAR and shader.numbers.get("_ZWrite") == 1):
        mode = _CLEAR_WITH_DEPTH
    mode = int(shader.numbers.get("_BlendMode", mode))
    return mode, shader.queue if shader.queue >= 0 else _DEFAULT_QUEUES.get(mode, 0)


def _glowing(shader: Shader) -> Json:
    """Only MToon can be clear and write its depth. It is unlit when it is black and gives off its colour."""
    material, pbr = shader.material, shader.material["pbrMetallicRoughness"]
    *colour, alpha = pbr.get("baseColorFactor", (1, 1, 1, 1))
    pbr["baseColorFactor"] = [0, 0, 0, alpha]
    set_emission(shader.tree, material, colour)
    if "_MainTex" in shader.textures:
        material["emissiveTexture"] = shader.texture("_MainTex")
    return {"shadeColorFactor": [0, 0, 0], "outlineWidthMode": "none"}


def _toon(shader: Shader) -> Json:
    material, numbers, vectors, textures = shader.material, shader.numbers, shader.vectors, shader.textures
    if "_CullMode" in numbers:
        material["doubleSided"] = numbers["_CullMode"] != _CULL_BACK
    if "_BumpMap" in textures:
        material["normalTexture"] = shader.texture("_BumpMap") | {"scale": numbers.get("_BumpScale", 1)}
    if "_EmissionColor" in vectors:  # the one colour that Unity keeps linear
        set_emission(shader.tree, material, vectors["_EmissionColor"][:3])
    if "_EmissionMap" in textures:
        material["emissiveTexture"] = shader.texture("_EmissionMap")
    # Light goes from shade to lit between these two values of the cosine.
    start = numbers.get("_ShadeShift", 0)
    end = 1 + (start - 1) * numbers.get("_ShadeToony", 0.9)
    outline, width = _OUTLINES.get(numbers.get("_OutlineWidthMode", 0), ("none", 0))
    return {
        "shadingShiftFactor": -(start + end) / 2,
        "shadingToonyFactor": 1 - (end - start) / 2,
        "giEqualizationFactor": 1 - numbers.get("_IndirectLightIntensity", 0.1),
        "matcapFactor": [float("_SphereAdd" in textures)] * 3,
        "rimLightingMixFactor": 1,  # it now lights the matcap too, which 0.x always lit
        "outlineWidthMode": outline,
        "outlineWidthFactor": numbers.get("_OutlineWidth", 0) * width,
        "outlineLightingMixFactor": numbers.get("_OutlineLightingMix", 1)
        * numbers.get("_OutlineColorMode", 0),
        **({"matcapTexture": {"index": textures["_SphereAdd"]}} if "_SphereAdd" in textures else {}),
        **{new: linear(vectors[key][:3]) for key, new in _COLOURS.items() if key in vectors},
        **{new: shader.texture(key) for key, new in _TEXTURES.items() if key in textures},
        **{new: numbers[key] * factor for key, (new, factor) in _NUMBERS.items() if key in numbers},
    }
