"""Tell hair, hats, loads on the back and sleeves from skin. Each keeps to one region, whatever is near."""

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import distance, lengths, nearest_on_segments
from autorig.model import landmarks as lm
from autorig.skinning.proxy import Proxy
from autorig.skinning.shells import MOSTLY, Shells

_SCALP = 0.3  # of the way from the head's joint to the crown; what hangs from above this is hair or a hat
_SKULL, _TIED = 0.6, 0.04  # its radius over that length, and of the size from there to the root of a pigtail
_GATHERED = 0.3  # the share of a shell's top that is at the head, even on a ponytail that arches away
_PLAINLY = 0.72  # share of a cape that looks like trunk; half of a shirt, with its sleeve, has less
_SOME = 0.25  # share of a shell's area; with less in a region, it only brushes that


def whole_regions(proxy: Proxy, shells: Shells, marks: Floats) -> Ints:
    """(S,) the one region that each shell follows, or -1 if it is shared out."""
    return np.select(
        [_on_the_head(proxy, shells, marks), _on_the_back(shells, marks), _on_one_arm(shells)],
        [lm.HEAD_REGION, lm.TRUNK_REGION, shells.main],
        -1,
    )


def brushed_by(arm: int, shells: Shells) -> Mask:
    """The (S,) shells that give nothing to this arm's region: a shirt's flank, a skirt, a scabbard."""
    on_the_body = shells.seen[:, (lm.TRUNK_REGION, *lm.LEG_REGIONS)].sum(axis=1) > 1 / 2
    return np.where(shells.loose, on_the_body, ~shells.wraps[:, arm] & (shells.shares[:, arm] < _SOME))


def _on_the_head(proxy: Proxy, shells: Shells, marks: Floats) -> Mask:
    """It lies on the head, or its top gathers on the scalp. That of a pack or a slung sword stands off it."""
    (joint, crown), seen = marks[lm.HEAD : lm.CROWN + 1], shells.seen
    mostly = np.minimum(shells.shares[:, lm.HEAD_REGION], seen[:, lm.HEAD_REGION] + _SOME) > MOSTLY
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
    long_hair = (seen[:, lm.HEAD_REGION] > _SOME) & ~chested
    long_hair &= (chested & shells.wraps[:, lm.TRUNK_REGION]).any()
    return mostly & alone | hangs & (alone | long_hair)


def _on_the_back(shells: Shells, marks: Floats) -> Mask:
    """It hangs from the shoulders, is slung across the spine, or looks like a load or like wings."""
    slung = (shells.low[:, 0] < marks[lm.HIP[1], 0]) & (shells.high[:, 0] > marks[lm.HIP[0], 0])
    slung &= shells.shares[:, lm.TRUNK_REGION] > _SOME
    hangs = np.isin(shells.hung_from, (lm.TRUNK_REGION, lm.HEAD_REGION))
    hangs &= ~np.isin(shells.main, lm.ARM_REGIONS)
    behind = shells.high[:, 2] < marks[[lm.PELVIS, lm.RIBS], 2].min()
    carried = shells.seen[:, lm.TRUNK_REGION] > np.where(shells.loose, MOSTLY, _PLAINLY)
    carried &= ~shells.wraps[:, lm.TRUNK_REGION] | behind
    return (shells.loose & (hangs | slung) | carried) & (shells.high[:, 1] > marks[lm.RIBS, 1])


def _on_one_arm(shells: Shells) -> Mask:
    """It goes round nothing else. A shield may lie against the head; half of a shirt lies on the trunk."""
    wraps_main_alone = (shells.wraps == (shells.main[:, None] == np.arange(lm.REGION_COUNT))).min(axis=1)
    apart = (shells.shares.max(axis=1) > MOSTLY) | (shells.shares[:, lm.TRUNK_REGION] < _SOME)
    return wraps_main_alone & np.isin(shells.main, lm.ARM_REGIONS) & apart
