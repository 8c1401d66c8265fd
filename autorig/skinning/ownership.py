"""Give each node of the proxy to one joint, before smoothing.

A shell that wraps a bone is skin or clothing, and bends. Any other is an accessory, and follows what it
sits on or hangs from.
"""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import distance, group_sums, lengths, nearest_on_segments
from autorig.model import landmarks as lm
from autorig.model.plan import PLANS
from autorig.model.poses import depths_below
from autorig.model.rig import Rig
from autorig.skinning.blocks import block_joints
from autorig.skinning.bones import Bones, nearest_bones
from autorig.skinning.props import held_by
from autorig.skinning.proxy import Proxy
from autorig.skinning.regions import region_chances, without_islands
from autorig.skinning.shells import MOSTLY, Shells, area_by, measure_shells

_SCALP = 0.3  # of the way from the head's joint to the crown; what hangs from above this is hair or a hat
_SKULL, _TIED = 0.6, 0.04  # its radius over that length, and of the size from there to the root of a pigtail
_GATHERED = 0.3  # the share of a shell's top that is at the head, even on a ponytail that arches away
_PLAINLY = 0.72  # share of a cape that looks like trunk; half of a shirt, with its sleeve, has less
_OFF_THE_BODY = 0.08  # of the size, from a bone: farther than the skin of any limb
_ONE_BONE = 0.85  # share of its area that makes a shell one rigid piece, as on a robot or in armour
_BRUSHED = 0.25  # share of its area; a shell with less near an arm is no sleeve
_TRINKET = 0.1  # of the height; a smaller accessory is rigid
_SHOE = 0.04  # of the height, from the bones of a foot to its skin
_GLOVE = 0.6  # of a hand's length, from its bones to the thickest mitten
_HIDDEN = 0.3  # of a shell that shows less of itself, the prior is not sure


@dataclass(frozen=True)
class Ownership:
    joints: Ints  # (N,) the joint that each proxy node belongs to before smoothing
    distances: Floats  # (N,) to that joint's bone
    regions: Ints  # (N,)
    solitary: Mask  # (N,) on a shell that follows its own joints, whatever it touches
    rigid: Mask  # (N,) on a shell that moves as one piece
    doubtful: float  # the share of the area that stands off the body and may well follow another part


def assign(
    proxy: Proxy,
    points: Floats,
    regions: Ints,
    parts: Floats,
    scenery: Mask,
    bones: Bones,
    rig: Rig,
    marks: Floats,
    objects: Ints,
) -> Ownership:
    """points: the nodes, shrunk into the flesh.  regions: theirs, by distance through the solid.

    objects: (shells,) as in `Surface`.
    """
    regions = without_islands(proxy, regions)
    shell, shells = proxy.shells, measure_shells(proxy, points, regions, bones, rig, marks)
    small = lengths(shells.high - shells.low) < _TRINKET
    chances = region_chances(parts)
    seen = group_sums(chances * proxy.areas[:, None], shell, len(small))
    seen /= np.maximum(
        seen.sum(axis=1, keepdims=True), _HIDDEN * group_sums(proxy.areas + 1e-12, shell, len(small))[:, None]
    )
    whole = np.select(  # the one region that a shell follows, if it is just one
        [
            _on_the_head(proxy, shells, seen, marks),
            _on_the_back(shells, seen, marks),
            _on_one_arm(shells),
        ],
        [lm.HEAD_REGION, lm.TRUNK_REGION, shells.main],
        -1,
    )
    regions = np.where(whole[shell] >= 0, whole[shell], regions)
    for arm in lm.ARM_REGIONS:  # a trunk or a skirt gives nothing to an arm that only brushes it
        brushed = ~shells.loose & ~shells.wraps[:, arm] & (shells.shares[:, arm] < _BRUSHED)
        regions[(regions == arm) & brushed[shell]] = lm.TRUNK_REGION

    segments, closest = nearest_bones(points, regions, bones)
    distances = lengths(proxy.points - closest)
    carried = ((whole == lm.TRUNK_REGION) & ~small)[shell]  # a cape, a pack or a wing does not shrug
    joints = _passed_up(bones.joints[segments], carried, rig, ("Shoulder",))
    joints = _passed_up(joints, _hem(proxy, marks) & (distances > _SHOE), rig, ("Toes", "Foot"))
    joints = _off_the_hands(joints, proxy, shells, distances, rig, marks)
    for side, name in enumerate(lm.SIDES):  # what is fused to a hand may lie nearer to the shoulder
        fused = (
            (regions == lm.ARM_REGIONS[side])
            & (distances > _OFF_THE_BODY)
            & shells.wraps[shell, lm.TRUNK_REGION]
        )
        joints[fused & (parts[:, lm.ARM_PARTS[side, 2]] > MOSTLY * parts.sum(axis=1))] = rig.roles.index(
            name + "Hand"
        )

    by_joint = area_by(proxy, joints, len(rig.names))
    one_bone = (by_joint.max(axis=1) > _ONE_BONE * by_joint.sum(axis=1)) & ~(shells.loose & small)
    only = np.where(one_bone, by_joint.argmax(axis=1), -1)  # the one joint that a shell follows
    blocks = block_joints(proxy, shells, bones)
    only = np.where((blocks >= 0) & (whole != lm.TRUNK_REGION), blocks, only)
    only[whole == lm.HEAD_REGION] = rig.roles.index("head")
    for side, name in enumerate(lm.SIDES):
        if not PLANS[rig.plan].pairs[0].stands:
            held = held_by(side, proxy, shells, objects, distances, marks)
            only[held & (seen[:, lm.HEAD_REGION] < MOSTLY)] = rig.roles.index(name + "Hand")
    hanging = [region for pair in PLANS[rig.plan].pairs if not pair.stands for region in pair.regions]
    arms = np.isin(np.arange(lm.REGION_COUNT), [lm.HEAD_REGION, *hanging])
    groups = np.where(arms, np.arange(lm.REGION_COUNT), lm.TRUNK_REGION)  # a skirt may go with hips or legs
    costs = np.not_equal.outer(groups, groups) * np.where(
        np.maximum.outer(groups, groups) > lm.HEAD_REGION, 1, 0.5
    )
    against = (chances * costs[regions]).sum(axis=1)  # a head turns half as far as an arm swings
    loose = (distances > _OFF_THE_BODY) & (only < 0)[shell] & (whole < 0)[shell] & ~scenery
    return Ownership(
        np.select([scenery, only[shell] >= 0], [0, only[shell]], joints),
        distances,
        regions,
        ((only >= 0) | (whole >= 0) & ~small)[shell] | scenery,
        (shells.loose & small)[shell] & ~scenery,
        float(proxy.areas @ (against * loose) / (proxy.areas @ ~scenery)),
    )


def _on_the_head(proxy: Proxy, shells: Shells, seen: Floats, marks: Floats) -> Mask:
    """It lies on the head, or its top gathers on the scalp. That of a pack or a slung sword stands off it.

    seen: (S, regions) what the prior takes each shell for.
    """
    joint, crown = marks[lm.HEAD : lm.CROWN + 1]
    mostly = np.minimum(shells.shares[:, lm.HEAD_REGION], seen[:, lm.HEAD_REGION] + _BRUSHED) > MOSTLY
    on_scalp = shells.tops & (proxy.points[:, 1] > joint[1] + _SCALP * (crown[1] - joint[1]))
    tops = proxy.points[on_scalp]
    away = lengths(tops - nearest_on_segments(tops, joint, crown))
    on_scalp[on_scalp] = away < _SKULL * distance(joint, crown) + _TIED
    rooted = np.bincount(proxy.shells, on_scalp) > _GATHERED * np.bincount(proxy.shells, shells.tops)
    hangs = rooted & (shells.hung_from == lm.HEAD_REGION)
    alone = ~np.delete(shells.wraps, lm.HEAD_REGION, axis=1).max(axis=1)
    # Long hair may go round trunk and arms too. Unlike a hooded top, it leaves the chest to another shell.
    x, y, z = (proxy.points - marks[lm.COLLAR]).T
    ahead = (z > 0) & (y < 0) & (y > marks[lm.PELVIS, 1] - marks[lm.COLLAR, 1])
    first, second = proxy.edges
    chested = (
        np.bincount(proxy.shells[first[(x[first] * x[second] <= 0) & ahead[first]]], None, len(seen)) > 0
    )
    long_hair = (seen[:, lm.HEAD_REGION] > _BRUSHED) & ~chested
    long_hair &= (chested & shells.wraps[:, lm.TRUNK_REGION]).any()
    return mostly & alone | hangs & (alone | long_hair)


def _on_the_back(shells: Shells, seen: Floats, marks: Floats) -> Mask:
    """It hangs from the shoulders, is slung across the spine, or looks like a load or like wings."""
    slung = (shells.low[:, 0] < marks[lm.HIP[1], 0]) & (shells.high[:, 0] > marks[lm.HIP[0], 0])
    slung &= shells.shares[:, lm.TRUNK_REGION] > _BRUSHED
    hangs = np.isin(shells.hung_from, (lm.TRUNK_REGION, lm.HEAD_REGION))
    hangs &= ~np.isin(shells.main, lm.ARM_REGIONS)
    behind = shells.high[:, 2] < marks[[lm.PELVIS, lm.RIBS], 2].min()
    carried = seen[:, lm.TRUNK_REGION] > np.where(shells.loose, MOSTLY, _PLAINLY)
    carried &= ~shells.wraps[:, lm.TRUNK_REGION] | behind
    return (shells.loose & (hangs | slung) | carried) & (shells.high[:, 1] > marks[lm.RIBS, 1])


def _on_one_arm(shells: Shells) -> Mask:
    wraps_main_alone = (shells.wraps == (shells.main[:, None] == np.arange(lm.REGION_COUNT))).min(axis=1)
    return wraps_main_alone & (shells.shares[:, lm.ARM_REGIONS].max(axis=1) > MOSTLY)


def _passed_up(joints: Ints, nodes: Mask, rig: Rig, roles: tuple[str, ...]) -> Ints:
    """At these nodes, a joint whose role ends in one of `roles`, taken in turn, gives way to its parent."""
    for ending in roles:
        gives_way = np.array([role.endswith(ending) for role in rig.roles])
        joints = np.where(nodes & gives_way[joints], rig.parents[joints], joints)
    return joints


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


def _hem(proxy: Proxy, marks: Floats) -> Mask:
    """The nodes of shells that run across from shin to shin, as a long dress does."""
    x, y, _ = proxy.points.T
    first, second = proxy.edges
    across = (x[first] * x[second] <= 0) & (y[first] < marks[lm.KNEE, 1].min()) & (y[first] > _SHOE)
    return np.isin(proxy.shells, proxy.shells[first[across]])
