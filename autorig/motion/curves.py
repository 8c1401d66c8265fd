"""Values over time. The first axis is the frame."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from autorig.maths.arrays import Floats, Mask

JITTER_SECONDS = 0.02  # speeds are taken this far to either side, to see past capture noise


def speed(points: Floats, fps: float) -> Floats:
    """The (F,) speeds of a point at (F, 3) positions."""
    frames, step = np.arange(len(points)), max(1, round(JITTER_SECONDS * fps))
    before, after = np.maximum(frames - step, 0), np.minimum(frames + step, len(points) - 1)
    return np.linalg.norm(points[after] - points[before], axis=-1) * fps / np.maximum(after - before, 1)


def ease(share: Floats) -> Floats:
    """From 0 to 1, starting and stopping gently."""
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)


def spans(mask: Mask) -> list[slice]:
    """The runs of true frames."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def bridged(values: Floats, known: Mask) -> Floats:
    """(F, N) values, with straight lines across the frames that are not `known`. Zero if none is."""
    if not known.any():
        return np.zeros_like(values)
    frames = np.arange(len(values))
    return np.column_stack([np.interp(frames, frames[known], column[known]) for column in values.T])


def faded(mask: Mask, frames: float) -> Floats:
    """1 on the true frames, easing to 0 at `frames` away from the nearest."""
    index = np.arange(len(mask))
    last = np.maximum.accumulate(np.where(mask, index, -np.inf))
    following = np.minimum.accumulate(np.where(mask, index, np.inf)[::-1])[::-1]
    return ease(1 - np.minimum(index - last, following - index) / frames)


def sloped(values: Floats, slope: float) -> Floats:
    """The lowest curve that lies on or above the (F,) values and changes by at most `slope` a frame."""
    ramp = slope * np.arange(len(values))
    falling = np.maximum.accumulate(values + ramp) - ramp
    return np.maximum(falling, np.maximum.accumulate((values - ramp)[::-1])[::-1] + ramp)


def smoothed(values: Floats, frames: float, edges: str = "ends") -> Floats:
    """(F, ...) values blurred over `frames` to either side.

    edges: "ends" keeps the first and last values, "loop" joins them, and "level" holds them beyond the clip.
    """
    reach = int(frames)
    if not reach or len(values) < 3:
        return values
    widths = [(reach, reach), *[(0, 0)] * (values.ndim - 1)]
    if edges == "loop":
        padded = np.pad(values[:-1], [(reach, reach + 1), *widths[1:]], "wrap")
    else:
        padded = (
            np.pad(values, widths, "edge")
            if edges == "level"
            else np.pad(values, widths, "reflect", reflect_type="odd")
        )
    weights = np.hanning(2 * reach + 3)[1:-1]
    return sliding_window_view(padded, len(weights), axis=0) @ (weights / weights.sum())


def enveloped(values: Floats, frames: float) -> Floats:
    """A smooth curve on or above the (F, ...) values, which takes `frames` to either side to rise."""
    reach = int(frames / 2)
    padded = np.pad(values, [(reach, reach), *[(0, 0)] * (values.ndim - 1)], "edge")
    return smoothed(sliding_window_view(padded, 2 * reach + 1, axis=0).max(axis=-1), reach, "level")
