"""Find the ground that a leaning body stood on: the plane that all its soles lie flat in."""

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import UP, angle, lengths
from autorig.maths.rotations import cross, perpendicular, unit
from autorig.model.surface import Surface

_SPOTS = 2000
_POSTURE = 12.0  # degrees that a standing body's own line may be off the vertical
_STEPS = np.linspace(-1, 1, 17)
_FOOT = 0.12  # of the size: the reach from the middle of a foot to all of its sole
_TOUCHING = 0.006  # of the size: about a centimetre on a person
_SOLES = 0.004  # of the size squared, shared among the feet: a third of a person's two soles
_PEAK = 0.8  # of the most that touches; the planes that do so well are averaged
_CLEARLY = 3.0  # times as much sole as touches the level plane


def ground_normal(surface: Surface, body: Mask, feet: Floats, line: Floats, size: float) -> Floats | None:
    """None if the feet do not show it, as on tiptoe or in mid-stride.

    feet: (N, 3) their middles.  line: the way that the body rises from them.
    """
    levels = surface.points @ line
    low = body & (levels[surface.faces].min(axis=1) < (feet @ line).max() + _FOOT * size)
    if not surface.areas[low].any():
        return None
    spots = surface.spread_points(low, _SPOTS)[0]
    nearest = lengths(spots[:, None] - feet).argmin(axis=1)
    owners = np.eye(len(feet))[nearest] * (lengths(spots - feet[nearest]) < _FOOT * size)[:, None]

    def touching(normals: Floats) -> Floats:
        """The area that lies on the lowest plane with each normal, of the foot that has least."""
        heights = normals @ spots.T
        on = heights < heights.min(axis=1, keepdims=True) + _TOUCHING * size
        return (on @ owners).min(axis=1) * surface.areas[low].sum() / _SPOTS

    side = perpendicular(line)
    tilts = np.radians(_POSTURE) * (_STEPS[:, None, None] * side + _STEPS[:, None] * cross(line, side))
    normals = unit(line + tilts.reshape(-1, 3))
    areas, level = touching(normals), touching(UP[None])[0]
    if areas.max() < _SOLES * size**2 / len(feet):
        return None
    normal = unit((areas - _PEAK * areas.max()).clip(0) @ normals)
    return normal if areas.max() > _CLEARLY * level or angle(normal, UP) < _POSTURE / 2 else None
