"""`autorig solve`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.messages import report
from autorig.cli.options import FILE, output_option
from autorig.cli.take_options import CLIP_SUFFIXES, progress_bar, take_options
from autorig.model.errors import one_line


@click.command()
@click.argument("take", type=FILE)
@output_option(CLIP_SUFFIXES, "TAKE.bvh")
@click.option("--debug", is_flag=True, help="Also draw the skeleton with its markers, beside the output.")
@take_options
def solve(take: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Turn markers, angles, sensors or 2D poses into a clip.

    TAKE is markers (C3D, TRC, Motive CSV), joint angles or sensors (.mot, .sto, CSV), key poses, or a file or
    folder of 2D poses (OpenPose, COCO, MediaPipe).
    """
    import json

    from autorig.jobs import solve as job

    messages.announce_compiling()
    with progress_bar() as progress:
        done = job.solve(take, output, progress=progress, **options)
    report(take, done.notes, done.warnings)
    if as_json:
        files = {"input": str(take), "output": str(done.output), "debug": done.debug and str(done.debug)}
        click.echo(json.dumps(vars(done) | files))
    else:
        written = f"{done.output}, {done.debug}" if done.debug else done.output
        residual = "" if done.residual is None else f", residual {1000 * done.residual:.1f} mm"
        frames = f"{done.frames} frames at {done.fps:.5g} Hz" if done.frames > 1 else "one pose"
        click.echo(one_line(f"{take} -> {written} ({frames}{residual})"))
