"""Figures of a few large cubes, as voxel editors make them. They come in their pose."""

import numpy as np

from autorig.maths.geometry import FRONT, LEFT, UP
from autorig.model import landmarks as lm
from figures.crowd.body import Body
from figures.crowd.lofts import Dice, Lofts


def block_figure(dice: Dice) -> Body:
    lofts, marks, fine = Lofts(1), lm.nowhere(), dice.pick((1, 1, 1.5, 2.5))

    def cubes(low: int, high: int) -> int:
        return int(dice.random.integers(round(low * fine), round(high * fine) + 1))

    def box(part, middle, size) -> None:
        x, y, z = np.array(size) / 2
        lofts.loft(part, [middle - y * UP, middle + y * UP], x * 0.999, z * 0.999)

    leg, tall, head, wide, deep, arm = (
        cubes(2, 5),
        cubes(3, 5),
        cubes(3, 7),
        cubes(4, 7),
        cubes(2, 5),
        cubes(1, 2),
    )
    top, skull = leg + tall, np.array([wide + 2 * dice.pick((-1, 0, 0, 1)), head, max(deep, cubes(3, 6))])
    box(lm.TRUNK_PART, (leg + tall / 2) * UP, (wide, tall, deep))
    box(lm.HEAD_PART, (top + head / 2) * UP, skull)
    marks[[lm.NECK, lm.HEAD, lm.CROWN]] = np.outer([top - 0.2, top + 0.4, top + head], UP)
    first = len(lofts)
    for _ in range(dice.pick((0, 2, 4, 6))):  # hair, hats, ears, noses, belts and packs
        part, middle, size = dice.pick(
            [(lm.HEAD_PART, top + head / 2, skull), (0, leg + tall / 2, (wide, tall, deep))], (3, 1)
        )
        place = np.rint(dice.between(-0.5, 0.5, 3) * size)
        axis = dice.pick((0, 1, 2, 2) if part else (2,))
        place[axis] = size[axis] / 2 * (1 if axis < 2 else dice.pick((1, -1)))
        box(part, middle * UP + place, np.where(np.arange(3) == axis, 2, [cubes(1, 4) for _ in range(3)]))

    way = dice.pick((-UP, LEFT, FRONT), (7, 2.5, 0.5))
    length = max(tall + dice.pick((-1, 0, 0, 1)), 3)
    corner = np.array([(wide + arm) / 2, top - arm / 2 - dice.chance(0.15), 0])
    shares = np.array([0.1, 0.46, 0.78, 1.0])
    marks[lm.ARMS[0]] = corner + np.outer(np.maximum(shares * length - arm / 2, 0), way)
    for part, start, end in zip(lm.ARM_PARTS[0], (0, 0.46, 0.78), shares[1:], strict=True):
        size = np.where(way != 0, (end - start) * length, arm)
        box(part, corner + ((start + end) / 2 * length - arm / 2) * way, size)

    thick = min(cubes(1, 2), wide / 2)
    x, toes = max(wide / 2 - thick / 2 - dice.chance(0.5), thick / 2), dice.pick((0, 1)) * round(fine)
    levels = np.array([leg + 0.6, (leg + 1.1) / 2, 0.5 * fine**0.5, 0])
    marks[lm.LEGS[0, :3]] = x * LEFT + np.outer(levels[:3], UP)
    marks[lm.LEGS[0, 3:]] = x * LEFT + 0.25 * UP + np.outer([0.65, 1], FRONT) * (thick / 2 + toes)
    for part, high, low in zip(lm.LEG_PARTS[0, :2], levels, levels[1:], strict=False):
        box(part, np.array([x, (high + low) / 2, 0]), (thick, high - low, thick))
    box(lm.LEG_PARTS[0, 2], np.array([x, 0.5, toes / 2]), (thick, 1, thick + toes))
    lofts.mirror(first)
    return lofts.body("biped", marks).with_chest().stood()
