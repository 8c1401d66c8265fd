"""Shaded triangles to pixels, with a depth buffer."""

import math

import numpy as np

from autorig.maths.arrays import Bytes, Floats, Ints
from autorig.maths.kernels import kernel

_AMBIENT = 0.36
_WRAP = 0.45  # the light reaches a little way round the far side, which would otherwise be one flat shade
_LIGHT = (-0.4, -0.5, 0.76)  # towards the viewer's upper left; rows run downwards
_CREASE = 0.1  # the most that smoothing may change a face's light, so that hard edges stay hard
_SEAM = -1e-5  # rounding must not open a crack between two faces


def rasterise(pixels: Bytes, depths: Floats, corners: Floats, faces: Ints, colours: Floats) -> None:
    """Draw triangles over what is there, where they are nearer. Their winding does not matter.

    pixels: (H, W, 3) and depths: (H, W) float32, both changed in place. A greater depth is nearer.
    corners: (V, 3) column, row and depth, in pixels. colours: (V, 3) or (3,), from 0 to 255.
    """
    table = np.zeros((len(corners), 8), np.float32)  # place, colour, summed light, number of faces
    table[:, :3], table[:, 3:6] = corners, colours
    _draw(pixels, depths, table, np.require(faces, np.int32, ["C", "W"]), np.empty(len(faces), np.float32))


@kernel("void(u1[:, :, ::1], f4[:, ::1], f4[:, ::1], i4[:, ::1], f4[::1])")
def _draw(pixels: Bytes, depths: Floats, table: Floats, faces: Ints, lights: Floats) -> None:
    # Light each face on the side that is seen, and gather that at its corners.
    for face in range(len(lights)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ux, uy, uz = table[b, 0] - table[a, 0], table[b, 1] - table[a, 1], table[b, 2] - table[a, 2]
        vx, vy, vz = table[c, 0] - table[a, 0], table[c, 1] - table[a, 1], table[c, 2] - table[a, 2]
        nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        length = math.copysign(math.sqrt(nx * nx + ny * ny + nz * nz) + 1e-20, nz)
        facing = (nx * _LIGHT[0] + ny * _LIGHT[1] + nz * _LIGHT[2]) / length
        lights[face] = _AMBIENT + (1 - _AMBIENT) * max(facing + _WRAP, 0.0) / (1 + _WRAP)
        for k in range(3):
            table[faces[face, k], 6] += lights[face]
            table[faces[face, k], 7] += 1

    # Fill the pixels whose centres each face covers.
    for face in range(len(lights)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ax, ay, bx, by, cx, cy = table[a, 0], table[a, 1], table[b, 0], table[b, 1], table[c, 0], table[c, 1]
        scale = 1 / ((bx - ax) * (cy - ay) - (by - ay) * (cx - ax))
        left, right = max(int(min(ax, bx, cx) + 0.5), 0), min(int(max(ax, bx, cx) + 0.5), depths.shape[1])
        top, bottom = max(int(min(ay, by, cy) + 0.5), 0), min(int(max(ay, by, cy) + 0.5), depths.shape[0])
        la, lb, lc = table[a, 6] / table[a, 7], table[b, 6] / table[b, 7], table[c, 6] / table[c, 7]
        for row in range(top, bottom):
            for column in range(left, right):
                x, y = column + 0.5, row + 0.5
                u = ((bx - x) * (cy - y) - (by - y) * (cx - x)) * scale
                v = ((cx - x) * (ay - y) - (cy - y) * (ax - x)) * scale
                w = 1 - u - v
                depth = u * table[a, 2] + v * table[b, 2] + w * table[c, 2]
                if u > _SEAM and v > _SEAM and w > _SEAM and depth > depths[row, column]:
                    depths[row, column] = depth
                    light = min(max(u * la + v * lb + w * lc, lights[face] - _CREASE), lights[face] + _CREASE)
                    for k in range(3, 6):
                        pixels[row, column, k - 3] = light * (
                            u * table[a, k] + v * table[b, k] + w * table[c, k]
                        )
