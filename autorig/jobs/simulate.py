"""From a character to a clip of it moved by forces alone: `autorig.simulate`."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from autorig.formats.files import write_files
from autorig.jobs.animate import read_one_clip
from autorig.jobs.puppet import File, encode_clips, output_paths, unfit
from autorig.jobs.ragdoll import read_ragdoll
from autorig.jobs.subject import Subject
from autorig.maths.arrays import Floats
from autorig.model.errors import AutorigError
from autorig.model.motion import Motion
from autorig.motion.root import onto_root
from autorig.physics.body import Ragdoll
from autorig.physics.footsteps import step_for
from autorig.physics.mjcf import FPS
from autorig.physics.orders import MAX_SECONDS, Orders, Push

if TYPE_CHECKING:
    from autorig.physics.simulation import Run

RECORD_FORMAT = 1
_USUAL = 10.0  # seconds of standing or walking
_AFTERMATH = 3.0  # seconds for an adult to come to rest after a last step, a push or going limp
_OFF_SPEED = 0.25  # a walk whose speed is off by a greater share is not the one that was asked for
_OFF_STEP = 0.1  # the same for a step, in legs


@dataclass(frozen=True)
class Simulated:
    output: Path
    gif: Path | None
    record: Path | None
    clip: str  # as it is named in the output
    seconds: float
    mass: float  # kg
    fallen: bool
    fell_at: float | None  # seconds
    distance: float  # metres that the hips went along +Z
    speed: float  # metres a second along +Z, over the second half of the time that it was upright
    steps: tuple[float, ...]  # the length of each that it took
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def simulate(
    character: File,
    output: File | None = None,
    *,
    seconds: float | None = None,
    walk: float | None = None,
    steps: Iterable[float] = (),
    push: Iterable[tuple[float, float, float, float]] = (),
    limp: float | None = None,
    motion: File | None = None,
    clip: str | None = None,
    bone_map: File | None = None,
    mass: float | None = None,
    height: float | None = None,
    gif: File | bool = False,
    record: File | None = None,
) -> Simulated:
    """Let a character stand, walk or fall by physics, and write it with that clip.

    character: a rigged character, or a bare mesh, which is fitted first.
    output: any format that `animate` writes; by default `<character>.simulated.glb`.
    seconds: of the clip; by default 10, or as long as the steps or the fall take.
    walk: metres a second along +Z.
    steps: take steps of these lengths in metres, and stop.
    push: each is (start, x, z, seconds): newtons on the chest.
    limp: the time at which the muscles let go.
    motion, clip, bone_map: a file to play until the time `limp`, which of its clips, and its bones' names.
    mass: in kg; by default what its flesh would weigh as water.
    height: rescale it to this many metres.
    gif: also draw a preview, to this file or, if True, beside the output.
    record: also write the model and every step of it to this .npz file.

    Raises ValueError for a number out of range or options that clash, and AutorigError for anything wrong
    with a file or a simulation that blows up. Falling is no error.
    """
    orders = Orders(seconds, walk, tuple(steps), tuple(Push(*each) for each in push), limp)
    orders.check_motion(motion, clip or bone_map)
    source, kept = Path(character), Path(record) if record else None
    if kept and kept.suffix.lower() != ".npz":
        raise AutorigError(kept, "the record is a NumPy archive", "end its name in .npz")
    subject, body = read_ragdoll(source, mass, height)
    target, preview = output_paths(source, output, gif, "simulated")
    played, inputs = _played(subject, Path(motion), clip, bone_map, limp or 0.0) if motion else (None, ())
    with unfit(source):
        run, made = _run(body, orders, played)

    encoded = encode_clips(subject.puppet, [_with_all_its_skin(subject, made)], target, preview)
    files = encoded.files | ({kept: _encode_record(run, body)} if kept else {})
    write_files(files, protect=[*subject.inputs, *inputs])
    path, seconds = made.positions[:, body.segments[0].link.joint, 2], float(made.times[-1])
    speed = _speed(path, min(run.fell or seconds, seconds if limp is None else limp))
    late = [
        f"the push at {each.start:g} s is outside the time that is simulated"
        for each in orders.pushes
        if not run.states[0, 0] - each.seconds < each.start < seconds
    ]
    return Simulated(
        *(target, preview, kept, encoded.clips[0], seconds, body.mass, run.fell is not None, run.fell),
        *(float(path[-1] - path[0]), speed, run.steps),
        notes=(*subject.notes, *(played.notes if played else ()), *late, *encoded.notes),
        warnings=(
            *(doubt.message for doubt in subject.warnings),
            *(played.warnings if played else ()),
            *_doubts(body, orders, run, speed),
        ),
    )


def _run(body: Ragdoll, orders: Orders, played: Motion | None) -> tuple["Run", Motion]:
    from autorig.physics.poses import handed_over
    from autorig.physics.simulation import collapse, perform

    seconds = orders.seconds or _long_enough(body, orders)
    limp = np.inf if orders.limp is None else orders.limp
    if played:
        frame = min(round(limp * FPS), len(played.turns) - 1)
        run = collapse(body, played, frame, seconds, orders.pushes)
        return run, replace(handed_over(body, played, frame, run.motion), name="fall")
    run = perform(
        body, seconds, speed=orders.walk or 0.0, steps=orders.steps, pushes=orders.pushes, limp=limp
    )
    name = "fall" if limp < seconds else "walk" if orders.walk else "steps" if orders.steps else "stand"
    return run, replace(run.motion, name=name)


def _speed(path: Floats, until: float) -> float:
    """Along a path of frames, over the second half of the time until then."""
    upright = path[: 1 + round(until * FPS)]
    later = upright[len(upright) // 2 :]
    return float(later[-1] - later[0]) * FPS / max(len(later) - 1, 1)


def _long_enough(body: Ragdoll, orders: Orders) -> float:
    rest = _AFTERMATH * body.tempo
    least = len(orders.steps) * step_for(0.0, body.leg_length)[1] + rest if orders.steps else _USUAL
    least = least if orders.limp is None else orders.limp + rest
    return min(max([least, *(each.start + each.seconds + rest for each in orders.pushes)]), MAX_SECONDS)


def _played(
    subject: Subject, path: Path, clip: str | None, bone_map: File | None, until: float
) -> tuple[Motion, tuple[Path, ...]]:
    motion, files = read_one_clip(subject.puppet, path, clip, bone_map, FPS)
    if until > motion.times[-1] + 1 / FPS:
        raise AutorigError(path, f"the clip ends at {motion.times[-1]:.2f} s", "give --limp a time within it")
    return motion, files


def _with_all_its_skin(subject: Subject, motion: Motion) -> Motion:
    """A root bone that an artist left weights on travels along, or it would draw that skin out."""
    on_root = subject.skin.weights[subject.skin.joints == 0].any()
    return onto_root(motion, 0) if on_root and not subject.rig.roles[0] else motion


def _doubts(body: Ragdoll, orders: Orders, run: "Run", speed: float) -> list[str]:
    if run.fell is not None and (orders.limp is None or run.fell < orders.limp):
        remedy = "ask less of it" if orders.pushes or orders.walk or orders.steps else "check its rig"
        return [f"it fell at {run.fell:.2f} s, and lies limp from then on; {remedy}"]
    if orders.pushes or orders.limp is not None:
        return []
    under_way = run.motion.times[-1] > 2 * _AFTERMATH * body.tempo
    if orders.walk and under_way and abs(speed / orders.walk - 1) > _OFF_SPEED:
        return [f"it walks at {speed:.2f} m/s, not {orders.walk:g}; its legs suit another speed"]
    misses = np.abs([taken - asked for taken, asked in zip(run.steps, orders.steps, strict=False)])
    if misses.max(initial=0) > _OFF_STEP * body.leg_length:
        worst = int(misses.argmax())
        return [
            f"to keep its balance, step {worst + 1} was {run.steps[worst]:.2f} m, not {orders.steps[worst]:g}"
        ]
    if len(run.steps) < len(orders.steps):
        return [f"there was time for only {len(run.steps)} of the steps; leave out --seconds"]
    return []


def _encode_record(run: "Run", body: Ragdoll) -> bytes:
    steps = {"state": run.states[:-1], "ctrl": run.controls, "push": run.pushes}
    labels = {"format": RECORD_FORMAT, "model": run.model, "pushed": body.chest.name}
    np.savez(stream := io.BytesIO(), **labels, **steps)  # type: ignore[arg-type]
    return stream.getvalue()
