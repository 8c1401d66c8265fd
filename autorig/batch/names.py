"""Where each character's outputs go, and which shard rigs it. Both follow from the names alone."""

import hashlib
import os
import unicodedata
from collections import Counter
from pathlib import PurePosixPath

from autorig.batch.task import RIG_SUFFIX, Batch, Task
from autorig.batch.walk import real


def name_tasks(batch: Batch, meshes: list[str]) -> list[Task]:
    """A task for each mesh. No two share an output, even on a disk that ignores letter case."""
    stems = _distinct_stems(meshes, (batch.suffix, RIG_SUFFIX))
    folder, output = real(batch.folder), real(batch.output)
    tasks = []
    for name, stem in stems.items():
        # An output among the inputs is named as `fit` names it, so it neither replaces nor becomes one.
        among_inputs = folder.is_relative_to(output) and (output / stem).parent.is_relative_to(folder)
        mark = ".rigged" if among_inputs and batch.suffix != RIG_SUFFIX else ""
        tasks.append(Task(batch, name, stem + mark + batch.suffix, stem))
    return tasks


def in_shard(name: str, shard: tuple[int, int] | None) -> bool:
    """shard: (number from 1, count). A new character moves no other, so each shard's cache stays useful."""
    return shard is None or int(_hash(unicodedata.normalize("NFC", name)), 16) % shard[1] == shard[0] - 1


def _distinct_stems(meshes: list[str], suffixes: tuple[str, ...]) -> dict[str, str]:
    """`a.obj` gets `a`. If that is not its own, it gets `a.obj`, and failing that `a.obj-1a2b3c4d`."""
    folders = {_folded(str(folder)) for name in meshes for folder in PurePosixPath(name).parents}
    choices = {name: [name.rpartition(".")[0], name, f"{name}-{_hash(name)}"] for name in meshes}
    while True:
        users = Counter(_folded(own[0]) for own in choices.values())
        clashing = [
            own
            for own in choices.values()
            if len(own) > 1
            and (users[_folded(own[0])] > 1 or any(_folded(own[0] + end) in folders for end in suffixes))
        ]
        if not clashing:
            return {name: own[0] for name, own in choices.items()}
        for own in clashing:
            del own[0]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _hash(name: str) -> str:
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:8]
