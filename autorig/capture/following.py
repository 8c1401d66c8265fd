"""Posing a calibrated body in every frame of a take, through the gaps in its markers."""

import numpy as np

from autorig.capture import tracks
from autorig.capture.body import ANY_POSE, BONE, FREEDOMS, PARENTS, PELVIS, Prior
from autorig.capture.calibration import Calibrated
from autorig.capture.kinematics import Places, descend, forward, point_evidence
from autorig.capture.posing import better, first_poses
from autorig.capture.sites import SKIN
from autorig.capture.takes import Progress
from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import lengths
from autorig.model.motion import subtree, turned

BLOCK = 512  # frames solved at a time
LOST = 3.0  # a frame that costs this many times the usual is tried afresh
DRIFT = 0.25  # of a joint's usual spread: how far it strays from a straight line across a gap


def follow(
    points: Floats, rate: float, fitted: Calibrated, progress: Progress | None
) -> tuple[Floats, Floats]:
    """The (F, D) poses, and the (F, M) distance of each marker from its place.

    A marker in a gap counts as a guess that goes stale, and a joint that has lost its markers leans on its
    angles before and after. Last, each missing marker is put where the body has it, plus the slide that it
    had on either side of the gap, so that nothing jumps when it comes back.
    """
    build, places = fitted.build, fitted.places
    guessed, doubts = tracks.bridged(points, rate)
    deviations = np.hypot(SKIN, doubts)
    poses, slides = np.empty((len(points), len(FREEDOMS))), np.empty_like(points)
    for block in _blocks(np.arange(len(points))):
        evidence = point_evidence(places, guessed[block], deviations[block])
        start = poses[block[0] - 1] if block[0] else first_poses(evidence.of(slice(1)), build)[0][0]
        found, costs = descend(start, build, evidence, ANY_POSE)
        if len(lost := np.flatnonzero(costs > LOST * (np.percentile(costs, 10) + len(places.bones)))):
            found[lost], _ = better((found[lost], costs[lost]), first_poses(evidence.of(lost), build))
        poses[block] = found
        turns, joints = forward(found, build)
        slides[block] = turned(turns[:, places.bones].mT, points[block] - places.at(build, turns, joints))
        if progress:
            progress(int(block[-1]) + 1, len(points))

    misses, slides, missing = lengths(slides), tracks.interpolated(slides), ~tracks.seen(points)
    blind = _blind(places, missing)
    expected = tracks.interpolated(np.where(blind & ~blind.all(axis=0), np.nan, poses))
    for block in _blocks(np.flatnonzero(missing.any(axis=1))):
        if len(dark := block[blind[block].any(axis=1)]):
            evidence = point_evidence(places, guessed[dark], deviations[dark])
            prior = Prior(expected[dark], ANY_POSE.precision / DRIFT**2)
            poses[dark], _ = descend(expected[dark], build, evidence, prior)
        turns, joints = forward(poses[block], build)
        carried = places.at(build, turns, joints) + turned(turns[:, places.bones], slides[block])
        evidence = point_evidence(places, np.where(missing[block, :, None], carried, points[block]), SKIN)
        poses[block], _ = descend(poses[block], build, evidence, ANY_POSE)
    return poses, misses


def _blocks(frames: np.ndarray) -> list[np.ndarray]:
    return [frames[first : first + BLOCK] for first in range(0, len(frames), BLOCK)]


def _blind(places: Places, missing: Mask) -> Mask:
    """(F, D) the freedoms that have lost half of the markers on the nearest marked bone that they move."""
    blind = np.zeros((len(missing), len(FREEDOMS)), bool)
    for index, freedom in enumerate(FREEDOMS[PELVIS.stop :], PELVIS.stop):
        moved = subtree(PARENTS, BONE[next(iter(freedom.shares))])
        if (bone := next((bone for bone in moved if bone in places.bones), None)) is not None:
            blind[:, index] = missing[:, places.bones == bone].mean(axis=1) >= 0.5
    return blind
