"""The flesh on an armature: smooth anatomy, or one box for each bone."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.rotations import unit
from figures.armature import FINGERS, PALM_WIDTH, SIDES, SPINE, Armature
from figures.fields import Shape, X, Y, Z


def ellipsoid(owner: str, centre: Floats, radii: Floats, blend: float = 0.0, *, cut: bool = False) -> Shape:
    x, y, z = radii
    return Shape(owner, centre, centre, (y, y), (x / y, z / y), blend, cut=cut)


def smooth_body(armature: Armature) -> list[Shape]:
    shapes = [*_trunk(armature), *_head(armature)]
    for part in (_leg, _foot, _arm, hand):
        for side in SIDES:
            shapes += part(armature, side)
    return shapes


def boxes(armature: Armature) -> list[Shape]:
    """One box a bone, trunk first, without the hands."""
    joints, tips, bulk = armature.joints, armature.tips, armature.bulk

    def box(bone: str, start: Floats, end: Floats, wide: float, deep: float) -> Shape:
        return Shape(bone, start, end, (wide, wide), (1, deep / wide), box=True)

    chest, pelvis = armature.shoulder_width - 0.018 * bulk, armature.hip_width + 0.03 * bulk
    levels = pairwise(armature.trunk(level) for level in (-0.04, 0.28, 0.48, 0.68, 1))
    widths = (pelvis, 0.85 * pelvis, 0.92 * chest, chest)
    shapes = [box(b, *ends, w, 0.052 * bulk) for b, ends, w in zip(SPINE[:4], levels, widths, strict=True)]
    wide, _, deep = 0.9 * armature.skull_radii
    shapes.append(box("Head", (armature.chin + 0.015) * Y, Y, wide, deep))
    nose = (armature.chin + 0.4 * armature.build.head) * Y + deep * Z
    shapes.append(box("Head", nose, nose + 0.15 * armature.build.head * Y, 0.2 * wide, 0.25 * deep))
    shapes.append(box("Neck", joints["Neck"] - 0.01 * Y, joints["Head"], 0.025 * bulk, 0.025 * bulk))
    for side in SIDES:
        for bone, radius in {"Arm": 0.027, "ForeArm": 0.022, "UpLeg": 0.037, "Leg": 0.029}.items():
            start, end = joints[side + bone], tips[side + bone]
            start = start - 0.7 * radius * bulk * unit(end - start) * (bone != "ForeArm")
            shapes.append(box(side + bone, start, end, radius * bulk, radius * bulk))
        ankle = joints[side + "Foot"]
        sole = ankle * [1, 0, 1] + 0.04 * bulk**0.5 * Z
        shapes.append(box(side + "Foot", sole, sole + ankle[1] * Y, 0.03 * bulk, 0.072 * bulk**0.5))
    return shapes


def _trunk(armature: Armature) -> Iterator[Shape]:
    at, bulk = armature.trunk, armature.bulk
    tall = armature.collar - armature.hip
    pelvis, chest = armature.hip_width + 0.036 * bulk, 0.86 * armature.shoulder_width
    waist = (0.42 + 0.05 * armature.toon) * (pelvis + chest)
    yield ellipsoid("Hips", at(0.07), np.array([pelvis, 0.21 * tall, 0.055 * bulk]))
    yield ellipsoid("Spine", at(0.33, z=0.005), np.array([waist, 0.24 * tall, 0.05 * bulk]), 0.025)
    yield ellipsoid("Spine1", at(0.57, z=0.004), np.array([0.9 * chest, 0.23 * tall, 0.056 * bulk]), 0.025)
    yield ellipsoid("Spine2", at(0.76, z=-0.003), np.array([chest, 0.22 * tall, 0.058 * bulk]), 0.02)
    neck = armature.joints["Neck"]
    yield Shape("Neck", neck, armature.joints["Head"], (0.029 * bulk, 0.027 * bulk), blend=0.012)
    for side, sign in SIDES.items():
        buttock = at(0, sign * 0.75 * armature.hip_width, -0.023)
        yield ellipsoid("Hips", buttock, bulk * np.array([0.042, 0.046, 0.042]), 0.012)
        breast = at(0.74, sign * 0.42 * chest, 0.03 - 0.012 * armature.toon)
        yield ellipsoid("Spine2", breast, np.array([0.48 * chest, 0.11 * tall, 0.027 * bulk]), 0.012)
        start, end = neck + bulk * (0.02 * sign * X - 0.016 * Y), armature.joints[side + "Arm"]
        yield Shape(side + "Shoulder", start, end, (0.024 * bulk, 0.017 * bulk), (1, 1.15), 0.016)


def _head(armature: Armature) -> Iterator[Shape]:
    size, skull, radii = armature.build.head, armature.skull, armature.skull_radii
    small = 0.135 * (size / 0.135) ** 0.6  # a toon's nose and ears grow less than its skull
    yield ellipsoid("Head", skull, radii, 0.008)
    toon = armature.toon
    jaw = skull + size * np.array([0, -0.25 + 0.03 * toon, 0.1 - 0.05 * toon])
    yield ellipsoid(
        "Head", jaw, radii * (np.array([0.8, 0.78, 0.72]) + toon * np.array([0.2, 0.06, 0.16])), 0.08 * size
    )
    face = skull + radii * [0, -0.25 - 0.15 * toon, 0.95]
    tip = face + small * np.array([0, -0.13 + 0.1 * toon, 0.055])
    for sign in SIDES.values():
        eye = skull + radii * [0.4 * sign, -0.16, 1.0]
        yield ellipsoid("Head", eye, size * np.array([0.085, 0.05, 0.05]), 0.08 * size, cut=True)
        if toon > 0.5:
            yield ellipsoid("Head", eye - 0.055 * size * Z, size * np.array([0.06, 0.085, 0.045]))
        ear = skull + radii * [(0.98 + 0.06 * toon) * sign, -0.3, -0.02]
        yield ellipsoid("Head", ear, small * np.array([0.055, 0.12, 0.075]), 0.03 * size)
    yield Shape("Head", face, tip, (0.035 * small, 0.058 * small), blend=0.05 * small)


def _limb(
    armature: Armature, bone: str, profile: list[tuple[float, float, float]], bulk: float, blend: float
) -> Iterator[Shape]:
    """profile: (share of the bone's length, radius, shift forwards). `blend` joins its first piece on."""
    start, end = armature.joints[bone], armature.tips[bone]
    along, radii, shifts = np.array(profile).T
    radii += 0.7 * armature.toon * (np.linspace(radii[0], 1.15 * radii[-1], len(radii)) - radii)
    centres = start + np.outer(along, end - start) + np.outer(shifts, bulk * (1 - armature.toon) * Z)
    rings = zip(centres, radii * bulk, strict=True)
    for index, ((a, first), (b, second)) in enumerate(pairwise(rings)):
        yield Shape(bone, a, b, (first, second), blend=0.001 if index else blend)


def _leg(armature: Armature, side: str) -> Iterator[Shape]:
    thigh = [(0, 0.04, 0), (0.22, 0.045, 0.003), (0.6, 0.039, 0.003), (0.92, 0.029, 0.001), (1, 0.029, 0.001)]
    shin = [(0, 0.028, 0), (0.1, 0.028, -0.002), (0.3, 0.032, -0.007), (0.45, 0.029, -0.006)]
    shin += [(0.75, 0.02, -0.002), (0.92, 0.017, 0), (1, 0.018, 0)]
    yield from _limb(armature, side + "UpLeg", thigh, armature.bulk, 0.008)
    yield from _limb(armature, side + "Leg", shin, armature.bulk, 0.001)


def _foot(armature: Armature, side: str) -> Iterator[Shape]:
    foot, toe, size = side + "Foot", side + "ToeBase", armature.bulk**0.5
    ankle, ball, tip = armature.joints[foot], armature.joints[toe], armature.tips[toe]
    heel = ankle * [1, 0, 1] + size * (0.017 * Y - 0.012 * Z)
    wide = armature.bulk**0.5
    yield Shape(foot, heel, ball, (0.019 * size, 0.014), (1.15 * wide, 1), 0.014, front=Y)
    yield Shape(foot, ankle - 0.008 * Y, ball, (0.017 * size, 0.012), (1.25 * wide, 1), 0.012, front=Y)
    if not armature.build.toes:
        yield Shape(toe, ball, tip - 0.011 * Z, (0.013, 0.011), (2.1 * wide, 1), 0.008, front=Y)
    for place in np.arange(armature.build.toes) - (armature.build.toes - 1) / 2:
        end = tip + 0.027 * place * X + 0.012 * (1 - abs(place)) * Z
        yield Shape(toe, ball + 0.01 * place * X, end, (0.011, 0.009), blend=0.003, front=Y)
    yield Shape(foot, ankle * [1, 0, 1] - 0.02 * Y, ankle * [1, 0, 1], (0.1, 0.1), (1, 2), box=True, cut=True)


def _arm(armature: Armature, side: str) -> Iterator[Shape]:
    bulk = armature.bulk * (1 + 0.2 * armature.build.lopsided * (side == "Right"))
    upper = [(0.04, 0.027, 0), (0.2, 0.029, 0), (0.38, 0.026, 0), (0.6, 0.026, 0.001), (1, 0.02, 0)]
    lower = [(0, 0.02, 0), (0.25, 0.023, 0), (0.75, 0.0155, 0), (0.97, 0.013, 0)]
    yield from _limb(armature, side + "Arm", upper, bulk, 0.012)
    yield from _limb(armature, side + "ForeArm", lower, bulk, 0.001)


def hand(armature: Armature, side: str) -> Iterator[Shape]:
    own, bone, fingers = armature.hands[side], side + "Hand", FINGERS[armature.build.hands]
    size, palm = own.length, own.axes[2]
    if not fingers:
        yield ellipsoid(bone, own.at(0.27), np.full(3, 0.3 * size), 0.004)
        return
    radius = size * min(0.5 * PALM_WIDTH / len(fingers), 0.085)
    squash = (size * 0.5 * PALM_WIDTH / len(fingers) / radius, 1)
    yield Shape(bone, own.at(0.03), own.at(0.25), (0.095 * size, 0.09 * size), (1.5, 1), 0.006, palm)
    for place in (-1, 0, 1):
        start, end = own.at(0.16, 0.09 * place), own.at(0.49 + 0.02 * place, 0.15 * place)
        yield Shape(bone, start, end, (0.075 * size, 0.06 * size), (1.15, 1), 0.04 * size, palm)
    digits = {"Thumb": (size * np.array([0.09, 0.068, 0.062, 0.053]), (1, 1))}
    slim = np.interp(armature.build.finger_spread, [0, 8], [1, 0.84 if len(fingers) > 1 else 1])
    digits |= dict.fromkeys(fingers, (slim * radius * np.array([1.05, 1.02, 0.97, 0.9]), squash))
    for digit, (radii, flat) in digits.items():
        for n in (1, 2, 3):
            name = f"{bone}{digit}{n}"
            start, end = armature.joints[name], armature.tips[name]
            end = end - radii[3] * unit(end - start) * (n == 3)
            blend = 0.05 * size * (name == bone + "Thumb1")
            yield Shape(name, start, end, (radii[n - 1], radii[n]), flat, blend, palm)
