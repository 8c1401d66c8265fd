"""Polygon meshes as most formats store them, and their triangles."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from autorig.formats.numbers import runs
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import group_sums

_CLIPPING_BUDGET = 2_000_000  # corner tests per mesh, about a second; polygons past it are fanned
_OVERBRIGHT = 2  # baked light may take a colour past white, but not this many times


class Layer(NamedTuple):
    """Values, such as normals, with indices of their own."""

    values: Floats  # (N, width)
    corners: Ints  # (C,) into the values; -1 where a corner has none


class Morph(NamedTuple):
    name: str
    vertices: Ints  # (N,) the ones that move
    offsets: Floats  # (N, 3)
    normal_offsets: Floats | None = None
    weight: float = 0.0


@dataclass(frozen=True)
class Polygons:
    """Layers go by their glTF attribute's name, with V running upwards and colours linear."""

    positions: Floats  # (V, 3)
    corners: Ints  # (C,) into the positions, polygon after polygon
    sizes: Ints  # (P,) corners per polygon
    layers: dict[str, Layer] = field(default_factory=dict)
    morphs: tuple[Morph, ...] = ()


def triangulate(polygons: Polygons) -> tuple[Ints, Ints]:
    """(F, 3) indices into `corners`, and (F,) the polygon of each. Concave polygons keep their outline."""
    sizes = polygons.sizes
    starts, counts = np.cumsum(sizes) - sizes, np.maximum(sizes - 2, 0)
    firsts, owners = np.cumsum(counts) - counts, np.repeat(np.arange(len(sizes)), counts)
    if sizes.max(initial=0) <= 3:
        return starts[owners, None] + np.arange(3), owners
    points = polygons.positions[polygons.corners]
    normals, reflex = _reflex_corners(points, starts, sizes)
    polygon_of = np.repeat(np.arange(len(sizes)), sizes)[reflex]
    hubs = np.zeros(len(sizes), int)  # a fan from its only reflex corner covers a polygon exactly
    hubs[polygon_of] = reflex - starts[polygon_of]
    steps = (np.arange(len(owners)) - firsts[owners])[:, None] * [0, 1, 1] + [0, 1, 2]
    triangles = starts[owners, None] + (steps + hubs[owners, None]) % sizes[owners, None]

    hard = np.flatnonzero((np.bincount(polygon_of, minlength=len(sizes)) > 1) & (sizes > 4))
    for polygon in hard[np.cumsum((sizes[hard] + 10.0) ** 2) <= _CLIPPING_BUDGET]:
        start, first = starts[polygon], firsts[polygon]
        ears = _clip_ears(points[start : start + sizes[polygon]], normals[polygon])
        triangles[first : first + counts[polygon]] = start + ears
    return triangles, owners


def strip_corners(sizes: Ints) -> Ints:
    """(F, 3) indices into the corners of strips that lie end to end, each triangle wound like the first."""
    counts = np.maximum(sizes - 2, 0)
    first, step = np.repeat(np.cumsum(sizes) - sizes, counts), runs(0 * counts, counts)
    return first[:, None] + np.stack([step, step + 1 + step % 2, step + 2 - step % 2], axis=1)


def fan_corners(sizes: Ints) -> Ints:
    """As `strip_corners`, for fans."""
    counts = np.maximum(sizes - 2, 0)
    first, step = np.repeat(np.cumsum(sizes) - sizes, counts), runs(0 * counts, counts)
    return first[:, None] + np.stack([step + 1, step + 2, 0 * step], axis=1)


def smooth_normals(polygons: Polygons, groups: Ints) -> Layer:
    """Normals that are shared within each of the (P,) smoothing groups. Group 0 is shaded flat."""
    sizes = polygons.sizes
    normals, _ = _reflex_corners(polygons.positions[polygons.corners], np.cumsum(sizes) - sizes, sizes)
    patches = np.where(groups > 0, groups, groups.max() + 1 + np.arange(len(sizes)))
    keys = np.repeat(patches, sizes) * len(polygons.positions) + polygons.corners
    shared = np.unique(keys, return_inverse=True)[1]
    sums = group_sums(np.repeat(normals, sizes, axis=0), shared, 0)
    return Layer(sums / np.linalg.norm(sums, axis=1, keepdims=True), shared)


def linear_colours(colours: Floats) -> Floats:
    """(N, 3 or 4) sRGB colours as glTF's linear ones. Alpha is only scaled.

    The files do not say whether white is 1, 255 or 65,535: it is the least of these that the values fit.
    """
    colours = np.nan_to_num(colours, posinf=0).astype(float)
    brightest = colours.max(initial=0)
    white = next((white for white in (1, 255) if brightest <= _OVERBRIGHT * white), 65535)
    colours = np.clip(colours / white, 0, 1)
    colours[:, :3] = from_srgb(colours[:, :3])
    return colours


def from_srgb(values: Floats) -> Floats:
    return np.where(values <= 0.04045, values / 12.92, ((values.clip(0) + 0.055) / 1.055) ** 2.4)


def _reflex_corners(points: Floats, starts: Ints, sizes: Ints) -> tuple[Floats, Ints]:
    """Each polygon's normal, and the corners that turn against it."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    following = np.arange(1, len(points) + 1)
    following[(starts + sizes - 1)[sizes > 0]] = starts[sizes > 0]
    edges = points[following] - points
    areas = np.cross(points - points[starts[owner]], edges)
    normals = np.stack([np.bincount(owner, column, len(sizes)) for column in areas.T], axis=1, dtype=float)
    turns = np.einsum("ci,ci->c", np.cross(edges, edges[following]), normals[owner])
    return normals, following[turns < 0]


def _clip_ears(points: Floats, normal: Floats) -> Ints:
    axis = int(np.abs(normal).argmax())
    flat = (points[:, (axis + 1) % 3] + 1j * np.sign(normal[axis]) * points[:, (axis + 2) % 3]).tolist()

    def side(a: int, b: int, c: int) -> float:
        return ((flat[b] - flat[a]).conjugate() * (flat[c] - flat[a])).imag

    def is_ear(a: int, b: int, c: int) -> bool:
        others = (p for p in ring if flat[p] not in (flat[a], flat[b], flat[c]))
        return side(a, b, c) > 0 and not any(
            side(a, b, p) >= 0 and side(b, c, p) >= 0 and side(c, a, p) >= 0 for p in others
        )

    ring, ears, misses = list(range(len(flat))), [], 0
    patience = 4 * len(ring)  # a polygon that crosses itself may have no ears
    while len(ring) > 3 and misses < patience:
        if is_ear(*ring[:3]):
            ears.append(ring[:3])
            del ring[1]
        else:
            misses += 1
        ring.append(ring.pop(0))
    return np.array(ears + [[ring[0], *ring[i : i + 2]] for i in range(1, len(ring) - 1)])
