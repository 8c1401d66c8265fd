"""The hand and the object together, and how they pass from one moment to the next."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from autorig.maths.arrays import Floats, Ints
from autorig.maths.kernels import kernel
from autorig.maths.rotations import carry, cross, to_rotation_vector
from autorig.model.motion import turned
from autorig.physics.hand.anatomy import SPACING, Anatomy, cover
from autorig.physics.hand.contact import FIRMNESS, MARGIN, Contacts, jacobians
from autorig.physics.hand.newton import Step, minimise
from autorig.physics.hand.prop import Prop
from autorig.physics.hand.skeleton import ADULT, Skeleton
from autorig.physics.hand.tissue import SHEAR, Tissue, thinned

REACTION = 0.05  # seconds: a hinge's damping over its spring
CREEP = 0.008  # seconds: the flesh's viscosity over its stiffness
_LIMIT = 200  # a limit's stiffness over its hinge's spring
_KNOCK = 2e4  # Pa: the stiffness between two digits, over the hand's length
_TOLERANCE = 5e-8  # joules, on an adult's hand
_SPLITS = 3  # how often a step may be halved
# As shares of the hand's length:
_WATCH = 0.008  # spots that come this near to the object take part in a step
_STRIDE = 0.03  # the farthest that such a spot may travel against its plane
_STALE = 1e-4  # a spot that has moved less than this keeps its plane


@dataclass(frozen=True)
class Offer:
    """A damped spring that holds the object out, as another hand would."""

    point: Floats  # (3,) where it takes hold, in the object's space
    place: Floats  # (4, 4) where it wants the object
    spring: float  # N/m
    drag: float  # N s/m


@dataclass(frozen=True)
class Load:
    """What acts from outside during a step."""

    target: Floats  # (H,) the angles that the hinges' springs pull towards
    gravity: Floats  # (3,) m/s^2
    offer: Offer | None = None


@dataclass(frozen=True)
class Moment:
    angles: Floats  # (H,)
    moves: Floats  # (B, 4, 4) the bones'
    place: Floats  # (4, 4) the object's
    shifts: Floats  # (N, 3) the flesh's nodes', in the bind pose
    pushes: Floats  # (S,) newtons between each spot and the object


class World:
    """`now` is its state, and `spots` the (S, 3) places of the skin's spots as the object sees them."""

    def __init__(self, hand: Anatomy, tissue: Tissue, prop: Prop, friction: float) -> None:
        self.hand, self.tissue, self.prop, self.friction = hand, tissue, prop, friction
        self.skeleton = Skeleton(hand, prop)
        used = np.unique(hand.spots.indices)
        self._points, self._weights, self._spots = hand.points[used], hand.weights[used], hand.spots[:, used]
        self._to_points = tissue.to_points[used]
        own = thinned(hand.spots @ tissue.to_points)
        self._to_spots = csr_array(
            (own.data, own.indices.astype(np.int32), own.indptr.astype(np.int32)), own.shape
        )
        self._spot_weights = hand.spots @ hand.weights
        parts = hand.weights[:, :, None] * np.pad(hand.points, ((0, 0), (0, 1)), constant_values=1)[:, None]
        self._parts = (hand.spots @ parts.reshape(len(parts), -1)).reshape(*self._spot_weights.shape, 4)
        self._radius = float(np.sqrt(np.trace(prop.inertia) / prop.mass / 2))
        self.start(np.zeros(len(self.skeleton.hinges.bones)), np.eye(4))

    def start(self, angles: Floats, place: Floats) -> None:
        """Begin at rest, with the flesh unstrained. The skin has to be outside the object."""
        self.skeleton.pose(angles, place)
        count = self._spots.shape[0]
        self.now, self.spots = self._moment(np.zeros_like(self.tissue.nodes), np.zeros(count))
        self._velocity = np.zeros(self.skeleton.model.nv + self.tissue.nodes.size)
        self._speeds = np.zeros(count)
        self.overlap = 0.0  # metres: the deepest that the skin has been seen in the object
        # In the object's space: the friction springs, and each spot's last measurement.
        self._stretches, self._normals = np.zeros((count, 3)), np.zeros((count, 3))
        self._measured_at, self._gaps = self.spots.copy(), np.zeros(count)
        self._exact = np.zeros(count, bool)  # or else its gap is only to the box round the object

    def step(self, load: Load, seconds: float, splits: int = _SPLITS) -> None:
        """Advance, in halves if a spot near the object would move too far for its plane to be trusted."""
        before, local, length = self.now, self.spots, self.hand.length
        reaches = _WATCH * length + 1.5 * seconds * self._speeds
        clearances = self._measure(local, reaches)
        near = np.flatnonzero(clearances < reaches)
        tolerance = _TOLERANCE * (length / ADULT) ** 3
        best = minimise(self._step(load, seconds, near, local), seconds * self._velocity, tolerance)
        rigid, soft = best.split(best.change)
        state = self.skeleton.state()
        self.skeleton.advance(rigid, seconds)
        pushes = np.zeros(len(local))
        pushes[near] = best.touch.pushes
        after, spots = self._moment(before.shifts + soft, pushes)

        travels = _apart(spots, local)
        clearances[near] = np.maximum(clearances[near], _STRIDE * length)
        self._speeds = travels / seconds
        if splits and (travels > clearances).any():
            self.skeleton.restore(state)
            for _ in range(2):
                self.step(load, seconds / 2, splits - 1)
            return
        self.now, self.spots, self._velocity = after, spots, best.change / seconds
        self._stretches[:] = 0
        self._stretches[near] = best.touch.stretches @ before.place[:3, :3]

    def look_between_spots(self) -> None:
        """Count in `overlap` the skin between the spots that touch, where a sharp edge can get further in."""
        hand, now = self.hand, self.now
        if len(faces := hand.faces[(now.pushes @ hand.spots)[hand.faces].any(axis=1)]):
            points = skinned(hand.points + self.tissue.to_points @ now.shifts, hand.weights, now.moves)
            places = cover(carry(np.linalg.inv(now.place), points)[faces], SPACING * hand.length / 3)[2]
            places = places[self.prop.tree.box_distances(places) == 0]
            outside = self._outside(KDTree(self.spots).query(places)[1])
            depths = -self.prop.tree.distances(places, outside)[0]
            self.overlap = max(self.overlap, float(depths.max(initial=0)))

    def _moment(self, shifts: Floats, pushes: Floats) -> tuple[Moment, Floats]:
        moves, place = self.skeleton.moves(), self.skeleton.place()
        points = skinned(self._points + self._to_points @ shifts, self._weights, np.linalg.inv(place) @ moves)
        return Moment(self.skeleton.angles, moves, place, shifts, pushes), self._spots @ points

    def _measure(self, local: Floats, reaches: Floats) -> Floats:
        """Measure anew the spots that may be within their reach. Returns the least gap that each can have."""
        moved = _apart(local, self._measured_at)
        least = self._gaps - moved
        stale = np.flatnonzero((least < reaches) & ((moved > _STALE * self.hand.length) | ~self._exact))
        least[stale] = self.prop.tree.box_distances(local[stale])
        close = least[stale] < reaches[stale] + _WATCH * self.hand.length
        exact = stale[close]
        least[exact], self._normals[exact] = self.prop.tree.distances(local[exact], self._outside(exact))
        self._gaps[stale], self._measured_at[stale] = least[stale], local[stale]
        self._exact[stale] = close
        self.overlap = max(self.overlap, -float(self._gaps.min()))
        return least

    def _outside(self, spots: Ints) -> Floats:
        """For each, a place outside the object: where it was last measured, or the surface above that."""
        return (
            self._measured_at[spots] - 1.1 * np.minimum(self._gaps[spots], 0)[:, None] * self._normals[spots]
        )

    def _step(self, load: Load, seconds: float, near: Ints, local: Floats) -> Step:
        skeleton, hinges, now, length = self.skeleton, self.skeleton.hinges, self.now, self.hand.length
        inertia = skeleton.inertia() / seconds**2
        forces = inertia @ skeleton.data.qvel * seconds + skeleton.free_forces(load.gravity)
        forces[:-6] += hinges.springs * (load.target - now.angles)
        # Planes leave out how a squeeze resists the object's turning, without which it would rattle.
        turning = now.pushes.sum() * self._radius
        stiffness = inertia + np.diag([*hinges.springs * (1 + REACTION / seconds), 0, 0, 0, *3 * [turning]])
        if offer := load.offer:
            error, jacobian = self._from_offer(offer)
            forces[-6:] += offer.spring * error @ jacobian
            stiffness[-6:, -6:] += (offer.spring + offer.drag / seconds) * jacobian.T @ jacobian

        limit, knock = np.sqrt(_LIMIT * hinges.springs), np.sqrt(_KNOCK * length)
        rows = limit[:, None] * np.eye(len(limit), len(forces))
        low, high = limit * (hinges.limits.T - now.angles)
        between, jacobian = skeleton.stops()
        gaps = np.concatenate([-low, high, knock * between])
        stops = np.vstack([rows, -rows, knock * jacobian])
        viscosity = SHEAR * self.tissue.pitch * CREEP / seconds
        flesh = self.tissue, now.shifts, viscosity
        return Step(stiffness, forces, gaps, stops, *flesh, self._contacts(near, local))

    def _from_offer(self, offer: Offer) -> tuple[Floats, Floats]:
        """The (6,) shift and turn to the offer's place, both in metres, and their (6, 6) Jacobian."""
        place, twists, lever = self.now.place, self.skeleton.twists()[-6:], self.hand.length / 2
        point, turn = carry(place, offer.point), to_rotation_vector(offer.place[:3, :3] @ place[:3, :3].T)
        jacobian = np.hstack([cross(twists[:, :3], point) + twists[:, 3:], lever * twists[:, :3]]).T
        return np.concatenate([carry(offer.place, offer.point) - point, lever * turn]), jacobian

    def _contacts(self, near: Ints, local: Floats) -> Contacts:
        now, skeleton, margin = self.now, self.skeleton, MARGIN * self.hand.length
        outward, normals = now.place[:3, :3].T, self._normals[near]
        spots = carry(now.place, local[near])
        gaps = self._gaps[near] + np.sum(normals * (local[near] - self._measured_at[near]), axis=1)
        return Contacts(
            margin,
            FIRMNESS * self.hand.spot_area / margin,
            gaps,
            normals @ outward,
            self._stretches[near] @ outward,
            self.friction * now.pushes[near],
            jacobians(spots, self._parts[near], now.moves, skeleton.carried, skeleton.twists()),
            (self._spot_weights[near] @ now.moves[:, :3, :3].reshape(-1, 9)).reshape(-1, 3, 3),
            self._to_spots[near],
        )


def skinned(points: Floats, weights: Floats, moves: Floats) -> Floats:
    """(P, 3) points, carried by (B, 4, 4) moves under their (P, B) weights."""
    blends = (weights @ moves[:, :3].reshape(-1, 12)).reshape(-1, 3, 4)
    return turned(blends[:, :, :3], points) + blends[:, :, 3]


def _apart(first: Floats, second: Floats) -> Floats:
    """The (S,) distances between two (S, 3) arrays. This is done for all spots, twice in a step."""
    _distances(first, second, distances := np.empty(len(first)))
    return distances


@kernel("void(f8[:, ::1], f8[:, ::1], f8[::1])")
def _distances(a: Floats, b: Floats, out: Floats) -> None:
    for k in range(len(a)):
        out[k] = np.sqrt((a[k, 0] - b[k, 0]) ** 2 + (a[k, 1] - b[k, 1]) ** 2 + (a[k, 2] - b[k, 2]) ** 2)
