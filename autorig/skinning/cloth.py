"""Find the cloth that hangs across both legs, and share a skirt out between the hips and the legs."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import distance, group_bounds, lengths, nearest_on_segments, ramp, used_points
from autorig.maths.graphs import components
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.model.rig import Rig
from autorig.skinning.ownership import Ownership
from autorig.skinning.proxy import Proxy
from autorig.skinning.seams import abreast, bridges
from autorig.skinning.shells import MOSTLY
from autorig.voxels.grid import Volume

# In thighs below the hips.
_WAIST = -0.35  # from here a skirt passes from the hips to the thighs
# The legs' share of it, by (drops, shares). Its front stands off the thighs, and is lifted less than they
# are; its back stays under the seat. Artists weight skirts much like this.
_FRONT = (_WAIST, 0.3, 0.9), (0, 0.75, 1)
_SIDE = (_WAIST, 0.3), (0, 1)
_BACK = (_WAIST, 0.3, 0.65), (0, 0.45, 1)
_SHINS = (0.9, 1.4), (0, 0.7)  # and the shins' share of that
_SHORTEST, _COAT, _GOWN = 0.05, 0.5, 1.0  # hems
_SEAT = 0.3  # the buttocks end here
_FLOOR = 1.9  # and below this lie shoes, or a plinth
_LEVEL = 0.1  # the slope from a hem down to the crotch, at the most
_OFF_THE_LEG = 1.5  # times its least radius; a calf bulges less
_SLACK = 0.22  # of its drop: the half-width over which cloth passes from leg to leg, as in a stride it must
_BEHIND = 0.25  # of the distance between the hips; a skirt reaches farther forwards than a cape's edges


@dataclass(frozen=True)
class Cloth:
    skirt: Mask  # (N,) the nodes, from the waist down, of a skirt, a gown, a coat or a fused cape
    hanging: Mask  # (N,) those of the fused cape, which the legs do not carry
    cape: Mask  # (N,) those of a cape that is a shell of its own, from top to bottom
    hem: float = np.inf  # the height of the skirt's lowest edge


@dataclass(frozen=True)
class _Places:
    """Where (N,) points lie beside the legs."""

    down: Floats  # as from `abreast`
    ahead: Floats  # of the line between the legs
    leftwards: Floats  # from the middle of that line
    level: Floats  # `down`, less some slack for a hem that sags as it flares
    off_the_legs: Mask

    @staticmethod
    def of(points: Floats, marks: Floats, volume: Volume) -> "_Places":
        down, left, right = abreast(points, marks)
        leftwards = np.einsum("ni,ni->n", points - (left + right) / 2, unit(left - right))
        leg = np.where(leftwards[:, None] > 0, left, right)
        ahead = (points - nearest_on_segments(points, left, right))[:, 2]
        away, thigh = lengths(points - leg), distance(*marks[lm.LEGS[0, :2]])
        off = away > _OFF_THE_LEG * volume.radius(leg) + volume.grid.pitch
        return _Places(down, ahead, leftwards, down - away / (2 * thigh + 1e-12), off)


def find_cloth(proxy: Proxy, owners: Ownership, rig: Rig, marks: Floats, volume: Volume) -> Cloth:
    """A garment is all that is joined to a span from leg to leg, down to its hem, but not the legs in it."""
    nothing, shell, shells = np.zeros(len(proxy.points), bool), proxy.shells, owners.shells
    if rig.plan != "biped":
        return Cloth(nothing, nothing, nothing)
    at, hips = _Places.of(proxy.points, marks, volume), distance(*marks[lm.HIP])
    free = np.isin(owners.regions, (lm.TRUNK_REGION, *lm.LEG_REGIONS)) & ~owners.rigid & ~owners.scenery
    free &= (at.down > _WAIST) & (at.down < _FLOOR)
    front, back, crotched = _spans(proxy, free, at, marks, volume)
    front &= ~_like_the_trunk(proxy, owners, at, front, at.ahead > 0)  # a belly, or a stiff tunic
    legless = (~shells.wraps[:, lm.LEG_REGIONS].any(axis=1) & ~crotched)[shell]
    tails = free & legless & shells.wraps[shell, lm.TRUNK_REGION] & ~owners.solitary & (at.down > _COAT)
    if not (front | back | tails).any():
        return Cloth(nothing, nothing, nothing)

    shod = (np.bincount(shell, at.down > _FLOOR) > 0)[shell]
    closed = _joined(proxy, free & (~shod | (at.level < _hems(shell, at, front))), front, at, hips)
    draped = at.off_the_legs & (at.level < _hems(shell, at, back))
    behind = _joined(proxy, free & (legless | draped), back | tails, at, hips)

    reaches_round = (np.bincount(shell, behind & (at.ahead > _BEHIND * hips)) > 0)[shell]
    capes = behind & ~closed & ~reaches_round & owners.solitary & (shells.high[shell, 1] > marks[lm.RIBS, 1])
    cape = np.isin(shell, shell[capes])
    fused_cape = behind & ~legless & (at.ahead < -_BEHIND * hips * reaches_round)
    fused_cape &= _like_the_trunk(proxy, owners, at, back, fused_cape)
    skirt = (closed | behind) & ~cape
    hem = proxy.points[skirt & (front | back | tails), 1].min(initial=np.inf)
    return Cloth(skirt, fused_cape & skirt, cape, float(hem))


def _spans(proxy: Proxy, free: Mask, at: _Places, marks: Floats, volume: Volume) -> tuple[Mask, Mask, Mask]:
    """The (N,) nodes where cloth runs from leg to leg near a hem, before the legs and behind them; and the
    (S,) shells that have a crotch. A belly stands off the legs too, but curves in to a crotch that is lower.
    """
    edges = proxy.edges[:, free[proxy.edges].all(axis=0)]
    a, b = edges = edges[:, np.not_equal(*(at.leftwards[edges] > 0))]
    shares = at.leftwards[a] / (at.leftwards[a] - at.leftwards[b])
    places, shells = proxy.points[a] + shares[:, None] * (proxy.points[b] - proxy.points[a]), proxy.shells[a]
    drops, left, right = abreast(places, marks)
    bridged, ahead = bridges(places, left, right, volume), (places - (left + right) / 2)[:, 2]
    crotches = np.full(len(proxy.objects), -np.inf)
    np.maximum.at(crotches, shells[~bridged], drops[~bridged])
    overhang = (drops - crotches[shells]) * distance(*marks[lm.LEGS[0, :2]]) > -_LEVEL * np.abs(ahead)
    in_front = (ahead > 0) & ((overhang & (drops > _SHORTEST)) | (drops > _GOWN))
    behind = (ahead <= 0) & (drops > _COAT) & overhang
    behind &= np.isinf(crotches[shells]) | ~lm.known(marks[lm.TAIL[0]])
    front, back = (used_points(edges[:, bridged & side], len(free)) for side in (in_front, behind))
    return front, back, crotches > 0


def _hems(groups: Ints, at: _Places, nodes: Mask) -> Floats:
    """(N,) how far down the lowest of these nodes is, in each node's group."""
    hems = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(hems, groups[nodes], at.down[nodes])
    return hems[groups]


def _like_the_trunk(proxy: Proxy, owners: Ownership, at: _Places, spans: Mask, among: Mask) -> Mask:
    """(N,) whether the prior sees trunk or tail in these nodes of its shell, from the seat to the hem."""
    areas = proxy.areas * (among & (at.down > _SEAT) & (at.down < _hems(proxy.shells, at, spans)))
    trunk, legs = (
        np.bincount(proxy.shells, areas * owners.chances[:, regions].sum(axis=1))
        for regions in ((lm.TRUNK_REGION, lm.TAIL_REGION), lm.LEG_REGIONS)
    )
    return (trunk > MOSTLY * (trunk + legs))[proxy.shells]


def _joined(proxy: Proxy, among: Mask, seeds: Mask, at: _Places, hips: float) -> Mask:
    """Of these nodes, the pieces that hold a seed. Unlike a tail or a pelvis, cloth stays wide to its end."""
    if not seeds.any():
        return seeds
    pieces = components(len(among), *proxy.edges[:, among[proxy.edges].all(axis=0)])
    lower = at.down > _hems(pieces, at, among) / 2
    low, high = group_bounds(proxy.points[lower], pieces[lower], pieces.max() + 1)
    return ((np.bincount(pieces, seeds) > 0) & ((high - low)[:, 0] > hips))[pieces]


def skirt_weights(points: Floats, hanging: Mask, rig: Rig, marks: Floats) -> Floats:
    """(N, J). Over a leg it moves as that leg does, so that a thigh lifts it and does not pass through."""
    down, left, right = abreast(points, marks)
    drop = lengths((left + right) / 2 - marks[lm.HIP].mean(axis=0))
    half = np.maximum(lengths(left - right) / 2, _SLACK * drop) + 1e-9
    leftwards = ramp(np.einsum("ni,ni->n", points - (left + right) / 2, unit(left - right)) / half, -1, 1)
    ahead = unit((points - (left + right) / 2) * (1, 0, 1))[:, 2]
    front, back = ramp(ahead, 0.5, 0.9), ramp(ahead, -0.3, -0.9)
    profiles = zip((front, 1 - front - back, back), (_FRONT, _SIDE, _BACK), strict=True)
    legs = np.sum([share * np.interp(down, *profile) for share, profile in profiles], axis=0)
    legs[hanging] = 0
    shins = np.interp(down, *_SHINS)
    weights = np.zeros((len(points), len(rig.names)))
    weights[:, rig.roles.index("hips")] = 1 - legs
    for side, share in zip(lm.SIDES, (leftwards, 1 - leftwards), strict=True):
        thigh = rig.roles.index(side + "UpperLeg" if side + "UpperLeg" in rig.roles else "hips")
        shin = rig.roles.index(side + "LowerLeg") if side + "LowerLeg" in rig.roles else thigh
        weights[:, thigh] += legs * share * (1 - shins)
        weights[:, shin] += legs * share * shins
    return weights
