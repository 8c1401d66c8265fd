"""A ragdoll as a MuJoCo model: +Z up and facing +X, as robots are, with the floor at 0.

Every body has the world's axes in the bind pose, which is the model's `qpos0`.
"""

from xml.etree import ElementTree as xml

import numpy as np
from numpy.typing import ArrayLike

from autorig.maths.arrays import Floats
from autorig.maths.rotations import to_quaternion
from autorig.physics.anatomy import Hinge
from autorig.physics.body import FRICTION, GRAVITY, Ragdoll, Segment
from autorig.physics.colliders import Shape

FORMAT = 1
TO_MODEL = np.eye(3)[[2, 0, 1]]  # from the rig's axes
FPS = 60  # a whole number of steps makes a frame at this rate
_STEPS = 9  # in such a frame, for an adult: eleven to a muscle's reaction time
# Tissue resists as the muscles round a joint are thick. For each Nm of an adult's greatest torque:
_DAMPING = 4e-3  # Nm for each radian a second
_STICKING = 8e-3  # Nm, in a body without muscles: what brings it to rest
_ARMATURE = 2e-4  # kg m²; without it, a foot that pushes just before it lands whips round in one step


def steps_a_frame(ragdoll: Ragdoll) -> int:
    return max(round(_STEPS / ragdoll.tempo), 1)


def hinge_name(segment: Segment, hinge: Hinge) -> str:
    return f"{segment.name}_{hinge.name}"


def to_model(ragdoll: Ragdoll, points: Floats) -> Floats:
    return (points - (0, ragdoll.ground, 0)) @ TO_MODEL.T


def muscle_gain(ragdoll: Ragdoll, index: int, hinge: Hinge) -> float:
    """The torque for each radian a second that a hinge is too slow: what mends that in one reaction time."""
    return (ragdoll.inertia_about(index, hinge.axis) + _armature(ragdoll, hinge)) / ragdoll.reaction


def encode_mjcf(ragdoll: Ragdoll, name: str = "ragdoll", *, muscles: bool = False) -> str:
    """muscles: a hinge's control is the angular velocity that it wants, and not a share of its torque."""
    step = 1 / (FPS * steps_a_frame(ragdoll))
    root = xml.Element("mujoco", model="".join(c if c.isprintable() else "_" for c in name))
    _add(root, "compiler", angle="radian", autolimits="true")
    option = _add(root, "option", timestep=repr(step), gravity=(0, 0, -GRAVITY), integrator="implicitfast")
    _add(option, "flag", warmstart="disable")  # so that a state alone decides the next
    _add(_add(root, "custom"), "numeric", name="autorig_format", data=FORMAT)
    default, firm, hard = _add(root, "default"), (5 * step, 1), (0.95, 0.99, 0.001)
    skin: dict[str, ArrayLike] = {"condim": 1} if muscles else {}  # legs that brush slide past each other
    skin |= {"friction": FRICTION, "solref": firm, "solimp": (0.95, 0.999, 0.002)}
    _add(default, "geom", **skin, rgba=(0.8, 0.6, 0.4, 1))
    _add(default, "joint", solreflimit=firm, solimplimit=hard, solimpfriction=hard)
    world = _add(root, "worldbody")
    _add(world, "light", pos=(0, 0, 3 * ragdoll.size), dir=(-0.3, -0.2, -1), directional="true")
    _add(world, "geom", name="floor", type="plane", condim=3, size=(0, 0, 1), rgba=(0.8, 0.82, 0.86, 1))
    contact, actuator = _add(root, "contact"), _add(root, "actuator")

    bodies: list[xml.Element] = []
    for segment in ragdoll.segments:
        bodies.append(
            _add_body(bodies[segment.link.parent] if bodies else world, ragdoll, segment, not muscles)
        )
    for first, second in ragdoll.apart:
        _add(contact, "exclude", body1=ragdoll.segments[first].name, body2=ragdoll.segments[second].name)
    for index, segment in enumerate(ragdoll.segments):
        for hinge in segment.link.hinges:
            names = dict.fromkeys(("name", "joint"), hinge_name(segment, hinge))
            if muscles:
                gain, limits = muscle_gain(ragdoll, index, hinge), (-hinge.torque, hinge.torque)
                _add(actuator, "velocity", **names, kv=gain, forcerange=limits)
            else:
                _add(actuator, "motor", **names, gear=hinge.torque, ctrlrange=(-1, 1))
    xml.indent(root)
    return xml.tostring(root, "unicode") + "\n"


def _add_body(parent: xml.Element, ragdoll: Ragdoll, segment: Segment, sticky: bool) -> xml.Element:
    above = ragdoll.segments[segment.link.parent].position if segment.link.hinges else (0, ragdoll.ground, 0)
    body = _add(parent, "body", name=segment.name, pos=TO_MODEL @ (segment.position - above))
    inertia = (TO_MODEL @ segment.inertia @ TO_MODEL.T)[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]
    centre = TO_MODEL @ (segment.centre - segment.position)
    _add(body, "inertial", pos=centre, mass=segment.mass, fullinertia=inertia)
    if not segment.link.hinges:
        _add(body, "freejoint", name=segment.name)
    for hinge in segment.link.hinges:
        place: dict[str, ArrayLike] = {
            "axis": TO_MODEL @ hinge.axis,
            "ref": hinge.bound,
            "range": (hinge.low, hinge.high),
        }
        tissue = {"damping": _DAMPING * hinge.torque * ragdoll.tempo, "armature": _armature(ragdoll, hinge)}
        if sticky:
            tissue["frictionloss"] = _STICKING * hinge.torque
        _add(body, "joint", name=hinge_name(segment, hinge), **place, **tissue)
    for shape in segment.shapes:
        _add_geom(body, shape, segment.position)
    return body


def _add_geom(body: xml.Element, shape: Shape, origin: Floats) -> None:
    # MuJoCo's capsules lie along Z, and the same shuffle of a shape's own axes puts its Y there.
    turn = np.roll(to_quaternion(TO_MODEL @ shape.axes @ TO_MODEL.T), 1)
    radius, reach, _ = shape.half
    size = TO_MODEL @ shape.half if shape.kind == "box" else (radius, max(reach - radius, radius / 1000))
    _add(body, "geom", type=shape.kind, pos=TO_MODEL @ (shape.centre - origin), quat=turn, size=size)


def _armature(ragdoll: Ragdoll, hinge: Hinge) -> float:
    return _ARMATURE * hinge.torque * ragdoll.tempo**2


def _add(parent: xml.Element, tag: str, **values: ArrayLike) -> xml.Element:
    def text(value: ArrayLike) -> str:
        return value if isinstance(value, str) else " ".join(f"{each + 0.0:.7g}" for each in np.ravel(value))

    return xml.SubElement(parent, tag, {name: text(value) for name, value in values.items()})
