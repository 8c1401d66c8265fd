"""Measure autorig beside its peers, and print one table of ratios. docs/contributing.md has the method."""

import compileall
import re
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import click
import numpy as np
import trimesh
from skimage.morphology import skeletonize

import autorig
from autorig.model.options import DEFAULT_RESOLUTION
from autorig.motion.retarget import retarget
from autorig.skeleton.thin import thin
from autorig.voxels.grid import EMPTY
from autorig.voxels.voxelise import voxelise
from benchmarks.capture import capture
from benchmarks.grasp import hand
from benchmarks.measuring import Row, cpu_timed, in_turn, peak_megabytes, run, timed
from benchmarks.physics import physics
from benchmarks.subject import AUTORIG, Subject
from figures.animal import Breed, animal
from tests.support.clips import walk

FORMATS = ("glb", "obj")  # binary and text: Blender reads the first in Python and the second in C++
MILLION = 1_000_000
FEW, MANY = 20, 200  # characters in a batch
EXTRA = 10  # characters that a batch's time for one more is averaged over


def stages(body: Subject, rounds: int = 9) -> Iterator[Row]:
    vertices, faces = np.array(body.mesh.vertices), np.array(body.mesh.faces, np.int32)
    pitch = np.ptp(vertices[:, 1]) / DEFAULT_RESOLUTION
    ours, theirs = in_turn(
        rounds,
        timed(voxelise, vertices, faces, pitch),
        timed(lambda: trimesh.Trimesh(vertices, faces, process=False).voxelized(pitch).fill()),
    )
    yield Row("Voxelise and fill", ours, "trimesh `voxelized().fill()`", theirs, 1 / 30)
    solid = voxelise(vertices, faces, pitch)[1] != EMPTY
    ours, theirs = in_turn(rounds, timed(thin, solid), timed(skeletonize, solid))
    yield Row("Thin", ours, "scikit-image `skeletonize`", theirs, 1 / 2)


def library(body: Subject, rounds: int = 9) -> Iterator[Row]:
    character = autorig.load(body.file())
    rig = autorig.fit(character).rig
    fit, plain, motion = in_turn(
        rounds,
        cpu_timed(autorig.fit, character),
        cpu_timed(partial(autorig.fit, fingers="none"), character),
        cpu_timed(retarget, walk(1000), rig),
    )
    yield Row("A fit with both hands, CPU time", fit, "the same with no fingers", plain, 1.5)
    dog = replace(character, mesh=animal(Breed(cells=105)).mesh)  # about as many triangles
    four_legs, two_legs = in_turn(rounds, cpu_timed(autorig.fit, dog), cpu_timed(autorig.fit, character))
    yield Row("An animal's fit, CPU time", four_legs, "a biped's", two_legs, 1)
    yield Row("Retarget 1,000 frames, CPU time", motion, "one fit", fit, 1)


def command(body: Subject, rounds: int = 5) -> Iterator[Row]:
    usage, bare = [AUTORIG, "--help"], [sys.executable, "-c", "import click"]
    ours, theirs = in_turn(3 * rounds, timed(run, usage), timed(run, bare))
    yield Row("`autorig --help`", ours, '`python -c "import click"`', theirs, 2)
    for suffix in FORMATS:
        path = body.file(suffix)
        ours, theirs = in_turn(rounds, timed(run, body.fit(path)), timed(run, body.blender(path)))
        yield Row(f"`autorig fit`, {suffix.upper()}", ours, "a whole Blender process", theirs, 0.65)


def character(body: Subject, rounds: int = 5) -> Iterator[Row]:
    def weights() -> float:
        return float(re.findall(r"^weights (\S+)", run(body.blender(body.file())).stdout, re.MULTILINE)[0])

    one, more = (timed(run, body.batch(count, "--jobs=1", "--force")) for count in (1, 1 + EXTRA))
    ours, theirs = in_turn(rounds, lambda: (more() - one()) / EXTRA, weights)
    yield Row("One more character in a batch", ours, "Blender's automatic weights alone", theirs, 0.65)


def first(body: Subject, rounds: int = 3) -> Iterator[Row]:
    def compile_and_fit() -> None:
        with tempfile.TemporaryDirectory() as cache:
            if "note: compiling" not in run(body.fit(body.file()), NUMBA_CACHE_DIR=cache).stderr:
                sys.exit("error: a fit with an empty cache did not say that it compiled")

    run(blender := body.blender(body.file()))
    ours, theirs = in_turn(rounds, timed(compile_and_fit), timed(run, blender), warm_up=False)
    yield Row("The first `autorig fit`, which compiles", ours, "a whole Blender process", theirs, 15)


def dense(body: Subject, rounds: int = 3) -> Iterator[Row]:
    sixteen_fold = 16 * len(body.mesh.faces)
    for suffix in FORMATS:
        fits = [body.fit(body.file(suffix, triangles)) for triangles in (0, sixteen_fold, MILLION)]
        plain, finer, finest = in_turn(rounds, *(timed(run, fit) for fit in fits))
        yield Row(f"16 times the triangles, {suffix.upper()}", finer, "the body itself", plain, 3)
        measure = f"A million triangles, {suffix.upper()}"
        yield Row(measure, finest, "16 times the triangles", finer, MILLION / sixteen_fold)
        yield Row(f"{measure}, memory", peak_megabytes(fits[-1]), "the budget", 1500, 1, "MB")


def resolution(body: Subject, rounds: int = 3) -> Iterator[Row]:
    fits = {size: body.fit(body.file(), "--resolution", size) for size in (DEFAULT_RESOLUTION, 64, 256)}
    usual, *seconds = in_turn(rounds, *(timed(run, fit) for fit in fits.values()))
    usual_peak, *peaks = map(peak_megabytes, fits.values())
    against = f"resolution {DEFAULT_RESOLUTION}"
    yield Row(f"Resolution {DEFAULT_RESOLUTION}, memory", usual_peak, "the budget", 300, 1, "MB")
    for size, time, peak in zip(list(fits)[1:], seconds, peaks, strict=True):
        yield Row(f"Resolution {size}", time, against, usual, None)
        yield Row(f"Resolution {size}, memory", peak, against, usual_peak, None, "MB")


def batch(body: Subject, rounds: int = 1) -> Iterator[Row]:
    run(body.batch(1))  # a batch draws pictures, so it has kernels of its own to compile
    flags = ("--jobs=1", "--force"), ("--jobs=2", "--force"), ("--jobs=2",)
    one, two, again = in_turn(rounds, *(timed(run, body.batch(MANY, *f)) for f in flags), warm_up=False)
    yield Row(f"{MANY} characters, `--jobs 2`", two, "`--jobs 1`", one, 1 / 1.6)
    yield Row(f"{MANY} characters, run again", again, "the first run", two, 1 / 4)
    few, many = (peak_megabytes(body.batch(count, "--jobs=2", "--force")) for count in (FEW, MANY))
    yield Row(f"{MANY} characters, memory", many, f"{FEW} characters", few, 1.1, "MB")


_FIT = (stages, library, command, character, first, dense, resolution, batch)
GROUPS = {group.__name__: group for group in (*_FIT, capture, physics, hand)}


@click.command(help=__doc__)
@click.argument("groups", nargs=-1, type=click.Choice(list(GROUPS)))
@click.option("--rounds", type=click.IntRange(min=1), help="Runs for each median.  [default: by group]")
def main(groups: tuple[str, ...], rounds: int | None) -> None:
    compileall.compile_dir(Path(autorig.__file__).parent, quiet=1)  # as pip has done for the peers
    with tempfile.TemporaryDirectory() as folder:
        body = Subject(Path(folder))
        click.echo(f"The body is {body.name}, with {len(body.mesh.faces):,} triangles.\n\n{Row.HEAD}")
        for name in groups or GROUPS:
            for row in GROUPS[name](body, rounds) if rounds else GROUPS[name](body):
                click.echo(row)


if __name__ == "__main__":
    main()
