"""The character of a simulation: rigged and at its true size, whether or not its file is."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from autorig.engines.export import export
from autorig.engines.target import load_target
from autorig.fitting.placement import PLAUSIBLE_HEIGHTS
from autorig.formats.clips.gltf_rigs import has_own_rig
from autorig.formats.damage import blaming
from autorig.formats.meshes.gltf import read_document
from autorig.formats.meshes.gltf.joints import read_rig
from autorig.formats.meshes.gltf.resizing import resize
from autorig.formats.meshes.gltf.skinning import skinned_document
from autorig.jobs.puppet import Puppet, read_puppet
from autorig.maths.arrays import Floats, Ints
from autorig.model.document import Document
from autorig.model.errors import AutorigError
from autorig.model.mesh import Mesh
from autorig.model.options import Options
from autorig.model.rig import Doubt, Rig, Skin
from autorig.physics.scenery import without_scenery

_MAY_BE_OURS = (".glb", ".gltf", ".vrm")


@dataclass(frozen=True)
class Subject:
    """In metres, upright and facing +Z, in its bind pose. Its feet need not be at height 0."""

    path: Path
    inputs: tuple[Path, ...]  # every file that was read, `path` among them
    document: Document  # skinned
    rig: Rig
    nodes: Ints  # (J,) each joint's node
    mesh: Mesh  # without the faces of any scenery
    skin: Skin
    notes: tuple[str, ...] = ()
    warnings: tuple[Doubt, ...] = ()  # the fit's, if it was fitted here
    bind: Floats | None = None  # as a puppet's

    @property
    def puppet(self) -> Puppet:
        return Puppet(self.path, self.inputs, self.document, self.rig, self.nodes, bind=self.bind)

    @property
    def height(self) -> float:
        return float(np.ptp(self.mesh.vertices[self.mesh.faces, 1]))


def read_subject(path: Path, height: float | None = None) -> Subject:
    """Read a character that autorig or an artist rigged, or fit any other mesh as `autorig fit` would.

    height: rescale it to this many metres. Without it, a size that no creature has is an error.

    Raises ValueError for a height out of range, and AutorigError for anything wrong with the file.
    """
    Options(height=height)
    if subject := _rigged(path):
        subject = (
            subject if height is None or not subject.height else _resized(subject, height / subject.height)
        )
    else:
        subject = _fitted(path, height)
    if not subject.height or (
        height is None and not PLAUSIBLE_HEIGHTS[0] <= subject.height <= PLAUSIBLE_HEIGHTS[1]
    ):
        cause = f"it would be {subject.height:.3g} metres tall, and physics needs its true size"
        raise AutorigError(path, cause, "give that with --height, like --height 1.75")
    return subject


def _rigged(path: Path) -> Subject | None:
    if path.suffix.lower() in _MAY_BE_OURS:
        with blaming(path):
            is_ours = has_own_rig(read_document(path)[0])
        if is_ours:
            return _subject(read_puppet(path))
    with suppress(AutorigError):  # the fit says what is wrong with the file, if anything is
        return _subject(read_puppet(path))
    return None


def _fitted(path: Path, height: float | None) -> Subject:
    from autorig.fitting.trace import Trace
    from autorig.formats.meshes.reading import load
    from autorig.formats.settings.sidecar import sidecar_path
    from autorig.jobs.fit import plan
    from autorig.library import fit_character

    job = plan(path, None, {} if height is None else {"height": height})
    character = load(path)
    try:
        rigged = fit_character(character, job.templates, job.pins, job.options, Trace())
    except AutorigError as error:
        raise AutorigError(
            error.path, error.cause, f"rig it with `autorig fit` first: {error.remedy}"
        ) from None
    target = load_target("gltf")
    document = skinned_document(export(rigged, target, target.rest))
    files = (path, *character.companions, *job.settings_files)
    notes = [f"using the options and pins in {own}" for own in [sidecar_path(path)] if own.exists()]
    puppet = Puppet(path, files, document, *read_rig(document, path), (*notes, *rigged.notes))
    return _subject(puppet, rigged.warnings)


def _subject(puppet: Puppet, warnings: tuple[Doubt, ...] = ()) -> Subject:
    mesh, skin = puppet.surface()
    rigged = (puppet.document, puppet.rig, puppet.nodes, without_scenery(mesh, puppet.rig, skin), skin)
    return Subject(puppet.path, puppet.files, *rigged, puppet.notes, warnings, puppet.bind)


def _resized(subject: Subject, factor: float) -> Subject:
    with blaming(subject.path):
        resize(subject.document, factor)
    scale, mesh = np.diag([factor, factor, factor, 1]), subject.mesh
    bind = None if subject.bind is None else scale @ subject.bind @ np.linalg.inv(scale)
    return replace(
        subject, rig=subject.rig.moved(scale), mesh=replace(mesh, vertices=mesh.vertices * factor), bind=bind
    )
