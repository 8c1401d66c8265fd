"""A smaller stand-in for the surface, to solve the weights on. Its size follows the grid, not the mesh."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import group_sums, lengths
from autorig.maths.graphs import cell_keys, components, number_equal
from autorig.model.surface import Surface

# Bounds on an edge's cotangent weight, which is 0.58 between equilateral triangles. With no weight at or
# below zero, diffusion cannot overshoot, and a strand that has collapsed to a line still conducts.
_STIFFNESS = (0.03, 20.0)


@dataclass(frozen=True)
class Proxy:
    points: Floats  # (N, 3)
    areas: Floats  # (N,)
    shells: Ints  # (N,)
    cells: Floats  # (N,) the size of the cell that each node was gathered from
    edges: Ints  # (2, E) each edge once
    stiffness: Floats  # (E,)
    node_of: Ints  # (P,) for each point of the surface
    objects: Ints  # (S,) as in `Surface`


def make_proxy(surface: Surface, cells: Floats) -> Proxy:
    """Merge points that share a cell and are joined within it, so that things which only touch stay apart.

    cells: (P,) the cell size around each point.
    """
    keys = cell_keys(np.floor(np.clip(surface.points / cells[:, None], -1e5, 1e5)).astype(np.int64))
    first, second = surface.faces.ravel(), np.roll(surface.faces, 1, axis=1).ravel()
    together = keys[first] == keys[second]
    node_of = components(len(keys), first[together], second[together])
    count = int(node_of.max()) + 1
    points = group_sums(surface.points, node_of, count) / np.bincount(node_of)[:, None]
    member = np.empty(count, np.int64)
    member[node_of] = np.arange(len(node_of))

    faces = node_of[surface.faces[surface.areas > 0]]
    faces = faces[(faces[:, 0] != faces[:, 1]) | (faces[:, 1] != faces[:, 2])]
    edges, stiffness = _cotangent_edges(points, faces)
    areas = group_sums(surface.point_areas(), node_of, count)
    return Proxy(
        points, areas, surface.shells[member], cells[member], edges, stiffness, node_of, surface.objects
    )


def _cotangent_edges(points: Floats, faces: Ints) -> tuple[Ints, Floats]:
    corners = faces.T
    ahead, behind = np.roll(corners, -1, axis=0), np.roll(corners, 1, axis=0)
    sides = points.take(ahead, axis=0) - points.take(behind, axis=0)  # each is opposite its corner
    squares = np.einsum("kfi,kfi->kf", sides, sides)
    twice_area = lengths(np.cross(sides[0], sides[1]))
    halves = np.where(twice_area > 1e-14, (squares.sum(axis=0) - 2 * squares) / (4 * twice_area + 1e-30), 0)

    low, high = np.minimum(ahead, behind).ravel(), np.maximum(ahead, behind).ravel()
    real = low != high
    low, high = low[real], high[real]
    edge_of, firsts = number_equal((low.astype(np.int64) << 32) + high)
    stiffness = np.bincount(edge_of, halves.ravel()[real], len(firsts))
    return np.array([low[firsts], high[firsts]]), np.clip(stiffness, *_STIFFNESS)


def shrunk(proxy: Proxy, most: Floats) -> Floats:
    """Nodes moved inwards by up to `most`, the way that the surface curves, so that winding plays no part.

    Where two limbs touch, this takes each one's skin back into its own flesh.
    """
    first, second = np.concatenate([proxy.edges, proxy.edges[::-1]], axis=1)
    stiffness = np.tile(proxy.stiffness, 2)
    count = len(proxy.points)
    total = np.bincount(first, stiffness, count) + 1e-9
    columns = np.ascontiguousarray(proxy.points.T)
    for _ in range(6):
        for column in columns:
            column += (
                0.8
                * (np.bincount(first, stiffness * column[second], count) - column * (total - 1e-9))
                / total
            )
    shift = columns.T - proxy.points
    return proxy.points + shift * np.minimum(1, most / (lengths(shift) + 1e-12))[:, None]
