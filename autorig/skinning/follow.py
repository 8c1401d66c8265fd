"""Bind the parts that the user names rigidly to a bone."""

from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from autorig.engines.target import roles_of
from autorig.maths.arrays import Ints
from autorig.model.errors import Unfit, shown
from autorig.model.mesh import Mesh
from autorig.model.patterns import EVERYTHING, matching_faces
from autorig.model.rig import MAX_INFLUENCES, Rig, Skin
from autorig.model.surface import Surface

FREE = -1  # follows no one bone
_MISSPELT = 0.75  # how alike two names are, if one is a slip for the other


def choices(mesh: Mesh, follow: tuple[tuple[str, str], ...]) -> Ints:
    """(V,) the last of the (pattern, bone) pairs that matches each vertex, or `FREE`."""
    chosen = np.full(len(mesh.vertices), FREE)
    for number, (pattern, _) in enumerate(follow):
        chosen[slice(None) if pattern == EVERYTHING else mesh.faces[matching_faces(mesh, pattern)]] = number
    return chosen


def followed(skin: Skin, rig: Rig, chosen: Ints, follow: tuple[tuple[str, str], ...]) -> Skin:
    """The vertices' skin, with the `chosen` ones on their bones. Raises Unfit if the rig lacks one."""
    if not follow:
        return skin
    bones = np.array([joint_named(rig, bone) for _, bone in follow])
    bound, first = chosen[:, None] != FREE, np.eye(MAX_INFLUENCES, dtype=skin.joints.dtype)[0]
    weights = np.where(bound, first.astype(skin.weights.dtype), skin.weights)
    return Skin(np.where(bound, bones[chosen, None] * first, skin.joints), weights)


def left_free(surface: Surface, chosen: Ints) -> Surface:
    """The surface, with no area on the faces that the user has bound, and so answers for."""
    if (chosen == FREE).all():
        return surface
    bound = np.zeros(len(surface.points), bool)
    bound[surface.point_of[chosen != FREE]] = True
    return replace(surface, areas=surface.areas * ~bound[surface.faces].all(axis=1))


def joint_named(rig: Rig, name: str) -> int:
    """By the template's name or its role, in any letter case, or by any engine's name."""
    spellings = {name.casefold(), roles_of({name}).get(name, name).casefold()}
    for known in (rig.names, rig.roles):
        for joint, own in enumerate(known):
            if own.casefold() in spellings:
                return joint
    remedy = "name one of the template's: not one that a target adds, nor the chain of a part that it binds"
    if close := get_close_matches(name, rig.names, 1, _MISSPELT):
        remedy = f"write {shown(close[0])} if you meant that"
    raise Unfit(f"--follow names the bone {shown(name)}, which this rig lacks", remedy)
