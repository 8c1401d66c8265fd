"""Find the hard things that a body wears: scabbards, quivers, pouches and plates of armour."""

import numpy as np

from autorig.maths.arrays import Ints, Mask
from autorig.maths.geometry import group_bounds, group_sums, lengths, nearest_on_segments
from autorig.maths.rotations import unit
from autorig.model.rig import Rig
from autorig.skinning.proxy import Proxy

_PLATE = 0.2  # of the height, corner to corner; a larger thing that is not straight is clothing
_STRAIGHT = 5.0  # a stick's length over its width
_TOP = 0.3  # of its height: the part of a stick that is tied on
_ONE_SIDED = 0.6  # the mean of its directions from the bones, as for a half pipe; a ring has 0
_MOST_RIM = 2.0  # nodes on its rim, over the root of all: a scabbard's mouth has fewer, and a patch over 3


def hard_joints(proxy: Proxy, nearest: Ints, among: Mask, rig: Rig) -> Ints:
    """(N,) the one joint that each node's shell follows, if that is hard; otherwise -1.

    Such a shell goes round no bone. It has two sides, unlike a patch of the skin or a panel of cloth.
    nearest: (N,) each node's own joint.  among: (N,) the nodes that may be on such a shell.
    """
    shell, count = proxy.shells, int(proxy.shells.max()) + 1
    if count == 1:
        return np.full(len(shell), -1)
    joint_count = len(rig.names)
    nodes, edges = np.bincount(shell), np.bincount(shell[proxy.edges[0]], minlength=count)
    bones = nearest_on_segments(proxy.points, rig.positions[nearest], rig.tips[nearest])
    aside = lengths(group_sums(unit(proxy.points - bones), shell, count)) > _ONE_SIDED * nodes
    rims = 3 * nodes - 6 - edges  # by Euler's formula
    solid = aside & (np.bincount(shell, among) == nodes) & (rims <= _MOST_RIM * nodes**0.5)
    own = np.flatnonzero(solid[shell])
    if not len(own):
        return np.full(len(shell), -1)
    points, groups = proxy.points[own], shell[own]
    offsets = points - (group_sums(points, groups, count) / nodes[:, None])[groups]
    moments = group_sums((offsets[:, :, None] * offsets[:, None]).reshape(-1, 9), groups, count)
    _, width, length = np.linalg.eigvalsh(moments.reshape(-1, 3, 3)).T
    low, high = (corner[groups] for corner in group_bounds(points, groups, count))
    plate, stick = lengths(high - low) < _PLATE, (length > _STRAIGHT**2 * width)[groups]
    tied = plate | (points[:, 1] >= (high - _TOP * (high - low))[:, 1])
    slots = groups * np.int64(joint_count) + nearest[own]
    votes = np.bincount(slots, (proxy.areas[own] + 1e-12) * tied, count * joint_count)
    joints = np.full(len(shell), -1)
    joints[own] = np.where(plate | stick, votes.reshape(count, -1).argmax(axis=1)[groups], -1)
    return joints
