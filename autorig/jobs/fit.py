"""One character from file to file: the work that `fit`, `batch` and `view` share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from autorig.fitting.trace import Trace
from autorig.formats.files import write_files
from autorig.formats.meshes.reading import load
from autorig.formats.meshes.writing import encode
from autorig.formats.settings.pin_file import read_pins
from autorig.formats.settings.sidecar import read_sidecar, sidecar_path
from autorig.formats.settings.template_file import find_templates, read_template
from autorig.library import fit_character
from autorig.model.character import Character, Rigged
from autorig.model.errors import AutorigError
from autorig.model.options import Options
from autorig.model.pins import Pins
from autorig.model.template import Template

_DIVERTED = ".pinned.rig.json"


@dataclass(frozen=True)
class Job:
    source: Path
    output: Path
    rig_file: Path
    debug_folder: Path
    options: Options
    templates: tuple[Template, ...]  # to choose among
    pins: Pins
    settings_files: tuple[Path, ...]  # the template, sidecar and pin files that it depends on


def plan(source: Path, output: Path | None, given: Mapping[str, Any], *, sidecar_wins: bool = False) -> Job:
    """Settle paths, options, template and pins.

    given: the fields of `Options` that the user typed. They overrule the file beside the mesh, except
    with `sidecar_wins`, where they are meant for a whole folder and the file for one character.
    """
    if not source.name:
        raise AutorigError(source, "this is a folder", "use `autorig batch` for a folder")
    sidecar = sidecar_path(source)
    stored, pins = read_sidecar(sidecar)
    try:
        options = Options(**({**given, **stored} if sidecar_wins else {**stored, **given}))
    except ValueError as error:
        raise AutorigError(sidecar, str(error), "change the option in this file, or the flag") from None
    if options.pin:
        pins = read_pins(options.pin) + pins if sidecar_wins else pins + read_pins(options.pin)
    templates = find_templates(options.rig)
    stem = (output or source).with_suffix("")
    output = output or Path(f"{stem}.rigged.glb")
    rig_file = output if output.suffix.lower() == ".json" else Path(f"{stem}.rig.json")
    if options.pin and rig_file != output and rig_file.exists() and rig_file.samefile(options.pin):
        rig_file = Path(f"{stem}{_DIVERTED}")  # the user's edited copy is an input now
    return Job(
        source,
        output,
        rig_file,
        Path(f"{stem}.debug"),
        options,
        tuple(map(read_template, templates)),
        pins,
        (*templates, sidecar, *filter(None, [options.pin])),
    )


def run(job: Job, *, debug: bool = False) -> Rigged:
    """Read, fit and write. With `debug`, the stages are written even if one of them fails."""
    character = load(job.source)
    trace = Trace()
    try:
        rigged = fit_character(character, job.templates, job.pins, job.options, trace)
    finally:
        if debug:
            from autorig.debug import write_debug

            write_debug(trace, job.debug_folder, protect=_inputs(job, character))
    return write(job, rigged)


def write(job: Job, rigged: Rigged) -> Rigged:
    """Write the character and its rig file. Returns it with the writer's notes added."""
    files, rigged = encode(rigged, job.output, job.rig_file, job.options)
    write_files(files, protect=_inputs(job, rigged.character))
    if job.options.pin and job.rig_file.name.endswith(_DIVERTED):
        note = f"{job.options.pin} holds your pins, so the whole rig went to {job.rig_file}"
        note += "; rename the pins, as a fit without them would replace that file"
        return replace(rigged, notes=(*rigged.notes, note))
    return rigged


def _inputs(job: Job, character: Character) -> list[Path]:
    return [job.source, *character.companions, *job.settings_files]
