"""What a user can ask of a simulation."""

import math
from dataclasses import dataclass
from typing import NamedTuple

MAX_SECONDS = 600.0  # its record takes 200 MB
_MASSES = (0.001, 1e7)  # kg
_FASTEST, _LONGEST = 20.0, 50.0  # metres a second, and metres; beyond what the largest body can walk


class Push(NamedTuple):
    """A force on the chest, in newtons along the character's X (its left) and Z (forwards)."""

    start: float
    x: float
    z: float
    seconds: float


@dataclass(frozen=True)
class Orders:
    seconds: float | None = None
    walk: float | None = None
    steps: tuple[float, ...] = ()
    pushes: tuple[Push, ...] = ()
    limp: float | None = None

    def __post_init__(self) -> None:
        """Raises ValueError, saying what is accepted and what was given."""
        _check("seconds", self.seconds, 0.05, MAX_SECONDS)
        _check("walk", self.walk, -_FASTEST, _FASTEST)
        _check("limp", self.limp, 0, self.seconds or MAX_SECONDS)
        for step in self.steps:
            _check("a step", step, -_LONGEST, _LONGEST)
        for push in self.pushes:
            if not (all(map(math.isfinite, push)) and push.start >= 0 and push.seconds > 0):
                raise ValueError(
                    f"a push starts at 0 or later, is finite and lasts a while, unlike {tuple(push)}"
                )
        if self.walk and self.steps:
            raise ValueError("walk and steps both say how to go; choose one")

    def check_motion(self, motion: object, clip: object) -> None:
        """Raises ValueError unless these orders go with a file of motion, or with none. clip: or its map."""
        if motion and (self.limp is None or self.walk or self.steps):
            raise ValueError("a motion plays until the time of limp: give that, and no walk or steps")
        if clip and not motion:
            raise ValueError("clip and map are for a file of motion; name one after the character")


def check_mass(mass: float | None) -> None:
    _check("mass", mass, *_MASSES)


def _check(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise ValueError(f"{name} is {low:g} to {high:g}, not {value!r}")
