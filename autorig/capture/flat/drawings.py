"""From drawn key poses to a motion."""

from dataclasses import replace

import numpy as np

from autorig.capture.flat.figure import ABOVE, LONG, Figure, pair, sizes, with_middles
from autorig.capture.flat.inbetween import animated
from autorig.capture.flat.lifting import lift, likeliest
from autorig.capture.takes import MAX_FRAMES, Keys, Solution
from autorig.capture.timing import DEFAULT_FPS
from autorig.capture.tracks import interpolated
from autorig.maths.arrays import Floats
from autorig.model.errors import Unfit
from autorig.model.motion import subtree

PEN, FREEHAND = 0.006, 0.012  # metres on the body, by which a drawn point is off
# How far a limb's drawn length may be off, as a share of it, and the cost of assuming so to begin with.
ROUGHNESS, ROUGH = {0.02: 6.0, 0.16: 0.0}, 0.16
LOPSIDED = 0.12  # twin limbs whose greatest drawn lengths differ by less may well be equal
FULL_LENGTH = 60  # the percentile of limbs' drawn lengths that is taken to lie in the picture's plane


def solve_keys(keys: Keys, fps: float | None = None) -> Solution:
    fps = fps or DEFAULT_FPS
    if (keys.times[-1] - keys.times[0]) * fps > MAX_FRAMES:
        raise Unfit(f"its keys span {keys.times[-1] - keys.times[0]:g} s", "give their times in seconds")
    figure = figure_of(keys)
    if not keys.stick:
        readings = {replace(figure, roughness=own): odds for own, odds in ROUGHNESS.items()}
        if (evened := _evened(figure)) is not figure:
            readings[replace(evened, roughness=min(ROUGHNESS))] = 2 * ROUGHNESS[min(ROUGHNESS)]
        if np.isnan(keys.points[:, pair("UpperArm") + pair("UpperLeg")]).all():
            readings[figure_of(replace(keys, stick=True))] = 0
        figure = likeliest(readings)
    return Solution(animated(figure, lift(figure), fps))


def figure_of(keys: Keys) -> Figure:
    """Keys with fewer than two points say nothing, and are left out."""
    points = with_middles(keys.points) * (1, -1)
    used = np.sum(~np.isnan(points[..., 0]), axis=1) > 1
    points = points[used]
    own = sizes(points, keys.stick)
    if not (own > 0).any():
        raise Unfit(
            "there is no person in it", "give a trunk or a limb: two points that are next to each other"
        )
    size = float(np.percentile(own[own > 0], FULL_LENGTH))
    if keys.stick:  # each is drawn at a size of its own, about its feet
        base = np.dstack([np.nanmedian(points[..., :1], axis=1), np.nanmin(points[..., 1:], axis=1)])
        points = base / size + (points - base) / size_of_each(own)[:, None, None]
    else:
        points = points / size
    points = np.concatenate([points, np.full((*points.shape[:2], 1), np.nan)], axis=-1)
    noise = np.full(points.shape[:2], FREEHAND if keys.stick else PEN)
    return Figure(keys.times[used], points, noise, keys.hints[used], ROUGH, keys.stick)


def _evened(figure: Figure) -> Figure:
    """One limb may be drawn longer than its twin in every key. This makes their greatest lengths agree."""
    longest = np.fmax.reduce(sizes(figure.points)[:, 1:], axis=0).reshape(2, -1)
    ratios = (longest[::-1] / longest).ravel()
    points = figure.points.copy()
    for end, ratio in zip(LONG[1:], ratios, strict=True):
        if LOPSIDED < abs(np.log(ratio)) < np.log(2):
            change = np.nan_to_num((np.sqrt(ratio) - 1) * (points[:, end] - points[:, ABOVE[end]]))
            points[:, subtree(ABOVE, end)] += change[:, None]
    return figure if np.array_equal(points, figure.points, equal_nan=True) else replace(figure, points=points)


def size_of_each(own: Floats) -> Floats:
    """(K,) from what `sizes` gives."""
    return interpolated(
        np.array([np.percentile(row[row > 0], FULL_LENGTH) if (row > 0).any() else np.nan for row in own])
    )
