"""Where an upright solid narrows between two wider places: at a neck or a waist."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import LEFT, ramp, smooth
from autorig.voxels.distance import reach
from autorig.voxels.grid import Volume

_PELVIS = 0.05  # of the height, above the crotch
_FARTHEST_NECK = 0.2  # of the height, above a sunken shoulder
_HIGHEST_TOON_NECK = 0.8  # a narrowing above this may be the root of a topknot
_SHOULDER_UNDER_NECK = 0.88  # the least share of its height, on people and toons alike
_PLATEAU = 0.85  # of the most that a neck narrows; rows within this are all neck
_SLIGHT, _CLEAR = 0.1, 0.3  # shares of the width that are lost; a toon's neck loses a third


@dataclass(frozen=True)
class Necks:
    heights: Floats  # (N,) rising
    narrowing: Floats  # (N,) the share of the width that is lost at each

    @staticmethod
    def of(volume: Volume, crotch: float) -> "Necks":
        """Widths are taken through the thickest place of each row in the mirror plane."""
        grid = volume.grid
        (middle, low, _), (_, top, _) = grid.cells(np.array([[0, crotch + _PELVIS, 0], [0, 1, 0]]))
        rows = np.arange(min(low, top), top + 1)
        cells = np.stack(
            [np.full(len(rows), middle), rows, volume.depth[middle, rows].argmax(axis=1)], axis=1
        )
        axis = grid.origin + cells * grid.pitch
        widths = smooth(np.minimum(reach(volume, axis, LEFT), reach(volume, axis, -LEFT)), 1) + grid.pitch
        beside = np.minimum(np.maximum.accumulate(widths), np.maximum.accumulate(widths[::-1])[::-1])
        return Necks(axis[:, 1], 1 - widths / beside)

    def on_the_head(self, height: float) -> float:
        """From 0 to 1: how surely there is a neck below this height, and none above it."""
        below = self.heights < height
        lead = self.narrowing[below].max(initial=0) - 2 * self.narrowing[~below].max(initial=0)
        return float(ramp(lead, _SLIGHT, _CLEAR))

    def clearest(self, low: float, high: float, least: float) -> Floats:
        """The heights of the clearest neck between two levels. Empty if it narrows by less than `least`."""
        narrowing = self.narrowing * (self.heights > low) * (self.heights < high)
        return self.heights[(narrowing > _PLATEAU * narrowing.max()) & (narrowing.max() >= least)]

    def lowest_shoulder(self, found: float) -> float:
        """How low a shoulder can be beneath the clear neck above the height `found`; 0 if there is none."""
        neck = self.clearest(found, min(found + _FARTHEST_NECK, _HIGHEST_TOON_NECK), _CLEAR)
        return float(_SHOULDER_UNDER_NECK * neck[0]) if len(neck) else 0.0
