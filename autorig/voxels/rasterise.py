"""Draw triangles into a grid."""

import math

import numpy as np

from autorig.maths.arrays import Bytes, Floats, Ints
from autorig.maths.geometry import lengths
from autorig.maths.kernels import kernel, subroutine
from autorig.maths.rotations import cross
from autorig.model.errors import Unfit
from autorig.model.limits import MAX_VOXELS_DRAWN
from autorig.voxels.grid import BORDER, SURFACE, Grid

# Widens a scan line, in voxels, so that rounding cannot slip it between two triangles that share an edge.
_OVERLAP = 1e-6


def rasterise(vertices: Floats, faces: Ints, grid: Grid) -> Bytes:
    """Mark the voxels that triangles pass through as SURFACE. What lies outside is pressed onto the grid.

    Edges are integer midpoint lines, which keep the thinnest strand in one piece. Scan lines between the
    edges then mark every place where the triangle cuts a line of voxel centres, along all three axes. A
    step from one centre to the next cannot cross the mesh unmarked, so there are no pinholes.
    """
    points = np.clip((vertices - grid.origin) / grid.pitch, BORDER, np.array(grid.shape) - 1.0 - BORDER)
    if _voxels_drawn(points, faces) > MAX_VOXELS_DRAWN:
        raise Unfit(
            "its triangles overlap each other hundreds of times over",
            "remove the repeated geometry, or lower --resolution",
        )
    kinds = np.zeros(grid.shape, np.uint8)
    strides = np.array(kinds.strides, np.int64)
    _draw(np.ascontiguousarray(points), np.ascontiguousarray(faces, np.int32), strides, kinds.reshape(-1))
    return kinds


def _voxels_drawn(points: Floats, faces: Ints) -> float:
    """The triangles' area and perimeter in voxels, estimated from a sample."""
    step = len(faces) // 500 + 1
    corners = points[faces[::step]]
    sides = corners - corners[:, [1, 2, 0]]
    return step * float(lengths(cross(sides[:, 0], sides[:, 1])).sum() / 2 + lengths(sides).sum())


@subroutine
def _midpoint_line(points: Floats, start: int, end: int, strides: Ints, kinds: Bytes) -> None:
    x, y, z = int(points[start, 0] + 0.5), int(points[start, 1] + 0.5), int(points[start, 2] + 0.5)
    dx, dy, dz = int(points[end, 0] + 0.5) - x, int(points[end, 1] + 0.5) - y, int(points[end, 2] + 0.5) - z
    if (dx if dx else dy if dy else dz) < 0:  # the same line from either end, whatever the winding
        x, y, z, dx, dy, dz = x + dx, y + dy, z + dz, -dx, -dy, -dz
    at = x * strides[0] + y * strides[1] + z
    step_x = strides[0] if dx > 0 else -strides[0]
    step_y = strides[1] if dy > 0 else -strides[1]
    step_z = 1 if dz > 0 else -1
    dx, dy, dz = abs(dx), abs(dy), abs(dz)
    steps = max(dx, max(dy, dz))
    error_x = error_y = error_z = -steps
    kinds[at] = SURFACE
    for _ in range(steps):
        error_x, error_y, error_z = error_x + 2 * dx, error_y + 2 * dy, error_z + 2 * dz
        if error_x > 0:
            at, error_x = at + step_x, error_x - 2 * steps
        if error_y > 0:
            at, error_y = at + step_y, error_y - 2 * steps
        if error_z > 0:
            at, error_z = at + step_z, error_z - 2 * steps
        kinds[at] = SURFACE


@subroutine
def _between_lines(points: Floats, a: int, b: int, c: int, axis: int) -> bool:
    """Whether a triangle spans no voxel centre along an axis, as most of a dense mesh's do."""
    p, q, r = points[a, axis], points[b, axis], points[c, axis]
    return int(min(p, min(q, r)) - _OVERLAP) == int(max(p, max(q, r)) + _OVERLAP)


@subroutine
def _scan_lines(points: Floats, a: int, b: int, c: int, w: int, strides: Ints, kinds: Bytes) -> None:
    """Cover triangle abc as seen along axis w, row by row."""
    u, v = (w + 1) % 3, (w + 2) % 3
    if _between_lines(points, a, b, c, u) or _between_lines(points, a, b, c, v):
        return
    if points[a, u] > points[b, u]:
        a, b = b, a
    if points[b, u] > points[c, u]:
        b, c = c, b
    if points[a, u] > points[b, u]:
        a, b = b, a
    for row in range(math.ceil(points[a, u] - _OVERLAP), math.floor(points[c, u] + _OVERLAP) + 1):
        p, q = (a, b) if row < points[b, u] else (b, c)
        s = min(max((row - points[a, u]) / (points[c, u] - points[a, u] + 1e-30), 0.0), 1.0)
        t = min(max((row - points[p, u]) / (points[q, u] - points[p, u] + 1e-30), 0.0), 1.0)
        v0, w0 = (1 - s) * points[a, v] + s * points[c, v], (1 - s) * points[a, w] + s * points[c, w]
        v1, w1 = (1 - t) * points[p, v] + t * points[q, v], (1 - t) * points[p, w] + t * points[q, w]
        for column in range(math.ceil(min(v0, v1) - _OVERLAP), math.floor(max(v0, v1) + _OVERLAP) + 1):
            along = min(max((column - v0) / (v1 - v0 + 1e-30), 0.0), 1.0)
            layer = int(w0 + along * (w1 - w0) + 0.5)
            kinds[row * strides[u] + column * strides[v] + layer * strides[w]] = SURFACE


@kernel("void(f8[:, ::1], i4[:, ::1], i8[::1], u1[::1])")
def _draw(points: Floats, faces: Ints, strides: Ints, kinds: Bytes) -> None:
    for face in range(len(faces)):
        for k in range(3):
            a, b = faces[face, k], faces[face, (k + 1) % 3]
            _midpoint_line(points, a, b, strides, kinds)
            _scan_lines(points, faces[face, 0], faces[face, 1], faces[face, 2], k, strides, kinds)
