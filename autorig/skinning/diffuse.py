"""Smooth one-joint-per-node ownership into weights, and carry them from the proxy to the surface."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import group_sums
from autorig.maths.kernels import kernel
from autorig.model.rig import MAX_INFLUENCES
from autorig.model.surface import Surface
from autorig.skinning.proxy import Proxy

_REACH = 1.8  # cells: a point takes its weights from the nodes within this
_SWEEPS = 40
_OVER_RELAXATION = 1.6
NEGLIGIBLE = 0.004  # under one step of an 8-bit weight


@dataclass(frozen=True)
class Neighbours:
    """A graph by rows: node n's neighbours are `nodes[starts[n]:starts[n + 1]]`."""

    starts: Ints
    nodes: Ints
    stiffness: Floats

    @staticmethod
    def of(count: int, edges: Ints, stiffness: Floats) -> "Neighbours":
        rows, columns = np.concatenate([edges, edges[::-1]], axis=1)
        order = np.sort((rows.astype(np.int64) << 32) + np.arange(len(rows))) & 0xFFFFFFFF
        starts = np.append(0, np.cumsum(np.bincount(rows, minlength=count)))
        return Neighbours(
            starts, columns[order].astype(np.int32), np.tile(stiffness, 2)[order].astype(np.float32)
        )


def diffuse(graph: Neighbours, wanted: Floats, heat: Floats) -> Floats:
    """Bone heat (Baran and Popovic, 2007): solve (L + H) w = H p for all joints at once.

    wanted: (N, J) float32, how the joints warm each node.  heat: (N,) how strongly, as area over
    distance squared.
    It relaxes from the unsmoothed answer, so it cannot fail on loose or crossing parts. Returns (N, J).
    """
    weights, scratch = wanted.copy(), np.empty(wanted.shape[1], np.float32)
    _relax(graph.starts, graph.nodes, graph.stiffness, wanted, heat + 1e-9, weights, scratch)
    return weights


def fields(surface: Surface, proxy: Proxy, labels: Ints, count: int, width: float) -> Floats:
    """The (N,) labels of a proxy's nodes as (P, count) shares on the surface, blurred over this width."""
    graph = Neighbours.of(len(labels), proxy.edges, proxy.stiffness)
    blurred = diffuse(graph, np.eye(count, dtype=np.float32)[labels], proxy.areas / width**2)
    own, shares = carry_over(graph, proxy, blurred, surface.points, NEGLIGIBLE)
    slots = own + count * np.arange(len(own))[:, None]
    return group_sums(shares.ravel(), slots.ravel(), len(own) * count).reshape(-1, count)


def carry_over(
    graph: Neighbours, proxy: Proxy, weights: Floats, points: Floats, least: float
) -> tuple[Ints, Floats]:
    """Blend each point's weights from its node and its near neighbours; keep the top four, less `least`."""
    top_joints = np.zeros((len(points), MAX_INFLUENCES + 1), np.int64)
    top = np.zeros(top_joints.shape, np.float32)
    places = np.column_stack([proxy.points, _REACH * proxy.cells])
    scratch = np.empty(weights.shape[1], np.float32)
    _blend(
        graph.starts,
        graph.nodes,
        places,
        weights,
        np.ascontiguousarray(points),
        proxy.node_of,
        top_joints,
        top,
        scratch,
    )
    return faded(top_joints, top, least)


def faded(joints: Ints, weights: Floats, least: float) -> tuple[Ints, Floats]:
    """Four of each point's five heaviest joints, with weights that add up to 1.

    The fifth weight, or the share `least`, is taken from all. So a joint fades out before it is dropped,
    and the cut leaves no crease.
    """
    cut = np.maximum(weights[:, -1:], least * weights.sum(axis=1, keepdims=True))
    kept = np.maximum(weights[:, :-1] - cut, 0)
    kept[:, 0] += 1e-12
    return joints[:, :MAX_INFLUENCES] * (kept > 0), kept / kept.sum(axis=1, keepdims=True)


@kernel("void(i8[::1], i4[::1], f4[::1], f4[:, ::1], f8[::1], f4[:, ::1], f4[::1])")
def _relax(
    starts: Ints, nodes: Ints, stiffness: Floats, wanted: Floats, heat: Floats, weights: Floats, pull: Floats
) -> None:
    count, stay, floor = len(pull), np.float32(1 - _OVER_RELAXATION), np.float32(1e-12)
    for _ in range(_SWEEPS):
        for node in range(len(heat)):
            total = warmth = np.float32(heat[node])
            for j in range(count):
                pull[j] = warmth * wanted[node, j]
            for k in range(starts[node], starts[node + 1]):
                other, share = np.uint64(nodes[k]), stiffness[k]
                total += share
                for j in range(count):
                    pull[j] += share * weights[other, j]
            step = np.float32(_OVER_RELAXATION / total)
            for j in range(count):
                weights[node, j] = max(stay * weights[node, j] + step * pull[j], floor)  # no slow subnormals


@kernel(
    "void(i8[::1], i4[::1], f8[:, ::1], f4[:, ::1], f8[:, ::1], i4[::1], i8[:, ::1], f4[:, ::1], f4[::1])"
)
def _blend(
    starts: Ints,
    nodes: Ints,
    places: Floats,
    weights: Floats,
    points: Floats,
    node_of: Ints,
    top_joints: Ints,
    top: Floats,
    mixed: Floats,
) -> None:
    for p in range(len(points)):
        own = node_of[p]
        for j in range(len(mixed)):
            mixed[j] = 0
        for k in range(starts[own] - 1, starts[own + 1]):
            node = nodes[k] if k >= starts[own] else own
            x, y, z = (
                points[p, 0] - places[node, 0],
                points[p, 1] - places[node, 1],
                points[p, 2] - places[node, 2],
            )
            away = (x * x + y * y + z * z) ** 0.5 / places[own, 3]
            share = np.float32(max(1 - away, 1e-3 if node == own else 0.0) ** 2 / (away + 0.05))
            for j in range(len(mixed)):
                mixed[j] += share * weights[node, j]
        for j in range(len(mixed)):  # an insertion sort that keeps the heaviest
            slot = MAX_INFLUENCES
            if mixed[j] > top[p, slot]:
                while slot > 0 and mixed[j] > top[p, slot - 1]:
                    top[p, slot], top_joints[p, slot] = top[p, slot - 1], top_joints[p, slot - 1]
                    slot -= 1
                top[p, slot], top_joints[p, slot] = mixed[j], j
