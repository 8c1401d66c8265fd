"""From a rigged character and files of motion to an animated character: `autorig.animate`."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from os import PathLike
from pathlib import Path

import numpy as np

from autorig.formats.clips.bvh import encode_bvh
from autorig.formats.clips.gltf_writing import add_clip
from autorig.formats.clips.reading import Clip, open_clips
from autorig.formats.damage import blaming
from autorig.formats.files import write_files
from autorig.formats.meshes.gltf import read_document
from autorig.formats.meshes.gltf.joints import read_rig
from autorig.formats.meshes.writing import encode_document
from autorig.formats.settings.bone_map import read_bone_map
from autorig.maths.arrays import Ints
from autorig.model.document import Document
from autorig.model.errors import AutorigError, Unfit
from autorig.model.motion import MAX_JOINT_FRAMES, Motion, frame_count, resample
from autorig.model.rig import Rig
from autorig.motion.range_of_motion import FPS, range_of_motion
from autorig.motion.recognise import BoneMap
from autorig.motion.retarget import check_rig, retarget

File = str | PathLike[str]

SUFFIXES = (".glb", ".gltf", ".fbx", ".bvh")
MIN_FPS, MAX_FPS = 1, 1000
_CHARACTER_SUFFIXES = (".glb", ".gltf", ".vrm")


@dataclass(frozen=True)
class Animated:
    output: Path
    gif: Path | None
    clips: tuple[str, ...]  # as they are named in the output
    notes: tuple[str, ...]


def animate(
    character: File,
    motions: File | Iterable[File] = (),
    output: File | None = None,
    *,
    clip: str | Iterable[str] = (),
    bone_map: File | None = None,
    in_place: bool = False,
    fps: float | None = None,
    gif: File | bool = False,
) -> Animated:
    """Retarget clips onto a character that autorig rigged, and write it.

    character: a .glb, .gltf or .vrm file.
    motions: BVH and glTF files. With none, the clip is a range-of-motion test.
    output: ends in .glb, .gltf, .fbx or .bvh; by default `<character>.animated.glb`.
    clip: which clips to take from the glTF files; by default all.
    bone_map: a JSON file that says which of the clips' bones is which.
    in_place: drop the travel.
    fps: resample to this rate; by default each clip keeps its own.
    gif: also draw a preview, to this file or, if True, beside the output.

    Raises ValueError for an fps out of range, and AutorigError for anything wrong with a file.
    """
    check_fps(fps)
    source = Path(character)
    document, companions = _read_character(source)
    rig, nodes = _read_rig(document, source)
    target, preview = _outputs(source, output, gif)
    paths = [Path(path) for path in ([motions] if isinstance(motions, str | PathLike) else motions)]
    clips = _chosen(source, paths, [clip] if isinstance(clip, str) else list(clip))
    if target.suffix.lower() == ".bvh" and len(clips) > 1:
        cause = f"a BVH file holds one clip, not {len(clips)}"
        raise AutorigError(target, cause, "give one file, and choose its clip with --clip")
    names = read_bone_map(Path(bone_map), rig) if bone_map else None

    notes: list[str] = []
    made = [_retargeted(each, rig, names, in_place, fps, notes) for each in clips]
    made = _named_apart(made or [range_of_motion(rig, fps or FPS)], document)
    with blaming(source):
        files = _encode(document, rig, nodes, made, target, notes)
        if preview:
            files[preview] = _preview(document, nodes, made, notes)
    inputs = [source, *companions, *(file for each in clips for file in each.files), *paths]
    write_files(files, protect=[*inputs, Path(bone_map or source)])
    return Animated(target, preview, tuple(motion.name for motion in made), tuple(notes))


def check_fps(fps: float | None) -> None:
    if fps is not None and not MIN_FPS <= fps <= MAX_FPS:
        raise ValueError(f"fps is {MIN_FPS} to {MAX_FPS}, not {fps!r}")


def _read_character(path: Path) -> tuple[Document, tuple[Path, ...]]:
    suffix = path.suffix.lower()
    if suffix == ".bvh":
        raise AutorigError(path, "this is a clip", "name the character first, and then the clips")
    if suffix not in _CHARACTER_SUFFIXES and path.is_file():
        remedy = "rig it to a .glb with `autorig fit`, and animate that; -o can still write FBX"
        raise AutorigError(path, "this is not a GLB, glTF or VRM file", remedy)
    return read_document(path)


def _read_rig(document: Document, path: Path) -> tuple[Rig, Ints]:
    with np.errstate(all="ignore"):
        rig, nodes = read_rig(document, path)
    with _unfit(path):
        check_rig(rig)
    return rig, nodes


def _outputs(source: Path, output: File | None, gif: File | bool) -> tuple[Path, Path | None]:
    stem = source.stem.removesuffix(".rigged")
    target = Path(output) if output else source.with_name(f"{stem}.animated.glb")
    if target.suffix.lower() not in SUFFIXES:
        remedy = f"use one of {', '.join(SUFFIXES)}"
        raise AutorigError(target, "autorig does not write clips in this format", remedy)
    if isinstance(gif, bool):
        return target, target.with_suffix(".gif") if gif else None
    if Path(gif).suffix.lower() != ".gif":
        raise AutorigError(gif, "the preview is a GIF", "end its name in .gif")
    return target, Path(gif)


def _chosen(source: Path, paths: Sequence[Path], wanted: Sequence[str]) -> list[Clip]:
    """The wanted clips of the files that name their clips, and every BVH."""
    clips = [clip for path in paths for clip in open_clips(path)]
    picked = []
    for name in wanted:
        exact = [clip for clip in clips if clip.name == name]
        picked += (found := exact or [clip for clip in clips if clip.name.casefold() == name.casefold()])
        if not clips:
            raise AutorigError(
                source, f"there is no file to take the clip {name!r} from", "name one after it"
            )
        if not found:
            remedy = f"choose from {', '.join(clip.name for clip in clips)}"
            raise AutorigError(", ".join(map(str, paths)), f"there is no clip called {name!r}", remedy)
    return [clip for clip in clips if not wanted or not clip.in_library or clip in picked]


def _retargeted(
    clip: Clip, rig: Rig, bone_map: BoneMap | None, in_place: bool, fps: float | None, notes: list[str]
) -> Motion:
    source = clip.read()
    with _unfit(clip.files[0]):
        if max(len(source.turns), frame_count(source, fps or source.fps)) * len(rig.names) > MAX_JOINT_FRAMES:
            raise Unfit(f"the clip {clip.name!r} has too many frames for this rig", "cut it, or lower --fps")
        motion = retarget(source, rig, bone_map=bone_map, in_place=in_place)
    if len(motion.turns) < len(source.turns):
        notes.append(f"left out the calibration pose at the start of {clip.name}")
    return resample(motion, fps) if fps else motion


@contextmanager
def _unfit(path: Path) -> Iterator[None]:
    try:
        yield
    except Unfit as error:
        raise AutorigError(path, error.cause, error.remedy) from None


def _named_apart(motions: list[Motion], document: Document) -> list[Motion]:
    """Engines find clips by name, so one that is taken gets a number."""
    taken = {animation.get("name") for animation in document.json.get("animations", ())}
    renamed = []
    for motion in motions:
        base = motion.name.encode(errors="replace").decode()  # a file's name need not be valid Unicode
        name = next(name for n in count(1) if (name := f"{base}_{n}" if n > 1 else base) not in taken)
        taken.add(name)
        renamed.append(replace(motion, name=name))
    return renamed


def _encode(
    document: Document, rig: Rig, nodes: Ints, motions: list[Motion], path: Path, notes: list[str]
) -> dict[Path, bytes]:
    if path.suffix.lower() == ".bvh":
        return {path: encode_bvh(motions[0], rig.tips)}
    for motion in motions:
        add_clip(document, nodes, motion)
    return encode_document(document, path, notes)


def _preview(document: Document, nodes: Ints, motions: list[Motion], notes: list[str]) -> bytes:
    from autorig.drawing.film import MAX_SECONDS, encode_gif
    from autorig.formats.meshes.gltf.bound_mesh import read_bound_mesh

    if any(motion.times[-1] > (seconds := MAX_SECONDS / len(motions)) for motion in motions):
        notes.append(f"the preview shows only the first {seconds:.2g} seconds of a clip")
    return encode_gif(*read_bound_mesh(document, nodes.tolist()), motions)
