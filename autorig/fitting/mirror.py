"""Find the plane that mirrors a solid, near a guess."""

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.rotations import cross, perpendicular, unit
from autorig.prior.cells import skin_voxels
from autorig.voxels.grid import Grid, face_steps

_SPOTS = 500
_MIRRORED = 0.7  # share of the skin whose image is on the skin; a thing in one hand takes a tenth or two
_STEPS = (8.0, 4.0, 2.0, 1.0, 0.5, 0.25)  # degrees; the plane also moves by a quarter as many voxels
_MOVES = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
_MOST_MOVES = 4  # of each size


def mirror_plane(grid: Grid, solid: Mask, normal: Floats, through: Floats) -> tuple[Floats, float] | None:
    """Its unit normal and its distance from the origin along that; None if the solid is not mirrored."""
    voxels = skin_voxels(solid)
    closeness = np.zeros(solid.size, np.uint8)
    once = (voxels[:, None] + face_steps(solid.shape)).ravel()
    for score, near in enumerate(
        [np.clip(once[:, None] + face_steps(solid.shape), 0, solid.size - 1), once, voxels], 1
    ):
        closeness[near] = score
    spots = grid.centres(voxels[:: len(voxels) // _SPOTS + 1]) - through
    sideways = perpendicular(normal)
    tilts = np.radians([sideways, cross(normal, sideways)])

    def planes(options: Floats) -> tuple[Floats, Floats, Floats]:
        normals, shifts = unit(normal + options[:, :2] @ tilts), options[:, 2] * grid.pitch / 4
        images = spots - 2 * (normals @ spots.T - shifts[:, None])[:, :, None] * normals[:, None]
        return normals, shifts, grid.sample(closeness, images + through)

    best = np.zeros(3)
    for step in _STEPS:
        for _ in range(_MOST_MOVES):
            move = int(planes(best + step * _MOVES)[2].sum(axis=1).argmax())
            best = best + step * _MOVES[move]
            if not move:
                break
    normals, shifts, scores = planes(best[None])
    return (normals[0], float(normals[0] @ through + shifts[0])) if (scores >= 2).mean() > _MIRRORED else None
