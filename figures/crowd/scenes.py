"""What is added to a body once it is posed: things in its hands, and what it stands on or beside."""

import numpy as np

from autorig.maths.geometry import FRONT, UP, across, lengths
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from figures.crowd.body import Body
from figures.crowd.lofts import Dice, Lofts


def staged(body: Body, dice: Dice, lavish: float) -> Body:
    lofts, floor = Lofts(), body.vertices[np.isin(body.parts, lm.LEG_PARTS), 1].min()
    for side in range(2):
        if body.kind == "biped" and dice.chance(0.17 * lavish):
            _held(body, side, floor, dice, lofts)
    feet = body.marks[[*lm.ANKLE, *lm.TOE, *(lm.WRIST if body.kind == "quadruped" else ())]]
    middle = (feet.max(axis=0) + feet.min(axis=0)) / 2 * (1, 0, 1) + floor * UP
    if dice.chance(0.09):
        half = np.ptp(feet, axis=0) / 2 + dice.scale(0.02, 0.3)
        half[::2] = half[::2].max() if dice.chance(0.6) else half[::2]
        levels = [middle + dice.between(0, 0.012) * UP, middle - dice.scale(0.01, 0.3) * UP]
        flare = np.array([1, dice.between(1, 1.2)])
        lofts.loft(lm.SCENERY_PART, levels, half[0] * flare, half[2] * flare, square=dice.pick((0, 1)))
    for _ in range(dice.pick((0, 1, 2), (93, 5, 2))):
        radii = dice.scale(0.04, 0.13) * dice.about(0.4, 3)
        place = middle + unit(dice.direction() * (1, 0, 1)) * (dice.between(0.12, 0.4) + radii.max())
        lofts.blob(lm.SCENERY_PART, place + radii[1] * UP, radii, square=dice.pick((0, 0.5, 1)))
    if dice.chance(0.05):  # things that float well clear
        for _ in range(dice.pick((1, 2, 4))):
            radii = dice.scale(0.03, 0.1) * dice.about(0.3, 3)
            place = middle + dice.between((-0.7, 0.1, -0.5), (0.7, 1.1, 0.5))
            if lengths(body.vertices - place).min() > 2 * radii.max() + 0.06:
                lofts.blob(lm.SCENERY_PART, place, radii, square=dice.pick((0, 1)))
    if dice.chance(0.07 * lavish):  # a bundle at one side, which may be as large as a limb
        root = body.marks[lm.PELVIS] + dice.between(0, 1) * (body.marks[lm.COLLAR] - body.marks[lm.PELVIS])
        place = root + dice.between(0.15, 0.35) * unit(dice.direction() * (1, 0.4, 0.6) - 0.2 * FRONT)
        lofts.limb(lm.TRUNK_PART, root, place, [dice.scale(0.01, 0.04)] * 2)
        for _ in range(dice.pick((1, 2, 3))):
            lofts.blob(
                lm.TRUNK_PART, place + dice.normal(0, 0.05, 3), dice.scale(0.04, 0.1) * dice.about(0.3, 3)
            )
    return lofts.on(body)


def _held(body, side, floor, dice, lofts) -> None:
    _, elbow, wrist, tip = body.marks[lm.ARMS[side]]
    grip, forearm, hand = (wrist + tip) / 2, unit(wrist - elbow), lm.ARM_PARTS[side, 2]
    square = unit(across(dice.direction(FRONT + 0.3 * UP, 0.3), forearm))
    way = dice.pick(
        (square, dice.direction(square + forearm, 0.3), dice.direction(forearm, 0.2), dice.direction())
    )
    kind, radius = (
        dice.pick(("blade", "staff", "club", "gun", "shield", "lump"), (3, 2, 2, 1.5, 2, 1)),
        dice.scale(0.007, 0.02),
    )
    end, face = grip + dice.between(0.2, 0.7) * way, dice.direction()
    if kind == "blade":
        wide = dice.scale(0.012, 0.06)
        lofts.limb(hand, grip - 0.06 * way, grip + 0.07 * way, [radius] * 2)
        lofts.blob(hand, grip + 0.06 * way, (wide + 0.035, 0.01, 0.012), along=way, front=face)
        lofts.loft(
            hand, [grip + 0.06 * way, 0.15 * grip + 0.85 * end, end], [wide, wide, 0.003], 0.006, front=face
        )
    elif kind in ("staff", "club"):
        start = grip - dice.between(0.03, 0.2) * way
        if kind == "staff":
            way = dice.direction(UP, 0.12) if dice.chance(0.7) else square
            start, end = (
                grip - way * (grip[1] - floor) * dice.between(0.6, 1),
                grip + way * dice.between(0.05, 0.6),
            )
        lofts.limb(hand, start, end, [radius, radius * dice.pick((1, 1, 2.5))])
        if dice.chance(0.7):
            lofts.blob(
                hand,
                end,
                dice.scale(0.025, 0.09) * dice.about(0.5, 3),
                along=way,
                front=face,
                square=dice.pick((0, 1)),
            )
    elif kind == "gun":
        start, thick = grip + 0.03 * square - dice.between(0, 0.12) * forearm, dice.scale(0.012, 0.04)
        end = grip + dice.between(0.1, 0.45) * dice.direction(forearm, 0.15)
        lofts.limb(hand, start, end, [thick, 1.1 * thick, 0.6 * thick], 1.6, front=square, square=0.8)
    elif kind == "shield":
        face = dice.pick(
            (
                dice.direction(forearm, 0.2),
                unit(across(dice.direction(grip * (8, 0, 0) + FRONT, 0.5), forearm)),
            )
        )
        radii = dice.scale(0.08, 0.2) * np.array([1, dice.between(1, 1.6), 0.12])
        along = unit(across(dice.direction(UP, 0.3), face))
        lofts.blob(hand, wrist + 0.045 * face, radii, along=along, front=face, square=dice.pick((0, 0.6)))
    else:
        size = dice.scale(0.03, 0.1)
        lofts.blob(
            hand, grip + size * dice.direction(-UP, 1), size * dice.about(0.3, 3), square=dice.pick((0, 1))
        )
