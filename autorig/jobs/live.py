"""Poses from a stream, to a recording, another program or a page: `autorig.live`."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from queue import Empty, Queue
from typing import BinaryIO

from autorig.capture.stream import MAX_RECORDED, MAX_SECONDS, Drops, Poses, Recording
from autorig.formats.captures.column_map import read_column_map
from autorig.formats.captures.rows import Rows
from autorig.formats.damage import blaming
from autorig.formats.files import check_writable, write_files
from autorig.jobs.puppet import File, Puppet, encode_clips, read_person, unfit
from autorig.jobs.solve import check_clip_suffix, check_fps, encode_motion
from autorig.jobs.vmc_ports import WAIT, Address, listening, named, poses_from, sender
from autorig.model.errors import AutorigError
from autorig.model.motion import Motion
from autorig.motion.retarget import retarget

LEAD = 0.1  # seconds that rows may run ahead of their own times
MAX_SLEEP = 1.0
_INPUT = Path("standard input")


@dataclass(frozen=True)
class Streamed:
    output: Path | None
    poses: int
    dropped: Mapping[str, int]  # bad, late and flooding
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def live(
    source: File | BinaryIO | Address,
    output: File | None = None,
    *,
    character: File | Puppet | None = None,
    send: Address | None = None,
    column_map: File | None = None,
    fps: float | None = None,
    show: Callable[[Motion, Mapping[str, int]], None] | None = None,
    ready: Callable[[Address], None] | None = None,
    stop: threading.Event | None = None,
) -> Streamed:
    """Take poses until the stream ends or breaks, `stop` is set, or Ctrl-C is pressed. Then write them.

    source: a path, pipe or open file with rows of joint angles; or the host and UDP port for VMC.
    output: where to record, as for `solve`; with a `character`, as for `animate`.
    send: the host and port to pass each pose on to, as VMC.
    column_map, fps: as for `solve`.
    show: called with each newest pose, and the counts of what was dropped.
    ready: called with the address once it listens.

    Raises AutorigError if a file or an address cannot be used, or if there is nothing to record.
    """
    check_fps(fps)
    puppet = character if character is None or isinstance(character, Puppet) else read_person(character)
    target, drops = Path(output) if output else None, Drops(bad=0, late=0, flooding=0)
    inputs = [*(puppet.files if puppet else ()), *([Path(column_map)] if column_map else [])]
    inputs += [Path(source)] if isinstance(source, str | PathLike) else []
    if target:
        check_clip_suffix(target)
        check_writable(target, inputs)
    rows = Rows(read_column_map(Path(column_map)) if column_map else None, fps, drops)
    recording, count, stop = Recording(), 0, stop or threading.Event()
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        pass_on = sender(stack, send) if send else None
        if isinstance(source, tuple):
            stream = poses_from(listening(stack, source, ready), drops, stop)
        else:
            if isinstance(source, str | PathLike):
                source = _opened(stack, Path(source))
            stream = _from_rows(source, rows, stop)
            stream = _paced(stream, stop) if send or show else stream
        for poses in stream:
            count += len(poses.times)
            if target:
                recording.add(poses)
            if pass_on:
                pass_on(poses)
            if show:
                show(poses.last(), drops)

    notes, warnings = list(rows.notes), []
    if recording.full:
        warnings.append(
            f"the recording ends early: it holds {MAX_RECORDED:,} poses, or {MAX_SECONDS // 60:g} minutes"
        )
    if not count and (target or not (isinstance(source, tuple) or stop.is_set())):
        raise _nothing_came(source, rows, drops)
    if target:
        write_files(_encoded(recording, puppet, target, notes), protect=inputs)
    return Streamed(target, count, dict(drops), tuple(notes), tuple(warnings))


def _opened(stack: ExitStack, path: Path) -> BinaryIO:
    try:
        return stack.enter_context(path.open("rb", buffering=0))
    except OSError as error:
        raise AutorigError(path, f"cannot be read ({error.strerror})", "check its name") from None


def _nothing_came(source: object, rows: Rows, drops: Drops) -> AutorigError:
    cause = "no pose arrived" + (f", and {drops.total():,} were dropped" if drops.total() else "")
    if isinstance(source, tuple):
        return AutorigError(named(source), cause, "have the tracker send VMC to this address")
    if rows.started:
        return AutorigError(_INPUT, cause, "send rows of numbers, with as many cells as the header")
    return AutorigError(_INPUT, rows.no_header().cause, rows.no_header().remedy)


def _encoded(
    recording: Recording, puppet: Puppet | None, target: Path, notes: list[str]
) -> dict[Path, bytes]:
    motion = replace(recording.motion(), name=target.stem)
    if puppet is None:
        return encode_motion(motion, target)
    with unfit(puppet.path):
        encoded = encode_clips(puppet, [retarget(motion, puppet.rig)], target)
    notes += encoded.notes
    return encoded.files


def _from_rows(source: BinaryIO, rows: Rows, stop: threading.Event) -> Iterator[Poses]:
    """A thread reads, so that a silent device cannot keep us from stopping. A full queue makes it wait."""
    chunks: Queue[tuple[bytes, float]] = Queue(16)
    take: Callable[[int], bytes | str] = getattr(source, "read1", source.read)

    def read() -> None:
        try:
            with suppress(OSError, ValueError):  # a device that is unplugged ends the stream
                while data := take(65_536):
                    chunks.put((data.encode() if isinstance(data, str) else data, time.monotonic()))
        finally:
            chunks.put((b"", time.monotonic()))

    threading.Thread(target=read, daemon=True).start()
    ending = chunks.maxsize  # what has been read already is still taken after a stop
    while ending:
        ending -= stop.is_set()
        try:
            data, arrival = chunks.get(timeout=0 if stop.is_set() else WAIT)
        except Empty:
            continue
        with blaming(_INPUT), unfit(_INPUT):
            poses = rows.feed(data, arrival)
        if poses:
            yield poses
        if not data:
            return


def _paced(stream: Iterator[Poses], stop: threading.Event) -> Iterator[Poses]:
    """A file that is piped in plays at its own speed. A device's rows are never early, and so never wait."""
    start = None
    for poses in stream:
        start = time.monotonic() if start is None else start
        for index, due in enumerate(poses.times):
            if (early := start + due - LEAD - time.monotonic()) > 0:
                stop.wait(min(early, MAX_SLEEP))
            one = slice(index, None if stop.is_set() else index + 1)
            yield Poses(poses.times[one], poses.turns[one], None if poses.hips is None else poses.hips[one])
            if one.stop is None:
                break
