"""Set aside what would mislead the fit: a wing can pass for an arm, and a cape fills an armpit."""

from dataclasses import dataclass

import numpy as np

from autorig.fitting.hair import long_hair
from autorig.maths.arrays import Mask
from autorig.maths.geometry import group_bounds, group_sums
from autorig.model.surface import Surface

# Lengths are fractions of the height.
_SHINS = (0.08, 0.25)  # the trunk stands over these, however long the feet or the snout
_BEHIND = 0.02  # a slim trunk's back lies farther behind the shins
_WHOLLY = 0.8  # share of a shell's area; a cape's collar and edges come round the sides
_SPINE = 0.07  # from the mirror plane; an arm starts farther out
_CHEST = np.array([[-0.08, 0.55], [0.08, 0.8]])  # in X and Y, clear of the arms; a toon has its head there
_LEAST_CHEST = 0.033  # area: half of what the slimmest trunk has
_LARGE = 0.2  # a smaller thing misleads no stage, and may be a part of the body


@dataclass(frozen=True)
class Aside:
    hair: Mask  # (S,) the shells that hang from the head
    burdens: Mask  # (S,) those that are carried on the back


def set_aside(surface: Surface, body: Mask) -> Aside:
    """surface: upright, with height 1.  body: (F,) the faces that count."""
    hair = long_hair(surface, body)
    burdens = _burdens(surface, body & ~surface.faces_of(hair))
    if (hair | burdens).any() and not _has_chest(surface, body & ~surface.faces_of(hair | burdens)):
        return Aside(np.zeros_like(hair), np.zeros_like(burdens))  # one of them is the trunk itself
    return Aside(hair, burdens)


def _has_chest(surface: Surface, faces: Mask) -> bool:
    middles = surface.points[surface.faces[faces]].mean(axis=1)
    inside = ((middles[:, :2] > _CHEST[0]) & (middles[:, :2] < _CHEST[1])).all(axis=1)
    return bool(surface.areas[faces][inside].sum() > _LEAST_CHEST)


def _burdens(surface: Surface, body: Mask) -> Mask:
    """The (S,) large shells that lie behind the body, from the spine: capes, wings, packs, tails."""
    count = int(surface.shells.max()) + 1
    if count == 1:
        return np.zeros(count, bool)
    shells, areas = surface.shells[surface.faces[:, 0]], surface.areas * body
    y, z = (column[surface.faces] @ np.full(3, 1 / 3) for column in surface.points.T[1:])
    shins = areas * (y > _SHINS[0]) * (y < _SHINS[1])
    if not shins.any():
        return np.zeros(count, bool)
    behind = z < min(np.average(z, weights=shins) - _BEHIND, np.average(z, weights=areas))
    low, high = group_bounds(surface.points, surface.shells, count)
    carried = group_sums(areas * behind, shells, count) > _WHOLLY * group_sums(areas, shells, count)
    carried &= (low[:, 0] < _SPINE) & (high[:, 0] > -_SPINE) & ((high - low).max(axis=1) > _LARGE)
    return carried
