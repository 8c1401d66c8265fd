"""The `autorig` command. Each subcommand imports its libraries only when it runs."""

import gc
import os
import sys
from importlib import import_module

import click

from autorig import __version__
from autorig.cli import messages
from autorig.model.errors import AutorigError

# Each command is the function of its name, in the module of its name.
_GROUPS = {
    "Rig": ("fit", "batch", "view", "rigs"),
    "Move": ("animate", "solve", "measure", "live", "sketch"),
    "Simulate": ("ragdoll", "simulate", "grasp"),
}


class _Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return [name for names in _GROUPS.values() for name in names]

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        known = name in self.list_commands(context)
        return getattr(import_module(f"autorig.cli.{name}"), name) if known else None

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _GROUPS.items():
            commands = [(name, self.get_command(context, name)) for name in names]
            with formatter.section(title):
                formatter.write_dl([(name, own.get_short_help_str(64)) for name, own in commands if own])

    def invoke(self, context: click.Context) -> object:
        try:
            return super().invoke(context)
        except AutorigError as error:
            messages.error(error)
            context.exit(1)
        except OSError as error:  # such as a folder that may not be entered, or a full disk
            if isinstance(error, BrokenPipeError):
                raise
            where, cause = error.filename or "standard output", error.strerror or str(error)
            messages.error(
                AutorigError(where, f"cannot be used ({cause})", "check its name and its permissions")
            )
            context.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="autorig")
def main() -> None:
    """Rig, move and simulate character meshes, offline."""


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
