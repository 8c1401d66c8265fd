"""Stepping on two legs: a state machine that stands, shifts its weight, or swings a leg.

The feet press where the step's plan says, corrected for how far the capture point is off its path. What
the ankles cannot mend in that way moves the place and the time at which the next foot lands.
"""

import math
from collections.abc import Iterator, Sequence

import mujoco

from autorig.maths.geometry import FRONT, LEFT
from autorig.motion.body import SIDES
from autorig.physics.balance import GAIN, Balance
from autorig.physics.body import GRAVITY
from autorig.physics.dynamics import ANGLE, TIME_LEFT
from autorig.physics.feet import Foot, clamp, on_both, within
from autorig.physics.footsteps import BOTH_FEET, PREVIEW, Footstep, beat_of, step_for
from autorig.physics.stance import FREE, Stance, hinge_index
from autorig.physics.swing import Swing

# Lengths are in legs, and times in beats.
_FIRST_SHIFT = 1.5  # in which the weight leaves the first foot
_RUN_UP = 3.5  # the body's speed follows the capture point's with a lag; the steps grow over this many lags
_NARROW, _ABREAST = 0.7, 3.0  # feet walk this share as far apart as they stand, or this many half soles
_LEARNING, _OFF_SPEED = 0.3, 0.15  # each step aims off by this share of the last one's error, up to this
_SETTLED = 0.15  # feet that are this near their stance need no further step
_HEEL_OFF, _HEEL_RISE = 0.02, 2.5  # a heel rises once the body is this far past its ball, by radians a leg
_HEEL_MOST, _HEEL_SPEED = 0.9, 1.5  # radians, and radians a beat
_SINK, _RISE = 0.5, 0.25  # the hips' greatest speeds
_BOB = 0.25 * GRAVITY  # and their acceleration, which the feet's load must be able to give
_SOFT_KNEE = (
    0.014  # what a knee gives as it straightens. A short leg needs more, to make up for the hips' lag:
)
_LAG = 3.5 * GRAVITY  # this, times the square of the reaction time
# Radians for each leg that the right foot is ahead. The arms swing, and the trunk turns, against the legs.
_HIPS_TURN = 0.12
_ARM_INERTIA = 0.4  # of a leg's; a heavier arm swings less, or it would twist the body off its feet
_SWINGS = {
    ("UpperArm", "bend"): 0.55,
    ("LowerArm", "bend"): 0.25,
    ("spine", "twist"): -_HIPS_TURN,
    ("chest", "twist"): -_HIPS_TURN,
    ("head", "twist"): _HIPS_TURN,
}


class Gait(Balance):
    def __init__(
        self, stance: Stance, model: mujoco.MjModel, data: mujoco.MjData, speed: float, steps: Sequence[float]
    ) -> None:
        """Walk at `speed`, or take steps of these lengths and stop, or with neither stand."""
        super().__init__(stance, model, data)
        self.beat = beat_of(self.length)
        self.cruise, self.period = step_for(speed, self.length)
        count = math.ceil(_RUN_UP / (self.rate * self.period))
        self.steps = [self.cruise * (i + 1) / (count + 1) for i in range(count)] if speed else list(steps)
        self.width = abs(self.feet[0].spot - self.feet[1].spot)
        self.walking_width = clamp(_ABREAST * self.feet[0].half.imag, _NARROW * self.width, self.width)
        self.taken: list[complex] = []  # each step so far, from the foot that stayed
        self.stay, self.move = self.feet
        self.plan: Footstep | None = None  # None while it stands
        self.swing: Swing | None = None  # None while both feet are down
        self.speed, self._urge = speed, 1.0  # the steps are planned for their product
        self._clock = self._gone = self._shift_left = 0.0
        self._pitches, self._lead = dict.fromkeys(self.feet, 0.0), 0.0
        self._swings = list(_swings(stance))
        if self.steps:
            self._begin(self.stay, _FIRST_SHIFT * self.beat, (self.stay.spot + self.move.spot) / 2)

    def think(self, seconds: float) -> None:
        self.feel()
        self._change_state()
        spot, capture = self._planned()
        spot += GAIN * (self.capture - capture)
        if self.swing:
            self.press(self.stay.spot + within(spot - self.stay.spot, self.stay.half))
            self.swing.think(seconds)
            self._pitches[self.move] = self.move.pitch
        else:
            self.press(on_both(spot, self.stay, self.move))
            self._roll(self.move, seconds)
            self._shift_left -= seconds
        self._roll(self.stay, seconds)
        self._carry(seconds)
        self._clock, self._gone = self._clock + seconds, self._gone + self.velocity.real * seconds

    def _change_state(self) -> None:
        if self.swing:
            if self.swing.landed:
                self._land(self.swing.plan)
        elif self._toppling() and abs(self.capture - self._planned()[1]) > self.stay.half.imag:
            self._lift(self._begin(min(self.feet, key=lambda foot: abs(foot.spot - self.capture)), 0.0, 0j))
        elif self.plan and self._shift_left <= 0:
            self._lift(self.plan)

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
        self.swing, self._lift_height = Swing(self, self.stay, self.move, plan), self.height

    def _land(self, plan: Footstep) -> None:
        self.taken.append(self.move.spot - self.stay.spot)
        if self.speed and not self.steps:
            shortfall = clamp(1 - self._gone / self._clock / self.speed, -_OFF_SPEED, _OFF_SPEED)
            self._urge = clamp(self._urge + _LEARNING * shortfall, 1 - _OFF_SPEED, 1 + _OFF_SPEED)
            self.cruise, self.period = step_for(self._urge * self.speed, self.length)
        self._clock = self._gone = 0.0
        last, self.steps, self.swing = not self.steps and not self.cruise, self.steps[1:], None
        if last and abs(self.taken[-1] - plan.step) < _SETTLED * self.length and not self._toppling():
            self.plan = None
        else:
            self._begin(self.move, BOTH_FEET * self.period, self.stay.spot + plan.pressure(1.0))

    def _planned(self) -> tuple[complex, complex]:
        """Where the feet should press now, and where the capture point should be."""
        spot = self.stay.spot
        if not self.plan:
            return (spot + self.move.spot) / 2, (spot + self.move.spot) / 2
        if self.swing:
            now, capture = self.plan.swinging(self.swing.phase, self.swing.left)
        else:
            left = max(self._shift_left, 0.0)
            now, capture = self.plan.shifting(self._start - spot, left / self._shift, left)
        return spot + now, spot + capture

    def _roll(self, foot: Foot, seconds: float) -> None:
        """Let a planted foot down from its heel, or up onto its toes."""
        soon, most = 2 * self.reaction, _HEEL_SPEED / self.beat
        wanted, pitch = self._heel_rise(foot, self.velocity * soon), self._pitches[foot]
        if wanted > 0 or self.hips.real > foot.spot.real:  # a heel that the leg has pulled up may stay up
            pitch = max(pitch, foot.pitch)
        rate = clamp((wanted - pitch) / soon, -most, most)
        self.plant(foot, pitch, rate)
        self._pitches[foot] = pitch + rate * seconds

    def _heel_rise(self, foot: Foot, travel: complex) -> float:
        ball = foot.spot.real + foot.ball[0] - foot.middle.real
        passed = (min(self.centre.real, self.hips.real) + travel.real - ball) / self.length
        return clamp(_HEEL_RISE * (passed - _HEEL_OFF), 0.0, _HEEL_MOST)

    def _carry(self, seconds: float) -> None:
        """Hold the hips as high as the legs let them be, and swing the arms."""
        soon, pace = 2 * self.reaction, self.length / self.beat
        rise = clamp((self._hips_height(soon) - self.height) / soon, -_SINK * pace, _RISE * pace)
        lead = (self.feet[1].ankle - self.feet[0].ankle).real / self.length
        self.carry_hips(rise, _HIPS_TURN * lead)
        early = clamp(lead + (lead - self._lead) / seconds * TIME_LEFT * soon, -1.0, 1.0)  # hinges lag
        for hinge, easy, share in self._swings:
            self.effort.hinges[hinge, ANGLE] = easy + share * early
        self.height, self._lead = self.height + rise * seconds, lead

    def _hips_height(self, soon: float) -> float:
        """Where they should be soon. In a swing they arch down to where both feet can reach the floor."""
        highest = self._over_planted(self.stay, self.velocity * soon)
        if not (swing := self.swing):
            highest = min(highest, self._over_planted(self.move, self.velocity * soon))
            return min(highest, self.height + _BOB * soon**2)
        travel = swing.travel(max(swing.left, 0.0))
        low = self._over(self.move, travel, swing.ankle_at(swing.landing), swing.strike)
        low = min(low, self._over_planted(self.stay, travel))
        share = clamp((swing.left - soon) / swing.plan.swing, 0.0, 1.0)
        arch = _BOB / 2 * (self.period / math.pi * math.sin(math.pi * share)) ** 2
        return min(highest, low + (self._lift_height - low) * share**2 + arch)

    def _over_planted(self, foot: Foot, travel: complex) -> float:
        pitch = max(self._heel_rise(foot, travel), foot.pitch)
        return self._over(foot, travel, foot.spot + foot.ankle_from_spot(pitch, foot.yaw), pitch)

    def _over(self, foot: Foot, travel: complex, ankle: complex, pitch: float) -> float:
        """How high the hips can be once they have travelled so far, with this foot's ankle there."""
        reach = foot.reach - (
            max(_LAG * self.reaction**2 - _SOFT_KNEE * self.length, 0.0) if self.plan else 0.0
        )
        span = min(abs(self.hips + travel + foot.socket - ankle), abs(reach) / math.sqrt(2))
        return foot.rolled(pitch)[1] - foot.socket_height + math.sqrt(reach**2 - span**2)


def _swings(stance: Stance) -> Iterator[tuple[int, float, float]]:
    """Each hinge that swings against the legs, its angle at rest, and how far it goes."""
    ragdoll = stance.ragdoll
    leg = ragdoll.inertia_about(ragdoll.legs[0].thigh, LEFT)
    arms = [i for i, each in enumerate(ragdoll.segments) if each.link.part == "UpperArm"]
    arm = max((ragdoll.inertia_about(index, axis) for index in arms for axis in (LEFT, FRONT)), default=leg)
    lightness = min(_ARM_INERTIA * leg / arm, 1.0)
    for index, segment in enumerate(ragdoll.segments):
        for (part, name), share in _SWINGS.items():
            if segment.link.part == part:
                hinge, sign = hinge_index(ragdoll, index, name), SIDES.get(segment.link.side)
                yield hinge, float(stance.qpos[FREE + hinge]), share * (sign * lightness if sign else 1)
