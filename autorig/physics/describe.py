"""A ragdoll as plain data for an engine: in metres, kilograms and degrees, in the character's own axes."""

from typing import Any

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.rotations import to_quaternion
from autorig.physics.anatomy import Hinge
from autorig.physics.body import FRICTION, Ragdoll, Segment
from autorig.physics.colliders import Shape

FORMAT = 1


def describe(ragdoll: Ragdoll) -> dict[str, Any]:
    names = [segment.name for segment in ragdoll.segments]
    return {
        "format": FORMAT,
        "mass": _numbers(ragdoll.mass),
        "ground": _numbers(ragdoll.ground),
        "friction": FRICTION,
        "bodies": [_body(segment, names) for segment in ragdoll.segments],
        "no_collision": [[names[first], names[second]] for first, second in ragdoll.apart],
    }


def _body(segment: Segment, names: list[str]) -> dict[str, Any]:
    return {
        "name": segment.name,
        "parent": names[segment.link.parent] if segment.link.parent >= 0 else None,
        "position": _numbers(segment.position),
        "mass": _numbers(segment.mass),
        "centre": _numbers(segment.centre),
        "inertia": _numbers(segment.inertia),
        "shapes": [_shape(shape) for shape in segment.shapes],
        "hinges": [_hinge(hinge) for hinge in segment.link.hinges],
    }


def _shape(shape: Shape) -> dict[str, Any]:
    place = {"centre": _numbers(shape.centre), "rotation": _numbers(to_quaternion(shape.axes))}
    if shape.kind == "box":
        return {"type": "box", **place, "size": _numbers(2 * shape.half)}
    return {
        "type": "capsule",
        **place,
        "radius": _numbers(shape.half[0]),
        "height": _numbers(2 * shape.half[1]),
    }


def _hinge(hinge: Hinge) -> dict[str, Any]:
    limits = _numbers(np.degrees([hinge.low - hinge.bound, hinge.high - hinge.bound]))
    return {
        "name": hinge.name,
        "axis": _numbers(hinge.axis),
        "limits": limits,
        "torque": _numbers(hinge.torque),
    }


def _numbers(values: Floats | float) -> Any:
    """Six digits each, and no negative zeros."""
    return np.vectorize(lambda value: float(f"{value:.6g}") + 0.0)(np.round(values, 12)).tolist()
