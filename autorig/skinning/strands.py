"""Find what can sway, and draw the curves for its chains: a tail, falls of hair, a skirt or a cape."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import arc_lengths, distance, lengths, point_at
from autorig.maths.graphs import components
from autorig.model import landmarks as lm
from autorig.model.rig import Rig
from autorig.skinning.cloth import Cloth
from autorig.skinning.ownership import Ownership
from autorig.skinning.proxy import Proxy

# Lengths are fractions of the height.
_BONE = 0.08  # about the length of a chain's bone
_FEWEST, _MOST = 2, 6  # bones in a chain
_SHORTEST = 0.09  # a shorter tail or fall of hair is too stiff to swing
_MINI = 0.05  # and so is a shorter skirt
_PAST_THE_NECK = 0.03  # a chin or a helmet's rim ends above this
_JOWL = 0.2  # and a large head that is tilted, above this share of its length
_LEAST_AREA = 0.0015  # of a fall, below that: a plait has about this much
_SECTORS = 12
_APART = 0.07  # between the chains of a wide fall or a cape
_FACE = np.radians(50)  # to each side of straight ahead
_BIB = np.radians(10)  # a jaw or a hood's bib hangs straight ahead, where a lock of hair does not
_SKIRT_BEARINGS = np.radians([22.5, 67.5, 112.5, 157.5, -157.5, -112.5, -67.5, -22.5])
_ROOT = 0.015  # below the hips; above this a skirt lies on the body


@dataclass(frozen=True)
class Strands:
    """One thing that sways."""

    kind: str
    nodes: Mask  # (N,) of the proxy
    curves: tuple[Floats, ...]  # each chain's (bones + 1, 3) joints and tip
    parents: tuple[int, ...]  # the joint that each hangs from


def tail_strands(owners: Ownership, rig: Rig, tail: Floats | None) -> Iterator[Strands]:
    nodes = owners.regions == lm.TAIL_REGION
    if tail is not None and nodes.any() and (length := arc_lengths(tail)[-1]) > _SHORTEST:
        curve = point_at(tail, np.linspace(0, length, _bones(length) + 1))
        yield Strands("tail", nodes, (curve,), (rig.roles.index("hips"),))


def hair_strands(proxy: Proxy, owners: Ownership, rig: Rig, marks: Floats) -> Iterator[Strands]:
    """A fall is a run of sectors round the neck in which the head's own skin hangs below it."""
    head, y = rig.roles.index("head"), proxy.points[:, 1]
    top, neck = marks[[lm.HEAD, lm.NECK]]
    on_head = owners.joints == head
    past = max(_PAST_THE_NECK, _JOWL * distance(top, marks[lm.CROWN]))
    low = on_head & (y < min(neck[1] - past, top[1] - _SHORTEST))
    if rig.plan != "biped" or not low.any():
        return
    bearings = _bearings(proxy.points, neck)
    sectors = (bearings / (2 * np.pi) * _SECTORS % _SECTORS).astype(int) % _SECTORS
    long = np.bincount(sectors[low], minlength=_SECTORS) > 0
    beside = np.flatnonzero(long & np.roll(long, -1))
    falls = components(_SECTORS, beside, (beside + 1) % _SECTORS)
    face = (np.abs(bearings) < _FACE) & (y > neck[1] - _PAST_THE_NECK)
    hair = on_head & (y < top[1]) & ~face & np.isin(proxy.shells, proxy.shells[low])
    for fall in np.unique(falls[long]):
        own = falls == fall
        hanging = low & own[sectors]
        bib = (hanging & (np.abs(bearings) < _BIB)).any() and (np.abs(bearings[hanging]) < _FACE).all()
        if proxy.areas[hanging].sum() > _LEAST_AREA and not bib:
            nodes = hair & (own | ~long & (np.roll(own, 1) | np.roll(own, -1)))[sectors]
            curves = _fan(proxy.points[nodes], proxy.points[hanging], neck, top[1])
            yield Strands("hair", nodes, curves, (head,) * len(curves))


def cloth_strands(proxy: Proxy, cloth: Cloth, rig: Rig, marks: Floats) -> Iterator[Strands]:
    """A skirt's front hangs from the thighs, so that it is clear of them even where nothing sways it."""
    hips, middle = rig.roles.index("hips"), marks[lm.HIP].mean(axis=0)
    points, top = proxy.points[cloth.skirt], middle[1] - _ROOT
    bearings, curves, parents = _bearings(points, middle), [], []
    for bearing in _SKIRT_BEARINGS if top - cloth.hem > _MINI else ():
        near = np.abs(_turn(bearings - bearing)) < np.pi / len(_SKIRT_BEARINGS) * 1.5
        if top - points[near, 1].min(initial=np.inf) > _MINI:
            curves.append(_curve(points[near], middle, top))
            role = ("left" if bearing > 0 else "right") + "UpperLeg"
            thigh = rig.roles.index(role if role in rig.roles else "hips")
            parents.append(thigh if abs(bearing) < np.pi / 2 else hips)
    if curves:
        yield Strands("skirt", cloth.skirt, tuple(curves), tuple(parents))
    if cloth.cape.any():
        points = proxy.points[cloth.cape]
        top = min(points[:, 1].max(), marks[lm.COLLAR, 1]) - _BONE / 2
        chest = next(
            rig.roles.index(role) for role in ("upperChest", "chest", "spine", "hips") if role in rig.roles
        )
        fan = _fan(points, points[points[:, 1] < middle[1]], marks[lm.COLLAR], top)
        yield Strands("cape", cloth.cape, fan, (chest,) * len(fan))


def _fan(points: Floats, lowest: Floats, axis: Floats, top: float) -> tuple[Floats, ...]:
    """Curves down from the height `top`, spread over the bearings that the `lowest` points have."""
    lowest = lowest if len(lowest) else points
    middle = _bearings(lowest.mean(axis=0, keepdims=True), axis)
    bearings, spread = (_turn(_bearings(own, axis) - middle) for own in (points, lowest))
    width = np.ptp(spread) * np.median(lengths((lowest - axis)[:, ::2]))
    count = int(np.clip(round(width / _APART), 1, _MOST))
    walls = np.linspace(spread.min(), spread.max(), count + 1)[1:-1]
    slices = np.searchsorted(walls, bearings)
    return tuple(_curve(points[slices == k], axis, top) for k in np.unique(np.searchsorted(walls, spread)))


def _curve(points: Floats, axis: Floats, top: float) -> Floats:
    """A parabola down the outside of these points. It stays straight where they are too few to bend it."""
    length = max(top - points[:, 1].min(), _BONE)
    drops = (top - points[:, 1]) / length
    says = lengths((points - axis)[:, ::2]) ** 2 * np.where(drops > -0.2, 1, 0.01) + 1e-9
    terms = np.vander(drops - 0.5, 3)
    weighed = terms.T * (says / says.sum())
    fitted = np.linalg.solve(weighed @ terms + np.diag([3e-3, 1e-4, 0]), weighed @ points[:, ::2])
    steps = np.linspace(0, 1, _bones(length) + 1)
    return np.insert(np.vander(steps - 0.5, 3) @ fitted, 1, top - steps * length, axis=1)


def _bones(length: float) -> int:
    return int(np.clip(np.ceil(length / _BONE), _FEWEST, _MOST))


def _bearings(points: Floats, axis: Floats) -> Floats:
    """In radians from the front, towards the left."""
    return np.arctan2(points[:, 0] - axis[0], points[:, 2] - axis[2])


def _turn(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi
