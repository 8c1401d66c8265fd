"""Root motion: the level travel and the turning, moved to the bone that engines read them from."""

from dataclasses import replace

import numpy as np

from autorig.maths.geometry import UP
from autorig.maths.rotations import axis_angle
from autorig.model.motion import Motion, subtree, turned
from autorig.motion.curves import bridged, smoothed

SWAY_SECONDS = 0.5  # half a stride to either side; what the hips do within one is sway, and stays with them
SAME_POSE = 0.05  # a clip whose last turns are this near to its first ones is a loop


def onto_root(motion: Motion, root: int) -> Motion:
    """The same poses, with `root` on the ground below the hips, turning as they turn from the first frame.

    It carries along whatever stood still outside the body, such as an IK rig's poles.
    """
    hips = motion.roles["hips"]
    turns, times = motion.turns[:, hips], np.linspace(0, 1, len(motion.turns))[:, None]
    upright = turns[:, 1, 1] > 0  # hips that are upside down have no heading
    heading = np.arctan2(turns[:, 0, 2] - turns[:, 2, 0], turns[:, 0, 0] + turns[:, 2, 2])
    heading[upright] = np.unwrap(heading[upright])
    path = np.column_stack([motion.positions[:, hips, ::2], bridged(heading[:, None], upright)])
    line = path[0] + times * (path[-1] - path[0])
    loops = np.abs(motion.turns[0] - motion.turns[-1]).max() < SAME_POSE
    sway = smoothed(path - line, SWAY_SECONDS * motion.fps, "loop" if loops else "ends")
    path = line + sway - sway[0]
    yaw = axis_angle(UP, path[:, 2] - path[0, 2])
    spot = np.insert(path[:, :2], 1, 0, axis=1)
    shift = spot - turned(yaw, motion.rest[hips] * (1, 0, 1))

    outside = sorted(set(subtree(motion.parents, root)) - set(subtree(motion.parents, hips)))
    still = [joint for joint in outside if (motion.positions[:, joint] == motion.rest[joint]).all()]
    every, positions = motion.turns.copy(), motion.positions.copy()
    every[:, still] = yaw[:, None]
    positions[:, still] = turned(yaw[:, None], motion.rest[still]) + shift[:, None]
    return replace(motion, turns=every, positions=positions)
