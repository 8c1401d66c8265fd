"""Orthographic views of an upright character."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.rotations import axis_angle

_MARGIN = 0.05  # of the picture, on each side


def orbit(yaw: float, pitch: float = 0.0) -> Floats:
    """A view from `yaw` degrees round to the character's left and `pitch` degrees above it.

    A view is (3, 3). Its rows are the picture's right, its up, and the way to the viewer.
    """
    return axis_angle([1, 0, 0], np.radians(pitch)) @ axis_angle([0, 1, 0], np.radians(-yaw))


FRONT, SIDE, THREE_QUARTER = orbit(0), orbit(90), orbit(35, 8)


@dataclass(frozen=True)
class Camera:
    view: Floats  # (3, 3)
    centre: Floats  # (3,) the point in the middle of the picture
    scale: float  # pixels to a unit of length
    size: tuple[int, int]  # width, height

    @classmethod
    def framing(cls, points: Floats, view: Floats, size: tuple[int, int]) -> "Camera":
        """The closest camera that shows all of the (N, 3) points."""
        seen = view @ points.T
        low, high = seen.min(axis=1), seen.max(axis=1)
        span = float(((high - low)[:2] / size).max()) or 1.0
        return cls(view, (low + high) / 2 @ view, (1 - 2 * _MARGIN) / span, size)

    def project(self, points: Floats) -> Floats:
        """(N, 3) points as column, row and depth, in pixels. A greater depth is nearer."""
        matrix = self.view * [[self.scale], [-self.scale], [self.scale]]
        shift = [self.size[0] / 2, self.size[1] / 2, 0] - matrix @ self.centre
        return (matrix @ points.T + shift[:, None]).T
