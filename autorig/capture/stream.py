"""Poses that arrive one at a time: their clock, what was dropped, and the recording."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from autorig.capture.skeleton import REST, ROLES, from_t_pose, walked
from autorig.capture.timing import DEFAULT_FPS, evenly, turns_at
from autorig.maths.arrays import Floats
from autorig.maths.geometry import point_at
from autorig.maths.rotations import to_matrix, to_quaternion
from autorig.model.errors import Unfit
from autorig.model.motion import Motion

MAX_RECORDED = 72_000  # poses: twenty minutes at 60 Hz, in 26 MB
MAX_SECONDS = MAX_RECORDED / DEFAULT_FPS
MAX_PAUSE = 30.0  # seconds; a clock that leaps farther has been garbled or reset
RESTART = 10  # rising times in a row, off the clock, show that the sender's clock has started again

Drops = Counter[str]  # by the reason: bad, late or flooding


@dataclass(frozen=True)
class Poses:
    times: Floats  # (N,) seconds since the first
    turns: Floats  # (N, J, 3, 3) of the skeleton's rig
    hips: Floats | None  # (N, 3); None if the sender gives no travel

    def last(self) -> Motion:
        hips = REST[:1] if self.hips is None else self.hips[-1:]
        motion = from_t_pose(REST, self.turns[-1:], hips, DEFAULT_FPS)
        return walked(motion) if self.hips is None else motion


@dataclass
class Clock:
    """A sender's times, as seconds since its first."""

    now: float = 0.0
    _last: float | None = None
    _step: float = 1 / DEFAULT_FPS
    _strays: list[float] = field(default_factory=list)

    def advance(self, stamp: float) -> bool:
        """False for a time that is late, or too far ahead to believe."""
        if self._last is not None:
            if 0 < stamp - self._last <= MAX_PAUSE:
                self._step = stamp - self._last
            else:
                follows = self._strays and 0 < stamp - self._strays[-1] <= MAX_PAUSE
                self._strays = [*self._strays, stamp] if follows else [stamp]
                if len(self._strays) < RESTART:
                    return False
                self._step = self._strays[-1] - self._strays[-2]
            self.now += self._step
        self._last, self._strays = stamp, []
        return True


class Recording:
    """Its memory is fixed. It takes poses until it is full."""

    def __init__(self) -> None:
        self._times, self._hips = np.zeros(MAX_RECORDED), np.zeros((MAX_RECORDED, 3))
        self._turns = np.zeros((MAX_RECORDED, len(ROLES), 4), np.float32)
        self.count, self.full, self._travels = 0, False, False

    def add(self, poses: Poses) -> None:
        self._travels |= poses.hips is not None
        hips = np.broadcast_to(REST[0] if poses.hips is None else poses.hips, (len(poses.times), 3))
        for time, turns, place in zip(poses.times, to_quaternion(poses.turns), hips, strict=True):
            completes_last = self.count > 0 and time <= self._times[self.count - 1]
            slot = self.count - int(completes_last)
            if self.full or slot == MAX_RECORDED or time > MAX_SECONDS:
                self.full = True
                return
            self._times[slot] = time if slot == self.count else self._times[slot]
            self._turns[slot], self._hips[slot] = turns, place
            self.count = slot + 1

    def motion(self) -> Motion:
        times, quaternions, hips = (own[: self.count] for own in (self._times, self._turns, self._hips))
        try:
            turns, hips, fps = evenly(times, to_matrix(quaternions), hips)
        except Unfit:  # whatever the sender's clock did, what it sent is kept
            fps = DEFAULT_FPS
            grid = np.linspace(times[0], times[-1], max(round((times[-1] - times[0]) * fps), 1) + 1)
            turns, hips = turns_at(grid, times, quaternions), point_at(hips, grid, times)
        motion = from_t_pose(REST, turns, hips, fps)
        return motion if self._travels else walked(motion)
