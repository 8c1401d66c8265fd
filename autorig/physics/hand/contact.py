"""Pressure and friction between spots of skin and the object, during one step.

For the step, the object is a plane to each spot near it: the tangent at the nearest point. So a spot cannot
jump a thin wall. The plane pushes harder the deeper the spot lies within a thin margin. Friction is a spring
along the plane, capped by Coulomb's law on the last step's push: below the cap a spot sticks, and at it, it
slides.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from autorig.maths.arrays import Floats, Ints
from autorig.maths.kernels import kernel, subroutine

MARGIN = 1 / 400  # of the hand's length: half a millimetre
FIRMNESS = 6e4  # Pa, for a depth of one margin, at first touch
_HARDENING = 4.0  # so the skin reaches the true surface at 300 kPa, a pressure that hurts
_GRIP = 0.5  # the friction spring's stiffness, over that of first touch
_SLIDING = 0.9  # how much of the stiffness a sliding spot loses along its way; at 1 Newton's method stalls


@dataclass(frozen=True)
class Contacts:
    """C spots. They move, against the object, by `rigid` @ (change of the D degrees of freedom)
    + `blends` @ (`nodes` @ change of the flesh)."""

    margin: float
    stiffness: float  # N/m, of one spot at first touch
    gaps: Floats  # (C,)
    normals: Floats  # (C, 3) out of the object
    stretches: Floats  # (C, 3) of the friction springs
    caps: Floats  # (C,) N, the most that friction can give
    rigid: Floats  # (C, 3, D)
    blends: Floats  # (C, 3, 3)
    nodes: csr_array  # (C, N)

    def energy(self, change: Floats, gradient: Floats, diagonal: Floats) -> "Touch":
        """change: (D + 3 N,). Adds to the (D + 3 N,) gradient, and to the flesh's part of the diagonal."""
        count = len(self.gaps)
        moves, forces, hessians = np.empty((count, 3)), np.empty((count, 3)), np.empty((count, 3, 3))
        pushes, stretches = np.empty(count), self.stretches.copy()
        _gather(*self._links(), np.arange(count), change, moves)
        laws = self.margin, self.stiffness, self.gaps, self.normals, self.caps
        energy = _law(*laws, moves, stretches, pushes, forces, hessians)
        active = np.flatnonzero((pushes > 0) | (self.caps > 0))
        _scatter(*self._links(), active, forces[active], gradient)
        _add_diagonal(*self._links(), active, hessians, diagonal)
        return Touch(self, energy, pushes, stretches, active, hessians[active])

    def _links(self) -> tuple[Floats, Floats, Ints, Ints, Floats]:
        return self.rigid, self.blends, self.nodes.indptr, self.nodes.indices, self.nodes.data


@dataclass(frozen=True)
class Touch:
    """The contacts after a change."""

    contacts: Contacts
    energy: float
    pushes: Floats  # (C,) N
    stretches: Floats  # (C, 3) less what has slid
    active: Ints  # (A,) those that give any force
    hessians: Floats  # (A, 3, 3) in the spots' moves

    def rigid_hessian(self) -> Floats:
        """(D, D)"""
        rigid = self.contacts.rigid[self.active]
        return np.tensordot(rigid, self.hessians @ rigid, axes=([0, 1], [0, 1]))

    def add_product(self, change: Floats, out: Floats) -> None:
        """Add the Hessian times `change` to `out`."""
        links, moves = self.contacts._links(), np.empty((len(self.active), 3))
        _gather(*links, self.active, change, moves)
        _scatter(*links, self.active, np.einsum("aij,aj->ai", self.hessians, moves), out)


def jacobians(spots: Floats, parts: Floats, moves: Floats, carried: Floats, twists: Floats) -> Floats:
    """(C, 3, D) how (C, 3) spots move against the object, which has the last six of the (D, 6) twists.

    parts: (C, B, 4) the bind-pose point that each bone carries, as (x, y, z, 1) times the bone's weight.
    moves: (B, 4, 4) the bones'. carried: (B, D - 6) nonzero where a hinge moves a bone.
    """
    out = np.zeros((len(spots), 3, len(twists)))
    _follow(spots, parts, moves, np.ascontiguousarray(carried), twists, out)
    return out


_LINKS = "f8[:, :, ::1], f8[:, :, ::1], i4[::1], i4[::1], f8[::1], i8[::1]"


@subroutine
def _add_twist(twists: Floats, d: int, point: Floats, weight: float, out: Floats, c: int) -> None:
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        out[c, i, d] += weight * (twists[d, j] * point[k] - twists[d, k] * point[j] + twists[d, 3 + i])


@kernel("void(f8[:, ::1], f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1], f8[:, :, ::1])")
def _follow(
    spots: Floats, parts: Floats, moves: Floats, carried: Floats, twists: Floats, out: Floats
) -> None:
    bones, hinges = carried.shape
    posed, dent, point = np.empty((bones, 3)), np.empty(3), np.empty(3)
    for c in range(len(spots)):
        for i in range(3):
            point[i] = dent[i] = spots[c, i]
            for b in range(bones):
                posed[b, i] = 0.0
                for j in range(4 if parts[c, b, 3] else 0):
                    posed[b, i] += moves[b, i, j] * parts[c, b, j]
                dent[i] -= posed[b, i]
        for d in range(hinges, len(twists)):
            _add_twist(twists, d, point, -1.0, out, c)
        for b in range(bones):
            if parts[c, b, 3]:
                for i in range(3):
                    point[i] = posed[b, i] / parts[c, b, 3] + dent[i]
                for d in range(hinges):
                    if carried[b, d]:
                        _add_twist(twists, d, point, parts[c, b, 3], out, c)


@kernel(f"void({_LINKS}, f8[::1], f8[:, ::1])")
def _gather(
    rigid: Floats,
    blends: Floats,
    starts: Ints,
    nodes: Ints,
    shares: Floats,
    some: Ints,
    change: Floats,
    out: Floats,
) -> None:
    freedoms = rigid.shape[2]
    for row, c in enumerate(some):
        x = y = z = p = q = r = 0.0
        for k in range(starts[c], starts[c + 1]):
            at, share = freedoms + 3 * nodes[k], shares[k]
            x, y, z = x + share * change[at], y + share * change[at + 1], z + share * change[at + 2]
        for d in range(freedoms):
            p, q, r = (
                p + rigid[c, 0, d] * change[d],
                q + rigid[c, 1, d] * change[d],
                r + rigid[c, 2, d] * change[d],
            )
        for i, carried in enumerate((p, q, r)):
            out[row, i] = carried + blends[c, i, 0] * x + blends[c, i, 1] * y + blends[c, i, 2] * z


@kernel(f"void({_LINKS}, f8[:, ::1], f8[::1])")
def _scatter(
    rigid: Floats,
    blends: Floats,
    starts: Ints,
    nodes: Ints,
    shares: Floats,
    some: Ints,
    forces: Floats,
    out: Floats,
) -> None:
    freedoms = rigid.shape[2]
    for row, c in enumerate(some):
        p, q, r = forces[row, 0], forces[row, 1], forces[row, 2]
        for d in range(freedoms):
            out[d] += rigid[c, 0, d] * p + rigid[c, 1, d] * q + rigid[c, 2, d] * r
        x = blends[c, 0, 0] * p + blends[c, 1, 0] * q + blends[c, 2, 0] * r
        y = blends[c, 0, 1] * p + blends[c, 1, 1] * q + blends[c, 2, 1] * r
        z = blends[c, 0, 2] * p + blends[c, 1, 2] * q + blends[c, 2, 2] * r
        for k in range(starts[c], starts[c + 1]):
            at, share = freedoms + 3 * nodes[k], shares[k]
            out[at], out[at + 1], out[at + 2] = (
                out[at] + share * x,
                out[at + 1] + share * y,
                out[at + 2] + share * z,
            )


@kernel(f"void({_LINKS}, f8[:, :, ::1], f8[::1])")
def _add_diagonal(
    rigid: Floats,
    blends: Floats,
    starts: Ints,
    nodes: Ints,
    shares: Floats,
    some: Ints,
    hessians: Floats,
    out: Floats,
) -> None:
    for c in some:
        for axis in range(3):
            own = 0.0
            for i in range(3):
                for j in range(3):
                    own += blends[c, i, axis] * hessians[c, i, j] * blends[c, j, axis]
            for k in range(starts[c], starts[c + 1]):
                out[rigid.shape[2] + 3 * nodes[k] + axis] += own * shares[k] ** 2


@kernel(
    "f8(f8, f8, f8[::1], f8[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], f8[:, ::1], f8[:, :, ::1])"
)
def _law(
    margin: float,
    stiffness: float,
    gaps: Floats,
    normals: Floats,
    caps: Floats,
    moves: Floats,
    stretches: Floats,
    pushes: Floats,
    gradients: Floats,
    hessians: Floats,
) -> float:
    energy, grip = 0.0, _GRIP * stiffness
    for c in range(len(gaps)):
        away = slant = square = 0.0
        for i in range(3):
            away += normals[c, i] * moves[c, i]
            slant += normals[c, i] * stretches[c, i]
        depth = max(margin - gaps[c] - away, 0.0)
        extra = _HARDENING * (depth / margin) ** 2
        energy += stiffness * depth**2 * (1 / 2 + extra / 4)
        pushes[c], normal = stiffness * depth * (1 + extra), stiffness * (1 + 3 * extra) * (depth > 0)

        for i in range(3):
            stretches[c, i] += moves[c, i] - (away + slant) * normals[c, i]
            square += stretches[c, i] ** 2
        pull = grip * np.sqrt(square)
        sticks = pull < caps[c]
        kept = 1.0 if sticks else caps[c] / max(pull, 1e-300)
        energy += grip * square * kept * (1 - kept / 2)
        loss = 0.0 if sticks else _SLIDING / max(square, 1e-300)
        for i in range(3):
            gradients[c, i] = grip * kept * stretches[c, i] - pushes[c] * normals[c, i]
            for j in range(3):
                out = normals[c, i] * normals[c, j]
                along = loss * stretches[c, i] * stretches[c, j]
                hessians[c, i, j] = normal * out + grip * kept * ((i == j) - out - along)
        for i in range(3):
            stretches[c, i] *= kept
    return energy
