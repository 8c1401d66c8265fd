"""A rig in its body, before it has a skin."""

from dataclasses import dataclass

from autorig.fitting.anatomy import Anatomy
from autorig.fitting.match import Match
from autorig.fitting.pinning import Held
from autorig.maths.arrays import Floats, Ints
from autorig.model.rig import Rig
from autorig.voxels.grid import Volume


@dataclass(frozen=True)
class Placed:
    """All is in the stages' space."""

    volume: Volume
    found: Match
    anatomy: Anatomy  # of the template as it was cut to this body, without fingers
    held: Held
    marks: Floats
    rig: Rig  # with fingers
    regions: Ints  # (J,) of its joints
