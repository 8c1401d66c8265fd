"""Signs in a coarse solid that a body stands upright and faces +Z. A clear sign counts about 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from autorig.fitting.stance import pedestal_top, read_stance
from autorig.maths.arrays import Bytes, Floats, Ints, Mask
from autorig.maths.geometry import ramp
from autorig.voxels.grid import Volume

_SLIVER = 0.2  # of the area of a cut through the legs; less is a spike or a speck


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

        solid, kinds = turned(volume.solid), turned(volume.kinds)
        middle = int(mirror_layer) if signs[0] > 0 else len(solid) - 1 - int(mirror_layer)
        bottom, top = np.flatnonzero(solid.any(axis=(0, 2)))[[0, -1]]
        ground = pedestal_top(kinds, bottom, top)
        return View(turn, kinds, solid, turned(volume.depth), middle, bottom, ground, top)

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
    """Two legs on flat soles, a trunk, a pair of arms that reach out or down, and a head above them."""
    stance = read_stance(view.kinds, view.depth, view.middle, view.ground, view.top)
    sturdy = ramp(stance.radii[stance.apart] / view.height, 0.0, 0.035)
    legs = ramp(sturdy.sum() / view.height, 0.0, 0.2)

    areas = np.count_nonzero(view.solid[:, view.ground : view.rows(0.08, 0.15).stop + 1], axis=(0, 2))
    shins = areas[int(0.05 * view.height) :].min()
    soles = ramp(areas[:2].max() / max(shins, 1), 0.3, 1.0)

    core = view.depth[view.middle].max(axis=1)  # the thickness along the body's axis
    head = ramp(core[view.rows(0.7, 1)].max() / view.height, 0.02, 0.055)
    trunk = ramp(np.median(core[view.rows(0.45, 0.7)]) / view.height, 0.0, 0.04)

    paired = _paired(view.solid[:, view.ground : view.top + 1].max(axis=2), view.middle)
    return float(
        1.5 * legs + soles + head + trunk + _arms(paired) + _neck(core[view.ground :], paired) + _tall(view)
    )


def _paired(solid: Mask, middle: int) -> Mask:
    """One side, without what the other side lacks, such as a thing in one hand."""
    half = min(middle + 1, len(solid) - middle)
    return solid[middle:][:half] & solid[middle::-1][:half]


def _arms(paired: Mask) -> float:
    """The outline reaches far to both sides, well off the ground, and sloping down if at all."""
    columns, height = np.flatnonzero(paired.any(axis=1)), paired.shape[1]
    if not len(columns):
        return 0.0
    tops = 1 - paired[columns, ::-1].argmax(axis=1) / height
    inner, outer = tops[int(0.6 * len(tops))], tops[int(0.9 * len(tops))]
    reaching = ramp(len(columns) / height, 0.12, 0.3)
    high = np.interp(
        inner, [0.18, 0.27, 0.45], [-0.5, 0.6, 1.5]
    )  # even a toon's arms are a quarter of the way up
    return float(reaching * (high + 0.5 * np.clip((inner - outer) / 0.06, -1, 1)))


def _neck(core: Floats, paired: Mask) -> float:
    """How much the axis narrows above the widest row, between two thicker places."""
    beside = np.minimum(np.maximum.accumulate(core), np.maximum.accumulate(core[::-1])[::-1])
    narrowing = 1 - core / np.maximum(beside, 1)
    widest = np.count_nonzero(paired, axis=0).argmax()
    return float(ramp(narrowing[widest : paired.shape[1]].max(), 0.0, 0.4))


def _tall(view: View) -> float:
    """Few bodies are deeper from front to back than they are tall, or twice as wide."""
    solid = view.solid[:, view.ground :]
    bulk = np.cumsum(np.count_nonzero(solid, axis=(0, 1)))
    back, front = np.searchsorted(bulk, np.array([0.05, 0.95]) * bulk[-1])
    width = np.count_nonzero(solid.any(axis=(1, 2)))
    slim = np.clip(np.log2(view.height / (front - back + 1)), -3, 1.5)
    return float(slim - 2 * ramp(width / view.height, 1.5, 3.0))


def facing(view: View, vertex_cells: Ints) -> float:
    """Positive if the body faces +Z: toes point ahead of the shins; a face has more detail than a nape."""
    z = np.arange(view.solid.shape[2])

    def middle(slab: Mask) -> float:
        layers = slab.sum(axis=(0, 1)) + 1e-9
        return float(layers @ z / layers.sum())

    # Both feet count, and nothing that only one side has. Soles start where the area is no longer a sliver.
    legs = view.solid[:, view.rows(0, 0.2)]
    legs = _paired(legs, view.middle) if _paired(legs, view.middle).sum() > 0.15 * legs.sum() else legs
    areas = np.count_nonzero(legs, axis=(0, 2))
    legs = legs[:, (areas > _SLIVER * np.median(areas)).argmax() :]
    soles, low, high = (max(round(share * view.height), 1) for share in (0.035, 0.07, 0.12))
    toes = (middle(legs[:, :soles]) - middle(legs[:, low : max(high, low + 1)])) / view.height / 0.015
    _, vertex_y, vertex_z = view.place(vertex_cells).T
    head, bulk = vertex_y >= view.rows(0.6, 1).start, middle(view.solid[:, view.rows(0.6, 1)])
    detail = (vertex_z[head].mean() - bulk) / view.height / 0.02 if head.any() else 0.0
    return float(np.clip(toes, -1.5, 1.5) + np.clip(detail, -0.5, 0.5))
