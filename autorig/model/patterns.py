"""The patterns by which a user names some of a mesh, for `--ignore` and `--follow`."""

import re
from fnmatch import fnmatchcase

import numpy as np

from autorig.maths.arrays import Mask
from autorig.maths.geometry import lengths
from autorig.model.mesh import Mesh
from autorig.model.options import BALL, PIECE
from autorig.model.surface import weld

EVERYTHING = "*"


def matching_faces(mesh: Mesh, pattern: str) -> Mask:
    """(F,) those of the parts with such a name, of one connected piece, or with a corner in a ball."""
    if piece := re.fullmatch(PIECE, pattern):
        surface = weld(mesh)
        return surface.shells[surface.faces[:, 0]] == int(piece[1])
    if ball := re.fullmatch(BALL, pattern):
        *centre, radius = map(float, ball.groups())
        return (lengths(mesh.vertices - centre) <= radius)[mesh.faces].max(axis=1)
    faces = np.full(len(mesh.faces), pattern == EVERYTHING)
    for part in mesh.parts:
        if any(_matches(name, pattern) for name in part.names):
            faces[part.faces.start : part.faces.stop] = True
    return faces


def _matches(name: str, pattern: str) -> bool:
    """In any letter case: as a wildcard pattern for the whole name, or as plain text within it."""
    name, pattern = name.casefold(), pattern.casefold()
    return fnmatchcase(name, pattern) or pattern in name
