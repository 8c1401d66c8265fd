"""How fast takes are solved: beside OpenSim, against their own length, and as they grow.

python -m benchmarks.capture
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import autorig
from autorig.capture.flat.drawings import solve_keys
from autorig.capture.flat.video import solve_video
from autorig.capture.markers import solve_markers
from autorig.formats.captures.reading import open_take
from autorig.viewer.sketch.pad import Pad
from benchmarks.measuring import Row, cpu_timed, in_turn, peak_megabytes, run
from tests.support.sketch_page import HAND_UP
from tests.support.takes import c3d_bytes, drawn_keys, markers

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
LONG_SECONDS, VIDEO_FPS = 600, 60


def capture(_body: object = None, rounds: int = 3) -> Iterator[Row]:
    yield from _beside_opensim(rounds)
    yield from _as_takes_grow()
    yield from _against_playing(rounds)


def _opensim_python() -> Path:
    """An environment of its own, as it brings its own numpy. AUTORIG_OPENSIM may name one that exists."""
    folder = Path(os.environ.get("AUTORIG_OPENSIM", ROOT / ".clients/opensim"))
    if not list(folder.glob("lib/*/site-packages/opensim")):
        run([sys.executable, "-m", "venv", folder])
        run([folder / "bin/python", "-m", "pip", "install", "--only-binary", ":all:", "opensim"])
    return folder / "bin/python"


def _beside_opensim(rounds: int) -> Iterator[Row]:
    """Ours counts the fit of the body and its markers too. OpenSim is handed a scaled model."""
    model, path = SHARED / "captures/opensim_walk.osim", SHARED / "motions/opensim_walk.trc"
    if not model.exists():
        print(f"note: {model} is absent, so OpenSim is not timed", file=sys.stderr)
        return
    take, peer = open_take(path), [_opensim_python(), Path(__file__).with_name("opensim_ik.py"), model, path]
    ours, theirs = in_turn(
        rounds, cpu_timed(solve_markers, take), lambda: float(run(peer).stdout.split()[-1])
    )
    yield Row("Markers, a frame of a 2.4 s take", ours / len(take.points), "OpenSim", theirs, 1 / 50)


def _as_takes_grow() -> Iterator[Row]:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for seconds in (LONG_SECONDS / 10, LONG_SECONDS):
            take = markers(seconds, 100.0)
            points = take.points.copy()
            points[np.arange(len(points)) % 200 < 10, 7] = np.nan
            (path := Path(folder, "take.c3d")).write_bytes(c3d_bytes(take := replace(take, points=points)))
            megabytes = peak_megabytes([sys.executable, "-m", "autorig", "solve", path])
            figures.append((cpu_timed(solve_markers, take)(), megabytes))
    (short_time, short_memory), (long_time, long_memory) = figures
    yield Row("Markers, ten minutes at 100 Hz", long_time, "one minute", short_time, 11)
    yield Row("Markers, ten minutes, memory", long_memory, "one minute", short_memory, 10, "MB")


def _against_playing(rounds: int) -> Iterator[Row]:
    keys, video = drawn_keys(45, seconds=10, rate=8), SHARED / "captures/pose2sim_balance_cam01"
    (ours,) = in_turn(rounds, cpu_timed(solve_keys, keys))
    yield Row("Drawings, 8 keys a second", ours, "playing them", keys.times[-1], 1)
    if video.exists():
        seen = open_take(video)
        (ours,) = in_turn(rounds, cpu_timed(solve_video, seen, None, VIDEO_FPS))
        yield Row("OpenPose files at 60 Hz", ours, "playing them", len(seen.frames) / VIDEO_FPS, 1)
    with tempfile.TemporaryDirectory() as folder:
        autorig.save(autorig.fit(autorig.load(ROOT / "meshes/adult.obj")), hero := Path(folder, "hero.glb"))
        pad = Pad(hero, None, None)
        drawn = {"style": "stick", "keys": [pad.figure({"strokes": HAND_UP})]}
        (ours,) = in_turn(rounds, cpu_timed(pad.pose, drawn))
    yield Row("`sketch`, a pose on the character", ours, "a fifth of a second", 0.2, 1)


if __name__ == "__main__":
    print(Row.HEAD, *capture(), sep="\n")
