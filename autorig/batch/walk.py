"""Finding the characters in a folder."""

import os
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

from autorig.batch.state import FOLDER, was_written
from autorig.batch.task import DEBUG_SUFFIX
from autorig.formats.meshes.reading import MESH_SUFFIXES
from autorig.model.errors import AutorigError


@dataclass
class Found:
    """Names start from the folder, and have forward slashes."""

    meshes: list[str] = field(default_factory=list)
    unreadable: dict[str, AutorigError] = field(default_factory=dict)  # folders, which may hold meshes


def find_meshes(folder: Path, output: Path) -> Found:
    """Every mesh but hidden ones and our own outputs. Links are followed, and no folder is entered twice."""
    top = real(folder)
    found, entered = Found(), {*top.parents, real(output)} - {top}
    waiting: deque[tuple[str, tuple[Path, ...]]] = deque([("", ())])  # with the earlier batches above each
    while waiting:
        prefix, batches = waiting.popleft()
        here = folder / prefix
        if real(here) in entered:
            continue
        entered.add(real(here))
        try:
            entries = sorted(os.scandir(here), key=lambda entry: entry.name)
        except OSError as error:
            cause = f"this folder cannot be read ({error.strerror})"
            found.unreadable[prefix or "."] = AutorigError(here, cause, "check its permissions")
            continue
        if prefix and any(entry.name == FOLDER for entry in entries):
            batches = (*batches, here)
        for entry in entries:
            if _is_folder(entry):
                if not _is_set_aside(entry.name):
                    # Links come last, so that a folder is known by its own name if it has one.
                    add = waiting.append if entry.is_symlink() else waiting.appendleft
                    add((f"{prefix}{entry.name}/", batches))
            elif _is_mesh(entry.name) and not any(was_written(b, here / entry.name) for b in batches):
                found.meshes.append(prefix + entry.name)
    found.meshes.sort()
    return found


def real(path: Path) -> Path:
    """Like `Path.resolve`, which raises on a loop of links."""
    return Path(os.path.realpath(path))


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _is_set_aside(folder: str) -> bool:
    return folder.startswith(".") or folder.lower().endswith(DEBUG_SUFFIX)


def _is_mesh(name: str) -> bool:
    """A leading dot also marks the `._hero.obj` that macOS leaves on other systems' disks."""
    ours = ".rigged." in name.lower() or ".animated." in name.lower()
    return name.lower().endswith(MESH_SUFFIXES) and not name.startswith(".") and not ours
