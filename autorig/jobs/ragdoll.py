"""From a character to the files of its ragdoll: `autorig.ragdoll`."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

from autorig.formats.files import write_files
from autorig.jobs.puppet import File, unfit
from autorig.jobs.subject import Subject, read_subject
from autorig.model.errors import AutorigError
from autorig.physics import need_mujoco
from autorig.physics.body import Ragdoll
from autorig.physics.describe import describe
from autorig.physics.mjcf import encode_mjcf
from autorig.physics.orders import check_mass

_SUFFIXES = (".xml", ".mjcf", ".json")
_HEAVY = 30.0  # kg for each metre of height, cubed; most people have 11 to 18
_SIZES = (0.03, 100.0)  # metres, from a mouse to a colossus; MuJoCo's tolerances are absolute


@dataclass(frozen=True)
class RagdollFiles:
    output: Path  # the MuJoCo model
    description: Path
    picture: Path
    mass: float  # kg
    bodies: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def ragdoll(
    character: File, output: File | None = None, *, mass: float | None = None, height: float | None = None
) -> RagdollFiles:
    """Write a character's ragdoll: a MuJoCo model, a JSON description for engines, and a picture.

    character: a rigged character, or a bare mesh, which is fitted first.
    output: the .xml or the .json; by default `<character>.ragdoll.xml`. The others go beside it.
    mass: in kg; by default what its flesh would weigh as water.
    height: rescale it to this many metres.

    Raises ValueError for a mass or a height out of range, and AutorigError for anything wrong with a file.
    """
    source = Path(character)
    model, description, picture = _outputs(source, output)
    subject, body = read_ragdoll(source, mass, height)
    from autorig.drawing.ragdoll import encode_picture

    files = {
        model: encode_mjcf(body, source.stem).encode(),
        description: (json.dumps(describe(body), indent=1) + "\n").encode(),
        picture: encode_picture(subject.mesh, body),
    }
    write_files(files, protect=subject.inputs)
    warnings = tuple(doubt.message for doubt in subject.warnings)
    return RagdollFiles(model, description, picture, body.mass, len(body.segments), subject.notes, warnings)


def read_ragdoll(path: Path, mass: float | None, height: float | None) -> tuple[Subject, Ragdoll]:
    check_mass(mass)
    need_mujoco(path)
    from autorig.physics.ragdoll import build_ragdoll

    if height is not None and height > 0 and not _SIZES[0] <= height <= _SIZES[1]:
        cause = f"a body {height:g} metres tall cannot be simulated"
        raise AutorigError(path, cause, f"give --height in metres, from {_SIZES[0]:g} to {_SIZES[1]:g}")
    subject = read_subject(path, height)
    with unfit(path):
        body = build_ragdoll(subject.mesh, subject.rig, subject.skin, mass)
    if mass is None and subject.rig.plan == "biped" and body.mass > _HEAVY * subject.height**3:
        note = f"as water it weighs {body.mass:.3g} kg, which is much for its height; --mass sets that"
        subject = replace(subject, notes=(*subject.notes, note))
    return subject, body


def _outputs(source: Path, output: File | None) -> tuple[Path, Path, Path]:
    """The files that were not named end in .ragdoll.*, so that none replaces a texture or a settings file."""
    named = Path(output) if output else source.parent / f"{source.stem.removesuffix('.rigged')}.ragdoll.xml"
    if named.suffix.lower() not in _SUFFIXES:
        raise AutorigError(named, "autorig does not write ragdolls in this format", "use .xml or .json")
    stem = named.stem.removesuffix(".ragdoll")
    model, description, picture = (named.with_name(f"{stem}.ragdoll.{end}") for end in ("xml", "json", "png"))
    return (model, named, picture) if named.suffix.lower() == ".json" else (named, description, picture)
