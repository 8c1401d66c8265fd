"""The elbow, where a straight, free arm narrows between its muscles. Knees measure no better for this."""

import numpy as np

from autorig.fitting.refine.sections import sections
from autorig.maths.arrays import Floats
from autorig.maths.geometry import angle, distance, smooth
from autorig.maths.rotations import unit
from autorig.voxels.grid import Volume

_MUSCLE = 0.14  # of a limb's length, from its hinge to the bulges on either side
_FULL_NOTCH = 0.15  # a narrowing, as a log ratio, that is surely a joint
_NOTCH = 1.5  # log odds, for such a one
_FREE = 0.6  # share of the cuts that are of the arm alone
_CLEAR_BEND = 25.0  # degrees; a limb that is bent by more shows its hinge by that


def refine_elbow(volume: Volume, limb: Floats, miss: float) -> Floats:
    """limb: (3, 3) socket, hinge and end.  miss: how far off that hinge is expected to be."""
    socket, hinge, end = limb
    if not miss or angle(hinge - socket, end - hinge) > _CLEAR_BEND:
        return hinge
    along, muscle = unit(end - socket), _MUSCLE * distance(socket, end)
    reach = 2 * miss + muscle + volume.grid.pitch
    steps = np.arange(-reach, reach, volume.grid.pitch)
    cuts = sections(volume, hinge + steps[:, None] * along, along)
    if cuts.bare.mean() < _FREE:
        return hinge
    girth = np.log(smooth(cuts.rays.mean(axis=1), 2) + 1e-3)
    beside = (np.interp(steps - muscle, steps, girth) + np.interp(steps + muscle, steps, girth)) / 2
    notch = np.clip((beside - girth) / _FULL_NOTCH, -1, 1) * cuts.bare
    odds = np.exp(_NOTCH * notch - (steps / miss) ** 2 / 2) + 1e-12
    return hinge + along * (odds @ steps / odds.sum())
