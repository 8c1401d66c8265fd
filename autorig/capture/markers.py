"""From markers to a motion: the steps in order."""

from dataclasses import replace
from itertools import compress

import numpy as np

from autorig.capture import tracks
from autorig.capture.body import ANY_POSE, AVERAGE, BONE, bone_offsets, size_of
from autorig.capture.calibration import Calibrated, calibrate
from autorig.capture.following import follow
from autorig.capture.kinematics import forward, point_evidence
from autorig.capture.labelling import Labels, labelled
from autorig.capture.names import is_unlabelled, sites_named
from autorig.capture.performer import check_enough, one_person
from autorig.capture.posing import rough_poses
from autorig.capture.residuals import judged
from autorig.capture.sites import SITES, SKIN, UNKNOWN, places_of, slack_of
from autorig.capture.skeleton import as_motion, flat_footed, moved, to_stage, upward_axis
from autorig.capture.takes import Markers, Overlay, Progress, Solution, listed
from autorig.capture.units import named_size, rough_metre, unit_of
from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import carry
from autorig.model.motion import turned
from autorig.motion.body import SIDES

CALIBRATION_FRAMES, CALIBRATION_WORTH, CALIBRATION_ROUNDS = 24, 6.0, 4


def solve_markers(take: Markers, person: str | None = None, progress: Progress | None = None) -> Solution:
    names, points, warnings = one_person(take, person)
    known, virtual = sites_named(names)
    names, points, known = list(compress(names, ~virtual)), points[:, ~virtual], known[~virtual]
    check_enough(len(names))
    size = named_size(points, known)
    metre = size or rough_metre(points, take.unit)
    points, notes = _mended(points / metre, names, known)
    labels = labelled(points, known, size is not None)
    notes += _naming_notes(names, points, known, labels)
    if misnamed := list(compress(names, labels.misnamed)):
        warnings.append(f"these markers are not where their names say: {listed(misnamed)}; look with --debug")

    used = (labels.sites != UNKNOWN) & tracks.seen(points).any(axis=0)
    check_enough(used.sum())
    points, sites = points[:, used] / labels.scale, labels.sites[used]
    fitted = _calibrated(points, sites)
    poses, misses = follow(points, take.rate, fitted, progress)
    turns, joints = forward(poses, fitted.build)

    unit, guess = unit_of(labels.scale * metre * size_of(fitted.build), take.unit)
    metres = labels.scale * metre * unit
    motion = as_motion(metres * bone_offsets(fitted.build), turns, metres * joints[:, 0], take.rate)
    stage = to_stage(motion, upward_axis(motion))
    overlay = Overlay(tuple(compress(names, used)), carry(stage, metres * points), metres * misses)
    residual, doubts = judged(overlay, take.rate)
    if bare := _bare_parts(sites):
        notes.append(f"with no markers, these stay at rest: {', '.join(bare)}")
    motion = flat_footed(moved(motion, stage))
    return Solution(motion, (*notes, *guess), (*warnings, *doubts), residual, overlay)


def _mended(points: Floats, names: list[str], known: Ints) -> tuple[Floats, list[str]]:
    points, swaps = tracks.unswapped(points)
    repeated = np.array([name in names[:index] for index, name in enumerate(names)])
    points, joins = tracks.rejoined(points, (known != UNKNOWN) & ~repeated)
    if set(_bare_parts(known[known != UNKNOWN])) <= {"head"}:  # then these are reflections and doubles
        points[:, [is_unlabelled(name) for name in names]] = np.nan
    notes = []
    if swaps:
        notes.append(f"undid the swap of {listed([f'{names[a]} and {names[b]}' for a, b in swaps], 4)}")
    if joins:
        notes.append(f"joined {listed([f'{names[b]} to {names[a]}' for a, b in joins], 4)}")
    return points, notes


def _naming_notes(names: list[str], points: Floats, known: Ints, labels: Labels) -> list[str]:
    placed = list(compress(names, (labels.sites != UNKNOWN) & (labels.sites != known)))
    left = list(compress(names, (labels.sites == UNKNOWN) & tracks.seen(points).any(axis=0)))
    notes = [f"placed {listed(placed, 4)} by how they lie and move"] if placed else []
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
    some, expected = points[tracks.fullest_frames(points, CALIBRATION_FRAMES)], places_of(sites)
    poses = rough_poses(some, sites)
    turns, joints = forward(poses, AVERAGE)
    strayed = turned(turns[:, expected.bones].mT, some - expected.at(AVERAGE, turns, joints))
    places = replace(expected, offsets=expected.offsets + np.nanmedian(strayed, axis=0))
    return calibrate(
        Calibrated(AVERAGE, places, poses),
        point_evidence(expected, some, SKIN),
        ANY_POSE,
        slack_of(sites),
        worth=CALIBRATION_WORTH,
        rounds=CALIBRATION_ROUNDS,
    )
