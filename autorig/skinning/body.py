"""What the fit hands to the skin."""

from dataclasses import dataclass

from autorig.maths.arrays import Floats, Ints
from autorig.model.rig import Rig
from autorig.prior.evidence import Evidence
from autorig.voxels.grid import Volume


@dataclass(frozen=True)
class Body:
    """All is in the stages' space."""

    volume: Volume
    clothed: Volume  # the same, with the ignored parts
    evidence: Evidence
    rig: Rig
    regions: Ints  # (J,) of its joints
    marks: Floats
    tail: Floats | None  # its curve
