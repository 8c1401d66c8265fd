"""Make one solid out of parts that do not touch."""

import numpy as np

from autorig.maths.arrays import Bytes, Ints, Mask
from autorig.voxels.grid import BORDER, EMPTY, SURFACE
from autorig.voxels.pieces import pieces
from autorig.voxels.spread import spread

SPECK = 0.002  # of the solid: less than a hand, which is about 0.006 of a body
_UNRESOLVED = 27  # voxels; on a coarse grid even a dot takes up to eight
_GAPS = (0.03, 0.08, 0.16)  # of the height; the last is a forearm, as on figures whose hands float


def bridge(kinds: Bytes, height: float) -> Bytes:
    """Plug the narrowest gaps until the solid is one piece. Specks, and what stays out of reach, are dropped.

    height: the character's, in voxels.
    """
    labels, sizes = pieces(kinds != EMPTY)
    for gap in _GAPS:
        large = sizes >= max(SPECK * sizes.sum(), _UNRESOLVED)
        if large.sum() <= 1:
            break
        kinds = _plug(kinds, labels, large, gap * height)
        labels, sizes = pieces(kinds != EMPTY)
    return kinds * (labels == sizes.argmax()) if len(sizes) > 2 else kinds


def _plug(kinds: Bytes, labels: Ints, large: Mask, gap: float) -> Bytes:
    """Join every two pieces that lie within `gap` voxels, across all of their closest approach."""
    seeds = np.flatnonzero((kinds == SURFACE) & large[labels])
    air = np.zeros(kinds.shape, np.float32)
    inner = (slice(BORDER, -BORDER),) * 3
    air[inner] = kinds[inner] == EMPTY
    grown = spread(air, seeds, limit=gap / 2 + 1)
    owner = np.append(labels.reshape(-1)[seeds], 0)[grown.seed]

    # Neighbouring voxels that were reached from different pieces lie midway across a gap.
    reached = np.flatnonzero(owner)
    near = np.tile(reached, 3)
    far = np.concatenate([reached + stride for stride in kinds.strides])
    meet = (owner[far] > 0) & (owner[far] != owner[near])
    near, far = near[meet], far[meet]
    width = grown.distance[near] + grown.distance[far]
    pair_key = np.minimum(owner[near], owner[far]) * np.int64(len(large)) + np.maximum(
        owner[near], owner[far]
    )
    pairs, pair = np.unique(pair_key, return_inverse=True)
    narrowest = np.full(len(pairs), np.inf)
    np.minimum.at(narrowest, pair, width)
    closest = width <= narrowest[pair] + 0.5

    start, end = (np.array(np.unravel_index(seeds[grown.seed[v[closest]]], kinds.shape)) for v in (near, far))
    along = np.linspace(0, 1, int(gap) + 5)[:, None, None]
    x, y, z = np.rint(start + along * (end - start)).astype(int).transpose(1, 0, 2)
    plugged = kinds.copy()
    plugged[x, y, z] = np.maximum(kinds[x, y, z], SURFACE)
    return plugged
