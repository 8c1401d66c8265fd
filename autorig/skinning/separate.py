"""Cut fused limbs free along the borders of their regions, and close both sides."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import lengths, vertex_normals
from autorig.maths.graphs import components, number_equal
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.model.cut import Cut, Step, extended
from autorig.model.mesh import Mesh
from autorig.model.surface import Surface
from autorig.skinning.body import Body
from autorig.skinning.caps import cap_faces
from autorig.skinning.diffuse import fields
from autorig.skinning.ownership import Ownership
from autorig.skinning.proxy import Proxy
from autorig.skinning.seams import arm_seams, connected, leg_seams

_CALM = 0.01  # of the height: the steps of the voxels are smoothed out of a border over this length
_GAP = 2e-4  # of the height, from each lip to the seam: ten times what welding joins, and too thin to see
_ISLAND = 0.15  # of its region's largest patch; a smaller one is a slip, and belongs to what surrounds it
_OFF_THE_ENDS = 0.2  # of an edge, so that a cut leaves no slivers


@dataclass(frozen=True)
class Separated:
    cut: Cut
    surface: Surface  # of the cut mesh. Its caps have no area, so they play no part in the weights
    regions: Ints  # (P,)


def separate(mesh: Mesh, surface: Surface, proxy: Proxy, owners: Ownership, body: Body) -> Separated | None:
    """None if nothing is fused."""
    marks, plan = body.marks, body.rig.plan
    shares = fields(surface, proxy, _without_islands(proxy, owners.regions), lm.REGION_COUNT, _CALM)
    work = _Work(mesh, surface, shares, ~owners.solitary[proxy.node_of])
    for region, limb in zip(lm.ARM_REGIONS, marks[lm.ARMS], strict=True):
        border = work.border(region)
        work.cut(border, arm_seams(border.places, border.numbers, limb, plan))
    border = work.border(*lm.LEG_REGIONS)
    work.cut(border, leg_seams(border.places, border.numbers, marks, body.volume, plan))
    return work.result() if work.steps else None


def _without_islands(proxy: Proxy, regions: Ints) -> Ints:
    first, second = np.concatenate([proxy.edges, proxy.edges[::-1]], axis=1)
    alike = regions[first] == regions[second]
    patches = components(len(regions), first[alike], second[alike])
    areas, largest = np.bincount(patches, proxy.areas), np.zeros(lm.REGION_COUNT)
    np.maximum.at(largest, regions, areas[patches])
    inside, outside = patches[first[~alike]], second[~alike]
    votes = np.zeros((len(areas), lm.REGION_COUNT))
    np.add.at(votes, (inside, regions[outside]), areas[patches[outside]] > areas[inside])
    slip = (areas[patches] < _ISLAND * largest[regions]) & (votes.max(axis=1) > 0)[patches]
    return np.where(slip, votes.argmax(axis=1)[patches], regions)


@dataclass(frozen=True)
class _Border:
    """The N edges that leave a region."""

    ends: Ints  # (2, N) points: the one within, and the one without
    shares: Floats  # (N,) of the way out, where the border crosses
    places: Floats  # (N, 3)
    numbers: Ints  # (N,) of the connected border that each is on
    faces: Ints  # (B,) those that have such an edge
    edge_of: Ints  # (B, 3) for the edge from each corner to the next: its number among the N, or -1


class _Work:
    """The mesh and its surface, growing together. A vertex belongs to one primitive; a point joins them."""

    def __init__(self, mesh: Mesh, surface: Surface, shares: Floats, bends: Mask) -> None:
        self.mesh, self.surface, self.steps = mesh, surface, list[Step]()
        self.points, self.shares, self.bends = surface.points, shares, bends
        self.root = np.arange(len(surface.points))  # for each point, an old one on its side of every cut
        self.vertices, self.point_of = mesh.vertices, surface.point_of
        self.vertex_of, self.normals = np.arange(len(mesh.vertices)), np.zeros_like(mesh.vertices)
        self.faces, self.face_of = mesh.faces, np.arange(len(mesh.faces))
        self.is_cap = np.zeros(len(mesh.faces), bool)

    def border(self, region: int, towards: int | None = None) -> _Border:
        regions = self.shares.argmax(axis=1)[self.root]
        within = (regions == region)[self.point_of][self.faces]
        faces = np.flatnonzero((within[:, 0] != within[:, 1]) | (within[:, 1] != within[:, 2]))
        corners, within = self.point_of[self.faces[faces]], within[faces]
        onward = np.roll(corners, -1, axis=1)
        inner, outer = np.where(within, corners, onward), np.where(within, onward, corners)
        leaves = (within != np.roll(within, -1, axis=1)) & self.bends[self.root[inner]]
        if towards is not None:
            leaves &= regions[outer] == towards
        edge_of = np.full(corners.shape, -1)
        edge_of[leaves], firsts = number_equal((inner[leaves].astype(np.int64) << 32) + outer[leaves])
        ends = np.array([inner[leaves][firsts], outer[leaves][firsts]])
        own, rows = self.shares[self.root[ends]], np.arange(len(firsts))
        lead = own[:, :, region] - own[:, rows, regions[ends[1]]]
        shares = np.clip(lead[0] / (lead[0] - lead[1] + 1e-12), _OFF_THE_ENDS, 1 - _OFF_THE_ENDS)
        places = self.points[ends[0]] + shares[:, None] * (self.points[ends[1]] - self.points[ends[0]])
        return _Border(ends, shares, places, connected(edge_of, len(firsts)), faces, edge_of)

    def cut(self, border: _Border, chosen: Mask) -> None:
        """Part the chosen edges. A seam that stops in a face runs on to that face's third corner."""
        if not chosen.any():
            return
        edge_of = np.append(np.where(chosen, np.cumsum(chosen) - 1, -1), -1)[border.edge_of]
        ends, shares, first_lip = border.ends[:, chosen], border.shares[chosen], len(self.points)
        gaps = np.minimum(_GAP / (lengths(np.subtract(*self.points[ends])) + 1e-12), _OFF_THE_ENDS / 2)
        # Each edge gets two lips, each measured from its own end: first all within, then all without.
        lip_shares = np.concatenate([shares - gaps, 1 - shares - gaps])
        self.points = extended(self.points, np.hstack([ends, ends[::-1]]), lip_shares)
        self.root = np.append(self.root, self.root[ends.ravel()])

        # Turn each face so that the edge from corner 0 to 1 is parted, and that from 1 to 2 is not.
        touched = (edge_of >= 0).any(axis=1)
        faces, edge_of = border.faces[touched], edge_of[touched]
        turn = (((edge_of >= 0) & (np.roll(edge_of, -1, axis=1) < 0)).argmax(axis=1)[:, None] + [0, 1, 2]) % 3
        a, b, c = np.take_along_axis(self.faces[faces], turn, axis=1).T
        ab, _, ca = np.take_along_axis(edge_of, turn, axis=1).T
        both = ca >= 0
        near, far = np.concatenate([a, b, a[both], c[both]]), np.concatenate([b, a, c[both], a[both]])
        edges = np.concatenate([ab, ab, ca[both], ca[both]])
        lips = edges + len(shares) * (self.point_of[near] != ends[0, edges])
        number, firsts = number_equal((near.astype(np.int64) << 32) + far)
        pairs = np.array([near[firsts], far[firsts]])
        made = self._append(Step(pairs, pairs, lip_shares[lips[firsts]]), first_lip + lips[firsts])[number]
        a_b, b_a, a_c, c_a = np.split(made, np.cumsum([len(a), len(a), both.sum()]))
        a_end, b_end = c.copy(), c.copy()
        a_end[both], b_end[both] = a_c, c_a

        self.faces = self.faces.copy()
        self.faces[faces] = np.column_stack([a, a_b, a_end])
        pieces = np.vstack([np.column_stack([b_a, b, c]), np.column_stack([b_a, c, b_end])[both]])
        whole = np.concatenate([faces, faces[both]])
        self._add_faces(pieces, whole, self.is_cap[whole])
        real = self.surface.areas[self.face_of[faces]] > 0  # the back of a double-sided face adds no rim
        a_within = (self.point_of[a] == ends[0, ab])[:, None]
        a_rim, b_rim = np.column_stack([a_end, a_b, a, faces]), np.column_stack([b_a, b_end, b, faces])
        self._close(np.where(a_within, a_rim, b_rim)[real])
        self._close(np.where(a_within, b_rim, a_rim)[real])

    def _close(self, rim: Ints) -> None:
        """rim: (S, 4) a segment's two vertices, a vertex beside it for the cap's looks, and its face."""
        corners = rim[:, :2].ravel()
        numbers, firsts = number_equal(self.point_of[corners])
        caps = cap_faces(numbers.reshape(-1, 2), self.points[self.point_of[corners[firsts]]])
        if not len(caps):
            return
        own, (_, _, looks, faces) = corners[firsts][caps], rim[firsts[caps[:, 1]] // 2].T
        normals = vertex_normals(self.vertices[corners[firsts]], caps)
        step = Step(np.tile(own.ravel(), (2, 1)), np.tile(looks.repeat(3), (2, 1)), np.zeros(own.size))
        made = self._append(step, self.point_of[own.ravel()])
        self.normals[made] = unit(normals)[caps.ravel()]
        self._add_faces(made.reshape(-1, 3), faces, np.ones(len(faces), bool))

    def _append(self, step: Step, points: Ints) -> Ints:
        self.steps.append(step)
        self.vertices = extended(self.vertices, step.ends, step.shares)
        self.normals = extended(self.normals, step.looks, step.shares)
        self.vertex_of = np.append(self.vertex_of, self.vertex_of[step.looks[0]])
        self.point_of = np.append(self.point_of, points).astype(np.int32)
        return np.arange(len(self.vertices) - len(points), len(self.vertices))

    def _add_faces(self, faces: Ints, beside: Ints, is_cap: Mask) -> None:
        self.faces = np.vstack([self.faces, faces])
        self.face_of = np.append(self.face_of, self.face_of[beside])
        self.is_cap = np.append(self.is_cap, is_cap)

    def result(self) -> Separated:
        order, by_face = np.argsort(self.vertex_of, kind="stable"), np.argsort(self.face_of, kind="stable")
        places = np.empty(len(order), np.int32)
        places[order] = np.arange(len(order))
        faces, face_of = places[self.faces[by_face]], self.face_of[by_face]
        parts = tuple(
            replace(part, faces=range(*np.searchsorted(face_of, [part.faces.start, part.faces.stop])))
            for part in self.mesh.parts
        )
        mesh, point_of = Mesh(self.vertices[order], faces, parts), self.point_of[order]
        cut = Cut(mesh, face_of, self.vertex_of[order], unit(self.normals[order]), tuple(self.steps), order)

        old, areas = self.surface, self.surface.areas[face_of] * ~self.is_cap[by_face]
        pieces = np.flatnonzero((np.bincount(face_of)[face_of] > 1) & (areas > 0))
        a, b, c = self.points[point_of[faces[pieces]].T]
        areas[pieces] = lengths(np.cross(b - a, c - a)) / 2
        surface = Surface(self.points, point_of[faces], areas, old.shells[self.root], point_of, old.objects)
        return Separated(cut, surface, self.shares.argmax(axis=1)[self.root])
