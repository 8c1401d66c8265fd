"""Where the hips go."""

from dataclasses import replace

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.model.motion import Motion, subtree
from autorig.model.rig import Rig
from autorig.motion.body import Joints, leg_length, pair
from autorig.motion.feet import has_legs
from autorig.motion.pose import rig_joints

# In leg lengths.
SWAY = 0.15  # in place, the hips stay within this distance of their spot
LOOP_GAP = 0.01  # a clip that ends this near to its first pose is a loop

_LEVEL = np.array([1, 0, 1])


def scaled_travel(source: Motion, joints: Joints, ground: float, rig: Rig, posed: Floats) -> Floats:
    """The (F, 3) shift for a rig's (F, J, 3) posed joints. The point between its hip joints follows the
    source's, scaled by leg length: where a skeleton puts its root is a matter of taste.

    ground: the height of the source's ankles when it stands.
    """
    own, (leg, ankle_height) = rig_joints(rig), _build(rig)
    path = pair(source.positions, joints, "UpperLeg").mean(axis=0)
    home = pair(rig.positions, own, "UpperLeg").mean(axis=0)
    home[1] = ankle_height
    path = home + (path - (0, ground, 0)) * leg / leg_length(source.rest, joints)
    return path - pair(posed, own, "UpperLeg").mean(axis=0)


def on_the_spot(travel: Floats, rig: Rig) -> Floats:
    """Take out the straight way from start to end, and rein in what wandering is left."""
    flat = (travel - np.outer(np.linspace(0, 1, len(travel)), travel[-1] - travel[0])) * _LEVEL
    sway = SWAY * _build(rig)[0]
    if np.linalg.norm(flat[0]) > sway:  # a nearer start is part of the pose, like a lean
        flat -= flat[0]
    distance = np.maximum(np.linalg.norm(flat, axis=-1, keepdims=True) / sway, 1e-9)
    return flat * np.tanh(distance) / distance + travel * (0, 1, 0)


def with_neighbours(source: Motion, joints: Joints) -> tuple[Motion, Ints, slice]:
    """A loop with a lap before and after it, so that both of its ends come out alike; any other clip as
    it is. Also the frame of the source that each frame repeats, and where the clip's own lap lies."""
    own = np.arange(len(source.turns))
    first, last = source.positions[[0, -1]][:, list(joints.values())]
    stride = (last - first).mean(axis=0) * _LEVEL
    if np.abs(last - first - stride).max() > LOOP_GAP * leg_length(source.rest, joints):
        return source, own, slice(None)
    frames = np.concatenate([own[:-1], own, own[1:]])
    laps = np.repeat([-1, 0, 1], [own[-1], len(own), own[-1]])
    positions = source.positions[frames] + np.outer(laps, stride)[:, None]
    longer = replace(source, turns=source.turns[frames], positions=positions)
    return longer, frames, slice(own[-1], own[-1] + len(own))


def _build(rig: Rig) -> tuple[float, float]:
    """The length of a rig's legs, and the height of its ankles."""
    own = rig_joints(rig)
    if has_legs(rig):
        return leg_length(rig.positions, own), float(pair(rig.positions, own, "Foot")[:, 1].mean())
    thigh = own["leftUpperLeg"]
    end = rig.positions[own["leftFoot"]] if "leftFoot" in own else rig.tips[subtree(rig.parents, thigh)[-1]]
    return float(np.linalg.norm(end - rig.positions[thigh])), float(end[1])
