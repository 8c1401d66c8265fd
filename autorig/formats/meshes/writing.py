"""From a rigged character to files. The suffix picks the format."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from autorig.engines.export import export
from autorig.engines.target import Target, load_target
from autorig.formats.damage import blaming
from autorig.formats.files import write_files
from autorig.formats.meshes.gltf.packing import pack_glb, pack_gltf
from autorig.formats.meshes.gltf.skinning import skinned_document
from autorig.formats.settings.rig_file import encode_rig_file
from autorig.formats.settings.sidecar import meta_pairs
from autorig.model.character import Rigged
from autorig.model.document import Document
from autorig.model.errors import AutorigError
from autorig.model.options import SUFFIXES, Options


def save(
    rigged: Rigged,
    path: str | PathLike[str],
    *,
    target: str | None = None,
    rest: str | None = None,
    author: str | Iterable[str] = (),
    meta: Mapping[str, object] | None = None,
) -> tuple[str, ...]:
    """Write a rigged character, and its `*.rig.json` beside it. Returns the notes on what was changed.

    path: ends in .glb, .gltf, .vrm or .fbx; or in .json, for the joints alone.
    target: the engine whose conventions to follow: gltf, mixamo, godot, unity, unreal or vrm.
    rest: "as-is" or "t-pose"; by default what the target needs.
    author, meta: the authors and other meta of a .vrm file.

    Raises ValueError for an unknown target or rest, and AutorigError if the files cannot be written.
    """
    output = Path(path)
    _check_suffix(output)
    options = Options(
        target=target,
        rest=rest,
        author=(author,) if isinstance(author, str) else tuple(author),
        meta=meta_pairs(meta or {}),
    )
    stem = output.stem.removesuffix(".rigged")
    rig_file = output if output.suffix.lower() == ".json" else output.with_name(f"{stem}.rig.json")
    files, written = encode(rigged, output, rig_file, options)
    write_files(files, protect=[rigged.character.path, *rigged.character.companions])
    return written.notes[len(rigged.notes) :]


def encode(
    rigged: Rigged, output: Path, rig_file: Path, options: Options
) -> tuple[dict[Path, bytes], Rigged]:
    """The bytes of each file, and the character as written: posed, renamed, with the writer's notes."""
    suffix = _check_suffix(output)
    target = _target(suffix, options)
    exported = export(rigged, target, options.rest or target.rest)
    files, notes = {}, []
    if options.rest not in (None, target.rest) and target.rest == "t-pose":
        notes.append("the pose was kept, but this target expects a T-pose; if it is not one, drop --rest")
    if suffix != ".json":
        document = skinned_document(exported)
        if suffix == ".vrm":
            from autorig.formats.meshes.vrm import add_vrm

            notes += add_vrm(document, exported.written, output, options)
        with blaming(rigged.character.path):  # its materials are first looked into here
            files = encode_document(document, output, notes)
    if suffix != ".vrm" and (options.author or options.meta):
        notes.append("--author and --meta were not used; only a .vrm file holds them")
    written = replace(exported.written, notes=(*exported.written.notes, *notes))
    return {**files, rig_file: encode_rig_file(exported)}, written


def encode_document(document: Document, path: Path, notes: list[str] | None = None) -> dict[Path, bytes]:
    """A skinned document, with any clips that it has, as GLB, glTF or FBX by the suffix of `path`.

    notes: gets a line on what the format has no place for.
    """
    suffix = path.suffix.lower()
    if suffix != ".fbx":
        return {path: pack_gltf(document) if suffix == ".gltf" else pack_glb(document)}
    from autorig.formats.meshes.fbx.writing import encode_fbx

    data, left_out = encode_fbx(document)
    if notes is not None:
        notes += left_out
    return {path: data}


def _target(suffix: str, options: Options) -> Target:
    if suffix != ".vrm":
        return load_target(options.target or "gltf")
    vrm = load_target("vrm")  # a VRM may call its bones anything, but it has one way to stand
    return replace(
        load_target(options.target or "vrm"), rest=vrm.rest, grounded=vrm.grounded, humanoid_only=True
    )


def _check_suffix(path: Path) -> str:
    if path.suffix.lower() not in SUFFIXES:
        raise AutorigError(path, "autorig does not write this format", f"use one of {', '.join(SUFFIXES)}")
    return path.suffix.lower()
