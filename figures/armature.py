"""Where a figure's joints are. The figure is one unit tall, faces +Z, and has its left at +X."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.rotations import unit
from figures.build import Build
from figures.fields import X, Y, Z

SIDES = {"Left": 1, "Right": -1}
SPINE = ("Hips", "Spine", "Spine1", "Spine2", "Neck", "Head")
ARM = ("Shoulder", "Arm", "ForeArm", "Hand")
LEG = ("UpLeg", "Leg", "Foot", "ToeBase")
FINGERS = {
    "five": ("Index", "Middle", "Ring", "Pinky"),
    "four": ("Index", "Middle", "Ring"),
    "three": ("Index", "Middle"),
    "mitten": ("Middle",),
    "ball": (),
}

# In hand lengths, from the wrist to the middle fingertip.
PALM_WIDTH = 0.44
_KNUCKLES = {"Index": 0.49, "Middle": 0.5, "Ring": 0.48, "Pinky": 0.44}
_LENGTHS = {"Index": 0.46, "Middle": 0.5, "Ring": 0.47, "Pinky": 0.38}


@dataclass(frozen=True)
class Hand:
    wrist: Floats
    axes: Floats  # rows: towards the fingers, towards the thumb, out of the palm
    length: float

    def at(self, along: float, thumbward: float = 0.0, palmward: float = 0.0) -> Floats:
        return self.wrist + self.length * np.array([along, thumbward, palmward]) @ self.axes


class Armature:
    """Joints, bone tips and the few measures that flesh and clothes are cut to."""

    def __init__(self, build: Build) -> None:
        self.build = build
        self.joints: dict[str, Floats] = {}
        self.tips: dict[str, Floats] = {}
        self.hands: dict[str, Hand] = {}
        self.chin = 1 - build.head
        self.stature = self.chin / 0.865  # of the body alone, against an adult's
        self.bulk = build.girth * self.stature**0.2  # a toon's short body stays plump
        self.collar = self.chin - 0.034 * build.neck + 0.008
        self.hip = 0.625 * build.legs * self.collar
        self.shoulder_width = 0.1 * build.shoulders * self.bulk**0.7
        self.hip_width = 0.048 * build.hips * self.bulk
        self.toon = float(np.interp(build.head, [0.135, 0.3], [0, 1]))  # rounder, with less muscle
        self.skull = np.array([0, 1 - 0.42 * build.head, 0.0])
        self.skull_radii = build.head * np.array([0.345 + 0.13 * self.toon, 0.42, 0.42 + 0.02 * self.toon])
        self._spine()
        for side, sign in SIDES.items():
            self._arm(side, sign)
            self._digits(side)
            self._leg(side, sign)

    def trunk(self, level: float, x: float = 0.0, z: float = 0.0) -> Floats:
        """A point at a level from the hip sockets (0) to the collar (1); z is in units of bulk."""
        return np.array([x, self.hip + level * (self.collar - self.hip), z * self.bulk])

    def _chain(self, names: list[str], points: list[Floats]) -> None:
        self.joints.update(zip(names, points[:-1], strict=True))
        self.tips.update(zip(names, points[1:], strict=True))

    def _spine(self) -> None:
        levels = [(0.1, 0.0), (0.28, 0.0), (0.48, -0.002), (0.68, -0.005), (1.0, -0.012)]
        head = np.array([0, self.chin + min(0.22 * self.build.head, 0.035), -0.006])
        self._chain(list(SPINE), [*(self.trunk(level, z=z) for level, z in levels), head, Y])

    def _arm(self, side: str, sign: int) -> None:
        build = self.build
        odd = build.lopsided * (sign < 0)
        drop = np.radians(build.arm_angle + 25 * odd * (1 if build.arm_angle < 30 else -1))
        bend = np.radians(build.elbow_bend + 3)
        length = build.arms * self.stature**0.8 * (1 + 0.08 * odd)
        upper = np.array([sign * np.cos(drop), -np.sin(drop), 0])
        lower = upper * np.cos(bend) + Z * np.sin(bend)
        shoulder = self.trunk(1, sign * self.shoulder_width, -0.01) - 0.032 * self.bulk * Y
        elbow = shoulder + 0.162 * length * unit(upper - 0.03 * Z)
        wrist = elbow + 0.148 * length * lower
        axes = np.array([lower, Z * np.cos(bend) - upper * np.sin(bend), sign * np.cross(upper, Z)])
        hand = self.hands[side] = Hand(wrist, axes, 0.11 * build.hand_size * self.bulk**0.5)
        collar_bone = shoulder * [0.2, 1, 0] + 0.008 * Y
        self._chain([side + name for name in ARM], [collar_bone, shoulder, elbow, wrist, hand.at(0.5)])

    def _digits(self, side: str) -> None:
        hand, fingers = self.hands[side], FINGERS[self.build.hands]
        if not fingers:
            return
        thumb = [(0.1, 0.1, 0.02), (0.25, 0.26, 0.06), (0.38, 0.37, 0.09), (0.51, 0.46, 0.11)]
        self._chain([f"{side}HandThumb{n}" for n in (1, 2, 3)], [hand.at(*point) for point in thumb])
        for index, finger in enumerate(fingers):
            place = (len(fingers) - 1) / 2 - index
            fan = np.radians(self.build.finger_spread) * place
            knuckle = np.array([_KNUCKLES[finger], place * PALM_WIDTH / len(fingers), 0])
            reach = _LENGTHS[finger] * np.array([np.cos(fan), np.sin(fan), 0])
            points = [hand.at(*(knuckle + t * reach + [0, 0, 0.05 * t * t])) for t in (0, 0.46, 0.75, 1)]
            self._chain([f"{side}Hand{finger}{n}" for n in (1, 2, 3)], points)

    def _leg(self, side: str, sign: int) -> None:
        spread = np.tan(np.radians(self.build.leg_spread + 4 * self.build.lopsided * (sign < 0)))
        socket = self.trunk(0, sign * self.hip_width)
        ankle_height = 0.046 * self.bulk**0.5
        drop = self.hip - ankle_height
        ankle = np.array([sign * max(self.hip_width + spread * drop, 0.018), ankle_height, -0.014])
        knee = socket + 0.5 * (ankle - socket) + 0.02 * drop * Z
        forward = self.bulk**0.5 * unit(Z + 0.08 * sign * X)
        ball = ankle * [1, 0, 1] + 0.075 * forward + 0.012 * Y
        self._chain([side + name for name in LEG], [socket, knee, ankle, ball, ball + 0.04 * forward])
