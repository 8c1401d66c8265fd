"""Reading a rigged character, and writing clips onto it. Every command that moves one starts and ends here.

puppet = read_puppet(path)
output, gif = output_paths(path, output, gif)
...make motions of `puppet.rig`...
encoded = encode_clips(puppet, motions, output, gif)
write_files(encoded.files, protect=puppet.files)
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from os import PathLike
from pathlib import Path

import numpy as np

from autorig.formats.clips.bvh import encode_bvh
from autorig.formats.clips.gltf_writing import add_clip
from autorig.formats.damage import blaming
from autorig.formats.meshes.gltf import read_document
from autorig.formats.meshes.gltf.bound_mesh import read_bound_mesh
from autorig.formats.meshes.gltf.joints import read_rig
from autorig.formats.meshes.writing import encode_document
from autorig.maths.arrays import Ints
from autorig.model.document import Document
from autorig.model.errors import AutorigError, Unfit
from autorig.model.mesh import Mesh
from autorig.model.motion import Motion
from autorig.model.rig import Rig, Skin
from autorig.motion.retarget import check_rig

File = str | PathLike[str]

SUFFIXES = (".glb", ".gltf", ".fbx", ".bvh")
_CHARACTER_SUFFIXES = (".glb", ".gltf", ".vrm")


@dataclass(frozen=True)
class Puppet:
    """A character that has a rig, as its file holds it."""

    path: Path
    files: tuple[Path, ...]  # its own and those that it names; no output may replace one
    document: Document
    rig: Rig  # in the bind pose. Joints with no role may lie anywhere: above the hips, within a limb
    nodes: Ints  # (J,) each joint's node in the document
    notes: tuple[str, ...] = ()

    def surface(self) -> tuple[Mesh, Skin]:
        """All that the rig moves, in the rig's axes and pose."""
        with blaming(self.path):
            return read_bound_mesh(self.document, self.nodes.tolist())


@dataclass(frozen=True)
class Encoded:
    files: dict[Path, bytes]
    clips: tuple[str, ...]  # as they are named in the output
    notes: tuple[str, ...]


def read_puppet(path: File) -> Puppet:
    """Raises AutorigError unless the file holds a rig with hips and thighs."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix == ".bvh":
        raise AutorigError(path, "this is a clip", "name the character first, and then the clips")
    if suffix not in _CHARACTER_SUFFIXES and path.is_file():
        remedy = "rig it to a .glb with `autorig fit`, and animate that; -o can still write FBX"
        raise AutorigError(path, "this is not a GLB, glTF or VRM file", remedy)
    document, companions = read_document(path)
    with np.errstate(all="ignore"):
        rig, nodes = read_rig(document, path)
    with unfit(path):
        check_rig(rig)
    return Puppet(path, (path, *companions), document, rig, nodes)


def output_paths(
    character: Path, output: File | None, gif: File | bool, label: str = "animated"
) -> tuple[Path, Path | None]:
    """Where the clips go, by default `<character>.<label>.glb`, and where the preview goes, if anywhere."""
    stem = character.stem.removesuffix(".rigged")
    target = Path(output) if output else character.with_name(f"{stem}.{label}.glb")
    if target.suffix.lower() not in SUFFIXES:
        remedy = f"use one of {', '.join(SUFFIXES)}"
        raise AutorigError(target, "autorig does not write clips in this format", remedy)
    if isinstance(gif, bool):
        return target, target.with_suffix(".gif") if gif else None
    if Path(gif).suffix.lower() != ".gif":
        raise AutorigError(gif, "the preview is a GIF", "end its name in .gif")
    return target, Path(gif)


def encode_clips(puppet: Puppet, motions: Sequence[Motion], output: Path, gif: Path | None = None) -> Encoded:
    """The character with these motions of its own rig, in the format that the suffix of `output` names."""
    check_room(output, len(motions))
    motions, notes = _named_apart(motions, puppet.document), list(puppet.notes)
    with blaming(puppet.path):
        files = _encode(puppet, motions, output, notes)
    if gif:
        files[gif] = _preview(puppet, motions, notes)
    return Encoded(files, tuple(motion.name for motion in motions), tuple(notes))


def check_room(output: Path, clips: int) -> None:
    if output.suffix.lower() == ".bvh" and clips > 1:
        cause = f"a BVH file holds one clip, not {clips}"
        raise AutorigError(output, cause, "give one file, and choose its clip with --clip")


@contextmanager
def unfit(path: Path) -> Iterator[None]:
    """Name the file that a stage found unfit."""
    try:
        yield
    except Unfit as error:
        raise AutorigError(path, error.cause, error.remedy) from None


def _named_apart(motions: Sequence[Motion], document: Document) -> list[Motion]:
    """Engines find clips by name, so one that is taken gets a number."""
    taken = {animation.get("name") for animation in document.json.get("animations", ())}
    renamed = []
    for motion in motions:
        base = motion.name.encode(errors="replace").decode()  # a file's name need not be valid Unicode
        name = next(name for n in count(1) if (name := f"{base}_{n}" if n > 1 else base) not in taken)
        taken.add(name)
        renamed.append(replace(motion, name=name))
    return renamed


def _encode(puppet: Puppet, motions: Sequence[Motion], path: Path, notes: list[str]) -> dict[Path, bytes]:
    if path.suffix.lower() == ".bvh":
        return {path: encode_bvh(motions[0], puppet.rig.tips)}
    document = puppet.document.copy()
    for motion in motions:
        add_clip(document, puppet.nodes, motion)
    return encode_document(document, path, notes)


def _preview(puppet: Puppet, motions: Sequence[Motion], notes: list[str]) -> bytes:
    from autorig.drawing.film import MAX_SECONDS, encode_gif

    if any(motion.times[-1] > (seconds := MAX_SECONDS / len(motions)) for motion in motions):
        notes.append(f"the preview shows only the first {seconds:.2g} seconds of a clip")
    return encode_gif(*puppet.surface(), motions)
