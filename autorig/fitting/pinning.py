"""Find the joints that pins mean, and the landmarks that they hold."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from autorig.fitting.anatomy import Anatomy
from autorig.fitting.hands.attach import finger_roles
from autorig.maths.arrays import Floats
from autorig.maths.rotations import carry
from autorig.model import landmarks as lm
from autorig.model.errors import AutorigError
from autorig.model.pins import Pin, Pins

_FARTHEST = 3.0  # heights from the body's middle; a pin past this is in other units or axes


@dataclass(frozen=True)
class Held:
    """Pins in the stages' space. NaN stands for a joint or landmark that is free."""

    by_name: Mapping[str, Floats]  # fingers too
    joints: Floats  # (J, 3) for the template's body joints
    marks: Floats


def hold(pins: Pins, anatomy: Anatomy, to_stages: Floats, to_output: Floats) -> Held:
    """to_stages, to_output: (4, 4) from the mesh's axes to the stages' space and to this run's output."""
    template = anatomy.template
    names = dict(zip(template.names, anatomy.roles, strict=True))
    for finger in template.fingers:
        names |= dict(zip(finger.names, finger_roles(finger), strict=True))

    by_name = {}
    for pin in pins:
        place = carry(to_stages @ np.linalg.inv(to_output if pin.frame is None else pin.frame), pin.position)
        if np.abs(place - (0, 0.5, 0)).max() > _FARTHEST:
            cause = f"the pin on {pin.name!r} is far outside the character"
            remedy = "use it on the mesh that it was made for, in the units and axes of that rig file"
            raise AutorigError(pin.source, cause, remedy)
        by_name[_joint_name(pin, names)] = place
    joints = np.array([by_name.get(name, np.full(3, np.nan)) for name in template.names])
    marks = lm.nowhere()
    marks[anatomy.mark_of[anatomy.mark_of >= 0]] = joints[anatomy.mark_of >= 0]
    return Held(by_name, joints, marks)


def _joint_name(pin: Pin, roles: Mapping[str, str]) -> str:
    if pin.name in roles:
        return pin.name
    for name, role in roles.items():
        if (role and role == pin.role) or name.casefold() == pin.name.strip().casefold():
            return name
    close = difflib.get_close_matches(pin.name, list(roles), 1)
    remedy = (
        f"write {close[0]!r} if you meant that" if close else "use a name that `autorig rigs NAME` prints"
    )
    remedy = "delete that pin, or use the template that it was made with" if pin.role else remedy
    raise AutorigError(pin.source, f"the template has no joint {pin.name!r}", remedy)
