"""Find what a hand holds."""

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import distance, group_sums, lengths, nearest_on_segments
from autorig.model import landmarks as lm
from autorig.skinning.proxy import Proxy
from autorig.skinning.shells import MOSTLY, Shells

# Distances from the hand's bone, in hand lengths.
_GRIP = 0.5
_BEYOND_A_GLOVE, _BEYOND_A_GAUNTLET = 1.5, 2.5
_PALM = 0.3  # from the wrist; nothing of the forearm reaches so far
_OFF_THE_ARM = 0.09  # of the height, from its bones; armour lies closer
_ON_THIS_SIDE = 0.3  # share of its area that is reached through this arm; the rest may lean on the body
_WHOLLY = 0.85  # of an area
_OFF_THE_SKIN = 1.5  # times the farthest that the bare hand lies from its bones
_STANDS_OFF = 0.2  # share of an object's area that lies so far off; a glove has none


def held_by(side: int, proxy: Proxy, shells: Shells, to_bones: Floats, marks: Floats) -> Mask:
    """The (S,) shells that this hand holds.  to_bones: (N,) each node's distance."""
    share, shell = shells.shares[:, lm.ARM_REGIONS[side]], proxy.shells
    if not (share > _ON_THIS_SIDE).any():
        return np.zeros(len(share), bool)
    _, elbow, wrist, tip = marks[lm.ARMS[side]]
    size = max(distance(wrist, tip), 1e-9)
    from_hand = lengths(nearest_on_segments(proxy.points, wrist, tip) - proxy.points) / size

    def area(nodes: Mask) -> Floats:
        return group_sums((proxy.areas + 1e-12) * nodes, shell, len(share))

    whole, off_arm = area(from_hand >= 0), area(to_bones > _OFF_THE_ARM)
    gripped = (area(from_hand < _GRIP) > 0) | _passes(proxy, share > _ON_THIS_SIDE, (wrist + tip) / 2, size)
    up_the_arm = (proxy.points - wrist) @ (wrist - elbow) < 0

    # A shell that goes round the hand is a prop only if it is not shaped like a glove or a sleeve.
    past_elbow = area((proxy.points - elbow) @ (wrist - elbow) < 0) == 0
    long = past_elbow & (area(from_hand > _BEYOND_A_GAUNTLET) > 0)
    apart = (off_arm > MOSTLY * whole) & (share > MOSTLY)
    held = gripped & (share > _ON_THIS_SIDE) & (area(from_hand > _BEYOND_A_GLOVE) > 0)
    covers = share * whole * shells.wraps[:, lm.ARM_REGIONS[side]]
    the_arm_itself = covers > _WHOLLY * covers.sum()
    held &= shells.loose | (long | apart) & ~the_arm_itself
    if held.any():  # a blade or a knob that is joined to the arm only through the grip
        held |= shells.loose & (area(to_bones <= _OFF_THE_ARM) == 0) & (share > MOSTLY)

    # The file may say that several shells are one object, like a pistol or a shield.
    sleeves = ~shells.loose & (area(up_the_arm) > MOSTLY * whole)
    outer_hand = (from_hand < _GRIP) & ((proxy.points - wrist) @ (tip - wrist) > _PALM * size**2)
    for own in (proxy.objects == number for number in np.unique(proxy.objects[gripped])):
        bare = to_bones[outer_hand & ~(own | held)[shell]]
        if len(bare) and not sleeves[own].any() and (share * whole)[own].sum() > _WHOLLY * whole[own].sum():
            off = area(to_bones > _OFF_THE_SKIN * np.quantile(bare, 0.9))
            held[own] |= off[own].sum() > _STANDS_OFF * whole[own].sum()
    return held


def _passes(proxy: Proxy, among: Mask, middle: Floats, size: float) -> Mask:
    """The shells with an edge through the grip. A plain shaft has no vertices there."""
    edges = proxy.edges[:, among[proxy.shells[proxy.edges[0]]]]
    through = lengths(nearest_on_segments(middle, *proxy.points[edges]) - middle) < _GRIP * size
    return np.bincount(proxy.shells[edges[0, through]], minlength=len(among)) > 0
