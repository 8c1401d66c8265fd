"""From a rigged character and files of motion to an animated character: `autorig.animate`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from autorig.formats.clips.reading import SUFFIXES, Clip, open_clips
from autorig.formats.files import write_files
from autorig.formats.settings.bone_map import read_bone_map
from autorig.jobs.built_in import NAMES as BUILT_IN
from autorig.jobs.built_in import built_in
from autorig.jobs.puppet import (
    File,
    Puppet,
    check_output,
    encode_clips,
    output_paths,
    read_puppet,
    unfit,
    with_root,
)
from autorig.model.errors import AutorigError, Unfit
from autorig.model.motion import MAX_JOINT_FRAMES, Motion, frame_count, resample
from autorig.motion.range_of_motion import NAME as RANGE_OF_MOTION
from autorig.motion.recognise import BoneMap
from autorig.motion.retarget import retarget
from autorig.motion.root import onto_root

MIN_FPS, MAX_FPS = 1, 1000


class Remarks(NamedTuple):
    file: Path
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Animated:
    output: Path
    gif: Path | None
    clips: tuple[str, ...]  # as they are named in the output
    remarks: tuple[Remarks, ...]  # the notes and warnings, by the file that they are about

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note for each in self.remarks for note in each.notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(doubt for each in self.remarks for doubt in each.warnings)


def animate(
    character: File,
    motions: File | Iterable[File] = (),
    output: File | None = None,
    *,
    clip: str | Iterable[str] = (),
    bone_map: File | None = None,
    in_place: bool = False,
    root_motion: bool = False,
    fps: float | None = None,
    gif: File | bool = False,
) -> Animated:
    """Retarget clips onto a rigged character, and write it.

    character: a .glb, .gltf, .vrm or .fbx file, rigged by autorig or by an artist.
    motions: BVH, FBX and glTF files, takes that `solve` reads, or the names of built-in clips: "idle",
        "walk" and "run", or for an animal "walk" and "trot". With none, the clip is a range-of-motion test.
    output: ends in .glb, .gltf, .fbx, .bvh or .vrma; by default `<character>.animated.glb`.
    clip: which clips to take from the FBX and glTF files; by default all.
    bone_map: a JSON file that says which of the clips' bones is which.
    in_place: drop the travel.
    root_motion: put the level travel and the turning on the root bone, which is added if there is none.
    fps: resample to this rate; by default each clip keeps its own. It is also the rate of a take that states
        none, such as the poses of a video.
    gif: also draw a preview, to this file or, if True, beside the output.

    Raises ValueError for an fps out of range or for both `in_place` and `root_motion`, and AutorigError
    for anything wrong with a file.
    """
    check_fps(fps)
    if in_place and root_motion:
        raise ValueError("in_place drops the travel, and root_motion keeps it; choose one")
    puppet = read_puppet(character)
    target, preview = output_paths(puppet.path, output, gif)
    if root_motion and target.suffix.lower() == ".vrma":
        raise AutorigError(target, "a .vrma file has no root bone", "leave out --root-motion")
    puppet = with_root(puppet) if root_motion else puppet
    paths = [Path(path) for path in ([motions] if isinstance(motions, str | PathLike) else motions)]
    wanted = [clip] if isinstance(clip, str) else list(clip)
    clips = _chosen(puppet.path, paths, wanted, fps) or [RANGE_OF_MOTION]
    check_output(target, puppet.rig, len(clips))
    names = read_bone_map(Path(bone_map), puppet.rig) if bone_map else None

    made = [_made(each, puppet, names, in_place, fps) for each in clips]
    made = [onto_root(motion, 0) for motion in made] if root_motion else made
    encoded = encode_clips(puppet, made, target, preview)
    inputs = [
        *puppet.files,
        *(file for each in clips if isinstance(each, Clip) for file in each.files),
        *paths,
    ]
    write_files(encoded.files, protect=[*inputs, Path(bone_map or puppet.path)])
    remarks = (
        Remarks(puppet.path, puppet.notes),
        *(
            Remarks(each.files[0] if isinstance(each, Clip) else puppet.path, motion.notes, motion.warnings)
            for each, motion in zip(clips, made, strict=True)
        ),
        Remarks(target, tuple(note for note in encoded.notes if note not in puppet.notes)),
    )
    return Animated(target, preview, encoded.clips, remarks)


def check_fps(fps: float | None) -> None:
    if fps is not None and not MIN_FPS <= fps <= MAX_FPS:
        raise ValueError(f"fps is {MIN_FPS} to {MAX_FPS}, not {fps!r}")


def read_one_clip(
    puppet: Puppet, path: Path, name: str | None, bone_map: File | None, fps: float
) -> tuple[Motion, tuple[Path, ...]]:
    """A clip from anything that `animate` reads, on the character's rig; and the files that were read."""
    first, *others = clips = _chosen(puppet.path, [path], [] if name is None else [name])
    if others:
        names = ", ".join(clip.name for clip in clips if isinstance(clip, Clip))
        raise AutorigError(path, f"it holds {len(clips)} clips", f"choose with --clip from {names}")
    bones = read_bone_map(Path(bone_map), puppet.rig) if bone_map else None
    files = (path, Path(bone_map or path), *(first.files if isinstance(first, Clip) else ()))
    return _made(first, puppet, bones, False, fps), files


def _chosen(
    source: Path, paths: Sequence[Path], wanted: Sequence[str], rate: float | None = None
) -> list[Clip | str]:
    """The wanted clips of the files that name their clips, and all other clips. A built-in is its name."""
    clips = [clip for path in paths for clip in _opened(path, rate)]
    names = [clip.name if isinstance(clip, Clip) else clip for clip in clips]
    picked = set()
    for name in wanted:
        if not clips:
            raise AutorigError(
                source, f"there is no file to take the clip {name!r} from", "name one after it"
            )
        picked |= (found := {name} & set(names) or {n for n in names if _is_called(n, name)})
        if not found:
            remedy = f"choose from {', '.join(names)}"
            raise AutorigError(", ".join(map(str, paths)), f"there is no clip called {name!r}", remedy)
    return [c for c in clips if isinstance(c, str) or not wanted or not c.in_library or c.name in picked]


def _is_called(name: str, typed: str) -> bool:
    """In any case, and with or without the `Armature|` that Blender puts first."""
    return typed.casefold() in (name.casefold(), name.casefold().rpartition("|")[2])


def _opened(path: Path, rate: float | None) -> Sequence[Clip | str]:
    """rate: that of a take which states none."""
    if str(path).lower() in BUILT_IN and not path.exists():
        return [str(path).lower()]
    if not path.suffix and not path.exists():
        raise AutorigError(
            path, "there is no such file", f"name one, or one of {', '.join(sorted(BUILT_IN))}"
        )
    if path.suffix.lower() in SUFFIXES and not path.is_dir():
        return open_clips(path)
    from autorig.jobs.solve import TAKE_SUFFIXES, is_take, read_take

    if not is_take(path):
        remedy = f"export it as one of {', '.join((*SUFFIXES, *TAKE_SUFFIXES))}"
        raise AutorigError(path, "autorig reads no clips or takes in this format", remedy)

    def solved() -> Motion:
        motion, notes, warnings = read_take(path, rate)
        return replace(motion, notes=notes, warnings=warnings)

    return [Clip(path.stem, (path, *sorted(path.glob("*"))), False, solved)]


def _made(
    clip: Clip | str, puppet: Puppet, bone_map: BoneMap | None, in_place: bool, fps: float | None
) -> Motion:
    """One clip on the character's rig, with notes on how it got there."""
    if isinstance(clip, str):
        with unfit(puppet.path):
            return built_in(clip, puppet.rig, in_place=in_place, fps=fps)
    source, rig = clip.read(), puppet.rig
    with unfit(clip.files[0]):
        if max(len(source.turns), frame_count(source, fps or source.fps)) * len(rig.names) > MAX_JOINT_FRAMES:
            raise Unfit(f"the clip {clip.name!r} has too many frames for this rig", "cut it, or lower --fps")
        motion = retarget(source, rig, bone_map=bone_map, in_place=in_place)
    cut = len(motion.turns) < len(source.turns)
    notes = (*source.notes, *[f"left out the calibration pose at the start of {clip.name}"] * cut)
    return replace(resample(motion, fps) if fps else motion, notes=notes, warnings=source.warnings)
