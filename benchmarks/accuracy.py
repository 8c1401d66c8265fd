"""The accuracy gate: score the corpus in ../shared, and fail if a figure is worse than floors.toml allows.

python -m benchmarks.accuracy [RUN...]
"""

import json
import operator
import shlex
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[2] / "shared"
FLOORS = Path(__file__).with_name("floors.toml")
_HOLDS = {"at_least": operator.ge, "at_most": operator.le}


def score(arguments: list[str], name: str = "score.py") -> dict[str, dict[str, float]]:
    """Print the scorer's table, and return its figures by tier."""
    scorer = SHARED / name
    if not scorer.exists():
        sys.exit(f"error: {scorer}: there is no such file; the scorer and its corpus go beside the checkout")
    command = [sys.executable, scorer, "--autorig", shlex.join([sys.executable, "-m", "autorig"]), *arguments]
    table = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    print(table, flush=True)
    figures = json.loads(table.splitlines()[-1])
    return {"all": figures} if "count" in figures else figures


def score_run(run: dict[str, Any]) -> dict[str, dict[str, float]]:
    """With `posed`, it is that folder of the corpus, re-posed from `seed`."""
    if "posed" not in run:
        return score(run.get("arguments", []), run.get("scorer", "score.py"))
    with tempfile.TemporaryDirectory() as folder:
        posing = [SHARED / "pose_corpus.py", SHARED / "corpus" / run["posed"], folder, str(run["seed"])]
        subprocess.run([sys.executable, *posing], check=True)
        return score(["--corpus", folder])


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
        floors = {tier: bounds for tier, bounds in runs[name].items() if isinstance(bounds, dict)}
        errors += [f"error: {name}: {miss}" for miss in misses(score_run(runs[name]), floors)]
    if errors:
        sys.exit("\n".join(errors))
    print(f"Every figure is within {FLOORS.name}.")


if __name__ == "__main__":
    main(sys.argv[1:])
