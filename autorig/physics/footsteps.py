"""The plan of a step: where the feet press at each moment, and so the path of the capture point.

Both feet are down at first, and the pressure crosses to the heel of the one that stays. It then rolls
to the toes while the other foot swings. Spots are measured from the middle of the sole that stays.
"""

import math
from collections.abc import Sequence

from autorig.physics.body import GRAVITY
from autorig.physics.feet import Foot, clamp

# Lengths are in legs, from hip to ankle. A pendulum as long swings through a radian in one beat.
LONGEST_STEP = 0.9
BOTH_FEET = 0.2  # the share of a step for which both are down
PREVIEW = 4  # steps; later ones hardly move the capture point's path
_STEP = 1.2  # people's steps are about this long at a leg a beat, and grow as the root of the speed
# A short leg on a long foot would trail, with its hip this far ahead of its ankle. It then presses nearer
# the heel, by at most this share of the way.
_AHEAD, _REARWARD = 0.08, 0.4
_SLOWEST = 2.0  # beats to a step
_ROLL = 0.15  # of a step's length: how far the pressure starts behind the sole's middle, and ends before it


def beat_of(leg: float) -> float:
    return math.sqrt(leg / GRAVITY)


def step_for(speed: float, leg: float) -> tuple[float, float]:
    """The length and the seconds of a step at this speed, for a leg this long."""
    beat = beat_of(leg)
    step = leg * min(_STEP * math.sqrt(abs(speed) * beat / leg), LONGEST_STEP)
    seconds = min(step / abs(speed), _SLOWEST * beat) if speed else _SLOWEST * beat
    return speed * seconds, seconds


class Footstep:
    def __init__(
        self, stay: Foot, lengths: Sequence[float], width: float, period: float, rate: float
    ) -> None:
        """lengths: of this step and the next few.  period: of each.  rate: the capture point's."""
        self.rate, self.swing = rate, (1 - BOTH_FEET) * period
        steps = [complex(length, -stay.side * width * (-1) ** i) for i, length in enumerate(lengths)]
        most = (stay.ball[0] - stay.middle.real + stay.half.real) / 2
        rolls = [clamp(_ROLL * length, -most, most) for length in lengths]
        lead = 0j
        for i in range(len(steps) - 1, 0, -1):
            lead = self._before(steps[i] + lead, -rolls[i], rolls[i], self.swing)
            lead = self._before(lead, rolls[i - 1] - steps[i - 1], -rolls[i], BOTH_FEET * period)
        self.step, self._roll = steps[0], rolls[0]
        self._middle = -clamp(stay.hip_ahead - _AHEAD * stay.reach, 0.0, _REARWARD * stay.half.real)
        self.capture = self._middle + self.step + lead  # where it should be when the other foot lands

    def pressure(self, phase: float) -> complex:
        """At a phase of the swing, from 0 to 1."""
        return complex(self._middle + self._roll * (2 * min(phase, 1) - 1))

    def shifting(self, start: complex, share: float, left: float) -> tuple[complex, complex]:
        """The pressure and the capture point, with a `share` of the way from `start`, and seconds, left."""
        heel, capture = self.swinging(0.0, self.swing)
        now = heel + (start - heel) * share
        return now, self._before(capture, now, heel, left)

    def swinging(self, phase: float, left: float) -> tuple[complex, complex]:
        """The same, at a phase of the swing."""
        now = self.pressure(phase)
        return now, self._before(self.capture, now, self.pressure(1.0), left)

    def _before(self, capture: complex, start: complex, end: complex, seconds: float) -> complex:
        """Where the capture point was before the pressure went from `start` to `end` in so many seconds."""
        if seconds <= 0:
            return capture
        lead = (end - start) / seconds / self.rate
        return start + lead + (capture - end - lead) * math.exp(-self.rate * seconds)
