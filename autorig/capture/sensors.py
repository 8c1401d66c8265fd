"""From a suit of orientation sensors to a motion."""

import numpy as np

from autorig.capture.body import (
    ANY_POSE,
    AVERAGE,
    BONE,
    FREEDOM,
    HEADING,
    RELAXED,
    TRAVEL,
    Prior,
    X,
    Y,
    Z,
    bone_offsets,
)
from autorig.capture.kinematics import Evidence, Places, descend, forward
from autorig.capture.posing import standing
from autorig.capture.segments import segments_named
from autorig.capture.skeleton import (
    as_motion,
    walked,
)
from autorig.capture.takes import Progress, Sensors, Solution, listed
from autorig.capture.timing import evenly, without_gaps
from autorig.capture.tracks import spread_over
from autorig.maths.arrays import Floats
from autorig.maths.rotations import axis_angle, bone_axes, to_rotation_vector
from autorig.model.errors import Unfit

SENSOR_NOISE = np.radians(1.0)
HEADINGS, SEARCH_FRAMES = 24, 16
CLEAR_MARGIN = 1.0  # in cost for each frame, between facing one way and the opposite
Z_UP_ODDS = 1.0  # likewise: nearly all sensors have Z up, so Y must fit this much better
BLOCK = 1024
FAR_OFF = 10.0  # deviations; a sensor on soft flesh strays several times its own noise


def solve_sensors(take: Sensors, stand: float = 0.0, progress: Progress | None = None) -> Solution:
    """stand: seconds into the take at which the wearer stands straight, with the arms down."""
    found = {
        bone: turns
        for bone, index in segments_named(take.names).items()
        if bone not in ("leftToes", "rightToes")
        and (turns := without_gaps(take.times, take.quaternions[:, index])) is not None
    }
    if not found:
        cause = f"none of its sensors ({listed(take.names)}) is named for a part of the body"
        raise Unfit(cause, "name them like pelvis, torso, femur_r, tibia_l or left_forearm")
    if not 0 <= stand <= take.times[-1] - take.times[0]:
        raise Unfit(f"it has no frame at {stand:g} s", "give --stand in seconds from its start")
    turns = np.stack(list(found.values()), axis=1)
    turns = turns @ turns[np.abs(take.times - take.times[0] - stand).argmin()].mT
    turns, _, fps = evenly(take.times, turns, np.zeros((len(turns), 3)))
    # A sensor on a forearm is strapped near the wrist, and twists with it.
    bones = [BONE[name.replace("LowerArm", "Wrist")] for name in found]
    prior = _upright_prior(BONE["hips"] in bones)
    axes, sure = _wearer_axes(turns, bones, prior)
    poses = np.empty((len(turns), len(RELAXED)))
    for first in range(0, len(turns), BLOCK):
        own = axes.T @ turns[first : first + BLOCK] @ axes
        start = poses[first - 1] if first else standing(own[:1, 0], np.zeros(3))[0]
        poses[first : first + BLOCK], _ = descend(
            start, AVERAGE, _evidence(own, bones), prior, outlier=FAR_OFF
        )
        if progress:
            progress(min(first + BLOCK, len(turns)), len(turns))
    motion = walked(
        as_motion(bone_offsets(AVERAGE), forward(poses, AVERAGE)[0], np.zeros((len(poses), 3)), fps)
    )
    left = [name for index, name in enumerate(take.names) if index not in segments_named(take.names).values()]
    notes = [f"left out the sensors {listed(left)}"] if left else []
    doubt = "the wearer moves too little to show which way they face; record a knee bend or a few steps"
    return Solution(motion, tuple(notes), () if sure else (doubt,))


def _evidence(turns: Floats, bones: list[int]) -> Evidence:
    """Each sensor gives the tips of two of its bone's axes, from the bone's joint."""
    riders = np.repeat(bones, 3)
    places = Places(riders, riders, np.tile([0 * X, Y, Z], (len(bones), 1)))
    mix = np.kron(np.eye(len(bones)), [[-1, 1, 0], [-1, 0, 1]])
    targets = turns[..., 1:].mT.reshape(len(turns), -1, 3)
    return Evidence(places, mix, targets, np.broadcast_to(np.eye(3) / SENSOR_NOISE, (*targets.shape, 3)))


def _upright_prior(has_pelvis: bool) -> Prior:
    spreads = {"tilt": 20, "list": 10, "turn": 1} if has_pelvis else {"tilt": 3, "list": 3, "turn": 1}
    precision = ANY_POSE.precision.diagonal().copy()
    precision[TRAVEL], precision[HEADING] = 1, 0
    precision[[FREEDOM[name] for name in spreads]] = np.radians(list(spreads.values())) ** -2
    return Prior(RELAXED, np.diag(precision))


def _wearer_axes(turns: Floats, bones: list[int], prior: Prior) -> tuple[Floats, bool]:
    """The wearer's left, up and front in the sensors' world, and whether the take shows them clearly.

    A standing frame does not: they are the axes in which knees bend backwards, and hips forwards.
    """
    activity = np.linalg.norm(to_rotation_vector(turns[:, :1].mT @ turns), axis=-1).sum(axis=1)
    busiest = np.sort(np.argsort(-activity, kind="stable")[: max(len(turns) // 3, 1)])
    some = turns[spread_over(busiest, SEARCH_FRAMES)]

    def axes(up: Floats, heading: float) -> Floats:
        return axis_angle(up, heading) @ bone_axes(up, X)

    def cost(up: Floats, heading: float) -> float:
        own = axes(up, heading).T @ some @ axes(up, heading)
        starts = np.tile(RELAXED, (len(some), 1))
        starts[:, HEADING] = np.arctan2(own[:, 0, 0, 2] - own[:, 0, 2, 0], own[:, 0, 0, 0] + own[:, 0, 2, 2])
        return float(
            descend(starts, AVERAGE, _evidence(own, bones), prior, steps=12, outlier=FAR_OFF)[1].mean()
        )

    headings = np.arange(HEADINGS) * 2 * np.pi / HEADINGS
    costs = np.array(
        [[cost(up, heading) + odds for heading in headings] for up, odds in ((Z, 0), (Y, Z_UP_ODDS))]
    )
    row, column = np.unravel_index(costs.argmin(), costs.shape)
    up, near = (Z, Y)[row], headings[column] + np.radians(np.arange(-8, 9))
    heading = min(near, key=lambda heading: cost(up, heading))
    return axes(up, heading), bool(costs[row, column - HEADINGS // 2] - costs[row, column] > CLEAR_MARGIN)
