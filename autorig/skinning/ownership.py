"""Give each node of the proxy to one joint, before smoothing.

A shell that wraps a bone is skin or clothing, and bends. Any other is an accessory, and follows what it
sits on or hangs from.
"""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import group_sums, lengths
from autorig.maths.graphs import components
from autorig.model import landmarks as lm
from autorig.model.plan import PLANS
from autorig.model.poses import depths_below
from autorig.model.rig import Rig
from autorig.skinning.blocks import block_joints
from autorig.skinning.body import Body
from autorig.skinning.bones import Bones, make_bones, nearest_bones
from autorig.skinning.hard import hard_joints
from autorig.skinning.kinds import brushed_by, whole_regions
from autorig.skinning.props import held_by
from autorig.skinning.proxy import Proxy
from autorig.skinning.regions import region_chances, without_islands
from autorig.skinning.shells import MOSTLY, Shells, area_by, measure_shells

_OFF_THE_BODY = 0.08  # of the size, from a bone: farther than the skin of any limb
_ONE_BONE = 0.85  # share of its area that makes a shell one rigid piece, as on a robot or in armour
_SHRUG = 0.5  # of a collar bone, from the breastbone to where its own flesh starts
_SHOE = 0.04  # of the height, from the bones of a foot to its skin
_GLOVE = 0.6  # of a hand's length, from its bones to the thickest mitten


@dataclass(frozen=True)
class Ownership:
    joints: Ints  # (N,) the joint that each proxy node belongs to before smoothing
    distances: Floats  # (N,) to that joint's bone
    regions: Ints  # (N,)
    chances: Floats  # (N, regions) what the prior takes it for
    shells: Shells
    solitary: Mask  # (N,) on a shell that follows its own joints, whatever it touches
    rigid: Mask  # (N,) on a shell that moves as one piece
    scenery: Mask  # (N,)
    doubtful: float  # the share of the area that stands off the body and may well follow another part


def assign(
    proxy: Proxy, points: Floats, regions: Ints, parts: Floats, scenery: Mask, body: Body
) -> Ownership:
    """points: the nodes, shrunk into the flesh.  regions: theirs, by distance through the solid.

    parts: (N, PART_COUNT) what the prior takes each node for.
    """
    rig, marks, shell, chances = body.rig, body.marks, proxy.shells, region_chances(parts)
    bones, regions = make_bones(rig, body.regions, body.volume, body.tail), without_islands(proxy, regions)
    shells = measure_shells(proxy, points, regions, chances, bones, body)
    whole = whole_regions(proxy, shells, marks)
    regions = np.where(whole[shell] >= 0, whole[shell], regions)
    for arm in lm.ARM_REGIONS:
        regions[(regions == arm) & brushed_by(arm, shells)[shell]] = lm.TRUNK_REGION

    segments, closest = nearest_bones(points, regions, bones)
    distances = lengths(proxy.points - closest)
    carried = ((whole == lm.TRUNK_REGION) & ~shells.small)[shell]  # a cape, a pack or a wing does not shrug
    joints = bones.joints[segments]
    joints = _passed_up(joints, carried | _at_the_breastbone(joints, proxy.points, rig), rig, ("Shoulder",))
    joints = _passed_up(joints, _hem(proxy, regions, marks) & (distances > _SHOE), rig, ("Toes", "Foot"))
    joints = _off_the_hands(joints, proxy, shells, distances, rig, marks)
    joints = _into_the_hands(joints, proxy, shells, regions, distances, parts, rig)

    only = _sole_joints(proxy, shells, whole, joints, distances, bones, body)
    joints = np.select([scenery, only[shell] >= 0], [0, only[shell]], joints)
    solitary = ((only >= 0) | (whole >= 0) & ~shells.small)[shell] | scenery
    trinkets = (shells.loose & shells.small)[shell] & ~scenery
    hard = hard_joints(proxy, joints, ~solitary & ~trinkets & (regions != lm.TAIL_REGION), rig)

    unsure = (distances > _OFF_THE_BODY) & ((only < 0) & (whole < 0))[shell] & ~scenery
    doubtful = proxy.areas @ (_against(chances, regions, rig) * unsure) / (proxy.areas @ ~scenery)
    return Ownership(
        joints=np.where(hard >= 0, hard, joints),
        distances=distances,
        regions=regions,
        chances=chances,
        shells=shells,
        solitary=solitary | (hard >= 0),
        rigid=trinkets | (hard >= 0),
        scenery=scenery,
        doubtful=float(doubtful),
    )


def _sole_joints(
    proxy: Proxy, shells: Shells, whole: Ints, joints: Ints, distances: Floats, bones: Bones, body: Body
) -> Ints:
    """(S,) the one joint that each shell follows, or -1.  whole: the one region that it follows, or -1."""
    rig = body.rig
    by_joint = area_by(proxy, joints, len(rig.names))
    one_bone = (by_joint.max(axis=1) > _ONE_BONE * by_joint.sum(axis=1)) & ~(shells.loose & shells.small)
    only = np.where(one_bone, by_joint.argmax(axis=1), -1)
    blocks = block_joints(proxy, shells, bones)
    only = np.where((blocks >= 0) & (whole != lm.TRUNK_REGION), blocks, only)
    only[whole == lm.HEAD_REGION] = rig.roles.index("head")
    if not PLANS[rig.plan].pairs[0].stands:
        for side, name in enumerate(lm.SIDES):
            held = held_by(side, proxy, shells, distances, body.marks)
            held &= ~brushed_by(lm.ARM_REGIONS[side], shells) & (shells.seen[:, lm.HEAD_REGION] < MOSTLY)
            only[held] = rig.roles.index(name + "Hand")
    return only


def _against(chances: Floats, regions: Ints, rig: Rig) -> Floats:
    """(N,) the chance that each node moves quite otherwise than its region."""
    hanging = [region for pair in PLANS[rig.plan].pairs if not pair.stands for region in pair.regions]
    every = np.arange(lm.REGION_COUNT)
    groups = np.where(
        np.isin(every, [lm.HEAD_REGION, *hanging]), every, lm.TRUNK_REGION
    )  # hips or legs alike
    swings = np.where(np.maximum.outer(groups, groups) > lm.HEAD_REGION, 1, 0.5)  # a head turns half as far
    return (chances * (np.not_equal.outer(groups, groups) * swings)[regions]).sum(axis=1)


def _passed_up(joints: Ints, nodes: Mask, rig: Rig, roles: tuple[str, ...]) -> Ints:
    """At these nodes, a joint whose role ends in one of `roles`, taken in turn, gives way to its parent."""
    for ending in roles:
        gives_way = np.array([role.endswith(ending) for role in rig.roles])
        joints = np.where(nodes & gives_way[joints], rig.parents[joints], joints)
    return joints


def _at_the_breastbone(joints: Ints, points: Floats, rig: Rig) -> Mask:
    """The nodes at the inner end of their collar bone. A shrug moves the shoulder's cap, and not a collar."""
    spans = (rig.tips - rig.positions)[joints]
    return np.einsum("ni,ni->n", points - rig.positions[joints] - _SHRUG * spans, spans) < 0


def _off_the_hands(
    joints: Ints, proxy: Proxy, shells: Shells, distances: Floats, rig: Rig, marks: Floats
) -> Ints:
    """A sleeve that hangs far below the wrist goes with the forearm. A shell with a head is no sleeve."""
    for side, name in enumerate(lm.SIDES):
        _, elbow, wrist, tip = marks[lm.ARMS[side]]
        past, before = area_by(proxy, ((proxy.points - wrist) @ (elbow - wrist) > 0).astype(int), 2).T
        sleeve = shells.wraps[:, lm.ARM_REGIONS[side]] & ~shells.wraps[:, lm.HEAD_REGION] & (before > past)
        hangs = sleeve[proxy.shells] & (distances > _GLOVE * lengths(tip - wrist))
        on_hand = depths_below(rig, name + "Hand")[joints] >= 0
        joints = np.where(hangs & on_hand, rig.parents[rig.roles.index(name + "Hand")], joints)
    return joints


def _into_the_hands(
    joints: Ints, proxy: Proxy, shells: Shells, regions: Ints, distances: Floats, parts: Floats, rig: Rig
) -> Ints:
    """What is fused to a hand may lie nearer to the shoulder. Each patch that stands off goes as a whole."""
    fused = shells.wraps[proxy.shells, lm.TRUNK_REGION]
    for side, name in enumerate(lm.SIDES):
        upper, lower, hand = parts[:, lm.ARM_PARTS[side]].T
        near_the_socket = (np.array(rig.roles) == name + "UpperArm")[joints] & (hand > upper + lower)
        off = fused & (regions == lm.ARM_REGIONS[side]) & ((distances > _OFF_THE_BODY) | near_the_socket)
        patches = components(len(off), *proxy.edges[:, off[proxy.edges].all(axis=0)])
        lead = group_sums(proxy.areas * (hand - upper - lower), patches, len(off))
        joints = np.where(off & (lead > 0)[patches], rig.roles.index(name + "Hand"), joints)
    return joints


def _hem(proxy: Proxy, regions: Ints, marks: Floats) -> Mask:
    """The nodes of shells that run across from shin to shin, as a long dress does, and a tail does not."""
    x, y, _ = proxy.points.T
    first, second = proxy.edges
    across = (x[first] * x[second] <= 0) & (y[first] < marks[lm.KNEE, 1].min()) & (y[first] > _SHOE)
    across &= np.isin(regions, lm.LEG_REGIONS)[first]
    return np.isin(proxy.shells, proxy.shells[first[across]])
