"""A foot in the air: where and when it should land to keep the balance, and its way there."""

import math

from autorig.physics.balance import STILL, Balance
from autorig.physics.body import GRAVITY
from autorig.physics.feet import Foot, clamp, within
from autorig.physics.footsteps import LONGEST_STEP, Footstep, beat_of
from autorig.physics.stance import TOE_OUT

# Lengths are in legs, and times in beats.
_LIFT = 0.026  # of the size, as the feet are long
_HIGHEST = 0.15  # but no more than this
KICK = 0
_REACH = 0.65  # how far from below its hip a foot may land
_ANKLES = 0.6  # of the other sole is counted on to mend the balance first
_QUICKEST = 0.5  # a whole swing
_FASTEST = 10 * GRAVITY  # the acceleration that a hip can give a foot
_HEEL_STRIKE = 0.35  # radians that the toes are up, for each leg that the step is long
_DESCENDING = 0.6  # the phase after which a foot that touches the floor has landed
_WEIGHTS = (30.0, 30.0, 1.0, 1.0)
# Beside a miss of the capture point: landing at once, a leg that is too short, and a foot that is late.
_HURRY, _BEYOND, _LATE = 0.25, 2.0, 4.0


class Swing:
    def __init__(self, body: Balance, stay: Foot, foot: Foot, plan: Footstep) -> None:
        self.body, self.stay, self.foot, self.plan = body, stay, foot, plan
        self.phase, self.left = 0.0, plan.swing  # from 0 to 1, and the seconds until then
        self.landing, self.strike = stay.spot + plan.step, 0.0  # where, and at what pitch
        self._planned, self._pace = plan.swing, 1 / plan.swing
        self._path, self._velocity = foot.ankle, 0j
        self._first_pitch, self._first_gap = foot.pitch, foot.height - foot.rolled(foot.pitch)[1]
        self._lift = clamp(_LIFT * body.stance.ragdoll.size, 0.0, _HIGHEST * body.length)
        self._start = foot.spot
        self._soon = 2 * body.reaction  # too late to change its mind
        body.effort.bearing[foot.goal] = 0.0

    @property
    def landed(self) -> bool:
        return self.phase > _DESCENDING and self.foot.clearance < self.body.touch / 3

    def think(self, seconds: float) -> None:
        if self.left > self._soon:
            self._aim(seconds)
        foot, lift, phase = self.foot, self._lift, min(self.phase, 1.0)
        blend, turn = phase**2 * (3 - 2 * phase), self.strike - self._first_pitch
        pitch, pitch_rate = self._first_pitch + turn * blend, turn * 6 * phase * (1 - phase) * self._pace
        tipped = foot.rolled(pitch)[1]
        arc = math.sin(math.pi * phase) - math.pi * (self.phase - phase)  # a late foot goes on down
        height = tipped + lift * arc + self._first_gap * (1 - blend)
        climb = lift * math.pi * math.cos(math.pi * phase) * self._pace
        climb += (foot.rolled(pitch + pitch_rate * seconds)[1] - tipped) / seconds
        launch = self._launch(self.landing, max(self.left, self._soon))
        launch /= max(1.0, abs(launch) / (1.5 * _FASTEST))
        path, velocity = self._path, self._velocity
        self.body.effort.goals[foot.goal] = (
            *(*STILL, path.real, path.imag, height, velocity.real, velocity.imag, climb),
            *(launch.real, launch.imag, 0.0, foot.side * TOE_OUT, pitch, pitch_rate, *_WEIGHTS),
        )
        self.body.curl(foot, pitch)
        self._path += (velocity + launch * seconds / 2) * seconds
        self._velocity += launch * seconds
        self.phase += self._pace * seconds
        self.left -= seconds
        self._planned -= seconds

    def travel(self, seconds: float) -> complex:
        """How far the body will have moved in so many seconds, as a pendulum on the foot that stays."""
        body, fall = self.body, self.body.rate * seconds
        spot = self.stay.spot + self.plan.pressure((2 * self.phase + 1) / 3)
        return (body.centre - spot) * (math.exp(-fall) - 1) + (body.capture - spot) * math.sinh(fall)

    def ankle_at(self, landing: complex) -> complex:
        return landing + self.foot.ankle_from_spot(self.strike, self.foot.side * TOE_OUT)

    def _aim(self, tick: float) -> None:
        """Land sooner or later, a tick at a time, for as long as that is better."""
        least = max(self._soon, (1 - self.phase) * _QUICKEST * beat_of(self.body.length))
        self.landing, cost = self._landing(self.left)
        for change in (-tick, tick) if cost > self.body.touch else ():
            while self.left + change > least and (other := self._landing(self.left + change))[1] < cost:
                self.left, (self.landing, cost) = self.left + change, other
        step = (self.landing - self.stay.spot).real / self.body.length
        self.strike = -_HEEL_STRIKE * clamp(step, 0.0, LONGEST_STEP)
        self._pace = (1 - self.phase) / self.left
        if KICK and self.phase < 0.3:
            self._lift = max(
                self._lift, min(KICK * (abs(self.landing - self._start) - 1.2 * self.body.length), 0.3)
            )

    def _landing(self, seconds: float) -> tuple[complex, float]:
        """Where to land in so many seconds, and how bad that is, as a length."""
        body, spot, plan = self.body, self.stay.spot, self.plan
        growth, pressed = math.exp(body.rate * seconds), plan.pressure((self.phase + 1) / 2)
        miss = (body.capture - spot - pressed) * growth + pressed - plan.capture
        miss -= within(miss, _ANKLES * self.stay.half * (growth - 1))
        below = body.hips + self.travel(seconds) + self.foot.socket + self.foot.middle
        out = spot + self._beside(plan.step + miss) - below
        beyond = max(abs(out) - _REACH * body.length, 0.0)
        landing = below + out * (1 - beyond / (abs(out) or 1))
        launch = self._launch(landing, seconds)
        late = max(abs(launch), abs(launch + 2 * self._velocity / seconds), _FASTEST) - _FASTEST
        hurry = body.length * (seconds - self._planned) / plan.swing
        return landing, math.hypot(abs(miss), _HURRY * hurry, _BEYOND * beyond, _LATE * late * seconds**2 / 6)

    def _beside(self, step: complex) -> complex:
        """A step that would end on the other foot ends just before or behind it."""
        half = self.stay.half
        over = clamp(2 - self.foot.side * step.imag / half.imag, 0.0, 1.0)
        return complex(math.copysign(max(abs(step.real), 2 * half.real * over), step.real), step.imag)

    def _launch(self, landing: complex, seconds: float) -> complex:
        """The acceleration that starts the ankle on the smoothest way to rest there."""
        return 6 * (self.ankle_at(landing) - self._path) / seconds**2 - 4 * self._velocity / seconds
