"""Exact signed distances to triangles, which may be open, wound either way, or in overlapping pieces.

Such a mesh has no inside of its own, so a point is judged from a place nearby that is known to be outside.
If the way there crosses the surface once, the point is inside. If it crosses more often, it may have cut a
corner or met a second skin, and the point is inside only if it sees the surface all round.
"""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.maths.kernels import kernel, subroutine

_LEAF = 4  # triangles, at most
_DEEPEST = 64
_HAIR = 1e-9  # metres: two crossings this close are one, on a shared edge or a double-sided face
# The six axis directions, skewed to miss the edges of square meshes.
_VIEWS = np.concatenate([sign * (np.eye(3) + 0.013 * np.sin(np.arange(9)).reshape(3, 3)) for sign in (1, -1)])

_Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Tree:
    """A complete binary tree of boxes. Node n has the children 2n and 2n + 1, and the root is node 1."""

    boxes: Floats  # (2 L, 2, 3) low and high corners
    triangles: Floats  # (L K, 3, 3) K for each of the L leaves; some are repeated to fill up

    def distances(self, points: Floats, outside: Floats | None = None) -> tuple[Floats, Floats]:
        """The (N,) distances of (N, 3) points, negative inside, and the (N, 3) unit directions outwards.

        outside: (N, 3) a place near each point that is known to be outside; by default the point itself.
        """
        distances, normals = np.empty(len(points)), np.empty((len(points), 3))
        pairs = np.stack([points, points if outside is None else outside], axis=1)
        _measure(pairs, self.boxes, self.triangles, distances, normals)
        return distances, normals

    def box_distances(self, points: Floats) -> Floats:
        """(N,) to the box round it all: quick, and never more than the distance of a point outside."""
        low, high = self.boxes[1]
        return lengths(np.maximum(np.maximum(low - points, points - high), 0))


def build_tree(triangles: Floats) -> Tree:
    """triangles: (F, 3, 3) corners."""
    levels = int(np.ceil(np.log2(max(len(triangles) / _LEAF, 1))))
    leaves = 1 << levels
    order = np.linspace(0, len(triangles), -(-len(triangles) // leaves) * leaves, endpoint=False).astype(int)
    centres = (triangles.min(axis=1) + triangles.max(axis=1)) / 2
    for level in range(levels):
        groups = order.reshape(1 << level, -1)
        widest = np.ptp(centres[groups], axis=1).argmax(axis=1)
        ranks = centres[groups, widest[:, None]].argsort(axis=1, kind="stable")
        order = np.take_along_axis(groups, ranks, axis=1).ravel()
    triangles = np.ascontiguousarray(triangles[order])
    boxes = np.zeros((2 * leaves, 2, 3))
    corners = triangles.reshape(leaves, -1, 3)
    for level in range(levels, -1, -1):
        boxes[1 << level : 2 << level] = own = np.stack([corners.min(axis=1), corners.max(axis=1)], axis=1)
        corners = own.reshape(max(len(own) // 2, 1), -1, 3)
    return Tree(boxes, triangles)


@subroutine
def _minus(a: _Vector, b: _Vector) -> _Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@subroutine
def _times(a: _Vector, factor: float) -> _Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@subroutine
def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subroutine
def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@subroutine
def _seen(corners: Floats, row: int, corner: int, point: _Vector) -> _Vector:
    """A corner of a triangle or a box, as seen from the point."""
    return _minus((corners[row, corner, 0], corners[row, corner, 1], corners[row, corner, 2]), point)


@subroutine
def _nearest_on_triangle(a: _Vector, b: _Vector, c: _Vector) -> _Vector:
    """To the origin."""
    normal = _cross(_minus(b, a), _minus(c, a))
    best, least, over = a, np.inf, _dot(normal, normal) > 0
    for _ in range(3):
        if _dot(_cross(a, b), normal) <= 0:
            side = _minus(a, b)
            share = min(max(_dot(a, side) / max(_dot(side, side), 1e-300), 0.0), 1.0)
            near, over = _minus(a, _times(side, share)), False
            if _dot(near, near) < least:
                best, least = near, _dot(near, near)
        a, b, c = b, c, a
    return _times(normal, _dot(a, normal) / _dot(normal, normal)) if over else best


@subroutine
def _box_gap(boxes: Floats, node: int, point: _Vector) -> float:
    """Squared."""
    low, high = _seen(boxes, node, 0, point), _seen(boxes, node, 1, point)
    gap = max(low[0], -high[0], 0.0), max(low[1], -high[1], 0.0), max(low[2], -high[2], 0.0)
    return _dot(gap, gap)


@subroutine
def _nearest(point: _Vector, boxes: Floats, triangles: Floats, stack: Ints) -> _Vector:
    """The way from the point to the surface."""
    leaves = len(boxes) // 2
    each, best, least = len(triangles) // leaves, (0.0, 0.0, 0.0), np.inf
    stack[0], top = 1, 1
    while top:
        top -= 1
        node = stack[top]
        if _box_gap(boxes, node, point) >= least:
            continue
        if node < leaves:
            nearer = int(_box_gap(boxes, 2 * node + 1, point) < _box_gap(boxes, 2 * node, point))
            stack[top], stack[top + 1], top = 2 * node + 1 - nearer, 2 * node + nearer, top + 2
            continue
        for k in range((node - leaves) * each, (node - leaves + 1) * each):
            a, b, c = (
                _seen(triangles, k, 0, point),
                _seen(triangles, k, 1, point),
                _seen(triangles, k, 2, point),
            )
            near = _nearest_on_triangle(a, b, c)
            if _dot(near, near) < least:
                best, least = near, _dot(near, near)
    return best


@subroutine
def _hits(point: _Vector, ray: _Vector, reach: float, boxes: Floats, triangles: Floats, stack: Ints) -> float:
    """How far apart, in lengths of the ray, its first and last hit within `reach` are; negative for none."""
    leaves = len(boxes) // 2
    each, first, last = len(triangles) // leaves, np.inf, 0.0
    stack[0], top = 1, 1
    while top:
        top -= 1
        node = stack[top]
        low, high, enter, leave = _seen(boxes, node, 0, point), _seen(boxes, node, 1, point), 0.0, reach
        for i in range(3):
            one, other = (low[i] - _HAIR) / (ray[i] + 1e-30), (high[i] + _HAIR) / (ray[i] + 1e-30)
            enter, leave = max(enter, min(one, other)), min(leave, max(one, other))
        if enter > leave:
            continue
        if node < leaves:
            stack[top], stack[top + 1], top = 2 * node, 2 * node + 1, top + 2
            continue
        for k in range((node - leaves) * each, (node - leaves + 1) * each):
            a, b, c = (
                _seen(triangles, k, 0, point),
                _seen(triangles, k, 1, point),
                _seen(triangles, k, 2, point),
            )
            u, v, w = _dot(_cross(a, b), ray), _dot(_cross(b, c), ray), _dot(_cross(c, a), ray)
            at = _dot(_cross(a, b), c) / (u + v + w)
            if (min(u, v, w) >= 0 or max(u, v, w) <= 0) and 0 < at < reach:
                first, last = min(first, at), max(last, at)
    return last - first


@kernel("void(f8[:, :, ::1], f8[:, :, ::1], f8[:, :, ::1], f8[::1], f8[:, ::1])")
def _measure(pairs: Floats, boxes: Floats, triangles: Floats, distances: Floats, normals: Floats) -> None:
    stack = np.empty(_DEEPEST, np.int64)
    for k in range(len(pairs)):
        point = pairs[k, 0, 0], pairs[k, 0, 1], pairs[k, 0, 2]
        way, back = _nearest(point, boxes, triangles, stack), _seen(pairs, k, 1, point)
        distance, apart = max(np.sqrt(_dot(way, way)), 1e-300), np.sqrt(_dot(back, back))
        spread = apart * _hits(point, back, 1.0, boxes, triangles, stack) if apart > distance else -1.0
        inside = spread >= 0
        if spread > _HAIR:
            for view in range(len(_VIEWS)):
                ray = _VIEWS[view, 0], _VIEWS[view, 1], _VIEWS[view, 2]
                inside = inside and _hits(point, ray, np.inf, boxes, triangles, stack) >= 0
        distances[k] = -distance if inside else distance
        for i in range(3):
            normals[k, i] = -way[i] / distances[k]
