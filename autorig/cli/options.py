"""Flags that several commands take. Each checks its own value, so a wrong one is wrong usage."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

Flag = Callable[[Callable[..., None]], Callable[..., None]]

FILE = click.Path(path_type=Path, readable=False)  # the readers say what is wrong with a file
ANIMATED_SUFFIXES = (".glb", ".gltf", ".fbx", ".bvh", ".vrma")


def parsed(parse: Callable[[Any], object]) -> Callable[..., object]:
    """A flag's callback: its value is what `parse` makes of it, and a ValueError is wrong usage."""

    def callback(_context: click.Context, _flag: click.Parameter, value: object) -> object:
        try:
            return None if value is None else parse(value)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(word) for word in text.replace(",", " ").split())
    except ValueError:
        raise ValueError(f"write numbers with commas between them, not {text!r}") from None


def check_suffix(path: Path | None, suffixes: Sequence[str], flag: str = "-o", advice: str = "") -> None:
    if path and path.suffix.lower() not in suffixes:
        choice = f"one of {', '.join(suffixes)}" if len(suffixes) > 1 else suffixes[0]
        raise click.BadParameter(f"{path} must end in {choice}{advice}", param_hint=flag)


def file_option(*flags: str, suffixes: Sequence[str], help: str) -> Flag:
    """A file to write, in one of these formats."""

    def checked(path: Path) -> Path:
        check_suffix(path, suffixes, flags[0])
        return path

    return click.option(*flags, type=FILE, callback=parsed(checked), help=help)


def output_option(suffixes: Sequence[str], default: str) -> Flag:
    text = f"Where to write: {', '.join(suffixes)}.  [default: {default}]"
    return file_option("-o", "--output", suffixes=suffixes, help=text)


def picture_option(flag: str, suffix: str, what: str) -> Flag:
    """`flag [FILE]`. The command gets the file; or True, for one beside the output; or False."""

    def chosen(_context: click.Context, _flag: click.Parameter, text: str | None) -> Path | bool:
        if not text:
            return text is not None
        check_suffix(Path(text), [suffix], flag, f"; put a bare {flag} after the files")
        return Path(text)

    text = f"Also draw {what}; by default beside the output."
    return click.option(flag, metavar="[FILE]", is_flag=False, flag_value="", callback=chosen, help=text)


def record_option(what: str) -> Flag:
    return file_option("--record", suffixes=[".npz"], help=f"Also write {what} to this .npz file.")


gif_option = picture_option("--gif", ".gif", "a preview")
clip_option = click.option("--clip", metavar="NAME", help="Which clip, in a file that has several.")
bone_map_option = click.option(
    "--map", "bone_map", type=FILE, help="A JSON file that says which of the clip's bones is which."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
