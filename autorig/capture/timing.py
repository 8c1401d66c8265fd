"""Samples at any times, as the evenly spaced frames of a motion."""

import numpy as np

from autorig.capture.takes import MAX_FRAMES, MAX_RATE, MIN_RATE
from autorig.maths.arrays import Floats
from autorig.maths.geometry import point_at
from autorig.maths.rotations import slerp, to_matrix, to_quaternion
from autorig.model.errors import Unfit

DEFAULT_FPS = 30.0


def evenly(times: Floats, turns: Floats, places: Floats) -> tuple[Floats, Floats, float]:
    """(N, B, 3, 3) turns and (N, 3) places at rising times. Returns them evenly spaced, and the rate."""
    if len(times) < 2:
        return turns, places, DEFAULT_FPS
    span, step = times[-1] - times[0], float(np.median(np.diff(times)))
    grid = np.linspace(times[0], times[-1], len(times))
    even = np.abs(times - grid).max() < 0.35 * step  # as much as times that were rounded are off
    count = len(times) if even else round(span / min(step, 1 / DEFAULT_FPS)) + 1
    fps = max(count - 1, 1) / span
    if count > MAX_FRAMES or not MIN_RATE <= fps <= MAX_RATE:
        raise Unfit(f"its times span {span:g} s in steps of {step:g} s", "give times in seconds, or cut it")
    if abs(fps - round(fps)) * span < 0.1 and round(fps):
        fps = round(fps)
    if even:
        return turns, places, float(fps)
    grid = np.linspace(times[0], times[-1], count)
    return turns_at(grid, times, to_quaternion(turns)), point_at(places, grid, times), float(fps)


def turns_at(moments: Floats, times: Floats, quaternions: Floats) -> Floats:
    """(F, ..., 3, 3) between (N, ..., 4) quaternions."""
    where = np.interp(moments, times, np.arange(len(times)))
    before = where.astype(int)
    share = (where - before).reshape(-1, *[1] * (quaternions.ndim - 2))
    return to_matrix(slerp(quaternions[before], quaternions[np.minimum(before + 1, len(times) - 1)], share))


def without_gaps(times: Floats, quaternions: Floats) -> Floats | None:
    """The (F, 3, 3) turns of (F, 4) quaternions, some of them NaN or zero. None if all are."""
    known = np.linalg.norm(quaternions, axis=-1) > 0
    return turns_at(times, times[known], quaternions[known]) if known.any() else None
