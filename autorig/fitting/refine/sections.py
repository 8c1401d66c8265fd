"""Cross-sections of a limb, measured with a fan of rays at each station along its curve."""

from dataclasses import dataclass

import numpy as np

from autorig.arrays import Floats
from autorig.geometry import FRONT, UP, angle, arc_lengths, lengths, nearest_on_segments, resample, smooth
from autorig.rotations import bone_axes, unit
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

RAYS = 16
_ANGLES = np.arange(RAYS) * 2 * np.pi / RAYS
_FAN = np.stack([np.cos(_ANGLES), np.zeros(RAYS), np.sin(_ANGLES)], axis=1)
_FUSED_RAY = 1.6  # times the median; a longer ray has run on into something that the limb touches
_CALM = 1.5 * 0.028**2  # over pitch squared, the passes that blur a curve by about a limb's radius
_CLEAR_BEND = 22.0  # degrees; a straight limb's muscles alone make its centre line wander by 15


@dataclass(frozen=True)
class Sections:
    centres: Floats  # (N, 3)
    tangents: Floats  # (N, 3)
    rays: Floats  # (N, RAYS) from the centre to the outline

    @property
    def radii(self) -> Floats:
        return np.median(self.rays, axis=1)

    @property
    def widths(self) -> Floats:
        """The longest chord through each centre."""
        return (self.rays[:, : RAYS // 2] + self.rays[:, RAYS // 2 :]).max(axis=1)

    @property
    def arcs(self) -> Floats:
        return arc_lengths(self.centres)


def sections(volume: Volume, curve: Floats, *, level: bool = False) -> Sections:
    """Cut a limb square to its curve, or with `level` horizontally, and centre each station in its cut."""
    pitch = volume.grid.pitch
    centres = resample(curve, pitch)
    calm = round(_CALM / pitch**2) + 1
    for _ in range(3):
        tangents = unit(np.gradient(smooth(centres, calm), axis=0))
        axes = bone_axes(np.broadcast_to(UP, centres.shape) if level else tangents, FRONT)
        fans = _FAN @ axes.transpose(0, 2, 1)
        rays = reach(volume, centres[:, None], fans)
        trusted = np.minimum(rays, _FUSED_RAY * np.median(rays, axis=1, keepdims=True))
        centres = smooth(centres + 1.5 * (trusted[:, :, None] * fans).mean(axis=1), 1)
    return Sections(centres, tangents, reach(volume, centres[:, None], fans))


def fitted_line(points: Floats) -> tuple[Floats, Floats]:
    """The middle of some evenly spaced points, and the direction from the first to the last."""
    steps = np.arange(len(points)) - (len(points) - 1) / 2
    return points.mean(axis=0), unit(steps @ points)


def hinge(start: Floats, end: Floats, curve: Floats, share: float) -> Floats:
    """Where a limb bends: at its curve's corner if it has a clear one, otherwise `share` of the way along."""
    to_start, to_end = lengths(curve - start), lengths(curve - end)
    shares = to_start / np.maximum(to_start + to_end, 1e-9)
    inside = (shares > 0.1) & (shares < 0.95) & (np.maximum(to_start, to_end) < 1.2 * lengths(end - start))
    straight = start + share * (end - start)
    options = curve[inside & (np.abs(shares - share) < 0.15)]
    if not len(options):
        return straight
    along = curve[inside]
    misses = [lengths(along - nearest_on_segments(along, tip, options[:, None])) for tip in (start, end)]
    corner = options[(np.minimum(*misses) ** 2).sum(axis=1).argmin()]
    if angle(corner - start, end - corner) > _CLEAR_BEND:
        return corner
    weights = np.exp(-(((shares[inside] - share) / 0.05) ** 2)) + 1e-12
    offsets = along - nearest_on_segments(along, start, end)
    return straight + weights @ offsets / weights.sum()
