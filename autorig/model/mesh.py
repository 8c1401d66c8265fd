"""The bare geometry of a character."""

from dataclasses import dataclass

from autorig.maths.arrays import Floats, Ints


@dataclass(frozen=True)
class Part:
    """A run of faces that the file keeps together: a primitive, an object or a group."""

    names: tuple[str, ...]  # all that the file calls it (node, mesh, material), for `--ignore`
    faces: range


@dataclass(frozen=True)
class Mesh:
    """Triangles as the file has them: unwelded, perhaps open, perhaps with unused vertices."""

    vertices: Floats  # (V, 3) float64, finite
    faces: Ints  # (F, 3) int32, in range
    parts: tuple[Part, ...] = ()
