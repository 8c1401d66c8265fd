"""Find the cloth that hangs across both legs, and share a skirt out between the hips and the legs."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import distance, group_bounds, group_sums, lengths, ramp
from autorig.maths.graphs import components
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.model.rig import Rig
from autorig.skinning.ownership import Ownership
from autorig.skinning.proxy import Proxy
from autorig.skinning.seams import abreast, bridges
from autorig.voxels.grid import Volume

# In thighs below the hips.
_WAIST = -0.35  # from here a skirt passes from the hips to the thighs
# The legs' share of it, by (drops, shares). Its front stands off the thighs, and is lifted less than they
# are; its back stays under the seat. Artists weight skirts much like this.
_FRONT = (_WAIST, 0.3, 0.9), (0, 0.75, 1)
_SIDE = (_WAIST, 0.3), (0, 1)
_BACK = (_WAIST, 0.3, 0.65), (0, 0.45, 1)
_SHORTEST, _COAT, _GOWN = 0.05, 0.5, 1.0  # hems
_FLOOR = 1.9  # and below this lie shoes, or a plinth
_LEVEL = 0.1  # the slope from a hem down to the crotch, at the most
_WIDE = 1.0  # of the distance between the hips; a scabbard or a tail is narrower
_SLACK = 0.22  # of its drop: the half-width over which cloth passes from leg to leg, as in a stride it must
_SHIN = 0.7  # the most that a hem follows the shins
_BEHIND = 0.25  # of the distance between the hips; a skirt reaches farther forwards than a cape's edges


@dataclass(frozen=True)
class Cloth:
    skirt: Mask  # (N,) the nodes, from the waist down, of a skirt, a gown or a coat
    cape: Mask  # (N,) those of a cape, from top to bottom
    hem: float = np.inf  # the height of the skirt's lowest edge between the legs


def find_cloth(proxy: Proxy, owners: Ownership, rig: Rig, marks: Floats, volume: Volume) -> Cloth:
    nothing = np.zeros(len(proxy.points), bool)
    if rig.plan != "biped":
        return Cloth(nothing, nothing)
    down, left, right = abreast(proxy.points, marks)
    sideways = np.einsum("ni,ni->n", proxy.points - (left + right) / 2, unit(left - right))
    free = np.isin(owners.regions, (lm.TRUNK_REGION, *lm.LEG_REGIONS)) & ~owners.rigid
    first, second = proxy.edges[:, (free & (down > _WAIST) & (down < _FLOOR))[proxy.edges].all(axis=0)]
    over = (sideways[first] > 0) != (sideways[second] > 0)
    a, b = first[over], second[over]
    shares = sideways[a] / (sideways[a] - sideways[b])
    places = proxy.points[a] + shares[:, None] * (proxy.points[b] - proxy.points[a])
    spans = _hems(places, proxy.shells[a], marks, volume)
    if not spans.any():
        return Cloth(nothing, nothing)

    # A garment is all that is joined to such a span, down to its hem. Legs that come out of it are not.
    hems = np.full(proxy.shells.max() + 1, -np.inf)
    np.maximum.at(hems, proxy.shells[a[spans]], np.maximum(down[a], down[b])[spans])
    to_legs = np.minimum(lengths(proxy.points - left), lengths(proxy.points - right))
    shod = np.bincount(proxy.shells, down > _FLOOR) > 0
    above = ~shod[proxy.shells] | (down < hems[proxy.shells] + to_legs / distance(*marks[lm.LEGS[0, :2]]) / 2)
    joined = above[first] & above[second]
    pieces = components(len(down), first[joined], second[joined])
    low, high = group_bounds(proxy.points, pieces, pieces.max() + 1)
    hips = distance(*marks[lm.HIP])
    hangs = np.isin(pieces, pieces[a[spans]]) & (high[:, 0] - low[:, 0] > _WIDE * hips)[pieces]
    ahead = (proxy.points - (left + right) / 2)[:, 2] > _BEHIND * hips
    closed = group_sums(proxy.areas * ahead, pieces, len(low)) > 0
    tall = np.bincount(proxy.shells, proxy.points[:, 1] > marks[lm.RIBS, 1]) > 0
    capes = hangs & ~closed[pieces] & tall[proxy.shells] & owners.solitary
    cape = np.isin(proxy.shells, proxy.shells[capes])
    return Cloth(hangs & ~cape, cape, float(places[spans & ~cape[a], 1].min(initial=np.inf)))


def _hems(places: Floats, shells: Ints, marks: Floats, volume: Volume) -> Mask:
    """Of the places where the surface runs from leg to leg, those that are on a hem, or near one.

    A belly stands off the legs too, but it curves in to a crotch that is lower.
    """
    drops, left, right = abreast(places, marks)
    bridged, ahead = bridges(places, left, right, volume), (places - (left + right) / 2)[:, 2]
    crotches = np.full(shells.max(initial=0) + 1, -np.inf)
    np.maximum.at(crotches, shells[~bridged], drops[~bridged])
    overhang = (drops - crotches[shells]) * distance(*marks[lm.LEGS[0, :2]]) > -_LEVEL * np.abs(ahead)
    in_front = (overhang & (drops > _SHORTEST)) | (drops > _GOWN)
    behind = (drops > _COAT) & overhang & (np.isinf(crotches[shells]) | ~lm.known(marks[lm.TAIL[0]]))
    return bridged & np.where(ahead > 0, in_front, behind)


def skirt_weights(points: Floats, rig: Rig, marks: Floats) -> Floats:
    """(N, J). Over a leg it moves as that leg does, so that a thigh lifts it and does not pass through."""
    down, left, right = abreast(points, marks)
    drop = lengths((left + right) / 2 - marks[lm.HIP].mean(axis=0))
    half = np.maximum(lengths(left - right) / 2, _SLACK * drop) + 1e-9
    leftwards = ramp(np.einsum("ni,ni->n", points - (left + right) / 2, unit(left - right)) / half, -1, 1)
    ahead = unit((points - (left + right) / 2) * (1, 0, 1))[:, 2]
    front, back = ramp(ahead, 0.5, 0.9), ramp(ahead, -0.3, -0.9)
    profiles = zip((front, 1 - front - back, back), (_FRONT, _SIDE, _BACK), strict=True)
    legs = np.sum([share * np.interp(down, *profile) for share, profile in profiles], axis=0)
    shins = _SHIN * ramp(down, 0.9, 1.4)
    weights = np.zeros((len(points), len(rig.names)))
    weights[:, rig.roles.index("hips")] = 1 - legs
    for side, share in zip(lm.SIDES, (leftwards, 1 - leftwards), strict=True):
        thigh = rig.roles.index(side + "UpperLeg")
        shin = rig.roles.index(side + "LowerLeg") if side + "LowerLeg" in rig.roles else thigh
        weights[:, thigh] += legs * share * (1 - shins)
        weights[:, shin] += legs * share * shins
    return weights
