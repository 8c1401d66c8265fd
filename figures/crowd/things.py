"""What is no character: heaps of primitives, furniture, vehicles, trees and spiders."""

import numpy as np

from autorig.maths.geometry import FRONT, LEFT, UP
from autorig.model import landmarks as lm
from figures.crowd.body import Body
from figures.crowd.lofts import Dice, Lofts

_PART = lm.SCENERY_PART


def thing(dice: Dice) -> Body:
    lofts = Lofts(dice.pick((0, 0.5, 1)))
    dice.pick((_heap, _furniture, _vehicle, _turned, _spider), (3, 2.5, 1, 2.5, 1.5))(dice, lofts)
    return lofts.body("neither", lm.nowhere())


def _heap(dice, lofts) -> None:
    lofts.blob(_PART, np.zeros(3), 0.3 * dice.about(0.6, 3))
    for _ in range(dice.pick((0, 0, 1, 2, 4, 7))):
        if dice.chance(0.5):
            lofts.blob(_PART, dice.normal(0, 0.2, 3), 0.15 * dice.about(0.6, 3), square=dice.pick((0, 1)))
        else:
            radii = dice.scale(0.01, 0.08) * dice.about(0.3, 4)
            lofts.strand(_PART, dice.normal(0, 0.1, 3), dice.direction(), dice.normal(0, 1, 3), 0.7, radii)


def _furniture(dice, lofts) -> None:
    (x, y, z), post = np.array([0.3, 0.5, 0.3]) * dice.about(0.35, 3), dice.scale(0.012, 0.06)
    lofts.blob(_PART, y * UP, (x + post, dice.scale(0.015, 0.25), z + post), square=dice.pick((0.5, 1)))
    back, arms, splay = dice.chance(0.6) * dice.between(0.3, 0.8), dice.chance(0.3), dice.between(1, 1.25)
    for end in (-z, z):
        lofts.limb(_PART, np.array([x, 0, end]) * splay, np.array([x, y, end]), [post, 1.2 * post])
    if back:
        lofts.limb(_PART, np.array([x, y, -z]), np.array([x, y + back, -z]), [post] * 2)
        tall = back * dice.between(0.1, 0.5)
        lofts.blob(_PART, np.array([0, y + back - tall, -z]), (x, tall, post), square=1)
    if back and arms:
        lofts.limb(_PART, np.array([x, y + back / 2, -z]), np.array([x, y + back / 2, z]), [post] * 2)
    lofts.mirror(0)


def _vehicle(dice, lofts) -> None:
    size, wheel = np.array([0.4, 0.17, 0.9]) * dice.about(0.25, 3), dice.between(0.1, 0.25)
    lofts.blob(_PART, (wheel + 0.6 * size[1]) * UP, size, square=0.8)
    lofts.blob(
        _PART, (wheel + 2 * size[1]) * UP + dice.normal(0, 0.2) * FRONT, size * (0.85, 1, 0.45), square=0.7
    )
    for z in np.linspace(-0.65, 0.65, dice.pick((2, 2, 3))) * size[2]:
        hub = np.array([size[0], wheel, z])
        lofts.loft(_PART, [hub - 0.08 * LEFT, hub + 0.06 * LEFT], wheel, square=0)
    lofts.mirror(2)


def _turned(dice, lofts) -> None:
    """A pot, a lamp, a tree or a ring."""
    if dice.chance(0.12):
        turns = np.linspace(0, 2 * np.pi, 13)
        ring, radius = np.stack([np.cos(turns), np.sin(turns), 0 * turns], axis=1), dice.between(0.08, 0.4)
        for k in range(12):
            lofts.limb(_PART, ring[k], ring[k + 1], [radius] * 2, square=0)
        return
    rings = dice.pick((2, 2, 3, 5, 7))
    radii = dice.scale(0.06, 0.5) * dice.about(dice.between(0, 0.9), rings)
    lofts.loft(_PART, np.outer(np.linspace(0, 1, rings), UP), radii, square=dice.pick((0, 0, 1)))
    for _ in range(dice.pick((0, 0, 1, 2, 6))):
        start = dice.between(0.3, 0.9) * UP
        lofts.strand(_PART, start, dice.direction() * (1, 0.3, 1), UP, radii.mean() + 0.3, np.full(4, 0.04))


def _spider(dice, lofts) -> None:
    height, leg = dice.between(0.15, 0.5), dice.scale(0.012, 0.05)
    lofts.blob(_PART, height * UP, np.array([0.16, 0.12, 0.2]) * dice.about(0.25, 3))
    lofts.blob(_PART, height * UP - 0.35 * FRONT, np.array([0.2, 0.18, 0.26]) * dice.about(0.3))
    for turn in np.linspace(-1, 1, dice.pick((3, 4, 4))) * dice.between(0.6, 1.1):
        out = np.array([np.cos(turn), 0, np.sin(turn)]) * dice.between(0.4, 0.55)
        knee = out + (height + dice.between(0, 0.25)) * UP
        lofts.limb(_PART, height * UP, knee, [leg] * 2)
        lofts.limb(_PART, knee, 1.6 * out, [leg, 0.6 * leg])
    lofts.mirror(2)
