"""The one shape that rough figures are made of, and the dice that they are made with."""

from functools import cache

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, MIRROR, UP
from autorig.model import landmarks as lm
from figures.crowd.body import BONES, CHEST, Body

_TWIN_BONES = np.append(lm.TWIN_PARTS, CHEST)
_ARC = np.linspace(0.3, np.pi - 0.3, 6)


class Dice:
    def __init__(self, *seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.between, self.normal = self.random.uniform, self.random.normal

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def about(self, spread: float, size=None):
        """A factor near 1."""
        return np.exp(self.normal(0, spread, size))

    def scale(self, low: float, high: float) -> float:
        """Evenly spread over the ratios between two sizes."""
        return low * (high / low) ** self.random.random()

    def pick(self, options, shares=None):
        shares = np.cumsum(np.ones(len(options)) if shares is None else shares)
        return options[int(np.searchsorted(shares, self.random.random() * shares[-1]))]

    def direction(self, towards=(0, 0, 0), spread: float = 1.0) -> Floats:
        vector = towards + self.normal(0, spread, 3)
        return vector / np.sqrt(vector @ vector)


@cache
def _faces(rings: int, corners: int, closed: bool) -> Ints:
    index = np.arange(rings * corners).reshape(rings, corners)
    after = np.roll(index, -1, axis=1)
    sides = np.stack([index[:-1], after[:-1], after[1:], index[:-1], after[1:], index[1:]], axis=-1)
    if not closed:
        return sides[:, :-1].reshape(-1, 3)
    caps = [[ring[0], ring[k], ring[k + 1]] for ring in index[[0, -1]] for k in range(1, corners - 1)]
    return np.vstack([sides.reshape(-1, 3), caps])


@cache
def _ring(square: float, arc: float) -> Floats:
    turns = (np.arange(12) * 30 + 15) * np.pi / 180 if arc >= np.pi else np.linspace(-arc, arc, 12)
    ring = np.stack([np.sin(turns), -np.cos(turns)], axis=1)
    return ring / np.abs(ring).max(axis=1, keepdims=True) ** square


def _cross(a: Floats, b: Floats) -> Floats:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


class Lofts:
    """A heap of lofts. `square` runs from round sections (0) to boxes (1)."""

    def __init__(self, square: float = 0.0) -> None:
        self.square = square
        self.pieces: list[tuple[Floats, Ints, Floats]] = []

    def loft(
        self, part, centres, wide, deep=None, *, front=FRONT, square=None, arc=np.pi, along=None
    ) -> None:
        """Parallel rings round (R, 3) centres. With an `arc` under pi it is a sheet, open to the front.

        part: a number, or a function from the vertices to their weights.
        """
        centres = np.asarray(centres, float)
        along = centres[-1] - centres[0] if along is None else along
        across = _cross(along + 1e-7 * UP, front + np.array([1e-4, 2e-4, 0]))
        ahead = _cross(across, along + 1e-7 * UP)
        axes = np.array([across / np.sqrt(across @ across), ahead / np.sqrt(ahead @ ahead)])
        radii = np.empty((len(centres), 1, 2))
        radii[:, 0, 0], radii[:, 0, 1] = wide, wide if deep is None else deep
        ring = _ring(round(self.square if square is None else square, 1), arc)
        vertices = (centres[:, None] + (radii * ring) @ axes).reshape(-1, 3)
        weights = part(vertices) if callable(part) else np.eye(BONES)[np.full(len(vertices), part)]
        self.pieces.append((vertices, _faces(len(centres), len(ring), arc >= np.pi), weights))

    def limb(self, part, start, end, radii, flat=1.0, *, front=FRONT, square=None, ends=1.0) -> None:
        """Radii evenly along a line; it runs on past each end by `ends` times the radius there."""
        radii, line = np.asarray(radii, float), np.asarray(end) - start
        over = ends * radii[[0, 0, -1, -1]] * (-0.95, -0.55, 0.55, 0.95) / (np.sqrt(line @ line) + 1e-9)
        shares = np.concatenate([over[:2], np.arange(len(radii)) / (len(radii) - 1), 1 + over[2:]])
        blunt = 1 - (self.square if square is None else square)
        taper = radii[[0, 0, -1, -1]] * np.array([0.35, 0.84, 0.84, 0.35]) ** blunt
        radii = np.concatenate([taper[:2], radii, taper[2:]])
        self.loft(part, start + shares[:, None] * line, radii, radii * flat, front=front, square=square)

    def blob(self, part, centre, radii, *, along=UP, front=FRONT, square=None) -> None:
        """An ellipsoid or a box.  radii: across, along, ahead."""
        wide, long, deep = np.broadcast_to(radii, 3)
        girth = np.sin(_ARC) ** (1 - (self.square if square is None else square))
        centres = centre - np.cos(_ARC)[:, None] * long * along
        self.loft(part, centres, wide * girth, deep * girth, front=front, square=square)

    def strand(self, part, start, heading, bend, length, radii, flat=1.0, front=FRONT) -> Floats:
        """A chain of limbs whose heading drifts by `bend`. Returns its points."""
        points, steps = [np.asarray(start, float)], len(radii) - 1
        for k in range(steps):
            way = heading + np.asarray(bend) * k / steps
            points.append(points[-1] + way / (np.sqrt(way @ way) + 1e-9) * length / steps)
            self.limb(part, points[-2], points[-1], radii[k : k + 2], flat, front=front, ends=0.7)
        return np.array(points)

    def mirror(self, first: int) -> None:
        """Add the mirror image of every loft from this one on."""
        self.pieces += [(v * MIRROR, f, w[:, _TWIN_BONES]) for v, f, w in self.pieces[first:]]

    def __len__(self) -> int:
        return len(self.pieces)

    def joined(self) -> tuple[Floats, Ints, Floats]:
        vertices, faces, weights = zip(*self.pieces, strict=True)
        starts = np.cumsum([0, *map(len, vertices)])
        faces = [own + start for own, start in zip(faces, starts, strict=False)]
        return np.vstack(vertices), np.vstack(faces), np.vstack(weights)

    def on(self, body: Body) -> Body:
        return body.adding(*self.joined()) if self.pieces else body

    def body(self, kind: str, marks: Floats) -> Body:
        """marks: those of the spine and the left side; NaN where it has none."""
        marks = lm.prefer(marks, lm.mirrored(marks))
        return Body(kind, *self.joined(), np.nan_to_num(marks), lm.known(marks))
