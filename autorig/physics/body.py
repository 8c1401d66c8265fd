"""A ragdoll: rigid segments with their masses, shapes and hinges, in the rig's axes and bind pose."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import lengths
from autorig.model.rig import Rig
from autorig.physics.anatomy import Link
from autorig.physics.colliders import Shape

GRAVITY = 9.81
FRICTION = 1.0
ADULT_SIZE, ADULT_MASS = 1.8, 82.2  # of the body that torques and times are stated for
REACTION = 0.02  # seconds, for that body


@dataclass(frozen=True)
class Segment:
    name: str  # its bone's
    link: Link
    position: Floats  # (3,) of its joint
    mass: float
    centre: Floats  # (3,) of mass
    inertia: Floats  # (3, 3) about that centre
    shapes: tuple[Shape, ...]


@dataclass(frozen=True)
class Leg:
    """Segments by their index. The sole is measured from the ankle, with the foot upright."""

    thigh: int
    shin: int
    foot: int
    toes: int  # the foot again, if it has none
    low: Floats  # (3,) the corner at the right of the heel
    high: Floats  # (3,) the corner at the left of the toe tips, also on the ground
    ball: Floats  # (3,) what the foot turns about as the heel rises

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    @property
    def segments(self) -> set[int]:
        return {self.thigh, self.shin, self.foot, self.toes}


@dataclass(frozen=True)
class Ragdoll:
    rig: Rig
    size: float  # the height, or an animal's length if that is more
    ground: float  # the height of the floor
    segments: tuple[Segment, ...]  # parents first
    legs: tuple[Leg, ...]  # left, then right; hind legs first
    apart: tuple[tuple[int, int], ...] = ()  # pass through each other, as do a segment and its parent

    @property
    def mass(self) -> float:
        return sum(segment.mass for segment in self.segments)

    @property
    def tempo(self) -> float:
        """How much longer than an adult it takes to fall its own size. All times scale by this."""
        return (self.size / ADULT_SIZE) ** 0.5

    @property
    def reaction(self) -> float:
        return REACTION * self.tempo

    @property
    def leg_length(self) -> float:
        chains = [[self.segments[i].position for i in (leg.thigh, leg.shin, leg.foot)] for leg in self.legs]
        return float(lengths(np.diff(chains, axis=1)).sum() / len(chains))

    @property
    def chest(self) -> Segment:
        return [each for each in self.segments if each.link.part in ("hips", "spine", "chest")][-1]

    def passing(self, pairs: Iterable[tuple[int, int]]) -> "Ragdoll":
        """The same, with these pairs of segments passing through each other too."""
        return replace(self, apart=tuple(sorted({*self.apart, *((min(pair), max(pair)) for pair in pairs)})))

    def inertia_about(self, index: int, axis: Floats) -> float:
        """Of a segment and all that hangs on it, about an axis through its joint."""
        pivot, terms, below = self.segments[index].position, [], {index}
        for other, segment in enumerate(self.segments):
            if other == index or segment.link.parent in below:
                below.add(other)
                arm = segment.centre - pivot
                terms += [axis @ segment.inertia @ axis, segment.mass * (arm @ arm - (arm @ axis) ** 2)]
        return float(np.sum(terms))
