"""The accuracy gate: score the corpus in ../shared, and fail if a figure is worse than floors.toml allows.

python -m benchmarks.accuracy [RUN...]
"""

import json
import operator
import shlex
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SCORER = Path(__file__).resolve().parents[2] / "shared" / "score.py"
FLOORS = Path(__file__).with_name("floors.toml")
_HOLDS = {"at_least": operator.ge, "at_most": operator.le}


def score(arguments: list[str]) -> dict[str, dict[str, float]]:
    """Print the scorer's table, and return its figures by tier."""
    if not SCORER.exists():
        sys.exit(f"error: {SCORER}: there is no such file; the scorer and its corpus go beside the checkout")
    command = [sys.executable, SCORER, "--autorig", shlex.join([sys.executable, "-m", "autorig"]), *arguments]
    table = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    print(table, flush=True)
    return json.loads(table.splitlines()[-1])


def misses(figures: dict[str, dict[str, float]], floors: dict[str, Any]) -> Iterator[str]:
    """A figure that the scorer left out is a miss too."""
    for tier, bounds in floors.items():
        for kind, limits in bounds.items():
            for name, limit in limits.items():
                figure = figures.get(tier, {}).get(name)
                if figure is None or not _HOLDS[kind](figure, limit):
                    yield f"{tier} {name} is {figure}, and must be {kind.replace('_', ' ')} {limit}"


def main(names: list[str]) -> None:
    runs = tomllib.loads(FLOORS.read_text())
    if not set(names) <= set(runs):
        sys.exit(f"error: the runs are {', '.join(runs)}")
    errors = []
    for name in names or runs:
        print(f"Scoring: {name}", flush=True)
        figures = score(runs[name].pop("arguments"))
        errors += [f"error: {name}: {miss}" for miss in misses(figures, runs[name])]
    if errors:
        sys.exit("\n".join(errors))
    print(f"Every figure is within {FLOORS.name}.")


if __name__ == "__main__":
    main(sys.argv[1:])
