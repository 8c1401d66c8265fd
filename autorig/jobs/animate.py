"""From a rigged character and files of motion to an animated character: `autorig.animate`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from autorig.formats.clips.reading import Clip, open_clips
from autorig.formats.files import write_files
from autorig.formats.settings.bone_map import read_bone_map
from autorig.jobs.puppet import File, check_room, encode_clips, output_paths, read_puppet, unfit
from autorig.model.errors import AutorigError, Unfit
from autorig.model.motion import MAX_JOINT_FRAMES, Motion, frame_count, resample
from autorig.model.rig import Rig
from autorig.motion.range_of_motion import FPS, range_of_motion
from autorig.motion.recognise import BoneMap
from autorig.motion.retarget import retarget

MIN_FPS, MAX_FPS = 1, 1000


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
    puppet = read_puppet(character)
    target, preview = output_paths(puppet.path, output, gif)
    paths = [Path(path) for path in ([motions] if isinstance(motions, str | PathLike) else motions)]
    clips = _chosen(puppet.path, paths, [clip] if isinstance(clip, str) else list(clip))
    check_room(target, len(clips))
    names = read_bone_map(Path(bone_map), puppet.rig) if bone_map else None

    notes: list[str] = []
    made = [_retargeted(each, puppet.rig, names, in_place, fps, notes) for each in clips]
    encoded = encode_clips(puppet, made or [range_of_motion(puppet.rig, fps or FPS)], target, preview)
    inputs = [*puppet.files, *(file for each in clips for file in each.files), *paths]
    write_files(encoded.files, protect=[*inputs, Path(bone_map or puppet.path)])
    return Animated(target, preview, encoded.clips, (*notes, *encoded.notes))


def check_fps(fps: float | None) -> None:
    if fps is not None and not MIN_FPS <= fps <= MAX_FPS:
        raise ValueError(f"fps is {MIN_FPS} to {MAX_FPS}, not {fps!r}")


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
    with unfit(clip.files[0]):
        if max(len(source.turns), frame_count(source, fps or source.fps)) * len(rig.names) > MAX_JOINT_FRAMES:
            raise Unfit(f"the clip {clip.name!r} has too many frames for this rig", "cut it, or lower --fps")
        motion = retarget(source, rig, bone_map=bone_map, in_place=in_place)
    if len(motion.turns) < len(source.turns):
        notes.append(f"left out the calibration pose at the start of {clip.name}")
    return resample(motion, fps) if fps else motion
