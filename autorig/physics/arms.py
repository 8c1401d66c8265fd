"""The arms swing, and the trunk turns, against the legs."""

from itertools import product

import numpy as np

from autorig.maths.geometry import FRONT, LEFT
from autorig.motion.body import SIDES
from autorig.physics.balance import Balance
from autorig.physics.dynamics import ANGLE, TIME_LEFT
from autorig.physics.feet import clamp
from autorig.physics.stance import FREE, hinge_index

HIPS_TURN = 0.12  # radians for each leg that the right foot is ahead
_INERTIA = 0.4  # of a leg's; a heavier arm swings less, or it would twist the body off its feet
_SWINGS = {  # radians for each leg that the right foot is ahead, and radians more in a run
    ("UpperArm", "bend"): (0.55, -0.2),
    ("UpperArm", "spread"): (0.0, 0.35),
    ("LowerArm", "bend"): (0.25, 1.0),
    ("spine", "twist"): (-HIPS_TURN, 0.0),
    ("chest", "twist"): (-HIPS_TURN, 0.0),
    ("head", "twist"): (HIPS_TURN, 0.0),
}


class Arms:
    def __init__(self, body: Balance) -> None:
        ragdoll = body.stance.ragdoll
        leg = ragdoll.inertia_about(ragdoll.legs[0].thigh, LEFT)
        arms = [i for i, each in enumerate(ragdoll.segments) if each.link.part == "UpperArm"]
        arm = max((ragdoll.inertia_about(i, axis) for i in arms for axis in (LEFT, FRONT)), default=leg)
        lightness = min(_INERTIA * leg / arm, 1.0)
        rows = {}
        for (index, segment), (part, name) in product(enumerate(ragdoll.segments), _SWINGS):
            if segment.link.part == part:
                (swing, bend), side = _SWINGS[part, name], segment.link.side
                share = SIDES[side] * lightness if side else 1.0
                rows[hinge_index(ragdoll, index, name)] = share * swing, abs(share) * bend
        self._hinges, self._body, self._lead = np.array(list(rows), int), body, 0.0
        self._easy = body.stance.qpos[FREE + self._hinges]
        self._swings, self._bends = np.reshape(list(rows.values()), (-1, 2)).T

    def think(self, seconds: float, *, running: bool) -> None:
        body, lead = self._body, self._body.lead
        early = clamp(lead + (lead - self._lead) / seconds * TIME_LEFT * body.soon, -1.0, 1.0)  # hinges lag
        easy = self._easy + self._bends if running else self._easy
        body.effort.hinges[self._hinges, ANGLE], self._lead = easy + self._swings * early, lead
