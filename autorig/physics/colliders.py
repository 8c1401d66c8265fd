"""Capsules and boxes that stand for a segment's flesh."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import lengths

_FLAT = 1.2  # a cross-section this much wider than deep is two capsules side by side


@dataclass(frozen=True)
class Shape:
    """A box, or a capsule along its own Y whose half sizes are (radius, radius + half its line, radius)."""

    kind: str  # "box" or "capsule"
    centre: Floats  # (3,)
    axes: Floats  # (3, 3) as columns
    half: Floats  # (3,)

    @property
    def volume(self) -> float:
        radius, reach, _ = self.half
        return float(
            8 * self.half.prod() if self.kind == "box" else 2 * np.pi * radius**2 * (reach - radius / 3)
        )

    def holds(self, points: Floats) -> Mask:
        local = np.abs((points - self.centre) @ self.axes)
        if self.kind == "box":
            return np.max(local - self.half, axis=1) <= 0
        return lengths(np.maximum(local - (0, self.half[1] - self.half[0], 0), 0)) <= self.half[0]

    def reach(self, direction: Floats) -> float:
        """How far it extends along a unit direction, from the origin."""
        along = np.abs(direction @ self.axes)
        radius = self.half[0] if self.kind == "capsule" else 0.0
        return float(self.centre @ direction + along @ (self.half - radius) + radius)

    def shrunk(self, by: float) -> "Shape":
        return replace(self, half=self.half - by)


def limb_shape(points: Floats, bulk: Floats, pitch: float, axes: Floats) -> Shape:
    """The capsule along the Y of `axes` that has the length and the volume of these voxels."""
    centre, spread = _moments(points, bulk, pitch, axes)
    return _capsule(centre, axes, spread[1], bulk.sum() * pitch**3)


def best_shapes(points: Floats, bulk: Floats, pitch: float, axes: Floats) -> tuple[Shape, ...]:
    """A box, a capsule or two capsules, square to `axes`: whichever shares most with these voxels."""
    centre, spread = _moments(points, bulk, pitch, axes)
    volume = bulk.sum() * pitch**3
    order = np.argsort(spread)[[1, 2, 0]]  # the longest is Y, and the shortest Z
    axes, spread = axes[:, order], spread[order]
    axes = axes * (1, 1, np.sign(np.linalg.det(axes)))
    options: list[tuple[Shape, ...]] = [
        (_capsule(centre, axes, spread[1], volume),),
        (Shape("box", centre, axes, spread * np.cbrt(volume / 8 / spread.prod())),),
    ]
    if spread[0] > _FLAT * spread[2]:
        radius = 2 * spread[2]  # as of a disc
        half = np.array([radius, max(2 * spread[1], radius), radius])
        aside = axes[:, 0] * 2 * (spread[0] - spread[2])
        options.append(tuple(Shape("capsule", centre + sign * aside, axes, half) for sign in (1, -1)))

    def likeness(shapes: tuple[Shape, ...]) -> float:
        shared = bulk[np.any([shape.holds(points) for shape in shapes], axis=0)].sum() * pitch**3
        return shared / (volume + _volume(shapes) - shared)

    return max(options, key=likeness)


def _moments(points: Floats, bulk: Floats, pitch: float, axes: Floats) -> tuple[Floats, Floats]:
    """The centre, and the standard deviation along each axis."""
    centre = np.average(points, axis=0, weights=bulk)
    return centre, np.sqrt(np.average(((points - centre) @ axes) ** 2, axis=0, weights=bulk) + pitch**2 / 12)


def _capsule(centre: Floats, axes: Floats, spread: float, volume: float) -> Shape:
    """The one with this volume, and this standard deviation along Y; a ball, if that is too little."""
    lines = np.geomspace(1e-3, 100, 200)  # half lengths, for a radius of 1
    volumes = 2 * np.pi * (lines + 2 / 3)
    spreads = np.sqrt(2 * np.pi / 3 * (lines**3 + 2 * lines**2 + 1.5 * lines + 0.4) / volumes)
    line = np.interp(spread / np.cbrt(volume), spreads / np.cbrt(volumes), lines)
    radius = np.cbrt(volume / (2 * np.pi * (line + 2 / 3)))
    return Shape("capsule", centre, axes, radius * np.array([1, 1 + line, 1]))


def _volume(shapes: tuple[Shape, ...]) -> float:
    """Of one shape, or of two like capsules side by side, which share a lens."""
    gap = min(float(lengths(shapes[0].centre - shapes[-1].centre)) / (2 * shapes[0].half[0]), 1.0)
    return shapes[0].volume * (2 - 2 / np.pi * (np.arccos(gap) - gap * np.sqrt(1 - gap**2)))
