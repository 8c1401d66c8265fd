"""Share the solid out among trunk, head, arms and legs, by distance through the voxels."""

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, LEFT, resample
from autorig.maths.graphs import components
from autorig.model import landmarks as lm
from autorig.skinning.body import Body
from autorig.skinning.bones import nearest_points
from autorig.skinning.proxy import Proxy
from autorig.voxels.spread import spread

_PRICES = np.array([0, 2.0, 1.0], np.float32)  # by voxel kind: flesh is a shorter way than a mere contact
_SOCKET = 1.15  # times a limb's usual radius; a larger ball at its root is the trunk's flesh
_TRUNK_WIDTH = 0.65  # of the way out to the sockets, the trunk is the trunk for certain
# The prior overrules distance with these odds, and this much more. An animal's thighs and shoulders lie in
# its flanks, where distance has no crease to go by.
_OVERRULING = {"biped": (4.0, 0.2), "quadruped": (1.0, 0.05)}
_ISLAND = 0.5  # of the area of its region's main patch, and of its neighbour
_MOST_TARGETS = 4000


def find_regions(body: Body, points: Floats, parts: Floats) -> Ints:
    """The region of each point. Each region starts from the balls that fit in the solid along its bones.

    Measuring from the balls and not the bones keeps a fat belly or a huge head from a thin arm beside it.
    parts: (N, PART_COUNT) what the prior takes each point for. Where it is sure, it has the last word.
    """
    volume, marks, tail, pitch = body.clothed, body.marks, body.tail, body.clothed.grid.pitch
    cores = {lm.TRUNK_REGION: _trunk_core(marks, pitch), lm.HEAD_REGION: _head_core(marks, pitch)}
    for side in range(2):
        cores[lm.ARM_REGIONS[side]] = resample(marks[lm.ARMS[side]], pitch)
        cores[lm.LEG_REGIONS[side]] = resample(marks[lm.LEGS[side]], pitch)
    if tail is not None:
        cores[lm.TAIL_REGION] = resample(tail, pitch)[1:]
    radii = {region: body.volume.radius(core) for region, core in cores.items()}  # not swollen by the ignored
    for region in set(cores) - {lm.TRUNK_REGION, lm.HEAD_REGION}:
        count = len(radii[region])
        root = radii[region][: count // 4 + 1]
        np.minimum(root, _SOCKET * np.median(radii[region][count // 8 : count // 2 + 1]), out=root)

    seeds, balls = np.vstack(list(cores.values())), np.concatenate(list(radii.values()))
    labels = np.repeat(list(cores), [len(core) for core in cores.values()])
    inside = balls > 0
    voxels, prices = volume.grid.flat(points), _PRICES[volume.kinds]
    grown = spread(prices, volume.grid.flat(seeds[inside]), -balls[inside] / pitch)
    regions = np.append(labels[inside], -1)[grown.seed[voxels]]
    chances = region_chances(parts)
    if tail is None:
        chances[:, lm.TRUNK_REGION] += chances[:, lm.TAIL_REGION]
        chances[:, lm.TAIL_REGION] = 0
    own = chances[np.arange(len(points)), regions]
    odds, margin = _OVERRULING[body.rig.plan]
    sure = chances.max(axis=1) > odds * own + margin
    regions = np.where(sure, chances.argmax(axis=1), regions)

    # What is not in the solid (specks, ignored parts, a pedestal) goes with the nearest thing that is.
    lost = regions < 0
    if lost.any():
        step = len(points) // _MOST_TARGETS + 1
        targets = np.vstack([points[~lost][::step], seeds])
        regions[lost] = np.append(regions[~lost][::step], labels)[nearest_points(points[lost], targets)]
    # A leg ends at its socket, though in a closed skirt its balls are so large that they reach the waist.
    for region, (hip, knee) in zip(lm.LEG_REGIONS, marks[lm.LEGS[:, :2]], strict=True):
        above = (points[:, 1] > hip[1]) & ((points - hip) @ (knee - hip) < 0)
        regions[(regions == region) & above] = lm.TRUNK_REGION
    return regions


def without_islands(proxy: Proxy, regions: Ints) -> Ints:
    """A patch that the surface cuts off from its region joins what it borders, like a hand sunk in a hip."""
    first, second = proxy.edges
    same = regions[first] == regions[second]
    patch = components(len(regions), first[same], second[same])
    areas, member = np.bincount(patch, proxy.areas), np.unique(patch, return_index=True)[1]
    kin = proxy.shells[member].astype(np.int64) * lm.REGION_COUNT + regions[member]
    largest = np.zeros(kin.max() + 1)
    np.maximum.at(largest, kin, areas)

    own, other = patch[np.concatenate([proxy.edges[:, ~same], proxy.edges[::-1, ~same]], axis=1)]
    order = np.argsort(areas[other], kind="stable")  # so that the largest neighbour is written last
    host = np.arange(len(areas))
    host[own[order]] = other[order]
    island = areas < _ISLAND * np.minimum(largest[kin], areas[host])
    return np.where(island, regions[member[host]], regions[member])[patch]


def region_chances(parts: Floats) -> Floats:
    """(N, PART_COUNT) chances, added up by region."""
    return parts @ (lm.REGION_OF_PART[:, None] == np.arange(lm.REGION_COUNT))


def _trunk_core(marks: Floats, pitch: float) -> Floats:
    """A sheet, since a trunk is wider than it is deep; and the neck above it."""
    spine = resample(marks[lm.PELVIS : lm.COLLAR + 1], pitch)
    lines = [resample(marks[lm.COLLAR : lm.HEAD + 1], pitch)[:-2]]
    for side in range(2):
        offsets = marks[lm.HIP[side]] - marks[lm.PELVIS], marks[lm.SHOULDER[side]] - marks[lm.COLLAR]
        outwards = np.linspace(*offsets, len(spine)) * LEFT
        lines += [spine + share * outwards for share in np.linspace(0, _TRUNK_WIDTH, 4)]
    return np.vstack(lines)


def _head_core(marks: Floats, pitch: float) -> Floats:
    """A fan from the skull's axis forwards, since the face and jaw hang ahead of the joint."""
    axis = resample(marks[lm.HEAD : lm.CROWN + 1], pitch)
    return np.vstack([axis + FRONT * ahead for ahead in (0, 0.015, 0.03)])
