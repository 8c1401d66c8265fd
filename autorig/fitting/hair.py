"""Find long hair, which is as thick as an arm and may lie against one, before it can pass for one."""

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import bounds, group_bounds, lengths
from autorig.model.landmarks import SIGNS
from autorig.model.surface import Surface

# Lengths are fractions of the height.
_ABOVE_SHOULDERS = 0.87  # the tallest adult's shoulders end below this
_LONG = 0.2  # shorter hair cannot reach the arms
_LOWEST = 0.1  # what comes down farther stands on the ground
_HEAD = 0.14  # below its top, a shell that is the body has a throat or a chest
_SHOULDERS = 0.07  # from the mirror plane; a plait is narrower
_COLLAR = 0.93  # the tallest ends at the ears
_NAPE = 0.02  # behind the middle of the head; hair arches over past this, and a collar does not
_CUFF, _HAND = 0.05, 0.15  # the widest one's radius, and the longest one's length
_ROOT = 0.05  # the top of a shell
_GATHERED = 0.3  # the share of it that is at the head, even on a ponytail that arches away
_TIED = 0.05  # from the side of the head to the root of a pigtail


def long_hair(surface: Surface, body: Mask) -> Mask:
    """The (S,) shells that hang from the head and have no throat or chest: hair, veils, long ears.

    surface: upright, with height 1.  body: (F,) the faces that count.
    """
    points, shells, count = surface.points, surface.shells, int(surface.shells.max()) + 1
    low, high = group_bounds(points, shells, count)
    hangs = (high[:, 1] > _ABOVE_SHOULDERS) & ((high - low)[:, 1] > _LONG) & (low[:, 1] > _LOWEST)
    if not hangs.any():
        return hangs

    x, y, z = points.T
    faces = surface.faces[body]
    left = x[faces] > 0
    seam = faces[left.any(axis=1) & ~left.all(axis=1)].ravel()  # corners around the mirror plane
    trunk = seam[(y[seam] > 0.4) & (y[seam] < 0.8)]
    if not len(trunk):
        return np.zeros(count, bool)
    ahead = z[seam] > np.quantile(z[trunk], [0.25, 0.98]).mean()
    throat = seam[ahead & (y[seam] < high[shells[seam], 1] - _HEAD)]
    central = np.bincount(shells[seam], minlength=count) > 0
    hangs &= np.bincount(shells[throat], minlength=count) == 0

    # An open jacket or a cape has no throat either, but it has a collar or cuffs.
    roots = y > high[shells, 1] - _ROOT
    head = (central & ~hangs)[shells] & (y > _ABOVE_SHOULDERS)
    skull = np.average(z, weights=surface.point_areas() * head + 1e-12)
    over_scalp = seam[roots[seam] & (z[seam] > skull - _NAPE)]
    collared = (high[:, 1] < _COLLAR) & (np.bincount(shells[over_scalp], minlength=count) == 0)
    for shell in np.flatnonzero(hangs & central & (np.minimum(high[:, 0], -low[:, 0]) > _SHOULDERS)):
        hangs[shell] = not (collared[shell] or _has_cuffs(points[shells == shell], points[shells != shell]))
    return hangs & rooted_on(points, shells, head, roots)


def _has_cuffs(shell: Floats, rest: Floats) -> bool:
    """Whether it narrows to an end on each side, where a hand comes out. Hair ends in the air."""
    for sign in SIGNS:
        ends = shell[sign * shell[:, 0] > (sign * shell[:, 0]).max() - _CUFF / 4]
        away = lengths(rest - ends.mean(axis=0))
        beyond = (sign * rest[away < 2 * _HAND, 0]).max(initial=0) - sign * ends[:, 0].mean()
        if np.ptp(ends[:, 1]) > 2 * _CUFF or away.min(initial=1) > _CUFF or beyond > _HAND:
            return False
    return True


def rooted_on(points: Floats, shells: Ints, head: Mask, roots: Mask) -> Mask:
    """For each shell, whether its top gathers on the head. That of a pack or a slung sword stands off it.

    head, roots: (P,) the points of the bare head, and those at the top of their shells.
    """
    count = int(shells.max()) + 1
    if not head.any():
        return np.ones(count, bool)
    low, high = bounds(points[head])
    over_head = ((points > low - _TIED) & (points < high + _TIED))[:, ::2].all(axis=1)
    return np.bincount(shells, roots & over_head, count) > _GATHERED * np.bincount(shells, roots, count)
