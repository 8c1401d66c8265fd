"""Fingers: the body's stages again, on a fine grid around each hand."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.fitting.hands.crop import BOX, crop
from autorig.fitting.hands.digits import Layout, lay_out, usual_layout
from autorig.fitting.hands.reading import find_digits, hand_volumes
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import MIRROR, distance
from autorig.maths.graphs import cell_keys, first_equal
from autorig.maths.rotations import affine, carry
from autorig.model import landmarks as lm
from autorig.model.rig import Rig
from autorig.model.surface import Surface
from autorig.voxels.grid import Volume

_SHORTEST_HAND = 0.01  # of the height; pins can squeeze a hand to nothing
_CLEAR_DIGIT = 0.2  # of the hand's length: the free part of a thumb
_TWIN_CELL = 0.03  # of the same: about half a finger's radius
_TWIN_SHARE = 0.9  # of the points; rounding puts a few twins in neighbouring cells


@dataclass(frozen=True)
class Hand:
    """In the hand's own space the wrist is the origin, the length 1 along +Y, and the thumb towards +X."""

    side: int
    frame: Floats  # (4, 4) from the hand's space to the body's; it mirrors on the right
    layout: Layout
    volume: Volume | None = None  # in the hand's space; None if nothing was there to read
    curves: Mask | None = None


def read_hands(surface: Surface, faces: Ints, rig: Rig, marks: Floats) -> tuple[Hand, ...]:
    """The left and the right hand.  faces: those of the body.

    If one hand's mirror image lies on the other, only it is read: the other is the same, or holds something.
    """
    frames = [_hand_frame(rig, marks, side) for side in range(2)]
    points = [carry(np.linalg.inv(frame), surface.points) for frame in frames]
    own = [crop(local, faces, surface.shells, surface.objects) for local in points]
    barer = int(len(own[1]) < len(own[0]))
    mirrored = np.allclose(frames[0][:3] * MIRROR[:, None], frames[1][:3], atol=1e-3)
    if mirrored and _lies_on(*(points[side][own[side].ravel()] for side in (barer, 1 - barer))):
        hand = _read(barer, frames[barer], points[barer], own[barer])
        return tuple(replace(hand, side=side, frame=frame) for side, frame in enumerate(frames))
    return tuple(_read(side, frames[side], points[side], own[side]) for side in range(2))


def _hand_frame(rig: Rig, marks: Floats, side: int) -> Floats:
    wrist, tip = marks[lm.WRIST[side]], marks[lm.FINGERTIP[side]]
    axes = rig.axes[rig.roles.index(lm.SIDES[side] + "Hand")]
    return affine(axes * (-lm.SIGNS[side], 1, 1) * max(distance(wrist, tip), _SHORTEST_HAND), wrist)


def _lies_on(points: Floats, others: Floats) -> bool:
    cells = np.floor(np.clip(np.vstack([others, points]), *BOX) / _TWIN_CELL + 0.3).astype(np.int64)
    matched = first_equal(cell_keys(cells))[len(others) :] < len(others)
    return bool(matched.sum() > _TWIN_SHARE * len(points))


def _read(side: int, frame: Floats, points: Floats, faces: Ints) -> Hand:
    """Read the hand whole; if five digits don't stand apart, see whether more do once it is cut.

    The cut has to free a digit of full length, since one through a thumb leaves slivers.
    """
    best, most, longs = Hand(side, frame, usual_layout()), -1.0, -1
    for volume in hand_volumes(points, faces):
        curves, digits = find_digits(volume)
        clear = [min(digit.length / _CLEAR_DIGIT, 1.0) for digit in digits[:5]]
        if sum(clear) > most + 0.5 and clear.count(1) > longs:
            best, most, longs = Hand(side, frame, lay_out(digits), volume, curves), sum(clear), clear.count(1)
        if most >= 4.5:
            break
    return best
