"""Shapes as distance fields, and their blended union as a closed surface."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from skimage.measure import marching_cubes

from autorig.drawing.solids import cube_faces
from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import unit

X, Y, Z = np.eye(3)
_LATTICE = np.stack(np.meshgrid(*[np.linspace(0, 1, 4)] * 3), axis=-1).reshape(-1, 3)


@dataclass(frozen=True)
class Shape:
    """A tapered capsule, which is an ellipsoid when its ends meet; or a box between its ends."""

    owner: str
    start: Floats
    end: Floats
    radii: tuple[float, float]
    squash: tuple[float, float] = (1.0, 1.0)  # factors on the radius: across, and towards `front`
    blend: float = 0.0  # the reach of the fillet with the shapes before it
    front: Floats | None = None  # +Z if omitted
    box: bool = False
    cut: bool = False  # carve it out of the shapes before it
    grow: float = 0.0

    @cached_property
    def axes(self) -> Floats:
        """Rows: across, along, front."""
        along = unit(self.end - self.start + 1e-9 * Y)
        across = unit(np.cross(along, (Z if self.front is None else self.front) + 1e-6 * Y))
        return np.array([across, along, np.cross(across, along)])

    def bounds(self, margin: float) -> tuple[Floats, Floats]:
        extent = self.axes.T * [self.squash[0], not self.box, self.squash[1]] * max(self.radii)
        reach = np.linalg.norm(extent, ord=1 if self.box else 2, axis=1) + self.blend + self.grow + margin
        return np.minimum(self.start, self.end) - reach, np.maximum(self.start, self.end) + reach

    def distance(self, points: Floats) -> Floats:
        """Signed, negative inside, and close to exact near the surface. points: (3, N)."""
        x, y, z = self.axes.astype(np.float32) @ (points - self.start.astype(np.float32)[:, None])
        length = float(np.linalg.norm(self.end - self.start)) + 1e-9
        along = np.clip(y, 0, length)
        radius = float(self.radii[0]) + float(self.radii[1] - self.radii[0]) / length * along
        wide, deep = map(float, self.squash)
        if self.box:
            sides = np.maximum(abs(x) - wide * radius, abs(z) - deep * radius)
            return np.maximum(sides, abs(y - length / 2) - length / 2) - self.grow
        x, y, z = (x / wide) ** 2, (y - along) ** 2 + 1e-12, (z / deep) ** 2
        norm = np.sqrt(x + y + z)
        return (norm - radius) * norm / np.sqrt(x / wide**2 + y + z / deep**2) - self.grow


@dataclass(frozen=True)
class Lens:
    """A smooth swelling of space. A uniform grid seen through it is finer near the centre."""

    centre: Floats
    reach: float
    power: float

    def _shrink(self, squared: Floats) -> Floats:
        return 1 - (1 - 1 / self.power) / (1 + (squared / float(self.reach) ** 2) ** 2)

    def to_world(self, points: Floats) -> Floats:
        centre = self.centre.astype(points.dtype)[:, None]
        offsets = points - centre
        return centre + offsets * self._shrink((offsets**2).sum(axis=0))

    def to_grid(self, points: Floats) -> Floats:
        offsets = points - self.centre[:, None]
        radii = np.geomspace(1e-3, 100, 200) * self.reach
        shrink = self._shrink(radii**2)
        return self.centre[:, None] + offsets / np.interp(
            np.linalg.norm(offsets, axis=0), radii * shrink, shrink
        )


@dataclass(frozen=True)
class Samples:
    values: Floats  # (X, Y, Z)
    origin: Floats
    pitch: float


def surface(shapes: Sequence[Shape], pitch: float, lenses: Sequence[Lens] = ()) -> tuple[Floats, Ints]:
    """The closed surface of the shapes, wound outwards, by marching cubes."""
    nested: list[Lens] = []
    for lens in lenses:
        nested.append(Lens(_to_grid(lens.centre[:, None], nested)[:, 0], lens.reach, lens.power))
    samples = _sample(shapes, pitch, nested)
    # A sample next to zero would put several vertices at one place.
    values = np.copysign(np.maximum(abs(samples.values), 0.02 * pitch), samples.values)
    corners, faces, _, _ = marching_cubes(values, 0.0)
    vertices = _to_world((samples.origin + corners * pitch).T, nested).T
    return np.ascontiguousarray(vertices), faces


def relax(vertices: Floats, faces: Ints) -> Floats:
    """Even out the slivers of marching cubes without shrinking the surface (Taubin smoothing)."""
    tails, heads = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    neighbours = csr_array((1 / np.bincount(tails)[tails], (tails, heads)))
    for step in (0.6, -0.62) * 3:
        vertices = vertices + step * (neighbours @ vertices - vertices)
    return vertices


def cubes(shapes: Sequence[Shape], pitch: float) -> tuple[Floats, Ints]:
    """The outer faces of the cubes that the shapes fill, unwelded, as a voxel editor exports them."""
    samples = _sample(shapes, pitch, ())
    corners, faces, _ = cube_faces(samples.values < 0.2 * pitch)
    return samples.origin + corners * pitch, faces


def nearest_owners(shapes: Sequence[Shape], vertices: Floats, margin: float) -> np.ndarray:
    """The owner of the shape nearest to each vertex, which must lie within `margin` of one."""
    solids = [shape for shape in shapes if not shape.cut]
    points = np.ascontiguousarray(vertices.T, np.float32)
    best, nearest = np.full(len(vertices), np.inf), np.zeros(len(vertices), int)
    for index, shape in enumerate(solids):
        low, high = shape.bounds(margin)
        near = np.flatnonzero(((points > low[:, None]) & (points < high[:, None])).all(axis=0))
        distance = shape.distance(points[:, near])
        nearest[near[distance < best[near]]] = index
        best[near] = np.minimum(best[near], distance)
    return np.array([shape.owner for shape in solids])[nearest]


def _sample(shapes: Sequence[Shape], pitch: float, lenses: Sequence[Lens]) -> Samples:
    """Evaluate each shape in its own box. The grid is symmetric about x = 0."""
    boxes = np.array([_cell_box(shape, pitch, lenses) for shape in shapes])
    solid = boxes[[not shape.cut for shape in shapes]]
    first, last = solid[:, 0].min(axis=0) - 1, solid[:, 1].max(axis=0) + 1
    origin = (first + 0.5) * pitch
    points = np.indices(last - first, np.float32) * np.float32(pitch)
    points += origin.astype(np.float32)[:, None, None, None]
    points = _to_world(points.reshape(3, -1), lenses).reshape(points.shape)
    values = np.ones(last - first, np.float32)
    for shape, (low, high) in zip(shapes, np.maximum(boxes - first, 0), strict=True):
        box = tuple(map(slice, low, high))
        old = values[box]
        new = shape.distance(points[:, *box].reshape(3, -1)).reshape(old.shape)
        blend = float(shape.blend)
        values[box] = -_smooth_min(-old, new, blend) if shape.cut else _smooth_min(old, new, blend)
    return Samples(values, origin, pitch)


def _cell_box(shape: Shape, pitch: float, lenses: Sequence[Lens]) -> Ints:
    low, high = shape.bounds(pitch / 2)
    cells = _to_grid((low + _LATTICE * (high - low)).T, lenses) / pitch
    return np.array([np.floor(cells.min(axis=1)) - 1, np.ceil(cells.max(axis=1)) + 1], int)


def _smooth_min(a: Floats, b: Floats, blend: float) -> Floats:
    return np.minimum(a, b) - np.maximum(blend - abs(a - b), 0) ** 2 / (4 * blend + 1e-12)


def _to_grid(points: Floats, lenses: Sequence[Lens]) -> Floats:
    for lens in lenses:
        points = lens.to_grid(points)
    return points


def _to_world(points: Floats, lenses: Sequence[Lens]) -> Floats:
    for lens in reversed(lenses):
        points = lens.to_world(points)
    return points
