"""Where the rigged character stands in the output."""

import numpy as np

from autorig.fitting.orient import Orientation
from autorig.maths.arrays import Floats
from autorig.maths.rotations import affine, nearest_axis_turn, to_matrix, to_quaternion, unit
from autorig.model.pins import Pins
from autorig.model.surface import Surface

PLAUSIBLE_HEIGHTS = (0.3, 5.0)  # metres, from an imp to a giant
_UNDERFOOT = 0.02  # of the size
_PLACES = ("to its left", "to its right", "in front of it", "behind it", "under its feet")


def output_frame(orientation: Orientation, height: float | None) -> Floats:
    """(4, 4) from the mesh's axes: turned upright, and with `height` rescaled and stood on the origin."""
    if height is None:
        return affine(_exact(orientation.turn), np.zeros(3))
    return np.diag([*[height / orientation.height] * 3, 1]) @ orientation.frame


def pinned_turn(pins: Pins) -> Floats | None:
    """The (3, 3) turn of the fit that these pins were taken from, if they say."""
    for frame in (pin.frame for pin in reversed(pins) if pin.frame is not None):
        turn = unit(frame[:3, :3])
        if np.allclose(turn @ turn.T, np.eye(3), atol=0.01) and np.linalg.det(turn) > 0:
            return _exact(
                turn if np.allclose(turn @ turn.T, np.eye(3), 0, 1e-12) else to_matrix(to_quaternion(turn))
            )
    return None


def _exact(turn: Floats) -> Floats:
    """Without rounding errors, if it keeps the axes."""
    nearest = nearest_axis_turn(turn)
    return nearest if np.allclose(turn, nearest, 0, 1e-9) else turn


def scenery_places(surface: Surface, upright: Orientation) -> tuple[str, ...]:
    """Where the scenery lies, as seen by the character.  surface: in the stages' space."""
    if not upright.scenery.any():
        return ()
    x, y, z = surface.points[surface.faces[upright.scenery]].mean(axis=1).T
    sides = np.where(np.abs(x) > np.abs(z), x < 0, 2 + (z < 0))
    areas = np.bincount(np.where(y < _UNDERFOOT, 4, sides), surface.areas[upright.scenery], len(_PLACES))
    return tuple(place for place, area in zip(_PLACES, areas, strict=True) if area >= areas.max() / 4)
