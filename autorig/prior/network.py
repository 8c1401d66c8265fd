"""The network: a U-Net over the cells of a skin, with attention among the coarsest.

`forward` is written once, over a few operations. Here they are numpy's; the training gives it torch's.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.kernels import kernel
from autorig.model import landmarks as lm
from autorig.prior.cells import Cells

WIDTHS = (32, 80, 128)  # channels, by level
DOWN, MIDDLE, UP = (1, 2), 5, (1, 3)  # blocks on the way down, at the coarsest level, and on the way up
HEADS = 4
MARKS = np.arange(lm.NECK, lm.COUNT)  # those that it finds; artists agree on no others
KINDS = ("biped", "quadruped", "neither")
REACH = 8.0  # voxels: the unit of a vote's offset and of its expected miss
_WAVES = np.array([1.0, 2.0, 4.0], np.float32)


class Answer(NamedTuple):
    parts: Any  # (N0, PART_COUNT) logits, for each finest cell
    votes: Any  # (N1, MARKS, 5) for each middle cell: its offset to a landmark, a logit, and a log miss
    whole: Any  # (N2, 33) for each coarsest cell: logits of the 24 turns, up, front, and logits of KINDS


class Operations:
    """What `forward` needs beyond arithmetic and indexing."""

    def array(self, values: Any) -> Any:
        return np.asarray(values, np.float32)

    def linear(self, x: Any, weight: Any, bias: Any) -> Any:
        out = x @ weight
        out += bias
        return out

    def relu(self, x: Any) -> Any:
        return np.maximum(x, 0, out=x)

    def norm(self, x: Any) -> Any:
        x = x - x.mean(axis=1, keepdims=True)
        return x / np.sqrt(np.einsum("nc,nc->n", x, x)[:, None] / x.shape[1] + 1e-5)

    def rows(self, x: Any, index: Ints) -> Any:
        return x[index]

    def spread(self, x: Any, index: Ints, count: int) -> Any:
        """The rows of x, at these places among so many rows of zeros."""
        out = np.zeros((count, x.shape[1]), np.float32)
        out[index] = x
        return out

    def convolve(self, x: Any, taps: Any, neighbours: Ints) -> Any:
        """Each channel by itself.  taps: (27, C)."""
        out = np.zeros_like(x)
        add_neighbours(x, taps, neighbours, out)
        return out

    def attend(self, x: Any, groups: Ints) -> Any:
        """x: (N, 3 C) queries, keys and values."""
        query, key, value = x.reshape(len(x), 3, HEADS, -1).transpose(1, 2, 0, 3)
        scores = query @ key.mT / np.float32(np.sqrt(query.shape[2]))
        scores = np.exp(scores - scores.max(axis=2, keepdims=True))
        return (scores @ value / scores.sum(axis=2, keepdims=True)).transpose(1, 0, 2).reshape(len(x), -1)


def forward(weights: Mapping[str, Any], cells: Cells, do: Operations) -> Answer:
    def linear(name: str, x: Any) -> Any:
        return do.linear(x, weights[name], weights[name + ".bias"])

    def block(name: str, x: Any, level: int) -> Any:
        mixed = do.norm(do.convolve(x, weights[name + ".taps"], cells.levels[level].neighbours))
        return x + linear(name + ".out", do.relu(linear(name + ".in", mixed)))

    def placed(x: Any, level: int) -> Any:
        phases = (cells.places[level][:, :, None] * _WAVES[: level + 1]).reshape(len(x), -1)
        return x + linear(f"place{level}", do.array(np.hstack([np.sin(phases), np.cos(phases)])))

    x, skips = linear("window", do.array(cells.windows) - 0.5), []
    for level, blocks in enumerate(DOWN):
        x = placed(x, level)
        for k in range(blocks):
            x = block(f"down{level}.{k}", x, level)
        skips.append(x)
        count = len(cells.places[level + 1])
        x = linear(f"pool{level}", do.spread(x, cells.levels[level].slots, 8 * count).reshape(count, -1))

    x = placed(x, len(DOWN))
    for k in range(MIDDLE):
        x = block(f"middle{k}", x, len(DOWN))
        x = x + linear(f"attend{k}.out", do.attend(linear(f"attend{k}.in", do.norm(x)), cells.groups))

    tops = [do.norm(x)]
    for level in reversed(range(len(UP))):
        corners = linear(f"unpool{level}", tops[-1]).reshape(-1, WIDTHS[level])
        x = skips[level] + do.rows(corners, cells.levels[level].slots)
        for k in range(UP[level]):
            x = block(f"up{level}.{k}", x, level)
        tops.append(do.norm(x))
    votes = linear("votes", do.relu(linear("ballot", tops[1]))).reshape(-1, len(MARKS), 5)
    return Answer(linear("parts", tops[2]), votes, linear("whole", tops[0]))


@kernel("void(f4[:, ::1], f4[:, ::1], i4[:, ::1], f4[:, ::1])")
def add_neighbours(x: Floats, taps: Floats, neighbours: Ints, out: Floats) -> None:
    for cell in range(len(x)):
        for tap in range(27):
            other = neighbours[cell, tap]
            if other >= 0:
                for channel in range(x.shape[1]):
                    out[cell, channel] += taps[tap, channel] * x[np.uint32(other), channel]
