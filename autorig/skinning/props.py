"""Find what a hand holds."""

import numpy as np

from autorig import landmarks as lm
from autorig.arrays import Floats, Mask
from autorig.geometry import distance, lengths, nearest_on_segments
from autorig.skinning.proxy import Proxy
from autorig.skinning.shells import MOSTLY, Shells, area_by

# Distances from the hand's bone, in hand lengths.
_GRIP = 0.5
_BEYOND_A_GLOVE, _BEYOND_A_GAUNTLET = 1.5, 2.5
_OFF_THE_ARM = 0.09  # of the height, from its bones; armour lies closer
_ON_THIS_SIDE = 0.3  # share of its area that is reached through this arm; the rest may lean on the body


def held_by(side: int, proxy: Proxy, shells: Shells, marks: Floats) -> Mask:
    """The (S,) shells that pass through this hand's grip and reach well beyond it, with their attachments."""
    share = shells.shares[:, lm.ARM_REGIONS[side]]
    nodes = (share > _ON_THIS_SIDE)[proxy.shells]
    if not nodes.any():
        return np.zeros(len(share), bool)
    points, shell = proxy.points[nodes], proxy.shells[nodes]
    arm = marks[lm.ARMS[side]]
    _, elbow, wrist, tip = arm
    size = max(distance(wrist, tip), 1e-9)

    def has(where: Mask) -> Mask:
        return np.bincount(shell, where, len(share)) > 0

    gaps = lengths(nearest_on_segments(points[:, None], arm[:-1], arm[1:]) - points[:, None])
    off_arm = np.zeros(len(nodes), int)
    off_arm[nodes] = gaps.min(axis=1) > _OFF_THE_ARM
    close, far = area_by(proxy, off_arm, 2).T

    # A plain shaft has no vertices at the grip, only edges through it.
    edges, middle = proxy.edges[:, nodes[proxy.edges[0]]], (wrist + tip) / 2
    through = lengths(nearest_on_segments(middle, *proxy.points[edges]) - middle) < _GRIP * size
    gripped = has(gaps[:, 2] < _GRIP * size)
    gripped[proxy.shells[edges[0, through]]] = True

    # A shell that goes round the hand is a prop only if it is not shaped like a glove or a sleeve.
    past_elbow = ~has((points - elbow) @ (wrist - elbow) < 0) & has(gaps[:, 2] > _BEYOND_A_GAUNTLET * size)
    stands_off = (far > MOSTLY * (close + far)) & (share > MOSTLY)
    held = gripped & has(gaps[:, 2] > _BEYOND_A_GLOVE * size) & (shells.loose | past_elbow | stands_off)
    return held | held.any() & shells.loose & (close == 0) & (share > MOSTLY)
