"""Bare four-legged bodies: hoofed, pawed, stout, crouched and sprawling. The trunk is one unit long."""

import numpy as np

from autorig.maths.geometry import FRONT, LEFT, UP
from autorig.model import landmarks as lm
from figures.crowd.body import Body
from figures.crowd.lofts import Dice, Lofts

# Ranges of: the trunk's half height; the belly's height; a shank's radius; the share of the free leg that
# is below the carpus, and below the hock; how far the hind leg zigzags; the neck's length and its rise.
_BUILDS = {
    "hoofed": (
        *((0.22, 0.34), (0.45, 0.95), (0.03, 0.06), (0.45, 0.6)),
        *((0.55, 0.7), (0.1, 0.2), (0.25, 0.75), (10, 65)),
    ),
    "pawed": (
        *((0.18, 0.3), (0.28, 0.7), (0.04, 0.08), (0.2, 0.35)),
        *((0.38, 0.55), (0.12, 0.26), (0.18, 0.45), (5, 55)),
    ),
    "stout": (
        *((0.3, 0.5), (0.15, 0.6), (0.07, 0.17), (0.25, 0.45)),
        *((0.3, 0.5), (0.02, 0.12), (0.1, 0.35), (-10, 30)),
    ),
    "toon": (
        *((0.28, 0.55), (0.15, 0.6), (0.07, 0.18), (0.3, 0.45)),
        *((0.35, 0.5), (0, 0.1), (0.15, 0.5), (20, 75)),
    ),
    "crouched": (
        *((0.3, 0.5), (0.06, 0.25), (0.04, 0.08), (0.2, 0.4)),
        *((0.2, 0.4), (0.2, 0.35), (0.15, 0.4), (10, 55)),
    ),
    "long neck": (
        *((0.26, 0.42), (0.35, 1.2), (0.04, 0.13), (0.3, 0.55)),
        *((0.35, 0.6), (0.04, 0.16), (0.8, 1.8), (25, 75)),
    ),
    "sprawling": (
        *((0.1, 0.22), (0.02, 0.16), (0.03, 0.07), (0.15, 0.3)),
        *((0.15, 0.3), (0.05, 0.2), (0.2, 0.45), (-5, 25)),
    ),
}
_BUILD_SHARES = (3, 3, 2, 2, 1, 0.9, 1.5)


def quadruped(dice: Dice) -> Body:
    name = dice.pick(list(_BUILDS), _BUILD_SHARES)
    half, belly, shank, carpus, hock, zigzag, neck, rise = (dice.between(*span) for span in _BUILDS[name])
    lofts, marks = Lofts(dice.pick((0, 0.3, 0.6, 1), (6, 2, 1, 1))), lm.nowhere()
    sprawls = name == "sprawling"
    wide = half * (dice.between(1, 2) if sprawls else dice.between(0.6, 1.05))
    z = np.array([-0.5, -0.5, -0.45, -0.22, 0.05, 0.4, 0.5, 0.5]) + half * np.array(
        [-0.7, -0.45, 0, 0, 0, 0, 0.4, 0.65]
    )
    waist = dice.between(0.7, 1.12)
    girth = np.array([0.35, 0.7, 0.95, waist, (1 + waist) / 2 + 0.04, 1, 0.78, 0.4]) ** (
        1 - 0.9 * lofts.square
    )
    girth *= dice.about(0.04, 8) * np.exp(z * dice.normal(0.05, 0.18))
    slope = dice.normal(0.02, 0.08) + 0.2 * (name == "long neck" or name == "crouched") * dice.between(0, 1)
    y = belly + half + slope * (z + 0.5) * (1 - 0.7 * sprawls) + 0.5 * half * (1 - girth) * (np.abs(z) < 0.3)
    y += dice.normal(0, 0.035) * np.maximum(1 - 4 * z**2, 0) + max(-slope, 0) * 0.5
    lofts.loft(0, np.stack([0 * z, y, z], axis=1), wide * girth, half * girth, front=UP, along=FRONT)
    if dice.chance(0.12):  # a hump or a shell
        lofts.blob(
            0, np.array([0, y[4] + 0.5 * half, dice.normal(0, 0.15)]), (wide, half, 0.4) * dice.about(0.3, 3)
        )

    first = len(lofts)
    x = max(wide - 1.5 * shank, 0.55 * wide, 1.1 * shank) * dice.between(0.85, 1.1)
    shoulder = np.array([x, y[5] - half * dice.between(0, 0.3), 0.47])
    hip = np.array([x * dice.about(0.08), y[2] + half * dice.between(0, 0.35), -0.47])
    for limb, parts, socket, low, bend in (
        (lm.ARMS[0], lm.ARM_PARTS[0], shoulder, carpus, -0.45 * zigzag),
        (lm.LEGS[0], lm.LEG_PARTS[0], hip, hock, zigzag),
    ):
        if sprawls:
            socket = socket * (0, 1, 1) + 0.75 * wide * LEFT
            hinge = socket + np.array(
                [dice.between(0.12, 0.3), dice.normal(0, 0.04), bend * dice.between(0.3, 1.5)]
            )
            joint = np.array(
                [hinge[0] + dice.between(0, 0.14), 1.2 * shank, hinge[2] - bend * dice.between(0, 1)]
            )
            sole = joint * (1, 0, 1)
        else:
            free = max(
                socket[1] - half * (dice.between(0.75, 1.05) if bend > 0 else dice.between(0.55, 0.8)),
                0.5 * socket[1],
            )
            hinge = np.array([socket[0] * 1.05, free, socket[2] + bend * dice.between(0.5, 1)])
            back = bend * dice.between(0.9, 1.6) if bend > 0 else dice.normal(-0.01, 0.025)
            joint = np.array([hinge[0], low * free, hinge[2] - back])
            lean = (
                dice.between(0.1, 0.35)
                if name == "crouched" and bend > 0
                else dice.between(0, 0.25) * joint[1]
            )
            sole = joint * (1, 0, 1) + lean * FRONT
        haunch = max(half * dice.between(0.35, 0.85 if bend > 0 else 0.6), shank)
        haunch = shank * dice.between(1, 1.5) if name == "toon" and dice.chance(0.6) else haunch
        knee, flat = (
            (haunch * shank) ** 0.5 * dice.between(0.9, 1.2),
            min(max(1.6 * shank, 0.5 * haunch) / haunch, 1),
        )
        lofts.limb(
            parts[0], socket, hinge, flat * np.array([haunch, (haunch + knee) / 2, knee]), 1 / flat, ends=0.8
        )
        lofts.limb(
            parts[1],
            hinge,
            joint,
            [knee * flat**0.5, (0.4 * knee + 0.6 * shank) * flat**0.3, shank],
            flat**-0.5,
        )
        paw = shank * np.array([1, 0.7, 1]) * dice.between(1, 1.4)
        paw[2] *= dice.between(1, 1.1 if name == "hoofed" else 1.8)
        ball = sole + paw[1] * UP
        lofts.limb(parts[2], joint, ball, [shank, shank * dice.between(0.75, 1), shank], ends=0.6)
        way = dice.direction(FRONT + 0.7 * sprawls * LEFT, 0.05) * (1, 0, 1)
        lofts.blob(parts[2], ball + (paw[2] - shank) * way, paw, front=way, square=max(lofts.square, 0.4))
        toe = ball + (2 * paw[2] - shank) * way - 0.5 * paw[1] * UP
        for spread in (-0.8, 0, 0.8) if sprawls and dice.chance(0.7) else ():
            lofts.limb(
                parts[2],
                ball,
                toe + 2 * shank * (way + spread * np.array([way[2], 0, -way[0]])),
                [0.4 * shank] * 2,
            )
        marks[limb[:4]], marks[limb[-1]] = (socket, hinge, joint, ball), toe
    lofts.mirror(first)

    _head(
        dice, lofts, marks, np.array([0, y[5] + 0.25 * half, 0.5]), half, wide, neck, np.radians(rise), name
    )
    root = np.array([0, y[1] + half * dice.between(0.1, 0.6) * (not sprawls), -0.5 - 0.45 * half])
    if dice.chance(0.9):
        thick = dice.chance(0.9 if sprawls else 0.12)
        marks[lm.TAIL] = tail(dice, lofts, root * (1, 1 - 0.1 * thick, 1), 1.0, 0.7 * half if thick else 0)
    return lofts.body("quadruped", marks).with_chest().stood()


def tail(dice: Dice, lofts: Lofts, root, size: float, thick: float):
    """Its root, middle and tip.  thick: the radius of one that runs on from the trunk, or 0."""
    if thick:
        radii, length = thick * np.array([1, 0.72, 0.48, 0.28, 0.08]), dice.between(0.6, 1.8)
        heading, bend = dice.direction((0, -0.25, -1), 0.1), dice.normal(0, 0.3, 3)
    else:
        shape = dice.pick([(1, 0.9, 0.8, 0.7, 0.5), (0.8, 1.6, 2.2, 1.8, 0.4), (0.7, 0.5, 0.5, 1.1, 0.5)])
        radii, length = size * dice.scale(0.02, 0.07) * np.array(shape), dice.scale(0.12, 1.2)
        heading = dice.direction((0, dice.between(-2, 1.2), -1), 0.1)
        bend = np.array([0, dice.normal(0, 1.1), dice.between(-0.3, 0.9)])
    sideways = np.array([dice.chance(0.25) * 2.0, 1, 1])
    length = min(size * length, 1.1 * root[1] / max(-heading[1] - min(bend[1], 0) / 3, 0.1))
    return lofts.strand(lm.TAIL_PART, root, heading * sideways, bend * sideways, length, radii, front=LEFT)[
        ::2
    ]


def _head(dice, lofts, marks, base, half, wide, neck, rise, name) -> None:
    size = dice.between(0.3, 0.65) if name == "toon" else np.clip(half * dice.between(0.45, 0.8), 0.09, 0.36)
    size *= 0.65 if name == "long neck" else 1
    way = np.array([0, np.sin(rise), np.cos(rise)])
    marks[lm.NECK], marks[lm.HEAD] = base, base + neck * way
    root, top = min(half * dice.between(0.55, 0.95), 1.6 * size + 0.1), size * dice.between(0.55, 0.9)
    flat = min(wide / half, 1) * dice.between(0.75, 1)
    lofts.limb(
        0,
        base,
        marks[lm.HEAD],
        flat * np.array([root, 0.4 * root + 0.6 * top, top]),
        1 / flat,
        front=UP - FRONT,
    )
    droop = np.radians(dice.between(15, 60) if name in ("hoofed", "stout") else dice.between(-5, 25))
    ahead = np.array([0, -np.sin(droop), np.cos(droop)])
    centre = marks[lm.HEAD] + size * (0.45 * ahead + 0.2 * way)
    radii = size * dice.about(0.12, 3) * (1.25 if name == "sprawling" else 0.9, 1.1, 0.9)
    lofts.blob(lm.HEAD_PART, centre, radii, along=ahead, front=UP)
    muzzle = size * dice.between(0.35, 0.7)
    end = centre + size * (dice.between(0.6, 1.1 if name == "toon" else 2.0) * ahead - 0.2 * UP)
    lofts.limb(lm.HEAD_PART, centre, end, [(muzzle + size) / 2 * 0.85, muzzle], dice.about(0.15), front=UP)
    marks[lm.CROWN] = end + muzzle * ahead
    if dice.chance(0.3 if name == "stout" else 0.02):  # an elephant's trunk
        length = end[1] * dice.between(0.5, 1)
        bend = (0, dice.normal(0, 0.8), dice.normal(0, 0.8))
        lofts.strand(lm.HEAD_PART, end, ahead - UP, bend, length, muzzle * np.array([1, 0.75, 0.6, 0.5, 0.4]))
