"""The network under torch: its operations, its first weights, and what it is asked to learn."""

import numba
import numpy as np
import torch
from torch.nn import functional

from autorig.maths.rotations import AXIS_TURNS
from autorig.model import landmarks as lm
from autorig.prior import network
from autorig.prior.cells import Cells, Level
from autorig.prior.network import HEADS, KINDS, MARKS, REACH, WIDTHS, Operations
from figures.training.samples import Sample

# About how often the samples have each turn. It is added in training, so that the logits are free of it.
_TURN_SHARES = torch.tensor([0.66, 0.045, 0.065, 0.045, *[0.009] * 20])
_NEAR = 3.5  # voxels; a cell this much farther from a landmark has 1/e of the say
_LIMB_JOINTS = torch.tensor(
    np.where(np.isin(MARKS, [lm.ARMS[:, :3], lm.LEGS[:, :3]]), 1, 0.4), dtype=torch.float32
)


@numba.njit(fastmath=True)
def _convolve_back(x, taps, neighbours, slope, x_slope, taps_slope):
    for cell in range(len(x)):
        for tap in range(27):
            other = neighbours[cell, 26 - tap]
            if other >= 0:
                for channel in range(x.shape[1]):
                    x_slope[cell, channel] += taps[tap, channel] * slope[np.uint32(other), channel]
                for channel in range(x.shape[1]):
                    taps_slope[tap, channel] += x[cell, channel] * slope[np.uint32(other), channel]


class _Convolve(torch.autograd.Function):
    @staticmethod
    def forward(context, x, taps, neighbours):
        context.given = x.detach().numpy(), taps.detach().numpy(), neighbours
        return torch.from_numpy(Operations().convolve(*context.given))

    @staticmethod
    def backward(context, slope):
        slopes = [np.zeros_like(given) for given in context.given[:2]]
        _convolve_back(*context.given, slope.contiguous().numpy(), *slopes)
        return *map(torch.from_numpy, slopes), None


class Torch(Operations):
    def array(self, values):
        return torch.from_numpy(super().array(values))

    def linear(self, x, weight, bias):
        return torch.addmm(bias, x, weight)

    def relu(self, x):
        return x.relu_()

    def norm(self, x):
        return functional.layer_norm(x, x.shape[1:])

    def rows(self, x, index):
        return x.index_select(0, torch.from_numpy(index))

    def spread(self, x, index, count):
        return x.new_zeros(count, x.shape[1]).index_copy_(0, torch.from_numpy(index), x)

    def convolve(self, x, taps, neighbours):
        return _Convolve.apply(x, taps, neighbours)

    def attend(self, x, groups):
        solids = (
            own.view(len(own), 3, 1, HEADS, -1).permute(1, 2, 3, 0, 4)
            for own in x.split(np.diff(groups).tolist())
        )
        return torch.cat(
            [functional.scaled_dot_product_attention(*own)[0].transpose(0, 1).flatten(1) for own in solids]
        )


def first_weights() -> dict[str, torch.Tensor]:
    weights = {}

    def linear(name, given, made, gain=1.0):
        weights[name], weights[name + ".bias"] = (
            gain * torch.randn(given, made) / given**0.5,
            torch.zeros(made),
        )

    def block(name, width):
        weights[name + ".taps"] = 0.15 * torch.randn(27, width)
        weights[name + ".taps"][13] += 0.5
        linear(name + ".in", width, 2 * width)
        linear(name + ".out", 2 * width, width, 0.3)

    linear("window", 125, WIDTHS[0], 2)
    for level, width in enumerate(WIDTHS):
        linear(f"place{level}", 8 * (level + 1), width, 0.5)
    for level, width in enumerate(WIDTHS[:-1]):
        for name, blocks in (("down", network.DOWN), ("up", network.UP)):
            for k in range(blocks[level]):
                block(f"{name}{level}.{k}", width)
        linear(f"pool{level}", 8 * width, WIDTHS[level + 1], 1.2)
        linear(f"unpool{level}", WIDTHS[level + 1], 8 * width)
        weights[f"unpool{level}"] = weights[f"unpool{level}"][:, :width].repeat(1, 8)
    for k in range(network.MIDDLE):
        block(f"middle{k}", WIDTHS[-1])
        linear(f"attend{k}.in", WIDTHS[-1], 3 * WIDTHS[-1])
        linear(f"attend{k}.out", WIDTHS[-1], WIDTHS[-1], 0.3)
    linear("ballot", WIDTHS[1], 2 * WIDTHS[1])
    linear("votes", 2 * WIDTHS[1], 5 * len(MARKS), 0.1)
    linear("parts", WIDTHS[0], lm.PART_COUNT, 0.3)
    linear("whole", WIDTHS[-1], len(AXIS_TURNS) + 6 + len(KINDS), 0.1)
    return {name: weight.requires_grad_() for name, weight in weights.items()}


def _joined(many: list[Cells]) -> tuple[Cells, np.ndarray]:
    """Several solids as one, and the (levels, B) counts of their cells."""
    counts = np.array([[len(places) for places in cells.places] for cells in many]).T
    starts = np.cumsum(counts, axis=1) - counts
    levels = []
    for k, owns in enumerate(zip(*(cells.levels for cells in many), strict=True)):
        neighbours = np.vstack([own.neighbours for own in owns])
        neighbours += (neighbours >= 0) * np.repeat(starts[k].astype(np.int32), counts[k])[:, None]
        slots = np.concatenate([own.slots for own in owns]) + 8 * np.repeat(
            starts[(k + 1) % len(counts)], counts[k]
        )
        levels.append(Level(np.vstack([own.centres for own in owns]), neighbours, slots))
    places = tuple(np.vstack(own) for own in zip(*(cells.places for cells in many), strict=True))
    windows = np.vstack([cells.windows for cells in many])
    return Cells(windows, tuple(levels), places, np.append(starts[-1], counts[-1].sum())), counts


def losses(weights: dict[str, torch.Tensor], batch: list[Sample]) -> dict[str, torch.Tensor]:
    """Each summed over the batch."""
    cells, counts = _joined([sample.cells for sample in batch])
    answer = network.forward(weights, cells, Torch())
    answers = zip(
        *(own.split(count.tolist()) for own, count in zip(answer, counts, strict=True)), strict=True
    )
    each = [_losses(sample, *own) for sample, own in zip(batch, answers, strict=True)]
    return {name: sum(own.get(name, 0) for own in each) for name in {name: 0 for own in each for name in own}}


def _losses(sample: Sample, parts, votes, whole) -> dict[str, torch.Tensor]:
    turns, axes, kinds = whole.split([len(AXIS_TURNS), 6, len(KINDS)], dim=1)
    out = {
        "kind": 0.4
        * functional.cross_entropy(kinds.mean(dim=0), torch.tensor(sample.kind), label_smoothing=0.01)
    }
    if KINDS[sample.kind] == "neither":
        return out
    closeness = Torch().array(np.einsum("kij,ij->k", AXIS_TURNS, sample.turn))
    out["turn"] = 0.5 * functional.cross_entropy(
        turns.mean(dim=0) + _TURN_SHARES.log(), (8 * closeness).softmax(0)
    )
    out["axes"] = 0.7 * ((axes - Torch().array(sample.turn[1:].ravel())).view(-1, 2, 3).norm(dim=2)).mean()

    # Joints are asked of a solid only once it has been stood up, so the others matter little.
    heed = 1.0 if np.trace(sample.turn) > 2.4 else 0.4 if sample.turn[1, 1] > 0.8 else 0.12
    out["parts"] = 2.5 * heed * functional.cross_entropy(parts, torch.from_numpy(sample.parts))
    offsets = (sample.marks[:, None] - sample.cells.levels[1].centres).astype(np.float32) / np.float32(REACH)
    share = heed * _LIMB_JOINTS * torch.from_numpy(lm.known(sample.marks)) / _LIMB_JOINTS.sum()
    offsets = torch.from_numpy(np.nan_to_num(offsets))
    near = (-offsets.norm(dim=2) * REACH / _NEAR).softmax(dim=1)
    offset, logit, doubt = votes.transpose(0, 1).split([3, 1, 1], dim=2)
    says, doubt, error = logit[..., 0].log_softmax(dim=1), doubt[..., 0], offset - offsets
    miss = error.norm(dim=2)
    out["where"] = -0.6 * share @ (near * (says - (near + 1e-12).log())).sum(dim=1)
    out["votes"] = 2 * share @ (near * miss).sum(dim=1)
    out["joint"] = 2 * share @ (0.5 * (says.exp()[..., None] * error).sum(dim=1).norm(dim=1)).log1p() * 2
    trusted = (near + says.detach().exp()) / 2
    out["doubt"] = 0.2 * share @ (trusted * (miss.detach() * (-doubt).exp() + doubt)).sum(dim=1)
    return out
