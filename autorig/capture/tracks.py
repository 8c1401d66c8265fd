"""Mending (F, M, 3) tracks, in metres, before any body is fitted: swaps, new names and gaps."""

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import lengths

JUMP = 0.035  # from where a marker was heading, in one frame: beyond the jolt of a heel strike
NEIGHBOURS = 5  # distances that fix a marker's place on a body
SAME_MARKER = 0.02  # how well those must agree; markers are glued at least twice as far apart
ACCELERATION = 8.0  # m/s^2, of a limb: how fast a guess across a gap goes stale
SPEED = 1.5  # m/s; likewise before a marker is first seen, and after it is last
COAST_SECONDS = 0.15  # a limb keeps going one way for about this long
SLOPE_SECONDS = 0.03  # over which a speed is taken, so that it is not mere noise
_SAMPLES = 60  # frames that stand for a take


def seen(points: Floats) -> Mask:
    return ~np.isnan(points[..., 0])


def spread_over(frames: Ints, count: int) -> Ints:
    """At most `count` of the frames, evenly spaced."""
    return frames[np.linspace(0, len(frames) - 1, min(count, len(frames))).round().astype(int)]


def fullest_frames(points: Floats, count: int) -> list[int]:
    """The frame with the most markers in each of `count` stretches, and one for any that those lack."""
    present = seen(points)
    stretches = np.array_split(np.arange(len(points)), min(count, len(points)))
    frames = [int(own[present[own].sum(axis=1).argmax()]) for own in stretches]
    for own in present.T:
        if own.any() and not own[frames].any():
            frames.append(int(np.argmax(own * present.sum(axis=1))))
    return frames


def distances(points: Floats) -> tuple[Floats, Floats]:
    """The (M, M) mean distance between each two markers, and its deviation; inf if never seen together."""
    some = points[spread_over(np.arange(len(points)), _SAMPLES)]
    return _mean_and_deviation(
        np.sqrt(sum((own[:, :, None] - own[:, None]) ** 2 for own in some.transpose(2, 0, 1)))
    )


def unswapped(points: Floats) -> tuple[Floats, list[tuple[int, int]]]:
    """Follow markers that leap onto each other's paths. Returns also the pairs that had changed places.

    A path keeps the name that it has for longest.
    """
    heading = np.concatenate([points[:1], 2 * points[1:-1] - points[:-2]])[: len(points) - 1]
    heading = np.where(np.isnan(heading), points[:-1], heading)
    leaps = (lengths(points[1:] - heading) > JUMP) & (lengths(np.diff(points, axis=0)) > JUMP)
    columns, starts = [np.arange(points.shape[1])], [0]  # from each start on, the column of each path
    for frame in np.flatnonzero(leaps.sum(axis=1) > 1):
        own = np.flatnonzero(leaps[frame])
        aims = points[frame, own] if starts[-1] == frame else heading[frame, own]
        misses = lengths(aims[:, None] - points[frame + 1, own])
        onto = misses.argmin(axis=1)
        traded = (onto[onto] == np.arange(len(own))) & (misses.min(axis=1) < misses.diagonal() / 3)
        if (traded := traded & traded[onto]).any():
            change = np.arange(points.shape[1])
            change[own[traded]] = own[onto[traded]]
            columns.append(change[columns[-1]])
            starts.append(int(frame) + 1)
    if len(starts) == 1:
        return points, []
    from scipy.optimize import linear_sum_assignment

    spans, held = np.diff([*starts, len(points)]), np.zeros((points.shape[1],) * 2)
    for order, span in zip(columns, spans, strict=True):
        held[order, columns[0]] += span
    orders = np.array(columns)[:, linear_sum_assignment(held, maximize=True)[1]]
    pairs = {(name, int(other)) for order in orders for name, other in enumerate(order) if name < other}
    return np.take_along_axis(points, orders.repeat(spans, axis=0)[..., None], axis=1), sorted(pairs)


def rejoined(points: Floats, named: Mask) -> tuple[Floats, list[tuple[int, int]]]:
    """Move each unnamed track into the gap of a marker whose neighbours it keeps the same distances from.

    Returns also the pairs of a marker and the track that it took.
    """
    present, pairs = seen(points), []
    counts = present.sum(axis=0)
    partial = np.flatnonzero((counts > 0) & (counts < len(points)))
    if named[partial].all():
        return points, []
    points, reach = points.copy(), {marker: _reach(points, present, marker) for marker in partial.tolist()}
    for piece in sorted(partial[~named[partial]], key=lambda marker: counts[marker]):
        frames, fits = np.flatnonzero(present[:, piece]), {}
        for marker in partial[~present[np.ix_(frames, partial)].any(axis=0) & (counts[partial] > 0)]:
            mean, deviation = reach[marker]
            shared = np.flatnonzero(np.isfinite(mean) & np.isfinite(reach[piece][0]))
            near = shared[np.argsort(mean[shared] + 20 * deviation[shared])[:NEIGHBOURS]]
            if len(near) >= 3:
                allowed = SAME_MARKER + 2 * np.maximum(deviation[near], reach[piece][1][near])
                fits[marker] = np.sqrt(np.mean(((mean[near] - reach[piece][0][near]) / allowed) ** 2))
        if fits and fits[marker := min(fits, key=fits.__getitem__)] < 1:
            points[frames, marker], points[:, piece] = points[frames, piece], np.nan
            present[frames, marker], present[:, piece], counts[piece] = True, False, 0
            pairs.append((int(marker), int(piece)))
    return points, pairs


def bridged(points: Floats, rate: float) -> tuple[Floats, Floats]:
    """(F, M, N) tracks with their gaps filled, and the (F, M) doubt of each point in metres: 0 where seen.

    A gap gets a cubic curve. Before it is first seen and after it is last, a track coasts to a stop.
    """
    filled, doubts = points.copy(), np.zeros(points.shape[:2])
    step = max(round(SLOPE_SECONDS * rate), 1)
    for marker, present in enumerate(seen(points).T):
        known, gaps, track = np.flatnonzero(present), np.flatnonzero(~present), points[:, marker]
        if not len(gaps) or not len(known):
            continue
        after = np.searchsorted(known, gaps)
        start, end = known[np.maximum(after - 1, 0)], known[np.minimum(after, len(known) - 1)]
        span, inside = np.maximum(end - start, 1)[:, None], end > start
        t, chord = (gaps - start)[:, None] / span, track[end] - track[start]
        leaving, arriving = _slopes(track, start, -step), _slopes(track, end, step)
        bulge = (1 - t) * np.nan_to_num(span * leaving - chord) - t * np.nan_to_num(span * arriving - chord)
        coasted = np.sign(t) * COAST_SECONDS * rate * -np.expm1(-abs(t) / (COAST_SECONDS * rate))
        outside = coasted * np.nan_to_num(np.where(t > 0, leaving, arriving))
        filled[gaps, marker] = track[start] + np.where(
            inside[:, None], t * chord + t * (1 - t) * bulge, outside
        )
        away = (t * (1 - t) * span)[:, 0] / rate
        doubts[gaps, marker] = np.where(inside, ACCELERATION * away**2, SPEED * abs(gaps - start) / rate)
    return filled, doubts


def _slopes(track: Floats, frames: Ints, step: int) -> Floats:
    """The change for each frame, from a parabola through points on one side; NaN if none is there."""
    padded = np.pad(track, ((2 * abs(step),) * 2, (0, 0)), constant_values=np.nan)
    here, near, far = (padded[frames + 2 * abs(step) + n * step] for n in range(3))
    return (near - here - np.nan_to_num(far - 2 * near + here) / 2) / step


def interpolated(values: Floats, times: Floats | None = None) -> Floats:
    """(F, ...) values with each NaN filled along a straight line in time. What is never known becomes 0."""
    columns = np.array(values, float).reshape(len(values), -1)
    times = np.arange(len(values), dtype=float) if times is None else times
    for index in np.flatnonzero(np.isnan(columns).any(axis=0)):
        known = ~np.isnan(column := columns[:, index])
        column[~known] = np.interp(times[~known], times[known], column[known]) if known.any() else 0
    return columns.reshape(values.shape)


def _reach(points: Floats, present: Mask, marker: int) -> tuple[Floats, Floats]:
    some = points[spread_over(np.flatnonzero(present[:, marker]), _SAMPLES)]
    return _mean_and_deviation(lengths(some - some[:, marker, None]))


def _mean_and_deviation(values: Floats) -> tuple[Floats, Floats]:
    count = np.sum(~np.isnan(values), axis=0)
    mean = np.nansum(values, axis=0) / np.maximum(count, 1)
    deviation = np.sqrt(np.nansum((values - mean) ** 2, axis=0) / np.maximum(count, 1))
    return np.where(count > 0, mean, np.inf), np.where(count > 0, deviation, np.inf)
