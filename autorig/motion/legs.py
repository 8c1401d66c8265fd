"""Two-bone inverse kinematics."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import across, lengths
from autorig.maths.rotations import shortest_arc, unit
from autorig.model.motion import turned
from autorig.model.rig import Rig
from autorig.motion.body import LEG
from autorig.motion.pose import Turns, rig_joints


def reach(rig: Rig, side: str, turns: Turns, positions: Floats, shift: Floats) -> Turns:
    """New turns for a thigh and shin, which move the ankle by (F, 3) `shift` or as near as they can.

    positions: (F, J, 3) the joints under `turns`. A shift of zero changes nothing.
    """
    thigh, shin, foot = (rig_joints(rig)[side + part] for part in LEG)
    knee, ankle = positions[:, shin] - positions[:, thigh], positions[:, foot] - positions[:, thigh]
    upper, lower = np.linalg.norm(knee[0]), np.linalg.norm(ankle[0] - knee[0])
    line = unit(ankle + shift)
    distance = np.clip(lengths(ankle + shift)[:, None], abs(upper - lower) + 1e-3 * lower, upper + lower)
    along = (upper**2 - lower**2 + distance**2) / (2 * distance)
    out = np.sqrt(np.maximum(upper**2 - along**2, 0))

    swing = shortest_arc(ankle, line)
    forwards = unit(np.cross(turned(swing, turns[thigh] @ rig.axes[thigh, :, 0]), -line))
    bent = along * line + _grown(across(turned(swing, knee), line), forwards, out)
    return {
        thigh: shortest_arc(knee, bent) @ turns[thigh],
        shin: shortest_arc(ankle - knee, distance * line - bent) @ turns[shin],
    }


def _grown(offset: Floats, forwards: Floats, length: Floats) -> Floats:
    """The knee's offset from the leg's line at a new length. It shrinks as it is, but grows forwards, since
    the offset of a nearly straight leg points anywhere."""
    ahead, growth = _dot(offset, forwards), length**2 - _dot(offset, offset)
    grown = offset + forwards * (np.sqrt(ahead**2 + np.maximum(growth, 0)) - np.abs(ahead))
    return unit(grown) * length


def _dot(first: Floats, second: Floats) -> Floats:
    return np.sum(first * second, axis=-1, keepdims=True)
