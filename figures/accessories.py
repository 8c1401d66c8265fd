"""What a figure wears and holds. Solid things are shapes; cloth is an open sheet, as artists model it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from autorig.maths.arrays import Floats, Ints
from figures.armature import Armature
from figures.body import ellipsoid
from figures.fields import Shape, X, Y, Z
from figures.tubes import tube

_ROWS, _COLUMNS = 16, 48


def _hair(armature: Armature) -> Iterator[Shape]:
    skull, radii = armature.skull, armature.skull_radii
    yield ellipsoid("hair", skull + radii * [0, 0.12, -0.14], 1.1 * radii)
    nape, end = skull + radii * [0, -0.3, -0.85], armature.trunk(0.45, z=-0.085)
    yield Shape("hair", nape, end, (0.38 * radii[0], 0.017), (2.6, 1), 0.02)


def _hat(armature: Armature) -> Iterator[Shape]:
    radii = armature.skull_radii
    band = armature.skull + 0.55 * radii * Y
    yield ellipsoid("hat", band, np.array([radii[2] + 0.06, 0.013, radii[2] + 0.06]))
    yield Shape("hat", band + 0.02 * Y, band + (0.15 + radii[1]) * Y - 0.04 * Z, (0.9 * radii[0], 0.011))


def _helmet(armature: Armature) -> Iterator[Shape]:
    skull, radii = armature.skull, armature.skull_radii
    yield ellipsoid("helmet", skull, radii + 0.032)
    yield ellipsoid("helmet", skull, radii + 0.01, cut=True)
    yield ellipsoid("helmet", skull + radii * [0, -1.1, 0.6], radii * [1.5, 1.3, 1.5], cut=True)


def _ears(armature: Armature) -> Iterator[Shape]:
    for sign in (1, -1):
        root = armature.skull + armature.skull_radii * [0.5 * sign, 0.75, 0]
        middle, tip = root + 0.1 * Y + 0.025 * sign * X, root + 0.18 * Y + 0.05 * sign * X
        yield Shape("ears", root, middle, (0.012, 0.017), (1.5, 1))
        yield Shape("ears", middle, tip, (0.017, 0.01), (1.5, 1))


def _horns(armature: Armature) -> Iterator[Shape]:
    for sign in (1, -1):
        root = armature.skull + armature.skull_radii * [0.8 * sign, 0.45, 0.1]
        curve = [root + 0.08 * (sign * np.sin(a) * X + (1 - np.cos(a)) * Y) for a in np.linspace(0, 1.9, 6)]
        yield from _tube("horns", curve, 0.019, 0.009)


def _backpack(armature: Armature) -> Iterator[Shape]:
    low, high = armature.trunk(0.35, z=-0.095), armature.trunk(0.85, z=-0.095)
    yield Shape("backpack", low, high, (0.055 * armature.bulk,) * 2, (1.1, 0.65), box=True, grow=0.012)


def _tail(armature: Armature) -> Iterator[Shape]:
    root = armature.trunk(0.05, z=-0.05)
    curve = [root - 0.33 * t * Z - 0.4 * armature.hip * np.sin(2.4 * t) * t * Y for t in np.linspace(0, 1, 8)]
    yield from _tube("tail", curve, 0.022, 0.011)


def _sword(armature: Armature) -> Iterator[Shape]:
    hand = armature.hands["Right"]
    along, forward, _ = hand.axes
    grip = hand.at(0.45, 0, 0.13)
    guard = grip + 0.6 * hand.length * forward
    yield Shape("sword", grip - 0.05 * forward, guard, (0.01, 0.01), front=along)
    yield Shape("sword", guard - 0.045 * along, guard + 0.045 * along, (0.01, 0.01), front=forward)
    yield Shape("sword", guard, guard + 0.4 * forward, (0.01, 0.008), (1, 2), front=along)


def _pedestal(armature: Armature) -> Iterator[Shape]:
    radius = abs(armature.joints["RightFoot"][0]) + 0.14
    yield Shape("pedestal", -0.05 * Y, 0.001 * Y, (radius, radius), box=True)


def _tube(owner: str, curve: list[Floats], first: float, last: float) -> Iterator[Shape]:
    for ends, radii in zip(pairwise(curve), pairwise(np.linspace(first, last, len(curve))), strict=True):
        yield Shape(owner, *ends, radii)


def _skirt(armature: Armature, length: float) -> tuple[Floats, Ints]:
    """length: of the hem below the hip sockets, as a share of their height."""
    bulk, hip, hips = armature.bulk, armature.hip, armature.hip_width
    stance = hips + length * max(abs(armature.joints["RightFoot"][0]) - hips, 0)
    levels = [armature.trunk(0.32)[1], armature.trunk(0.05)[1], hip * (1 - length)]
    widths = [hips + 0.022 * bulk, hips + 0.052 * bulk, stance + 0.08 * bulk]
    depths = [0.052 * bulk, 0.08 * bulk, (0.1 + 0.04 * length) * bulk]
    return _sheet(levels, widths, depths, np.pi)


def _cape(armature: Armature) -> tuple[Floats, Ints]:
    bulk, shoulders = armature.bulk, armature.shoulder_width
    levels = [armature.collar + 0.005, armature.trunk(0.82)[1], 0.45 * armature.hip]
    widths = [0.04 * bulk, 1.15 * shoulders, 1.9 * shoulders]
    return _sheet(levels, widths, [0.045 * bulk, 0.083 * bulk, 0.16 * bulk], 1.0)


def _sheet(levels: list[float], widths: list[float], depths: list[float], arc: float) -> tuple[Floats, Ints]:
    """A pleated loft through three ellipses, top first, reaching `arc` radians each way from the back."""
    down, angle = np.meshgrid(np.linspace(0, 1, _ROWS), np.linspace(-arc, arc, _COLUMNS + 1), indexing="ij")
    y, wide, deep = (np.interp(down, [0, 0.2, 1], values) for values in (levels, widths, depths))
    pleats = 1 + 0.05 * down * np.cos(12 * angle)
    vertices = np.stack([wide * pleats * np.sin(angle), y, -deep * pleats * np.cos(angle)], axis=-1)
    return tube(vertices, closed=False)


SOLIDS = {
    "hair": _hair,
    "hat": _hat,
    "helmet": _helmet,
    "ears": _ears,
    "horns": _horns,
    "backpack": _backpack,
    "tail": _tail,
    "sword": _sword,
    "pedestal": _pedestal,
}
SHEETS = {
    "skirt": lambda armature: _skirt(armature, 0.35),
    "dress": lambda armature: _skirt(armature, 0.88),
    "cape": _cape,
}
