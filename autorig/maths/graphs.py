"""Grouping: connected components of a graph, and rows that are equal."""

import numpy as np

from autorig.maths.arrays import Ints
from autorig.maths.kernels import kernel


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Number the components of `count` nodes under the edges first-second, by their lowest node."""
    labels = np.arange(count, dtype=np.int32)
    _join(labels, np.ascontiguousarray(first, np.int32), np.ascontiguousarray(second, np.int32))
    return labels


def first_equal(keys: Ints) -> Ints:
    """For each of (N,) int64 keys, the index of the first that equals it. It takes linear time."""
    first = np.empty(len(keys), np.int32)
    _look_up(np.ascontiguousarray(keys, np.int64), np.full(2 << len(keys).bit_length(), -1, np.int32), first)
    return first


def number_equal(keys: Ints) -> tuple[Ints, Ints]:
    """Number the distinct keys in order of appearance. Returns each key's number, and each number's first."""
    first = first_equal(keys)
    is_first = first == np.arange(len(keys))
    return (np.cumsum(is_first) - 1)[first], np.flatnonzero(is_first)


def cell_keys(cells: Ints) -> Ints:
    """Pack (N, 3) lattice coordinates, each under 2**20 in size, into one key."""
    return (cells[:, 0] << 42) + (cells[:, 1] << 21) + cells[:, 2]


@kernel("void(i4[::1], i4[::1], i4[::1])")
def _join(parent: Ints, first: Ints, second: Ints) -> None:
    for edge in range(len(first)):
        a, b = first[edge], second[edge]
        while parent[a] != a:
            parent[a] = parent[parent[a]]
            a = parent[a]
        while parent[b] != b:
            parent[b] = parent[parent[b]]
            b = parent[b]
        parent[max(a, b)] = min(a, b)
    count = 0
    for node in range(len(parent)):  # a parent comes before its child, so it already holds their number
        if parent[node] == node:
            parent[node] = count
            count += 1
        else:
            parent[node] = parent[parent[node]]


@kernel("void(i8[::1], i4[::1], i4[::1])")
def _look_up(keys: Ints, table: Ints, first: Ints) -> None:
    last = len(table) - 1
    for index in range(len(keys)):
        mixed = (keys[index] ^ keys[index] >> 31) * 0x2545F4914F6CDD1D
        slot = (mixed ^ mixed >> 32) & last
        while table[slot] >= 0 and keys[table[slot]] != keys[index]:
            slot = (slot + 1) & last
        if table[slot] < 0:
            table[slot] = index
        first[index] = table[slot]
