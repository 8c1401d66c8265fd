"""The line segments that stand for each bone's flesh, and the nearest of them to a point."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import UP
from autorig.maths.kernels import kernel
from autorig.model import landmarks as lm
from autorig.model.rig import Rig
from autorig.voxels.grid import Volume

_GAP_AT_JOINTS = 0.01  # of a bone's length, so that the outside of a bend is not a tie between two bones
_KNOB = 0.03  # of a thigh or a forearm: the knob of its bone, which reaches past the joint's centre
_HEEL = 1.5  # a foot that is steeper than this slope stands on its toes


@dataclass(frozen=True)
class Bones:
    starts: Floats  # (S, 3)
    ends: Floats  # (S, 3)
    joints: Ints  # (S,) whose segment it is
    regions: Ints  # (S,)


def make_bones(rig: Rig, regions: Ints, volume: Volume, tail: Floats | None) -> Bones:
    """Each bone, plus a heel for each foot, a fan for each palm, and a crotch for the pelvis.

    A joint with no role that lies outside the body, like a root on the floor, gets no flesh. A tail
    with no joints of its own belongs to the pelvis.
    """
    middles = (rig.positions + rig.tips) / 2
    pelvis = rig.roles.index("hips")
    segments = [
        (joint, rig.positions[joint], rig.tips[joint])
        for joint, role in enumerate(rig.roles)
        if regions[joint] >= 0
        and (
            role or regions[joint] == lm.TAIL_REGION or (volume.radius(middles[joint]) > 0 and joint > pelvis)
        )
    ]
    for joint, role in enumerate(rig.roles):
        at, children = rig.positions[joint], rig.positions[(rig.parents == joint) & (regions >= 0)]
        if role.endswith("Foot") and at[1] - rig.tips[joint, 1] < _HEEL * abs(rig.tips[joint, 2] - at[2]):
            segments.append((joint, at, at - UP * max(at[1] - rig.tips[joint, 1], 0)))
        elif role.endswith("Hand"):
            segments += [(joint, at, knuckle) for knuckle in children]
    own = [regions[joint] for joint, _, _ in segments]
    if tail is not None and lm.TAIL_REGION not in own:
        segments.append((pelvis, tail[0], tail[-1]))
        own.append(lm.TAIL_REGION)
    joints, starts, ends = (np.array(column) for column in zip(*segments, strict=True))
    for joint, role in enumerate(rig.roles):
        if role.endswith(("LowerLeg", "Hand")) and rig.plan == "biped":
            at = rig.positions[joint]
            for places in (starts, ends):
                places[(places == at).all(axis=1)] += _KNOB * (at - rig.positions[rig.parents[joint]])
    gap = _GAP_AT_JOINTS * (ends - starts)
    return Bones(starts + gap, ends - gap, joints, np.array(own))


def nearest_bones(points: Floats, regions: Ints, bones: Bones) -> tuple[Ints, Floats]:
    """For each point, the nearest segment of its region, and the closest place on that segment."""
    allowed = bones.regions == np.arange(lm.REGION_COUNT)[:, None]
    return nearest_segments(points, bones.starts, bones.ends, regions, allowed)


def nearest_points(points: Floats, targets: Floats) -> Ints:
    return nearest_segments(
        points, targets, targets, np.zeros(len(points), int), np.ones((1, len(targets)), bool)
    )[0]


def nearest_segments(
    points: Floats, starts: Floats, ends: Floats, groups: Ints, allowed: Mask
) -> tuple[Ints, Floats]:
    """allowed: (G, S) the segments that the points of each group may take."""
    found, along = np.zeros(len(points), np.int64), np.zeros(len(points))
    segments = np.hstack([starts, ends - starts])
    _nearest(np.ascontiguousarray(points), groups.astype(np.int64), segments, allowed, found, along)
    return found, starts[found] + along[:, None] * (ends - starts)[found]


@kernel("void(f8[:, ::1], i8[::1], f8[:, ::1], b1[:, ::1], i8[::1], f8[::1])")
def _nearest(
    points: Floats, groups: Ints, segments: Floats, allowed: Mask, found: Ints, along: Floats
) -> None:
    for p in range(len(points)):
        best = np.inf
        for s in range(len(segments)):
            if allowed[groups[p], s]:
                x, y, z = (
                    points[p, 0] - segments[s, 0],
                    points[p, 1] - segments[s, 1],
                    points[p, 2] - segments[s, 2],
                )
                u, v, w = segments[s, 3], segments[s, 4], segments[s, 5]
                t = min(max((x * u + y * v + z * w) / (u * u + v * v + w * w + 1e-30), 0.0), 1.0)
                square = (x - t * u) ** 2 + (y - t * v) ** 2 + (z - t * w) ** 2
                if square < best:
                    best, found[p], along[p] = square, s, t
