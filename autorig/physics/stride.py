"""A walking step: where and when the foot in the air should land, to keep the balance."""

import math

from autorig.physics.balance import Balance
from autorig.physics.feet import clamp, within
from autorig.physics.footsteps import LONGEST_STEP, Footstep
from autorig.physics.swing import Swing

# Lengths are in legs, and times in beats.
_REACH = 0.65  # how far from below its hip a foot may land
_ANKLES = 0.6  # of the other sole is counted on to mend the balance first
_QUICKEST = 0.5  # a whole swing
_HEEL_STRIKE = 0.35  # radians that the toes are up, for each leg that the step is long
# Beside a miss of the capture point: landing at once, a leg that is too short, and a foot that is late.
_HURRY, _BEYOND, _LATE = 0.25, 2.0, 4.0
_LOYAL = 0.5  # how much the end that a foot is at counts, so that it does not dither between the two
_CROSSED = 0.3  # a step is this much longer for how far it crosses over, which keeps the knees apart


class Stride:
    def __init__(self, body: Balance, swing: Swing, plan: Footstep) -> None:
        self.body, self.swing, self.plan, self.stay = body, swing, plan, swing.other
        self.height = body.height  # of the hips, at its start
        self._planned = swing.left

    def think(self, seconds: float) -> None:
        if not self.swing.committed:
            self._aim(seconds)
        self.swing.think(seconds)
        self._planned -= seconds

    def travel(self, seconds: float) -> complex:
        """How far the body will have moved in so many seconds, as a pendulum on the foot that stays."""
        body, fall = self.body, self.body.rate * seconds
        spot = self.stay.spot + self.plan.pressure((2 * self.swing.phase + 1) / 3)
        return (body.centre - spot) * (math.exp(-fall) - 1) + (body.capture - spot) * math.sinh(fall)

    def _aim(self, tick: float) -> None:
        """Land sooner or later, a tick at a time, for as long as that is better."""
        body, swing, left = self.body, self.swing, self.swing.left
        least = max(body.soon, (1 - swing.phase) * _QUICKEST * body.beat)
        landing, cost = self._landing(left)
        for change in (-tick, tick) if cost > body.touch else ():
            while left + change > least and (other := self._landing(left + change))[1] < cost:
                left, (landing, cost) = left + change, other
        step = (landing - self.stay.spot).real / body.length
        swing.landing, swing.strike = landing, -_HEEL_STRIKE * clamp(step, 0.0, LONGEST_STEP)
        swing.land_in(left)

    def _landing(self, seconds: float) -> tuple[complex, float]:
        """Where to land in so many seconds, and how bad that is, as a length."""
        body, spot, plan, foot = self.body, self.stay.spot, self.plan, self.swing.foot
        growth, pressed = math.exp(body.rate * seconds), plan.pressure((self.swing.phase + 1) / 2)
        miss = (body.capture - spot - pressed) * growth + pressed - plan.capture
        miss -= within(miss, _ANKLES * self.stay.half * (growth - 1))
        below = body.hips + self.travel(seconds) + foot.socket + foot.middle
        out = spot + self._beside(plan.step + miss) - below
        beyond = max(abs(out) - _REACH * body.length, 0.0)
        landing = below + out * (1 - beyond / (abs(out) or 1))
        hurry = body.length * (seconds - self._planned) / plan.swing
        late = self.swing.shortfall(landing, seconds)
        return landing, math.hypot(abs(miss), _HURRY * hurry, _BEYOND * beyond, _LATE * late)

    def _beside(self, step: complex) -> complex:
        """A step that would end on the other foot, or across it, ends before or behind it."""
        half, berth = self.stay.half, self.stay.berth
        across = max(berth.imag - self.swing.foot.side * step.imag, 0.0)
        least = berth.real * min(across / half.imag, 1.0) + _CROSSED * across
        if abs(step.real) >= least:
            return step
        nearer = step.real + _LOYAL * (self.swing.foot.spot - self.stay.spot).real
        return complex(math.copysign(least, nearer), step.imag)
