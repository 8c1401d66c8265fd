"""Find a floor of any size, whether it is a slab of its own or one surface with the feet."""

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import group_sums
from autorig.maths.rotations import cross, unit
from autorig.model.surface import Surface

_SAMPLES = 400
_PARALLEL = 0.9  # cosine, between a floor's normal and that of a bump on it
_SMOOTH = 0.99999  # the same, on a floor that was modelled and not scanned
_SHARE = 0.3  # of the area; a smaller base is a pedestal, which the prior knows
_SLAB = 0.15  # its thickness over its width, at most
_WIDTH = 0.6  # over the height of what stands on it, at least
_BENEATH = 0.1  # of that height, at most, lies under it; wings have a body on both sides


def floor_faces(surface: Surface, faces: Mask) -> Mask:
    """Those of these (F,) faces that lie in a wide plane which has all the rest on one side."""
    none, areas = np.zeros_like(faces), surface.areas * faces
    a, b, c = surface.points[surface.spread_faces(faces, _SAMPLES).T]
    normals = unit(cross(b - a, c - a))
    cosines = normals @ normals[(np.abs(normals[::8] @ normals.T) ** 16).sum(axis=1).argmax() * 8]
    flat = np.abs(cosines) > _PARALLEL
    if flat.mean() < _SHARE:
        return none
    up, spots = unit(np.median(np.sign(cosines[flat, None]) * normals[flat], axis=0)), (a + b + c)[flat] / 3
    if np.median(np.abs(normals[flat] @ up)) < _SMOOTH:
        up = _levelled(spots, up)

    heights = surface.points @ up
    low, high = np.quantile(spots @ up, [0.2, 0.8])
    lowest, highest = (extreme(heights[surface.faces[faces]]) for extreme in (np.min, np.max))
    if low - lowest > highest - high:
        up, heights, low, high, lowest, highest = -up, -heights, -high, -low, -highest, -lowest
    tall, levels = highest - high, spots @ up
    top = levels[(levels > high - (high - low) / 3 - 1e-3 * tall) & (levels < high + _BENEATH * tall)]
    width = np.sqrt(areas.sum() * len(top) / _SAMPLES)
    if (
        tall <= 2 * (high - low)
        or high - low > _SLAB * width
        or width < _WIDTH * tall
        or low - lowest > _BENEATH * tall
    ):
        return none

    level = high + 3 * np.median(np.abs(top - high)) + 1e-3 * tall
    sunk = faces & (heights[surface.faces].max(axis=1) <= level)
    shells = surface.shells[surface.faces[:, 0]]
    sunk_area, area = (group_sums(own, shells, len(surface.objects)) for own in (areas * sunk, areas))
    floor = sunk & (sunk_area > _SHARE * area)[shells]  # not the soles of a body that is a shell apart
    return floor if (areas * ~floor).any() else none


def _levelled(spots: Floats, up: Floats) -> Floats:
    """The normal of the plane through most of these spots: a bumpy floor's faces give it only roughly."""
    offsets = spots - np.median(spots, axis=0)
    near = offsets[np.abs(offsets @ up) <= np.median(np.abs(offsets @ up))]
    normal = np.linalg.eigh(np.cov(near.T))[1][:, 0]
    return normal if abs(normal @ up) > _PARALLEL else up
