"""Choose the faces that make up the body, without strays and scenery."""

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import group_bounds, group_sums
from autorig.model.errors import Unfit
from autorig.model.surface import Surface

_NEAR = 0.25  # of the size of what is already chosen; a part farther off than this is not on the body
_CORE = 0.5  # share of the area, from the largest shells, that the body is grown from
_REACH = np.array([[-1.0, 0.01, -1.0], [1.0, 1.4, 1.0]])  # above the ground, and in heights
_SPECK = 0.001  # of the area: less than a sole
_SLAB = 0.15  # a floor's thickness over its width, at most
_FLOOR_WIDTH = 0.6  # a floor's width over the height of what stands on it, at least; less is a pedestal


def choose_body(surface: Surface, allowed: Mask) -> Mask:
    """The (F,) faces to analyse. A wide floor or a far speck would otherwise use up the grid."""
    count = int(surface.shells.max()) + 1
    shell_of_face = surface.shells[surface.faces[:, 0]]
    areas = group_sums(surface.areas * allowed, shell_of_face, count)
    low, high = group_bounds(surface.points, surface.shells, count)
    chosen = areas > 0
    if not chosen.any():
        raise Unfit("none of its triangles has any area", "export the character's surface")
    chosen &= ~_floors(low, high, chosen, areas)
    return allowed & _huddled(low, high, areas * chosen)[shell_of_face]


def within_reach(surface: Surface, faces: Mask) -> Mask:
    """Those of these (F,) faces that a body could wear or hold.  surface: upright, with height 1."""
    if not faces.any():
        return faces
    near = ((surface.points >= _REACH[0]) & (surface.points <= _REACH[1])).all(axis=1)
    return faces & near[surface.faces].all(axis=1)


def without_specks_underfoot(surface: Surface, body: Mask, up: Floats) -> Mask:
    """A speck that lies under a sole would pass for the ground.  up: (3,) a unit axis."""
    count, shell_of_face = int(surface.shells.max()) + 1, surface.shells[surface.faces[:, 0]]
    areas = group_sums(surface.areas * body, shell_of_face, count)
    low, high = np.sort(np.array(group_bounds(surface.points, surface.shells, count)) @ up, axis=0)
    rising = np.argsort(low, kind="stable")
    ground = low[rising[np.searchsorted(np.cumsum(areas[rising]), _SPECK * areas.sum())]]
    return body & (high >= ground)[shell_of_face]


def _floors(low: Floats, high: Floats, present: Mask, areas: Floats) -> Mask:
    """Slabs that have all the rest on one side, and spread wider than the rest along some axis."""
    floors = np.zeros(len(areas), bool)
    for shell in np.argsort(-areas)[: min(3, int(present.sum()) - 1)]:
        size = high[shell] - low[shell]
        axis, narrow, _ = np.argsort(size)
        rest = present & ~floors & (np.arange(len(areas)) != shell)
        rest_low, rest_high = low[rest].min(axis=0), high[rest].max(axis=0)
        height = rest_high[axis] - rest_low[axis]
        overlap = min(high[shell, axis] - rest_low[axis], rest_high[axis] - low[shell, axis])
        beneath = overlap < size[axis] + 0.03 * height and height > 2 * size[axis]
        wide = size[narrow] > _FLOOR_WIDTH * height and (size > rest_high - rest_low).any()
        floors[shell] = size[axis] < _SLAB * size[narrow] and beneath and wide
        floors[shell] &= size[narrow] < 50 * height  # else the rest is a speck beside a flat character
    return floors


def _huddled(low: Floats, high: Floats, areas: Floats) -> Mask:
    """The shells that can be reached from the largest ones in short hops."""
    order = np.argsort(-areas, kind="stable")
    chosen = np.zeros(len(areas), bool)
    chosen[order[: np.searchsorted(np.cumsum(areas[order]), _CORE * areas.sum()) + 1]] = True
    while True:
        box_low, box_high = low[chosen].min(axis=0), high[chosen].max(axis=0)
        gap = np.maximum(low - box_high, box_low - high).max(axis=1)
        near = (areas > 0) & (gap <= _NEAR * (box_high - box_low).max())
        if near.sum() <= chosen.sum():
            return chosen
        chosen = near
