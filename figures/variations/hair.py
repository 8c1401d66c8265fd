"""Hair and a hat, cut to fit a known character."""

from dataclasses import replace

import numpy as np
import trimesh
from numpy.random import Generator

from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, LEFT, UP, bounds, ramp, smooth
from autorig.maths.rotations import bone_axes
from figures.armature import SIDES
from figures.tubes import AROUND, ROWS, clear_of, tube
from figures.variations.known import Known, all_on


def _with_strand(known: Known, path: Floats, width: float, facing: Floats) -> Known:
    """A flat lock that tapers to both ends."""
    path = smooth(path, 1)
    axes = bone_axes(np.gradient(path, axis=0), facing)
    taper = np.interp(np.linspace(0, 1, len(path)), [0, 0.2, 0.75, 1], [0.2, 1, 1, 0.05])
    ring = width * np.array([[1, 0, 0], [0, 0, 0.4], [-1, 0, 0], [0, 0, -0.4]])
    rings = path[:, None] + taper[:, None, None] * (ring @ axes.transpose(0, 2, 1))
    return known.wearing(*tube(rings), all_on("Head"))


def _skull(known: Known) -> tuple[Floats, Floats]:
    """Its middle and its radii."""
    low, high = bounds(known.vertices[known.mostly("Head") & (known.vertices[:, 1] > known.joint("Head")[1])])
    return (low + high) / 2, (high - low) / 2


def long_hair(known: Known, random: Generator) -> Known:
    """Strands down the back, and a few in front of the shoulders."""
    (middle, radii), trunk = _skull(known), known.vertices[known.mostly("Hips", "LeftArm", "RightArm")]
    hips, shoulders = known.joint("LeftUpLeg")[1], known.joint("LeftArm")[1]
    end, flare = hips + random.uniform(-0.3, 0.5) * (shoulders - hips), random.uniform(0.05, 0.3)
    for bearing in np.radians([-50, -38, 38, 50, *np.linspace(95, 265, 16)]):
        outwards, behind = np.sin(bearing) * LEFT + np.cos(bearing) * FRONT, np.cos(bearing) < 0.2
        arc = np.linspace(0.15, np.pi / 2, 5)[:, None]
        scalp = middle + (radii + 0.008) * (np.sin(arc) * outwards + np.cos(arc) * UP)
        bottom = (end if behind else 0.6 * shoulders + 0.4 * hips) + random.uniform(-0.02, 0.02)
        levels, way = np.linspace(middle[1], bottom, ROWS)[1:], -FRONT if behind else FRONT
        fall = scalp[-1] + np.outer(middle[1] - levels, behind * flare * outwards - UP)
        for row, level in enumerate(levels):
            clear = clear_of(trunk, fall[row], way, np.array([level]))[0]
            fall[row:] += way * (clear + 0.006 * (clear > 0))
        known = _with_strand(known, np.vstack([scalp, fall]), 0.3 * radii[0], outwards)
    return known


def wig(known: Known, random: Generator) -> Known:
    """Long hair as one shell that fans out, over a face that has no skull behind it."""
    middle, radii = _skull(known)
    skull = known.mostly("Head") & (
        (known.vertices[:, 2] < middle[2]) | (known.vertices[:, 1] > middle[1] + radii[1] / 2)
    )
    haired, first = long_hair(known, random), len(known.vertices)
    vertices = haired.vertices.copy()
    _, y, z = vertices[first:].T
    vertices[first:, 0] *= 1 + random.uniform(0, 3) * np.maximum(middle[1] - y, 0) * (z < middle[2])
    vertices[first :: 4 * (ROWS + 4)] = middle + (radii[1] + 0.008) * UP
    bare = np.append(skull, np.zeros(len(vertices) - first, bool))
    return replace(haired, vertices=vertices).keeping(~bare[haired.faces].all(axis=1))


def twin_tails(known: Known, random: Generator) -> Known:
    """Two bunches of strands that arch away from the head, and hang behind the arms."""
    middle, radii = _skull(known)
    end = known.joint("LeftUpLeg")[1] * random.uniform(0.5, 1.2)
    out, thick, back = random.uniform(0.05, 0.16), random.uniform(0.012, 0.03), random.uniform(0.03, 0.07)
    for sign in SIDES.values():
        tie, along = middle + radii * (0.8 * sign, 0.55, -0.4), np.linspace(0, 1, ROWS)
        path = tie + np.outer(out * (1 - np.exp(-5 * along)), sign * LEFT)
        path[:, 1] = np.interp(along, [0, 0.1, 1], [tie[1], tie[1] + 0.01, end])
        path[:, 2] += (min(known.joint("LeftArm")[2] - back - thick, tie[2]) - tie[2]) * ramp(along, 0, 0.3)
        for outwards in AROUND[::7]:
            strand = path + np.outer(thick * np.sin(np.pi * along) ** 2, outwards)
            known = _with_strand(known, strand, 0.012 + thick / 2, outwards)
    return known


def braids(known: Known, random: Generator) -> Known:
    """Two chains of separate knots, from behind the ears down the chest or the back."""
    (middle, radii), trunk = _skull(known), known.vertices[known.mostly("Hips", "LeftArm", "RightArm")]
    way, size = random.choice([-1, 1]) * FRONT, random.uniform(0.014, 0.024)
    end = known.joint("LeftUpLeg")[1] * random.uniform(0.9, 1.25)
    for sign in SIDES.values():
        root = middle + radii * (0.85 * sign, 0, -0.3)
        levels = np.arange(root[1], end, -1.5 * size)
        clear = clear_of(trunk, root, way, levels)
        offsets = smooth(clear + size * (clear > 0), 2)
        for level, offset in zip(levels, offsets, strict=True):
            knot = trimesh.creation.icosphere(1, size).apply_translation(
                root + (level - root[1]) * UP + offset * way
            )
            known = known.wearing(knot.vertices, knot.faces, all_on("Head"))
    return known


def tall_hat(known: Known, random: Generator) -> Known:
    middle, radii = _skull(known)
    brim, peak = radii[0] + random.uniform(0.02, 0.1), random.uniform(0.12, 0.22)
    profile = np.array([[brim, -0.01], [1.15 * radii.max(), 0], [0.5 * radii[0], peak / 2], [0.002, peak]])
    rings = middle + (0.5 * radii[1] + profile[:, 1, None, None]) * UP + profile[:, :1, None] * AROUND
    return known.wearing(*tube(rings), all_on("Head"))
