"""Find the wrist of an arm whose forearm is hidden in a wide, open sleeve."""

import numpy as np

from autorig.fitting.refine.sections import sections
from autorig.maths.arrays import Floats
from autorig.maths.geometry import arc_lengths, lengths, resample
from autorig.maths.rotations import unit
from autorig.voxels.grid import FILLED, SURFACE, Volume

# Places on the arm, as shares of its length from the fingertip.
_KNUCKLES, _WRIST, _HIGHEST_CUFF, _ELBOW, _UPPER_ARM = 0.14, 0.25, 0.33, 0.45, 0.6
_SPREAD, _MORE_HAND = 0.3, 0.05  # a sleeve makes the hand seem to end early, by up to this much of the size
_BELL = 1.4  # a wide sleeve's girth over that of the hand, at least
_WIDEST_BELL = 0.16  # of the size, across; a wider cut is of hair or a cape
_LEAST_MOUTH = 0.8  # of a cut through the sleeve: the area of its opening, and of the skin inside it


def wrist_in_sleeve(volume: Volume, arm: Floats) -> Floats | None:
    """The (2, 3) wrist and fingertip; None unless the hand comes out of such a sleeve.

    arm: (4, 3) shoulder, elbow, wrist and fingertip.
    """
    along = unit(arm[3] - arm[1])
    fan = unit(along + _SPREAD * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]))
    starts = arm[3] + np.linspace(0, _MORE_HAND, 6)[:, None, None] * fan
    inside = starts[volume.grid.sample(volume.solid, starts)]
    fingertip = arm[3] + along * ((inside - arm[3]) @ along).max(initial=0)
    stations = resample(np.array([*arm[:2], fingertip]), volume.grid.pitch)
    limb = sections(volume, stations, unit(np.gradient(stations, axis=0)))
    hand, girths = lengths(stations - stations[-1]), limb.rays.mean(axis=1)
    shares = hand / (arc_lengths(stations) + hand)
    forearm, upper = (shares > _HIGHEST_CUFF) & (shares < _ELBOW), shares > _UPPER_ARM
    if not forearm.any() or not upper.any():
        return None
    bell = girths[forearm].min()
    if limb.widths[forearm].max() > _WIDEST_BELL:
        return None
    bare = int((np.maximum.accumulate(girths[::-1])[::-1] < bell / _BELL).argmax())
    if not _KNUCKLES < shares[bare] < _HIGHEST_CUFF:
        return None
    if not _is_hollow(volume, limb.centres[bare], bell):
        return None  # a big palm with thin fingers has the same outline, but is closed
    out = stations[min(bare + 1, len(hand) - 1)]
    hidden = max(_WRIST / shares[bare] - 1, 0) * hand[bare]
    return np.array([out - hidden * along, fingertip])


def _is_hollow(volume: Volume, cuff: Floats, girth: float) -> bool:
    """Whether the fill has plugged a mouth here, and there is skin deep inside the solid behind it."""
    low, high = volume.grid.cells(np.array([cuff - 2 * girth, cuff + 2 * girth]))
    near = tuple(map(slice, low, high + 1))
    kinds, depth = volume.kinds[near], volume.depth[near]
    mouth, skin = (kinds == FILLED) & (depth <= 1), (kinds == SURFACE) & (depth > 2)
    return bool(min(mouth.sum(), skin.sum()) > _LEAST_MOUTH * np.pi * (girth / volume.grid.pitch) ** 2)
