"""Bare two-legged bodies in a T-pose: people, toons, brutes, robots and skeletons."""

import numpy as np

from autorig.maths.geometry import FRONT, LEFT, UP
from autorig.model import landmarks as lm
from figures.crowd.body import Body
from figures.crowd.lofts import Dice, Lofts

# Half widths of hips, waist and chest; the belly's depth; and the girth of the limbs: over an adult's.
_BUILDS = {
    "plain": (1.0, 1.0, 1.0, 1.0, 1.0),
    "slim": (0.85, 0.7, 0.75, 0.8, 0.72),
    "curvy": (1.1, 0.8, 0.85, 0.9, 0.9),
    "strong": (1.05, 1.15, 1.55, 1.25, 1.4),
    "hulk": (1.25, 1.6, 2.2, 1.8, 1.9),
    "fat": (1.6, 2.1, 1.55, 2.4, 1.4),
    "pear": (2.0, 2.4, 1.45, 2.7, 1.15),
    "barrel": (1.45, 1.75, 1.45, 1.8, 0.8),
    "bones": (0.85, 0.22, 0.9, 0.3, 0.42),
}
_BUILD_SHARES = (6, 2.5, 2, 2.5, 1.5, 1.5, 1.5, 1.5, 1.5)
_UPPER_ARM, _FOREARM, _HAND = lm.ARM_PARTS[0]
_THIGH, _SHIN, _FOOT = lm.LEG_PARTS[0]


def biped(dice: Dice) -> Body:
    head = dice.between(*dice.pick([(0.11, 0.16), (0.16, 0.3), (0.3, 0.55)], (4, 3.2, 2.8)))
    toon = float(np.interp(head, [0.13, 0.35], [0, 1]))
    style = dice.pick(("flesh", "boxes", "machine"), (7, 1.2, 1.8))
    lofts = Lofts({"flesh": dice.pick((0, 0, 0.3)), "boxes": 1, "machine": dice.pick((0, 0.6, 1))}[style])
    wild = 0.06 + 0.08 * toon + 0.1 * (style == "machine")
    build = np.array(dice.pick(list(_BUILDS.values()), _BUILD_SHARES)) ** (1 - 0.35 * toon)
    build *= dice.about(wild, 5) * dice.about(0.08) * (1 + toon * dice.between(0, 0.55))
    hips, waist, chest, belly, girth = build * (0.095, 0.078, 0.092, 0.06, 1)

    arm = 0.028 * girth * dice.about(wild)
    neck = dice.between(-0.015, 0.025) if dice.chance(0.25 + 0.5 * toon) else dice.between(0.015, 0.05)
    collar = 1 - head - neck
    level = collar - arm * dice.between(0.7, 1.3)
    legs = np.clip(0.635 - toon * dice.between(0.02, 0.2) + dice.normal(0, 0.025), 0.3, 0.72)
    legs *= dice.between(0.65, 1) if waist > 0.135 or dice.chance(0.05) else 1
    thigh = min(0.047 * girth**0.8 * dice.about(wild), 0.6 * hips, 0.4 * legs * level)
    marks = lm.nowhere()
    marks[lm.HIP[0]] = max(hips - thigh, 0.45 * hips) * dice.between(0.85, 1.1), legs * level, 0
    apart = dice.between(0, 1.1) if style != "flesh" else dice.between(-0.2, 0.5)
    marks[lm.SHOULDER[0]] = chest + apart * arm, level, -0.008

    _trunk(dice, lofts, marks[lm.HIP[0], 1] - min(thigh, 0.055), collar, hips, waist, chest, belly, style)
    _head(dice, lofts, marks, collar, head, toon, girth, chest)
    first = len(lofts)
    reach = dice.between(0.3, 0.4) if toon > 0.5 and dice.chance(0.3) else 0.385 + 0.07 * toon
    reach *= dice.about(wild) * (dice.between(1.1, 1.45) if dice.chance(0.15) else 1)
    _arm(dice, lofts, marks, reach * level, arm, toon, style)
    _leg(dice, lofts, marks, thigh, toon, style)
    lofts.mirror(first)
    return lofts.body("biped", marks).with_chest()


def _trunk(dice, lofts, crotch, collar, hips, waist, chest, belly, style) -> None:
    shares = np.array([0, 0.07, 0.2, 0.33, 0.47, 0.62, 0.8, 0.93, 1])
    top = dice.between(0.35, 0.9)
    wide = (
        np.array([0.4, 0.85, 1, 0, 0, 0, 0, 0, 0]) * hips
        + np.array([0, 0, 0, 0, 0, 0.9, 1, 0.95, top]) * chest
    )
    wide[3:5] = (hips + waist) / 2 if waist > 0.5 * hips else waist, waist
    wide[5] = max(wide[5], (waist + chest) / 2)
    slab = np.clip(dice.between(0.55, 0.8) + 0.2 * (belly > 0.09), 0, 1)
    deep = slab * wide
    deep[3:5] = (deep[2] + belly) / 2 if waist > 0.5 * hips else belly, belly
    if lofts.square == 1 and dice.chance(0.6):
        wide[:], deep[:] = chest, slab * chest
    centres = np.outer(crotch + shares * (collar - crotch), UP)
    paunch = np.array([0, -0.1, -0.1, 0.1, 0.2, 0.15, 0.08, -0.05, -0.15]) * dice.between(0, 1.5)
    centres[:, 2] = paunch * deep
    if style == "machine" or waist < 0.5 * hips:
        lofts.limb(0, centres[1] - deep[1] / 3 * FRONT, centres[-2], [dice.between(0.012, 0.04)] * 2)
        for rows in (slice(0, dice.pick((3, 4))), slice(dice.pick((4, 5)), 9)):
            lofts.loft(0, centres[rows], wide[rows] * dice.about(0.1), deep[rows] * dice.about(0.2))
    else:
        lofts.loft(0, centres, wide, deep, along=UP)
    first = len(lofts)
    if style == "flesh" and dice.chance(0.4):
        size = chest * dice.between(0.3, 0.55)
        lofts.blob(0, centres[6] + (0.45 * chest, -0.01, deep[6] - 0.5 * size), size)
    if style == "flesh" and dice.chance(0.5):
        lofts.blob(0, centres[1] + (0.42 * hips, 0.01, -0.4 * deep[2]), hips * dice.between(0.4, 0.55))
    lofts.mirror(first)


def _head(dice, lofts, marks, collar, size, toon, girth, chest) -> None:
    ahead = dice.between(0.02, 0.12) if dice.chance(0.12) else dice.normal(0.008, 0.008)
    sunk = ahead * dice.between(0, 0.8) if ahead > 0.03 else 0
    radii = size * np.array([0.37 + 0.15 * toon, 0.52, 0.44 + 0.03 * toon]) * dice.about(0.05 + 0.1 * toon, 3)
    radii[1] = 0.52 * size
    centre = np.array([0, 1 - size / 2 - sunk, ahead + 0.004])
    marks[lm.HEAD] = 0, 1 - size - sunk + min(0.22 * size, 0.035), ahead - 0.005
    marks[lm.CROWN] = marks[lm.HEAD] * (1, 0, 1) + (1 - sunk) * UP
    marks[lm.NECK] = 0, min(collar, marks[lm.HEAD, 1] - 0.012), -0.01
    throat = min(0.03 * girth * dice.about(0.2), 0.8 * radii[0])
    throat = min(chest, radii[0]) * dice.between(0.6, 0.95) if dice.chance(0.15) else throat
    lofts.limb(0, marks[lm.NECK], marks[lm.HEAD], [1.2 * throat, throat], ends=0.5)
    square = lofts.square if dice.chance(0.7) else dice.pick((0, 0.3, 0.6))
    lofts.blob(lm.HEAD_PART, centre, radii, square=square)
    if dice.chance(0.7):
        lofts.blob(lm.HEAD_PART, centre + radii * (0, -0.5, 0.3), radii * (0.72, 0.52, 0.68), square=square)
    if dice.chance(0.75):
        snout = dice.chance(0.25)
        nose = radii * (dice.between(0.25, 0.6, 3) * (1, 0.8, 1.6) if snout else dice.between(0.1, 0.22, 3))
        lofts.blob(lm.HEAD_PART, centre + radii * (0, dice.between(-0.5, -0.1), 0.95), nose)


def _segment(dice, lofts, part, start, end, radii, style, front=FRONT) -> None:
    if style == "machine" and dice.chance(0.7):
        lofts.limb(part, start, end, [min(radii) * dice.between(0.3, 0.8)] * 2, square=0)
        if dice.chance(0.6):
            lofts.blob(part, start, radii[0] * dice.between(0.7, 1.3), square=0)
        low, high = dice.between(0.05, 0.3), dice.between(0.7, 0.97)
        radii = np.mean(radii) * dice.about(0.3) * 1.15 * dice.about(0.2, 3)
        start, end = start + low * (end - start), start + high * (end - start)
        lofts.limb(part, start, end, radii, dice.about(0.2), front=front, ends=0.1)
    else:
        lofts.limb(part, start, end, radii, dice.about(0.08), front=front, ends=1 - 0.6 * lofts.square)


def _profile(dice, muscle, toon, style):
    """Radii along a whole limb, over its root's: muscled, or a plain tube that may taper or flare."""
    tube = np.linspace(1, dice.between(0.5, 1.25 if toon > 0.3 else 0.9), len(muscle))
    plain = dice.between(0.6, 1) if dice.chance(0.2 + 0.6 * toon) else dice.between(0, 0.4)
    if style == "boxes" and dice.chance(0.6):
        return np.full(len(muscle), 0.9)
    return (plain * tube + (1 - plain) * np.array(muscle)) * dice.about(0.06, len(muscle))


def _arm(dice, lofts, marks, length, radius, toon, style) -> None:
    shoulder = marks[lm.SHOULDER[0]]
    elbow = marks[lm.ELBOW[0]] = shoulder + np.array([length * dice.normal(0.515, 0.02), 0, -0.004])
    wrist = marks[lm.WRIST[0]] = shoulder + length * LEFT
    radii = radius * _profile(dice, (1.1, 1.05, 0.95, 0.75, 0.85, 0.68, 0.5), toon, style)
    radii[4:] *= dice.between(1.2, 1.9) if dice.chance(0.15) else 1
    if style == "flesh":
        lofts.limb(0, marks[lm.NECK] - 0.5 * radius * UP, shoulder, [radius, 0.8 * radius])
    elif dice.chance(0.8):
        lofts.limb(0, shoulder * (0.5, 1, 1), shoulder, [0.5 * radius] * 2)
    if dice.chance(1 - 0.03 * toon):  # or its hands float
        _segment(dice, lofts, _UPPER_ARM, shoulder, elbow, radii[:4], style)
        _segment(dice, lofts, _FOREARM, elbow, wrist, radii[3:], style)

    size = max(0.34 * length * dice.about(0.12 + 0.12 * toon), 1.8 * radii[-1])
    shape = dice.pick(("open", "fist", "stump"), (5, 2 + 2 * toon, 0.3 + 1.7 * toon + 5 * (style == "boxes")))
    size *= (1 if shape == "open" else 0.7) * (dice.between(1.2, 1.7) if dice.chance(0.12) else 1)
    way = dice.direction(LEFT, 0.12)
    marks[lm.FINGERTIP[0]] = wrist + size * way
    if shape == "stump":
        tip = radii[-1] * dice.between(0.7, 1.1)
        lofts.limb(_HAND, wrist, wrist + max(size - tip, 0.005) * way, [radii[-1], tip])
    elif shape == "fist":
        fat = max(0.4 * size, radii[-1]) * dice.about(0.15, 2)
        lofts.blob(_HAND, wrist + 0.5 * size * way, (fat[0], 0.55 * size, fat[1]), along=way)
    else:
        wide, thick = max(0.24 * size, radii[-1]) * dice.about(0.15), size * dice.between(0.07, 0.17)
        knuckles, count = wrist + 0.5 * size * way, dice.pick((1, 2, 3, 4))
        lofts.loft(_HAND, [wrist, (wrist + knuckles) / 2, knuckles], thick, [radii[-1], wide, wide])
        fan, curl = dice.between(0, 0.5), dice.between(0, 0.7) ** 2
        for place in (np.arange(count) + 0.5) / count * 2 - 1:
            start, finger = knuckles + place * wide * FRONT, min(0.8 * thick, wide / count)
            end = start + 0.45 * size * (way + fan * place * FRONT - curl * UP)
            lofts.limb(_HAND, start, end, [finger, 0.7 * finger], 0.9 * wide / count / finger)
        thumb = wrist + size * np.array([0.5, -dice.between(0, 0.25), 0.15]) + wide * FRONT
        lofts.limb(_HAND, wrist + 0.15 * size * way, thumb, [thick, 0.6 * thick])


def _leg(dice, lofts, marks, radius, toon, style) -> None:
    hip = marks[lm.HIP[0]]
    radii = radius * _profile(dice, (1, 1.0, 0.85, 0.64, 0.72, 0.52, 0.4), toon, style)
    radii[4:] *= dice.between(1.2, 2.0) if dice.chance(0.15 + 0.3 * (style == "machine")) else 1
    length = max(dice.between(0.08, 0.13) * dice.about(0.15), 1.3 * radii[-1])
    length = radii[-1] if dice.chance(0.04 + 0.22 * toon) else length
    height = min(np.clip(0.045 * dice.about(0.15) + 0.2 * radii[-1] * toon, 0.03, 0.085), 0.3 * hip[1])
    wide, toes = max(1.1 * radii[-1], 0.2 * length) * dice.about(0.12), height * dice.between(0.2, 0.5)
    way = np.array([np.sin(turn := dice.normal(0.08, 0.14)), 0, np.cos(turn)])
    sole = hip * (1, 0, 0) - 0.012 * FRONT
    ankle = sole + height * UP
    knee = hip + dice.normal(0.49, 0.02) * (ankle - hip) + dice.between(0, 0.035) * hip[1] * FRONT
    if dice.chance(0.11):  # it stands on its toes
        knee = hip + hip[1] * np.array([0, -dice.between(0.28, 0.42), dice.between(0.1, 0.32)])
        ankle = sole + hip[1] * np.array([0, dice.between(0.2, 0.38), -dice.between(0.08, 0.26)])
        lofts.limb(_FOOT, ankle, sole + toes * UP, [radii[-1], radii[-1] * dice.about(0.2)], ends=0.6)
        radii[:3] *= dice.between(1, 1.3)
        length, height = 0.75 * length, 2 * toes
    marks[lm.LEGS[0, 1:]] = knee, ankle, *(sole + toes * UP + share * length * way for share in (0.65, 1))
    _segment(dice, lofts, _THIGH, hip, knee, radii[:4], style)
    _segment(dice, lofts, _SHIN, knee, ankle + 0.5 * max(radii[-1] - height, 0) * UP, radii[3:], style)
    heel = 1.1 * radii[-1] if dice.chance(0.85) else max(length * dice.between(0.4, 0.9), radii[-1])
    shares, tall = np.array([-heel, 0, 0.45 * length, 0.85 * length, length]), 0.6 * height
    halves = np.array([0.7 * tall, tall, (tall + toes) / 2, toes, 0.7 * toes])
    centres = sole + np.outer(shares, way) + np.outer(halves, UP)
    widths = wide * np.array([0.6, 0.9, 1, 1, 0.6]) ** (1 - lofts.square)
    lofts.loft(_FOOT, centres, widths, halves, front=UP, along=way, square=max(lofts.square, 0.5))
