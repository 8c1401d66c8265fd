"""Folders of small characters, and `autorig batch` run on them as a user runs it."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import psutil

from autorig.batch.task import Batch
from figures.figure import Build, figure
from figures.make import obj_text

ROOT = Path(__file__).resolve().parents[2]
QUICK = {"resolution": 48, "fingers": "none"}
QUICK_FLAGS = [f"--{name}={value}" for name, value in QUICK.items()]
PATIENCE = 300  # seconds; it only bounds a test that has already gone wrong


@cache
def body(**changes: float) -> str:
    return obj_text(figure(Build(cells=48, **changes)))


def fill(folder: Path, *names: str) -> Path:
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(body())
    return folder


def batch_of(folder: Path, output: Path, suffix: str = ".glb") -> Batch:
    return Batch(folder, output, suffix, QUICK, False, PATIENCE, "a build", Path.cwd())


def environment() -> dict[str, str]:
    """In it, workers meet the mishaps of mishaps/sitecustomize.py."""
    return os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{Path(__file__).with_name('mishaps')}"}


def start(cwd: Path, *flags: str, output: str = "out", **settings: object) -> subprocess.Popen[str]:
    """Rig the folder `in`."""
    command = [sys.executable, "-m", "autorig", "batch", "in", "-o", output, *QUICK_FLAGS, *flags]
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": environment()} | settings
    return subprocess.Popen(command, cwd=cwd, text=True, **settings)


def finish(process: subprocess.Popen[str]) -> subprocess.CompletedProcess[str]:
    try:
        stdout, stderr = process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
    assert "Traceback" not in stderr, stderr
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def run(cwd: Path, *flags: str, **settings: object) -> subprocess.CompletedProcess[str]:
    return finish(start(cwd, *flags, **settings))


def entries(output: Path, name: str = "report.json") -> dict[str, dict]:
    return {entry["input"]: entry for entry in json.loads((output / name).read_text())["characters"]}


def errors(done: subprocess.CompletedProcess[str]) -> list[str]:
    return sorted(line for line in done.stderr.splitlines() if line.startswith("error:"))


def outputs(folder: Path) -> dict[str, bytes]:
    """Every file but those that hold times."""
    files = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".record"]
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in files if not p.match("report*")}


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def stalled_worker(cwd: Path) -> psutil.Process:
    """Wait until a worker has reached a character that stalls."""
    wait_for((cwd / "stalled").exists)
    return psutil.Process(int((cwd / "stalled").read_text()))


def has_ended(process: psutil.Process) -> bool:
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
