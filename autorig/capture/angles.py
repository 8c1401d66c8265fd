"""From a table of joint angles to a motion, and back."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from autorig.capture.body import BONE, PARENTS, T_POSE, Y
from autorig.capture.conventions import ANATOMICAL, OPENSIM, Convention
from autorig.capture.skeleton import JOINT, WRITTEN, as_motion, as_rig, moved, to_stage, walked
from autorig.capture.takes import Angles, Solution, listed
from autorig.capture.timing import evenly
from autorig.capture.tracks import interpolated
from autorig.maths.arrays import Floats
from autorig.maths.rotations import axis_angle, cross, from_rotation_vector, shortest_arc, to_rotation_vector
from autorig.model.errors import Unfit
from autorig.model.motion import Motion
from autorig.model.plan import QUADRUPED
from autorig.motion.body import SIDES, leg_length, pair
from autorig.motion.identify import identify
from autorig.motion.pose import copy_pose, every_turn
from autorig.motion.stance import calibration_frames, stand_up

# Models with a jointed spine spread the back's three angles over many columns.
_VERTEBRA = re.compile(r"[lt]\d+_[lst]\d+_(flex_ext|fe|lat_bending|lb|axial_rotation|ar)")
_OF_BACK = {"f": "lumbar_extension", "l": "lumbar_bending", "a": "lumbar_rotation"}
_FOLLOWERS = re.compile(r".*(_beta(_[lr])?|_speed|_vel|_activation)|abs_[rt]\d|frame|")  # not worth a note


def column_name(text: str) -> str:
    """`Left knee flexion (deg)` and `/jointset/knee/left_knee_flexion/value` are `left_knee_flexion`."""
    text = re.sub(r"[(\[].*[)\]]", "", text[:200].casefold()).strip()
    if "/" in text:
        *_, name, last = text.split("/")
        text = name if last == "value" else f"{name}_{last}"
    return re.sub(r"[\W_]+", "_", text).strip("_")


def is_travel(name: str) -> bool:
    return name in ANATOMICAL.travel or name in OPENSIM.travel


def convention_of(names: Collection[str]) -> Convention:
    best = max((ANATOMICAL, OPENSIM), key=lambda own: len(set(names) & set(own.columns)))
    if set(names).isdisjoint(set(best.columns) - set(best.travel)):
        cause = f"none of its columns ({listed(tuple(names), 5)}) is a joint angle that autorig knows"
        remedy = "name them as `autorig measure` does, or say which is which with --map FILE"
        raise Unfit(cause, remedy + "; export markers as C3D or TRC")
    return best


def unused(names: Collection[str], convention: Convention) -> list[str]:
    """A note on the columns that move nothing."""
    left = [
        n
        for n in names
        if n not in convention.columns and not (_FOLLOWERS.fullmatch(n) or _VERTEBRA.fullmatch(n))
    ]
    return [f"left out the columns {listed(left)}"] if left else []


def solve_angles(take: Angles) -> Solution:
    convention = convention_of(take.columns)
    notes = unused(take.columns, convention)
    columns = {name: _bridged(name, values, take.times) for name, values in take.columns.items()}
    if convention is OPENSIM:
        columns = _as_rajagopal(columns)
    turns, hips = bone_turns(columns, convention, len(take.times))
    turns, hips, fps = evenly(take.times, turns, hips)
    motion = as_motion(convention.offsets, turns, hips, fps)
    if not any(map(is_travel, columns)):
        motion = walked(motion)
    if convention is OPENSIM or convention.travel[1] not in columns:
        motion = moved(motion, to_stage(motion, turn=convention is OPENSIM))
    return Solution(motion, tuple(notes))


def bone_turns(columns: Mapping[str, Floats], convention: Convention, count: int) -> tuple[Floats, Floats]:
    """The body's (F, B, 3, 3) turns and the (F, 3) hips. A column that is left out is zero."""
    still = np.tile(np.eye(3), (count, 1, 1))
    segments = {"": still}
    for joint in convention.joints:
        segments[joint.bone] = segments[joint.parent]
        for name, axis in zip(joint.columns, joint.axes, strict=False):
            if name in columns:
                segments[joint.bone] = segments[joint.bone] @ axis_angle(axis, np.radians(columns[name]))
    bones = {name: turn @ convention.leans.get(name, np.eye(3)) for name, turn in segments.items()}
    for side in SIDES:
        if side + "Wrist" in bones:  # the forearm points as its twisted end does, without the twist
            upper = bones[side + "UpperArm"]
            bones[side + "LowerArm"] = shortest_arc(upper @ Y, bones[side + "Wrist"] @ Y) @ upper
    travel = np.stack([columns.get(name, np.zeros(count)) for name in convention.travel], axis=1)
    hips = travel @ convention.travel_axes - bones["hips"] @ convention.origin
    return completed(bones, convention.spine), hips


def completed(bones: Mapping[str, Floats], spine: tuple[float, float] = ANATOMICAL.spine) -> Floats:
    """(F, B, 3, 3) from some bones' turns. Back and neck share theirs out; others follow their parents."""
    turns = np.empty((len(bones["hips"]), len(BONE), 3, 3))
    shared = {"spine": ("upperChest", "hips", spine[0]), "chest": ("upperChest", "hips", spine[1])}
    shared["neck"] = ("head", "upperChest", 0.5)
    for name, bone in BONE.items():
        turns[:, bone] = bones.get(name, turns[:, PARENTS[bone]] if bone else np.eye(3))
        if name in shared and name not in bones and shared[name][0] in bones:
            end, start, share = shared[name]
            base = turns[:, BONE[start]]
            turns[:, bone] = base @ from_rotation_vector(share * to_rotation_vector(base.mT @ bones[end]))
    return turns


def measure_angles(source: Motion, convention: Convention) -> dict[str, Floats]:
    """The columns of any human motion. Raises Unfit if its bones cannot be told."""
    turns, hips = on_body(source)
    bones = {name: turns[:, bone] for name, bone in BONE.items()}
    for side in SIDES:
        hand = bones[side + "Hand"]
        bones[side + "Wrist"] = shortest_arc(hand @ Y, bones[side + "LowerArm"] @ Y) @ hand
    segments = {name: turn @ convention.leans.get(name, np.eye(3)).T for name, turn in bones.items()}
    travel = (hips + segments["hips"] @ convention.origin) @ convention.travel_axes.T
    columns = dict(zip(convention.travel, travel.T, strict=True))
    done = {"": np.eye(3)}
    for joint in convention.joints:
        angles = _davenport(done[joint.parent].mT @ segments[joint.bone], joint.axes)
        done[joint.bone] = done[joint.parent]  # as the columns will give it back, so that no error adds up
        for name, axis, values in zip(joint.columns, joint.axes, angles.T, strict=False):
            columns[name] = np.degrees(np.unwrap(values) if joint.bone == "hips" else values)
            done[joint.bone] = done[joint.bone] @ axis_angle(axis, values)
    return columns


def on_body(source: Motion) -> tuple[Floats, Floats]:
    """Any human motion as the body's (F, B, 3, 3) turns, and the (F, 3) hips in metres."""
    rig = as_rig()
    if source.roles == JOINT and source.grounded and source.names == rig.names and _is_t_posed(source):
        own, hips = source.turns, pair(source.positions, JOINT, "UpperLeg").mean(axis=0)
    else:
        found = identify(source)
        source, joints = found.motion, found.joints
        if source.plan == QUADRUPED.name:
            raise Unfit("it is an animal's motion, and the table is of a person's joints", "give a person's")
        source = stand_up(source, joints, calibration_frames(source, joints))
        own = every_turn(rig, copy_pose(source, joints, rig))
        scale = leg_length(rig.positions, JOINT) / leg_length(source.rest, joints)
        hips = scale * pair(source.positions, joints, "UpperLeg").mean(axis=0)
        ankles = scale * pair(source.positions, joints, "Foot")[..., 1].min(axis=0)
        hips[:, 1] += rig.positions[JOINT["leftFoot"], 1] - np.percentile(ankles, 10)
    bones = {name: own[:, JOINT[name]] @ T_POSE[bone] for name, bone in BONE.items() if bone in WRITTEN}
    return completed(bones), hips


def _is_t_posed(source: Motion) -> bool:
    """Its limbs rest exactly as the body's do, and so need no retargeting."""
    limbs = [JOINT[side + part] for side in SIDES for part in ("LowerArm", "Hand", "LowerLeg", "Foot")]
    ours, theirs = (rest[limbs] - rest[source.parents[limbs]] for rest in (as_rig().positions, source.rest))
    return bool(np.abs(cross(ours, theirs)).max() < 1e-9)


def _davenport(turns: Floats, axes: Floats) -> Floats:
    """(F, 3) angles about three axes in order. Of the two answers, the one that turns less."""
    first, second, third = axes
    side = cross(first, second)
    start = np.arctan2(third @ side, third @ first)
    carried = turns @ third
    tilt = np.arccos(np.clip(carried @ first, -1, 1))
    answers = []
    for middle in (start - tilt, start + tilt):
        before = axis_angle(second, middle) @ third
        one = np.arctan2(
            cross(before, carried) @ first, np.sum(before * carried, -1) - (carried @ first) ** 2
        )
        rest = (axis_angle(first, one) @ axis_angle(second, middle)).mT @ turns @ second
        last = np.arctan2(cross(second, rest) @ third, rest @ second)
        answers.append((np.column_stack([one, middle, last]) + np.pi) % (2 * np.pi) - np.pi)
    sizes = [np.abs(answer).sum(axis=1, keepdims=True) for answer in answers]
    return np.where(sizes[0] <= sizes[1], *answers)


def _bridged(name: str, values: Floats, times: Floats) -> Floats:
    values, known = values.copy(), ~np.isnan(values)
    if not is_travel(name):
        values[known] = np.unwrap(values[known], period=360)
    return interpolated(values, times)


def _as_rajagopal(columns: dict[str, Floats]) -> dict[str, Floats]:
    """Older models count a bent knee as negative, and some have a joint for each vertebra."""
    knees = [name for name in ("knee_angle_l", "knee_angle_r") if name in columns]
    if sum(columns[name].min() + columns[name].max() for name in knees) < 0:
        columns |= {name: -columns[name] for name in knees}
    back: dict[str, Floats] = {}
    for name, values in columns.items():
        if match := _VERTEBRA.fullmatch(name):
            back[_OF_BACK[match[1][0]]] = back.get(_OF_BACK[match[1][0]], 0) + values
    return back | columns
