"""The `autorig` command. Each subcommand imports its libraries only when it runs."""

import gc
import os
import sys

import click

from autorig import __version__
from autorig.cli import messages
from autorig.cli.animate import animate
from autorig.cli.batch import batch
from autorig.cli.fit import fit
from autorig.cli.rigs import rigs
from autorig.cli.view import view
from autorig.model.errors import AutorigError


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> object:
        try:
            return super().invoke(context)
        except AutorigError as error:
            messages.error(error)
            context.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="autorig")
def main() -> None:
    """Rig and skin character meshes, offline."""


main.add_command(fit)
main.add_command(batch)
main.add_command(animate)
main.add_command(view)
main.add_command(rigs)


def run() -> None:
    """The console script. `fit` is over in a second, so it skips garbage collection and tear-down."""
    # The matrices here are tiny: BLAS threads would only spin, and reserve memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:2] != ["fit"]:
        main()
    gc.disable()
    try:
        main()
    except SystemExit as done:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(done.code if isinstance(done.code, int) else 1)
