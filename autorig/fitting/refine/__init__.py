"""Move landmarks from the skeleton's curves to where the body bends."""

import numpy as np

from autorig.fitting.match import Match
from autorig.fitting.refine.arms import refine_arm
from autorig.fitting.refine.guess import guess_arm, guess_leg
from autorig.fitting.refine.legs import refine_leg
from autorig.fitting.refine.trunk import refine_trunk
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, MIRROR, across, distance, lengths
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.voxels.grid import Volume

_PRE_BEND = 0.012  # of a limb's length, or nearly 3 degrees: enough to tell an IK solver which way to fold
_MIRRORED = 0.85  # share of a limb whose mirror image is also flesh
_MIRRORED_PINS = 0.002  # of the height
_FARTHEST_TWINS = 0.1  # of the height, between a socket and its twin's image
_LADEN = 1.3  # how much thicker a shield or a weapon makes the lower half of a limb


def refine(
    volume: Volume, found: Match, crotch: float, snapped: Floats, held: Floats
) -> tuple[Floats, tuple[float, float]]:
    """Arms first, since their height gives the body's proportions; then legs; then the spine between.

    Returns the landmarks, and the share of each arm that is clear of the trunk.
    """
    marks, free, bulks = snapped.copy(), [0.0, 0.0], [0.0, 0.0]
    for side, (arm, pins) in enumerate(zip(found.arms, held[lm.ARMS], strict=True)):
        if arm:
            refined = refine_arm(volume, arm.points, found.necks, lm.SIGNS[side], pins)
            marks[lm.ARMS[side]], free[side], bulks[side] = refined.marks, refined.free, refined.bulk
        else:
            marks[lm.ARMS[side]] = guess_arm(volume, found, crotch, lm.SIGNS[side], pins)
    shoulder = (marks + lm.mirrored(marks))[lm.SHOULDER[0]] / 2
    for side, (leg, pins) in enumerate(zip(found.legs, held[lm.LEGS], strict=True)):
        marks[lm.LEGS[side]] = (
            refine_leg(volume, leg.points, crotch, shoulder, pins)
            if leg
            else guess_leg(snapped[lm.LEGS[side]], pins)
        )

    mirrored = _mirror(volume, marks, lm.ARMS, held, bulks), _mirror(volume, marks, lm.LEGS, held, [0, 0])
    marks[lm.SPINE] = refine_trunk(volume, marks, held[lm.SPINE])
    if all(mirrored) and not np.abs(held[lm.SPINE, 0]).any(where=lm.known(held[lm.SPINE])):
        marks[lm.SPINE, 0] = 0
    for side in range(2):
        marks[lm.ELBOW[side]] = _pre_bent(marks[lm.ARMS[side, :3]], -FRONT)
        marks[lm.KNEE[side]] = _pre_bent(marks[lm.LEGS[side, :3]], FRONT)
    return lm.prefer(held, marks), (free[0], free[1])


def _mirror(volume: Volume, marks: Floats, limbs: Ints, held: Floats, bulks: list[float]) -> bool:
    """If the flesh of two limbs is mirrored, mirror their landmarks too. Uneven pins keep them as they are.

    A limb much bulkier than its twin carries something. It takes the twin's joints if they fit in it.
    """
    along = np.linspace(marks[limbs[:, :-1]], marks[limbs[:, 1:]], 8, endpoint=False)
    own, image = volume.radius(along), volume.radius(along * MIRROR)
    fits = (image >= 0.7 * own - volume.grid.pitch / 2).mean(axis=(0, 2)) >= _MIRRORED
    pair = np.array([marks[limbs[0]], marks[limbs[1]] * MIRROR])
    slimmer = int(np.argmin(bulks))
    if distance(pair[0, 0], pair[1, 0]) > _FARTHEST_TWINS:
        return False
    if fits[slimmer] and max(bulks) > _LADEN * min(bulks) > 0:
        both = pair[slimmer]
    elif fits.all():
        both = pair.mean(axis=0)
    else:
        return False
    if np.allclose(held[limbs[0]], held[limbs[1]] * MIRROR, atol=_MIRRORED_PINS, equal_nan=True):
        marks[limbs[0]], marks[limbs[1]] = both, both * MIRROR
    return True


def _pre_bent(limb: Floats, towards: Floats) -> Floats:
    """The hinge of a limb that is nearly straight, moved to lie slightly `towards` of its line."""
    start, middle, end = limb
    axis, length = unit(end - start), distance(start, end)
    offset, towards = across(middle - start, axis), unit(across(towards, axis))
    if lengths(offset) > 0.15 * length:
        return middle
    return middle + towards * max(_PRE_BEND * length - float(offset @ towards), 0.0)
