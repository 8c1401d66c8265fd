"""Joints that the user has placed."""

from dataclasses import dataclass
from pathlib import Path

from autorig.maths.arrays import Floats


@dataclass(frozen=True)
class Pin:
    name: str
    position: Floats  # (3,) in the pose that the character came in
    role: str = ""  # finds the joint when an engine target has renamed it
    frame: Floats | None = None  # (4, 4) from the mesh's axes to `position`'s; None: this run's own
    source: Path = Path()  # the file that it came from, for messages


Pins = tuple[Pin, ...]  # of two pins on one joint, the later holds
