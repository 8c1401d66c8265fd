"""Inverse kinematics of the body, by Levenberg-Marquardt. Every kind of take is the same `Evidence`."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.capture.body import BONE, FREEDOMS, LIMITS, PARENTS, Prior, bone_offsets, size_of
from autorig.maths.arrays import Floats, Ints
from autorig.maths.kernels import kernel, subroutine
from autorig.model.motion import turned

LIMIT_STIFFNESS = np.radians(2.0) ** -2  # a joint gives about this much beyond its limit
COMFORT_STIFFNESS = np.radians(5.0) ** -2
OUTLIER = 3.0  # standard deviations, beyond which a residual's pull fades (Cauchy's loss)
SETTLED = 0.02  # a step that gains less than this, in squared deviations, is the last
MAX_STEP = 0.7  # radians; the linear model is no guide beyond

_HINGES = sorted(
    (BONE[bone], index, *(share * own.axis))
    for index, own in enumerate(FREEDOMS)
    for bone, share in own.shares.items()
)
_TREE = (
    PARENTS.astype(np.int64),
    np.searchsorted([hinge[0] for hinge in _HINGES], np.arange(len(BONE) + 1)).astype(np.int64),
    np.array([hinge[1] for hinge in _HINGES], np.int64),
    np.array([hinge[2:] for hinge in _HINGES], float),
)


@dataclass(frozen=True)
class Places:
    """Points that ride on bones. Each is measured from its anchor: its bone's joint, or the next one."""

    bones: Ints  # (P,)
    anchors: Ints  # (P,)
    offsets: Floats  # (P, 3) on a body of average size

    def at(self, build: Floats, turns: Floats, joints: Floats) -> Floats:
        """(F, P, 3), given what `forward` returns."""
        return joints[:, self.anchors] + turned(turns[:, self.bones], size_of(build) * self.offsets)


@dataclass(frozen=True)
class Evidence:
    """In each frame, `weights @ (mix @ places - targets)` should be noise of deviation 1.

    A marker is one place with a round weight. A drawn limb is the difference of two, with no weight in
    depth. A sensor is the difference between a joint and the tips of its axes.
    """

    places: Places
    mix: Floats  # (R, P)
    targets: Floats  # (F, R, 3), all finite
    weights: Floats  # (F, R, 3, 3), zero for what was not seen

    def of(self, frames: Ints | slice) -> "Evidence":
        return replace(self, targets=self.targets[frames], weights=self.weights[frames])


def point_evidence(places: Places, points: Floats, deviations: Floats | float) -> Evidence:
    """points: (F, P, 3) where each place was, or NaN. deviations: in metres; they broadcast to (F, P)."""
    weights = np.where(np.isnan(points[..., 0]), 0, 1 / np.asarray(deviations))
    return Evidence(
        places, np.eye(len(places.bones)), np.nan_to_num(points), weights[..., None, None] * np.eye(3)
    )


def forward(poses: Floats, build: Floats) -> tuple[Floats, Floats]:
    """The bones' (F, B, 3, 3) turns and the (F, B, 3) joints of (F, D) poses."""
    turns, joints = np.empty((len(poses), len(BONE), 3, 3)), np.empty((len(poses), len(BONE), 3))
    _forward_all(_plain(poses), _TREE, bone_offsets(build), turns, joints)
    return turns, joints


def descend(
    starts: Floats,
    build: Floats,
    evidence: Evidence,
    prior: Prior,
    *,
    steps: int = 30,
    outlier: float = OUTLIER,
) -> tuple[Floats, Floats]:
    """The best (F, D) pose near each start, and its (F,) cost.

    starts: (F, D); or (D,), and then each frame starts where the one before ended.
    """
    count = len(evidence.targets)
    poses, costs = np.array(np.broadcast_to(starts, (count, len(FREEDOMS))), order="C"), np.empty(count)
    beliefs = _plain(np.broadcast_to(prior.mean, poses.shape)), _plain(prior.precision), _ranges(prior)
    _descend(poses, costs, _TREE, *_unpacked(build, evidence), *beliefs, starts.ndim == 1, steps, outlier)
    return poses, costs


@dataclass(frozen=True)
class Linear:
    """The cost near some poses, as a quadratic."""

    residuals: Floats  # (F, 3 R) weighted, and faded where they are outliers
    weights: Floats  # (F, R, 3, 3) faded likewise
    jacobians: Floats  # (F, 3 R, D) of those residuals
    curvatures: Floats  # (F, D, D) with the prior and the limits
    slopes: Floats  # (F, D) likewise
    costs: Floats  # (F,)


def linearise(poses: Floats, build: Floats, evidence: Evidence, prior: Prior) -> Linear:
    count, rows = evidence.targets.shape[:2]
    residuals, jacobians = np.empty((count, rows, 3)), np.empty((count, rows, len(FREEDOMS), 3))
    _linearise_all(_plain(poses), _TREE, *_unpacked(build, evidence), residuals, jacobians)
    squares = np.sum(residuals**2, axis=-1, keepdims=True) / OUTLIER**2
    fade = (1 + squares) ** -0.5
    errors = (fade * residuals).reshape(count, -1)
    jacobians = (fade[..., None] * jacobians.mT).reshape(count, 3 * rows, -1)
    pull, ranges = (poses - prior.mean) @ prior.precision, _ranges(prior)
    beyond = poses - np.clip(poses, ranges[::2, None], ranges[1::2, None])
    stiffness = np.array([LIMIT_STIFFNESS, COMFORT_STIFFNESS])[:, None, None] * (beyond != 0)
    curvatures = jacobians.mT @ jacobians + prior.precision
    np.einsum("fii->fi", curvatures)[:] += stiffness.sum(axis=0) + 1e-6
    slopes = turned(jacobians.mT, errors) + pull + np.sum(stiffness * beyond, axis=0)
    costs = OUTLIER**2 * np.log1p(squares).sum(axis=(1, 2))
    costs += np.sum(pull * (poses - prior.mean), axis=1) + np.sum(stiffness * beyond**2, axis=(0, 2))
    return Linear(errors, fade[..., None] * evidence.weights, jacobians, curvatures, slopes, costs)


def _ranges(prior: Prior) -> Floats:
    """(4, D) the limits, and then the range of comfort."""
    return np.vstack([LIMITS, np.inf * np.sign(LIMITS) if prior.comfort is None else prior.comfort])


def _plain(values: Floats) -> Floats:
    return np.require(values, float, ("C", "W"))


def _unpacked(build: Floats, evidence: Evidence) -> tuple[object, ...]:
    places = evidence.places
    riders = np.stack([places.bones, places.anchors]).astype(np.int64)
    model = bone_offsets(build), riders, _plain(size_of(build) * places.offsets), _plain(evidence.mix)
    return model, _plain(evidence.targets), _plain(evidence.weights)


_TREE_TYPE = "Tuple((i8[::1], i8[::1], i8[::1], f8[:, ::1]))"
_SEEN_TYPES = "Tuple((f8[:, ::1], i8[:, ::1], f8[:, ::1], f8[:, ::1])), f8[:, :, ::1], f8[:, :, :, ::1]"
_Arrays = tuple[np.ndarray, ...]


@subroutine
def _apply(m: Floats, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        m[0, 0] * x + m[0, 1] * y + m[0, 2] * z,
        m[1, 0] * x + m[1, 1] * y + m[1, 2] * z,
        m[2, 0] * x + m[2, 1] * y + m[2, 2] * z,
    )


@subroutine
def _series(
    v: tuple[float, float, float], first: float, second: float, x: float, y: float, z: float
) -> tuple[float, float, float]:
    """(I + first [v] + second [v]^2) on a vector: the form of Rodrigues' turn, and of its derivative."""
    a, b, c = v[1] * z - v[2] * y, v[2] * x - v[0] * z, v[0] * y - v[1] * x
    return (
        x + first * a + second * (v[1] * c - v[2] * b),
        y + first * b + second * (v[2] * a - v[0] * c),
        z + first * c + second * (v[0] * b - v[1] * a),
    )


@subroutine
def _forward(
    pose: Floats, tree: _Arrays, offsets: Floats, turns: Floats, joints: Floats, spins: Floats
) -> None:
    """spins: gets each hinge's angular velocity, in the world, for a unit rate of its freedom."""
    parents, firsts, freedoms, axes = tree
    for i in range(3):
        joints[0, i] = pose[i]
        for j in range(3):
            turns[0, i, j] = 1.0 if i == j else 0.0
    for bone in range(len(parents)):
        parent = max(parents[bone], 0)
        above, x, y, z = turns[parent], 0.0, 0.0, 0.0
        for k in range(firsts[bone], firsts[bone + 1]):
            value = pose[freedoms[k]]
            x, y, z = x + value * axes[k, 0], y + value * axes[k, 1], z + value * axes[k, 2]
        angle = np.sqrt(x * x + y * y + z * z + 1e-10)
        sine, versine = np.sin(angle) / angle, (1 - np.cos(angle)) / (angle * angle)
        for k in range(firsts[bone], firsts[bone + 1]):
            a, b, c = _series(
                (x, y, z), versine, (1 - sine) / (angle * angle), axes[k, 0], axes[k, 1], axes[k, 2]
            )
            spins[k, 0], spins[k, 1], spins[k, 2] = _apply(above, a, b, c)
        step = _apply(above, offsets[bone, 0], offsets[bone, 1], offsets[bone, 2])
        for i in range(3):
            joints[bone, i] = joints[parent, i] + step[i]
            row = _series((x, y, z), -sine, versine, above[i, 0], above[i, 1], above[i, 2])
            turns[bone, i, 0], turns[bone, i, 1], turns[bone, i, 2] = row


@subroutine
def _linearise(
    pose: Floats,
    tree: _Arrays,
    model: _Arrays,
    targets: Floats,
    weights: Floats,
    errors: Floats,
    rates: Floats,
) -> None:
    """Fills the (R, 3) weighted residuals, and their (R, D, 3) derivatives."""
    parents, firsts, freedoms, axes = tree
    offsets, riders, places, mix = model
    turns, joints = np.empty((len(parents), 3, 3)), np.empty((len(parents), 3))
    spins = np.empty((len(axes), 3))
    _forward(pose, tree, offsets, turns, joints, spins)
    rates.fill(0.0)
    for row in range(len(mix)):
        weight, x, y, z = weights[row], -targets[row, 0], -targets[row, 1], -targets[row, 2]
        for place in range(len(places)):
            share = mix[row, place]
            if share == 0:
                continue
            bone, anchor = riders[0, place], riders[1, place]
            px, py, pz = _apply(turns[bone], places[place, 0], places[place, 1], places[place, 2])
            px, py, pz = px + joints[anchor, 0], py + joints[anchor, 1], pz + joints[anchor, 2]
            x, y, z = x + share * px, y + share * py, z + share * pz
            for i in range(3):
                for j in range(3):
                    rates[row, j, i] += share * weight[i, j]
            while bone >= 0:
                a, b, c = px - joints[bone, 0], py - joints[bone, 1], pz - joints[bone, 2]
                for k in range(firsts[bone], firsts[bone + 1]):
                    u, v, w = spins[k, 0], spins[k, 1], spins[k, 2]
                    rate = _apply(weight, v * c - w * b, w * a - u * c, u * b - v * a)
                    for i in range(3):
                        rates[row, freedoms[k], i] += share * rate[i]
                bone = parents[bone]
        errors[row, 0], errors[row, 1], errors[row, 2] = _apply(weight, x, y, z)


@subroutine
def _quadratic(
    pose: Floats, errors: Floats, rates: Floats, beliefs: _Arrays, outlier: float, system: Floats
) -> float:
    """The cost. system: (D + 1, D) gets the curvature's lower triangle, and then the slope."""
    mean, precision, limits = beliefs
    size, cost, used = len(pose), 0.0, np.empty(len(pose), np.int64)
    for i in range(size):
        pull = 0.0
        for j in range(size):
            pull += precision[i, j] * (pose[j] - mean[j])
            system[i, j] = precision[i, j]
        system[size, i] = pull
        cost += pull * (pose[i] - mean[i])
        for k, stiffness in ((0, LIMIT_STIFFNESS), (2, COMFORT_STIFFNESS)):
            beyond = pose[i] - min(max(pose[i], limits[k, i]), limits[k + 1, i])
            if beyond != 0:
                system[i, i] += stiffness
                system[size, i] += stiffness * beyond
                cost += stiffness * beyond * beyond
    for row in range(len(errors)):
        x, y, z = errors[row, 0], errors[row, 1], errors[row, 2]
        excess = 1 + (x * x + y * y + z * z) / (outlier * outlier)
        cost += outlier * outlier * np.log(excess)
        count, fade = 0, 1 / excess
        for i in range(size):
            a, b, c = fade * rates[row, i, 0], fade * rates[row, i, 1], fade * rates[row, i, 2]
            if abs(a) + abs(b) + abs(c) > 1e-12:
                used[count], count = i, count + 1
                system[size, i] += a * x + b * y + c * z
                for k in range(count):
                    j = used[k]
                    system[i, j] += a * rates[row, j, 0] + b * rates[row, j, 1] + c * rates[row, j, 2]
    return cost


@subroutine
def _newton_step(system: Floats, damping: float, work: Floats, step: Floats) -> float:
    """Solves the damped system, and returns the gain that it promises.

    Freedoms are eliminated from the limbs' ends inwards, so that the zeros between limbs stay zeros.
    """
    size, gain = len(step), 0.0
    for i in range(size):
        step[i] = -system[size, i]
        for j in range(i + 1):
            work[i, j] = system[i, j]
        work[i, i] += damping
    for k in range(size - 1, 0, -1):
        for i in range(k):
            if work[k, i] != 0:
                factor = work[k, i] / work[k, k]
                step[i] -= factor * step[k]
                for j in range(i + 1):
                    work[i, j] -= factor * work[k, j]
    for i in range(size):
        total = step[i]
        for j in range(i):
            total -= work[i, j] * step[j]
        step[i] = total / work[i, i]
        gain -= step[i] * system[size, i]
    return gain


@kernel(
    f"void(f8[:, ::1], f8[::1], {_TREE_TYPE}, {_SEEN_TYPES}, f8[:, ::1], f8[:, ::1], f8[:, ::1], b1, i8, f8)"
)
def _descend(
    poses: Floats,
    costs: Floats,
    tree: _Arrays,
    model: _Arrays,
    targets: Floats,
    weights: Floats,
    means: Floats,
    precision: Floats,
    limits: Floats,
    follow: bool,
    steps: int,
    outlier: float,
) -> None:
    size, rows = poses.shape[1], targets.shape[1]
    errors, rates = np.empty((rows, 3)), np.empty((rows, size, 3))
    system, tried, work = np.empty((size + 1, size)), np.empty((size + 1, size)), np.empty((size + 1, size))
    trial, step = np.empty(size), np.empty(size)
    for frame in range(len(poses)):
        pose, cost, damping = poses[frame], np.inf, 1.0
        for i in range(size):
            trial[i] = poses[frame - 1 if follow and frame else frame, i]
        angle = np.sqrt(trial[4] ** 2 + trial[5] ** 2 + trial[6] ** 2)
        if angle > np.pi:  # the pelvis takes the shorter way round: a whole turn has no derivative
            for i in range(4, 7):
                trial[i] *= 1 - 2 * np.pi / angle
        for _ in range(steps + 1):
            _linearise(trial, tree, model, targets[frame], weights[frame], errors, rates)
            found = _quadratic(trial, errors, rates, (means[frame], precision, limits), outlier, tried)
            if found < cost:
                cost, system, tried, damping = found, tried, system, max(damping / 4, 0.01)
                for i in range(size):
                    pose[i] = trial[i]
            else:
                damping = 10 * damping + 10
            gain, longest = _newton_step(system, damping, work, step), MAX_STEP
            for i in range(3, size):
                longest = max(longest, abs(step[i]))
            for i in range(size):
                trial[i] = pose[i] + step[i] * MAX_STEP / longest
            if gain < SETTLED:
                for i in range(size):
                    pose[i] = trial[i]
                break
        costs[frame] = cost


@kernel(f"void(f8[:, ::1], {_TREE_TYPE}, {_SEEN_TYPES}, f8[:, :, ::1], f8[:, :, :, ::1])")
def _linearise_all(
    poses: Floats,
    tree: _Arrays,
    model: _Arrays,
    targets: Floats,
    weights: Floats,
    errors: Floats,
    rates: Floats,
) -> None:
    for frame in range(len(poses)):
        _linearise(poses[frame], tree, model, targets[frame], weights[frame], errors[frame], rates[frame])


@kernel(f"void(f8[:, ::1], {_TREE_TYPE}, f8[:, ::1], f8[:, :, :, ::1], f8[:, :, ::1])")
def _forward_all(poses: Floats, tree: _Arrays, offsets: Floats, turns: Floats, joints: Floats) -> None:
    spins = np.empty((len(tree[3]), 3))
    for frame in range(len(poses)):
        _forward(poses[frame], tree, offsets, turns[frame], joints[frame], spins)
