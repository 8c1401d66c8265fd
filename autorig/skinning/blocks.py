"""Find the closed shells that have too few corners to bend, like the boxes of a blocky figure."""

import numpy as np

from autorig.maths.arrays import Ints
from autorig.maths.geometry import lengths
from autorig.model import landmarks as lm
from autorig.skinning.bones import Bones, nearest_segments
from autorig.skinning.proxy import Proxy
from autorig.skinning.shells import Shells

_SPANNING = 0.7  # of a shell's longest side; an edge this long leaves no room for a ring of vertices
_CENTRED = 0.5  # of a shell's shortest side, from its middle to a bone that runs through it
_OFF_CENTRE = 0.25  # of its width; a block nearer the mirror plane is round both legs, like a skirt
_ONE_SEGMENT = 1.6  # times a bone's length; a longer block stands for two bones of a limb


def block_joints(proxy: Proxy, shells: Shells, bones: Bones) -> Ints:
    """For each shell, the joint whose bone runs through it if it is a block, and otherwise -1.

    A block's corners lie nearer to the neighbouring bones than to its own, and would shear it.
    """
    first, second = proxy.edges
    sides, shell_of_edge = shells.high - shells.low, proxy.shells[first]
    count, longest = len(sides), sides.max(axis=1)
    spanning = lengths(proxy.points[first] - proxy.points[second]) > _SPANNING * longest[shell_of_edge]
    edges, nodes = np.bincount(shell_of_edge, minlength=count), np.bincount(proxy.shells)
    closed = edges >= 3 * nodes - 6  # by Euler's formula; an open skirt has fewer
    blocks = closed & (np.bincount(shell_of_edge, spanning, count) > 0)

    middles, anywhere = (shells.low + shells.high) / 2, np.ones((1, len(bones.joints)), bool)
    segments, closest = nearest_segments(middles, bones.starts, bones.ends, np.zeros(count, int), anywhere)
    blocks &= lengths(closest - middles) < _CENTRED * sides.min(axis=1)
    regions, spans = bones.regions[segments], lengths(bones.ends - bones.starts)[segments]
    blocks &= (longest < _ONE_SEGMENT * spans) | (regions == lm.TRUNK_REGION)
    blocks &= ~np.isin(regions, lm.LEG_REGIONS) | (np.abs(middles[:, 0]) > _OFF_CENTRE * sides[:, 0])
    return np.where(blocks, bones.joints[segments], -1)
