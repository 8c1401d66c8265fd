"""What the lower half of an upright solid shows: a pedestal, two legs, and where they meet."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Bytes, Floats, Mask
from autorig.voxels.distance import depth
from autorig.voxels.grid import EMPTY, FILLED, Volume
from autorig.voxels.pieces import reached

_HIGHEST_PEDESTAL = 0.3  # of the height
_HIGHEST_CROTCH = 0.62
_ABOVE_LEGS = 0.58  # legs that reach higher are stilts, and do not touch
_LONGEST_CONTACT = 0.12  # knees or shoes may touch for this long, with the legs parting again above
_SHORTEST_PARTING = 0.025
_HIGHEST_WAIST = 0.68
_SMALLEST_HEM = 0.003  # the area between a tight skirt and the legs
_THINNEST_LEG = 0.015  # radius, as of a slender ankle; less is only the cloth
_PELVIS = 0.08  # its height above the crotch
LEAST_LEG = 0.1  # even a body with no sign of legs is given two of this length


@dataclass(frozen=True)
class Stance:
    apart: Mask  # (Y,) the rows with a leg on each side and a gap, seam or deep groove between them
    radii: Floats  # (Y,) of the thinner of those two legs, in voxels
    crotch: int  # the first row above the legs


def read_stance(kinds: Bytes, depths: Floats, middle: int, ground: int, top: int) -> Stance:
    """middle: the X layer of the mirror plane.  ground, top: the body's lowest and highest rows."""
    height = top - ground + 1
    rows = np.arange(ground, ground + max(int(_HIGHEST_CROTCH * height), 1))
    block = slice(rows[0], rows[-1] + 1)
    apart, radii = np.ones(len(rows), bool), np.full(len(rows), np.inf)
    for half in (depths[middle:, block], depths[middle::-1, block]):
        # The thickest place in each row of this half, with the mirror plane taken as a wall.
        thickness = np.minimum(half, np.arange(len(half), dtype=np.float32)[:, None, None])
        z = thickness.max(axis=0).argmax(axis=1)
        column = thickness[:, rows - ground, z]
        x, radius = column.argmax(axis=0), column.max(axis=0)
        beside = np.clip(z + np.rint(np.outer([-0.6, 0, 0.6], radius)).astype(int), 0, kinds.shape[2] - 1)
        between = kinds[middle, rows, beside]
        gap = (between == EMPTY).sum(axis=0) >= 2
        seam = ((between != FILLED).sum(axis=0) >= 2) & (radius >= 2) & (x <= 2 * radius + 1)
        if (seam & ~gap)[rows - ground >= _ABOVE_LEGS * height - 1].all():
            seam[:] = False  # a wall inside the trunk too, as mirrored halves or whole cubes leave
        apart &= (gap | seam) & (radius > 0)
        radii = np.minimum(radii, radius)

    crotch = ground
    for start, end in np.flatnonzero(np.diff(apart, prepend=False, append=False)).reshape(-1, 2) + ground:
        if start - crotch <= _LONGEST_CONTACT * height and end - start >= max(_SHORTEST_PARTING * height, 2):
            crotch = end
    padding = (ground, kinds.shape[1] - rows[-1] - 1)
    return Stance(np.pad(apart & (rows < crotch), padding), np.pad(radii, padding), crotch)


def pedestal_top(kinds: Bytes, bottom: int, top: int) -> int:
    """The first row above a pedestal, or `bottom` if there is none.

    A pedestal ends in a step that runs all the way round what stands on it. Shoes have none at the heel.
    """
    solid = kinds != EMPTY
    areas = np.count_nonzero(solid[:, : bottom + int(_HIGHEST_PEDESTAL * (top - bottom)) + 3], axis=(0, 2))
    for row in reversed(bottom + np.flatnonzero(areas[bottom + 2 :] < 0.5 * areas[bottom:-2])):
        base, above = solid[:, row], solid[:, row + 2]
        if not above.any():
            continue
        (base_x, base_z), (x, z) = np.nonzero(base), np.nonzero(above)
        ledge = min(
            x.min() - base_x.min(), base_x.max() - x.max(), z.min() - base_z.min(), base_z.max() - z.max()
        )
        one_block = base.sum() > 0.7 * (np.ptp(base_x) + 1) * (np.ptp(base_z) + 1)  # a disc fills 0.78
        one_block &= not _walled(kinds[base_x.min() : base_x.max() + 1, (bottom + row) // 2])
        if ledge >= 1 and one_block and base[(x.min() + x.max()) // 2, (z.min() + z.max()) // 2]:
            return int(row + 1 + (areas[row + 1] > 1.5 * areas[row + 2]))
    return bottom


def _walled(cut: Bytes) -> bool:
    """Whether a wall parts an (X, Z) cut into left and right, as where two square boots touch."""
    inside = np.count_nonzero(cut == FILLED, axis=1)
    return bool(np.array_split(inside, 3)[1].min(initial=inside.max()) < inside.max() / 3)


def part_legs(volume: Volume) -> tuple[Volume, float]:
    """Make the legs two limbs: uncover them if they are under a skirt, and cut them apart where they touch.

    Returns the new volume and the height of the crotch.
    """
    grid = volume.grid
    (middle, ground, _), (_, top, _) = grid.cells(np.array([[0.0, 0, 0], [0, 1, 0]]))
    crotch = read_stance(volume.kinds, volume.depth, middle, ground, top).crotch
    if aired := _aired(volume, ground + int(_HIGHEST_WAIST / grid.pitch)):
        stance = read_stance(aired.kinds, aired.depth, middle, ground, top)
        seen = slice(crotch, stance.crotch + int(_PELVIS / grid.pitch))
        whole = (aired.depth[:, seen].max(axis=(0, 2)) * grid.pitch > _THINNEST_LEG).all()
        if whole and stance.crotch > crotch + _SHORTEST_PARTING / grid.pitch:
            volume, crotch = aired, stance.crotch
    slit = np.s_[middle, : max(crotch, ground + round(LEAST_LEG / grid.pitch) + 1)]
    if volume.kinds[slit].any():
        kinds = volume.kinds.copy()
        kinds[slit] = EMPTY
        volume = Volume(grid, kinds, depth(kinds != EMPTY))
    return volume, (crotch - ground) * grid.pitch


def _aired(volume: Volume, waist: int) -> Volume | None:
    """Empty the hollows below the waist that are open underneath. None if there is no large one.

    The fill plugs a skirt as it does any hole. Whether there are legs inside shows once it is emptied.
    """
    kinds = volume.kinds.copy()
    hollow = kinds == FILLED
    hollow[:, waist:] = False
    mouths = np.flatnonzero(hollow & np.roll(kinds == EMPTY, 1, axis=1))
    if len(mouths) * volume.grid.pitch**2 < _SMALLEST_HEM:
        return None
    kinds[reached(hollow, mouths)] = EMPTY
    return Volume(volume.grid, kinds, depth(kinds != EMPTY))
