"""Find the joints that pins mean, and the landmarks that they hold."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from autorig.fitting.anatomy import Anatomy
from autorig.fitting.hands.attach import finger_roles
from autorig.maths.arrays import Floats
from autorig.maths.rotations import affine, carry, nearest_axis_turn, unit
from autorig.model import landmarks as lm
from autorig.model.errors import AutorigError, shown
from autorig.model.pins import Pin, Pins
from autorig.model.template import Template
from autorig.voxels.grid import Volume

_FARTHEST = 3.0  # heights from the body's middle; a pin past this is in other units or axes


@dataclass(frozen=True)
class Held:
    """Pins in the stages' space. NaN stands for a joint or landmark that is free."""

    by_name: Mapping[str, Floats]  # fingers too
    marks: Floats

    def joints(self, template: Template) -> Floats:
        """(J, 3) for the template's body joints."""
        return np.array([self.by_name.get(name, np.full(3, np.nan)) for name in template.names])


def hold(
    pins: Pins, anatomy: Anatomy, to_stages: Floats, to_output: Floats, volume: Volume | None = None
) -> Held:
    """to_stages, to_output: (4, 4) from the mesh's axes to the stages' space and to this run's output."""
    names, by_name = _roles_by_name(anatomy), {}
    bare = _bare_frame(pins, to_stages, to_output, volume) if volume else to_output
    for pin in pins:
        place = carry(to_stages @ np.linalg.inv(bare if pin.frame is None else pin.frame), pin.position)
        if np.abs(place - (0, 0.5, 0)).max() > _FARTHEST:
            cause = f"the pin on {shown(pin.name)} is far outside the character"
            remedy = "use it on the mesh that it was made for, in the units and axes of that rig file"
            raise AutorigError(pin.source, cause, remedy)
        by_name[_joint_name(pin, names)] = place
    held, on_marks = Held(by_name, lm.nowhere()), anatomy.mark_of >= 0
    held.marks[anatomy.mark_of[on_marks]] = held.joints(anatomy.template)[on_marks]
    return held


def _bare_frame(pins: Pins, to_stages: Floats, to_output: Floats, volume: Volume) -> Floats:
    """The frame of the pins that name none: the output's, unless more of them lie in the body without its
    straightening. The first release only ever turned a mesh by quarter turns, and its pins must hold."""
    places = np.array([pin.position for pin in pins if pin.frame is None]).reshape(-1, 3)
    turn = unit(to_output[:3, :3])
    frames = to_output, affine(nearest_axis_turn(turn) @ turn.T, np.zeros(3)) @ to_output
    inside = [
        volume.grid.sample(volume.solid, carry(to_stages @ np.linalg.inv(own), places)) for own in frames
    ]
    return frames[int(inside[1].sum() > inside[0].sum())]


def has_joints_for(pins: Pins, anatomy: Anatomy) -> bool:
    try:
        return all(_joint_name(pin, _roles_by_name(anatomy)) for pin in pins)
    except AutorigError:
        return False


def _roles_by_name(anatomy: Anatomy) -> dict[str, str]:
    names = dict(zip(anatomy.template.names, anatomy.roles, strict=True))
    for finger in anatomy.template.fingers:
        names |= dict(zip(finger.names, finger_roles(finger), strict=True))
    return names


def _joint_name(pin: Pin, roles: Mapping[str, str]) -> str:
    if pin.name in roles:
        return pin.name
    for name, role in roles.items():
        if (role and role == pin.role) or name.casefold() == pin.name.strip().casefold():
            return name
    close = difflib.get_close_matches(pin.name, list(roles), 1)
    remedy = "use a name that `autorig rigs NAME` prints"
    if pin.role:
        remedy = "delete that pin, or use the template that it was made with"
    elif close:
        remedy = f"write {shown(close[0])} if you meant that"
    raise AutorigError(pin.source, f"the template has no joint {shown(pin.name)}", remedy)
