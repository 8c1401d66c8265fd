"""Where the rigged character stands in the output."""

import numpy as np

from autorig.fitting.orient import Orientation, turn_for
from autorig.maths.arrays import Floats
from autorig.maths.rotations import affine
from autorig.model.options import AXES
from autorig.model.pins import Pins

PLAUSIBLE_HEIGHTS = (0.3, 5.0)  # metres, from an imp to a giant


def output_frame(orientation: Orientation, height: float | None) -> Floats:
    """(4, 4) from the mesh's axes: turned upright, and with `height` rescaled and stood on the origin."""
    if height is None:
        return affine(turn_for(orientation.up, orientation.front), np.zeros(3))
    return np.diag([height, height, height, 1]) @ orientation.frame


def pinned_axes(pins: Pins) -> tuple[str | None, str | None]:
    """The (up, front) of the fit that these pins were taken from, if they say."""
    for frame in (pin.frame for pin in reversed(pins) if pin.frame is not None):
        up, front = (AXES[2 * (k := int(np.abs(row).argmax())) + int(row[k] < 0)] for row in frame[1:3, :3])
        if up[1] != front[1]:
            return up, front
    return None, None
