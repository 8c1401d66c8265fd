"""Digests of all that shapes a character's outputs. They hold no dates and no absolute paths, so they
survive a fresh checkout."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import autorig
from autorig.batch.task import Task
from autorig.formats.meshes.companions import Companions
from autorig.formats.settings.sidecar import read_sidecar, sidecar_path
from autorig.formats.settings.template_file import find_templates
from autorig.model.options import Options


def of_build() -> str:
    """The version, and the code itself: installs from two commits may have the same version."""
    package = Path(autorig.__file__).parent
    sources = sorted(
        [*package.rglob("*.py"), *package.glob("engines/**/*.json"), *package.glob("prior/*.npz")],
        key=Path.as_posix,
    )
    code = b"".join(path.read_bytes() for path in sources).replace(b"\r", b"")
    return f"{autorig.__version__}+{hashlib.sha256(code).hexdigest()[:12]}"


def of_inputs(task: Task) -> str:
    """The mesh, its sidecar, template, pins and options. Raises AutorigError if those are faulty."""
    sidecar = sidecar_path(task.source)
    options = asdict(Options()) | dict(task.batch.given) | read_sidecar(sidecar)[0]
    files = [task.source, sidecar, *find_templates(options.pop("rig")), *filter(None, [options.pop("pin")])]
    return of_text(repr((task.name, options, of_files(files))))


def of_companions(files: Iterable[Path], mesh: Path) -> str:
    return of_text(repr([(os.path.relpath(path, mesh.parent), of_file(path)) for path in files]))


def companions_now(names: list[str], mesh: Path) -> list[Path]:
    """The files that these names lead to today. A texture may have turned up, or moved to a nearer place.

    names: the files that a reader opened or looked for, from the mesh's folder.
    """
    search, named = Companions(mesh), [mesh.parent / name for name in names]
    starts = {path.parent for path in named if is_file(path)} | {mesh.parent}
    spellings = {*names, *(path.name for path in named)}
    return sorted({*named, *filter(None, (search.asset(s, start) for s in spellings for start in starts))})


def of_folder(folder: Path) -> str:
    return of_files(sorted(folder.glob("*")))


def of_files(paths: Iterable[Path]) -> str:
    return of_text(repr([of_file(path) for path in paths]))


def of_file(path: Path) -> str | None:
    """None if there is no file to read. A pipe or a device is never opened."""
    if not is_file(path):
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def of_text(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (never raises)
