"""`autorig batch`."""

import re
from pathlib import Path
from typing import Any

import click

from autorig.cli.fit_options import fit_options
from autorig.cli.options import check_suffix
from autorig.model.options import SUFFIXES

_PATH = click.Path(path_type=Path, readable=False)


def _shard(_context: click.Context, _flag: click.Parameter, value: str | None) -> tuple[int, int] | None:
    if value is None:
        return None
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", value)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter(f"write it like 2/8, counting from 1, not {value!r}")
    return int(match[1]), int(match[2])


@click.command()
@click.argument("folder", type=_PATH)
@click.option("-o", "--output", type=_PATH, required=True, help="The folder to mirror FOLDER into.")
@click.option(
    "--format",
    "kind",
    type=click.Choice([suffix[1:] for suffix in SUFFIXES], case_sensitive=False),
    default="glb",
    show_default=True,
    help="What to write. json is the rig files alone.",
)
@fit_options
@click.option("-j", "--jobs", type=click.IntRange(min=1), help="Characters at a time.  [default: the cores]")
@click.option(
    "--timeout",
    type=float,
    default=600,
    show_default=True,
    metavar="SECONDS",
    help="Give up on a character after this long.",
)
@click.option("--force", is_flag=True, help="Also rig what has not changed.")
@click.option("--shard", metavar="I/N", callback=_shard, help="Rig only part I of N, like 2/8.")
@click.option("--scheduler", metavar="ADDRESS", help="Rig on the Dask cluster at this address.")
@click.option("--junit", type=_PATH, metavar="FILE.xml", help="Also write a JUnit report.")
@click.option("--strict", is_flag=True, help="Exit with 1 if any rig draws a warning.")
@click.option("--debug", is_flag=True, help="Also write every stage to .debug folders.")
@click.option("--json", "as_json", is_flag=True, help="Print the report as JSON.")
def batch(
    folder: Path, output: Path, kind: str, given: dict[str, Any], timeout: float, debug: bool, **how: Any
) -> None:
    """Rig every character in a folder, and report on them. A rerun skips what has not changed."""
    if not timeout > 0:
        raise click.BadParameter("it must be more than 0", param_hint="--timeout")
    check_suffix(how["junit"], [".xml"], "--junit")
    if how["scheduler"] is not None and not how["scheduler"].strip():
        raise click.BadParameter("the address is empty", param_hint="--scheduler")
    from autorig.batch.fingerprints import of_build
    from autorig.batch.task import RIG_SUFFIX, Batch
    from autorig.cli.batch_session import conduct

    suffix = RIG_SUFFIX if kind == "json" else f".{kind}"
    raise SystemExit(
        conduct(Batch(folder, output, suffix, given, debug, timeout, of_build(), Path.cwd()), **how)
    )
