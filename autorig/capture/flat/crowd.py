"""Following one person through the detections of a video."""

import numpy as np

from autorig.capture.flat.figure import pair
from autorig.capture.takes import Detections
from autorig.maths.arrays import Floats
from autorig.maths.geometry import lengths
from autorig.model.errors import Unfit

MIN_CONFIDENCE = 0.15
MIN_POINTS = 4
SAME_PERSON = 0.35  # of their size: how far a person's points move between two sightings, as a median
STALE = 0.1  # of their size, added for each second out of sight
FORGET_SECONDS = 2.0
MAX_PEOPLE = 20  # followed at once

Track = dict[int, Floats]  # a person's (P, 4) points in each frame that has them


def tracks_of(seen: Detections, rate: float) -> list[Track]:
    """Everyone, the most prominent first: by size, confidence and time in view. Missing points are NaN."""
    every: list[Track] = []
    recent: list[Track] = []
    for frame, found in enumerate(seen.frames):
        people = people_in(found)[:MAX_PEOPLE]
        recent = [own for own in recent if frame - _last_seen(own) <= max(FORGET_SECONDS * rate, 1)]
        recent = recent[-2 * MAX_PEOPLE :]
        lasts = [own[_last_seen(own)] for own in recent]
        gaps = sorted(
            (gap + STALE * (frame - _last_seen(recent[old])) / rate, old, new)
            for new, person in enumerate(people)
            for old, last in enumerate(lasts)
            if (gap := apart(last, person) / max(size_of(last), size_of(person))) < SAME_PERSON
        )
        waiting = dict(enumerate(people))
        for _, old, new in gaps:
            if new in waiting and frame not in recent[old]:
                recent[old][frame] = waiting.pop(new)
        newcomers = [{frame: person} for person in waiting.values()]
        recent += newcomers
        every += newcomers
    if not every:
        raise Unfit("there is no person in it", "check that the detector found someone")
    return sorted(every, key=lambda own: -sum(map(_prominence, own.values())))


def people_in(found: Floats) -> list[Floats]:
    found = np.where(found[..., 3:] >= MIN_CONFIDENCE, found, np.nan)
    people = [own for own in found if np.sum(own[:, 3] > 0) >= MIN_POINTS and size_of(own) > 0]
    return sorted(people, key=lambda own: -_prominence(own))


def apart(first: Floats, second: Floats) -> float:
    """The median distance between the points that two sightings share."""
    gaps = np.sort(lengths(first[:, :2] - second[:, :2]))
    shared = np.count_nonzero(~np.isnan(gaps))
    return float(gaps[shared // 2]) if shared else np.inf


def as_array(track: Track, frames: int) -> Floats:
    """(F, P, 4). A detector now and then mixes up left and right, and that is undone."""
    points = np.full((frames, *next(iter(track.values())).shape), np.nan)
    points[list(track)] = list(track.values())
    for parts in (("UpperArm", "LowerArm", "Hand"), ("UpperLeg", "LowerLeg", "Foot", "Toes", "Heel")):
        own, order = np.array([pair(part) for part in parts]), list(track)
        limbs = points[order][:, own]
        kept, crossed = (
            np.nansum(lengths((limbs[1:] - limbs[:-1, :, ::way])[..., :2]), axis=(1, 2)) for way in (1, -1)
        )
        both = np.sum(~np.isnan(limbs[1:] + limbs[:-1, :, ::-1])[..., 0], axis=(1, 2)) >= 4
        flipped = np.cumsum(np.r_[False, both & (2 * crossed < kept)]) % 2 == 1
        flipped ^= flipped.mean() > 0.5
        for frame in np.array(order)[flipped]:
            points[frame, own] = points[frame, own[:, ::-1]]
    return points


def size_of(person: Floats) -> float:
    return float(lengths(np.fmax.reduce(person[:, :2]) - np.fmin.reduce(person[:, :2])))


def _last_seen(track: Track) -> int:
    return next(reversed(track))


def _prominence(person: Floats) -> float:
    return size_of(person) * float(np.nansum(person[:, 3]))
