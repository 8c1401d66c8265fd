"""A biped's trunk in one pose: which way it stands, and the turns that would stand it straight."""

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import LEFT, UP
from autorig.maths.rotations import axis_angle, bone_axes, unit
from autorig.model.motion import blended
from autorig.motion.body import LEG, Joints, between, chest_of, pair

EASY_THIGH = np.radians(10)  # thighs slope this far forwards in a body that stands at ease
EASY_LEAN = np.radians(10)  # and its trunk may lean this far back


def uprightness(points: Floats, joints: Joints) -> Floats:
    """For (..., J, 3) poses, the worst cosine between parts that line up when a body stands."""
    hips, knees, ankles, shoulders = (pair(points, joints, part) for part in (*LEG, "UpperArm"))
    trunk = unit(shoulders.mean(axis=0) - hips.mean(axis=0))
    legs = np.sum(unit(np.concatenate([hips - knees, knees - ankles])) * trunk, axis=-1)
    square = np.sum(unit(hips[0] - hips[1]) * unit(shoulders[0] - shoulders[1]), axis=-1)
    return np.minimum(legs.min(axis=0), square)


def trunk_axes(points: Floats, joints: Joints) -> Floats:
    """(2, 3, 3) the left, up and front of the hips and of the chest, as columns. Up is along the trunk."""
    girdles = np.stack([pair(points, joints, part) for part in ("UpperLeg", "UpperArm")])
    up = unit(girdles[1].mean(axis=0) - girdles[0].mean(axis=0))
    return bone_axes(up, np.cross(girdles[:, 0] - girdles[:, 1], up))


def squared_trunk(parents: Ints, points: Floats, joints: Joints, lean: float = 0.0) -> dict[int, Floats]:
    """World turns for the hips and the spine, which make both face +Z and `lean` forwards from +Y."""
    hips, chest = axis_angle(LEFT, lean) @ trunk_axes(points, joints).mT
    top = chest_of(parents, joints)
    spine = between(parents, joints["hips"], top)
    shares = {bone: blended(hips, chest, count / len(spine)) for count, bone in enumerate(spine, 1)}
    return {joints["hips"]: hips} | shares


def lean_of(points: Floats, joints: Joints) -> tuple[float, float]:
    """How far the trunk of a pose with +Y up leans forwards, and how much of that is its build.

    The rest is a crouch: a trunk that leans to balance thighs that slope the other way.
    """
    left, up, _ = trunk_axes(points, joints)[0].T
    front = unit(np.cross(left, UP))
    thighs = pair(points, joints, "LowerLeg") - pair(points, joints, "UpperLeg")
    slope = np.arctan2(thighs @ front, -thighs[:, 1]).min()
    lean = float(np.arctan2(up @ front, up[1]))
    return lean, float(max(lean - np.clip(slope - EASY_THIGH, 0, max(lean, 0)), -EASY_LEAN))
