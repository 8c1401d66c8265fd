"""Telling apart the people in a take, and picking one."""

from collections.abc import Sequence

import numpy as np

from autorig.capture.takes import listed
from autorig.model.errors import Unfit
from autorig.motion.recognise import folded


def pick(names: Sequence[str], wanted: str | None) -> int:
    """wanted: a name, or a number from 1. None takes the first."""
    if wanted is None:
        return 0
    for spellings in ([folded(name) for name in names], [str(n + 1) for n in range(len(names))]):
        if folded(wanted) in spellings:
            return spellings.index(folded(wanted))
    raise Unfit(f"there is no person {wanted!r} in it", f"choose from {listed(tuple(names))}")


def choice_made(names: Sequence[str], wanted: str | None) -> list[str]:
    """A line for the user, if there was a choice and they did not make it."""
    if len(names) < 2 or wanted is not None:
        return []
    return [
        f"it has {len(names)} people ({listed(tuple(names))}), and this is {names[0]}; choose with --person"
    ]


def groups(linked: np.ndarray) -> list[np.ndarray]:
    """The connected parts of an (M, M) relation, largest first."""
    labels = np.arange(len(linked))
    while not np.array_equal(lowest := np.where(linked, labels, labels[:, None]).min(axis=1), labels):
        labels = lowest
    return sorted((np.flatnonzero(labels == label) for label in np.unique(labels)), key=len, reverse=True)
