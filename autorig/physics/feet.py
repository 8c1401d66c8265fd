"""A foot as the controller knows it, and the spots that feet can press on.

Spots on the floor are complex numbers: forwards, plus 1j times leftwards.
"""

import cmath
import math

from autorig.maths.arrays import Floats
from autorig.physics.body import Leg
from autorig.physics.mjcf import TO_MODEL

SURE = 0.85  # of a sole's length and width is relied on
_BERTH = 1.1  # of the same: how far the other foot keeps from it, or from a wider calf


class Foot:
    """Its measures, from the ankle and in the model's axes, and then where it is."""

    def __init__(self, leg: Leg, goal: int, calf: float, joints: Floats) -> None:
        """goal: its row among the goals.  calf: a radius.  joints: hips, hip and ankle, in the stance."""
        hips, hip, ankle = joints
        self.goal, self.side = goal, 1 if goal % 2 else -1
        self.socket, self.socket_height = complex(*(hip - hips)[:2]), float(hip[2] - hips[2])
        self.reach, self.hip_ahead = math.dist(hip, ankle), float(hip[0] - ankle[0])
        self.middle, self.ankle_height = complex(*leg.middle[[2, 0]]), -float(leg.low[1])
        sole = complex(*(leg.high - leg.low)[[2, 0]])
        self.half, self.berth = SURE * sole / 2, _BERTH * complex(sole.real, max(sole.imag, 2 * calf))
        self.heel = (float(leg.low[2]), self.middle.imag, -self.ankle_height)
        self.ball = tuple((TO_MODEL @ leg.ball).tolist())
        self.tip = 0.0  # the pitch that it is being brought to
        self.feel([0.0] * 6)

    def feel(self, row: list[float]) -> None:
        x, y, self.height, self.yaw, self.pitch, self.clearance = row[:6]
        self.ankle = complex(x, y)
        self.spot = self.ankle - self.ankle_from_spot(self.pitch, self.yaw)  # its sole's middle, once flat

    def rolled(self, pitch: float) -> tuple[float, float]:
        """How far forwards the ankle goes, and how high it is, as the foot tips onto its ball or heel."""
        x, _, z = self.ball if pitch > 0 else self.heel
        cosine, sine = math.cos(pitch), math.sin(pitch)
        return x - x * cosine - z * sine, self.ankle_height + z + x * sine - z * cosine

    def ankle_from_spot(self, pitch: float, yaw: float) -> complex:
        return (self.rolled(pitch)[0] - self.middle) * cmath.exp(1j * yaw)


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def within(offset: complex, half: complex) -> complex:
    """The nearest offset in a box of these half sizes."""
    return complex(clamp(offset.real, -half.real, half.real), clamp(offset.imag, -half.imag, half.imag))


def on_both(spot: complex, first: Foot, second: Foot) -> complex:
    """The nearest spot, or nearly, on two soles or between them."""
    line, half = second.spot - first.spot, first.half
    scaled, along = (complex(v.real / half.real, v.imag / half.imag) for v in (spot - first.spot, line))
    middle = first.spot + line * clamp((scaled / (along or 1)).real, 0.0, 1.0)
    return middle + within(spot - middle, half)
