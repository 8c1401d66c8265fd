"""`autorig fit`."""

from pathlib import Path
from typing import Any

import click

from autorig.cli import messages
from autorig.cli.fit_options import fit_options
from autorig.cli.options import check_suffix
from autorig.model.errors import one_line
from autorig.model.options import SUFFIXES


@click.command()
@click.argument("mesh", type=click.Path(path_type=Path, readable=False))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, readable=False),
    help=f"Where to write: {', '.join(SUFFIXES)}.  [default: MESH.rigged.glb]",
)
@fit_options
@click.option("--strict", is_flag=True, help="Exit with 1 if the rig draws a warning.")
@click.option("--debug", is_flag=True, help="Also write every stage to a .debug folder.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def fit(
    mesh: Path, output: Path | None, given: dict[str, Any], strict: bool, debug: bool, as_json: bool
) -> None:
    """Rig and skin one character."""
    check_suffix(output, SUFFIXES)
    import json
    from dataclasses import asdict

    from autorig.formats.settings.sidecar import sidecar_path
    from autorig.jobs.fit import plan, run
    from autorig.maths.kernels import start_quickly

    start_quickly()
    messages.announce_compiling()
    job = plan(mesh, output, given)
    if (sidecar := sidecar_path(mesh)).exists():
        messages.note(mesh, f"using the options and pins in {sidecar}")
    rigged = run(job, debug=debug)
    for note in rigged.notes:
        messages.note(mesh, note)
    for doubt in rigged.warnings:
        messages.warning(mesh, doubt.message)
    if as_json:
        result = {
            "input": str(mesh),
            "output": str(job.output),
            "rig": str(job.rig_file),
            "joints": len(rigged.rig.names),
            "warnings": [asdict(doubt) for doubt in rigged.warnings],
            "notes": rigged.notes,
        }
        click.echo(json.dumps(result))
    else:
        click.echo(one_line(f"{mesh} -> {job.output} ({len(rigged.rig.names)} joints)"))
    if strict and rigged.warnings:
        raise SystemExit(1)
