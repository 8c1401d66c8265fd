"""Where an arm is fused to something else. Weights stop at such a seam, so its web stays thin."""

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import lengths
from autorig.model import landmarks as lm
from autorig.skinning.proxy import Proxy

_ARMPIT = 0.5  # of the upper arm; nearer the socket, arm and trunk are one flesh
_PAST_THE_ELBOW = 1.2  # upper arms from the socket, as a hand that is raised to the head is


def fused_edges(proxy: Proxy, regions: Ints, marks: Floats) -> Mask:
    """The (E,) edges of the proxy that leave an arm away from its shoulder.  regions: (N,) of its nodes."""
    first, second = regions[proxy.edges]
    fused = np.zeros(len(first), bool)
    for region, (socket, hinge) in zip(lm.ARM_REGIONS, marks[lm.ARMS[:, :2]], strict=True):
        edges, bone = np.flatnonzero((first == region) != (second == region)), hinge - socket
        offsets = proxy.points[proxy.edges[:, edges]] - socket
        far = (offsets @ bone > _ARMPIT * bone @ bone) | (lengths(offsets) > _PAST_THE_ELBOW * lengths(bone))
        fused[edges] |= far.all(axis=0)
    return fused
