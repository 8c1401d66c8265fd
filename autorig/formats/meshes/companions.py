"""Finding the files that a mesh names: buffers, material libraries and textures."""

import os
import unicodedata
from pathlib import Path
from urllib.parse import unquote

from autorig.formats.code_pages import respellings
from autorig.formats.damage import quoted
from autorig.formats.text import BLANKS
from autorig.model.errors import one_line

_TEXTURE_FOLDERS = ("textures", "texture", "tex", "images", "maps", "materials")
_MAX_NAME = 255  # bytes; the system refuses even to look for a longer one
_MAX_FOLDERS = 32  # in a named path; only its tail can lie beside the mesh


class Companions:
    """Looks beside one mesh, and keeps the paths that it tried and the notes on what it missed.

    A name is only ever followed step by step from the mesh's folder, so no address, network share or
    absolute path is opened.
    """

    def __init__(self, mesh: Path) -> None:
        self.mesh = mesh
        self._notes: list[str] = []
        self._left_out: dict[str, None] = {}
        self._lost: dict[tuple[str, str], list[str]] = {}
        self._paths: dict[Path, None] = {}
        self._listings: dict[Path, dict[str, str]] = {}

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(self._paths)

    @property
    def notes(self) -> list[str]:
        notes = self._notes + [
            f"textures left out ({cause}): {quoted(names)}; {remedy}"
            for (cause, remedy), names in self._lost.items()
        ]
        if self._left_out:
            *most, last = self._left_out
            notes.append(f"its {', '.join(most)}{' and ' * bool(most)}{last} were left out")
        return notes

    def note(self, *texts: str) -> None:
        self._notes += texts

    def leave_out(self, *kinds: str) -> None:
        """Record kinds of thing, in the plural, that the output will lack. They share one note."""
        self._left_out |= dict.fromkeys(kinds)

    def lose(self, texture: str, cause: str, remedy: str) -> None:
        """Record a texture that is left out. Those with the same cause share one note."""
        self._lost.setdefault((cause, remedy), []).append(file_name(texture))

    def buffer(self, name: str) -> Path | None:
        """A file in the mesh's folder or below it, even after following links."""
        return self._find(name, [()], self.mesh.parent.resolve())

    def asset(self, name: str, start: Path | None = None) -> Path | None:
        """A texture or a material library. These may also lie in a folder next to the mesh's.

        start: the folder of the file that names it, if that is not the mesh.
        """
        folders: list[tuple[str, ...]] = [(), (f"{self.mesh.stem}.fbm",)]
        folders += [(*way, folder) for way in ((), ("..",)) for folder in _TEXTURE_FOLDERS]
        if start:
            folders.insert(0, Path(os.path.relpath(start, self.mesh.parent)).parts)
        return self._find(name, folders, self.mesh.parent.resolve().parent)

    def _find(self, name: str, folders: list[tuple[str, ...]], bound: Path) -> Path | None:
        for spelling in _spellings(name):
            steps = _steps(spelling)
            for folder in folders:
                for first in range(len(steps)):
                    path = self._follow([*folder, *steps[first:]])
                    if path and _is_file_within(path, bound):
                        self._paths[path] = None
                        return path
        steps = [step for step in _steps(name) if step != ".."]
        for tail in (steps, steps[-1:]):  # where it is likely to be put
            if (text := "".join(tail)) == one_line(text) and 0 < len(text.encode()) <= _MAX_NAME:
                self._paths[self.mesh.parent.joinpath(*tail)] = None
        return None

    def _follow(self, steps: list[str]) -> Path | None:
        path = self.mesh.parent
        for step in steps:
            listing = self._listing(path)
            if not (found := listing.get(step) or listing.get(_folded(step))):
                return None
            path /= found
        return path

    def _listing(self, folder: Path) -> dict[str, str]:
        """The names in a folder, each under itself and under its folded form."""
        if folder not in self._listings:
            try:
                names = [*sorted((path.name for path in folder.iterdir()), reverse=True), ".."]
            except OSError:
                names = []
            self._listings[folder] = {_folded(name): name for name in names} | {n: n for n in names}
        return self._listings[folder]


def file_name(name: str) -> str:
    """The last step of a path from any system."""
    return "".join(_steps(name)[-1:])


def _steps(name: str) -> list[str]:
    steps = name.strip(BLANKS + "\r\n").strip('"').replace("\\", "/").split("/")
    return [step for step in steps if step not in ("", ".") and not step.endswith(":")][-_MAX_FOLDERS:]


def _spellings(name: str) -> list[str]:
    """The name as given, as a URI, and as each code page would have meant its bytes."""
    return list(dict.fromkeys([name, name.strip(), unquote(name), *respellings(name)]))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold().replace("\xa0", " ")


def _is_file_within(path: Path, folder: Path) -> bool:
    try:
        return path.is_file() and path.resolve().is_relative_to(folder)
    except OSError:
        return False
