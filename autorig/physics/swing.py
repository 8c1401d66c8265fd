"""A foot's way through the air: round the other leg, to a place and a time that may change as it goes."""

import math

from autorig.physics.balance import STILL, Balance
from autorig.physics.body import GRAVITY
from autorig.physics.feet import Foot
from autorig.physics.stance import TOE_OUT

FIRM = (30.0, 30.0, 1.0, 1.0)  # the weights of its goal
_FASTEST = 10 * GRAVITY  # the acceleration that a hip can give a foot
_BURST = 1.5  # and so many times that for a moment
_LIFT = 0.026  # of the size, as the feet are long
_HIGHEST = 0.15  # but no more than this, in legs
_DESCENDING = 0.6  # the phase after which a foot that touches the floor has landed
_LOOKS = 8  # moments of the rest of its way at which it has to be clear of the other foot
_PASSING = 0.9  # of that foot's berth; so a landing at the berth's end is never steered away from
_KNEE = 0.25  # in legs: a bent knee is so far before its foot, and comes by the other leg first


class Swing:
    """Change its public fields at will, and its time by `land_in`. Then `think`."""

    def __init__(self, body: Balance, foot: Foot, other: Foot, seconds: float) -> None:
        self.body, self.foot, self.other = body, foot, other
        self.phase, self.left = 0.0, seconds  # from 0 to 1, and the seconds until then
        self.landing, self.strike, self.skid = foot.spot, 0.0, 0.0  # its place, pitch and speed on landing
        self.lift, self.weights = min(_LIFT * body.stance.ragdoll.size, _HIGHEST * body.length), FIRM
        self.berth = other.berth  # how far it keeps from the other foot
        self._pace, self._path, self._velocity = 1 / seconds, foot.ankle, 0j
        self._first_pitch, self._first_gap = foot.pitch, foot.height - foot.rolled(foot.pitch)[1]
        body.effort.bearing[foot.goal] = 0.0

    @property
    def landed(self) -> bool:
        return self.phase > _DESCENDING and self.foot.clearance < self.body.touch / 3

    @property
    def committed(self) -> bool:
        """Whether it is too late to change its mind."""
        return self.left <= self.body.soon

    def land_in(self, seconds: float) -> None:
        self.left, self._pace = seconds, (1 - self.phase) / seconds

    def think(self, seconds: float) -> None:
        foot, lift, phase = self.foot, self.lift, min(self.phase, 1.0)
        blend, turn = phase**2 * (3 - 2 * phase), self.strike - self._first_pitch
        pitch, pitch_rate = self._first_pitch + turn * blend, turn * 6 * phase * (1 - phase) * self._pace
        tipped = foot.rolled(pitch)[1]
        arc = math.sin(math.pi * phase) - math.pi * (self.phase - phase)  # a late foot goes on down
        height = tipped + lift * arc + self._first_gap * (1 - blend)
        climb = lift * math.pi * math.cos(math.pi * phase) * self._pace
        climb += (foot.rolled(pitch + pitch_rate * seconds)[1] - tipped) / seconds
        if self.committed:
            climb = min(climb, -foot.clearance / self.body.soon)
        launch = self._steered(max(self.left, self.body.soon))
        launch /= max(1.0, abs(launch) / (_BURST * _FASTEST))
        path, velocity = self._path, self._velocity
        self.body.effort.goals[foot.goal] = (
            *(*STILL, path.real, path.imag, height, velocity.real, velocity.imag, climb),
            *(launch.real, launch.imag, 0.0, foot.side * TOE_OUT, pitch, pitch_rate, *self.weights),
        )
        self.body.curl(foot, pitch)
        self._path += (velocity + launch * seconds / 2) * seconds
        self._velocity += launch * seconds
        self.phase += self._pace * seconds
        self.left -= seconds
        foot.tip = foot.pitch

    def ankle_at(self, landing: complex) -> complex:
        return landing + self.foot.ankle_from_spot(self.strike, self.foot.side * TOE_OUT)

    def shortfall(self, landing: complex, seconds: float) -> float:
        """How far the foot would still be from there after so many seconds, at its fastest."""
        first, last = self._accelerations(landing, seconds)
        return (max(abs(first), abs(last), _FASTEST) - _FASTEST) * seconds**2 / 6

    def _accelerations(self, landing: complex, seconds: float) -> tuple[complex, complex]:
        """At both ends of the ankle's smoothest way there."""
        first = 6 * (self.ankle_at(landing) - self._path) / seconds - 4 * self._velocity - 2 * self.skid
        return first / seconds, (2 * (self.skid - self._velocity) - first) / seconds

    def _steered(self, seconds: float) -> complex:
        """The first of those, but outwards enough to keep to its own side while it passes the other leg.

        A foot that is crossed behind the other also waits there, until it is out.
        """
        first, last = self._accelerations(self.landing, seconds)
        behind, ahead, aside = self._taken()
        start, side = self._path - self.other.ankle, self.foot.side
        forwards, outwards = first.real, side * first.imag
        for look in range(1, _LOOKS + 1):
            time = seconds * look / _LOOKS
            coasted, scale = start + self._velocity * time, 2 / max(time, self.body.soon) ** 2
            there = coasted + (first + (last - first) * look / _LOOKS / 3) * time**2 / 2
            if behind < there.real < ahead and side * there.imag < aside:
                outwards = max(outwards, scale * (aside - side * coasted.imag))
                if max(start.real, side * start.imag) < 0:
                    forwards = min(forwards, scale * (min(max(behind, start.real), -ahead) - coasted.real))
        speed = side * self._velocity.imag
        if speed > 0 and speed**2 > _FASTEST * (aside - side * start.imag) > 0:  # it would fly too far out
            outwards = min(outwards, -_FASTEST / 2)
        return complex(forwards, side * outwards)

    def _taken(self) -> tuple[float, float, float]:
        """The room that the other leg takes: behind its ankle, ahead of it, and to this foot's side."""
        body, other, side = self.body, self.other, self.foot.side
        step, ahead = self.landing - other.spot, _PASSING * self.berth.real
        passes = max(step.real, side * step.imag) > 0
        lean = side * (body.hips + other.socket - other.ankle).imag / 2  # of its knee
        return -ahead - _KNEE * body.length * passes, ahead, self.berth.imag + max(lean, 0.0)
