"""How people usually stand and move. A flat pose leaves depth open, and this is what settles it.

The numbers are degrees, set from anatomy and everyday movement. Nothing here is learned from recordings.
"""

import numpy as np

from autorig.capture.body import FREEDOM, FREEDOMS, RELAXED, TRAVEL, Prior
from autorig.maths.arrays import Floats
from autorig.motion.body import SIDES

# For each freedom: its usual angle, how far it strays on its own, and how far it moves in a second.
_ALONE = {
    "heading": (0, 90, 30),
    "tilt": (2, 4, 15),
    "turn": (0, 0.5, 10),
    "list": (0, 6, 20),
    "backFlexion": (2, 6, 20),
    "backBend": (0, 8, 25),
    "backTwist": (0, 10, 35),
    "neckFlexion": (0, 12, 40),
    "neckBend": (0, 10, 40),
    "neckTwist": (0, 20, 70),
    "CollarLift": (0, 5, 15),
    "CollarReach": (0, 5, 15),
    "ArmFlexion": (5, 20, 90),
    "ArmAbduction": (14, 18, 60),
    "ArmTwist": (6, 22, 60),
    "Elbow": (35, 20, 90),
    "ElbowAbduction": (0, 1.5, 20),
    "Pronation": (10, 10, 50),
    "WristFlexion": (0, 5, 50),
    "WristDeviation": (0, 5, 50),
    "HipFlexion": (10, 8, 90),
    "HipAbduction": (2, 8, 30),
    "HipTwist": (-4, 10, 30),
    "Knee": (16, 16, 130),
    "KneeAbduction": (0, 1.5, 20),
    "KneeTwist": (0, 3, 20),
    "Ankle": (2, 12, 70),
    "AnkleInversion": (0, 6, 30),
    "AnkleTwist": (-3, 6, 25),
}
_STEP_SECONDS = 0.25  # a joint keeps going one way for about this long
# Habit is lopsided. An arm hangs outside the trunk, and people seldom lean back or lock a joint.
_SELDOM_BELOW = {"ArmAbduction": 5, "HipAbduction": -10, "HipFlexion": -20, "Elbow": 5, "Knee": 0}
_SELDOM_BELOW |= {"tilt": -10, "backFlexion": -10}
# Joints that move together, each by this much in one deviation. A name with no side means both.
_CROUCH = {"HipFlexion": 18, "Knee": 22, "Ankle": 7, "tilt": 4, "backFlexion": 5, "ArmFlexion": 6}
_BOW = {"tilt": 5, "backFlexion": 7, "HipFlexion": 7, "ArmFlexion": 6}
_STRIDE = {"leftHipFlexion": 16, "rightHipFlexion": -16, "leftArmFlexion": -14, "rightArmFlexion": 14}
_STRIDE |= {"leftElbow": -5, "rightElbow": 5, "backTwist": 4}
_TOGETHER: tuple[dict[str, int], ...] = (
    _CROUCH,
    _BOW,
    _STRIDE,
    *({side + "HipFlexion": 10, side + "Knee": 14} for side in SIDES),  # a knee is lifted
    *({side + "ArmFlexion": 15, side + "ArmAbduction": 15, side + "ArmTwist": -10} for side in SIDES),
    {"ArmFlexion": 12},
    {"ArmAbduction": 12},
    {"ArmTwist": 12},
    {"Elbow": 30, "ArmFlexion": -10, "ArmTwist": 8},  # a bent arm keeps its weight under the shoulder
    {"HipAbduction": 5, "HipTwist": -5},
)


def freedoms_named(name: str) -> list[int]:
    return [FREEDOM[name]] if name in FREEDOM else [FREEDOM[side + name] for side in SIDES]


def _tables() -> tuple[Prior, Floats]:
    table = np.column_stack([RELAXED, np.ones((len(FREEDOMS), 2))])
    for name, degrees in _ALONE.items():
        table[freedoms_named(name)] = np.radians(degrees)
    factors = np.zeros((len(_TOGETHER), len(FREEDOMS)))
    for factor, habit in zip(factors, _TOGETHER, strict=True):
        for name, share in habit.items():
            factor[freedoms_named(name)] = np.radians(share)
    table[TRAVEL, 2] = np.inf
    comfort = np.outer([-np.inf, np.inf], np.ones(len(FREEDOMS)))
    for name, low in _SELDOM_BELOW.items():
        comfort[0, freedoms_named(name)] = np.radians(low)
    precision = np.linalg.inv(np.diag(table[:, 1] ** 2) + factors.T @ factors)
    return Prior(table[:, 0], precision, comfort), table[:, 2]


USUAL, _SPEEDS = _tables()


def stiffness(times: Floats) -> Floats:
    """(K - 1, D) the weight of each freedom's squared change from key to key, as in a random walk."""
    return 1 / np.outer(np.diff(times) * _STEP_SECONDS, _SPEEDS**2)
