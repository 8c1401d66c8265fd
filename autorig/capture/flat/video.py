"""From the 2D poses of one camera to a motion."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from autorig.capture import people
from autorig.capture.flat.crowd import as_array, tracks_of
from autorig.capture.flat.drawings import size_of_each
from autorig.capture.flat.figure import HEAD, HIPS, NECK, Figure, sizes, with_middles
from autorig.capture.flat.inbetween import animated
from autorig.capture.flat.lifting import lift, likeliest
from autorig.capture.takes import Detections, Solution
from autorig.capture.timing import DEFAULT_FPS
from autorig.capture.tracks import interpolated
from autorig.maths.arrays import Floats
from autorig.model.errors import Unfit

KEY_RATE = 10.0  # keys a second; a detector's noise drowns anything quicker
DETECTOR = 0.015  # metres on the body, by which a point of confidence 1 is off
PERSPECTIVE = 0.06  # how much it changes a limb's length, at a few metres from the camera
DISTANCE = 4.0  # metres; from about here an ordinary lens has a whole person in view
SIZE_SECONDS = 1.0  # a person's distance changes slowly, and foreshortening quickly
PITCHES, PITCH_SPREAD = np.radians([12, -12, 0, 24, 36]), np.radians(20)
SHAPES = {"1:1": 1.0, "4:3": 4 / 3, "3:2": 1.5, "16:9": 16 / 9, "3:4": 0.75, "9:16": 9 / 16}
BYSTANDER = 0.1  # of the frames; someone seen in fewer is not worth a choice
BLIND_SECONDS = 0.5


def solve_video(seen: Detections, person: str | None = None, fps: float | None = None) -> Solution:
    count = len(seen.frames)
    rate, notes = rate_of(count, fps)
    everyone = tracks_of(seen, rate)
    everyone = [own for own in everyone if len(own) >= BYSTANDER * count] or everyone[:1]
    labels = [str(n + 1) for n in range(len(everyone))]
    track = everyone[people.pick(labels, person)]
    if len(everyone) > 1 and person is None:
        notes.append(f"it has {len(everyone)} people, and this is the most prominent; --person 2 is the next")
    unseen = (np.diff([-1, *track, count]).max() - 1) / rate
    warnings = [f"the person is out of sight for {unseen:.1f} s"] if unseen > BLIND_SECONDS else []

    times, points = _keys(as_array(track, count), rate)
    if seen.stretched:
        shapes = {name: _figure(times, points * (wide, 1, wide, 1)) for name, wide in SHAPES.items()}
        figure = likeliest(dict.fromkeys(shapes.values(), 0.0))
        shape = next(name for name, own in shapes.items() if own is figure)
        notes.append(f"it does not give the picture's shape, and {shape} fits best")
    else:
        figure = _figure(times, points)
    if len(times) > 1:  # one picture cannot tell a tilted camera from a leaning person
        figure = likeliest({replace(figure, pitch=own): (own / PITCH_SPREAD) ** 2 for own in PITCHES})
    return Solution(animated(figure, lift(figure), rate, (count - 1) / rate), tuple(notes), tuple(warnings))


def rate_of(frames: int, fps: float | None) -> tuple[float, list[str]]:
    """Detectors' files state none, so it comes with a note unless the user gave it."""
    note = f"it states no rate, so it plays at {DEFAULT_FPS:g} a second; see --fps"
    return fps or DEFAULT_FPS, [note] if frames > 1 and not fps else []


def steadied(points: Floats, confidence: Floats, frames: float) -> tuple[Floats, Floats]:
    """(F, P, N) points without their flickers, and blurred over so many frames by their (F, P) confidence."""
    trust = np.where(np.isnan(points[..., 0]), 0, confidence)
    calm = median_filter(interpolated(points), (2 * max(round(frames), 1) + 1, 1, 1), mode="nearest")
    total = gaussian_filter1d(trust, frames, axis=0, mode="nearest")
    blurred = gaussian_filter1d(calm * trust[..., None], frames, axis=0, mode="nearest")
    return blurred / np.where(total > 0.05, total, np.nan)[..., None], total


def _keys(points: Floats, rate: float) -> tuple[Floats, Floats]:
    """Times, and (K, P, 4) points. Detectors disagree about the neck and the head, so those are left out."""
    points[:, [HIPS, NECK, HEAD]] = np.nan
    flat, confidence = steadied(points[..., :3], points[..., 3], 0.3 * rate / KEY_RATE)
    flat[..., 2] = np.where(np.isnan(points[..., 2]).all(), np.nan, flat[..., 2])
    points = with_middles(np.concatenate([flat, confidence[..., None] + 0 * flat[..., :1]], axis=-1))
    count = min(int(np.ceil((len(points) - 1) * KEY_RATE / rate)) + 1, len(points))
    frames = np.linspace(0, len(points) - 1, count).round().astype(int)
    usable = frames[(sizes(points[frames]) > 0).any(axis=1)]
    if not len(usable):
        raise Unfit("there is no person in it", "it needs a trunk or a limb in view")
    return np.r_[0, usable[1:]] / rate, points[usable]


def _figure(times: Floats, points: Floats) -> Figure:
    size = gaussian_filter1d(size_of_each(sizes(points)), SIZE_SECONDS * KEY_RATE, mode="reflect")
    centre = np.r_[np.nanmedian(points[..., :2], axis=(0, 1)), 0]
    scaled = (points[..., :3] - centre) * (1, -1, -1) / size[:, None, None]
    noise, hints = DETECTOR / np.minimum(points[..., 3], 1), np.zeros(points.shape[:2])
    return Figure(times, scaled, noise, hints, PERSPECTIVE, distance=DISTANCE)
