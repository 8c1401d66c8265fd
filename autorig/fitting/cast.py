"""Pick the character out of a scene: from its floor, strays, and the figures and props beside it."""

from dataclasses import dataclass

import numpy as np

from autorig.fitting.floors import floor_faces
from autorig.fitting.stance import Hints, Stance, stand
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import bounds, group_bounds, group_sums, used_points
from autorig.maths.graphs import components
from autorig.model.errors import Unfit
from autorig.model.surface import Surface
from autorig.prior.cells import outline, skin_voxels
from autorig.voxels.bridge import SPECK
from autorig.voxels.grid import Grid
from autorig.voxels.pieces import pieces

# Lengths are shares of the size of what is already chosen.
_NEAR = 0.25  # between boxes; a shell that is farther off is not on the body
_CORE = 0.5  # share of the area, from the largest shells, that the scene is grown from
_TOUCHING = 0.025  # the parts of a robot or a skeleton leave no wider gaps
_CLEAR = 0.05  # half a hand: nothing is worn or held across such a gap
_FLOATING = 0.17  # a forearm, as on figures whose hands float
_RIVAL = 0.25  # of the largest group's skin; a smaller one is no figure in its own right
_MOST_RIVALS = 8
_SPOTS = 1500  # on the skin, to measure gaps
_FLATTEST = 0.01  # thickness over length, below which a mesh is a sheet
_SAME_FIGURE = 0.8  # of the best one's standing; among such, the one that faces the front is the character


@dataclass(frozen=True)
class Cast:
    body: Mask  # (F,) the faces that may be the character's
    scenery: Mask  # (F,) those that surely are not. Specks are in neither
    islands: Ints  # (F,) numbers from 1 for what floats clear of the largest part of the body, and else 0
    stance: Stance


def cast(surface: Surface, allowed: Mask, hints: Hints) -> Cast:
    if not (surface.areas * allowed).any():
        raise Unfit("none of its triangles has any area", "export the character's surface")
    present = allowed & ~floor_faces(surface, allowed)
    present &= surface.faces_of(_huddled(surface, present))
    low, high = bounds(surface.points[used_points(surface.faces[present], len(surface.points))])
    if (high - low).min() <= _FLATTEST * (high - low).max():
        cause = "the mesh is flat, or a stray vertex far away makes it seem so"
        raise Unfit(cause, "give a character with some thickness, and delete such vertices")

    grid, solid = outline(surface.points, surface.faces[present])
    piece_of, sizes = pieces(solid)
    if len(sizes) == 2:
        stance = stand(surface, present, hints, (grid, solid))
        return Cast(present, allowed & ~present, np.zeros(len(present), int), stance)
    piece = grid.sample(piece_of, surface.points)[surface.faces[:, 0]] * present
    skins, gaps, spans = _measured(grid, solid, piece_of, len(sizes))
    real = skins > SPECK * skins.sum()
    groups = _linked(gaps, real, _TOUCHING * spans[skins.argmax()])
    chosen = _reached(gaps, real, _figure(surface, piece, groups, skins * real, gaps, hints), spans)
    scenery = allowed & ~(chosen | ~real)[piece] | allowed & ~present
    islands = _linked(gaps, chosen, _CLEAR * spans[chosen].max())
    apart = chosen & (islands != np.bincount(islands, skins * chosen).argmax())
    islands[apart], islands[~apart] = 1 + np.unique(islands[apart], return_inverse=True)[1], 0
    return Cast(chosen[piece], scenery, islands[piece], stand(surface, chosen[piece], hints))


def _huddled(surface: Surface, faces: Mask) -> Mask:
    """The shells that can be reached from the largest ones in short hops. A far one would use up the grid."""
    count, shells = len(surface.objects), surface.shells[surface.faces[:, 0]]
    areas = group_sums(surface.areas * faces, shells, count)
    used = used_points(surface.faces[faces], len(surface.points))
    low, high = group_bounds(surface.points[used], surface.shells[used], count)
    order = np.argsort(-areas, kind="stable")
    chosen = np.zeros(count, bool)
    chosen[order[: np.searchsorted(np.cumsum(areas[order]), _CORE * areas.sum()) + 1]] = True
    chosen |= areas > _RIVAL * areas.max()
    while True:
        box_low, box_high = low[chosen].min(axis=0), high[chosen].max(axis=0)
        gap = np.maximum(low - box_high, box_low - high).max(axis=1)
        near = (areas > 0) & (gap <= _NEAR * (box_high - box_low).max())
        if near.sum() <= chosen.sum():
            return chosen
        chosen = near


def _measured(grid: Grid, solid: Mask, piece_of: Ints, count: int) -> tuple[Ints, Floats, Floats]:
    """Each piece's count of skin voxels, the (count, count) gaps between pieces, and their longest sides."""
    voxels = skin_voxels(solid)
    owners = piece_of.reshape(-1)[voxels]
    order = np.argsort(owners, kind="stable")
    kept = order[
        np.union1d(np.arange(0, len(order), len(order) // _SPOTS + 1), np.unique(owners[order], True)[1])
    ]
    spots, starts = (grid.centres(voxels[kept]) - grid.origin) / grid.pitch, np.unique(owners[kept], True)[1]
    squares = np.einsum("ni,ni->n", spots, spots)
    apart = np.minimum.reduceat(
        np.minimum.reduceat(squares[:, None] - 2 * spots @ spots.T + squares, starts, 1), starts
    )
    gaps = np.full((count, count), np.inf)
    gaps[1:, 1:] = np.sqrt(np.maximum(apart, 0)) - 1
    low, high = group_bounds(spots, owners[kept], count)
    return np.bincount(owners, minlength=count), gaps, (high - low).max(axis=1)


def _linked(gaps: Floats, among: Mask, widest: float) -> Ints:
    return components(len(gaps), *np.nonzero((gaps <= widest) & among & among[:, None]))


def _figure(
    surface: Surface, piece: Ints, groups: Ints, skins: Ints, gaps: Floats, hints: Hints
) -> tuple[Mask, Mask]:
    """The pieces that are surely the character, and those that belong to something large beside it."""
    areas = np.bincount(groups, skins)
    rivals = [
        g for g in np.argsort(-areas, kind="stable")[:_MOST_RIVALS] if areas[g] > _RIVAL**2 * areas.max()
    ]
    largest = groups == rivals[0]
    if len(rivals) == 1:
        return largest, np.zeros_like(largest)
    first = stand(surface, largest[piece], hints)
    rivals = [g for g in rivals if areas[g] > _RIVAL * areas.max() or not first.is_whole]
    stances = [first, *(stand(surface, (groups == g)[piece], hints) for g in rivals[1:])]
    whole = [k for k, stance in enumerate(stances) if stance.is_whole]
    if not whole:  # they may be the parts of one body
        return largest, np.zeros_like(largest)
    alike = [k for k in whole if areas[rivals[k]] > _SAME_FIGURE**2 * areas[rivals[whole[0]]]]
    best = max(alike, key=lambda k: round(np.trace(stances[k].turn @ hints.usual.T), 1))

    levels = (surface.points @ stances[best].turn[1])[surface.faces[:, 0]]
    low, high = np.array([[own.min(), own.max()] for own in (levels[(groups == g)[piece]] for g in rivals)]).T
    beside = (
        np.minimum(high, high[best]) - np.maximum(low, low[best])
        > (high - low).clip(max=high[best] - low[best]) / 2
    )
    beside[best] = False
    nearest = np.argmin([gaps[:, groups == g].min(axis=1) for g in rivals], axis=0)
    return groups == rivals[best], beside[nearest]


def _reached(gaps: Floats, real: Mask, figure: tuple[Mask, Mask], spans: Floats) -> Mask:
    own, others = figure
    groups = _linked(gaps, real & ~others, _FLOATING * max(spans[own].max(), spans[real & ~others].max()))
    return groups == groups[own.argmax()]
