"""Each marker's site: the one that its name gives, unless it has none or lies far from there."""

from dataclasses import dataclass

import numpy as np

from autorig.capture import people, tracks
from autorig.capture.body import AVERAGE
from autorig.capture.kinematics import forward
from autorig.capture.performer import NEIGHBOUR, NOT_A_PERSON, check_enough, well_seen
from autorig.capture.posing import rough_poses
from autorig.capture.sites import UNKNOWN, places_of, slack_of
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import lengths
from autorig.model.errors import Unfit

MAX_MARKERS = 150  # on one body; the densest sets have about a hundred
ASTRAY = 0.08  # metres beyond twice a site's slack: farther than builds differ, and about the next site
FRAMES = 5


@dataclass(frozen=True)
class Labels:
    sites: Ints  # (M,) or UNKNOWN
    scale: float  # what the points must be divided by, to fit the average body
    misnamed: Mask  # (M,)


def labelled(points: Floats, known: Ints, posable: bool) -> Labels:
    """points: (F, M, 3) in metres. posable: the names are enough to pose the body, and have sized it."""
    steady = well_seen(points)
    misnamed = _astray(points, known) & steady if posable else np.zeros(len(known), bool)
    if not posable or misnamed.sum() > np.sum(known != UNKNOWN) / 4:  # then no name can be trusted
        sites, scale = _worked_out(points, np.full(len(known), UNKNOWN), None)
        return Labels(sites, scale, misnamed)
    bones = np.where(known == UNKNOWN, -1, places_of(known).bones)
    trusted = np.where(np.isin(bones, bones[misnamed]) & steady, UNKNOWN, known)  # one may have its place
    if (trusted[steady] != UNKNOWN).all():
        return Labels(known, 1.0, misnamed)
    sites, scale = _worked_out(points, trusted, 1.0)
    return Labels(sites, scale, misnamed & (sites != known))


def _astray(points: Floats, known: Ints) -> Mask:
    """The named markers that are far from their sites in most frames."""
    named, astray = np.flatnonzero(known != UNKNOWN), np.zeros(len(known), bool)
    some = points[tracks.fullest_frames(points[:, named], FRAMES)][:, named]
    expected = places_of(known[named]).at(AVERAGE, *forward(rough_poses(some, known[named]), AVERAGE))
    far = lengths(some - expected) > ASTRAY + 2 * lengths(slack_of(known[named]))
    astray[named] = 2 * far.sum(axis=0) > tracks.seen(some).sum(axis=0)
    return astray


def _worked_out(points: Floats, known: Ints, scale: float | None) -> tuple[Ints, float]:
    from autorig.capture.identify import identify

    steady = np.flatnonzero(well_seen(points))
    together = steady[people.groups(tracks.distances(points[:, steady])[0] < NEIGHBOUR)[0]]
    body = np.union1d(together, np.flatnonzero((known != UNKNOWN) & tracks.seen(points).any(axis=0)))
    check_enough(len(body))
    if len(body) > MAX_MARKERS:
        raise Unfit(f"it has {len(body)} markers, too many to tell apart", "label them, or export one person")
    sites = np.full(len(known), UNKNOWN)
    sites[body], size = identify(points[:, body], known[body], scale)
    if scale is None and np.mean(sites[body] == UNKNOWN) > 0.5:
        raise Unfit("its markers do not make a person", NOT_A_PERSON)
    return sites, size
