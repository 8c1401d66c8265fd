"""Rotations, batched over any leading axes. Matrices act on columns; quaternions are glTF's (x, y, z, w)."""

import numpy as np
from numpy.typing import ArrayLike

from autorig.maths.arrays import Floats

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


def unit(vectors: ArrayLike) -> Floats:
    """(..., N) vectors at length 1. A zero vector stays zero."""
    values = np.asarray(vectors, float)
    length = np.sqrt(np.einsum("...i,...i->...", values, values))[..., None]
    return values / np.where(length > 0, length, 1)


def cross(first: ArrayLike, second: ArrayLike) -> Floats:
    """As `np.cross` of (..., 3) vectors, which takes several times as long on the few that a rig has."""
    a, b = np.asarray(first, float), np.asarray(second, float)
    return a.take(_NEXT, -1) * b.take(_LAST, -1) - a.take(_LAST, -1) * b.take(_NEXT, -1)


def to_matrix(quaternions: ArrayLike) -> Floats:
    """(..., 4) quaternions of any length as (..., 3, 3) matrices."""
    x, y, z, w = np.moveaxis(unit(quaternions), -1, 0)
    entries = [
        *(1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)),
        *(2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)),
        *(2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)),
    ]
    return np.stack(entries, axis=-1).reshape(*np.shape(x), 3, 3)


def to_quaternion(matrices: ArrayLike) -> Floats:
    """(..., 3, 3) rotations as (..., 4) unit quaternions with w >= 0."""
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(np.asarray(matrices, float), (-2, -1), (0, 1))
    # Row k is the quaternion times four times its own k-th part, so the largest row is the most exact.
    entries = [
        *(1 + a - e - i, b + d, c + g, h - f),
        *(b + d, 1 - a + e - i, f + h, c - g),
        *(c + g, f + h, 1 - a - e + i, d - b),
        *(h - f, c - g, d - b, 1 + a + e + i),
    ]
    rows = np.stack(entries, axis=-1).reshape(*np.shape(a), 4, 4)
    best = np.einsum("...ii->...i", rows).argmax(axis=-1)
    quaternions = unit(np.take_along_axis(rows, best[..., None, None], axis=-2)[..., 0, :])
    return np.where(quaternions[..., 3:] < 0, -quaternions, quaternions)


def from_rotation_vector(vectors: ArrayLike) -> Floats:
    """(..., 3, 3) turns about (..., 3) vectors, each by its length in radians."""
    half = np.asarray(vectors, float) / 2
    angle = np.linalg.norm(half, axis=-1, keepdims=True)
    return to_matrix(np.concatenate([half * np.sinc(angle / np.pi), np.cos(angle)], axis=-1))


def to_rotation_vector(matrices: ArrayLike) -> Floats:
    """(..., 3, 3) rotations as (..., 3) axes, each as long as its angle (0 to pi)."""
    quaternions = to_quaternion(matrices)
    sine = np.linalg.norm(quaternions[..., :3], axis=-1, keepdims=True)
    return unit(quaternions[..., :3]) * 2 * np.arctan2(sine, quaternions[..., 3:])


def axis_angle(axes: ArrayLike, radians: ArrayLike) -> Floats:
    """(..., 3, 3) right-handed turns about (..., 3) axes of any length by (...) angles."""
    return from_rotation_vector(unit(axes) * np.asarray(radians, float)[..., None])


def shortest_arc(start: ArrayLike, end: ArrayLike) -> Floats:
    """The smallest (..., 3, 3) turns that carry the directions `start` onto `end`, both (..., 3)."""
    a, b = np.broadcast_arrays(unit(start), unit(end))
    halfway = a + b
    opposite = (np.linalg.norm(halfway, axis=-1, keepdims=True) < 1e-8) & a.any(axis=-1, keepdims=True)
    halfway = unit(np.where(opposite, perpendicular(a), halfway))
    cosine = np.sum(a * halfway, axis=-1, keepdims=True)
    return to_matrix(np.concatenate([cross(a, halfway), cosine], axis=-1))


def perpendicular(vectors: ArrayLike) -> Floats:
    """Some unit vector at a right angle to each of the (..., 3) vectors."""
    values = np.asarray(vectors, float)
    return unit(cross(values, np.eye(3)[np.abs(values).argmin(axis=-1)]))


def bone_axes(along: ArrayLike, towards: ArrayLike) -> Floats:
    """(..., 3, 3) axes as columns: +Y is `along`, and +Z is as near to `towards` as it can be."""
    x = cross(y := unit(along), unit(towards))
    if (parallel := np.abs(x).sum(axis=-1, keepdims=True) < 1e-8).any():
        x = np.where(parallel, perpendicular(y), x)
    x = unit(x)
    return np.stack([x, np.broadcast_to(y, x.shape), cross(x, y)], axis=-1)


def multiply(first: ArrayLike, second: ArrayLike) -> Floats:
    """The product of (..., 4) quaternions: the turn `second`, followed by `first`."""
    a, b = np.asarray(first, float), np.asarray(second, float)
    vector = a[..., 3:] * b[..., :3] + b[..., 3:] * a[..., :3] + cross(a[..., :3], b[..., :3])
    scalar = a[..., 3:] * b[..., 3:] - np.sum(a[..., :3] * b[..., :3], axis=-1, keepdims=True)
    return np.concatenate([vector, scalar], axis=-1)


def slerp(start: ArrayLike, end: ArrayLike, share: ArrayLike) -> Floats:
    """The (..., 4) quaternions a (...) `share` of the shorter way from `start` to `end`."""
    a, b, t = unit(start), unit(end), np.asarray(share, float)[..., None]
    cosine = np.sum(a * b, axis=-1, keepdims=True)
    angle = np.arccos(np.minimum(np.abs(cosine), 1)) / np.pi
    return unit(a * (1 - t) * np.sinc((1 - t) * angle) + np.where(cosine < 0, -b, b) * t * np.sinc(t * angle))


def affine(linear: ArrayLike, shift: ArrayLike) -> Floats:
    """(..., 4, 4) transforms from (..., 3, 3) matrices and (..., 3) shifts."""
    out = np.zeros((*np.broadcast_shapes(np.shape(linear)[:-2], np.shape(shift)[:-1]), 4, 4))
    out[..., :3, :3], out[..., :3, 3], out[..., 3, 3] = linear, shift, 1
    return out


def carry(transforms: Floats, points: Floats) -> Floats:
    """(..., 3) points under one (4, 4) transform, or under one each."""
    if transforms.ndim == 2:
        return points @ transforms[:3, :3].T + transforms[:3, 3]
    return np.einsum("...ij,...j->...i", transforms[..., :3, :3], points) + transforms[..., :3, 3]


def _axis_turns() -> Floats:
    axes = np.vstack([np.eye(3), -np.eye(3)])
    pairs = [(up, front) for up in axes[[1, 2, 0, 4, 5, 3]] for front in axes[[2, 0, 1, 5, 3, 4]]]
    return np.array([[cross(up, front), up, front] for up, front in pairs if not up @ front]) + 0.0


AXIS_TURNS = _axis_turns()  # (24, 3, 3) the turns that keep the axes; the first four are about Y, from none


def nearest_axis_turn(turn: Floats) -> Floats:
    """The one of `AXIS_TURNS` that is most like a (3, 3) turn."""
    return AXIS_TURNS[np.einsum("kij,ij->k", AXIS_TURNS, turn).argmax()]
