"""From markers to a motion: the steps in order."""

from dataclasses import replace

import numpy as np

from autorig.capture import people, tracks
from autorig.capture.body import ANY_POSE, AVERAGE, BONE, HEIGHT, RELAXED, bone_offsets, size_of
from autorig.capture.calibration import Calibrated, calibrate
from autorig.capture.following import SKIN, follow
from autorig.capture.kinematics import forward, point_evidence
from autorig.capture.posing import first_poses
from autorig.capture.residuals import judged
from autorig.capture.sites import (
    SITES,
    UNKNOWN,
    is_computed,
    is_unlabelled,
    places_of,
    sites_named,
    slack_of,
    split_name,
)
from autorig.capture.skeleton import JOINT, as_motion, moved, soles, to_stage, upward_axis
from autorig.capture.takes import Markers, Overlay, Progress, Solution, listed
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import UP, lengths
from autorig.maths.rotations import carry, shortest_arc, unit
from autorig.model.errors import Unfit
from autorig.model.motion import Motion, placed, turned
from autorig.motion.body import SIDES

MIN_MARKERS = 8  # a pelvis and two legs
MAX_MARKERS = 150  # on one body; the densest sets have about a hundred
MAX_TRACKS = 600  # with the fragments of an unlabelled take
CALIBRATION_FRAMES, CALIBRATION_WORTH, CALIBRATION_ROUNDS = 24, 6.0, 4
WELL_SEEN = 0.3  # of the frames; an unnamed point that is seen in fewer is a reflection or a fragment
NEIGHBOUR = 0.62  # metres; every marker on a body has another this near
HEIGHTS = (0.7, 2.5)  # metres, from a toddler up
UNITS = {"metres": 1.0, "centimetres": 0.01, "millimetres": 0.001, "inches": 0.0254}
_NOT_A_PERSON = "for a mechanism or a single limb, use `autorig measure` with --angle or --axis"


def solve_markers(take: Markers, person: str | None = None, progress: Progress | None = None) -> Solution:
    names, points, warnings = _one_person(take, person)
    known = sites_named(names)
    measured = (known != UNKNOWN) | ~np.array([is_computed(name) for name in names])
    names, points, known = _only(measured, names), points[:, measured], known[measured]
    size = _named_size(points, known)
    metre = size or 1 / _likeliest_unit(_extent(points) / HEIGHT, take.unit)
    points, notes = _mended(points / metre, names, known)
    if not set(_bare_parts(known[known != UNKNOWN])) - {"head"}:  # then these are reflections and doubles
        points[:, [is_unlabelled(name) for name in names]] = np.nan
    sites, scale = _sites(points, known, size is not None)
    notes += _naming_notes(names, points, known, sites)

    used = (sites != UNKNOWN) & tracks.seen(points).any(axis=0)
    _check_enough(used.sum())
    names, points, sites = _only(used, names), points[:, used] / scale, sites[used]
    fitted = _calibrated(points, sites)
    poses, misses = follow(points, take.rate, fitted, progress)
    turns, joints = forward(poses, fitted.build)

    metres = scale * metre * _unit(take.unit, scale * metre * size_of(fitted.build), notes)
    motion = as_motion(metres * bone_offsets(fitted.build), turns, metres * joints[:, 0], take.rate)
    stage = to_stage(motion, upward_axis(motion))
    overlay = Overlay(tuple(names), carry(stage, metres * points), metres * misses)
    residual, doubts = judged(overlay, take.rate)
    if bare := _bare_parts(sites):
        notes.append(f"with no markers, these stay at rest: {', '.join(bare)}")
    return Solution(_flat_footed(moved(motion, stage)), tuple(notes), (*warnings, *doubts), residual, overlay)


def _only(kept: np.ndarray, names: list[str]) -> list[str]:
    return [name for name, keep in zip(names, kept, strict=True) if keep]


def _check_enough(count: int) -> None:
    if count < MIN_MARKERS:
        raise Unfit(
            f"it has {count} markers that could be on a person, and a body needs {MIN_MARKERS}", _NOT_A_PERSON
        )


def _one_person(take: Markers, wanted: str | None) -> tuple[list[str], Floats, list[str]]:
    """People are told by their prefixes, or failing that, by the space between them."""
    counts = tracks.seen(take.points).sum(axis=0)
    kept = np.sort(np.argsort(-counts, kind="stable")[: min(MAX_TRACKS, np.count_nonzero(counts))])
    _check_enough(len(kept))
    subjects, names = (
        np.array(part) for part in zip(*(split_name(take.names[m]) for m in kept), strict=True)
    )
    points, steady = take.points[:, kept], counts[kept] >= WELL_SEEN * counts.max()
    steady &= [not is_computed(name) for name in names]
    found = {
        str(subject): subjects == subject
        for subject in dict.fromkeys(subjects)
        if subject and np.sum(steady & (subjects == subject)) >= MIN_MARKERS
    }
    if len(found) < 2 and steady.sum() >= 2 * MIN_MARKERS:
        apart = tracks.distances(points[:, steady])[0]
        reach = NEIGHBOUR / _likeliest_unit(_extent(points[:, steady]) / HEIGHT, take.unit)
        bodies = [own for own in people.groups(apart < reach) if len(own) >= MIN_MARKERS]
        bodies = [own for own in bodies if np.nan_to_num(apart[np.ix_(own, own)], posinf=0).max() > reach]
        if len(bodies) > 1:
            marks = np.flatnonzero(steady)
            found = {str(n): np.isin(np.arange(len(kept)), marks[own]) for n, own in enumerate(bodies, 1)}
    labels = list(found) or ["1"]
    chosen = labels[people.pick(labels, wanted)]
    own = ~np.any([np.zeros(len(kept), bool), *(found[other] for other in found if other != chosen)], axis=0)
    return names[own].tolist(), points[:, own], people.choice_made(labels, wanted)


def _extent(points: Floats) -> float:
    """About how tall the markers stand."""
    apart = tracks.distances(points)[0]
    extent = float(np.percentile(np.where(np.isfinite(apart), apart, 0).max(axis=1, initial=0), 75))
    if not 1e-6 < extent < 1e9:
        raise Unfit("its markers are all in one place, or impossibly far apart", "export it again")
    return extent


def _likeliest_unit(size: float, stated: float | None = None) -> float:
    """size: of the markers, in average bodies. A stated unit is believed unless it is out by far."""
    if stated and abs(np.log10(stated * size)) < 0.8:
        return stated
    return min(UNITS.values(), key=lambda unit: abs(np.log(unit * size)))


def _unit(stated: float | None, size: float, notes: list[str]) -> float:
    if stated and HEIGHTS[0] < stated * size * HEIGHT < HEIGHTS[1]:
        return stated
    unit = _likeliest_unit(size)
    name = next(name for name, own in UNITS.items() if own == unit)
    notes.append(f"took its lengths as {name}" + ", since its own unit fits no person" * bool(stated))
    return unit


def _named_size(points: Floats, known: Ints) -> float | None:
    """The body's size in the file's units, if the named markers are enough to pose it."""
    named = (known != UNKNOWN) & tracks.seen(points).any(axis=0)
    bones = {SITES[site].bone for site in known[named]}
    if named.sum() < MIN_MARKERS or len(bones) < 4:
        return None
    shape = places_of(known[named]).at(AVERAGE, *forward(RELAXED[None], AVERAGE))[0]
    expected, (apart, change) = lengths(shape[:, None] - shape), tracks.distances(points[:, named])
    pairs = np.isfinite(apart) & (expected > 0.2) & (apart > 0)
    if not pairs.any():
        return None
    steady = change[pairs] / apart[pairs] <= np.percentile(change[pairs] / apart[pairs], 30)
    return float(np.median((apart[pairs] / expected[pairs])[steady]))


def _mended(points: Floats, names: list[str], known: Ints) -> tuple[Floats, list[str]]:
    points, swaps = tracks.unswapped(points)
    repeated = np.array([name in names[:index] for index, name in enumerate(names)])
    points, joins = tracks.rejoined(points, (known != UNKNOWN) & ~repeated)
    notes = []
    if swaps:
        notes.append(f"undid the swap of {listed([f'{names[a]} and {names[b]}' for a, b in swaps], 4)}")
    if joins:
        notes.append(f"joined {listed([f'{names[b]} to {names[a]}' for a, b in joins], 4)}")
    return points, notes


def _sites(points: Floats, known: Ints, posable: bool) -> tuple[Ints, float]:
    """Each marker's site, and what the points must be divided by to fit the average body."""
    counts = tracks.seen(points).sum(axis=0)
    steady = counts >= WELL_SEEN * counts.max()
    if posable and (known[steady] != UNKNOWN).all():
        return known, 1.0
    apart = tracks.distances(points[:, steady])[0]
    body = np.flatnonzero(steady)[people.groups(apart < NEIGHBOUR)[0]]
    body = np.union1d(body, np.flatnonzero((known != UNKNOWN) & (counts > 0))) if posable else body
    _check_enough(len(body))
    if len(body) > MAX_MARKERS:
        raise Unfit(f"it has {len(body)} markers, too many to tell apart", "label them, or export one person")
    from autorig.capture.identify import identify

    sites = np.full(len(known), UNKNOWN)
    sites[body], scale = identify(
        points[:, body], (known if posable else sites)[body], 1.0 if posable else None
    )
    if not posable and np.mean(sites[body] == UNKNOWN) > 0.5:
        raise Unfit("its markers do not make a person", _NOT_A_PERSON)
    return sites, scale


def _naming_notes(names: list[str], points: Floats, known: Ints, sites: Ints) -> list[str]:
    present = tracks.seen(points).any(axis=0)
    worked_out, left = (
        _only((sites != UNKNOWN) & (sites != known), names),
        _only(present & (sites == UNKNOWN), names),
    )
    notes = [f"placed {listed(worked_out, 4)} by how they lie and move"] if worked_out else []
    return notes + ([f"left out {listed(left, 4)}, which ride on no bone"] if left else [])


def _bare_parts(sites: Ints) -> list[str]:
    marked = {SITES[site].bone for site in sites}
    parts = {"head": ["head"]} | {
        f"{side} {limb}": [side + part for part in bones]
        for limb, bones in (("arm", ("UpperArm", "LowerArm", "Wrist")), ("leg", ("UpperLeg", "LowerLeg")))
        for side in SIDES
    }
    return [part for part, bones in parts.items() if marked.isdisjoint(BONE[bone] for bone in bones)]


def _calibrated(points: Floats, sites: Ints) -> Calibrated:
    """Frames are taken evenly from the take, each the fullest of its stretch, and one for any rare marker."""
    present = tracks.seen(points)
    stretches = np.array_split(np.arange(len(points)), min(CALIBRATION_FRAMES, len(points)))
    frames = [own[present[own].sum(axis=1).argmax()] for own in stretches]
    for marker in range(len(sites)):
        if not present[frames, marker].any():
            frames.append(np.argmax(present[:, marker] * present.sum(axis=1)))
    some, expected, slack = points[frames], places_of(sites), slack_of(sites)
    poses, _ = first_poses(point_evidence(expected, some, np.hypot(lengths(slack), SKIN)))
    turns, joints = forward(poses, AVERAGE)
    strayed = turned(turns[:, expected.bones].mT, some - expected.at(AVERAGE, turns, joints))
    start = Calibrated(
        AVERAGE, replace(expected, offsets=expected.offsets + np.nanmedian(strayed, axis=0)), poses
    )
    evidence = point_evidence(expected, some, SKIN)
    return calibrate(start, evidence, ANY_POSE, slack, worth=CALIBRATION_WORTH, rounds=CALIBRATION_ROUNDS)


def _flat_footed(motion: Motion) -> Motion:
    """Markers on a shoe do not show where its sole is. A foot that rests on the floor does."""
    if len(motion.turns) < 2:
        return motion
    turns, heights = motion.turns.copy(), soles(motion)
    for index, side in enumerate(SIDES):
        foot = [JOINT[side + "Foot"], JOINT[side + "Toes"]]
        speeds = lengths(np.gradient(motion.positions[:, foot], axis=0)).max(axis=1) * motion.fps
        resting = (speeds < 0.15) & (heights[:, index] < heights[:, index].min() + 0.03)
        if resting.any() and (up := unit(turns[resting, foot[0], 1].mean(axis=0)))[1] > np.cos(
            np.radians(20)
        ):
            turns[:, foot] = turns[:, foot] @ shortest_arc(UP, up)
    positions = placed(motion.parents, motion.rest, turns) + motion.positions[:, :1] - motion.rest[0]
    return replace(motion, turns=turns, positions=positions)
