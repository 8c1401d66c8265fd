"""Small operations on points, vectors and polylines."""

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.rotations import unit

LEFT, UP, FRONT = np.eye(3)
MIRROR = np.array([-1.0, 1.0, 1.0])


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def distance(a: Floats, b: Floats) -> float:
    return float(lengths(a - b))


def across(vectors: Floats, axis: Floats) -> Floats:
    """The part of each vector that is square to a unit axis."""
    return vectors - np.sum(vectors * axis, axis=-1, keepdims=True) * axis


def angle(a: Floats, b: Floats) -> Floats:
    """In degrees."""
    return np.degrees(np.arccos(np.clip(np.sum(unit(a) * unit(b), axis=-1), -1, 1)))


def bounds(points: Floats) -> tuple[Floats, Floats]:
    columns = np.ascontiguousarray(points.T)  # many times quicker than reducing down the rows
    return columns.min(axis=1), columns.max(axis=1)


def used_points(faces: Ints, count: int) -> Mask:
    used = np.zeros(count, bool)
    used[faces] = True
    return used


def group_bounds(points: Floats, groups: Ints, count: int) -> tuple[Floats, Floats]:
    """The (count, 3) lowest and highest corner of each group of points."""
    low, high = np.full((3, count), np.inf), np.full((3, count), -np.inf)
    for axis, column in enumerate(np.ascontiguousarray(points.T)):
        np.minimum.at(low[axis], groups, column)
        np.maximum.at(high[axis], groups, column)
    return low.T, high.T


def group_sums(values: Floats, groups: Ints, count: int) -> Floats:
    """The (count,) sums of (N,) values, or the (count, K) sums of (N, K)."""
    if values.ndim == 1:
        return np.asarray(np.bincount(groups, values, count), float)
    return np.stack([np.bincount(groups, column, count) for column in values.T], axis=1)


def ramp(value: Floats | float, zero: float, one: float) -> Floats:
    """0 at `zero`, 1 at `one`, linear between and level beyond. Either may be the larger."""
    return np.minimum(np.maximum((value - zero) / (one - zero), 0.0), 1.0)


def arc_lengths(curve: Floats) -> Floats:
    """The distance along an (N, 3) polyline to each of its points."""
    return np.concatenate([[0], np.cumsum(lengths(curve[1:] - curve[:-1]))])


def point_at(curve: Floats, where: Floats | float, scale: Floats | None = None) -> Floats:
    """Points on a polyline, by distance along it, or by any other increasing `scale` on its points."""
    scale = arc_lengths(curve) if scale is None else scale
    return np.stack([np.interp(where, scale, column) for column in curve.T], axis=-1)


def resample(curve: Floats, spacing: float) -> Floats:
    """The same polyline with at least three evenly spaced points."""
    arcs = arc_lengths(curve)
    return point_at(curve, np.linspace(0, arcs[-1], max(round(arcs[-1] / spacing), 2) + 1), arcs)


def smooth(values: Floats, passes: int) -> Floats:
    """Blur along the first axis. The two ends stay."""
    values = np.array(values, float)
    for _ in range(passes):
        values[1:-1] = (values[:-2] + values[1:-1] + values[2:]) / 3
    return values


def nearest_on_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """The closest point of each segment to each point. All three broadcast, as (..., 3)."""
    spans = ends - starts
    along = np.einsum("...i,...i->...", points - starts, spans) / np.maximum(lengths(spans) ** 2, 1e-24)
    return starts + np.clip(along, 0, 1)[..., None] * spans


def nearest_on_curve(point: Floats, curve: Floats) -> Floats:
    options = nearest_on_segments(point, curve[:-1], curve[1:])
    return options[lengths(options - point).argmin()]


def vertex_normals(positions: Floats, faces: Ints) -> Floats:
    """(V, 3) the sum of the faces' normals at each vertex, by area. They are not of unit length."""
    a, b, c = positions[faces.T]
    return group_sums(np.repeat(np.cross(b - a, c - a), 3, axis=0), faces.ravel(), len(positions))
