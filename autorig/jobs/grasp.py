"""From a character and an object to a character that holds it: `autorig.grasp`."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from autorig.engines.bones import free_name
from autorig.formats.clips.gltf_writing import add_clip
from autorig.formats.damage import blaming
from autorig.formats.files import write_files
from autorig.formats.meshes.gltf.holding import add_morph, add_object
from autorig.formats.meshes.reading import load
from autorig.formats.meshes.writing import encode_document
from autorig.jobs.animate import read_one_clip
from autorig.jobs.puppet import File, output_paths, unfit
from autorig.jobs.subject import Subject, read_subject
from autorig.maths.rotations import carry
from autorig.model.character import Character
from autorig.model.errors import AutorigError
from autorig.model.motion import Motion
from autorig.model.options import Options
from autorig.physics import need_mujoco

if TYPE_CHECKING:
    from autorig.physics.hand.trial import Trial

SUFFIXES = (".glb", ".gltf")
HANDS = ("right", "left")
FRICTION = 0.8  # of dry skin on most things
LONGEST_TRACK = 60  # seconds; every frame's flesh is kept, at about 6 MB a second
_RANGES = {"friction": (0, 10), "size": (1e-4, 100), "mass": (1e-4, 1000)}
_HUGE = 1e9  # beyond this a number is a slip, in any unit
_DEEP = 0.01  # of the hand's length: an overlap that shows
_STILL = 1.0  # degrees: fingers that turn less than this in a clip are not in it
_GIF_SECONDS = 12
_NAME = "grasp"


@dataclass(frozen=True)
class Grasped:
    output: Path
    gif: Path | None
    record: Path | None
    clip: str  # its name, which the morph target has too
    hand: str
    mass: float  # kilograms
    held: bool  # through the whole shake
    touching: tuple[str, ...]  # of thumb, index, middle, ring and little, before the shake
    overlap: float  # metres: the deepest that the skin ever was in the object
    slip: float  # metres: the farthest that the shake moved the object
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def grasp(
    character: File,
    prop: File,
    output: File | None = None,
    *,
    hand: str = HANDS[0],
    friction: float = FRICTION,
    size: float | None = None,
    mass: float | None = None,
    at: Sequence[float] | None = None,
    shift: Sequence[float] = (0, 0),
    turn: Sequence[float] = (0, 0, 0),
    track: File | None = None,
    clip: str | None = None,
    bone_map: File | None = None,
    height: float | None = None,
    gif: File | bool = False,
    record: File | None = None,
) -> Grasped:
    """Close a character's hand on an object by simulation, shake it, and write the character holding it.

    character: one that autorig or an artist rigged, or a bare mesh, which is fitted first.
    prop: the object, in any mesh format.
    output: ends in .glb or .gltf; by default `<character>.holding.glb`.
    size, mass: the object's longest side in metres, and its kilograms; by default its file's size, in wood.
    at: the point of the object that goes in the palm, as its file has it; by default its centre of mass.
    shift: metres towards the thumb, and towards the fingertips.
    turn: degrees about the hand's axes: across it, along it, and out of the palm.
    track, clip, bone_map: a motion whose hand is the target, which clip of its file, and its bones' names.
    height: rescale the character to this many metres.
    gif: also draw the hand, to this file or, if True, beside the output.
    record: also write each frame's skin and object to this .npz file.

    An object that falls is no error: see `held` and `warnings`. Raises ValueError for an option out of range,
    and AutorigError for anything wrong with a file.
    """
    check_options(
        hand=hand, friction=friction, size=size, mass=mass, at=at, shift=shift, turn=turn, height=height
    )
    path, recording = Path(character), Path(record) if record else None
    if output and Path(output).suffix.lower() not in SUFFIXES:
        raise AutorigError(output, "autorig writes a grasp as glTF", f"use one of {', '.join(SUFFIXES)}")
    if recording and recording.suffix.lower() != ".npz":
        raise AutorigError(recording, "the record is a NumPy archive", "end its name in .npz")
    target, preview = output_paths(path, output, gif, "holding")
    need_mujoco(path)
    from autorig.physics.hand import results
    from autorig.physics.hand.anatomy import cut_out
    from autorig.physics.hand.placing import Placing
    from autorig.physics.hand.prop import make_prop
    from autorig.physics.hand.trial import FPS, try_grasp

    source, subject = load(prop), read_subject(path, height)
    with unfit(path):
        anatomy = cut_out(subject.rig, subject.mesh, subject.skin, hand)
    body, tracked = read_one_clip(subject.puppet, Path(track), clip, bone_map, FPS) if track else (None, ())
    if body and (seconds := body.times[-1]) > LONGEST_TRACK:
        raise AutorigError(
            tracked[0], f"the clip is {seconds:.0f} seconds long", f"cut it to {LONGEST_TRACK}"
        )
    turns = None if body is None else results.target_turns(anatomy, body)
    with unfit(source.path):
        thing = make_prop(source.mesh, size, mass)
        grip = np.zeros(3) if at is None else carry(thing.from_file, np.array(at, float))
        trial = try_grasp(anatomy, thing, friction, Placing(grip, tuple(shift), tuple(turn)), turns)

    notes = [*subject.notes, *_notes_on(source)]
    notes += body.notes if body else ()
    if turns is not None and np.abs(turns - turns[0]).max() < np.radians(_STILL):
        notes.append(f"the {hand} hand's fingers do not move in the track, so the target keeps one pose")
    name = _free(_NAME, subject.document.json.get("animations", ()))
    with blaming(path):
        files = _encode(subject, source, trial, body, name, target)
    if preview:
        files[preview] = _preview(trial)
    if recording:
        np.savez(stream := io.BytesIO(), **results.record(trial))
        files[recording] = stream.getvalue()
    write_files(files, protect=[*subject.inputs, source.path, *source.companions, *tracked])
    outcome = thing.mass, trial.held, trial.touching, trial.overlap, trial.slip
    warnings = (
        *(doubt.message for doubt in subject.warnings),
        *(body.warnings if body else ()),
        *_doubts(trial, tracked=body is not None),
    )
    return Grasped(target, preview, recording, name, hand, *outcome, tuple(notes), warnings)


def check_options(**options: object) -> None:
    """Raises ValueError for one of `grasp`'s options that is out of range."""
    if options["hand"] not in HANDS:
        raise ValueError(f"hand is {' or '.join(HANDS)}, not {options['hand']!r}")
    for name, (low, high) in _RANGES.items():
        if options[name] is not None and not low <= np.asarray(options[name], float) <= high:
            raise ValueError(f"{name} is {low} to {high}, not {options[name]!r}")
    for name, length in (("at", 3), ("shift", 2), ("turn", 3)):
        numbers = np.asarray(options[name], float)
        if options[name] is not None and (numbers.shape != (length,) or not (np.abs(numbers) < _HUGE).all()):
            raise ValueError(f"{name} is {length} finite numbers, not {options[name]!r}")
    Options(height=options["height"])  # type: ignore[arg-type]


def _notes_on(prop: Character) -> list[str]:
    """The reader's. It speaks of rigging afresh where it drops a rig, but an object is not rigged."""
    return [f"in {prop.path.name}, {note[max(note.find('left out:'), 0) :]}" for note in prop.notes]


def _free(name: str, entries: Sequence[dict]) -> str:
    """Engines find clips and nodes by name, so one that is taken gets a number."""
    return free_name(
        name.encode(errors="replace").decode(), {str(own.get("name")).casefold() for own in entries}
    )


def _encode(
    subject: Subject, source: Character, trial: "Trial", body: Motion | None, name: str, path: Path
) -> dict[Path, bytes]:
    """The clip ends where the shake begins. With a track it keeps the track's times."""
    from autorig.physics.hand import results

    moments = trial.moments[0 if body is None else trial.closed : trial.gripped + 1]
    document, motion = subject.document.copy(), results.motion_of(trial.hand, moments, subject.rig, body)
    keys = add_morph(document, subject.nodes.tolist(), name, *results.squeeze(trial, moments))
    label, wrist = _free(source.path.stem, document.json["nodes"]), int(subject.nodes[trial.hand.joints[0]])
    keys += add_object(document, source.document, label, wrist, results.object_path(trial, moments))
    tracks = add_clip(document, subject.nodes, replace(motion, name=name), subject.bind)
    for node, part, rows in keys:
        tracks.add(node, part, rows, np.abs(rows).max())
    return encode_document(document, path)


def _preview(trial: "Trial") -> bytes:
    """A long track is shown from as late as it has to be."""
    from autorig.drawing import pressure
    from autorig.physics.hand import results
    from autorig.physics.hand.trial import FPS, PULL

    hand, shots = trial.hand, []
    for frame in range(len(trial.moments))[-_GIF_SECONDS * FPS :: FPS // pressure.FPS]:
        moment, pull = trial.moments[frame], (frame - trial.gripped - 1) // round(PULL * FPS)
        title = (
            "Closing"
            if pull < 0
            else f"The shake: gravity along the object's {'+-'[pull % 2]}{'XYZ'[pull // 2]}"
        )
        surface = results.skin_of(trial, moment), results.pressures_of(hand, moment)
        shots.append(pressure.Shot(title, *surface, moment.place))
    return pressure.encode_pressure_gif(shots, hand.faces, trial.prop.mesh, hand.length, hand.thumbward)


def _doubts(trial: "Trial", *, tracked: bool) -> list[str]:
    doubts = []
    if not trial.held:
        cause = (
            "the object fell out in the shake" if trial.touching else "no digit held the object, and it fell"
        )
        remedy = "try more --friction, less --mass or --size, or another place with --at, --shift or --turn"
        remedy = f"end the track on a closed hand, or {remedy}" if tracked else remedy
        doubts.append(f"{cause}; {remedy}")
    if trial.overlap > _DEEP * trial.hand.length:
        cause = f"the skin went {1000 * trial.overlap:.1f} mm into the object"
        doubts.append(f"{cause}; try less --mass, or another place with --shift or --turn")
    return doubts
