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
from os import PathLike
from pathlib import Path

import numpy as np

from autorig.engines.bones import free_name
from autorig.formats.clips.bvh import encode_bvh
from autorig.formats.clips.gltf_rigs import add_root, has_own_rig, has_root, read_artists_rig
from autorig.formats.clips.gltf_writing import add_clip
from autorig.formats.clips.reading import read_scene
from autorig.formats.clips.vrma import check_humanoid, encode_vrma
from autorig.formats.damage import blaming
from autorig.formats.meshes.gltf.bind_pose import bind_pose
from autorig.formats.meshes.gltf.bound_mesh import read_bound_mesh
from autorig.formats.meshes.gltf.joints import read_rig
from autorig.formats.meshes.writing import encode_document
from autorig.maths.arrays import Floats, Ints
from autorig.model.document import Document
from autorig.model.errors import AutorigError, Unfit
from autorig.model.extras import colliders
from autorig.model.mesh import Mesh
from autorig.model.motion import Motion
from autorig.model.rig import Rig, Skin
from autorig.motion.retarget import check_rig
from autorig.motion.secondary import with_secondary

File = str | PathLike[str]

SUFFIXES = (".glb", ".gltf", ".fbx", ".bvh")  # these hold any skeleton's clip
_OUTPUT_SUFFIXES = (*SUFFIXES, ".vrma")
_TAKE_SUFFIXES = (".c3d", ".trc", ".csv", ".tsv", ".mot", ".sto")
_CHARACTER_SUFFIXES = (".glb", ".gltf", ".vrm", ".fbx")


@dataclass(frozen=True)
class Puppet:
    """A character that has a rig, as its file holds it."""

    path: Path
    files: tuple[Path, ...]  # its own and those that it names; no output may replace one
    document: Document
    rig: Rig  # in the bind pose. Joints with no role may lie anywhere: above the hips, within a limb
    nodes: Ints  # (J,) each joint's node in the document
    notes: tuple[str, ...] = ()
    bind: Floats | None = None  # (N, 4, 4) the nodes in the bind pose, if they may stand in another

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
    """A character that autorig or an artist rigged. Raises AutorigError if it has no rig that can move."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix in (".bvh", ".vrma"):
        raise AutorigError(path, "this is a clip", "name the character first, and then the clips")
    if suffix in _TAKE_SUFFIXES:
        raise AutorigError(path, "this is a take, and no character", "see --help for where it goes")
    if suffix not in _CHARACTER_SUFFIXES and path.is_file():
        remedy = "rig it with `autorig fit`, and animate what that writes"
        raise AutorigError(path, "this is not a GLB, glTF, VRM or FBX file", remedy)
    document, companions, notes = read_scene(path)
    bind = None
    with np.errstate(all="ignore"), blaming(path), unfit(path):
        if has_own_rig(document):
            rig, nodes = read_rig(document, path)
        else:
            rig, nodes, bind, turned = _artists_rig(document)
            notes += ("the character was turned to stand on +Y and face +Z",) if turned else ()
        check_rig(rig)
    return Puppet(path, (path, *companions), document, rig, nodes, notes, bind)


def read_person(path: File) -> Puppet:
    """The same, for a command whose poses are always a person's."""
    if (puppet := read_puppet(path)).rig.plan != "biped":
        raise AutorigError(
            path, "it has four legs, and these poses are a person's", "name a two-legged character"
        )
    return puppet


def with_root(puppet: Puppet) -> Puppet:
    """The character with a root bone for its first joint: its own, or a new one."""
    if has_root(puppet.rig):
        return puppet
    document = puppet.document.copy()
    with blaming(puppet.path):
        rig, nodes = add_root(document, puppet.rig, puppet.nodes)
        bind = None if puppet.bind is None else bind_pose(document)[0]
    notes = (*puppet.notes, f"added the root bone {rig.names[0]!r}")
    return replace(puppet, document=document, rig=rig, nodes=nodes, bind=bind, notes=notes)


def output_paths(
    character: Path, output: File | None, gif: File | bool, label: str = "animated"
) -> tuple[Path, Path | None]:
    """Where the clips go, by default `<character>.<label>.glb`, and where the preview goes, if anywhere."""
    stem = character.stem.removesuffix(".rigged")
    target = Path(output) if output else character.with_name(f"{stem}.{label}.glb")
    if target.suffix.lower() not in _OUTPUT_SUFFIXES:
        remedy = f"use one of {', '.join(_OUTPUT_SUFFIXES)}"
        raise AutorigError(target, "autorig does not write clips in this format", remedy)
    if isinstance(gif, bool):
        return target, target.with_suffix(".gif") if gif else None
    if Path(gif).suffix.lower() != ".gif":
        raise AutorigError(gif, "the preview is a GIF", "end its name in .gif")
    return target, Path(gif)


def encode_clips(puppet: Puppet, motions: Sequence[Motion], output: Path, gif: Path | None = None) -> Encoded:
    """The character with these motions of its own rig, in the format that the suffix of `output` names."""
    check_output(output, puppet.rig, len(motions))
    motions, notes = _named_apart(motions, puppet.document), list(puppet.notes)
    if puppet.rig.extras:
        mesh, skin = puppet.surface()
        radii = colliders(puppet.rig, mesh.vertices, skin)
        motions = [with_secondary(motion, puppet.rig, radii) for motion in motions]
    with blaming(puppet.path):
        files = _encode(puppet, motions, output, notes)
    if gif:
        files[gif] = _preview(puppet, motions, notes)
    return Encoded(files, tuple(motion.name for motion in motions), tuple(notes))


def check_output(output: Path, rig: Rig, clips: int) -> None:
    """Raises AutorigError if the format has no place for this rig, or for so many clips."""
    if (suffix := output.suffix.lower()) in (".bvh", ".vrma") and clips > 1:
        cause = f"a {suffix} file holds one clip, not {clips}"
        raise AutorigError(output, cause, "give one file, and choose its clip with --clip")
    if suffix == ".vrma":
        with unfit(output):
            check_humanoid(rig)


@contextmanager
def unfit(path: Path) -> Iterator[None]:
    """Name the file that a stage found unfit."""
    try:
        yield
    except Unfit as error:
        raise AutorigError(path, error.cause, error.remedy) from None


def _artists_rig(document: Document) -> tuple[Rig, Ints, Floats, bool]:
    if document.json.get("nodes"):
        try:
            return read_artists_rig(document)
        except Unfit as error:
            if document.json.get("skins"):
                cause = f"its skeleton is neither a humanoid's nor a four-legged animal's ({error.cause})"
                raise Unfit(cause, "rig it afresh with `autorig fit`") from None
    raise Unfit("it has no rig", "rig it with `autorig fit` first")


def _named_apart(motions: Sequence[Motion], document: Document) -> list[Motion]:
    """Engines find clips by name, so one that is taken gets a number."""
    taken = {str(clip.get("name")).casefold() for clip in document.json.get("animations", ())}
    names = (
        motion.name.encode(errors="replace").decode() for motion in motions
    )  # a file's need not be Unicode
    return [replace(motion, name=free_name(name, taken)) for motion, name in zip(motions, names, strict=True)]


def _encode(puppet: Puppet, motions: Sequence[Motion], path: Path, notes: list[str]) -> dict[Path, bytes]:
    if path.suffix.lower() == ".bvh":
        return {path: encode_bvh(motions[0], puppet.rig.tips)}
    if path.suffix.lower() == ".vrma":
        return {path: encode_vrma(motions[0], puppet.rig)}
    document = puppet.document.copy()
    for motion in motions:
        add_clip(document, puppet.nodes, motion, puppet.bind)
    return encode_document(document, path, notes)


def _preview(puppet: Puppet, motions: Sequence[Motion], notes: list[str]) -> bytes:
    from autorig.drawing.film import MAX_SECONDS, encode_gif

    if any(motion.times[-1] > (seconds := MAX_SECONDS / len(motions)) for motion in motions):
        notes.append(f"the preview shows only the first {seconds:.2g} seconds of a clip")
    return encode_gif(*puppet.surface(), motions)
