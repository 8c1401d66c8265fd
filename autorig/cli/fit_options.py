"""The flags that `fit`, `batch` and `view` share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from autorig.cli.options import parsed
from autorig.model import options

_axis = parsed(options.axis_name)


def _pairs(_context: click.Context, _flag: click.Parameter, values: tuple[str, ...]) -> object:
    if not all("=" in value for value in values):
        raise click.BadParameter("write it as KEY=VALUE")
    return tuple(tuple(value.split("=", 1)) for value in values)


def _choice(values: tuple[str, ...]) -> click.ParamType:
    return click.Choice(values, case_sensitive=False)


_FLAGS: dict[str, dict[str, Any]] = {
    "--rig": {
        "metavar": "TEMPLATE",
        "default": options.AUTO,
        "help": "A template file or a bundled name; auto: by the shape.",
    },
    "--resolution": {
        "type": click.IntRange(options.MIN_RESOLUTION, options.MAX_RESOLUTION),
        "default": options.DEFAULT_RESOLUTION,
        "help": "Voxels along the height.",
    },
    "--refine/--no-refine": {"default": True, "help": "Move joints from the curve to where the body bends."},
    "--up": {"metavar": "AXIS", "callback": _axis, "help": "The mesh's up axis, like +z; found if omitted."},
    "--front": {"metavar": "AXIS", "callback": _axis, "help": "The axis it faces; found if omitted."},
    "--pin": {"type": click.Path(path_type=Path), "help": "Hold the joints that this rig file lists."},
    "--ignore": {
        "metavar": "PATTERN",
        "multiple": True,
        "help": "Leave matching parts out of the analysis, and still bind them. Repeatable.",
    },
    "--follow": {
        "metavar": "PATTERN=BONE",
        "multiple": True,
        "callback": parsed(options.follow_pairs),
        "help": "Bind matching parts rigidly to a bone; * is the whole mesh. Repeatable.",
    },
    "--separate/--no-separate": {"default": False, "help": "Cut fused limbs free, and close the cuts."},
    "--extra": {
        "metavar": "BONES",
        "multiple": True,
        "callback": parsed(options.extra_names),
        "help": f"Add bones where the body has such parts: all, or any of {','.join(options.EXTRAS)}.",
    },
    "--fingers": {"type": _choice(options.FINGERS), "default": "auto", "help": "auto: as many as it has."},
    "--height": {"type": float, "metavar": "METRES", "help": "Rescale, and stand it on the ground."},
    "--target": {"type": _choice(options.TARGETS), "help": "Follow this engine's names, axes and pose."},
    "--rest": {"type": _choice(options.RESTS), "help": "The rest pose; by default what the target needs."},
    "--author": {"metavar": "NAME", "multiple": True, "help": "The character's author, for VRM. Repeatable."},
    "--meta": {"metavar": "KEY=VALUE", "multiple": True, "callback": _pairs, "help": "More VRM meta."},
}


def fit_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags. The command gets `given`: the fields of `Options` that the user typed."""

    @wraps(command)
    def collect(**values: Any) -> None:
        context = click.get_current_context()
        chosen = {name: values.pop(name) for name in (flag[2:].split("/")[0] for flag in _FLAGS)}
        given = {
            k: v for k, v in chosen.items() if context.get_parameter_source(k) != ParameterSource.DEFAULT
        }
        try:
            options.Options(**given)
        except ValueError as error:
            raise click.UsageError(str(error)) from None
        command(given=given, **values)

    for flag, settings in reversed(_FLAGS.items()):
        collect = click.option(flag, show_default=True, **settings)(collect)
    return collect
