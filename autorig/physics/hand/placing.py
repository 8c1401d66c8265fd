"""Where the object starts: lying on the open palm, with its length across it."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import ConvexHull

from autorig.maths.arrays import Floats
from autorig.maths.rotations import affine, axis_angle, carry, from_rotation_vector
from autorig.model.errors import Unfit
from autorig.physics.hand.anatomy import Anatomy
from autorig.physics.hand.contact import MARGIN
from autorig.physics.hand.prop import Prop, longest_side

SLANT = 8  # degrees: a handle runs from the root of the index finger to the heel of the hand
# As shares of the hand's length:
WIDEST = 0.75  # the span between thumb and fingertips, in a grip
SMALLEST = 0.02  # it would be lost between the spots of skin
_RESCALE = "scale it with --size, which is its longest side in metres, or the character with --height"
_BAND = 0.25  # half the palm's width
_SEATS = (-0.07, -0.02, 0.03, 0.08)  # beyond the knuckles; a thick object has to clear the thumb
_OPPOSITE = 0.04  # towards the thumb, so that it presses against the fingers and not past them
_RISE = 0.8  # a seat farther out has to lower the object by this share of the way
_TIGHTER = 0.8  # a box on other axes than the file's has to be this much smaller
_SLIMMER = 0.97  # and a girth this much less, or the file's up is the length


@dataclass(frozen=True)
class Placing:
    at: Floats = field(default_factory=lambda: np.zeros(3))  # the point to hold it by, in its own space
    shift: tuple[float, ...] = (0, 0)  # metres towards the thumb, and towards the fingertips
    turn: tuple[float, ...] = (0, 0, 0)  # degrees about the hand's X, then Y, then Z


def place(hand: Anatomy, spots: Floats, prop: Prop, placing: Placing) -> Floats:
    """(4, 4) from the object's space to the hand's, just clear of the open hand's (S, 3) spots of skin.

    Raises Unfit if the object is too large or too small for this hand.
    """
    grip = placing.at
    corners = prop.corners - grip
    lying = _lying(corners) * np.array([[hand.thumbward], [hand.thumbward], [1]])
    _check_size(hand, prop, lying, grip)
    x, y, z = from_rotation_vector(np.diag(np.radians(placing.turn)))
    turn = z @ y @ x @ axis_angle([0, 0, hand.thumbward], np.radians(SLANT)) @ lying
    seat = hand.knuckles
    seat[0] += hand.thumbward * _OPPOSITE * hand.length
    seat[2] = spots[:, 2].max() - (corners @ turn[2]).min() + 2 * MARGIN * hand.length

    def seated(x: float, y: float) -> Floats:
        above = affine(turn, seat + np.array([x, y, 0]) - turn @ grip)
        return _lowered(above, spots, prop, MARGIN * hand.length, seat[2])

    along = min(hand.length * np.array(_SEATS), key=lambda y: seated(0, y)[2, 3] + _RISE * y)
    start = seated(hand.thumbward * placing.shift[0], along + placing.shift[1])
    if prop.tree.box_distances(carry(np.linalg.inv(start), spots)).min() > _BAND * hand.length:
        raise Unfit("in that place it misses the hand", "check --shift, which is in metres, and --at")
    return start


def _lying(corners: Floats) -> Floats:
    """(3, 3) rows: the axis round which it is slimmest, the way to the fingertips, and out of the palm."""
    hull = corners[ConvexHull(corners, qhull_options="QJ").vertices]
    axes = np.eye(3)[[1, 0, 2]]
    principal = np.linalg.eigh(np.cov(hull.T))[1].T
    if np.ptp(hull @ principal.T, axis=0).prod() < _TIGHTER * np.ptp(hull, axis=0).prod():
        axes = principal
    girths = [ConvexHull(hull @ np.delete(axes, k, axis=0).T, qhull_options="QJ").area for k in range(3)]
    along = int(np.argmin(np.multiply(girths, [_SLIMMER, 1, 1])))
    outs = [sign * axis for axis in np.delete(axes, along, axis=0) for sign in (1, -1)]
    options = [np.stack([axes[along], np.cross(out, axes[along]), out]) for out in outs]
    # Its flattest side goes down, and a handle stays out of the fingers' way.
    return min(
        options, key=lambda rows: round(np.abs(hull @ rows[1]).max() / 2 - 1.01 * (hull @ rows[2]).min(), 4)
    )


def check_not_tiny(hand: Anatomy, prop: Prop) -> None:
    if (size := longest_side(prop.mesh)) < SMALLEST * hand.length:
        cause = f"it is too small to hold: it is {size:.3g} m long, and the hand {hand.length:.3g} m"
        raise Unfit(cause, _RESCALE)


def _check_size(hand: Anatomy, prop: Prop, lying: Floats, grip: Floats) -> None:
    """Only the stretch that the palm covers has to be narrow, as on a hammer."""
    corners = ((prop.mesh.vertices - grip) @ lying.T)[prop.mesh.faces]
    band = _BAND * hand.length
    covered = corners[(corners[..., 0].min(axis=1) < band) & (corners[..., 0].max(axis=1) > -band)]
    if not len(covered) or prop.tree.box_distances(grip) > band:
        raise Unfit(
            "no part of it is at the point to hold it by", "give --at a point on it, as its file has it"
        )
    if (width := np.ptp(covered, axis=(0, 1))[1:].min()) > (span := WIDEST * hand.length):
        cause = f"it is too large to hold: {width:.3g} m thick, where this hand spans {span:.3g} m"
        raise Unfit(cause, f"hold a thinner part with --at, or {_RESCALE}")


def _lowered(start: Floats, spots: Floats, prop: Prop, margin: float, height: float) -> Floats:
    """Down by the gap that is left, again and again, until it touches or is level with the bones."""
    local, down = (spots - start[:3, 3]) @ start[:3, :3], start[2, :3]
    gaps, drop = prop.tree.box_distances(local), 0.0  # each is the drop down to which a spot is clear
    while drop < height:
        close = np.flatnonzero(gaps < drop + 8 * margin)
        gaps[close] = drop + prop.tree.distances(local[close] + drop * down)[0]
        if gaps.min() - drop < 1.5 * margin:
            break
        drop = min(gaps.min() - margin, height)
    return affine(start[:3, :3], start[:3, 3] - (0, 0, drop))
