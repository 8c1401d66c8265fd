"""Clothes and wings, cut to fit a known character."""

import numpy as np
from numpy.random import Generator

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, UP, across, lengths, point_at, ramp
from autorig.maths.rotations import bone_axes, unit
from figures.armature import SIDES
from figures.tubes import AROUND, ROWS, clear_of, tube
from figures.variations.known import ARM, LEG, Known, all_on


def _draped(known: Known, levels: Floats, flare: float) -> Floats:
    """The rings of a garment that hangs round trunk and legs, at these falling levels."""
    body = known.vertices[known.mostly("Hips", *(side + bone for side in SIDES for bone in LEG))]
    body = body[body[:, 1] < levels[0] + 0.02]
    snug = np.array([clear_of(body, np.zeros(3), way, levels) for way in AROUND]).T + 0.003
    radii = np.maximum(snug, snug[0] + flare * (levels[0] - levels)[:, None])
    return radii[:, :, None] * AROUND + levels[:, None, None] * UP


def _with_hem(known: Known, vertices: Floats, faces: Ints) -> Known:
    """Below the hips it follows mostly the nearer thigh, and below the knees the shin as much."""
    (x, y, _), hips, knees = vertices.T[:, :, None], known.joint("LeftUpLeg")[1], known.joint("LeftLeg")[1]
    legs, shin = 0.85 * ramp(y, hips + 0.03, hips - 0.1), 0.5 * ramp(y, knees + 0.04, knees - 0.04)
    parts = (1 - legs) * all_on("Hips")
    for side, sign in SIDES.items():
        leg = (1 - shin) * all_on(side + "UpLeg") + shin * all_on(side + "Leg")
        parts += legs * ramp(sign * x, -0.05, 0.05) * leg
    return known.wearing(vertices, faces, parts)


def _skirt_rings(known: Known, random: Generator) -> Floats:
    """Flared, from the waist to somewhere between the thigh and the shin."""
    hips, shoulders = known.joint("LeftUpLeg")[1], known.joint("LeftArm")[1]
    levels = np.linspace(hips + 0.3 * (shoulders - hips), hips * random.uniform(0.35, 0.8), ROWS)
    return _draped(known, levels, random.uniform(0.1, 0.55))


def skirt(known: Known, random: Generator) -> Known:
    """One sheet, or with a lining."""
    rings = _skirt_rings(known, random)
    lined = np.vstack([rings, rings[::-1] - 0.004 * AROUND])
    return _with_hem(known, *tube(lined if random.random() < 0.5 else rings))


def closed_skirt(known: Known, random: Generator) -> Known:
    """Shut underneath, with the hidden faces of the body deleted, as in games."""
    rings = _skirt_rings(known, random)
    heights = known.vertices[:, 1]
    covered = (heights > rings[-1, 0, 1] + 0.02) & (heights < rings[0, 0, 1] - 0.02)
    covered &= ~known.mostly(*(side + bone for side in SIDES for bone in ARM), "Head")
    bare = known.keeping(~covered[known.faces].all(axis=1))
    return _with_hem(bare, *tube(np.vstack([rings, rings[-1:] * (0.01, 1, 0.01)])))


def coat(known: Known, random: Generator) -> Known:
    """Open at the front, from the chest to about the knees."""
    hips, shoulders = known.joint("LeftUpLeg")[1], known.joint("LeftArm")[1]
    levels = np.linspace(hips + 0.7 * (shoulders - hips), hips * random.uniform(0.3, 0.65), ROWS)
    rings = _draped(known, levels, random.uniform(0.05, 0.2))
    gap = random.integers(2, 6)
    return _with_hem(known, *tube(rings[:, gap : 1 - gap], closed=False))


def jacket(known: Known, random: Generator) -> Known:
    """Open at the front, with a high collar or a hood. It replaces the skin that it covers."""
    (x, y, z), (_, neck, nape) = known.vertices.T, known.joint("Head")
    covered = (y > known.joint("LeftUpLeg")[1]) & (y < (neck + 0.01 if random.random() < 0.5 else 1.1))
    covered &= ~known.mostly("LeftHand", "RightHand") & ~(
        (np.abs(x) < 0.035) & (z > nape - 0.02) & (y < 0.98)
    )
    worn = covered[known.faces].all(axis=1)
    cloth = known.keeping(worn)
    shifted = cloth.vertices + np.array([0, 0.002, -0.002])
    return known.keeping(~worn).wearing(shifted, cloth.faces, cloth.parts)


def cape(known: Known, random: Generator) -> Known:
    """Round the back and sides, from a standing collar to the knees."""
    shoulder, neck, hem = known.joint("LeftArm"), known.joint("Head")[1], random.uniform(0.15, 0.35)
    levels = np.linspace(neck + 0.03, known.joint("LeftLeg")[1], 2 * ROWS)
    widths = np.interp(levels, [0, shoulder[1] + 0.04, neck], [hem, shoulder[0] + 0.03, 0.06])
    back = shoulder[2] - clear_of(known.vertices[known.mostly("Hips")], shoulder * FRONT, -FRONT, levels)
    rings = widths[:, None, None] * AROUND * (1, 0, 0.6) + levels[:, None, None] * UP
    rings[..., 2] += (back + 0.6 * widths - 0.015 - 0.1 * (levels[0] - levels))[:, None]
    return known.wearing(*tube(rings[:, AROUND[:, 2] < 0.01], closed=False), all_on("Hips"))


def wings(known: Known, random: Generator) -> Known:
    """Fleshy, from between the shoulder blades, and about as long as the arms."""
    root = known.joint("LeftArm") * (0.3, 1, 1) - (0, 0.04, 0.05)
    span, sweep, rise = random.uniform((0.25, 0.05, 0), (0.6, 0.5, 0.5))
    along = np.linspace(0, 1, ROWS)
    chords = np.interp(along, [0, 0.4, 1], [0.03, 0.13, 0.01])
    for sign in SIDES.values():
        path = root * (sign, 1, 1) + span * np.outer(along, (sign, rise, -sweep))
        rings = (
            path[:, None]
            + np.multiply.outer(chords, np.outer(AROUND[::4, 0] - 0.6, UP))
            + 0.012 * AROUND[::4] * FRONT
        )
        known = known.wearing(*tube(rings), all_on("Hips"))
    return known


def wide_sleeves(known: Known, random: Generator, hang: float = 0.0) -> Known:
    """Bells that widen and sag towards the wrist.  hang: how much farther they come down."""
    bell, along = random.uniform(0.015, 0.04), np.linspace(0.25, 1, ROWS)
    for side in SIDES:
        shoulder, elbow, wrist = (known.joint(side + bone) for bone in ARM)
        axis = unit(wrist - elbow)
        snug = np.quantile(lengths(across(known.vertices[known.mostly(side + "ForeArm")] - elbow, axis)), 0.9)
        path = point_at(np.array([shoulder, elbow, wrist]), along, np.array([0, 0.5, 1]))
        ring = AROUND[::2] @ bone_axes(axis, FRONT).T
        widening = bell * ramp(along, 0.4, 1)[:, None, None]
        rings = path[:, None] + (snug + 0.005 + widening) * ring - 0.8 * widening * across(UP, axis)
        rings -= hang * ramp(along, 0.25, 0.7)[:, None, None] * np.outer(np.maximum(-ring[:, 1], 0), UP)
        lower = np.repeat(ramp(along, 0.42, 0.58), len(ring))[:, None]
        known = known.wearing(
            *tube(rings), (1 - lower) * all_on(side + "Arm") + lower * all_on(side + "ForeArm")
        )
    return known


def hanging_sleeves(known: Known, random: Generator) -> Known:
    """As on a kimono."""
    return wide_sleeves(known, random, random.uniform(0.1, 0.25))
