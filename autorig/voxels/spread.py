"""Cheapest paths through voxels."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Bytes, Floats, Ints
from autorig.maths.graphs import number_equal
from autorig.maths.kernels import kernel
from autorig.voxels.grid import neighbour_steps

_STEP_LENGTHS = np.linalg.norm(np.indices((3, 3, 3)).reshape(3, -1) - 1, axis=0).astype(np.float32)


@dataclass(frozen=True)
class Spread:
    """Flat arrays over the grid. Where no path arrives, `seed` is -1 and the others mean nothing."""

    distance: Floats
    seed: Ints  # which of the seeds is nearest


def spread(cost: Floats, seeds: Ints, starts: Floats | float = 0.0, limit: float = np.inf) -> Spread:
    """Grow from all seeds at once, through the 26 neighbours of each voxel.

    cost: (X, Y, Z) price of a unit step into each voxel; 0 is a wall, and the border must be wall.
    seeds: (S,) flat indices inside the border.  starts: the distance at each seed.
    """
    price = np.ascontiguousarray(cost, np.float32).reshape(-1)
    distance = np.where(price > 0, np.float32(limit), np.float32(-np.inf))
    seed = np.full(price.size, -1, np.int32)
    starts = np.broadcast_to(starts, seeds.shape)
    order = np.argsort(starts, kind="stable")
    order = order[number_equal(seeds[order])[1]]  # the best start for each voxel
    distance[seeds[order]], seed[seeds[order]] = starts[order], order
    queue = np.empty(np.count_nonzero(price) + len(order) + 1, np.int32)
    queue[: len(order)] = seeds[order]
    waiting = np.zeros(price.size, np.uint8)
    waiting[seeds] = 1
    _relax(price, neighbour_steps(cost.shape), _STEP_LENGTHS, distance, seed, queue, waiting, len(order))
    return Spread(distance, seed)


@kernel("void(f4[::1], i8[::1], f4[::1], f4[::1], i4[::1], i4[::1], u1[::1], i8)")
def _relax(
    price: Floats,
    steps: Ints,
    lengths: Floats,
    distance: Floats,
    seed: Ints,
    queue: Ints,
    waiting: Bytes,
    tail: int,
) -> None:
    """Label correcting, on a ring buffer: on a lattice it is quicker than keeping a heap."""
    head = 0
    while head != tail:
        at = queue[head]
        head = head + 1 if head + 1 < len(queue) else 0
        waiting[at] = 0
        here = distance[at]
        for k in range(27):
            to = np.uint64(at + steps[k])
            if here < distance[to] and here + lengths[k] * price[to] < distance[to]:
                distance[to], seed[to] = here + lengths[k] * price[to], seed[at]
                if not waiting[to]:
                    waiting[to], queue[tail] = 1, to
                    tail = tail + 1 if tail + 1 < len(queue) else 0
