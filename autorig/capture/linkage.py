"""Angles and axes of any named markers, on a person or a mechanism. Nothing here knows of a body."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.maths.rotations import cross, to_rotation_vector
from autorig.model.errors import Unfit
from autorig.model.motion import turned

MIN_TURN = np.radians(2)  # below this, an axis is the markers' noise
_WINDOWS = (9, 15, 25, 41, 67)  # frames; a running cubic keeps 1.5 / sqrt(frames) of the noise
_STRAY, _AGREEING = 3.5, 1.5  # deviations, for one frame and for two curves, which share most of their noise
_FOURTH_DIFFERENCE = 0.6745 * 70**0.5  # the median size of those of unit noise; a motion's own are near 0
_FLAT = 1e-2  # a cluster's width over its length, below which it is a line


@dataclass(frozen=True)
class Hinge:
    """How one cluster turns against another. Axes ride on the first cluster as it lay in the first frame."""

    direction: Floats  # (3,) of the best fixed axis; the largest turn about it is positive
    point: Floats  # (3,) on it, nearest to the clusters
    wobble: float  # how far that point strays between the two clusters, as a root mean square
    degrees: Floats  # (F,) the turn about it since the first frame
    directions: Floats  # (F, 3) each frame's own helical axis; NaN where it has hardly turned
    points: Floats  # (F, 3)


def angle_at(first: Floats, corner: Floats, last: Floats) -> Floats:
    """(F,) degrees at a corner, 180 when straight; NaN in gaps."""
    a, b = first - corner, last - corner
    return np.degrees(np.arctan2(lengths(cross(a, b)), np.sum(a * b, axis=-1)))


def kabsch(shape: Floats, points: Floats, weights: Floats | float = 1.0) -> tuple[Floats, Floats]:
    """The (F, 3, 3) turns and (F, 3) shifts that best carry an (M, 3) shape onto (F, M, 3) points."""
    weights = (~np.isnan(points[..., 0] + shape[:, 0]) * weights)[..., None]
    shape, points = np.nan_to_num(shape), np.nan_to_num(points)
    total = np.maximum(weights.sum(axis=1), 1e-12)
    own, theirs = (weights * shape).sum(axis=1) / total, (weights * points).sum(axis=1) / total
    turns = _nearest_turn((weights * (points - theirs[:, None])).mT @ (shape - own[:, None]))
    return turns, theirs - turned(turns, own)


def hinge_between(first: Floats, second: Floats) -> Hinge:
    """first, second: (F, M, 3) clusters of three markers or more. Frames with fewer in either are NaN."""
    (base, base_at), (arm, arm_at) = _rigid_motion(first), _rigid_motion(second)
    good = np.flatnonzero(~np.isnan(base_at + arm_at)[:, 0])
    if len(good) < 2:
        raise Unfit("the two clusters are never seen together", "name three markers or more on each part")
    turns, shifts = base[good].mT @ arm[good], turned(base[good].mT, (arm_at - base_at)[good])
    direction, path = _fixed_axis(turns, shifts)
    middle = np.nanmean(np.concatenate([first[good[0]], second[good[0]]]), axis=0)
    point = path.mean(axis=0) + direction * (direction @ (middle - path.mean(axis=0)))

    since = turns @ turns[0].T
    sines = np.einsum("fij,ij->f", since, cross(direction, np.eye(3)).T)
    angles = np.unwrap(np.arctan2(sines, np.trace(since, axis1=1, axis2=2) - direction @ since @ direction))
    angles = _denoised(angles, good)
    if angles.max() < -angles.min():
        direction, angles = -direction, -angles
    table = np.full((len(first), 7), np.nan)
    helical = _helical_axes(since, shifts - since @ shifts[0], direction, point)
    table[good] = np.column_stack([np.degrees(angles), *helical])
    wobble = float(np.sqrt(np.var(path, axis=0).sum()))
    return Hinge(direction, point, wobble, table[:, 0], table[:, 1:4], table[:, 4:])


def _fixed_axis(turns: Floats, shifts: Floats) -> tuple[Floats, Floats]:
    """The line that is the same in all frames as each part sees it: its direction, and a point's (F, 3) path.

    Frames count by how far they turn from the mean, so no single noisy frame is the reference.
    """
    mean = turns.mean(axis=0)
    if np.linalg.norm(turns - mean, axis=(1, 2)).max() < MIN_TURN:
        raise Unfit("the two clusters hardly turn against each other", "record the joint as it bends")
    swing = (turns - mean).reshape(-1, 3)
    plane = np.linalg.svd(swing, full_matrices=False)[2][:2]
    inner = plane.T @ np.linalg.lstsq(swing @ plane.T, (shifts.mean(axis=0) - shifts).ravel())[0]
    return np.linalg.svd(mean)[0][:, 0], turns @ inner + shifts


def _denoised(angles: Floats, frames: Ints) -> Floats:
    """Without the jitter from frame to frame, which in the first frame would shift them all.

    Each frame takes the widest running cubic that agrees with the narrower ones to within their own noise
    (Lepski's rule), so that a sharp stop stays sharp.
    """
    even = np.interp(np.arange(frames[0], frames[-1] + 1), frames, angles)
    windows = [window for window in _WINDOWS if 2 * window < len(angles)]
    noise = np.median(np.abs(np.diff(angles, 4))) / _FOURTH_DIFFERENCE if windows else 0
    chosen, low, high = angles, angles - _STRAY * noise, angles + _STRAY * noise
    for window in windows:
        smooth = _running_cubic(even, window)[frames - frames[0]]
        agrees = (low <= smooth) & (smooth <= high)
        chosen, room = np.where(agrees, smooth, chosen), _AGREEING * noise * 1.5 / window**0.5
        low, high = np.where(agrees, np.maximum(low, smooth - room), np.inf), np.minimum(high, smooth + room)
    return chosen - chosen[0]


def _running_cubic(values: Floats, window: int) -> Floats:
    """Savitzky and Golay's filter. scipy has it, in a module that takes a second to load."""
    powers, half = np.vander(np.linspace(-1, 1, window), 4), window // 2
    fit = powers @ np.linalg.pinv(powers)
    middle = np.correlate(values, fit[half])
    return np.r_[fit[:half] @ values[:window], middle, fit[half + 1 :] @ values[-window:]]


def _helical_axes(turns: Floats, slides: Floats, direction: Floats, point: Floats) -> tuple[Floats, Floats]:
    """Each motion's own (F, 3) direction and point, nearest to those given; NaN where it hardly turns."""
    vectors = to_rotation_vector(turns)
    vectors[lengths(vectors) <= MIN_TURN] = np.nan
    axes = vectors / lengths(vectors)[:, None]
    through = (slides + cross(axes, slides) / np.tan(lengths(vectors) / 2)[:, None]) / 2
    through += axes * np.sum(axes * (point - through), axis=1, keepdims=True)
    return axes * np.sign(axes @ direction)[:, None], through


def _nearest_turn(matrices: Floats) -> Floats:
    left, _, right = np.linalg.svd(matrices)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def _rigid_motion(cluster: Floats) -> tuple[Floats, Floats]:
    """A cluster's turns and shifts from its first usable frame. Its shape is the mean over the take."""
    counts = np.sum(~np.isnan(cluster[..., 0]), axis=1)
    usable = counts >= 3
    if not usable.any():
        raise Unfit("a cluster never has three markers in view", "name three markers or more on each part")
    turns, shifts = kabsch(cluster[counts.argmax()], cluster[usable])
    own = (cluster[usable] - shifts[:, None]) @ turns
    ever = ~np.isnan(own[..., 0]).all(axis=0)
    shape = np.nanmean(own[:, ever], axis=0) @ turns[0].T + shifts[0]
    extents = np.linalg.svd(shape - shape.mean(axis=0), compute_uv=False)
    if extents[1] <= _FLAT * extents[0]:
        raise Unfit("a cluster's markers lie in a line", "name markers that make a triangle")
    turns, shifts = kabsch(shape, cluster[:, ever])
    return turns, np.where(usable[:, None], shifts, np.nan)
