"""From lifted keys to frames: where the body is, curves through the keys, and feet that stay put."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from autorig.capture.body import LIMITS, TRAVEL, Prior, bone_offsets, both
from autorig.capture.flat.figure import HIPS, Figure, pair
from autorig.capture.flat.habits import freedoms_named
from autorig.capture.flat.lifting import Lifted
from autorig.capture.flat.rolling import rolled, rolls_of
from autorig.capture.kinematics import Places, descend, forward, point_evidence
from autorig.capture.skeleton import as_motion, moved, to_stage
from autorig.capture.tracks import interpolated
from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import lengths
from autorig.model.motion import Motion

STILL, STICK_STILL = 0.03, 0.12  # metres that a planted foot may be drawn from where it was
SLOW = 0.25  # m/s; between close keys, even a swinging foot moves less than that far
SLIP = 0.15  # metres of depth; a foot that moves this far against the other is taking a step
GRIP, GIVE, LEG_GIVE, HIP_GIVE = 0.001, np.radians(1), np.radians(8), 0.015  # what yields to hold a foot
_LEGS = [n for name in ("HipFlexion", "HipAbduction", "Knee", "Ankle") for n in freedoms_named(name)]


def animated(figure: Figure, lifted: Lifted, fps: float, seconds: float | None = None) -> Motion:
    """Frame 0 is the first key. seconds: how long it lasts, if not until the last."""
    poses, body = lifted.poses.copy(), lifted.points(figure)
    hips, planted = _travel(figure, body - body[:, HIPS, None])
    poses[:, TRAVEL] = hips
    times = figure.times - figure.times[0]
    moments = np.arange(int(np.ceil((times[-1] if seconds is None else seconds) * fps - 0.01)) + 1) / fps
    frames, rolls = (_curves(times, own, moments) for own in (poses, rolls_of(figure)[:, None]))
    frames = np.clip(
        frames, np.minimum(LIMITS[0], poses.min(axis=0)), np.maximum(LIMITS[1], poses.max(axis=0))
    )
    frames = rolled(frames, rolls[:, 0], figure)
    frames = _held(frames, lifted.build, moments, times, planted)
    turns, joints = forward(frames, lifted.build)
    motion = as_motion(bone_offsets(lifted.build), turns, joints[:, 0], fps)
    return moved(motion, to_stage(motion, turn=False))


def _travel(figure: Figure, body: Floats) -> tuple[Floats, Mask]:
    """The (K, 3) hips, and (K - 1, 2) whether each foot stays planted until the next key.

    The picture places the body across the view. Along it, the body goes where its planted foot takes it.
    """
    view, drawn = figure.view, figure.points[..., :2]
    offsets = drawn - (body @ view.T)[..., :2]
    flat = np.where(np.isnan(offsets[:, HIPS]), np.nanmedian(offsets, axis=1), offsets[:, HIPS])
    feet, drawn_feet = body[:, pair("Foot")], drawn[:, pair("Foot")]
    still = STICK_STILL if figure.stick else STILL
    if figure.stick:  # legs are seldom drawn to scale, but it is clear whether they reach the floor
        clearance = np.nan_to_num(
            np.fmin(*drawn_feet[..., 1].T) - np.nanmin([*drawn_feet[..., 1].ravel(), np.inf])
        )
        flat[:, 1] = np.where(clearance > still, clearance, 0) - feet[..., 1].min(axis=1)
    hips = flat @ view[:2]
    low = feet[..., 1] < feet[..., 1].min(axis=1, keepdims=True) + 2 * STILL
    spans = np.diff(figure.times)
    allowed = still if figure.stick else np.minimum(still, SLOW * spans)[:, None]
    planted = (lengths(np.diff(drawn_feet, axis=0)) < allowed) & low[1:] & low[:-1]
    slips, heights = np.diff(feet, axis=0) @ view[2], feet[1:, :, 1] + feet[:-1, :, 1]
    planted &= (np.ptp(slips, axis=1, keepdims=True) < SLIP) | (heights == heights.min(axis=1, keepdims=True))
    speeds = (
        -np.sum(slips * planted, axis=1) / np.where(planted.any(axis=1), planted.sum(axis=1), np.nan) / spans
    )
    steps = interpolated(speeds, figure.times[1:]) * spans if len(spans) else spans
    return hips + np.outer(np.r_[0, np.cumsum(steps)], view[2]), planted


def _curves(times: Floats, poses: Floats, moments: Floats) -> Floats:
    """A cubic spline, with its slopes limited so that a held pose stays held and none is overshot by much."""
    if len(times) < 2:
        return poses[np.zeros(len(moments), int)]
    secants = np.pad(np.abs(np.diff(poses, axis=0)) / np.diff(times)[:, None], ((1, 1), (0, 0)), "edge")
    most = 3 * np.minimum(secants[1:], secants[:-1])
    slopes = np.clip(CubicSpline(times, poses, bc_type="natural")(times, 1), -most, most)
    return CubicHermiteSpline(times, poses, slopes)(np.minimum(moments, times[-1]))


def _held(frames: Floats, build: Floats, moments: Floats, times: Floats, planted: Mask) -> Floats:
    """Bend the legs so that each planted ankle stays in one place. The change fades between plants."""
    if not planted.any():
        return frames
    ankles = forward(frames, build)[1][:, both("Foot")]
    shifts = np.full(ankles.shape, np.nan)
    for side, own in enumerate(planted.T):
        for first, last in np.flatnonzero(np.diff(own, prepend=False, append=False)).reshape(-1, 2):
            run = slice(*np.searchsorted(moments, [times[first] - 1e-6, times[last] + 1e-6]))
            if run.stop > run.start:
                shifts[run, side] = ankles[run, side].mean(axis=0) - ankles[run, side]
        free = np.r_[True, ~own] & np.r_[~own, True]
        untouched = np.minimum(np.searchsorted(moments, times[free] - 1e-6), len(moments) - 1)
        shifts[untouched, side] = np.nan_to_num(shifts[untouched, side])
    give = np.full(frames.shape[1], GIVE)
    give[TRAVEL], give[_LEGS] = HIP_GIVE, LEG_GIVE
    places = Places(np.array(both("Foot")), np.array(both("Foot")), np.zeros((2, 3)))
    evidence = point_evidence(places, ankles + interpolated(shifts), GRIP)
    return descend(frames, build, evidence, Prior(frames, np.diag(give**-2)), outlier=1e3)[0]
