"""Train the prior from a seed, with a second process making the samples, and write its weights."""

import time
from collections import Counter
from itertools import islice
from pathlib import Path

import click
import numpy as np
import torch
from torch.utils.data import DataLoader, IterableDataset

from figures.training.learner import first_weights, losses
from figures.training.samples import artists, samples

ROOT = Path(__file__).resolve().parents[2]
STEPS = 6800
_BATCH, _AT_ONCE = 12, 3  # a few solids at a time stay in the processor's cache
_POOL = 400  # samples that are shuffled, so that a batch seldom has one body twice
_RATE, _DECAY, _MOMENTUM = 0.004, 0.03, 0.92
_WARM_STEPS, _COOLING = 60, 0.7
_PLAIN = (".bias", ".taps", "place", "votes", "parts", "whole")  # these learn by Adam


class _Stream(IterableDataset):
    def __init__(self, real, seed: int) -> None:
        self.real, self.seed = real, seed

    def __iter__(self):
        return samples(self.real, self.seed)


class Muon:
    """Momentum whose step is made nearly orthogonal (Jordan et al., 2024), which suits short runs."""

    def __init__(self, matrices: list[torch.Tensor]) -> None:
        self.matrices, self.momenta = matrices, [torch.zeros_like(matrix) for matrix in matrices]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for matrix, momentum in zip(self.matrices, self.momenta, strict=True):
            step = matrix.grad.lerp(momentum.lerp_(matrix.grad, 1 - _MOMENTUM), _MOMENTUM)
            tall = len(step) > step.shape[1]
            step = (step.T if tall else step) / (step.norm() + 1e-9)
            for _ in range(4):  # Newton-Schulz, with their coefficients
                square = step @ step.T
                step = torch.addmm(
                    step, torch.addmm(square, square, square, beta=-4.775, alpha=2.0315), step, beta=3.4445
                )
            matrix.mul_(1 - rate * _DECAY).sub_(
                step.T if tall else step, alpha=0.2 * rate * step.shape[1] ** 0.5
            )
            matrix.grad = None


@click.command(help=__doc__)
@click.option("--seed", default=0, show_default=True)
@click.option("--steps", default=STEPS, show_default=True)
@click.option("--corpus", type=Path, default=ROOT.parent / "shared" / "corpus", help="Artists' characters.")
@click.option("-o", "output", type=Path, default=ROOT / "autorig" / "prior" / "weights.npz")
def main(seed: int, steps: int, corpus: Path, output: Path) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    real, random, weights = artists(corpus), np.random.default_rng(seed), first_weights()
    click.echo(f"Learning from generated figures, and {sum(map(len, real.values()))} characters in {corpus}")
    plain = {name for name in weights if any(word in name for word in _PLAIN)}
    adam = torch.optim.Adam([weights[name] for name in sorted(plain)], betas=(0.9, 0.98), fused=True)
    muon = Muon([weight for name, weight in weights.items() if name not in plain])
    stream = iter(DataLoader(_Stream(real, seed), batch_size=None, num_workers=1, prefetch_factor=32))
    pool, totals = list(islice(stream, _POOL)), Counter()
    for step in range(1, steps + 1):
        for _ in range(_BATCH // _AT_ONCE):
            batch = [pool.pop(random.integers(len(pool))) for _ in range(_AT_ONCE)]
            pool += islice(stream, _AT_ONCE)
            parts = losses(weights, batch)
            (sum(parts.values()) / _BATCH).backward()
            totals.update({name: loss.item() / _BATCH for name, loss in parts.items()})
        torch.nn.utils.clip_grad_norm_(weights.values(), 3.0)
        rate = adam.param_groups[0]["lr"] = _RATE * min(
            step / _WARM_STEPS, 1, (1 - step / steps) / _COOLING + 0.01
        )
        adam.step()
        adam.zero_grad()
        muon.step(rate)
        if step % 100 == 0 or step == steps:
            means = "  ".join(f"{name} {total / 100:.3f}" for name, total in sorted(totals.items()))
            click.echo(f"{step:5} {time.process_time():5.0f} s  {means}")
            totals.clear()
            draft = output.with_suffix(".part.npz")
            np.savez(draft, **{name: weight.detach().half().numpy() for name, weight in weights.items()})
            draft.replace(output)


if __name__ == "__main__":
    main()
