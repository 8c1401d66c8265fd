"""Measures of what the eye sees in a bad skin. Each is a percentage of some area, and 0 is best."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, lengths
from autorig.maths.rotations import axis_angle
from autorig.model.character import Rigged

_STAR = {"leftUpperArm": 70, "rightUpperArm": -70, "leftUpperLeg": 25, "rightUpperLeg": -25}  # degrees
_WEB = 3.0  # times its length; a bent joint stretches skin less


def webbed(rigged: Rigged) -> float:
    """The share of the surface that is drawn out into webs when the arms are raised and the legs parted."""
    rig, mesh = rigged.rig, rigged.mesh
    turns = axis_angle(FRONT, np.radians([_STAR.get(role, 0) for role in rig.roles]))
    posed = rigged.skin.deform(mesh.vertices, rig.moves(rig.axes.mT @ turns @ rig.axes))
    before, after = (_sides(points[mesh.faces]) for points in (mesh.vertices, posed))
    areas = lengths(np.cross(before[:, 0], before[:, 1]))
    drawn_out = lengths(after) > _WEB * lengths(before) + 0.002 * np.ptp(mesh.vertices[:, 1])
    return float(100 * areas[drawn_out.any(axis=1)].sum() / areas.sum())


def _sides(corners: Floats) -> Floats:
    return corners - np.roll(corners, 1, axis=1)
