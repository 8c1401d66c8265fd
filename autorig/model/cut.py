"""A mesh that was cut and closed again, and where its new vertices come from."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.model.mesh import Mesh


@dataclass(frozen=True)
class Step:
    """Vertices that were appended, each on the line between two earlier ones."""

    ends: Ints  # (2, N) for its place
    looks: Ints  # (2, N) for its UVs and colours. A cap's triangle takes all of them from one vertex
    shares: Floats  # (N,) of the way from the first to the second


@dataclass(frozen=True)
class Cut:
    mesh: Mesh  # in the source's axes. Each part and primitive keeps its vertices and faces together
    face_of: Ints  # (F,) the source's face that each is a piece of, or that a cap's face borders on
    vertex_of: Ints  # (V,) rising: a vertex of the source that is in the same primitive
    cap_normals: Floats  # (V, 3); zero but on the caps
    steps: tuple[Step, ...]
    order: Ints  # (V,) each vertex's place among the source's and the appended ones

    def carry(self, values: Floats, *, looks: bool = False) -> Floats:
        """(V, K) values for the new mesh, from those on the source's vertices."""
        for step in self.steps:
            values = extended(values, step.looks if looks else step.ends, step.shares)
        return values[self.order]


def extended(values: Floats, ends: Ints, shares: Floats) -> Floats:
    first, second = values[ends]
    return np.vstack([values, first + shares[:, None] * (second - first)])
