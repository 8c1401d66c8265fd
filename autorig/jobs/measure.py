"""From a take or a clip to a table of angles: `autorig.measure`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from autorig.capture.angles import is_travel, measure_angles
from autorig.capture.conventions import ANATOMICAL, OPENSIM
from autorig.capture.linkage import angle_at, hinge_between
from autorig.capture.names import split_names
from autorig.capture.takes import Markers, Progress, listed
from autorig.formats.captures.angle_tables import encode_table
from autorig.formats.clips.reading import open_clips
from autorig.formats.files import write_files
from autorig.jobs.puppet import File
from autorig.jobs.solve import Choices, beside, idle_notes, is_take, solve_take, solving
from autorig.maths.arrays import Floats
from autorig.model.errors import AutorigError, Unfit
from autorig.model.motion import Motion
from autorig.motion.recognise import folded

SUFFIXES = (".csv", ".mot", ".sto")
LOOSE_AXIS = 0.005  # metres of wobble, beyond which a joint is no plain hinge


@dataclass(frozen=True)
class Axis:
    """The best fixed axis between two clusters, in the take's own axes at its first frame."""

    direction: tuple[float, ...]
    point: tuple[float, ...]  # on it, in metres
    wobble: float  # metres that this point strays between the clusters, as a root mean square


@dataclass(frozen=True)
class Measured:
    output: Path
    plot: Path | None
    times: Floats  # (F,) seconds
    columns: Mapping[str, Floats]  # (F,) each, as in the file
    axes: Mapping[str, Axis]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass
class _Findings:
    times: Floats
    columns: dict[str, Floats]
    drawn: list[str]  # the columns that are angles
    files: Sequence[Path] = ()
    axes: dict[str, Axis] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def measure(
    take: File,
    output: File | None = None,
    *,
    angle: Mapping[str, Sequence[str]] | None = None,
    axis: Mapping[str, Sequence[Sequence[str]]] | None = None,
    clip: str | None = None,
    plot: File | bool = False,
    person: str | int | None = None,
    column_map: File | None = None,
    fps: float | None = None,
    stand: float = 0.0,
    cameras: File | None = None,
    progress: Progress | None = None,
) -> Measured:
    """Write the body's joint angles in a take or a clip; or, given `angle` or `axis`, those alone.

    output: ends in .csv, or in .mot or .sto for OpenSim's names and axes; by default `<take>.angles.csv`.
    angle: for each name, three markers. The angle is at the second, and 180 when straight.
    axis: for each name, two clusters of three markers or more, one on each side of a joint.
    clip: which one, in a file that has several.
    plot: also draw the angles, to this PNG file or, if True, beside the output.
    The rest are as for `solve`.

    Raises ValueError for the wrong number of markers, and AutorigError for anything wrong with a file.
    """
    angle, axis, source = angle or {}, axis or {}, Path(take)
    check_requests(angle, axis)
    choices = Choices(person, column_map, fps, stand, cameras)
    target = Path(output) if output else beside(source, ".angles.csv")
    if (suffix := target.suffix.lower()) not in SUFFIXES:
        raise AutorigError(
            target, "autorig does not write tables in this format", f"use one of {', '.join(SUFFIXES)}"
        )
    picture = (target.with_suffix(".png") if plot else None) if isinstance(plot, bool) else Path(plot)
    if picture and picture.suffix.lower() != ".png":
        raise AutorigError(picture, "the plot is a PNG", "end its name in .png")

    if angle or axis:
        found = _of_markers(source, choices, angle, axis)
    else:
        found = _of_body(source, choices, clip, suffix, progress)
    files = {target: encode_table(found.times, found.columns, suffix)}
    if picture:
        from autorig.drawing.plot import encode_plot

        files[picture] = encode_plot(found.times, {name: found.columns[name] for name in found.drawn})
    write_files(files, protect=[*choices.inputs(source), *found.files])
    return Measured(
        target, picture, found.times, found.columns, found.axes, tuple(found.notes), tuple(found.warnings)
    )


def check_requests(angle: Mapping[str, Sequence[str]], axis: Mapping[str, Sequence[Sequence[str]]]) -> None:
    for name, markers in angle.items():
        if isinstance(markers, str) or len(set(markers)) != 3 or len(markers) != 3:
            raise ValueError(f"the angle {name!r} needs three different markers, as in knee=A,K,D")
    for name, clusters in axis.items():
        if len(clusters) != 2 or any(isinstance(own, str) or len(set(own)) < 3 for own in clusters):
            raise ValueError(
                f"the axis {name!r} needs two clusters of three markers or more, as in hinge=A,B,C:D,E,F"
            )
    names = ["time", *angle, *(column for name in axis for column in _axis_columns(name))]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two columns would be called {twice[0]!r}")


def _axis_columns(name: str) -> list[str]:
    return [name, *(f"{name}_{part}_{own}" for part in ("direction", "point") for own in "xyz")]


def _of_body(
    source: Path, choices: Choices, clip: str | None, suffix: str, progress: Progress | None
) -> _Findings:
    found = _Findings(np.zeros(0), {}, [])
    if is_take(source):
        solution = solve_take(source, choices, progress)
        motion, found.notes, found.warnings = solution.motion, list(solution.notes), list(solution.warnings)
        found.notes += idle_notes("--clip") if clip else []
    else:
        motion, found.files = _read_clip(source, clip)
        found.notes += idle_notes(*choices.flags())
    with solving(source):
        found.columns = measure_angles(motion, ANATOMICAL if suffix == ".csv" else OPENSIM)
    found.times = motion.times[: len(next(iter(found.columns.values())))]
    found.drawn = [name for name in found.columns if not is_travel(name)]
    if len(found.times) < len(motion.times):
        found.notes.append("left out the calibration pose at its start")
    return found


def _read_clip(source: Path, wanted: str | None) -> tuple[Motion, Sequence[Path]]:
    clips = open_clips(source)
    chosen = [clip for clip in clips if wanted is None or clip.name == wanted]
    chosen = chosen or [clip for clip in clips if folded(clip.name) == folded(wanted or "")]
    if not chosen or (wanted is None and len(clips) > 1):
        cause = f"it has {len(clips)} clips" if chosen else f"there is no clip called {wanted!r}"
        raise AutorigError(source, cause, f"choose with --clip from {', '.join(clip.name for clip in clips)}")
    return chosen[0].read(), chosen[0].files


def _of_markers(
    source: Path,
    choices: Choices,
    angle: Mapping[str, Sequence[str]],
    axis: Mapping[str, Sequence[Sequence[str]]],
) -> _Findings:
    take = choices.open(source)
    if not isinstance(take, Markers) or not take.names:
        raise AutorigError(
            source, "it has no markers", "leave out --angle and --axis for the body's own angles"
        )
    found = _Findings(np.arange(len(take.points)) / take.rate, {}, [*angle, *axis])

    def points(names: Sequence[str]) -> Floats:
        return take.points[:, [_marker(take.names, name, choices.person) for name in names]]

    with solving(source):
        for name, markers in angle.items():
            found.columns[name] = angle_at(*points(markers).swapaxes(0, 1))
        unit = _unit(take, found.notes) if axis else 1
        for name, (first, second) in axis.items():
            hinge = hinge_between(unit * points(first), unit * points(second))
            values = (hinge.degrees, *hinge.directions.T, *hinge.points.T)
            found.columns |= dict(zip(_axis_columns(name), values, strict=True))
            found.axes[name] = Axis(
                tuple(hinge.direction.tolist()), tuple(hinge.point.tolist()), hinge.wobble
            )
            if hinge.wobble > LOOSE_AXIS:
                moves = f"its axis moves by {1000 * hinge.wobble:.0f} mm"
                found.notes.append(f"{name} is no plain hinge: {moves}; the table has each frame's own axis")
    for name in found.drawn:
        if (blank := int(np.isnan(found.columns[name]).sum())) == len(found.times):
            raise AutorigError(source, f"the markers of {name} are never seen together", "name others")
        if blank:
            found.notes.append(f"{name} is blank in {blank} frames, where markers are missing")
    return found


def _unit(take: Markers, notes: list[str]) -> float:
    if take.unit:
        return take.unit
    span = np.nanmax(np.nanmax(take.points, axis=1) - np.nanmin(take.points, axis=1))
    name, unit = ("millimetres", 0.001) if span > 20 else ("metres", 1.0)  # no rig spans 20 mm, or 20 m
    notes.append(f"it states no unit, so its lengths were taken as {name}")
    return unit


def _marker(names: Sequence[str], wanted: str, person: str | int | None) -> int:
    """By its whole name, or without its subject's prefix."""
    if wanted in names:
        return names.index(wanted)
    found = [n for n, name in enumerate(names) if folded(name) == folded(wanted)]
    parts = [[folded(part) for part in own] for own in split_names(names)]
    found = found or [n for n, (_, own) in enumerate(parts) if own == folded(wanted)]
    if len(found) > 1 and person is not None:
        found = [n for n in found if parts[n][0] == folded(str(person))] or found
    if not found:
        raise Unfit(f"it has no marker {wanted!r}", f"choose from {listed(tuple(names), 60)}")
    if len(found) > 1:
        raise Unfit(
            f"{wanted!r} may be any of {listed([names[n] for n in found])}", "give the name with --person"
        )
    return found[0]
