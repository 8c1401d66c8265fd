"""Coloured triangles that stand for voxels, curves and joints, in a picture or in a 3D file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from autorig.drawing.colours import Colour
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.rotations import bone_axes

_SIDES = 8  # of a stick or a ball


@dataclass(frozen=True)
class Solid:
    vertices: Floats  # (V, 3)
    faces: Ints  # (F, 3)
    colours: Floats  # (V, 3)


def plain(vertices: Floats, faces: Ints, colour: Colour) -> Solid:
    return Solid(vertices, faces, np.broadcast_to(np.array(colour, float), vertices.shape))


def joined(solids: Sequence[Solid]) -> Solid:
    firsts = np.cumsum([0, *(len(solid.vertices) for solid in solids[:-1])])
    return Solid(
        np.concatenate([solid.vertices for solid in solids]),
        np.concatenate([solid.faces + first for solid, first in zip(solids, firsts, strict=True)]),
        np.concatenate([solid.colours for solid in solids]),
    )


def cube_faces(solid: Mask) -> tuple[Floats, Ints, Ints]:
    """The outer faces of the voxels: corners in voxel units, triangles, and each corner's (V, 3) voxel."""
    padded, quads, owners = np.pad(solid, 1).astype(np.int8), [], []
    for axis in range(3):
        normal, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        ring = (np.array([-u - v, u - v, u + v, v - u]) + normal) / 2
        steps = np.diff(padded, axis=axis)
        leaving, entering = np.argwhere(steps == -1) - 1, np.argwhere(steps == 1) - 1
        quads += [leaving[:, None] + ring, entering[:, None] + ring[::-1]]
        owners += [leaving, entering + normal]
    corners = np.concatenate(quads).reshape(-1, 3)
    faces = np.arange(len(corners), dtype=np.int64).reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]]
    return corners, faces.reshape(-1, 3), np.concatenate(owners).repeat(4, axis=0)


def sticks(starts: Floats, ends: Floats, radius: float, colour: Colour) -> Solid:
    return _turned(starts, ends, [(0, 0), (0, radius), (1, radius), (1, 0)], colour)


def balls(centres: Floats, radius: float, colour: Colour) -> Solid:
    angles, up = np.linspace(0, np.pi, 7), np.array([0, radius, 0])
    profile = list(zip((1 - np.cos(angles)) / 2, radius * np.sin(angles), strict=True))
    return _turned(centres - up, centres + up, profile, colour)


def capsule(start: Floats, end: Floats, radius: float, colour: Colour) -> Solid:
    """start, end: (3,) its very tips."""
    angles, length = np.linspace(0, np.pi / 2, 5), np.linalg.norm(end - start)
    cap = list(zip(radius * (1 - np.cos(angles)) / length, radius * np.sin(angles), strict=True))
    return _turned(start[None], end[None], [*cap, *((1 - along, out) for along, out in cap[::-1])], colour)


def _turned(starts: Floats, ends: Floats, profile: list[tuple[float, float]], colour: Colour) -> Solid:
    """A profile of (share of the length, radius), turned about each of the (N, 3) lines."""
    along, radii = np.repeat(profile, _SIDES, axis=0).T
    angles = np.tile(np.arange(_SIDES) * 2 * np.pi / _SIDES, len(profile))
    around = np.stack([radii * np.sin(angles), 0 * angles, radii * np.cos(angles)])
    offsets = (bone_axes(ends - starts, [0, 0, 1]) @ around).transpose(0, 2, 1)
    vertices = starts[:, None] + along[:, None] * (ends - starts)[:, None] + offsets
    index = np.arange(len(starts) * len(along)).reshape(len(starts), len(profile), _SIDES)
    beside = np.roll(index, -1, axis=2)
    a, b, c, d = index[:, :-1], beside[:, :-1], beside[:, 1:], index[:, 1:]
    return plain(vertices.reshape(-1, 3), np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3), colour)
