"""Values over time. The first axis is the frame."""

import numpy as np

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
