"""Cross-sections of a limb, measured with a fan of rays at each station along it."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import FRONT, lengths
from autorig.maths.rotations import bone_axes
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

RAYS = 16
_ANGLES = np.arange(RAYS) * 2 * np.pi / RAYS
_FAN = np.stack([np.cos(_ANGLES), np.zeros(RAYS), np.sin(_ANGLES)], axis=1)
_FUSED_RAY = 1.6  # times the median; a longer ray has run on into something that the limb touches
_BARE_LIMB = 0.06  # of the size: its radius at most. A thicker cut is of a sleeve, a skirt or the trunk


@dataclass(frozen=True)
class Sections:
    centres: Floats  # (N, 3)
    rays: Floats  # (N, RAYS) from the centre to the outline
    bare: Mask  # (N,) the cut is of a limb alone, and the station lay in it

    @property
    def radii(self) -> Floats:
        return np.median(self.rays, axis=1)

    @property
    def widths(self) -> Floats:
        """The longest chord through each centre."""
        return (self.rays[:, : RAYS // 2] + self.rays[:, RAYS // 2 :]).max(axis=1)


def sections(volume: Volume, stations: Floats, along: Floats) -> Sections:
    """Cut the solid at (N, 3) stations, square to these directions, and centre each station in its cut."""
    fans = _FAN @ bone_axes(np.broadcast_to(along, stations.shape), FRONT).transpose(0, 2, 1)
    centres = stations
    for _ in range(3):
        rays = reach(volume, centres[:, None], fans)
        trusted = np.minimum(rays, _FUSED_RAY * np.median(rays, axis=1, keepdims=True) + volume.grid.pitch)
        centres = centres + 1.5 * (trusted[:, :, None] * fans).mean(axis=1)
    rays = reach(volume, centres[:, None], fans)
    radii = np.median(rays, axis=1)
    bare = (radii > 0) & (radii < _BARE_LIMB) & (rays.max(axis=1) < _FUSED_RAY * radii + volume.grid.pitch)
    return Sections(centres, rays, bare & (lengths(centres - stations) < radii + volume.grid.pitch))
