"""Decide how each separate shell of the mesh follows the body.

A shell that wraps a bone is skin or clothing, and bends. Any other is an accessory, and follows what it
sits on or hangs from.
"""

from dataclasses import dataclass

import numpy as np

from autorig import landmarks as lm
from autorig.arrays import Floats, Ints, Mask
from autorig.geometry import group_bounds, group_sums, lengths, nearest_on_segments
from autorig.rig import Rig
from autorig.skinning.bones import Bones, nearest_bones
from autorig.skinning.proxy import Proxy

_SECTORS = 12
_SCALP = 0.2  # of the way from the head's joint to the crown; what hangs from above this is hair or a hat
_MOSTLY = 0.6  # share of a shell's area
_ONE_BONE = 0.85  # share of its area that makes a shell one rigid piece, as on a robot or in armour
_TRINKET = 0.1  # of the height; a smaller accessory is rigid
_SHOE = 0.04  # of the height, from the bones of a foot to its skin
_GRIP = 0.5  # of the hand's length, from its middle


@dataclass(frozen=True)
class Ownership:
    joints: Ints  # (N,) the joint that each proxy node belongs to before smoothing
    distances: Floats  # (N,) to that joint's bone
    regions: Ints  # (N,)
    solitary: Mask  # (N,) on a shell that follows its own joints, whatever it touches
    rigid: Mask  # (N,) on a shell that moves as one piece


def assign(
    proxy: Proxy, points: Floats, regions: Ints, bones: Bones, rig: Rig, marks: Floats, hair: Mask
) -> Ownership:
    """points: the nodes, shrunk into the flesh.  regions: theirs, by distance through the solid.

    hair: (shells,) those that are known to hang from the head.
    """
    shell, count = proxy.shells, int(proxy.shells.max()) + 1
    areas = _tally(shell, regions, proxy.areas + 1e-12, (count, lm.REGION_COUNT))
    shares, main = areas / areas.sum(axis=1, keepdims=True), areas.argmax(axis=1)
    wraps = _wraps(proxy, points, regions, bones, rig, marks)
    wraps[areas.argmax(axis=0), np.arange(lm.REGION_COUNT)] |= _is_bare(wraps, areas)
    loose = ~wraps.max(axis=1)

    low, high = group_bounds(proxy.points, shell, count)
    upper = proxy.points[:, 1] >= (0.85 * high + 0.15 * low)[shell, 1]
    hung_from = _tally(shell, regions, upper * (proxy.areas + 1e-12), areas.shape).argmax(axis=1)
    scalp = marks[lm.HEAD, 1] + _SCALP * (marks[lm.CROWN, 1] - marks[lm.HEAD, 1])

    whole = np.full(count, -1)  # the one region that a shell follows, if it is just one
    one_limb = (wraps.sum(axis=1) == 1) & wraps[np.arange(count), main] & (shares.max(axis=1) > _MOSTLY)
    whole[one_limb & np.isin(main, lm.ARM_REGIONS)] = main[one_limb & np.isin(main, lm.ARM_REGIONS)]
    on_the_back = (
        (hung_from <= lm.HEAD_REGION) & (high[:, 1] > marks[lm.RIBS, 1]) & ~np.isin(main, lm.ARM_REGIONS)
    )
    whole[loose & on_the_back] = lm.TRUNK_REGION
    on_the_head = ((hung_from == lm.HEAD_REGION) & (high[:, 1] > scalp)) | (
        shares[:, lm.HEAD_REGION] > _MOSTLY
    )
    whole[
        on_the_head & ~wraps[:, lm.ARM_REGIONS + lm.LEG_REGIONS].any(axis=1) & ~wraps[:, lm.TRUNK_REGION]
    ] = lm.HEAD_REGION
    whole[hair] = lm.HEAD_REGION
    whole[high[:, 1] < 0.01] = lm.TRUNK_REGION  # a pedestal
    holder = _holders(proxy, loose, shares * ~hair[:, None], marks)

    regions = np.where(whole[shell] >= 0, whole[shell], regions)
    for arm in lm.ARM_REGIONS:  # a trunk or a skirt gives nothing to an arm that only brushes it
        brushed = (regions == arm) & (~loose & ~wraps[:, arm] & (shares[:, arm] < 0.25))[shell]
        regions[brushed] = np.where(points[brushed, 1] > marks[lm.CROWN, 1], lm.HEAD_REGION, lm.TRUNK_REGION)
    segments, closest = nearest_bones(points, regions, bones)
    distances, small = lengths(proxy.points - closest), lengths(high - low) < _TRINKET
    carried = ((whole == lm.TRUNK_REGION) & ~small)[shell]  # a cape, a pack or a wing does not shrug
    joints = _passed_up(bones.joints[segments], carried, rig, ("Shoulder",))
    joints = _passed_up(joints, _hem(proxy, marks) & (distances > _SHOE), rig, ("Toes", "Foot"))

    by_joint = _tally(shell, joints, proxy.areas + 1e-12, (count, len(rig.names)))
    one_bone = (by_joint.max(axis=1) > _ONE_BONE * by_joint.sum(axis=1)) & ~(loose & small)
    only = np.where(one_bone, by_joint.argmax(axis=1), -1)
    only[whole == lm.HEAD_REGION] = rig.roles.index("head")
    only[high[:, 1] < 0.01] = 0
    for side, name in enumerate(lm.SIDES):
        only[holder == side] = rig.roles.index(name + "Hand")
    return Ownership(
        np.where(only[shell] >= 0, only[shell], joints),
        distances,
        regions,
        ((only >= 0) | (whole >= 0) & ~small)[shell],
        (loose & small)[shell],
    )


def _passed_up(joints: Ints, nodes: Mask, rig: Rig, roles: tuple[str, ...]) -> Ints:
    """At these nodes, a joint whose role ends in one of `roles`, taken in turn, gives way to its parent."""
    for ending in roles:
        gives_way = np.array([role.endswith(ending) for role in rig.roles])
        joints = np.where(nodes & gives_way[joints], rig.parents[joints], joints)
    return joints


def _hem(proxy: Proxy, marks: Floats) -> Mask:
    """The nodes of shells that run across from shin to shin, as a long dress does."""
    x, y, _ = proxy.points.T
    first, second = proxy.edges
    across = (x[first] * x[second] <= 0) & (y[first] < marks[lm.KNEE, 1].min()) & (y[first] > _SHOE)
    return np.isin(proxy.shells, proxy.shells[first[across]])


def _tally(rows: Ints, columns: Ints, amounts: Floats, shape: tuple[int, ...]) -> Floats:
    return group_sums(amounts, rows * np.int64(shape[1]) + columns, shape[0] * shape[1]).reshape(shape)


def _is_bare(wraps: Mask, areas: Floats) -> Mask:
    """For each region, whether nothing wraps it. Its largest shell then stands in as its skin."""
    return (areas * wraps).sum(axis=0) < 0.25 * areas.sum(axis=0)


def _wraps(proxy: Proxy, points: Floats, regions: Ints, bones: Bones, rig: Rig, marks: Floats) -> Mask:
    """(shells, regions): whether a shell goes all the way round a region's bones."""
    count = int(proxy.shells.max()) + 1
    if count == 1:
        return np.ones((1, lm.REGION_COUNT), bool)
    segments, _ = nearest_bones(points, regions, bones)
    joints = bones.joints[segments]
    trunk = regions == lm.TRUNK_REGION
    axes, origins = rig.axes[joints], rig.positions[joints]
    axes[trunk] = np.eye(3)  # about the spine as a whole, not about a collar bone
    spine = marks[lm.SPINE[: lm.HEAD + 1]]
    origins[trunk] = np.stack(
        [np.interp(points[trunk, 1], spine[:, 1], column) for column in spine.T], axis=1
    )

    # Sample along the edges too: a low-poly limb may have only four corners round it.
    first, second = np.concatenate([proxy.edges, proxy.edges[::-1]], axis=1)
    spans = proxy.points[second] - proxy.points[first]
    long = (
        lengths(spans)
        > 0.3
        * lengths(
            proxy.points
            - origins
            - axes[:, :, 1] * np.einsum("ni,ni->n", proxy.points - origins, axes[:, :, 1])[:, None]
        )[first]
    )
    first, spans = first[long], spans[long]
    nodes = np.concatenate([np.arange(len(points)), *[first] * 3])
    samples = np.vstack([proxy.points, *(proxy.points[first] + t * spans for t in (1 / 6, 1 / 3, 1 / 2))])
    x, z = np.einsum("ni,nij->jn", samples - origins[nodes], axes[:, :, ::2][nodes])
    sectors = (np.arctan2(z, x) / (2 * np.pi) * _SECTORS + _SECTORS).astype(int) % _SECTORS
    seen = np.zeros((count, lm.REGION_COUNT, _SECTORS), bool)
    seen[proxy.shells[nodes], regions[nodes], sectors] = True
    return seen.min(axis=2)


def _holders(proxy: Proxy, loose: Mask, shares: Floats, marks: Floats) -> Ints:
    """For each shell, the side whose hand holds it, or -1: it lies in the grip and reaches well beyond."""
    holder = np.full(len(loose), -1)
    for side, region in enumerate(lm.ARM_REGIONS):
        wrist, tip = marks[lm.WRIST[side]], marks[lm.FINGERTIP[side]]
        size = lengths(tip - wrist)
        from_hand = lengths(proxy.points - nearest_on_segments(proxy.points, wrist, tip))
        near, far = group_bounds(np.tile(from_hand[:, None], 3), proxy.shells, len(loose))
        past_elbow = (proxy.points - marks[lm.ELBOW[side]]) @ (wrist - marks[lm.ELBOW[side]]) > 0
        outer = np.bincount(proxy.shells, past_elbow) > 0.9 * np.bincount(proxy.shells)
        held = (near[:, 0] < _GRIP * size) & (far[:, 0] > 1.5 * size) & (shares[:, region] > 0.3)
        holder[held & (loose | outer & (far[:, 0] > 2.5 * size))] = side
    return holder
