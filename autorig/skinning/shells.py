"""Measure each shell of the mesh against the body: what it lies on, and which bones it goes round."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import LEFT, across, group_bounds, group_sums, lengths, point_at
from autorig.maths.rotations import bone_axes, cross, unit
from autorig.model import landmarks as lm
from autorig.model.rig import Rig
from autorig.skinning.body import Body
from autorig.skinning.bones import Bones, nearest_bones
from autorig.skinning.proxy import Proxy

MOSTLY = 0.6  # share of a shell's area
_SECTORS = 12
_OPEN_FRONT = 3  # sectors that a coat or a waistcoat may leave bare at the waist; a cape leaves half
_TOP = 0.15  # of a shell's height
_LONG_EDGE = 0.3  # of its distance from the bone: it spans over half a sector
_TRINKET = 0.1  # of the height; a smaller accessory is rigid
_HIDDEN = 0.3  # of a shell that shows less of itself, the prior is not sure
_BARE = 0.25  # share of a region's area that is on shells which wrap it


@dataclass(frozen=True)
class Shells:
    shares: Floats  # (S, regions) of its area
    seen: Floats  # (S, regions) what the prior takes it for; less than 1 in all if it is mostly hidden
    wraps: Mask  # (S, regions) whether it goes all the way round that region's bones, as skin and clothes do
    low: Floats  # (S, 3)
    high: Floats  # (S, 3)
    tops: Mask  # (N,) the proxy's nodes that are at the top of their shells
    hung_from: Ints  # (S,) the region that most of its top is in

    @property
    def loose(self) -> Mask:
        """The accessories."""
        return ~self.wraps.max(axis=1)

    @property
    def small(self) -> Mask:
        return lengths(self.high - self.low) < _TRINKET

    @property
    def main(self) -> Ints:
        return self.shares.argmax(axis=1)


def measure_shells(
    proxy: Proxy, points: Floats, regions: Ints, chances: Floats, bones: Bones, body: Body
) -> Shells:
    """points: the nodes, shrunk into the flesh.  regions: theirs, by distance through the solid.

    chances: (N, regions) what the prior takes each node for.
    """
    areas = area_by(proxy, regions, lm.REGION_COUNT)
    whole = areas.sum(axis=1, keepdims=True)
    seen = group_sums(chances * proxy.areas[:, None], proxy.shells, len(areas))
    seen /= np.maximum(seen.sum(axis=1, keepdims=True), _HIDDEN * whole)
    wraps = _wraps(proxy, points, regions, bones, body.rig, body.marks)
    bare = (areas * wraps).sum(axis=0) < _BARE * areas.sum(axis=0)
    wraps[areas.argmax(axis=0), np.arange(lm.REGION_COUNT)] |= bare  # its largest shell stands in as its skin

    low, high = group_bounds(proxy.points, proxy.shells, len(areas))
    tops = proxy.points[:, 1] >= (high - _TOP * (high - low))[proxy.shells, 1]
    at_top = area_by(proxy, np.where(tops, regions, lm.REGION_COUNT), lm.REGION_COUNT + 1)[:, :-1]
    return Shells(areas / whole, seen, wraps, low, high, tops, at_top.argmax(axis=1))


def area_by(proxy: Proxy, labels: Ints, count: int) -> Floats:
    """(S, count): the area of each shell that has each of the nodes' (N,) labels."""
    shells = int(proxy.shells.max()) + 1
    areas = group_sums(proxy.areas + 1e-12, proxy.shells * np.int64(count) + labels, shells * count)
    return areas.reshape(shells, count)


def _wraps(proxy: Proxy, points: Floats, regions: Ints, bones: Bones, rig: Rig, marks: Floats) -> Mask:
    count = int(proxy.shells.max()) + 1
    if count == 1:
        return np.ones((1, lm.REGION_COUNT), bool)
    segments, _ = nearest_bones(points, regions, bones)
    joints = bones.joints[segments]
    trunk = regions == lm.TRUNK_REGION
    axes, origins = rig.axes[joints], rig.positions[joints]
    spine = marks[lm.SPINE[: lm.NECK + 1]]
    along = unit(spine[-1] - spine[0])
    axes[trunk] = bone_axes(along, cross(LEFT, along))  # about the spine as a whole, not about a collar bone
    origins[trunk] = point_at(spine, points[trunk] @ along, spine @ along)

    # Sample along the edges too: a low-poly limb may have only four corners round it.
    first, second = np.concatenate([proxy.edges, proxy.edges[::-1]], axis=1)
    spans = proxy.points[second] - proxy.points[first]
    long = lengths(spans) > _LONG_EDGE * lengths(across(proxy.points - origins, axes[:, :, 1]))[first]
    first, spans = first[long], spans[long]
    nodes = np.concatenate([np.arange(len(points)), *[first] * 3])
    samples = np.vstack([proxy.points, *(proxy.points[first] + t * spans for t in (1 / 6, 1 / 3, 1 / 2))])
    x, z = np.einsum("ni,nij->jn", samples - origins[nodes], axes[:, :, ::2][nodes])
    sectors = (np.arctan2(z, x) / (2 * np.pi) * _SECTORS + _SECTORS).astype(int) % _SECTORS
    seen = np.zeros((count, lm.REGION_COUNT, _SECTORS), bool)
    seen[proxy.shells[nodes], regions[nodes], sectors] = True
    waist = np.zeros((count, _SECTORS), bool)
    low = ((samples - marks[lm.RIBS]) @ along < 0) & trunk[nodes]
    waist[proxy.shells[nodes[low]], sectors[low]] = True
    wraps = seen.min(axis=2)
    wraps[:, lm.TRUNK_REGION] |= waist.sum(axis=1) >= _SECTORS - _OPEN_FRONT
    return wraps
