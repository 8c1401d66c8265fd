"""Tie each layer to what it covers, so that both get the same weights."""

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import ramp
from autorig.maths.kernels import kernel
from autorig.maths.rotations import unit
from autorig.model.surface import Surface
from autorig.voxels.grid import Volume, face_steps

# Of the height.
_TIGHT, _LOOSE = 0.012, 0.024  # a layer within the first moves as one with the skin; past the second, freely
_ITSELF = 1e-4  # a ray starts this far in
_CELL = 0.012
_FARTHEST = 1.5  # from the body's middle; the search's grid ends here
_CORNERS = 2 * np.indices((2, 2, 2)).reshape(3, -1).T - 1
_SAMPLES = 4  # along a ray, half a cell apart


def layer_links(surface: Surface, node_of: Ints, volume: Volume, bends: Mask) -> tuple[Ints, Floats]:
    """The (2, L) pairs of a proxy's nodes that lie one over the other, and how closely, up to 1.

    A point of each node looks into the solid, and may meet another shell or a fold of its own.
    bends: (N,) the nodes that take part.
    """
    members = np.empty(len(bends), int)
    members[node_of] = np.arange(len(node_of))
    faces, points = surface.faces[bends[node_of[surface.faces[:, 0]]] & (surface.areas > 0)], members[bends]
    if not len(faces):
        return np.empty((2, 0), int), np.empty(0)
    hit, spots = _innermost(surface.points, faces, points, _inwards(volume, surface.points[points]))
    u, v, gaps = spots[hit >= 0].T
    ties = np.column_stack([1 - u - v, u, v]) * ramp(gaps, _LOOSE, _TIGHT)[:, None]
    links = node_of[np.array([points[hit >= 0].repeat(3), faces[hit[hit >= 0]].ravel()])]
    return links[:, links[0] != links[1]], ties.ravel()[links[0] != links[1]]


def _inwards(volume: Volume, places: Floats) -> Floats:
    """The way in which the solid gets deeper, which a thin rim or a wrinkle does not disturb."""
    corners = volume.grid.flat(places)[:, None] + _CORNERS @ face_steps(volume.grid.shape)[:2:-1]
    return unit(volume.depth.take(corners, mode="clip") @ _CORNERS.astype(np.float32))


def _innermost(places: Floats, faces: Ints, points: Ints, ways: Floats) -> tuple[Ints, Floats]:
    """The last face that a short ray from each point meets, or -1; and (N, 3) its (u, v, distance) there."""
    cells = np.clip(places, -_FARTHEST, _FARTHEST) / _CELL
    cells -= cells[points].min(axis=0) - (_LOOSE / _CELL + 1)
    shape = (cells[points].max(axis=0) + _LOOSE / _CELL + 2).astype(np.int64)
    rays = np.column_stack([cells[points], ways, np.full(len(ways), _LOOSE / _CELL)])
    hit, spots = np.full(len(points), -1), np.zeros((len(points), 3))
    heads, links = np.full(shape, -1, np.int32), np.empty(_SAMPLES * len(points), np.int32)
    _cast(cells, np.ascontiguousarray(faces, np.int32), rays, heads, links, hit, spots)
    return hit, spots * (1, 1, _CELL)


@kernel("void(f8[:, ::1], i4[:, ::1], f8[:, ::1], i4[:, :, ::1], i4[::1], i8[::1], f8[:, ::1])")
def _cast(
    places: Floats, faces: Ints, rays: Floats, heads: Ints, links: Ints, hit: Ints, spots: Floats
) -> None:
    """Lengths are in cells. Each ray is listed in the cells that it passes."""
    for ray in range(len(rays)):
        for k in range(_SAMPLES):
            t = rays[ray, 6] * (k + 0.2) / _SAMPLES
            x, y, z = (
                int(rays[ray, 0] + t * rays[ray, 3]),
                int(rays[ray, 1] + t * rays[ray, 4]),
                int(rays[ray, 2] + t * rays[ray, 5]),
            )
            if heads[x, y, z] < _SAMPLES * ray:
                links[_SAMPLES * ray + k], heads[x, y, z] = heads[x, y, z], _SAMPLES * ray + k
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ax, ay, az = places[a, 0], places[a, 1], places[a, 2]
        ux, uy, uz = places[b, 0] - ax, places[b, 1] - ay, places[b, 2] - az
        vx, vy, vz = places[c, 0] - ax, places[c, 1] - ay, places[c, 2] - az
        nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        x0, x1 = int(ax + min(0.0, ux, vx)), int(ax + max(0.0, ux, vx) + 1)
        y0, y1 = int(ay + min(0.0, uy, vy)), int(ay + max(0.0, uy, vy) + 1)
        z0, z1 = int(az + min(0.0, uz, vz)), int(az + max(0.0, uz, vz) + 1)
        for x in range(max(x0, 0), min(x1, heads.shape[0])):
            for y in range(max(y0, 0), min(y1, heads.shape[1])):
                for z in range(max(z0, 0), min(z1, heads.shape[2])):
                    entry = heads[x, y, z]
                    while entry >= 0:
                        ray, entry = entry // _SAMPLES, links[entry]
                        sx, sy, sz = ax - rays[ray, 0], ay - rays[ray, 1], az - rays[ray, 2]
                        dx, dy, dz = rays[ray, 3], rays[ray, 4], rays[ray, 5]
                        scale = 1 / (nx * dx + ny * dy + nz * dz)
                        t = (nx * sx + ny * sy + nz * sz) * scale
                        if max(spots[ray, 2], _ITSELF / _CELL) < t < rays[ray, 6]:
                            qx, qy, qz = sy * dz - sz * dy, sz * dx - sx * dz, sx * dy - sy * dx
                            u, v = (
                                (vx * qx + vy * qy + vz * qz) * scale,
                                -(ux * qx + uy * qy + uz * qz) * scale,
                            )
                            if u >= 0 and v >= 0 and u + v <= 1:
                                hit[ray], spots[ray, 0], spots[ray, 1], spots[ray, 2] = face, u, v, t
