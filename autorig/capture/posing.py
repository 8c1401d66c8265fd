"""First poses for markers whose sites are known, with no earlier frame to start from."""

from collections.abc import Mapping

import numpy as np

from autorig.capture.body import ANY_POSE, AVERAGE, BONE, FREEDOM, PELVIS, RELAXED, TRAVEL
from autorig.capture.kinematics import Evidence, descend, forward, point_evidence
from autorig.capture.linkage import kabsch
from autorig.capture.sites import SKIN, places_of, slack_of
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.maths.rotations import to_rotation_vector
from autorig.motion.body import SIDES

_CORE = [BONE[name] for name in ("hips", "spine", "chest", "upperChest")]
_LIMB_SHARE = 0.05  # a limb says little about where the trunk is, but something if the trunk is unmarked
_ARMS_UP = {"ArmFlexion": 70, "ArmAbduction": 70, "ArmTwist": -30, "Elbow": 60, "HipFlexion": 50, "Knee": 70}
_NO_OUTLIERS = 30.0  # far from the answer, every marker looks like one


def with_angles(pose: Floats, degrees: Mapping[str, float], sides: tuple[str, ...] = tuple(SIDES)) -> Floats:
    """A copy of (..., D) poses, with some freedoms of the limbs set."""
    pose = pose.copy()
    for name, angle in degrees.items():
        pose[..., [FREEDOM[side + name] for side in sides]] = np.radians(angle)
    return pose


def standing(turns: Floats, hips: Floats) -> Floats:
    """(F, D) relaxed poses, with the pelvis turned and placed."""
    poses = np.tile(RELAXED, (len(turns), 1))
    poses[:, PELVIS], poses[:, TRAVEL] = to_rotation_vector(turns), hips
    return poses


def first_poses(evidence: Evidence, build: Floats = AVERAGE) -> tuple[Floats, Floats]:
    """Each frame on its own: the better of a relaxed start and a bent one. Returns poses and costs."""
    shape = evidence.places.at(build, *forward(RELAXED[None], build))[0]
    shares = np.where(np.isin(evidence.places.bones, _CORE), 1, _LIMB_SHARE) * evidence.weights[..., 0, 0]
    relaxed = standing(*kabsch(shape, evidence.targets, shares))
    found = []
    for start in (relaxed, with_angles(relaxed, _ARMS_UP)):
        near, _ = descend(start, build, evidence, ANY_POSE, steps=8, outlier=_NO_OUTLIERS)
        found.append(descend(near, build, evidence, ANY_POSE, steps=6))
    return better(*found)


def rough_poses(points: Floats, sites: Ints) -> Floats:
    """The average body in each of (F, M, 3) frames, with its markers where anatomy expects them."""
    return first_poses(point_evidence(places_of(sites), points, np.hypot(lengths(slack_of(sites)), SKIN)))[0]


def better(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """In each frame, the cheaper of two answers from `descend`."""
    return np.where((first[1] <= second[1])[:, None], first[0], second[0]), np.minimum(first[1], second[1])
