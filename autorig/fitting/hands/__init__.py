"""Fingers: the body's stages again, on a fine grid around each hand."""

from dataclasses import dataclass, replace

import numpy as np

from autorig import landmarks as lm
from autorig.arrays import Floats, Ints, Mask
from autorig.fitting.hands.digits import Layout, lay_out, usual_layout
from autorig.fitting.hands.reading import BOX, find_digits, hand_volumes
from autorig.geometry import MIRROR, distance
from autorig.rig import Rig
from autorig.rotations import affine, carry
from autorig.voxels.grid import Volume


@dataclass(frozen=True)
class Hand:
    """In the hand's own space the wrist is the origin, the length 1 along +Y, and the thumb towards +X."""

    side: int
    frame: Floats  # (4, 4) from the hand's space to the body's; it mirrors on the right
    layout: Layout
    volume: Volume | None = None  # in the hand's space; None if nothing was there to read
    curves: Mask | None = None


def read_hands(points: Floats, faces: Ints, rig: Rig, marks: Floats) -> tuple[Hand, Hand]:
    """Read both hands; or only the left, if the right is its mirror image."""
    left_frame, right_frame = (_hand_frame(rig, marks, side) for side in range(2))
    local = [carry(np.linalg.inv(frame), points) for frame in (left_frame, right_frame)]
    left = _read(0, left_frame, local[0], faces)
    if np.allclose(left_frame[:3] * MIRROR[:, None], right_frame[:3], atol=1e-3) and _alike(*local):
        return left, replace(left, side=1, frame=right_frame)
    return left, _read(1, right_frame, local[1], faces)


def _hand_frame(rig: Rig, marks: Floats, side: int) -> Floats:
    wrist, tip = marks[lm.WRIST[side]], marks[lm.FINGERTIP[side]]
    axes = rig.axes[rig.roles.index(lm.SIDES[side] + "Hand")]
    return affine(axes * (-lm.SIGNS[side], 1, 1) * distance(wrist, tip), wrist)


def _alike(first: Floats, second: Floats) -> bool:
    """Whether two clouds of points have the same centre and spread in the hand's box."""
    clouds = [p[np.abs(p - BOX.mean(axis=0)).max(axis=1) < 0.7] for p in (first, second)]
    if min(map(len, clouds)) == 0:
        return False
    moments = [np.append(cloud.mean(axis=0), cloud.std(axis=0)) for cloud in clouds]
    return bool(np.abs(moments[0] - moments[1]).max() < 0.01)


def _read(side: int, frame: Floats, points: Floats, faces: Ints) -> Hand:
    """Pare the hand down until five digits stand apart; failing that, keep the reading with the most."""
    best = Hand(side, frame, usual_layout())
    for volume, skin in hand_volumes(points, faces):
        curves, digits = find_digits(volume, skin)
        layout = lay_out(digits)
        if best.volume is None or sum(layout.found) > sum(best.layout.found):
            best = Hand(side, frame, layout, volume, curves)
        if all(layout.found):
            break
    return best
