"""New bodies from old: other proportions, and other bodies' heads and limbs."""

from dataclasses import replace

import numpy as np

from autorig.maths.geometry import arc_lengths, distance
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from figures.crowd.body import BONES, CHEST, Body
from figures.crowd.lofts import Dice


def reshaped(body: Body, dice: Dice, amount: float) -> Body:
    """amount: about the spread of each proportion, as a log ratio."""
    linear = np.tile(np.eye(3), (BONES, 1, 1))
    bulk, along = dice.about(amount), 1 if body.kind == "biped" else 2
    for bone in (lm.TRUNK_PART, CHEST):
        scales = bulk * dice.about(0.6 * amount, 3)
        scales[along] = dice.about(0.6 * amount)
        linear[bone] = np.diag(scales)
    linear[lm.HEAD_PART] = np.diag(dice.about(1.4 * amount) * dice.about(0.4 * amount, 3))
    linear[lm.TAIL_PART] = np.diag(dice.about(1.5 * amount) * dice.about(amount, 3))
    longer = dice.about(amount)
    for limbs, parts in ((lm.ARMS, lm.ARM_PARTS), (lm.LEGS, lm.LEG_PARTS)):
        length = longer * dice.about(amount * (0.7 if body.kind == "biped" else 0.1))
        girth = bulk**0.7 * dice.about(amount)
        for k in range(3):
            long, thick = length * dice.about(0.25 * amount), girth * dice.about(0.6 * amount)
            for side in range(2):
                way = unit(body.marks[limbs[side, k + 1]] - body.marks[limbs[side, k]])
                whole = k == 2 and body.kind == "biped"  # a hand or a foot
                linear[parts[side, k]] = thick * np.eye(3) + (not whole) * (long - thick) * np.outer(way, way)
    return body.moved(linear).stood()


def grafted(body: Body, donor: Body, dice: Dice) -> Body:
    """With the donor's head, arms or legs in place of its own."""
    head = (np.array([[lm.HEAD, lm.CROWN]]), np.array([[lm.HEAD_PART]]))
    limbs, parts = dice.pick(
        [head, (lm.ARMS, lm.ARM_PARTS), (lm.LEGS, lm.LEG_PARTS)], (2, *[body.kind == "biped"] * 2)
    )
    marks, known = body.marks.copy(), body.known.copy()
    grown = body.keeping(~np.isin(body.parts, parts)[body.faces].all(axis=1))
    own, other = (arc_lengths(b.marks[limbs[0, :3]])[-1] for b in (body, donor))
    scale = (own / other) ** dice.between(0.6, 1)
    for limb, part in zip(limbs, parts, strict=True):
        piece = donor.keeping(np.isin(donor.parts, part)[donor.faces].any(axis=1))
        if distance(*donor.marks[limb[:2]]) < 1e-3 or not len(piece.faces):
            return body
        shift = marks[limb[0]] - scale * donor.marks[limb[0]]
        grown = grown.adding(scale * piece.vertices + shift, piece.faces, piece.weights)
        marks[limb], known[limb] = scale * donor.marks[limb] + shift, donor.known[limb]
    return replace(grown, marks=marks, known=known).stood()


def rippled(body: Body, dice: Dice, amount: float) -> Body:
    """Lopsided and lumpy, as a generated mesh is."""
    waves = dice.normal(0, 1, (3, 8)) * np.repeat([4, 16], 4)
    phases, shifts = dice.between(0, 7, 8), dice.normal(0, amount, (8, 3)) * np.repeat([1, 0.3], 4)[:, None]
    return body.warped(lambda points: points + np.sin(points @ waves + phases) @ shifts)
