"""What is left of the scenery once a body has been stood up, and the prior has seen it.

Surfaces here are turned as the stance is.
"""

import numpy as np

from autorig.fitting.stance import Stance
from autorig.maths.arrays import Ints, Mask
from autorig.maths.geometry import bounds, group_bounds, group_sums, lengths
from autorig.model import landmarks as lm
from autorig.model.surface import Surface

_SAMPLES = 4000  # faces, by area, that say what their shells are
_MOSTLY = 0.6
_LEAST_BASE = 0.02  # of the area
_BASE = 0.5  # share of the skin below the soles that is scenery, if there is a base
_SOLE = 0.3  # cells, from a toe's landmark down to the sole
_CLEAR = 2.0  # cells, from the landmarks to most of a shell that is no part of the body
_SPECK = 0.001  # of the area: less than a sole


def prop_faces(surface: Surface, body: Mask, stance: Stance) -> Mask:
    """The faces that the prior takes for scenery: whole shells, and a base that is joined to the feet."""
    evidence, cell = stance.evidence, stance.glances[0].cell
    if stance.kinds["neither"] > _MOSTLY or evidence.parts[..., lm.SCENERY_PART].max() < _MOSTLY / 2:
        return np.zeros_like(body)
    spots, shells = surface.spread_points(body, _SAMPLES)
    parts, count = evidence.parts_at(spots), len(surface.objects)
    scenery, seen = parts[:, lm.SCENERY_PART], parts.sum(axis=1)
    props = group_sums(scenery, shells, count) > _MOSTLY * group_sums(seen, shells, count)
    marks = evidence.places[[lm.HEAD, *lm.ARMS[:, 2:].ravel(), *lm.LEGS[:, 2:].ravel()], 0]
    clear = lengths(spots[props[shells], None] - marks).min(axis=1) > _CLEAR * cell
    props &= group_sums(clear - 0.5, shells[props[shells]], count) > 0  # not a flat foot, or a floating hand

    low, high = group_bounds(spots, shells, count)
    sole = spots[np.where(props[shells], np.inf, spots[:, 1]).argmin()]
    around = ((sole >= low - cell / 2) & (sole < high)).all(axis=1)
    boots = props & around & (sole[1] - low[:, 1] < high[:, 1] - sole[1])  # they have the foot inside
    if boots.any():
        return body & surface.faces_of(props & (low[:, 1] > sole[1] + cell))

    soles = evidence.places[lm.TOE, 0, 1].min() - _SOLE * cell
    under = (high[shells, 1] > evidence.places[lm.KNEE, 0, 1].min()) & ~props[shells] & (spots[:, 1] < soles)
    based = under.mean() > _LEAST_BASE and scenery[under].sum() > _BASE * seen[under].sum()
    sunk = based & (surface.points[:, 1][surface.faces].max(axis=1) < soles + cell / 2)
    return body & (surface.faces_of(props) | sunk)


def loose_faces(surface: Surface, islands: Ints, stance: Stance) -> Mask:
    """The islands that hold no joint, like a pole or a sword beside a hand. One over the head is a halo.

    islands: as in `Cast`.
    """
    loose, cell = np.zeros(len(islands), bool), stance.glances[0].cell
    joints = stance.evidence.places[[lm.HEAD, *lm.ARMS[:, :3].ravel(), *lm.LEGS[:, :3].ravel()], 0]
    for island in range(1, islands.max() + 1):
        low, high = bounds(surface.points[surface.faces[islands == island].ravel()])
        holds = ((joints > low - cell) & (joints < high + cell)).all(axis=1).any()
        loose[islands == island] = not holds and low[1] < joints[0, 1]
    return loose


def without_specks_underfoot(surface: Surface, body: Mask) -> Mask:
    """A speck that lies under a sole would pass for the ground."""
    count, shells = len(surface.objects), surface.shells[surface.faces[:, 0]]
    areas = group_sums(surface.areas * body, shells, count)
    low, high = (own[:, 1] for own in group_bounds(surface.points, surface.shells, count))
    rising = np.argsort(low, kind="stable")
    ground = low[rising[np.searchsorted(np.cumsum(areas[rising]), _SPECK * areas.sum())]]
    return body & (high >= ground)[shells]
