"""One run of the network on a solid, with its answer carried back to the solid's own space."""

import os
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from autorig.maths.arrays import Floats, Mask
from autorig.maths.rotations import AXIS_TURNS, carry
from autorig.model import landmarks as lm
from autorig.prior.cells import CELL, cells_of
from autorig.prior.network import MARKS, REACH, Operations, forward
from autorig.voxels.grid import Grid, turned_field

WEIGHTS = Path(__file__).with_name("weights.npz")
_STARTED_ON_ONE = os.environ.get("OPENBLAS_NUM_THREADS") == "1"  # as the commands are
_VOTERS = 24  # cells that are heard on each landmark; the rest have next to no say
_TWIN_MARKS = lm.TWINS[MARKS] - MARKS[0]


@dataclass(frozen=True)
class Glance:
    turn: Floats  # (3, 3) under which the solid was seen; it may mirror
    fits: Floats  # (24,) how well each of AXIS_TURNS would stand the solid up, as log odds
    axes: Floats  # (2, 3) its up and its front; each is shorter the less sure it is
    kinds: Floats  # (3,) log odds of `network.KINDS`
    cell: float  # the size of a cell
    cells: Floats  # (N, 3) on the skin
    parts: Floats  # (N, PART_COUNT) chances
    votes: Floats  # (MARKS, V, 3) where a landmark may be
    says: Floats  # (MARKS, V) each vote's weight; a landmark's add up to 1
    misses: Floats  # (MARKS, V) how far off each vote expects to be

    def moved(self, frame: Floats) -> "Glance":
        """Its places under a (4, 4) turn, scale and shift."""
        scale = float(np.linalg.norm(frame[:3, 0]))
        cells, votes = carry(frame, self.cells), carry(frame, self.votes)
        return replace(self, cell=scale * self.cell, cells=cells, votes=votes, misses=scale * self.misses)


@cache
def _weights() -> dict[str, Floats]:
    with np.load(WEIGHTS) as stored:
        return {name: weight.astype(np.float32) for name, weight in stored.items()}


def _one_thread() -> AbstractContextManager[object]:
    """BLAS rounds differently on several threads, and the library has to give the commands' bytes."""
    if _STARTED_ON_ONE:
        return nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")


def glance(grid: Grid, solid: Mask, turn: Floats, shift: int = 0) -> Glance:
    """turn: keeps the axes, and may mirror.  shift: a number that picks how the cells fall on the solid."""
    seen = turned_field(solid, turn)
    cells = cells_of(seen, tuple(shift * step % (4 * CELL) for step in (4, 7, 5)))
    with _one_thread():
        parts, votes, whole = forward(_weights(), cells, Operations())

    def placed(voxels: Floats) -> Floats:
        middle = (np.array(solid.shape) - 1) / 2
        return grid.origin + grid.pitch * ((voxels - np.abs(turn) @ middle) @ turn + middle)

    flip = np.diag([np.sign(np.linalg.det(turn)), 1, 1])
    if flip[0, 0] < 0:
        parts, votes = parts[:, lm.TWIN_PARTS], votes[:, _TWIN_MARKS]
    voters = np.argsort(-votes[:, :, 3].T, axis=1, kind="stable")[:, :_VOTERS]
    votes = votes[voters, np.arange(len(MARKS))[:, None]].astype(float)
    fits, axes, kinds = np.split(whole.mean(axis=0, dtype=float), [len(AXIS_TURNS), len(AXIS_TURNS) + 6])
    order = np.einsum("aij,bij->ab", AXIS_TURNS, flip @ AXIS_TURNS @ turn).argmax(axis=1)
    return Glance(
        turn,
        fits[order],
        axes.reshape(2, 3) @ turn,
        kinds,
        CELL * grid.pitch,
        placed(cells.levels[0].centres),
        chances(parts),
        placed(cells.levels[1].centres[voters] + REACH * votes[..., :3]),
        chances(votes[..., 3]),
        grid.pitch * REACH * np.exp(votes[..., 4]),
    )


def chances(logits: Floats) -> Floats:
    """Softmax along the last axis."""
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)
