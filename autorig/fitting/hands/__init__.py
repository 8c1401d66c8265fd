"""Fingers: the body's stages again, on a fine grid around each hand."""

from dataclasses import dataclass, replace

import numpy as np

from autorig import landmarks as lm
from autorig.arrays import Floats, Ints, Mask
from autorig.fitting.hands.crop import BOX, crop
from autorig.fitting.hands.digits import Layout, lay_out, usual_layout
from autorig.fitting.hands.reading import find_digits, hand_volumes
from autorig.geometry import MIRROR, distance, lengths
from autorig.rig import Rig
from autorig.rotations import affine, carry
from autorig.surface import Surface
from autorig.voxels.grid import Volume

_CLEAR_DIGIT = 0.2  # of the hand's length: the free part of a thumb
_TWIN_SLACK = 0.005  # of the same: a third of a voxel


@dataclass(frozen=True)
class Hand:
    """In the hand's own space the wrist is the origin, the length 1 along +Y, and the thumb towards +X."""

    side: int
    frame: Floats  # (4, 4) from the hand's space to the body's; it mirrors on the right
    layout: Layout
    volume: Volume | None = None  # in the hand's space; None if nothing was there to read
    curves: Mask | None = None


def read_hands(surface: Surface, faces: Ints, rig: Rig, marks: Floats) -> tuple[Hand, Hand]:
    """Read both hands; or only the left, if the right is its mirror image.  faces: those of the body."""
    frames = [_hand_frame(rig, marks, side) for side in range(2)]
    points = [carry(np.linalg.inv(frame), surface.points) for frame in frames]
    own = [crop(local, faces, surface.shells) for local in points]
    left = _read(0, frames[0], points[0], own[0])
    if np.allclose(frames[0][:3] * MIRROR[:, None], frames[1][:3], atol=1e-3) and _alike(
        points[0][own[0]], points[1][own[1]]
    ):
        return left, replace(left, side=1, frame=frames[1])
    return left, _read(1, frames[1], points[1], own[1])


def _hand_frame(rig: Rig, marks: Floats, side: int) -> Floats:
    wrist, tip = marks[lm.WRIST[side]], marks[lm.FINGERTIP[side]]
    axes = rig.axes[rig.roles.index(lm.SIDES[side] + "Hand")]
    return affine(axes * (-lm.SIGNS[side], 1, 1) * distance(wrist, tip), wrist)


def _alike(first: Floats, second: Floats) -> bool:
    """Whether two sets of (F, 3, 3) triangles have the same centre and spread, however quads were split."""
    moments = []
    for corners in (first, second):
        areas = lengths(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        middles = np.clip(corners.mean(axis=1), *BOX)
        moments.append(areas @ np.hstack([middles, middles**2]) / (areas.sum() + 1e-30))
    return bool(np.abs(moments[0] - moments[1]).max() < _TWIN_SLACK)


def _read(side: int, frame: Floats, points: Floats, faces: Ints) -> Hand:
    """Pare the hand down until five whole digits stand apart; failing that, keep the reading with the most."""
    best, most = Hand(side, frame, usual_layout()), -1.0
    for volume, skin in hand_volumes(points, faces):
        curves, digits = find_digits(volume, skin)
        clear = sum(min(digit.length / _CLEAR_DIGIT, 1.0) for digit in digits[:5])
        if clear > most + 0.5:
            best, most = Hand(side, frame, lay_out(digits), volume, curves), clear
        if most >= 4.5:
            break
    return best
