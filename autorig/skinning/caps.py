"""Close the rim of a cut with triangles."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from autorig.maths.arrays import Floats, Ints


def cap_faces(segments: Ints, places: Floats) -> Ints:
    """(C, 3) triangles that span each rim, wound as its (S, 2) segments run. An open rim gets a chord."""
    corners = places.tolist()
    faces = [face for rim in _rims(segments.tolist()) for face in _span(rim, corners)]
    return np.array(faces, int).reshape(-1, 3)


def _rims(segments: list[list[int]]) -> Iterator[list[int]]:
    """Walk the segments either way, since a scan's winding may be mixed, and let most of them decide."""
    links, forwards = defaultdict(list), set(map(tuple, segments))
    for a, b in segments:
        links[a].append(b)
        links[b].append(a)
    for start in sorted(links, key=lambda corner: len(links[corner]) % 2 == 0):  # loose ends first
        while links[start]:
            rim = [start]
            while links[rim[-1]] and (len(rim) == 1 or rim[-1] != start):
                rim.append(links[rim[-1]].pop())
                links[rim[-1]].remove(rim[-2])
            agree = sum(pair in forwards for pair in pairwise(rim))
            rim = rim if 2 * agree >= len(rim) - 1 else rim[::-1]
            yield rim[:-1] if rim[0] == rim[-1] else rim


def _span(rim: list[int], places: list[list[float]]) -> Iterator[tuple[int, int, int]]:
    """Clip the ear with the shortest chord, again and again. A long, narrow rim closes like a zip."""
    count = len(rim)
    before, after = [(k - 1) % count for k in range(count)], [(k + 1) % count for k in range(count)]

    def ear(k: int) -> tuple[float, int, int, int]:
        return math.dist(places[rim[before[k]]], places[rim[after[k]]]), k, before[k], after[k]

    ears = sorted(map(ear, range(count)))
    while count > 2:
        _, k, a, b = heapq.heappop(ears)
        if (before[k], after[k]) == (a, b):
            yield rim[a], rim[k], rim[b]
            after[a], before[b], before[k], count = b, a, -1, count - 1
            heapq.heappush(ears, ear(a))
            heapq.heappush(ears, ear(b))
