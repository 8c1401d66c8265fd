"""Figures that lie down or turn over. Habit knows only upright poses, so the picture is turned instead."""

from dataclasses import replace

import numpy as np

from autorig.capture.body import HEADING, PELVIS, Y, Z
from autorig.capture.flat.figure import HIPS, NECK, Figure, sizes
from autorig.capture.tracks import interpolated
from autorig.maths.arrays import Floats
from autorig.maths.rotations import axis_angle, from_rotation_vector, to_rotation_vector

LEAN = np.radians(45)  # up to here a trunk leans from the hips. At twice this, the whole body has turned
END_ON = 0.4  # of its length: a trunk that is drawn shorter points at the viewer, and shows no lean


def rolls_of(figure: Figure) -> Floats:
    """(K,) radians that each key is turned in the picture, counted on through whole turns."""
    trunk = figure.points[:, NECK] - figure.points[:, HIPS]
    lean = np.arctan2(-trunk[:, 0], trunk[:, 1])
    rolls = np.sign(lean) * np.clip(2 * (np.abs(lean) - LEAN), 0, np.abs(lean))
    clear = sizes(figure.points)[:, 0] > END_ON
    rolls[clear], rolls[~clear] = np.unwrap(rolls[clear]), np.nan
    return interpolated(rolls, figure.times)


def upright(figure: Figure) -> Figure:
    middles, points = figure.middles[:, None], figure.points.copy()
    points[..., :2] = (points[..., :2] - middles) @ axis_angle(Z, rolls_of(figure))[:, :2, :2] + middles
    return replace(figure, points=points)


def rolled(poses: Floats, rolls: Floats, figure: Figure) -> Floats:
    """(F, D) upright poses, turned back by (F,) rolls."""
    poses, headings = poses.copy(), axis_angle(Y, poses[:, HEADING])
    turns = headings.mT @ axis_angle(figure.view[2], rolls) @ headings
    poses[:, PELVIS] = to_rotation_vector(turns @ from_rotation_vector(poses[:, PELVIS]))
    return poses
