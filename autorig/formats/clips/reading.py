"""Files of motion. The suffix picks the reader."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from autorig.formats.clips.bvh import read_bvh
from autorig.formats.clips.gltf_reading import clip_names, read_clip
from autorig.formats.damage import blaming
from autorig.formats.meshes.gltf import read_document
from autorig.model.document import Document
from autorig.model.errors import AutorigError
from autorig.model.motion import Motion

SUFFIXES = (".bvh", ".fbx", ".glb", ".gltf", ".vrm", ".vrma")


@dataclass(frozen=True)
class Clip:
    """A motion that is read only when it is asked for."""

    name: str
    files: tuple[Path, ...]  # its own, and then any that this one names
    in_library: bool  # its format holds any number of named clips
    read: Callable[[], Motion]


def open_clips(path: Path) -> list[Clip]:
    suffix = path.suffix.lower()
    if suffix == ".bvh":
        return [Clip(path.stem, (path,), False, partial(read_bvh, path))]
    if suffix not in SUFFIXES:
        raise AutorigError(
            path, "autorig reads clips from BVH, FBX and glTF files", "export it as one of those"
        )
    document, companions, notes = read_scene(path, meshes=False)
    with blaming(path):
        names = clip_names(document, path.stem)
    if not names:
        raise AutorigError(path, "it has no clip that moves a skeleton", "export it with its animations")
    return [
        Clip(name, (path, *companions), True, partial(_read_gltf_clip, path, document, index, name, notes))
        for index, name in names.items()
    ]


def read_scene(path: Path, meshes: bool = True) -> tuple[Document, tuple[Path, ...], tuple[str, ...]]:
    """An FBX or glTF file with its skins and clips, the other files that it names, and notes.

    meshes: they are needed too.
    """
    if path.suffix.lower() != ".fbx":
        return *read_document(path), ()
    from autorig.formats.clips.fbx_reading import read_fbx

    return read_fbx(path, meshes)


def _read_gltf_clip(path: Path, document: Document, index: int, name: str, notes: tuple[str, ...]) -> Motion:
    with blaming(path):
        if any(
            own["target"].get("path") == "weights" for own in document.json["animations"][index]["channels"]
        ):
            notes += (f"the morph targets' tracks of {name} were left out",)
        return replace(read_clip(document, index, name), notes=notes)
