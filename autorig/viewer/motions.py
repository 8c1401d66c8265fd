"""What the page can play."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from autorig.capture.takes import Solution
from autorig.formats.clips.reading import open_clips
from autorig.jobs.solve import Choices, is_take, solve_take
from autorig.model.errors import one_line
from autorig.model.motion import Motion
from autorig.model.rig import Rig
from autorig.motion.range_of_motion import range_of_motion
from autorig.motion.retarget import retarget

Motions = dict[str, Callable[[Rig], Motion]]


@dataclass(frozen=True)
class SolvedTake:
    """A motion that has a skeleton of its own to show, and perhaps markers."""

    path: Path
    solution: Solution

    def __call__(self, rig: Rig) -> Motion:
        return retarget(self.solution.motion, rig, in_place=True)


def open_motions(paths: Iterable[Path]) -> Motions:
    """The range-of-motion test and every clip or take in the files, by the names that the page lists."""
    motions: Motions = {"Range of motion": range_of_motion}
    for path in paths:
        if is_take(path):
            take = SolvedTake(path, solve_take(path, Choices()))
            motions[f"{len(motions)}. {one_line(take.solution.motion.name)}"] = take
            continue
        readers = [(clip.name, cache(clip.read)) for clip in open_clips(path)]
        _, read_first = readers[0]
        read_first()  # a damaged file is reported now; the rest of a large library waits until it is played
        for name, read in readers:
            motions[f"{len(motions)}. {one_line(name)}"] = partial(_retargeted, read)
    return motions


def _retargeted(read: Callable[[], Motion], rig: Rig) -> Motion:
    return retarget(read(), rig, in_place=True)
