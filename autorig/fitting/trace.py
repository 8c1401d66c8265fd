"""What each stage of one fit produced, for `--debug` and the viewer."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from autorig.fitting.anatomy import Anatomy
from autorig.fitting.hands import Hand
from autorig.fitting.match import Match
from autorig.fitting.orient import Orientation
from autorig.maths.arrays import Mask
from autorig.model.mesh import Mesh
from autorig.model.rig import Rig, Skin
from autorig.prior.evidence import Evidence
from autorig.skeleton.classify import Skeleton
from autorig.voxels.grid import Volume


@dataclass
class Trace:
    """A field is None until its stage has run. All but `source` are in the stages' space.

    That space is upright and faces +Z, with height 1 and the soles at Y = 0. `orientation.frame` leads to it.
    """

    source: Mesh | None = None
    orientation: Orientation | None = None
    evidence: Evidence | None = None
    anatomy: Anatomy | None = None  # of the template that was chosen
    volume: Volume | None = None
    curves: Mask | None = None  # the thinned solid, on the volume's grid
    skeleton: Skeleton | None = None
    match: Match | None = None
    rescaled: Rig | None = None
    snapped: Rig | None = None
    refined: Rig | None = None  # stays None with --no-refine
    hands: tuple[Hand, ...] = ()
    rig: Rig | None = None  # the final one, with fingers and pins
    skin: Skin | None = None  # for the vertices of `source`
    seconds: dict[str, float] = field(default_factory=dict)  # by stage, in order; a failed stage is the last

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = time.perf_counter() - start
