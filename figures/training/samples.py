"""An endless, seeded stream of solids with their true parts, landmarks and orientation."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import MIRROR, lengths
from autorig.maths.rotations import AXIS_TURNS, cross, from_rotation_vector, to_matrix
from autorig.model import landmarks as lm
from autorig.prior.cells import CELL, Cells, cells_of, outline, skin_voxels
from autorig.prior.network import KINDS, MARKS
from autorig.voxels.grid import turned_cells, turned_field
from figures.crowd.artists import artists_body
from figures.crowd.bipeds import biped
from figures.crowd.blocks import block_figure
from figures.crowd.body import Body
from figures.crowd.lofts import Dice
from figures.crowd.outfits import dressed
from figures.crowd.posing import posed
from figures.crowd.quadrupeds import quadruped
from figures.crowd.reshaping import grafted, reshaped, rippled
from figures.crowd.scenes import staged
from figures.crowd.things import thing

FOLDERS = ("clean", "wild", "animals")  # of the corpus: those that a model may learn from
HELD_OUT_ANIMALS = slice(1, None, 5)  # by name; they are kept to measure with
_POSES = 2  # of each body
_POINTS = 9000  # on a surface, to label its cells


@dataclass(frozen=True)
class Sample:
    cells: Cells
    parts: Floats  # (N0, PART_COUNT) shares; all 0 where no label fell
    marks: Floats  # (MARKS, 3) in voxels; NaN where unknown
    turn: Floats  # (3, 3) that stands it upright, facing +Z
    kind: int


def artists(corpus: Path) -> dict[str, list[Body]]:
    paths = {folder: sorted((corpus / folder).glob("*.npz")) for folder in FOLDERS}
    del paths["animals"][HELD_OUT_ANIMALS]
    bodies = [artists_body(path) for own in paths.values() for path in own]
    return {kind: [body for body in bodies if body.kind == kind] for kind in KINDS[:2]}


def characters(real: dict[str, list[Body]], dice: Dice) -> Iterator[Body]:
    """One body, in a few poses."""
    kind = dice.pick(KINDS, (72, 23, 5))
    if kind == "neither":
        yield thing(dice)
        return
    if kind == "biped" and dice.chance(0.06):
        yield block_figure(dice)
        return
    make, lavish = biped if kind == "biped" else quadruped, dice.between(0.3, 1.5)
    if real[kind] and dice.chance(0.42):
        body, lavish = dice.pick(real[kind]), lavish * dice.pick((0, 0.7))
        if dice.chance(0.8):
            if dice.chance(0.4):
                body = grafted(body, dice.pick(real[kind]) if dice.chance(0.6) else make(dice), dice)
            body = reshaped(body, dice, dice.between(0.05, 0.3))
    else:
        body = make(dice)
        if real[kind] and dice.chance(0.25):
            body = grafted(body, dice.pick(real[kind]), dice)
    body = dressed(body, dice, lavish)
    for _ in range(_POSES):
        moved = staged(posed(body, dice), dice, lavish + 0.2)
        yield rippled(moved, dice, dice.between(0, 0.012)) if dice.chance(0.35) else moved


def samples(real: dict[str, list[Body]], seed: int) -> Iterator[Sample]:
    for number in count():
        dice = Dice(seed, number)
        for body in characters(real, dice):
            yield from views(body, dice)


def views(body: Body, dice: Dice) -> Iterator[Sample]:
    """One solid, as it stands and in a mirror; the second may be turned onto other axes."""
    lean = dice.pick(("none", "slight", "heading", "leaning", "any"), (52, 27, 9, 8, 4))
    degrees = {"slight": dice.normal(0, (4, 13, 3)), "heading": (0, dice.between(-180, 180), 0)}
    degrees["leaning"] = dice.normal(0, 20, 3)
    tilt = from_rotation_vector(np.radians(degrees.get(lean, np.zeros(3))))
    tilt = to_matrix(dice.normal(0, 1, 4)) if lean == "any" else tilt
    points = body.vertices @ tilt.T
    grid, solid = outline(points, body.faces.astype(np.int32), dice.about(0.06))
    spots, labels = _spots(points, body, dice)
    spots, marks = ((own - grid.origin) / grid.pitch for own in (spots, body.marks @ tilt.T))
    marks[~body.known] = np.nan
    bare = np.zeros(solid.size, bool)
    bare[skin_voxels(solid)] = True
    showing = np.where(bare.reshape(solid.shape)[tuple(np.rint(spots).astype(int).T)], 1, 0.03)
    if lean == "none" and dice.chance(0.08):
        solid = _cubes(solid, dice.pick((2, 3, 4, 5, 6, 8)), -grid.origin[0] / grid.pitch)
    elif dice.chance(0.4):
        solid = _melted(solid, dice.pick((1, 1, 2, 3, 5)), dice.between(0.25, 0.55))

    for mirrored in (False, True):
        axes = dice.pick(AXIS_TURNS, [26, 2.5, 5, 2.5, *[0.7] * 20]) if mirrored else np.eye(3)
        turn = axes * MIRROR if mirrored else axes
        cells = cells_of(turned_field(solid, turn), tuple(dice.random.integers(12, size=3)))
        own, parts = (marks[lm.TWINS], lm.TWIN_PARTS[labels]) if mirrored else (marks, labels)
        shares = _shares(cells, turned_cells(spots, solid.shape, turn), parts, showing)
        upright = (turn @ tilt * (MIRROR if mirrored else 1)).T
        yield Sample(
            cells, shares, turned_cells(own[MARKS], solid.shape, turn), upright, KINDS.index(body.kind)
        )


def _spots(points: Floats, body: Body, dice: Dice) -> tuple[Floats, Ints]:
    """Points spread evenly over the surface, and their parts."""
    a, b, c = (points.take(corner, axis=0) for corner in body.faces.T)
    areas = np.cumsum(lengths(cross(b - a, c - a)))
    faces = np.searchsorted(areas, np.linspace(0, areas[-1], _POINTS, endpoint=False))
    mix = dice.random.dirichlet((1, 1, 1), _POINTS)
    spots = mix[:, :1] * a[faces] + mix[:, 1:2] * b[faces] + mix[:, 2:] * c[faces]
    return spots, body.parts[body.faces[faces, mix.argmax(axis=1)]]


def _shares(cells: Cells, spots: Floats, parts: Ints, weights: Floats) -> Floats:
    centres = cells.levels[0].centres
    low = centres.min(axis=0) - CELL
    own, others = (np.rint((points - low) / CELL).astype(int) for points in (centres, spots))
    numbers = np.full(own.max(axis=0) + 2, len(own))
    numbers[tuple(own.T)] = np.arange(len(own))
    number = numbers[tuple(np.clip(others, 0, own.max(axis=0) + 1).T)]
    sums = np.bincount(number * lm.PART_COUNT + parts, weights, (len(own) + 1) * lm.PART_COUNT)
    sums = sums.reshape(-1, lm.PART_COUNT)[:-1]
    return (sums / np.maximum(sums.sum(axis=1, keepdims=True), 0.3)).astype(np.float32)


def _melted(solid: Mask, passes: int, level: float) -> Mask:
    """Blurred, so that what is close fuses and what is thin may vanish."""
    field = solid.astype(np.uint8).reshape(-1) * np.uint8(63)
    for step in solid.strides * passes:
        field[step:-step] = (field[: -2 * step] + 2 * field[step:-step] + field[2 * step :] + 1) // 4
    melted = field.reshape(solid.shape) > 63 * level
    return melted if melted.sum() > solid.sum() / 2 else solid


def _cubes(solid: Mask, size: int, middle: float) -> Mask:
    """As a voxel editor would have it, with a wall of the cubes near the X layer `middle`."""
    before = np.array([-round(middle) % size, -2 % size, 0])
    after = -(before + solid.shape) % size
    field = np.pad(solid, np.stack([before, after], axis=1))
    x, y, z = np.array(field.shape) // size
    cubes = field.reshape(x, size, y, size, z, size).mean(axis=(1, 3, 5), dtype=np.float32) > 0.4
    cubes = (
        cubes.repeat(size, 0).repeat(size, 1).repeat(size, 2)[tuple(map(slice, before, before + solid.shape))]
    )
    return cubes if cubes.sum() > solid.sum() / 2 else solid
