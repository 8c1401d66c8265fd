"""The target hand: open to receive an object, and closed through it."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import ramp
from autorig.maths.rotations import bone_axes, cross
from autorig.physics.hand.anatomy import THUMB_AWAY, Anatomy
from autorig.physics.hand.skeleton import FLEX, Hinges

# Degrees of flexion, from the palm outwards.
_OPEN, _FIST = (-5, 5, 5), (90, 90, 65)
_THUMB_OPEN, _THUMB_FIST = (0, -5, -5), (0, 45, 55)
_THUMB_OVER = 0.18  # of the hand's length: closed, the thumb points this far above the knuckles
_THUMB_LAG = 0.3  # of the time that closing takes


def open_hand(hand: Anatomy, hinges: Hinges) -> Floats:
    """(H,) angles."""
    return _pose(hand, hinges, _OPEN, _THUMB_OPEN, closed=False)


def closed_hand(hand: Anatomy, hinges: Hinges) -> Floats:
    return _pose(hand, hinges, _FIST, _THUMB_FIST, closed=True)


def closing(hand: Anatomy, hinges: Hinges, end: Floats, frames: int) -> Floats:
    """(frames, H) angles from the open hand to `end`. The thumb comes last, to lie over the fingers."""
    time, start = np.linspace(0, 1, frames)[:, None], open_hand(hand, hinges)
    thumb = np.isin(hinges.bones, hand.digits.get("thumb", []))
    return start + (end - start) * np.where(thumb, ramp(time, _THUMB_LAG, 1), ramp(time, 0, 1 - _THUMB_LAG))


def _pose(
    hand: Anatomy, hinges: Hinges, finger: tuple[int, ...], thumb: tuple[int, ...], *, closed: bool
) -> Floats:
    angles = np.zeros(len(hinges.bones))
    for name, bones in hand.digits.items():
        for bone, degrees in zip(bones, thumb if name == "thumb" else finger, strict=False):
            own = (hinges.bones == bone) & (hinges.axes == FLEX)
            angles[own] = hinges.straight[own] + np.radians(degrees)
    if bones := hand.digits.get("thumb", []):
        root, away = bones[0], np.array([hand.thumbward, 1, 1]) * THUMB_AWAY
        over = hand.knuckles + np.array([0, 0, _THUMB_OVER * hand.length]) - hand.heads[root]
        aim = over if closed else away
        rest = bone_axes(hand.tips[bones[-1]] - hand.heads[root], hand.axes[root, :, 2])
        turns = np.tile(np.eye(3), (len(hand.parents), 1, 1))
        turns[root] = bone_axes(aim, cross(cross(away, over), aim)) @ rest.T
        angles = np.where(hinges.bones == root, hinges.angles(hand, turns), angles)
    return np.clip(angles, *hinges.limits.T)
