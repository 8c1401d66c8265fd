"""Make twin limbs alike: mirrored where their flesh is, and equally long in any pose."""

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import MIRROR, lengths
from autorig.maths.rotations import unit
from autorig.model.plan import Pair
from autorig.voxels.grid import Volume

TWINS = 0.02  # of the size; twins that are nearer to each other's image than this and their misses are alike
UNEVEN = 0.2  # over the longer; twins that differ by more are so by design, or one was mistaken
_MIRRORED = 0.85  # share of a limb whose mirror image is also flesh
_MIRRORED_PINS = 0.002  # of the size
_LOPSIDED = 0.005  # of the size, that twin bones may truly differ by


def mirror(volume: Volume, marks: Floats, pair: Pair, misses: Floats, held: Floats) -> bool:
    """If the flesh of two limbs is mirrored, mirror their landmarks too. Uneven pins keep them as they are.

    The surer of the two counts for more. One that fits in its twin, which may hold something, counts alone.
    """
    limbs = pair.marks
    along = np.linspace(marks[limbs[:, :2]], marks[limbs[:, 1:3]], 10)
    own, image = volume.radius(along), volume.radius(along * MIRROR)
    fits = (image >= 0.7 * own - volume.grid.pitch / 2).mean(axis=(0, 2)) >= _MIRRORED
    twins = np.array([marks[limbs[0]], marks[limbs[1]] * MIRROR])
    apart = lengths(twins[0] - twins[1]) - misses[limbs].sum(axis=0)
    if not fits.any() or apart[:3].max() > TWINS or (not fits.all() and apart[:3].max() > 0):
        return False
    if np.allclose(held[limbs[0]], held[limbs[1]] * MIRROR, atol=_MIRRORED_PINS, equal_nan=True):
        weights = (fits[:, None] / (misses[limbs] + 1e-6) ** 2)[:, :, None]
        both = (weights * twins).sum(axis=0) / weights.sum(axis=0)
        marks[limbs[0]], marks[limbs[1]] = both, both * MIRROR
    return True


def evened(limbs: Floats, misses: Floats) -> Floats:
    """Twin bones made equally long, by moving most the joints that are least sure. Uneven legs would limp.

    limbs: (2, 3, 3) sockets, hinges and ends.  misses: (2, 3) theirs, which is 0 for a pin.
    """
    bones = np.diff(limbs, axis=1)
    spans = lengths(bones).sum(axis=1)
    if np.ptp(spans) > UNEVEN * spans.max():
        return limbs
    # How each of the two differences, left less right, grows with each joint's move.
    slopes = np.einsum("bj,s,sbi->bsji", np.diff(np.eye(3), axis=0), (1, -1), unit(bones))
    moves = slopes * misses[:, :, None] ** 2
    gains = np.einsum("asji,bsji->ab", slopes, moves) + _LOPSIDED**2 * np.eye(2)
    return limbs - np.tensordot(np.linalg.solve(gains, np.subtract(*lengths(bones))), moves, 1)
