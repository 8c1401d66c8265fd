"""What a body wears or grows, cut to its measure in the rest pose."""

from dataclasses import replace

import numpy as np

from autorig.maths.geometry import FRONT, LEFT, UP, distance, ramp
from autorig.model import landmarks as lm
from figures.crowd.body import BONES, CHEST, PIVOTS, Body
from figures.crowd.lofts import Dice, Lofts
from figures.crowd.quadrupeds import tail

_HEAD = lm.HEAD_PART


def dressed(body: Body, dice: Dice, lavish: float) -> Body:
    """lavish: a factor on the chance of each thing."""
    lofts, marks, known = Lofts(dice.pick((0, 0, 0.5))), body.marks.copy(), body.known.copy()
    for make, chance in _WARDROBES[body.kind].items():
        if dice.chance(lavish * chance):
            make(body, dice, lofts)
    if body.kind == "biped" and not known[lm.TAIL[0]] and dice.chance(0.16 * lavish):
        _, back, _ = _trunk_at(body, marks[lm.PELVIS, 1] + 0.02)
        thick = dice.chance(0.35) * dice.between(0.04, 0.1)
        root = np.array([0, marks[lm.PELVIS, 1], back + 0.01 + thick / 2])
        marks[lm.TAIL], known[lm.TAIL] = tail(dice, lofts, root, 0.55, thick), True
    return lofts.on(replace(body, marks=marks, known=known))


def _trunk_at(body: Body, level: float) -> tuple[float, float, float]:
    """The trunk's half width, back and front near a height."""
    own = body.vertices[np.isin(body.parts, [lm.TRUNK_PART, *lm.LEG_PARTS[:, 0]])]
    gaps = np.abs(own[:, 1] - level)
    x, _, z = own[gaps < gaps.min() + 0.05].T
    return min(np.abs(x).max(), 0.3), max(z.min(), -0.25), min(z.max(), 0.3)


def _skull(body: Body):
    middle, half = body.box(_HEAD)
    half = np.minimum(half, 0.65 * distance(*body.marks[[lm.HEAD, lm.CROWN]]))
    on_axis = (body.marks[lm.HEAD] + body.marks[lm.CROWN]) / 2
    return (on_axis if body.kind == "quadruped" else on_axis * (1, 1, 0) + middle * FRONT), half


def _hat(body, dice, lofts) -> None:
    middle, half = _skull(body)
    band, radius = middle + half[1] * dice.between(0.2, 0.7) * UP, half[[0, 2]].max()
    if dice.chance(0.65):
        brim = radius + dice.scale(0.02, 0.2)
        lofts.blob(_HEAD, band, (brim, dice.between(0.005, 0.025), brim), along=dice.direction(UP, 0.1))
    top = band + dice.scale(0.05, 0.3) * dice.direction(UP - 0.1 * FRONT, 0.12)
    lofts.limb(
        _HEAD, band, top, [radius * dice.between(0.8, 1.15), radius * dice.between(0.1, 1.2)], ends=0.4
    )


def _helmet(body, dice, lofts) -> None:
    middle, half = _skull(body)
    radii = half * dice.between(1.05, 1.5) * dice.about(0.1, 3)
    lofts.blob(
        _HEAD, middle + half * (0, dice.between(-0.1, 0.35), -0.2), radii, square=dice.pick((0, 0, 0.5))
    )


def _horns(body, dice, lofts) -> None:
    """Or ears, aerials, tusks or buns."""
    middle, half = _skull(body)
    middle = middle - 0.5 * half * FRONT * (body.kind == "quadruped")
    first, out = len(lofts), dice.direction((0.7, 0.7, -0.1), 0.35)
    out[0], size = abs(out[0]), half.mean() ** 0.5
    length, radius = size * dice.scale(0.12, 0.9), size * dice.scale(0.03, 0.16)
    radii = radius * np.array(dice.pick([(1, 0.8, 0.5, 0.15), (0.6, 1, 1, 0.5), (0.3, 0.3, 0.3, 0.5)]))
    flat = dice.pick((1, 0.4))
    points = lofts.strand(_HEAD, middle + 0.8 * half * out, out, dice.normal(0, 0.9, 3), length, radii, flat)
    for point in points[1:] if dice.chance(0.15) else ():
        lofts.limb(_HEAD, point, point + 0.4 * length * dice.direction(UP, 0.6), [0.012, 0.006])
    lofts.mirror(first)


def _flaps(body, dice, lofts) -> None:
    """Wide or hanging ears."""
    middle, half = _skull(body)
    first, size = len(lofts), half.mean() * dice.between(0.4, 1.3)
    place = middle + half * (1, 0, -0.5) + size * np.array([0.3, dice.between(-0.8, 0.2), 0])
    radii = (size * dice.between(0.4, 0.9), size, 0.012)
    lofts.blob(_HEAD, place, radii, front=dice.direction(LEFT + 0.7 * FRONT, 0.4))
    lofts.mirror(first)


def _hair(body, dice, lofts) -> None:
    middle, half = _skull(body)
    collar, hips = body.marks[[lm.COLLAR, lm.PELVIS], 1]
    end = dice.between(0.7 * hips, collar + 0.02) if dice.chance(0.6) else collar + dice.normal(0, 0.03)
    behind = min(_trunk_at(body, (collar + max(end, hips)) / 2)[1], middle[2] - 0.6 * half[2])
    lofts.blob(_HEAD, middle + half * (0, 0.15, -0.15), half * dice.between(1.02, 1.2))
    style, first = dice.pick(("fall", "tail", "twin tails", "locks"), (4, 2, 2, 1.5)), len(lofts)
    if style == "fall":
        wide = half[0] * np.array([1, 1.1, dice.between(0.8, 1.6), dice.between(0.4, 2)])
        levels = np.linspace(middle[1], min(end, middle[1] - 0.05), 4)
        z = [middle[2] - 0.3 * half[2], behind + 0.02, behind, behind - dice.between(0, 0.05)]
        deep = half[2] * np.array([0.85, 0.7, 0.45, 0.25]) * dice.between(0.6, 1.1)
        lofts.loft(
            _HEAD,
            np.stack([np.zeros(4), levels, z], axis=1),
            wide,
            deep,
            along=UP,
            arc=dice.pick((np.pi, 1.9)),
        )
        return
    out = {"tail": (0, 0.4, -1), "twin tails": (1, 0.5, -0.4), "locks": (0.9, -0.3, 0.4)}[style]
    root, radius = middle + half * out * 0.9, dice.scale(0.012, 0.06)
    heading = np.array(out) * (1, 0, 1) * dice.between(0.2, 1.5) - 0.4 * UP
    radii = radius * np.array([0.6, 1, 1.1, 0.8, 0.3])
    lofts.strand(_HEAD, root, heading, -UP * dice.between(2, 7), max(root[1] - end, 0.1), radii)
    if style != "tail":
        lofts.mirror(first)


def _beard(body, dice, lofts) -> None:
    middle, half = _skull(body)
    chin = middle + half * (0, -0.7, 0.6)
    lofts.limb(
        _HEAD, chin, chin + dice.scale(0.03, 0.2) * (0.35 * FRONT - UP), [0.6 * half[0], 0.2 * half[0]], 0.7
    )


def _skirt(body, dice, lofts) -> None:
    """Or a gown, a robe or the tails of a coat."""
    hip, collar = body.marks[lm.PELVIS, 1], body.marks[lm.COLLAR, 1]
    waist = hip + (collar - hip) * dice.between(0.15, 0.7)
    hem = hip * dice.pick(
        (dice.between(0.5, 0.85), dice.between(0.15, 0.5), dice.between(0, 0.15)), (5, 3, 2)
    )
    (top, back, front), (wide, low_back, low_front) = _trunk_at(body, waist), _trunk_at(body, hip - 0.02)
    flare = (hip - hem + 0.08) * dice.between(0, 0.75) ** 1.5 * np.array([0, 0.15, 0.6, 1])
    widths = np.array([top, wide + 0.008, wide + 0.012, wide + 0.012]) + flare
    depths = np.array([front - back, *[low_front - low_back + 0.02] * 3]) / 2 + flare * dice.between(0.6, 1.1)
    levels = [waist, hip, (hip + hem) / 2, hem]
    centres = np.stack([np.zeros(4), levels, np.full(4, (back + front) / 2)], axis=1)
    follows = dice.between(0.55, 0.95)

    def weights(points):
        legs, left = follows * ramp(points[:, 1], hip, 0.7 * hip), ramp(points[:, 0], -0.6 * wide, 0.6 * wide)
        out = np.zeros((len(points), BONES))
        out[:, [lm.TRUNK_PART, *lm.LEG_PARTS[:, 0]]] = np.stack(
            [1 - legs, legs * left, legs * (1 - left)], axis=1
        )
        return out

    lofts.loft(weights, centres, widths, depths, along=UP, square=0, arc=dice.pick((np.pi, np.pi, 2.6, 2.1)))


def _cape(body, dice, lofts) -> None:
    collar, shoulder = body.marks[lm.COLLAR, 1], body.marks[lm.SHOULDER[0], 0]
    back, hem = -_trunk_at(body, 0.85 * collar)[1], collar * dice.between(0.05, 0.65)
    levels = [collar + dice.between(0.02, 0.08), collar - 0.03, (collar + hem) / 2, hem]
    wide = shoulder * np.array([0.6, 1.2, 1.3, 1.4]) * dice.between(1, 1.6) ** np.arange(4) ** 0.5
    deep = back + 0.015 + np.array([-0.02, 0, 0.5, 1]) * dice.between(0.01, 0.2)
    sway = np.array([0, 0, 0.4, 1]) * dice.normal(0, 0.1) * dice.chance(0.3)
    lofts.loft(
        CHEST,
        np.stack([sway, levels, np.zeros(4)], axis=1),
        wide,
        deep,
        along=UP,
        arc=round(dice.between(0.8, 1.9), 1),
    )


def _pack(body, dice, lofts) -> None:
    level = body.marks[lm.RIBS, 1] + dice.normal(0, 0.04)
    radii = np.array([0.09, 0.12, 0.055]) * dice.about(0.3) * dice.about(0.25, 3)
    place = np.array([0, level, _trunk_at(body, level)[1] - 0.8 * radii[2]])
    lofts.blob(CHEST, place, radii, square=dice.pick((0, 0.5, 1)))
    if dice.chance(0.4):
        first, start = len(lofts), place + radii * (0.6, 0.3, 0)
        lofts.limb(
            CHEST,
            start,
            start + dice.scale(0.08, 0.35) * dice.direction(UP, 0.4),
            [dice.scale(0.01, 0.05)] * 2,
        )
        lofts.mirror(first)


def _slung(body, dice, lofts) -> None:
    """A weapon across the back, or at the hip."""
    at_hip = dice.chance(0.5)
    level = body.marks[lm.PELVIS if at_hip else lm.RIBS, 1] + 0.03
    wide, back, _ = _trunk_at(body, level)
    side, length, radius = dice.pick((1, -1)), dice.between(0.2, 0.6), dice.scale(0.008, 0.03)
    place = np.array([side * (wide + radius), level, 0.03] if at_hip else [0, level, back - radius])
    way = (
        dice.direction((0.2 * side, -1, -0.6), 0.25) if at_hip else dice.direction((0.6 * side, -1, 0), 0.15)
    )
    start = place - way * length * (0.25 if at_hip else 0.6)
    lofts.limb(
        lm.TRUNK_PART if at_hip else CHEST, start, start + length * way, [radius] * 2, dice.between(0.5, 1)
    )


def _wings(body, dice, lofts) -> None:
    first, root = len(lofts), body.marks[lm.COLLAR] + 0.04 * LEFT
    if body.kind == "biped":
        root, face = root * (1, 0.95, 0) + _trunk_at(body, root[1])[1] * FRONT, FRONT
    else:
        root, face = root + 0.6 * body.box(lm.TRUNK_PART)[1][0] * UP - 0.05 * FRONT, UP
    way, span = dice.direction((1, 0.5, -0.5), 0.3), dice.scale(0.2, 0.9)
    chords = span * np.array([0.1, 0.25, 0.3, 0.2, 0.03]) * dice.about(0.3)
    trailing = -(UP if body.kind == "biped" else FRONT) * chords[:, None] * 0.6
    centres = root + np.outer(np.linspace(0, span, 5), way) + trailing
    lofts.loft(CHEST, centres, chords, dice.between(0.004, 0.02), front=dice.direction(face, 0.2))
    lofts.mirror(first)


def _pads(body, dice, lofts) -> None:
    first, size = len(lofts), dice.scale(0.04, 0.11)
    place = body.marks[lm.SHOULDER[0]] + size * np.array([dice.between(0, 0.6), dice.between(0.1, 0.6), 0])
    part = dice.pick((CHEST, lm.ARM_PARTS[0, 0]))
    lofts.blob(part, place, size * dice.about(0.25, 3) * (1, 0.75, 1), square=dice.pick((0, 0.5, 1)))
    if dice.chance(0.25):
        lofts.limb(part, place, place + 2 * size * dice.direction(UP + 0.5 * LEFT, 0.3), [0.4 * size, 0.005])
    if dice.chance(0.85):
        lofts.mirror(first)


def _sleeves(body, dice, lofts) -> None:
    """Or boots, gauntlets or baggy trousers: a tube round a stretch of a limb."""
    limb, parts = dice.pick([(lm.ARMS[0], lm.ARM_PARTS[0]), (lm.LEGS[0], lm.LEG_PARTS[0])])
    k, first = dice.pick((0, 1, 1)), len(lofts)
    start, end = body.marks[limb[k : k + 2]]
    radius = np.sort(body.box(parts[k])[1])[0] * dice.between(1.05, 1.5)
    radii = radius * np.array([dice.between(0.8, 1.2), dice.between(0.8, 1.7)])
    hangs = radii[1] * dice.between(0, 1.5) * (limb[0] == lm.SHOULDER[0] and k and dice.chance(0.3))
    centres = [start + dice.between(0, 0.4) * (end - start), end - hangs * UP]
    lofts.loft(parts[k], centres, radii + np.array([0, hangs]), radii, along=end - start)
    lofts.mirror(first)


def _studs(body, dice, lofts) -> None:
    """Pouches, plates, spikes and tufts."""
    first, spiky, size = len(lofts), dice.chance(0.3), dice.scale(0.015, 0.05)
    for vertex in dice.random.integers(len(body.vertices), size=dice.pick((2, 4, 8))):
        place, bone = body.vertices[vertex], int(body.weights[vertex].argmax())
        if spiky:
            out = dice.direction(8 * (place - body.marks[PIVOTS[bone]]), 0.5)
            lofts.limb(bone, place, place + 3 * size * out, [0.6 * size, 0.004])
        else:
            lofts.blob(bone, place, size * dice.about(0.4, 3), square=dice.pick((0, 1)))
    if dice.chance(0.7):
        lofts.mirror(first)


def _crest(body, dice, lofts) -> None:
    """Plates along the back, a saddle, or a mane."""
    own = body.vertices[body.parts == lm.TRUNK_PART]
    size, count = dice.scale(0.03, 0.14), dice.pick((1, 3, 7))
    for z in dice.between(own[:, 2].min(), own[:, 2].max(), count):
        top = own[(own[:, 1] - 3 * np.abs(own[:, 2] - z)).argmax()] * (0, 1, 1)
        wide = 0.01 if count > 1 else body.box(lm.TRUNK_PART)[1][0] * dice.between(0.7, 1.3)
        lofts.blob(int(CHEST * (z > body.marks[lm.WAIST, 2])), top, (wide, size, max(0.6 * size, wide)))


_WARDROBES = {
    "biped": {
        **{_hat: 0.14, _helmet: 0.14, _horns: 0.28, _flaps: 0.06, _hair: 0.25, _beard: 0.06, _skirt: 0.3},
        **{_cape: 0.11, _pack: 0.14, _slung: 0.13, _wings: 0.05, _pads: 0.2, _sleeves: 0.35, _studs: 0.35},
    },
    "quadruped": {_horns: 0.85, _flaps: 0.22, _helmet: 0.06, _wings: 0.07, _crest: 0.2, _studs: 0.15},
}
