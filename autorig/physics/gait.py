"""Stepping on two legs: a state machine that stands, shifts its weight, swings a leg, or runs.

The feet press where the step's plan says, corrected for how far the capture point is off its path. What
the ankles cannot mend in that way moves the place and the time at which the next foot lands.
"""

import math
from collections.abc import Sequence

import mujoco

from autorig.physics.arms import HIPS_TURN, Arms
from autorig.physics.balance import GAIN, Balance
from autorig.physics.body import GRAVITY
from autorig.physics.feet import Foot, clamp, on_both, within
from autorig.physics.footsteps import BOTH_FEET, PREVIEW, Footstep, step_for
from autorig.physics.running import Running
from autorig.physics.stance import Stance
from autorig.physics.stride import Stride
from autorig.physics.swing import Swing

# Lengths are in legs, and times in beats.
_FIRST_SHIFT = 1.5  # in which the weight leaves the first foot
_RUN_UP = 3.5  # the body's speed follows the capture point's with a lag; the steps grow over this many lags
_NARROW, _ABREAST = 0.7, 1.15  # feet walk this share as far apart as they stand, or this many berths
_LEARNING, _OFF_SPEED = 0.3, 0.15  # each step aims off by this share of the last one's error, up to this
_SETTLED = 0.15  # feet that are this near their stance need no further step
_SIDEWAYS = 2.0  # a fall to the side is so much harder to catch, as a leg may have to cross the other
_RUNS, _WALKS = 0.7, 0.6  # roots of the Froude number: people break into a run at the first
_HURRIED = 0.35  # but both lie at least this far above the speed that was asked for
_SINK, _RISE = 0.5, 0.25  # the hips' greatest speeds
_BOB = 0.25 * GRAVITY  # and their acceleration, which the feet's load must be able to give
_SOFT_KNEE = 0.014  # what a knee gives as it straightens
_LAG = 3.5 * GRAVITY  # times the reaction time's square: what a short leg has to give, as its hips lag


class Gait(Balance):
    def __init__(
        self, stance: Stance, model: mujoco.MjModel, data: mujoco.MjData, speed: float, steps: Sequence[float]
    ) -> None:
        """Walk at `speed`, or take steps of these lengths and stop, or with neither stand."""
        super().__init__(stance, model, data)
        self.cruise, self.period = step_for(speed, self.length)
        count = math.ceil(_RUN_UP / (self.rate * self.period))
        self.steps = [self.cruise * (i + 1) / (count + 1) for i in range(count)] if speed else list(steps)
        self.width = abs(self.feet[0].spot - self.feet[1].spot)
        self.walking_width = max(_NARROW * self.width, _ABREAST * self.feet[0].berth.imag)
        self.taken: list[complex] = []  # each step so far, from the foot that stayed
        self.stay, self.move = self.feet
        self.plan: Footstep | None = None  # None while it stands
        self.stride: Stride | None = None  # while it walks and one foot is up
        self.running: Running | None = None
        self.speed, self._urge = speed, 1.0  # the steps are planned for their product
        self._clock = self._gone = self._shift_left = 0.0
        self._brisk = max(speed * self.rate / GRAVITY + _HURRIED - _WALKS, 0.0)
        self._arms = Arms(self)
        if self.steps:
            self._begin(self.stay, _FIRST_SHIFT * self.beat, (self.stay.spot + self.move.spot) / 2)

    def think(self, seconds: float) -> None:
        self.feel()
        self._change_state()
        if self.running:
            self.running.think(seconds)
        else:
            self._walk(seconds)
        self._arms.think(seconds, running=self.running is not None)

    def _walk(self, seconds: float) -> None:
        spot, capture = self._planned()
        spot += GAIN * (self.capture - capture)
        if self.stride:
            self.press(self.stay.spot + within(spot - self.stay.spot, self.stay.half))
            self.stride.think(seconds)
        else:
            self.press(on_both(spot, self.stay, self.move))
            self.roll(self.move, seconds)
            self._shift_left -= seconds
        self.roll(self.stay, seconds)
        pace = self.length / self.beat
        rise = clamp((self._hips_height() - self.height) / self.soon, -_SINK * pace, _RISE * pace)
        self.carry_hips(rise, HIPS_TURN * self.lead)
        self.height += rise * seconds
        self._clock, self._gone = self._clock + seconds, self._gone + self.velocity.real * seconds

    def _change_state(self) -> None:
        hurry = (self.capture - self.centre).real * self.rate**2 / GRAVITY - self._brisk
        if running := self.running:
            if running.landed:
                self.taken.append(running.land())
                if hurry < _WALKS:
                    self.stride = Stride(self, running.stop(), self._begin(running.stay, 0.0, 0j))
                    self.running = None
        elif self.stride:
            if self.stride.swing.landed:
                self._land(self.stride.plan)
            elif hurry > _RUNS:
                self.running, self.stride = Running(self, self.stride.swing), None
        elif self._toppling() and abs(self.capture - self._planned()[1]) > self.stay.half.imag:
            self._lift(self._begin(min(self.feet, key=self._off_capture), 0.0, 0j))
        elif self.plan and self._shift_left <= 0:
            self._lift(self.plan)

    def _off_capture(self, foot: Foot) -> float:
        out = foot.spot - self.capture
        return math.hypot(out.real, _SIDEWAYS * out.imag)

    def _toppling(self) -> bool:
        return abs(self.capture - on_both(self.capture, self.stay, self.move)) > self.touch

    def _begin(self, stay: Foot, shift: float, start: complex) -> Footstep:
        """Plan a step over the foot `stay`. The pressure takes `shift` seconds to come to it from `start`."""
        self.stay, self.move = stay, self.feet[stay is self.feet[0]]
        self._shift, self._shift_left, self._start = shift, shift, start
        lengths = [*self.steps[:PREVIEW], *[self.cruise] * PREVIEW][:PREVIEW]
        width = self.walking_width if self.steps or self.cruise else self.width
        self.plan = Footstep(stay, lengths, width, self.period, self.rate)
        return self.plan

    def _lift(self, plan: Footstep) -> None:
        self.stride = Stride(self, Swing(self, self.move, self.stay, plan.swing), plan)

    def _land(self, plan: Footstep) -> None:
        self.taken.append(self.move.spot - self.stay.spot)
        if self.speed and not self.steps:
            shortfall = clamp(1 - self._gone / self._clock / self.speed, -_OFF_SPEED, _OFF_SPEED)
            self._urge = clamp(self._urge + _LEARNING * shortfall, 1 - _OFF_SPEED, 1 + _OFF_SPEED)
            self.cruise, self.period = step_for(self._urge * self.speed, self.length)
        self._clock = self._gone = 0.0
        last, self.steps, self.stride = not self.steps and not self.cruise, self.steps[1:], None
        if last and abs(self.taken[-1] - plan.step) < _SETTLED * self.length and not self._toppling():
            self.plan = None
        else:
            self._begin(self.move, BOTH_FEET * self.period, self.stay.spot + plan.pressure(1.0))

    def _planned(self) -> tuple[complex, complex]:
        """Where the feet should press now, and where the capture point should be."""
        spot = self.stay.spot
        if not self.plan:
            return (spot + self.move.spot) / 2, (spot + self.move.spot) / 2
        if self.stride:
            now, capture = self.plan.swinging(self.stride.swing.phase, self.stride.swing.left)
        else:
            left = max(self._shift_left, 0.0)
            now, capture = self.plan.shifting(self._start - spot, left / self._shift, left)
        return spot + now, spot + capture

    def _hips_height(self) -> float:
        """Where they should be soon: as high as the legs let them be, arching down to the next landing."""
        soon = self.soon
        highest = self._over_planted(self.stay, self.velocity * soon)
        if not (stride := self.stride):
            highest = min(highest, self._over_planted(self.move, self.velocity * soon))
            return min(highest, self.height + _BOB * soon**2)
        swing = stride.swing
        travel = stride.travel(max(swing.left, 0.0))
        low = self._over(self.move, travel, swing.ankle_at(swing.landing), swing.strike)
        low = min(low, self._over_planted(self.stay, travel))
        share = clamp((swing.left - soon) / stride.plan.swing, 0.0, 1.0)
        arch = _BOB / 2 * (self.period / math.pi * math.sin(math.pi * share)) ** 2
        return min(highest, low + (stride.height - low) * share**2 + arch)

    def _over_planted(self, foot: Foot, travel: complex) -> float:
        pitch = max(self.heel_rise(foot, travel), foot.pitch)
        return self._over(foot, travel, foot.spot + foot.ankle_from_spot(pitch, foot.yaw), pitch)

    def _over(self, foot: Foot, travel: complex, ankle: complex, pitch: float) -> float:
        """How high the hips can be once they have travelled so far, with this foot's ankle there."""
        give = max(_LAG * self.reaction**2 - _SOFT_KNEE * self.length, 0.0)
        reach = foot.reach - give if self.plan else foot.reach
        span = min(abs(self.hips + travel + foot.socket - ankle), abs(reach) / math.sqrt(2))
        return foot.rolled(pitch)[1] - foot.socket_height + math.sqrt(reach**2 - span**2)
