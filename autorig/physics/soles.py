"""Feet that lie flat: how each has to turn for that, its footprint, and its colliders."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, LEFT, MIRROR, UP, distance
from autorig.maths.rotations import axis_angle, bone_axes, unit
from autorig.model.motion import subtree
from autorig.model.rig import Rig
from autorig.physics.anatomy import leg_parts
from autorig.physics.body import Leg, Segment
from autorig.physics.colliders import Shape
from autorig.physics.flesh import Flesh

_SOLE = 0.018  # of the size: the part of a foot that is this near the ground makes its print
_LIFTED = 0.02  # of the size: a foot that is higher than the other by more is off the ground
_TIPS = np.radians(np.arange(-45, 46, 3))  # that a foot may have in a stride; it rolls half as far
_FLATTER = 1.5  # a foot is tipped if this many times as much of it could be on the ground
_ANKLE = 0.4  # and if its ankle is then no higher than this share of its length, as a peg's would be
_HOCK = 0.7  # an ankle that is higher than this share is well above the paw, and a capsule leads down
_STRAYS = 0.01  # this share of a footprint's points, at each edge, may be a spur or a lace
_ROUNDED = 0.9  # of a foot's width lies on the ground
_TOES = (0.4, 0.92)  # how far along a footprint its toes may start, if they are to bend
_FOOT = 0.4  # the longest foot of an adult, in legs
_LOOSEST = np.radians(70)  # the most that any ankle folds


@dataclass(frozen=True)
class Sole:
    turn: Floats  # (3, 3) from the bind pose to lying flat and pointing forwards
    points: Floats  # (N, 3) the foot's surface after that turn, from the ankle
    low: Floats  # (3,) the footprint's corners, likewise
    high: Floats

    def bends_at(self, toes: Floats) -> bool:
        """Whether toes that start here, from the ankle, are well within it. A hoof or a paw is one piece."""
        return bool(_TOES[0] < (self.turn[2] @ toes - self.low[2]) / (self.high[2] - self.low[2]) < _TOES[1])


def find_soles(rig: Rig, flesh: Flesh, size: float) -> dict[int, Sole]:
    """By each foot's joint, in the order of the legs."""
    feet = {}
    for foot in (rig.roles.index(side + limb[2]) for side, limb in leg_parts(rig)):
        own = flesh.surface[np.isin(flesh.surface_bones, subtree(rig.parents, foot))]
        feet[foot] = (own if len(own) else rig.tips[foot, None]) - rig.positions[foot]
    turns = dict.fromkeys(feet, np.eye(3))
    if rig.plan == "biped":
        heights = {foot: rig.positions[foot, 1] + points[:, 1].min() for foot, points in feet.items()}
        lower, higher = sorted(feet, key=heights.__getitem__)
        for foot in (lower, higher):
            turn = axis_angle(UP, np.arctan2(rig.axes[foot, 2, 0], rig.axes[foot, 0, 0]))
            if heights[foot] > heights[lower] + _LIFTED * size:  # it comes to lie as the other does
                turn = (MIRROR[:, None] * (turns[lower] @ rig.axes[lower]) * MIRROR) @ rig.axes[foot].T
            turns[foot] = _flattening(feet[foot] @ turn.T, _SOLE * size) @ turn
    flat = {foot: points @ turns[foot].T for foot, points in feet.items()}
    return {foot: Sole(turns[foot], flat[foot], *_footprint(flat[foot], _SOLE * size)) for foot in feet}


def shoe(segments: list[Segment], joint: int, sole: Sole) -> Leg:
    """Fit the segments of the leg that ends at this joint to its sole, in place."""
    leg = _leg(segments, joint, sole.low, sole.high)
    _box(segments, leg, sole.points)
    _loosen(segments, leg)
    return leg


def _flattening(points: Floats, band: float) -> Floats:
    """The turn that lets a tipped foot down on its sole. One whose ankle is a hock stands as it is."""
    if -points[:, 1].min() > np.ptp(points[:, 2]):
        return np.eye(3)
    turns = (axis_angle(FRONT, _TIPS[::3, None] / 2) @ axis_angle(LEFT, _TIPS)).reshape(-1, 3, 3)
    heights = np.concatenate([turns[:, 1], [UP]]) @ points.T
    *touching, as_bound = np.maximum(band - (heights - heights.min(axis=1, keepdims=True)), 0).sum(axis=1)
    _, up, forwards = (turn := turns[np.argmax(touching)]) @ points.T
    is_sole = max(touching) > _FLATTER * as_bound and -up.min() < _ANKLE * np.ptp(forwards)
    return turn if is_sole else np.eye(3)


def _footprint(points: Floats, band: float) -> tuple[Floats, Floats]:
    """Two corners of the rectangle under the points that lie within `band` of the lowest."""
    bottom = points[:, 1].min()
    low, high = np.quantile(points[points[:, 1] <= bottom + band], [_STRAYS, 1 - _STRAYS], axis=0)
    half = np.maximum((high - low) * (_ROUNDED, 0, 1), (band, 0, band)) / 2  # a peg still has some width
    middle = (low + high) / 2 * (1, 0, 1) + bottom * UP
    return middle - half, middle + half


def _leg(segments: list[Segment], joint: int, low: Floats, high: Floats) -> Leg:
    foot = next(index for index, segment in enumerate(segments) if segment.link.joint == joint)
    toes = next((index for index, segment in enumerate(segments) if segment.link.parent == foot), foot)
    shin = segments[foot].link.parent
    ball = segments[foot].link.upright @ (segments[toes].position - segments[foot].position)
    ball = np.array([(low[0] + high[0]) / 2, *(high if toes == foot else ball)[1:]])
    return Leg(segments[shin].link.parent, shin, foot, toes, low, high, ball)


def _box(segments: list[Segment], leg: Leg, points: Floats) -> None:
    """Give a foot and its toes boxes with one flat sole, and end the shin at the ankle.

    points: the foot's surface, upright and from the ankle.
    """
    foot, shin, ankle_height = segments[leg.foot], segments[leg.shin], -leg.low[1]
    turn, length = foot.link.upright.T, leg.high[2] - leg.low[2]

    def box(back: float, front: float) -> Shape:
        over = points[(points[:, 2] >= back) & (points[:, 2] <= front), 1] - leg.low[1]
        height = np.clip(np.quantile(over, 0.85) if len(over) else 0, length / 10, length / 2)
        low, high = np.array([*leg.low[:2], back]), np.array([leg.high[0], leg.low[1] + height, front])
        return Shape("box", foot.position + turn @ (low + high) / 2, turn, (high - low) / 2)

    shapes = [box(leg.low[2], leg.ball[2])]
    if ankle_height > _HOCK * length:
        radius = min(shapes[0].half[0], length / 2, ankle_height / 3)
        paw = shapes[0].centre + turn @ UP * (1.5 * radius - shapes[0].half[1])
        half = np.array([radius, distance(paw, foot.position) / 2 + radius, radius])
        shapes.append(Shape("capsule", (paw + foot.position) / 2, bone_axes(paw - foot.position, LEFT), half))
    segments[leg.foot] = replace(foot, shapes=tuple(shapes))
    if leg.toes != leg.foot:
        segments[leg.toes] = replace(segments[leg.toes], shapes=(box(leg.ball[2], leg.high[2]),))
    down, calf = unit(foot.position - shin.position), shin.shapes[0]
    gap = foot.position @ down - calf.reach(down)
    half = calf.half + UP * max(gap / 2, calf.half[0] - calf.half[1])
    calf = replace(calf, centre=calf.centre + down * (gap - half[1] + calf.half[1]), half=half)
    segments[leg.shin] = replace(shin, shapes=(calf,))


def _loosen(segments: list[Segment], leg: Leg) -> None:
    """A leg that is short for its foot has to fold farther to clear the ground, so its ankle may."""
    foot = segments[leg.foot]
    share = (leg.high[2] - leg.low[2]) / distance(segments[leg.thigh].position, foot.position)
    point, *others = foot.link.hinges
    point = replace(point, low=min(point.low, max(point.low * share / _FOOT, -_LOOSEST)))
    segments[leg.foot] = replace(foot, link=replace(foot.link, hinges=(point, *others)))
