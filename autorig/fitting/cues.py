"""Signs in a coarse solid that a body stands upright and faces +Z. A clear sign counts about 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from autorig.arrays import Bytes, Floats, Ints, Mask
from autorig.fitting.stance import pedestal_top, read_stance
from autorig.geometry import ramp
from autorig.voxels.grid import Volume


@dataclass(frozen=True)
class View:
    """A solid seen under one of the 24 turns."""

    turn: Floats
    kinds: Bytes
    solid: Mask
    depth: Floats
    middle: int  # the X layer of the mirror plane
    bottom: int  # the lowest row
    ground: int  # the lowest row above any pedestal
    top: int

    @staticmethod
    def of(volume: Volume, turn: Floats, mirror_layer: float) -> "View":
        axes, signs = np.abs(turn).argmax(axis=1), turn.sum(axis=1).astype(int)

        def turned(field: NDArray[Any]) -> NDArray[Any]:
            return field.transpose(axes)[:: signs[0], :: signs[1], :: signs[2]]

        solid = turned(volume.solid)
        middle = int(mirror_layer) if signs[0] > 0 else len(solid) - 1 - int(mirror_layer)
        bottom, top = np.flatnonzero(solid.any(axis=(0, 2)))[[0, -1]]
        ground = pedestal_top(solid, bottom, top)
        return View(turn, turned(volume.kinds), solid, turned(volume.depth), middle, bottom, ground, top)

    def place(self, cells: Ints) -> Ints:
        """Where (N, 3) voxels of the original grid are in this view."""
        axes, signs = np.abs(self.turn).argmax(axis=1), self.turn.sum(axis=1)
        return np.where(signs > 0, cells[:, axes], np.array(self.solid.shape) - 1 - cells[:, axes])

    @property
    def height(self) -> int:
        return self.top - self.ground + 1

    def rows(self, low: float, high: float) -> slice:
        """The rows between two fractions of the height; at least one."""
        start = self.ground + int(low * self.height)
        return slice(start, max(self.ground + round(high * self.height), start + 1))


def standing(view: View) -> float:
    """Two legs on flat soles, a head on top, and a neck above the arms and not below them."""
    stance = read_stance(view.kinds, view.depth, view.middle, view.ground, view.top)
    sturdy = ramp(stance.radii[stance.apart] / view.height, 0.0, 0.035)
    legs = ramp(sturdy.sum() / view.height, 0.0, 0.2)

    areas = np.count_nonzero(view.solid, axis=(0, 2))
    soles = ramp(areas[view.ground + 1] / max(areas[view.rows(0.08, 0.15)].mean(), 1), 0.3, 1.0)

    core = view.depth[view.middle].max(axis=1)  # the thickness along the body's axis
    head = ramp(core[view.rows(0.7, 1)].max() / view.height, 0.02, 0.055)
    trunk = ramp(np.median(core[view.rows(0.45, 0.7)]) / view.height, 0.0, 0.04)
    return float(1.5 * legs + soles + head + trunk + _neck(view, core) + _tall(view))


def _neck(view: View, core: Floats) -> float:
    """How much the axis narrows in the upper part of the body, between two thicker places."""
    core = core[view.ground : view.top + 1]
    beside = np.minimum(np.maximum.accumulate(core), np.maximum.accumulate(core[::-1])[::-1])
    narrowing = 1 - core / np.maximum(beside, 1)
    widths = np.count_nonzero(view.solid[:, view.ground : view.top + 1].any(axis=2), axis=0)
    return float(ramp(narrowing[int(widths.argmax()) :].max(), 0.0, 0.4))


def _tall(view: View) -> float:
    """Few bodies are deeper from front to back than they are tall."""
    layers = np.count_nonzero(view.solid[:, view.ground :], axis=(0, 1))
    bulk = np.count_nonzero(layers > 0.15 * layers.max())
    return float(ramp(view.height / bulk, 0.5, 2.0))


def facing(view: View, vertex_cells: Ints) -> float:
    """Positive if the body faces +Z: toes point ahead of the shins, and a face has more detail than a nape."""
    z = np.arange(view.solid.shape[2])

    def middle(low: float, high: float) -> float:
        layers = (view.depth[:, view.rows(low, high)] > 0).sum(axis=(0, 1))
        return float(layers @ z / max(layers.sum(), 1))

    toes = (middle(0, 0.035) - middle(0.07, 0.12)) / view.height / 0.015
    _, vertex_y, vertex_z = view.place(vertex_cells).T
    head = vertex_y >= view.rows(0.6, 1).start
    detail = (vertex_z[head].mean() - middle(0.6, 1)) / view.height / 0.02 if head.any() else 0.0
    return float(np.clip(toes, -1.5, 1.5) + np.clip(detail, -0.5, 0.5))
