"""Running, for a body that was pushed on too fast for a walking step to catch it.

The feet land a beat apart. Each bears the body until that has gone by, as hard as throws it to the right
height for the next landing. A foot lands well ahead, which brakes, and as far aside as keeps the line.
"""

import math

from autorig.physics.balance import Balance
from autorig.physics.body import GRAVITY
from autorig.physics.feet import clamp
from autorig.physics.swing import FIRM, Swing

# Lengths are in legs, and times in beats.
_AHEAD, _BEHIND = 0.42, 0.38  # an ankle lands this far before its hip, and leaves this far behind it
_BENT = 0.97  # of its length, a leg has on landing
_WIDTH, _LEAST = 0.1, 0.12  # how far from the middle a foot lands, and the least that clears the other
_STEERING = 0.8  # and farther by the body's drift in this time; half as much would only just turn it back
_WIDER = 1.8  # a foot that is kicked up has to clear the other leg's knee, by so many berths
_LOADS = (0.3, 3.0)  # the least and the most that a foot bears, in body weights
_SLOWEST = 0.25  # the speed that is reckoned with, if the body has all but stopped
_KICK = 0.2  # how high a foot goes, for each unit of speed
_STRIKE = -0.15  # radians
_SKID = 0.45  # of the body's speed, a foot still has on landing
_SQUARE = (0.0, 0.0, 30.0, 6.0)  # the hips' weights: they may rise and fall, but a turn would cross the legs
_LOOSE = (6.0, 30.0, 0.1, 0.5)  # a hip cannot do all that is asked, and the trunk comes before a foot


class Running:
    """`stay` is the foot that landed last, and `move` the next. `swings` has those that are in the air."""

    def __init__(self, body: Balance, swing: Swing) -> None:
        """swing: of the foot that is to land first."""
        self.body, self.stay, self.move = body, swing.other, swing.foot
        self.swings, self._footprint = {self.move: swing}, self.stay.spot
        if swing.left > body.beat:
            swing.land_in(body.beat)
        body.splay(self.move, True)

    @property
    def landed(self) -> bool:
        return self.swings[self.move].landed

    def land(self) -> complex:
        """Returns the step, from the last footprint."""
        step, self._footprint = self.move.spot - self._footprint, self.move.spot
        del self.swings[self.move]
        self.body.splay(self.move, False)
        self._leave()
        self.stay, self.move = self.move, self.stay
        self.swings[self.move].land_in(self.body.beat)
        return step

    def stop(self) -> Swing:
        """Just after `land`: hand the other foot over to a walk."""
        swing = self.swings[self.move]
        swing.skid, swing.weights, swing.berth = 0.0, FIRM, self.stay.berth
        self.body.splay(self.move, False)
        self.body.height = self.body.hips_height
        return swing

    def think(self, seconds: float) -> None:
        body, stay, swing = self.body, self.stay, self.swings[self.move]
        speed = max(body.velocity.real, _SLOWEST * body.length / body.beat)
        bearing = (stay.ankle.real + _BEHIND * body.length - body.hips.real) / speed
        if bearing <= 0:
            self._leave()
        if stay in self.swings and not swing.committed:
            swing.land_in(max(clamp(self._fall(), swing.left - seconds / 2, swing.left + seconds), body.soon))
        left = max(swing.left, body.soon)
        if stay in self.swings:
            body.press(body.centre)
            self._aim(body.centre, body.velocity, left, left)
        else:
            bearing = min(bearing, left)
            self._aim(*self._bear(bearing, left), left - bearing, left)
            body.roll(stay, seconds)
        body.carry_hips(weights=_SQUARE)
        for each in self.swings.values():
            each.strike, each.skid, each.weights = _STRIKE, _SKID * speed, _LOOSE
            each.berth = _WIDER * each.other.berth
            each.lift = max(each.lift, _KICK * speed * body.beat)
            each.think(seconds)

    def _leave(self) -> None:
        if self.stay not in self.swings:
            self.swings[self.stay] = Swing(self.body, self.stay, self.move, self.body.beat)
            self.body.splay(self.stay, True)

    def _drop(self) -> float:
        """How much higher the hips are than they should be at the next landing."""
        foot = self.move
        leg = foot.reach * math.sqrt(_BENT**2 - _AHEAD**2)
        return self.body.hips_height + foot.socket_height - leg - foot.rolled(_STRIKE)[1]

    def _fall(self) -> float:
        """The seconds in which they would fall so far."""
        climb = self.body.climb
        return (climb + math.sqrt(climb**2 + 2 * GRAVITY * max(self._drop(), 0.0))) / GRAVITY

    def _bear(self, seconds: float, left: float) -> tuple[complex, complex]:
        """Push off for so many seconds, to land when `left` are over. Returns centre and velocity then."""
        body, foot = self.body, self.stay
        lack, pushing = GRAVITY * left**2 / 2 - body.climb * left - self._drop(), max(seconds, body.soon)
        load = clamp(lack / (pushing * (left - pushing / 2)) / GRAVITY, *_LOADS)
        ball = foot.ball[0] - foot.middle.real
        along = clamp((body.centre - foot.spot).real, 0.0, ball)
        body.press(foot.spot + along, load * GRAVITY)
        rate, out = body.rate * math.sqrt(load), body.centre - foot.spot - ball
        cosh, sinh = math.cosh(rate * seconds), math.sinh(rate * seconds)
        centre = body.centre + out * (cosh - 1) + body.velocity / rate * sinh
        return centre, out * rate * sinh + body.velocity * cosh

    def _aim(self, centre: complex, velocity: complex, flight: float, left: float) -> None:
        """centre, velocity: as the body starts on a `flight` of so many seconds."""
        body, side = self.body, self.move.side
        centre += velocity * flight + body.shove * left**2 / 2
        velocity += body.shove * left
        ahead = (body.hips - body.centre + self.move.middle).real + _AHEAD * body.length
        aside = _WIDTH + _STEERING * side * velocity.imag * body.beat / body.length
        self.swings[self.move].landing = centre + complex(
            ahead, side * clamp(aside, _LEAST, _AHEAD) * body.length
        )
        if later := self.swings.get(self.stay):
            later.land_in(left + body.beat)
            later.landing = centre + complex(ahead + velocity.real * body.beat, -side * _LEAST * body.length)
