"""From the bones that Motive has solved to a motion."""

import numpy as np

from autorig.capture import people
from autorig.capture.angles import completed
from autorig.capture.body import (
    BONE,
    T_POSE,
    Y,
)
from autorig.capture.segments import segments_named
from autorig.capture.skeleton import (
    JOINT,
    REST,
    for_rig,
    from_t_pose,
    moved,
    to_stage,
    upward_axis,
)
from autorig.capture.takes import Markers, Solution, listed
from autorig.capture.timing import without_gaps
from autorig.capture.tracks import interpolated
from autorig.maths.arrays import Floats
from autorig.model.errors import Unfit
from autorig.model.motion import turned
from autorig.motion.body import leg_length


def solve_bones(take: Markers, person: str | None = None) -> Solution:
    """Motive's bones all have no turn in a T-pose that faces +Z, as the rig's do."""
    skeletons: dict[str, dict[str, Floats]] = {}
    for name, values in take.bones.items():
        subject, _, part = name.rpartition(":" if ":" in name else "_")
        skeletons.setdefault(subject, {})[part if part != subject else "Hip"] = values
    chosen = list(skeletons.values())[people.pick(list(skeletons), person)]
    tracks = {bone: list(chosen.values())[index] for bone, index in segments_named(chosen).items()}
    times = np.arange(len(take.points), dtype=float)
    turns = {
        bone: own for bone, track in tracks.items() if (own := without_gaps(times, track[:, :4])) is not None
    }
    if missing := [bone for bone in ("hips", "leftUpperLeg", "rightUpperLeg") if bone not in turns]:
        raise Unfit(f"its skeleton has no {listed(missing)}", "export it with Motive's own bone names")
    every = for_rig(completed({bone: own @ T_POSE[BONE[bone]] for bone, own in turns.items()}))
    places = {JOINT[bone]: tracks[bone][:, 4:] for bone in turns}
    motion = from_t_pose(REST, every, np.zeros((len(times), 3)), take.rate)
    unit = take.unit or 1.0
    rest = _measured_rest(motion.parents, every, {joint: unit * at for joint, at in places.items()})
    motion = from_t_pose(rest, every, unit * interpolated(places[0]), take.rate)
    motion = moved(motion, to_stage(motion, upward_axis(motion)))
    return Solution(motion, (), tuple(people.choice_made(list(skeletons), person)))


def _measured_rest(parents: np.ndarray, turns: Floats, places: dict[int, Floats]) -> Floats:
    """Each joint where its parent's bone mostly holds it. One that the take lacks keeps the average place."""
    rest = REST.copy()
    for joint, parent in enumerate(parents[1:], 1):
        rest[joint] = rest[parent] + REST[joint] - REST[parent]
        above = parent if parent in places else parents[parent]
        if joint in places and above in places:
            offsets = turned(turns[:, above].mT, places[joint] - places[above])
            if len(offsets := offsets[~np.isnan(offsets).any(axis=1)]):
                rest[joint] = rest[above] + np.median(offsets, axis=0)
                if above != parent:
                    rest[parent] = (rest[above] + rest[joint]) / 2
    ankle = REST[JOINT["leftFoot"], 1] * leg_length(rest, JOINT) / leg_length(REST, JOINT)
    return rest + Y * (ankle - rest[JOINT["leftFoot"], 1])
