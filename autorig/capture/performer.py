"""Which of a take's points are the measured markers of one person."""

import numpy as np

from autorig.capture import people, tracks
from autorig.capture.names import are_computed, is_unlabelled, sites_named, split_names
from autorig.capture.sites import UNKNOWN
from autorig.capture.takes import MIN_MARKERS, Markers
from autorig.capture.units import rough_metre
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.model.errors import Unfit

MAX_TRACKS = 600  # with the fragments of an unlabelled take
WELL_SEEN = 0.3  # of the frames; an unnamed point that is seen in fewer is a reflection or a fragment
NEIGHBOUR = 0.62  # metres; every marker on a body has another this near
NOT_A_PERSON = "for a mechanism or a single limb, use `autorig measure` with --angle or --axis"


def check_enough(count: int) -> None:
    if count < MIN_MARKERS:
        cause = f"it has {count} markers that could be on a person, and a body needs {MIN_MARKERS}"
        raise Unfit(cause, NOT_A_PERSON)


def well_seen(points: Floats) -> Mask:
    counts = tracks.seen(points).sum(axis=0)
    return counts >= WELL_SEEN * counts.max()


def one_person(take: Markers, wanted: str | None) -> tuple[list[str], Floats, list[str]]:
    """Their names with no prefix, their points, and a warning if there was a choice.

    People are told by their prefixes, or failing that, by the space between them.
    """
    counts = tracks.seen(take.points).sum(axis=0)
    kept = np.sort(np.argsort(-counts, kind="stable")[: min(MAX_TRACKS, np.count_nonzero(counts))])
    check_enough(len(kept))
    subjects, names = np.array(split_names([take.names[marker] for marker in kept])).T
    points = take.points[:, kept]
    steady = np.flatnonzero(well_seen(points) & ~are_computed(names.tolist()))
    owners = [own for own in dict.fromkeys(subjects.tolist()) if own and not is_unlabelled(own)]
    groups = {own: np.flatnonzero(subjects == own) for own in owners}
    found = {own: marks for own, marks in groups.items() if np.isin(marks, steady).sum() >= MIN_MARKERS}
    # Beside someone whose markers have known names, another prefix is a prop's.
    if named := {own: marks for own, marks in found.items() if _are_named(names[marks])}:
        found = named
    else:
        groups = found
    if len(found) < 2 and not named and len(bodies := _bodies(points[:, steady], take.unit)) > 1:
        groups = found = {str(number): steady[own] for number, own in enumerate(bodies, 1)}
    labels = list(found) or ["1"]
    chosen = labels[people.pick(labels, wanted)]
    own = ~np.isin(np.arange(len(kept)), [m for other in groups if other != chosen for m in groups[other]])
    return names[own].tolist(), points[:, own], people.choice_made(labels, wanted)


def _are_named(names: np.ndarray) -> bool:
    return np.sum(sites_named(names.tolist())[0] != UNKNOWN) >= MIN_MARKERS


def _bodies(points: Floats, unit: float | None) -> list[Ints]:
    """Groups of markers that keep together, and are too large to be a prop."""
    if points.shape[1] < 2 * MIN_MARKERS:
        return []
    apart, reach = tracks.distances(points)[0], NEIGHBOUR * rough_metre(points, unit)
    groups = [own for own in people.groups(apart < reach) if len(own) >= MIN_MARKERS]
    return [own for own in groups if np.nan_to_num(apart[np.ix_(own, own)], posinf=0).max() > reach]
