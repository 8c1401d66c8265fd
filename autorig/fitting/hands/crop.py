"""Cut one hand out of a body, without what it holds.

Lengths are fractions of the hand's. The wrist is the origin and the hand lies along +Y.
"""

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask

BOX = np.array([[-1.1, -0.15, -0.9], [1.1, 1.5, 0.9]])  # roomy: the length may be that of a short finger
_WRIST_LEVEL = 0.05  # just inside the hand, so that a sleeve or a glove passes it too
_WHOLE_HAND = 0.85  # a shell that reaches so far from the wrist is more than a palm
_OWN_REACH = 1.7  # from the wrist; a shell that lies within this is a part of the hand


def crop(points: Floats, faces: Ints, shells: Ints, objects: Ints) -> Ints:
    """The faces that reach into the hand's box and belong to the hand or its arm.

    shells, objects: as in `Surface`.
    """
    sides = np.zeros(len(points), np.uint8)  # a bit for each wall of the box that a point lies beyond
    for axis, column in enumerate(points.T):
        sides += np.uint8(1 << axis) * (column < BOX[0, axis]) + np.uint8(8 << axis) * (column > BOX[1, axis])
    faces = faces[sides[faces[:, 0]] & sides[faces[:, 1]] & sides[faces[:, 2]] == 0]
    far = np.einsum("pi,pi->p", points, points) > _OWN_REACH**2
    small = np.bincount(shells, far) == 0
    arm = _round_the_wrist(points[faces], shells[faces[:, 0]], len(small))
    if points[faces[arm[shells[faces[:, 0]]]], 1].max(initial=0) > _WHOLE_HAND:
        small &= np.isin(objects, objects[arm])  # it has its fingers, so another object is none of them
    own = small | arm
    return faces[own[shells[faces[:, 0]]]]


def _round_the_wrist(corners: Floats, shells: Ints, count: int) -> Mask:
    """For each shell, whether its cut at the wrist lies on all four sides of the arm's axis."""
    start, end = corners - (0, _WRIST_LEVEL, 0), np.roll(corners, 1, axis=1) - (0, _WRIST_LEVEL, 0)
    face, edge = np.nonzero((start[..., 1] > 0) != (end[..., 1] > 0))
    start, end = start[face, edge], end[face, edge]
    x, _, z = (start + (end - start) * (start[:, 1] / (start[:, 1] - end[:, 1]))[:, None]).T
    sides = [np.bincount(shells[face], side, count) > 0 for side in (x > 0, x < 0, z > 0, z < 0)]
    return np.all(sides, axis=0)
