"""An engine's conventions. Each is a JSON file in `targets/`, with the fields of `Target`."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from autorig.maths.arrays import Floats
from autorig.model.options import AXES, TARGETS

_DIRECTIONS = dict(zip(AXES, np.kron(np.eye(3), [[1], [-1]]), strict=True))


@dataclass(frozen=True)
class Bone:
    """What an engine calls a joint, and which way it wants its X, Y and Z.

    axes: three of the bone's own axes (see `Rig`), or after the word `world`, three of the scene's.
    roll: a role. The bone's own axes are first rolled until their Z is nearest to that bone's.
    """

    name: str
    axes: str = "+x +y +z"
    roll: str = ""
    twist: str = ""  # the name of its twist bone, if the engine has one

    def oriented(self, own: Floats) -> Floats:
        """The (3, 3) axes to write for a bone whose own are `own`."""
        words = self.axes.split()
        chosen = np.column_stack([_DIRECTIONS[word] for word in words[-3:]])
        return chosen if words[0] == "world" else own @ chosen


@dataclass(frozen=True)
class Inserted:
    """A bone that the engine's skeleton has between two roles."""

    name: str
    between: list[str]
    along: float  # its place, as a share of the way from the one to the other


@dataclass(frozen=True)
class Helper:
    """A bone outside the body's hierarchy, such as an IK goal."""

    name: str
    parent: str  # the root's name, or an earlier helper's
    at: str = ""  # the role whose place and axes it takes; by default its parent's


@dataclass(frozen=True)
class Target:
    rest: str
    grounded: bool  # the character has to stand on the origin
    bones: dict[str, Bone]  # by role; a joint that is not listed keeps its name and axes
    root: Bone | None
    inserted: tuple[Inserted, ...]
    helpers: tuple[Helper, ...]
    humanoid_only: bool = False

    def for_animals(self) -> "Target":
        """The names and the root bone. The pose, the axes and the other bones are those of a humanoid."""
        names = {role: Bone(bone.name, twist=bone.twist) for role, bone in self.bones.items()}
        return replace(self, rest="as-is", bones=names, inserted=(), helpers=())


@cache
def load_target(name: str) -> Target:
    data = json.loads((Path(__file__).parent / "targets" / f"{name}.json").read_bytes())
    return Target(
        data["rest"],
        data["grounded"],
        {role: Bone(**bone) for role, bone in data["bones"].items()},
        Bone(**data["root"]) if "root" in data else None,
        tuple(Inserted(**bone) for bone in data.get("inserted", ())),
        tuple(Helper(**bone) for bone in data.get("helpers", ())),
        data.get("humanoid_only", False),
    )


def roles_of(names: Collection[str]) -> dict[str, str]:
    """The role of each name that some target uses. Where they differ, the one that knows most names wins."""
    known = [
        {bone.name: role for role, bone in load_target(target).bones.items() if bone.name in names}
        for target in reversed(TARGETS)
    ]
    return {name: role for roles in sorted(known, key=len) for name, role in roles.items()}
