"""Cross-sections of a limb, measured with a fan of rays at each station along its curve."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import (
    FRONT,
    UP,
    angle,
    arc_lengths,
    lengths,
    nearest_on_segments,
    resample,
    smooth,
)
from autorig.maths.rotations import bone_axes, unit
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

RAYS = 16
_ANGLES = np.arange(RAYS) * 2 * np.pi / RAYS
_FAN = np.stack([np.cos(_ANGLES), np.zeros(RAYS), np.sin(_ANGLES)], axis=1)
_FUSED_RAY = 1.6  # times the median; a longer ray has run on into something that the limb touches
_CALM = 1.5 * 0.028**2  # over pitch squared, the passes that blur a curve by about a limb's radius
_MUSCLE = 0.14  # of a limb's length, from its hinge to the bulges on either side
_FULL_NOTCH = 0.15  # a narrowing, as a log ratio, that is surely a joint
_HINGE_SPREAD = 0.045  # of a limb's length: how much the place of a knee or an elbow varies
_CLEAR_BEND = 25.0  # degrees; a straight limb's muscles alone make its centre line wander by 15


@dataclass(frozen=True)
class Sections:
    centres: Floats  # (N, 3)
    tangents: Floats  # (N, 3)
    rays: Floats  # (N, RAYS) from the centre to the outline

    def past(self, start: int) -> "Sections":
        return Sections(self.centres[start:], self.tangents[start:], self.rays[start:])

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


def hinge(start: Floats, end: Floats, limb: Sections, share: float, points: Floats | None = None) -> Floats:
    """Where a limb bends: at its clear corner if it has one, otherwise where it narrows near `share`.

    points: the way that the corner has to point, so that a hock is not taken for a knee.
    """
    to_start, to_end = lengths(limb.centres - start), lengths(limb.centres - end)
    shares = to_start / np.maximum(to_start + to_end, 1e-9)
    inside = (shares > 0.15) & (shares < 0.95) & (np.maximum(to_start, to_end) < 1.2 * lengths(end - start))
    options = limb.centres[inside & (np.abs(shares - share) < 0.15)]
    if not len(options) or shares[inside].min() > share - 0.05:
        return start + share * (end - start)
    along, shares = limb.centres[inside], shares[inside]
    misses = [lengths(along - nearest_on_segments(along, tip, options[:, None])) for tip in (start, end)]
    corner = options[(np.minimum(*misses) ** 2).sum(axis=1).argmin()]
    if angle(corner - start, end - corner) > _CLEAR_BEND:
        if points is not None and (corner - nearest_on_segments(corner, start, end)) @ points < 0:
            return options[((options - nearest_on_segments(options, start, end)) @ points).argmax()]
        return corner

    girth = np.log(smooth(limb.rays.mean(axis=1), 2)[inside] + 1e-3)
    order = np.argsort(shares)
    above, below = (np.interp(shares + step, shares[order], girth[order]) for step in (-_MUSCLE, _MUSCLE))
    notch = np.clip((above + below) / 2 - girth, -_FULL_NOTCH, _FULL_NOTCH) / _FULL_NOTCH
    weights = np.exp(2 * notch - ((shares - share) / _HINGE_SPREAD) ** 2 / 2) + 1e-12
    return weights @ along / weights.sum()
