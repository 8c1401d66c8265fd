"""Copying a material out of ufbx."""

from dataclasses import replace
from typing import Any

from autorig.formats.meshes.fbx.holding import held
from autorig.formats.meshes.materials import CLAMP, INVERTED, REPEAT, Material, Texture
from autorig.formats.text import decode_text

_WRAPS = (REPEAT, CLAMP)  # in the order of ufbx's WrapMode
_PHONG, _BLENDER_PHONG = 2, 11  # of its ShaderType


def material_of(material: Any, is_ours: bool) -> Material:
    """is_ours: autorig wrote it. Like Blender, it keeps roughness and metalness in Phong's properties."""
    pbr, fbx = material.pbr, material.fbx
    metalness = fbx.reflection_factor if is_ours else pbr.metalness
    maps = {
        "colour": [pbr.base_color, fbx.diffuse_color],
        "opacity": [pbr.opacity, fbx.transparency_color, fbx.transparency_factor],
        "emission": [pbr.emission_color, fbx.emission_factor],
        "specular": [pbr.specular_color, fbx.specular_factor],
        "roughness": [pbr.roughness, pbr.glossiness],
        "metalness": [metalness],
        "normal": [fbx.normal_map],
        "bump": [pbr.normal_map, fbx.bump],
        "occlusion": [pbr.ambient_occlusion, *([fbx.ambient_color] if is_ours else [])],
    }
    found = {slot: [t for m in choices for t in _textures(m.texture)] for slot, choices in maps.items()}
    textures = {slot: choices[0] for slot, choices in found.items() if choices}

    def change(slot: str, **changes: Any) -> None:
        if slot in textures:
            textures[slot] = replace(textures[slot], **changes)

    if not pbr.roughness.texture or (material.shader_type == _PHONG and not is_ours):
        change("roughness", levels=INVERTED)  # it is a map of gloss
    glow, bump = _number(pbr.emission_factor, 1), _number(fbx.bump_factor, 1)
    # Other exporters leave a factor at 0 when a map has taken over from it.
    change("emission", strength=glow if glow or material.shader_type == _BLENDER_PHONG else 1)
    change("normal", strength=bump or 1)
    change("bump", strength=bump or 1)
    connected = [entry.texture for entry in held(material.textures)]
    files = [file for texture in connected for file in held(texture.file_textures)]
    left_out = {
        "procedural textures": any(not len(texture.file_textures) for texture in connected),
        "texture rotations": any(any(file.uv_transform[1][:3]) for file in files),
        "clear coats": _number(pbr.coat_factor, 0) > 0,
        "sheens": _number(pbr.sheen_factor, 0) > 0,
    }
    return Material(
        material.name,
        colour=_colour(pbr.base_color, 0.8, 1),  # Maya's diffuse factor is lighting, not colour
        opacity=_opacity(material),
        emission=_colour(pbr.emission_color, 0, glow),
        roughness=_number(pbr.roughness, 1),
        metalness=_number(metalness, 0),
        textures=textures,
        files=tuple(own.file for texture in connected for own in _textures(texture)),
        left_out=tuple(kind for kind, is_there in left_out.items() if is_there),
    )


def _number(slot: Any, default: float) -> float:
    return slot.value_vec4[0] if slot.has_value else default


def _colour(slot: Any, default: float, factor: float) -> tuple[float, ...]:
    return tuple(factor * value for value in (slot.value_vec4[:3] if slot.has_value else [default] * 3))


def _opacity(material: Any) -> float:
    """Exporters disagree on transparency, but none means to hide a mesh outright."""
    stated = [prop.value_vec4[0] for prop in held(material.props.props) if prop.name == "Opacity"]
    clear = _colour(material.fbx.transparency_color, 1, _number(material.fbx.transparency_factor, 0))
    opacity = _number(material.pbr.opacity, stated[0] if stated else 1 - sum(clear) / 3)
    return opacity if opacity > 0 else 1.0


def _textures(texture: Any) -> list[Texture]:
    """The files behind a texture, which may be layered or a shader."""
    textures = []
    for file in held(texture.file_textures) if texture else ():
        name = decode_text(file.raw_relative_filename or file.raw_absolute_filename)
        if name or file.content:
            shift, _, scale = file.uv_transform
            textures.append(
                Texture(
                    name or file.name,
                    file.content,
                    uv_name=file.uv_set,
                    offset=(shift[0], shift[1]),
                    scale=(scale[0], scale[1]),
                    wrap=(_WRAPS[file.wrap_u == 1], _WRAPS[file.wrap_v == 1]),
                )
            )
    return textures
