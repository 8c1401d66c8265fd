"""Several calibrated cameras' 2D poses, as the markers of one person."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from autorig.capture import people
from autorig.capture.flat.crowd import SAME_PERSON, apart, as_array, people_in, size_of, tracks_of
from autorig.capture.flat.figure import HEAD, HIPS, NECK, SITE_NAMES
from autorig.capture.flat.video import rate_of, steadied
from autorig.capture.takes import Camera, Detections, Markers, Views
from autorig.capture.tracks import interpolated, spread_over
from autorig.maths.arrays import Floats
from autorig.maths.geometry import lengths
from autorig.maths.rotations import cross, unit
from autorig.model.errors import Unfit
from autorig.model.motion import turned

AGREEMENT = np.radians(0.9)  # between a ray and a point: about 25 pixels, or 5 cm at 3 m
CANDIDATES = 4  # people in each camera
BLUR_SECONDS = 0.015
AGREEING = 0.5  # of the points that two cameras both see, for it to be one person
FAINT = 0.3  # of the best person's confidence, below which a match is chance
_BLOCK = 256


def triangulate(
    views: Views, person: str | None = None, fps: float | None = None
) -> tuple[Markers, list[str]]:
    """The person is the one whom two cameras agree on best. Every camera then adds whoever stands there."""
    count = min(len(own.frames) for own in views.seen)
    rate, notes = rate_of(count, fps)
    cameras, seen = views.cameras, [replace(own, frames=own.frames[:count]) for own in views.seen]
    found = _people(cameras, [_candidates(own, rate, count) for own in seen])
    rough = found[people.pick([str(n + 1) for n in range(len(found))], person)]
    rough = np.where(np.isnan(rough).all(axis=0), np.nan, interpolated(rough))
    pixels = np.stack(
        [_nearest(own, camera, rough) for own, camera in zip(seen, cameras, strict=True)], axis=2
    )
    points = np.concatenate([_agreed(cameras, pixels[n : n + _BLOCK]) for n in range(0, count, _BLOCK)])
    points[:, [HIPS, NECK, HEAD]] = np.nan  # detectors disagree about where these are
    points = steadied(points, np.ones(points.shape[:2]), BLUR_SECONDS * rate)[0] + 0 * points
    if len(found) > 1 and person is None:
        notes.append(f"it has {len(found)} people, and this is the best seen; --person 2 is the next")
    if count < max(len(own.frames) for own in views.seen):
        notes.append(f"the cameras have different numbers of frames, so it ends with the fewest, {count}")
    return Markers(SITE_NAMES, rate, points, None), notes


def _candidates(seen: Detections, rate: float, count: int) -> list[Floats]:
    try:
        return [as_array(track, count) for track in tracks_of(seen, rate)[:CANDIDATES]]
    except Unfit:  # the other cameras may do
        return []


def _people(cameras: tuple[Camera, ...], candidates: list[list[Floats]]) -> list[Floats]:
    """The (F, P, 3) points of each person that a pair of cameras agrees on, the best seen first."""
    options = []
    for a, b in combinations(range(len(cameras)), 2):
        for first, second in product(candidates[a], candidates[b]):
            pixels, own = np.stack([first, second], axis=2), (cameras[a], cameras[b])
            some = pixels[spread_over(np.arange(len(pixels)), 30)]
            points = _agreed(own, some)
            if (agreeing := ~np.isnan(points[..., 0])).sum() > AGREEING * np.sum(
                some[..., 3].min(axis=-1) > 0
            ):
                options.append((float(some[agreeing][..., 3].sum()), points, own, pixels))
    found: list[Floats] = []
    samples: list[Floats] = []
    for score, points, own, pixels in sorted(options, key=lambda option: -option[0]):
        size = np.nanmedian(
            lengths(points - np.nanmedian(points[~np.isnan(points[..., 0]).all(axis=1)], axis=(0, 1)))
        )
        same = any(np.mean(lengths(points - other) < size) > 0.1 for other in samples)
        if not same and score > FAINT * max(option[0] for option in options):
            samples.append(points)
            found.append(_agreed(own, pixels))
    if not found:
        raise Unfit(
            "no two cameras agree on a person",
            "check that the folders are in the calibration's order, and in step",
        )
    return found


def _nearest(seen: Detections, camera: Camera, rough: Floats) -> Floats:
    """(F, P, 4) in each frame, whoever this camera sees where the person should be."""
    ahead = rough @ camera.turn.T + camera.shift
    expected, chosen = ahead[..., :2] / ahead[..., 2:], np.full((*rough.shape[:2], 4), np.nan)
    for frame, found in enumerate(seen.frames):
        reach = SAME_PERSON * size_of(expected[frame])
        for own in people_in(found):
            if (gap := apart(undistorted(camera, own[:, :2]), expected[frame])) < reach:
                chosen[frame], reach = own, gap
    return chosen


def undistorted(camera: Camera, pixels: Floats) -> Floats:
    """(..., 2) pixels as x / z and y / z in the camera, by fixed-point iteration on OpenCV's two models."""
    seen = (pixels - camera.matrix[:2, 2]) @ np.linalg.inv(camera.matrix[:2, :2]).T
    k1, k2, p1, p2, k3 = camera.distortions
    point = seen
    for _ in range(8):
        x, y, square = point[..., :1], point[..., 1:], np.sum(point**2, axis=-1, keepdims=True)
        if camera.fisheye:
            point = seen / (1 + square * (k1 + square * (k2 + square * (p1 + square * p2))))
        else:
            slant = np.concatenate(
                [2 * p1 * x * y + p2 * (square + 2 * x * x), p1 * (square + 2 * y * y) + 2 * p2 * x * y], -1
            )
            point = (seen - slant) / (1 + square * (k1 + square * (k2 + square * k3)))
    return unit(point) * np.tan(lengths(point))[..., None] if camera.fisheye else point


def _agreed(cameras: tuple[Camera, ...], pixels: Floats) -> Floats:
    """(F, P, 3) from (F, P, C, 4). Each pair of rays proposes a point, and those that agree with the best
    proposal are fitted. NaN unless two do."""
    origins = np.array([-own.shift @ own.turn for own in cameras])
    flat = np.stack([undistorted(own, pixels[..., n, :2]) for n, own in enumerate(cameras)], axis=-2)
    rays = turned(
        np.array([own.turn.T for own in cameras]), unit(np.concatenate([flat, flat[..., :1] * 0 + 1], -1))
    )
    trust, rays = np.nan_to_num(pixels[..., 3] + 0 * rays[..., 0]), np.nan_to_num(rays)
    across = np.eye(3) - rays[..., None] * rays[..., None, :]

    def meeting(weights: Floats) -> Floats:
        system = np.einsum("fpc,fpcij->fpij", weights, across) + 1e-9 * np.eye(3)
        return np.linalg.solve(system, np.einsum("fpc,fpcij,cj->fpi", weights, across, origins)[..., None])[
            ..., 0
        ]

    best, weights = np.zeros(trust.shape[:2]), np.zeros_like(trust)
    for two in combinations(np.eye(len(cameras)), 2):
        towards = unit(meeting(trust * sum(two))[:, :, None] - origins)
        misses = np.where(np.sum(towards * rays, axis=-1) > 0, lengths(cross(towards, rays)) / AGREEMENT, 1)
        agreeing = trust * (misses < 1)
        score = np.sum(agreeing * (1 - misses**2 / 2), axis=-1) * (np.count_nonzero(agreeing, axis=-1) > 1)
        weights, best = np.where((score > best)[..., None], agreeing, weights), np.maximum(score, best)
    return np.where(best[..., None] > 0, meeting(weights), np.nan)
