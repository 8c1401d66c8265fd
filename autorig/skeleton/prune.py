"""Open a skeleton's loops and drop its spurs, leaving the paths from a root to its real ends."""

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.kernels import kernel
from autorig.skeleton.classify import Skeleton
from autorig.voxels.grid import SURFACE, Volume
from autorig.voxels.spread import spread

# Flesh is FILLED. A path through SURFACE voxels crosses a place where two things merely touch.
_CONTACT_PRICE = 6.0
MAX_PATHS = 64  # hair and fringes can have hundreds of ends; those that stand out most are kept


def prune(skeleton: Skeleton, volume: Volume, root: int, stands_out: float) -> list[Ints]:
    """Paths of skeleton points from `root` to each end that is a real protrusion, most prominent first.

    Paths keep to thick flesh, so a loop opens where it is thin. A branch is a spur unless it reaches
    `stands_out` past the ball that fits in the solid where it forks off.
    """
    points, radii = skeleton.points, volume.radius(skeleton.points)
    parents, order = _cheapest_tree(skeleton, volume, root)
    steps = np.linalg.norm(points - points[parents], axis=1)
    below, farthest = np.zeros(len(points)), np.arange(len(points))
    _farthest_ends(order, parents, steps, below, farthest)

    # A branch starts wherever a point's farthest end is not its parent's.
    starts = order[(farthest[order] != farthest[parents[order]]) | (order == root)]
    ends, forks = farthest[starts], parents[starts]
    prominence = np.linalg.norm(points[ends] - points[forks], axis=1) + radii[ends] - radii[forks]
    prominence[starts == root] = np.inf
    ranked = np.argsort(-prominence, kind="stable")[:MAX_PATHS]
    trail = np.empty(len(points), np.int64)
    return [
        trail[: _walk(parents, end, trail)][::-1].copy()
        for end in ends[ranked[prominence[ranked] > stands_out]]
    ]


def _cheapest_tree(skeleton: Skeleton, volume: Volume, root: int) -> tuple[Ints, Ints]:
    """Each point's parent (the root is its own), and the points that the root reaches, parents first."""
    voxels = skeleton.voxels
    contact = np.where(volume.kinds.reshape(-1)[voxels] == SURFACE, _CONTACT_PRICE, 1)
    cost = np.zeros(volume.grid.shape, np.float32)
    cost.reshape(-1)[voxels] = contact / np.maximum(volume.depth.reshape(-1)[voxels], 1) ** 2
    distance = spread(cost, voxels[[root]]).distance[voxels]
    nearest = np.append(distance, np.inf)[skeleton.neighbours].argmin(axis=1)
    parents = skeleton.neighbours[np.arange(len(voxels)), nearest]
    parents[root] = root
    order = np.argsort(distance, kind="stable")
    return parents, order[np.isfinite(distance[order])]


@kernel("void(i8[::1], i8[::1], f8[::1], f8[::1], i8[::1])")
def _farthest_ends(order: Ints, parents: Ints, steps: Floats, below: Floats, farthest: Ints) -> None:
    for k in range(len(order) - 1, 0, -1):
        point, parent = order[k], parents[order[k]]
        if below[point] + steps[point] > below[parent]:
            below[parent], farthest[parent] = below[point] + steps[point], farthest[point]


@kernel("i8(i8[::1], i8, i8[::1])")
def _walk(parents: Ints, point: int, trail: Ints) -> int:
    trail[0], count = point, 1
    while parents[point] != point and count < len(trail):
        point = parents[point]
        trail[count] = point
        count += 1
    return count
