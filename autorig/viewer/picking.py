"""From a click on the mesh to a pattern for `--ignore` or `--follow`."""

import glob

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.rotations import cross
from autorig.model.mesh import Mesh
from autorig.model.patterns import matching_faces
from autorig.model.surface import weld

PART, PIECE, BALL = SCOPES = ("Its named part", "Its connected piece", "A ball round it")


def first_hit(mesh: Mesh, origin: Floats, direction: Floats) -> tuple[int, Floats] | None:
    """The nearest face on a ray, and the spot on it."""
    a, b, c = mesh.vertices[mesh.faces.T] - origin
    shares = np.array([cross(b, c), cross(c, a), cross(a, b)]) @ direction
    faces = np.flatnonzero(((shares >= 0).all(axis=0) | (shares <= 0).all(axis=0)) & shares.any(axis=0))
    shares = shares[:, faces] / shares[:, faces].sum(axis=0)
    spots = np.einsum("kf,kfi->fi", shares, np.array([a[faces], b[faces], c[faces]]))
    aways = np.where(spots @ direction > 0, spots @ direction, np.inf)
    if not np.isfinite(aways).any():
        return None
    return int(faces[aways.argmin()]), origin + spots[aways.argmin()]


def pattern_at(mesh: Mesh, face: int, spot: Floats, scope: str, radius: float) -> str:
    """Where a part or a piece would be the whole mesh, the next smaller scope stands in."""
    if scope == PART:
        names = [name for part in mesh.parts if face in part.faces for name in part.names if name]
        # A name also matches the names that contain it, unless it is written as a wildcard.
        spellings = [text for name in names for text in (name, _exactly(name)) if text == text.strip()]
        matches = {text: matching_faces(mesh, text) for text in spellings}
        counts = {text: faces.sum() for text, faces in matches.items() if faces[face] and not faces.all()}
        if counts:
            return min(counts, key=counts.__getitem__)
    if scope != BALL:
        surface = weld(mesh)
        shells = surface.shells[surface.faces[:, 0]]
        if (shells != shells[face]).any():
            return f"piece:{shells[face]}"
    return "ball:" + ",".join(f"{value:.6g}" for value in (*spot, radius))


def _exactly(name: str) -> str:
    return f"[{name[0]}]{glob.escape(name[1:])}" if name[0].isalnum() else glob.escape(name)
