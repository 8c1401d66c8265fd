"""Standing without a step, on any number of feet: they press where that brings the body back over them.

The capture point is the spot where the feet would have to press to bring the body to rest. It runs away
from where they do press, at a rate set by the height of the body's centre.
"""

import cmath
import math

import mujoco
import numpy as np

from autorig.maths.arrays import Floats
from autorig.physics.body import GRAVITY, Leg
from autorig.physics.dynamics import ANGLE, ANGLE_REACTION, ANGLE_WEIGHT, LOW, TIME_LEFT
from autorig.physics.effort import Effort
from autorig.physics.feet import SURE, Foot, clamp
from autorig.physics.footsteps import beat_of
from autorig.physics.mjcf import TO_MODEL
from autorig.physics.stance import FREE, Stance, hinge_index, upright

STILL = (0.0, 0.0, 0.0)
GAIN = 2.5  # the feet press this many times as far off their plan as the capture point is
# How much each goal counts. A body's weights are for moving along the floor, rising, tilting and turning.
_PRESS, _LOAD = 100.0, 300.0
_PLANTED = (30.0, 100.0, 10.0, 10.0)
_HIPS = (0.0, 20.0, 30.0, 3.0)
_TRUNK, _ARM, _LEG = 15.0, 1.0, 0.02  # of a hinge keeping its angle; the legs' follow from the feet's places
_SPLAY, _SPLAYED = 0.1, 6.0  # the radians by which a runner holds a thigh out, and the weight of that
_EASY = 2.5  # hinges go back to their angles with this many reaction times, but for the toes
_LOCKED = np.radians(6)  # a straighter knee is slow to bend under load
_TOUCH = 0.004  # of the size: a corner of a sole that is this near the floor bears weight
_TOE_PAD = 0.7  # how far along the toes they bear it
_FLAT = 0.02  # radians: a foot that tips back less has its ball on the floor
_HEEL_OFF, _HEEL_RISE = 0.02, 2.5  # a heel rises once the body is this far past its ball, by radians a leg
_HEEL_MOST, _HEEL_SPEED = 0.9, 1.5  # radians, and radians a beat
_PUSH_LASTS = 0.1  # seconds for an adult: a push that is felt is expected to go on for this long


class Balance:
    def __init__(self, stance: Stance, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        """data: in the stance, after `mj_step1`."""
        self.stance, ragdoll, legs = stance, stance.ragdoll, stance.ragdoll.legs
        calves = [float(ragdoll.segments[leg.shin].shapes[0].half[0]) for leg in legs]
        self.feet = [
            Foot(leg, goal, calves[goal - 1], data.xpos[[1, leg.thigh + 1, leg.foot + 1]])
            for goal, leg in enumerate(legs, 1)
        ]
        self.length = sum(foot.reach for foot in self.feet) / len(legs)
        self.rate = math.sqrt(GRAVITY / data.subtree_com[1, 2])
        self.reaction, self.touch = ragdoll.reaction, _TOUCH * ragdoll.size
        self.beat = beat_of(self.length)
        self.soon = 2 * self.reaction  # the least time that it looks ahead
        self.height = float(data.xpos[1, 2])  # at which the hips are carried
        self.effort = self._effort(model, data)
        self._toes = [
            None if leg.toes == leg.foot else hinge_index(ragdoll, leg.toes, "point") for leg in legs
        ]
        chest = model.body(ragdoll.chest.name).id
        self._push, self._chest = data.xfrc_applied[chest, :2], data.xipos[chest]
        self._mass, self._push_lasts = ragdoll.mass, _PUSH_LASTS * ragdoll.tempo
        self.effort.feel()
        self.feel()
        self._home = self.centre

    def think(self, seconds: float) -> None:
        """Set the goals for the next `seconds`."""
        self.feel()
        for foot in self.feet:
            self.plant(foot)
        self.carry_hips()
        self.press(self._home + GAIN * (self.capture - self._home))

    def feel(self) -> None:
        hips, *feet, (x, y, _, forwards, leftwards, self.climb, roll, pitch, _) = self.effort.felt.tolist()
        for foot, row in zip(self.feet, feet, strict=True):
            foot.feel(row)
        self.hips, self.hips_height = complex(*hips[:2]), hips[2]
        self.centre, self.velocity = complex(x, y), complex(forwards, leftwards)
        self.shove = complex(*self._push.tolist()) / self._mass  # the push, for each kg
        spin = complex(pitch, -roll) + self.shove * float(self._chest[2]) * self._push_lasts
        self.capture = self.centre + (self.velocity + spin * self.rate**2 / GRAVITY) / self.rate

    def press(self, spot: complex, load: float = 0.0) -> None:
        """load: the floor's push for each kg. Without one, it is whatever carries the hips."""
        self.effort.press[:] = spot.real, spot.imag, _PRESS, load, _LOAD if load else 0.0

    @property
    def lead(self) -> float:
        """How many legs the right foot is ahead of the left."""
        return (self.feet[1].ankle - self.feet[0].ankle).real / self.length

    def carry_hips(self, rise: float = 0.0, yaw: float = 0.0, weights: tuple[float, ...] = _HIPS) -> None:
        path = (0.0, 0.0, self.height, 0.0, 0.0, rise, *STILL)
        self.effort.goals[0] = (*STILL, *path, yaw, self.stance.pitch, 0.0, *weights)

    def plant(self, foot: Foot, pitch: float = 0.0, pitch_rate: float = 0.0) -> None:
        """Keep a foot where it is, tipped onto its ball, or its heel if `pitch` is negative."""
        x, y, z = foot.ball if foot.pitch > -_FLAT and self.hips.real > foot.ankle.real else foot.heel
        spot = foot.spot + (complex(x, y) - foot.middle) * cmath.exp(1j * foot.yaw)
        path = (spot.real, spot.imag, foot.ankle_height + z - self.touch / 2, *STILL, *STILL)
        self.effort.goals[foot.goal] = (x, y, z, *path, foot.yaw, pitch, pitch_rate, *_PLANTED)
        self.effort.bearing[foot.goal] = 1.0
        self.curl(foot, foot.pitch + pitch_rate * TIME_LEFT * self.reaction)

    def roll(self, foot: Foot, seconds: float) -> None:
        """Plant a foot, letting it down from its heel or up onto its toes."""
        wanted, pitch = self.heel_rise(foot, self.velocity * self.soon), foot.tip
        if wanted > 0 or self.hips.real > foot.spot.real:  # a heel that the leg has pulled up may stay up
            pitch = max(pitch, foot.pitch)
        rate = clamp((wanted - pitch) / self.soon, -_HEEL_SPEED / self.beat, _HEEL_SPEED / self.beat)
        self.plant(foot, pitch, rate)
        foot.tip = pitch + rate * seconds

    def heel_rise(self, foot: Foot, travel: complex) -> float:
        """The pitch that it should have once the body has travelled so far."""
        ball = foot.spot.real + foot.ball[0] - foot.middle.real
        passed = (min(self.centre.real, self.hips.real) + travel.real - ball) / self.length
        return clamp(_HEEL_RISE * (passed - _HEEL_OFF), 0.0, _HEEL_MOST)

    def splay(self, foot: Foot, out: bool) -> None:
        """Hold a leg's knee out, where it passes the other however far it is bent; or let it go again."""
        hinge = hinge_index(self.stance.ragdoll, self.stance.ragdoll.legs[foot.goal - 1].thigh, "spread")
        easy = self.stance.qpos[FREE + hinge]
        self.effort.hinges[hinge, [ANGLE, ANGLE_WEIGHT]] = (easy + _SPLAY, _SPLAYED) if out else (easy, _LEG)

    def curl(self, foot: Foot, pitch: float) -> None:
        """Keep the toes level while the heel is up."""
        if (toes := self._toes[foot.goal - 1]) is not None:
            self.effort.hinges[toes, ANGLE] = -max(pitch, 0.0)

    def _effort(self, model: mujoco.MjModel, data: mujoco.MjData) -> Effort:
        ragdoll, legs = self.stance.ragdoll, self.stance.ragdoll.legs
        segments = [0, *(leg.foot for leg in legs)]
        uprights = np.array([upright(ragdoll, index) for index in segments])
        corners = [(goal, *corner) for goal, leg in enumerate(legs, 1) for corner in self._corners(leg)]
        scales = (self.length, self.reaction, self.touch)
        effort = Effort(model, data, [index + 1 for index in segments], uprights, corners, scales)
        in_legs = {index for leg in legs for index in (leg.thigh, leg.shin, leg.foot)}
        links = [(i, each.link) for i, each in enumerate(ragdoll.segments) for _ in each.link.hinges]
        effort.hinges[:, ANGLE] = self.stance.qpos[FREE:]
        effort.hinges[:, ANGLE_WEIGHT] = [
            _LEG if i in in_legs else _ARM if link.side else _TRUNK for i, link in links
        ]
        effort.hinges[:, ANGLE_REACTION] = [
            self.reaction * (1 if link.part == "Toes" else _EASY) for _, link in links
        ]
        if len(legs) == 2:
            effort.hinges[[hinge_index(ragdoll, leg.shin, "bend") for leg in legs], LOW] = _LOCKED
        return effort

    def _corners(self, leg: Leg) -> list[tuple[int, Floats]]:
        """Those of a sole, each as a body and a point in its axes."""
        segments = self.stance.ragdoll.segments
        foot, ball = segments[leg.foot], leg.ball[2]
        lines = {(leg.foot, leg.low[2]), (leg.toes, ball), (leg.toes, ball + _TOE_PAD * (leg.high[2] - ball))}
        return [
            (
                index + 1,
                TO_MODEL
                @ (foot.position + foot.link.upright.T @ (x, leg.low[1], z) - segments[index].position),
            )
            for index, z in sorted(lines)
            for x in leg.middle[0] + np.array([-SURE, SURE]) * (leg.high - leg.middle)[0]
        ]
