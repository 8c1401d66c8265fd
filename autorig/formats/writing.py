"""From a rigged character to files. The suffix picks the format."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from autorig.character import Rigged
from autorig.document import Document
from autorig.engines.export import export
from autorig.engines.target import load_target
from autorig.errors import AutorigError
from autorig.formats.files import write_files
from autorig.formats.gltf.packing import pack_glb, pack_gltf
from autorig.formats.gltf.skinning import skinned_document
from autorig.formats.rig_file import encode_rig_file
from autorig.formats.sidecar import meta_pairs
from autorig.options import Options

SUFFIXES = (".glb", ".gltf", ".vrm", ".fbx", ".json")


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
    target = load_target(options.target or ("vrm" if suffix == ".vrm" else "gltf"))
    exported = export(rigged, target, options.rest or target.rest, options.height)
    files = {} if suffix == ".json" else encode_document(skinned_document(exported), output)
    return {**files, rig_file: encode_rig_file(exported)}, exported.written


def encode_document(document: Document, path: Path) -> dict[Path, bytes]:
    """A skinned document, with any clips that it has, as GLB, glTF or FBX by the suffix of `path`."""
    suffix = path.suffix.lower()
    if suffix == ".fbx":
        from autorig.formats.fbx.writing import encode_fbx

        return {path: encode_fbx(document)}
    return {path: pack_gltf(document) if suffix == ".gltf" else pack_glb(document)}


def _check_suffix(path: Path) -> str:
    if path.suffix.lower() not in SUFFIXES:
        raise AutorigError(path, "autorig does not write this format", f"use one of {', '.join(SUFFIXES)}")
    return path.suffix.lower()
