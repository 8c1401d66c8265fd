"""From a take to a clip: `autorig.solve`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from autorig.capture.skeleton import as_rig
from autorig.capture.takes import (
    MAX_RATE,
    MIN_RATE,
    Angles,
    Detections,
    Keys,
    Markers,
    Progress,
    Sensors,
    Solution,
    Views,
)
from autorig.formats.captures.column_map import read_column_map
from autorig.formats.captures.reading import TAKE_SUFFIXES, Take, open_take
from autorig.formats.clips.bvh import encode_bvh
from autorig.formats.files import write_files
from autorig.jobs.puppet import SUFFIXES, File, unfit
from autorig.model.errors import AutorigError
from autorig.model.motion import Motion

__all__ = ["TAKE_SUFFIXES", "is_take", "read_take", "solve"]


@dataclass(frozen=True)
class Choices:
    """What a take may leave open. Each is the `autorig solve` flag of its name."""

    person: str | int | None = None
    column_map: File | None = None
    fps: float | None = None
    stand: float = 0.0
    cameras: File | None = None

    def __post_init__(self) -> None:
        check_fps(self.fps)

    def open(self, path: Path) -> Take:
        column_map = read_column_map(Path(self.column_map)) if self.column_map else None
        return open_take(path, column_map, self.fps, Path(self.cameras) if self.cameras else None)

    def flags(self) -> list[str]:
        """Those that were given."""
        return [{"column_map": "--map"}.get(name, f"--{name}") for name, value in vars(self).items() if value]

    def inputs(self, path: Path) -> list[Path]:
        return [path, Path(self.column_map or path), Path(self.cameras or path)]


@dataclass(frozen=True)
class Solved:
    output: Path
    debug: Path | None
    frames: int
    fps: float
    residual: float | None  # of markers from the body, in metres, as a root mean square
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def solve(
    take: File,
    output: File | None = None,
    *,
    person: str | int | None = None,
    column_map: File | None = None,
    fps: float | None = None,
    stand: float = 0.0,
    cameras: File | None = None,
    debug: bool = False,
    progress: Progress | None = None,
) -> Solved:
    """Fit a skeleton to markers, joint angles, sensors, drawings or 2D poses, and write its motion.

    output: ends in .bvh, .glb, .gltf or .fbx; by default `<take>.bvh`.
    person: which one, by name or by number from 1, if the take has several.
    column_map: a JSON file that says which column of a table is which angle.
    fps: the rate of a take that states none.
    stand: for sensors, the seconds into the take at which the wearer stands straight.
    cameras: the calibration, for a folder that has a folder of 2D poses for each camera.
    debug: also draw the skeleton with its markers, to `<output>.debug.png`.
    progress: called with the frames done, and their number.

    Raises ValueError for an fps out of range, and AutorigError for anything wrong with a file.
    """
    source, choices = Path(take), Choices(person, column_map, fps, stand, cameras)
    target = Path(output) if output else beside(source, ".bvh")
    check_clip_suffix(target)
    solution = solve_take(source, choices, progress)
    motion, files = solution.motion, encode_motion(solution.motion, target)
    picture = target.with_suffix(".debug.png") if debug else None
    if picture:
        from autorig.debug.take import encode_contact_sheet

        files[picture] = encode_contact_sheet(solution)
    write_files(files, protect=choices.inputs(source))
    return Solved(
        target, picture, len(motion.turns), motion.fps, solution.residual, solution.notes, solution.warnings
    )


def is_take(path: Path) -> bool:
    return path.suffix.lower() in TAKE_SUFFIXES or path.is_dir()


def read_take(path: Path, fps: float | None = None) -> tuple[Motion, tuple[str, ...], tuple[str, ...]]:
    """A take's motion, with notes and warnings about it, for a command that lacks `solve`'s options.

    fps: its rate, if it states none.
    """

    def reworded(text: str) -> str:
        return re.sub(
            r"(?<= )--(person|map|stand|cameras|debug)\b( \d| FILE)?", r"`autorig solve \g<0>`", text
        )

    try:
        solution = solve_take(path, Choices(fps=fps))
    except AutorigError as error:
        raise AutorigError(error.path, error.cause, reworded(error.remedy)) from None
    notes = (reworded(note) for note in solution.notes if note not in idle_notes("--fps"))
    return solution.motion, tuple(notes), tuple(map(reworded, solution.warnings))


def solve_take(path: Path, choices: Choices, progress: Progress | None = None) -> Solution:
    take = choices.open(path)
    with solving(path):
        solution = _solved(take, choices, progress)
        if not np.isfinite(solution.motion.positions).all():
            raise FloatingPointError
    notes = (*_idle_options(take, choices, solution.motion.fps), *solution.notes)
    return replace(solution, motion=replace(solution.motion, name=stem_of(path)), notes=notes)


@contextmanager
def solving(path: Path) -> Iterator[None]:
    try:
        with unfit(path), np.errstate(all="ignore"):
            yield
    except (np.linalg.LinAlgError, FloatingPointError):
        raise AutorigError(path, "its numbers do not make a body", "check it, and export it again") from None
    except MemoryError:
        raise AutorigError(path, "there is not enough memory to solve it", "export a part of it") from None


def stem_of(path: Path) -> str:
    return (path.absolute().name if path.is_dir() else path.stem.removesuffix(".keys")) or "take"


def beside(path: Path, ending: str) -> Path:
    return (path if path.name else path.absolute()).parent / (stem_of(path) + ending)


def check_fps(fps: float | None) -> None:
    if fps is not None and not MIN_RATE <= fps <= MAX_RATE:
        raise ValueError(f"fps is {MIN_RATE} to {MAX_RATE}, not {fps!r}")


def check_clip_suffix(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise AutorigError(
            path, "autorig does not write clips in this format", f"use one of {', '.join(SUFFIXES)}"
        )


def encode_motion(motion: Motion, path: Path) -> dict[Path, bytes]:
    """A solved motion, with no character, in the format that the suffix names."""
    rig = as_rig(motion.rest)
    if path.suffix.lower() == ".bvh":
        return {path: encode_bvh(motion, rig.tips)}
    from autorig.formats.captures.mannequin import mannequin_document
    from autorig.formats.meshes.writing import encode_document

    name = motion.name.encode(errors="replace").decode()
    return encode_document(mannequin_document(rig, replace(motion, name=name)), path)


def idle_notes(*flags: str) -> list[str]:
    return [f"{flag} does nothing for this kind of take" for flag in flags]


def _idle_options(take: Take, choices: Choices, fps: float) -> list[str]:
    idle = {
        "--person": choices.person is not None and isinstance(take, Angles | Sensors | Keys),
        "--map": choices.column_map and not isinstance(take, Angles | Sensors),
        "--fps": choices.fps and (isinstance(take, Markers) or not np.isclose(fps, choices.fps, 0.001)),
        "--stand": choices.stand and not isinstance(take, Sensors),
        "--cameras": choices.cameras and not isinstance(take, Views),
    }
    return idle_notes(*(flag for flag, given in idle.items() if given))


def _solved(take: Take, choices: Choices, progress: Progress | None) -> Solution:
    """Each solver is loaded when it is needed: a table of angles takes no compiled code."""
    person = None if choices.person is None else str(choices.person)
    match take:
        case Angles():
            from autorig.capture.angles import solve_angles

            return solve_angles(take)
        case Sensors():
            from autorig.capture.sensors import solve_sensors

            return solve_sensors(take, choices.stand, progress)
        case Markers() if take.bones:
            from autorig.capture.bones import solve_bones

            return solve_bones(take, person)
        case Markers():
            from autorig.capture.markers import solve_markers

            return solve_markers(take, person, progress)
        case Keys():
            from autorig.capture.flat.drawings import solve_keys

            return solve_keys(take, choices.fps)
        case Detections():
            from autorig.capture.flat.video import solve_video

            return solve_video(take, person, choices.fps)
        case Views():
            from autorig.capture.flat.triangulation import triangulate

            markers, notes = triangulate(take, person, choices.fps)
            solution = _solved(markers, Choices(), progress)
            return replace(solution, notes=(*notes, *solution.notes))
