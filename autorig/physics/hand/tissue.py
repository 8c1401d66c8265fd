"""Flesh: a lattice of cubes on the hand's voxels, tied to the bones.

The lattice lies in the bind pose. Its nodes' displacements u move the skin before the bones carry it, just as
a morph target does, so the bones take all large rotation and the flesh takes only strain. Its energy is

    over edges   k (s / 2 + STIFFENING s^2 / 4), where s is the edge's |du|^2 over its length squared
    over cubes   k (J - 1)^2 / 2, where J is the cube's volume over its volume at rest
    over nodes   k |u|^2 / 2, with a large k in a bone
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.spatial import KDTree

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths, nearest_on_segments, ramp
from autorig.maths.kernels import kernel
from autorig.physics.hand.anatomy import Anatomy
from autorig.voxels.distance import depth
from autorig.voxels.fill import fill
from autorig.voxels.grid import EMPTY, FILLED, Grid
from autorig.voxels.rasterise import rasterise

SHEAR = 12e3  # Pa, at small strain: a fingertip gives about 2 mm under a few newtons
STIFFENING = 12.0  # at 30% strain, flesh is about four times as stiff as at rest
BULK = 25 * SHEAR  # a Poisson's ratio of 0.48
CUBES = 26  # along the hand: three across a finger
_SKIN = 1.6  # of its length squared; a hand with more skin is plumper than a person's, and gets larger cubes
THICKEST = 0.05  # of the hand's length: what lies deeper under the skin is bone
BONE = 20 * SHEAR
FASCIA = 0.4 * SHEAR  # holds all flesh loosely, even a piece that no bone passes through
_FINE = 3  # voxels along a cube
_LEAST_FULL = 0.1  # a cube that the skin only grazes counts as this full
_FAINT = 0.01  # a node with less of a share in a point does not move it
_CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T
_SLOPES = (2.0 * _CORNERS - 1) / 4  # of each corner's shape function, at the middle of a unit cube
_SIDES = np.array([(a, a + step) for step in (1, 2, 4) for a in range(8) if not a & step])


@dataclass(frozen=True)
class Tissue:
    pitch: float
    nodes: Floats  # (N, 3) at rest
    cubes: Ints  # (C, 8) nodes
    fullness: Floats  # (C,) the share of each that is flesh
    edges: Ints  # (E, 2) nodes
    shear: Floats  # (E,) N/m
    ties: Floats  # (N,) N/m
    to_points: csr_array  # (P, N) how the nodes move the anatomy's points

    def energy(self, shifts: Floats) -> "Strain":
        """The flesh under these (N, 3) displacements."""
        gradient, diagonal = self.ties[:, None] * shifts, np.repeat(self.ties[:, None], 3, axis=1)
        energy = np.vdot(gradient, shifts) / 2
        edges, slopes, volumes = (
            np.empty((len(self.edges), 4)),
            np.empty((len(self.cubes), 8, 3)),
            0 * self.fullness,
        )
        energy += _shear(shifts, self.edges, self.shear, self.pitch, gradient, diagonal, edges)
        bulk = BULK * self.pitch**3 * self.fullness
        energy += _swell(shifts, self.cubes, bulk, self.pitch, gradient, diagonal, slopes, volumes)
        return Strain(self, float(energy), gradient, diagonal, volumes, edges, slopes)


@dataclass(frozen=True)
class Strain:
    """The energy at one displacement, with its gradient and its Gauss-Newton Hessian."""

    tissue: Tissue
    energy: float
    gradient: Floats  # (N, 3)
    diagonal: Floats  # (N, 3) of the Hessian
    volumes: Floats  # (C,) J
    edges: Floats  # (E, 4) v and a, where the edge's Hessian is a I + v v'
    slopes: Floats  # (C, 8, 3) g, where the cube's Hessian is g g'

    def add_product(self, shifts: Floats, out: Floats) -> None:
        """Add the Hessian times (N, 3) `shifts` to `out`."""
        own = self.tissue
        _product(shifts, own.ties, own.edges, self.edges, own.cubes, self.slopes, out)


def grow(hand: Anatomy) -> Tissue:
    spots = hand.spots @ hand.points
    pitch = max(hand.length, np.sqrt(hand.spot_area * len(spots) / _SKIN)) / CUBES
    origin, fullness, depths = _voxels(hand, spots, pitch)
    present = fullness > _LEAST_FULL
    present[tuple(((spots - origin) // pitch).astype(int).T)] = True
    cells = np.argwhere(present)
    corners = np.ravel_multi_index(tuple((cells[:, None] + _CORNERS).T), np.add(present.shape, 1)).T
    used, cubes = np.unique(corners, return_inverse=True)
    cubes, full = cubes.reshape(-1, 8), np.maximum(fullness[present], _LEAST_FULL)
    places = np.stack(np.unravel_index(used, np.add(present.shape, 1)), axis=1)
    nodes = origin + pitch * places

    keys, which = np.unique(cubes[:, _SIDES] @ [len(nodes), 1], return_inverse=True)
    edges = np.stack(np.divmod(keys, len(nodes)), axis=1)
    shear = SHEAR * pitch * np.bincount(which.ravel(), full.repeat(len(_SIDES))) / 4
    in_bone = _in_bone(hand, nodes, depths[tuple(places.T)], pitch)
    ties = pitch * (BONE * in_bone + FASCIA * np.bincount(cubes.ravel(), full.repeat(8)) / 8)

    # A point moves as the flesh does under the faces round it, so a coarse mesh presses on all of that flesh.
    at = (spots - origin) / pitch
    shares = np.abs(1 - _CORNERS - (at % 1)[:, None]).prod(axis=2)
    cube_of = (np.cumsum(present) - 1).reshape(present.shape)[tuple(at.astype(int).T)]
    rows = np.arange(len(spots)).repeat(8)
    to_spots = csr_array((shares.ravel(), (rows, cubes[cube_of].ravel())), (len(spots), len(nodes)))
    gaps, nearest = KDTree(spots).query(hand.points)
    faint = diags_array(_FAINT * (gaps < pitch)) @ to_spots[nearest]  # for points too dense to have a spot
    to_points = thinned(hand.spots.T @ to_spots + faint)
    return Tissue(
        pitch, nodes, cubes.astype(np.uint32), full, edges.astype(np.uint32), shear, ties, to_points
    )


def thinned(shares: csr_array) -> csr_array:
    """Without its faint entries, and with each row adding up to 1, unless it is empty."""
    for least in (_FAINT, 0):
        shares = csr_array(diags_array(1 / np.maximum(shares.sum(axis=1), 1e-30)) @ shares)
        shares.data[shares.data < least] = 0
        shares.eliminate_zeros()
    return shares


def _voxels(hand: Anatomy, spots: Floats, pitch: float) -> tuple[Floats, Floats, Floats]:
    """The lattice's first corner, how full each cube is, and how deep each corner lies under the skin."""
    origin, fine = spots.min(axis=0) - 1.5 * pitch, pitch / _FINE
    x, y, z = (int(count) for count in np.ceil((spots.max(axis=0) - origin) / pitch) + 2)
    grid = Grid(origin + fine / 2, fine, (_FINE * x, _FINE * y, _FINE * z))
    kinds = fill(rasterise(hand.points, hand.faces.astype(np.int32), grid))
    filled = np.where(kinds == FILLED, 1.0, 0.5 * (kinds != EMPTY))
    fullness = filled.reshape(x, _FINE, y, _FINE, z, _FINE).mean(axis=(1, 3, 5))
    return origin, fullness, fine * np.pad(depth(kinds != EMPTY)[::_FINE, ::_FINE, ::_FINE], (0, 1))


def _in_bone(hand: Anatomy, nodes: Floats, depths: Floats, pitch: float) -> Floats:
    """(N,) from 0 in flesh to 1 in a digit's bone, in a bone of the palm, or deep under the skin."""
    starts = np.concatenate([hand.heads[1:], np.zeros((len(hand.digits), 3))])
    ends = np.concatenate([hand.tips[1:], hand.heads[[bones[0] for bones in hand.digits.values()]]])
    for bones in hand.digits.values():  # the last bone stops short of the fingertip
        ends[bones[-1] - 1] += (starts[bones[-1] - 1] - ends[bones[-1] - 1]) / 3
    apart = lengths(nodes[:, None] - nearest_on_segments(nodes[:, None], starts, ends)).min(axis=1)
    deep = THICKEST * hand.length
    return np.maximum(ramp(apart, pitch, 0.3 * pitch), ramp(depths, deep, deep + pitch)) ** 2


@kernel("f8(f8[:, ::1], u4[:, ::1], f8[::1], f8, f8[:, ::1], f8[:, ::1], f8[:, ::1])")
def _shear(
    u: Floats, edges: Ints, stiffness: Floats, pitch: float, gradient: Floats, diagonal: Floats, out: Floats
) -> float:
    energy = 0.0
    for edge in range(len(edges)):
        a, b = edges[edge, 0], edges[edge, 1]
        square = (u[a, 0] - u[b, 0]) ** 2 + (u[a, 1] - u[b, 1]) ** 2 + (u[a, 2] - u[b, 2]) ** 2
        extra = STIFFENING * square / pitch**2
        energy += stiffness[edge] * square * (0.5 + extra / 4)
        out[edge, 3] = secant = stiffness[edge] * (1 + extra)
        root = np.sqrt(2 * STIFFENING * stiffness[edge]) / pitch
        for i in range(3):
            change = u[a, i] - u[b, i]
            out[edge, i] = root * change
            gradient[a, i] += secant * change
            gradient[b, i] -= secant * change
            diagonal[a, i] += secant + out[edge, i] ** 2
            diagonal[b, i] += secant + out[edge, i] ** 2
    return energy


@kernel("f8(f8[:, ::1], u4[:, ::1], f8[::1], f8, f8[:, ::1], f8[:, ::1], f8[:, :, ::1], f8[::1])")
def _swell(
    u: Floats,
    cubes: Ints,
    stiffness: Floats,
    pitch: float,
    gradient: Floats,
    diagonal: Floats,
    slopes: Floats,
    volumes: Floats,
) -> float:
    energy, f, cofactors = 0.0, np.empty((3, 3)), np.empty((3, 3))
    for cube in range(len(cubes)):
        for i in range(3):
            for j in range(3):
                total = 0.0
                for corner in range(8):
                    total += u[cubes[cube, corner], i] * _SLOPES[corner, j]
                f[i, j] = total / pitch + (i == j)
        for i in range(3):
            for j in range(3):
                a, b, c, d = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
                cofactors[i, j] = f[a, c] * f[b, d] - f[a, d] * f[b, c]
        volumes[cube] = f[0, 0] * cofactors[0, 0] + f[0, 1] * cofactors[0, 1] + f[0, 2] * cofactors[0, 2]
        root = np.sqrt(stiffness[cube])
        residual = root * (volumes[cube] - 1)
        energy += residual**2 / 2
        for corner in range(8):
            for i in range(3):
                slope = 0.0
                for j in range(3):
                    slope += cofactors[i, j] * _SLOPES[corner, j]
                slopes[cube, corner, i] = slope = slope * (root / pitch)
                gradient[cubes[cube, corner], i] += residual * slope
                diagonal[cubes[cube, corner], i] += slope**2
    return energy


@kernel("void(f8[:, ::1], f8[::1], u4[:, ::1], f8[:, ::1], u4[:, ::1], f8[:, :, ::1], f8[:, ::1])")
def _product(
    u: Floats, ties: Floats, edges: Ints, own: Floats, cubes: Ints, slopes: Floats, out: Floats
) -> None:
    for node in range(len(u)):
        for i in range(3):
            out[node, i] += ties[node] * u[node, i]
    for edge in range(len(edges)):
        a, b = edges[edge, 0], edges[edge, 1]
        x, y, z = u[a, 0] - u[b, 0], u[a, 1] - u[b, 1], u[a, 2] - u[b, 2]
        p, q, r, secant = own[edge, 0], own[edge, 1], own[edge, 2], own[edge, 3]
        along = x * p + y * q + z * r
        x, y, z = secant * x + along * p, secant * y + along * q, secant * z + along * r
        out[a, 0], out[a, 1], out[a, 2] = out[a, 0] + x, out[a, 1] + y, out[a, 2] + z
        out[b, 0], out[b, 1], out[b, 2] = out[b, 0] - x, out[b, 1] - y, out[b, 2] - z
    for cube in range(len(cubes)):
        x = y = z = 0.0
        for corner in range(8):
            node = cubes[cube, corner]
            x += slopes[cube, corner, 0] * u[node, 0]
            y += slopes[cube, corner, 1] * u[node, 1]
            z += slopes[cube, corner, 2] * u[node, 2]
        swelling = x + y + z
        for corner in range(8):
            node = cubes[cube, corner]
            for i in range(3):
                out[node, i] += swelling * slopes[cube, corner, i]
