"""Move landmarks onto the skeleton."""

import numpy as np

from autorig.fitting.match import Match
from autorig.maths.arrays import Floats
from autorig.maths.geometry import distance, nearest_on_curve, smooth
from autorig.model import landmarks as lm
from autorig.model.plan import BodyPlan
from autorig.voxels.grid import Volume

_BARE_LIMB = 0.05  # of the size: its radius at most. A thicker place is a sleeve, a skirt or the trunk


def snap(marks: Floats, found: Match, volume: Volume, plan: BodyPlan, held: Floats) -> Floats:
    """Move the hinge and the end of each limb to the nearest place on its branch, if that is close.

    Sockets stay: the skeleton leaves a limb's axis before it reaches them.
    """
    marks = marks.copy()
    for pair in plan.pairs:
        for limb, region in zip(pair.marks, pair.regions, strict=True):
            if region not in found.branches:
                continue
            curve = smooth(found.branches[region], 3)
            for mark in limb[1:3]:
                place = nearest_on_curve(marks[mark], curve)
                radius = float(volume.radius(place))
                if radius < _BARE_LIMB and distance(place, marks[mark]) < np.hypot(
                    radius / 2, found.misses[mark]
                ):
                    marks[mark] = place
    return lm.prefer(held, marks)
