"""A mesh with its coincident vertices joined, split into connected shells."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import group_sums, lengths
from autorig.maths.graphs import cell_keys, components, first_equal
from autorig.maths.rotations import carry
from autorig.model.mesh import Mesh

WELD = 2e-5  # of the mesh's size: above float32 rounding and six printed digits, far below any detail
_BULK = (0.02, 0.98)  # the share of the corners that gives the size, so that a far speck does not


@dataclass(frozen=True)
class Surface:
    points: Floats  # (P, 3)
    faces: Ints  # (F, 3) the mesh's faces, in its order
    areas: Floats  # (F,) 0 for a face that repeats an earlier one, as on a double-sided mesh
    shells: Ints  # (P,) the connected shell that each point is in
    point_of: Ints  # (V,) for each vertex of the mesh
    objects: Ints  # (S,) for each shell, a number that it shares with those in the same object of the file

    def moved(self, frame: Floats) -> "Surface":
        """The same surface, carried by a (4, 4) turn, scale and shift."""
        scale = float(np.linalg.norm(frame[:3, 0]))
        return replace(self, points=carry(frame, self.points), areas=self.areas * scale**2)

    def turned(self, turn: Floats) -> "Surface":
        return replace(self, points=self.points @ turn.T)

    def faces_of(self, shells: Mask) -> Mask:
        """The (F,) faces of these (S,) shells."""
        return shells[self.shells][self.faces[:, 0]]

    def spread_faces(self, among: Mask, count: int) -> Ints:
        """The (count, 3) corners of some of these (F,) faces, spread evenly over their area."""
        total = np.cumsum(self.areas * among)
        return self.faces[np.searchsorted(total, total[-1] * (np.arange(count) + 0.5) / count)]

    def spread_points(self, among: Mask, count: int) -> tuple[Floats, Ints]:
        """A (count, 3) spot on each of those faces, and the shell that it is on."""
        faces, mix = self.spread_faces(among, count), np.random.default_rng(0).dirichlet((1, 1, 1), count)
        return np.einsum("nk,nki->ni", mix, self.points[faces]), self.shells[faces[:, 0]]

    def point_areas(self) -> Floats:
        return group_sums(np.repeat(self.areas / 3, 3), self.faces.ravel(), len(self.points))


def weld(mesh: Mesh) -> Surface:
    vertices = mesh.vertices
    some_corners = vertices[mesh.faces[:: len(mesh.faces) // 2000 + 1].ravel()]
    low, high = np.quantile(some_corners, _BULK, axis=0)
    scaled = np.clip((vertices - low) / (WELD * max((high - low).max(), 1e-30)), -1e15, 1e15)
    # Two lattices, half a cell apart, so that twins astride a wall of one still meet in the other.
    twins = [first_equal(cell_keys(np.floor(scaled + shift).astype(np.int64))) for shift in (0.25, 0.75)]
    point_of = components(len(vertices), np.tile(np.arange(len(vertices)), 2), np.concatenate(twins))
    points = np.empty((point_of.max() + 1, 3))
    points[point_of[::-1]] = vertices[::-1]

    faces = point_of[mesh.faces]
    a, b, c = faces.T
    corner = points.take(a, axis=0)
    normals = np.cross(points.take(b, axis=0) - corner, points.take(c, axis=0) - corner)
    least, most = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    keys = cell_keys(np.stack([least, a + b + c - least - most, most], axis=1).astype(np.int64))
    areas = lengths(normals) / 2 * (first_equal(keys) == np.arange(len(faces)))
    shells = components(len(points), np.concatenate([a, a]), np.concatenate([b, c]))
    objects = np.full(shells.max() + 1, -1)
    firsts: dict[object, int] = {}
    for number, part in enumerate(mesh.parts):
        objects[shells[a[part.faces.start : part.faces.stop]]] = firsts.setdefault(
            part.names[:1] or number, number
        )
    return Surface(points, faces, areas, shells, point_of, objects)
