"""The character of a simulation: rigged and at its true size, whether or not its file is."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from autorig.engines.export import export
from autorig.engines.target import load_target
from autorig.fitting.placement import PLAUSIBLE_HEIGHTS
from autorig.formats.damage import blaming
from autorig.formats.meshes.gltf import read_document
from autorig.formats.meshes.gltf.bound_mesh import read_bound_mesh
from autorig.formats.meshes.gltf.joints import read_rig
from autorig.formats.meshes.gltf.resizing import resize
from autorig.formats.meshes.gltf.skinning import skinned_document
from autorig.maths.arrays import Ints
from autorig.model.document import Document
from autorig.model.errors import AutorigError
from autorig.model.mesh import Mesh
from autorig.model.options import Options
from autorig.model.rig import Doubt, Rig, Skin

_MAY_BE_RIGGED = (".glb", ".gltf", ".vrm")


@dataclass(frozen=True)
class Subject:
    """In metres, upright and facing +Z, in its bind pose. Its feet need not be at height 0."""

    path: Path
    inputs: tuple[Path, ...]  # every file that was read, `path` among them
    document: Document  # skinned
    rig: Rig
    nodes: Ints  # (J,) each joint's node
    mesh: Mesh
    skin: Skin
    notes: tuple[str, ...] = ()
    warnings: tuple[Doubt, ...] = ()  # the fit's, if it was fitted here


def read_subject(path: Path, height: float | None = None) -> Subject:
    """Read a character that autorig rigged, or fit any other mesh as `autorig fit` would.

    height: rescale it to this many metres. Without it, a size that no creature has is an error.

    Raises ValueError for a height out of range, and AutorigError for anything wrong with the file.
    """
    Options(height=height)
    subject = _rigged(path, height) or _fitted(path, height)
    size = _height(subject)
    if height is None and not PLAUSIBLE_HEIGHTS[0] <= size <= PLAUSIBLE_HEIGHTS[1]:
        cause = f"it would be {size:.3g} metres tall, and physics needs its true size"
        raise AutorigError(path, cause, "give that with --height, like --height 1.75")
    return subject


def _rigged(path: Path, height: float | None) -> Subject | None:
    if path.suffix.lower() not in _MAY_BE_RIGGED:
        return None
    document, companions = read_document(path)
    extras = (node.get("extras") for node in document.json.get("nodes", ()))
    if not document.json.get("skins") or not any(
        isinstance(own, dict) and "autorig" in own for own in extras
    ):
        return None
    subject = _subject(path, companions, document)
    if height is None:
        return subject
    with blaming(path):
        resize(document, height / _height(subject))
    return _subject(path, companions, document)


def _fitted(path: Path, height: float | None) -> Subject:
    from autorig.fitting.trace import Trace
    from autorig.formats.meshes.reading import load
    from autorig.jobs.fit import plan
    from autorig.library import fit_character

    job = plan(path, None, {} if height is None else {"height": height})
    character = load(path)
    rigged = fit_character(character, job.template, job.pins, job.options, Trace())
    target = load_target("gltf")
    document = skinned_document(export(rigged, target, target.rest))
    return _subject(
        path, (*character.companions, *job.settings_files), document, rigged.notes, rigged.warnings
    )


def _subject(
    path: Path,
    companions: tuple[Path, ...],
    document: Document,
    notes: tuple[str, ...] = (),
    warnings: tuple[Doubt, ...] = (),
) -> Subject:
    with np.errstate(all="ignore"), blaming(path):
        rig, nodes = read_rig(document, path)
        mesh, skin = read_bound_mesh(document, nodes.tolist())
    return Subject(path, (path, *companions), document, rig, nodes, mesh, skin, notes, warnings)


def _height(subject: Subject) -> float:
    return float(np.ptp(subject.mesh.vertices[subject.mesh.faces, 1]))
