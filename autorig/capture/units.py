"""How large a take's markers stand, and so which unit its lengths are in."""

import numpy as np

from autorig.capture import tracks
from autorig.capture.body import AVERAGE, HEIGHT, RELAXED
from autorig.capture.kinematics import forward
from autorig.capture.sites import SITES, UNKNOWN, places_of
from autorig.capture.takes import MIN_MARKERS
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.model.errors import Unfit

HEIGHTS = (0.7, 2.5)  # metres, from a toddler up
UNITS = {"metres": 1.0, "centimetres": 0.01, "millimetres": 0.001, "inches": 0.0254}
FAR_OUT = 6.0  # times; legs alone are half a body's height, and a wrong unit is out by ten or more
LONG_PAIR = 0.2  # metres; a shorter distance tells more of where markers were stuck than of the body
MIN_BONES = 4  # with named markers, to pose a body by


def rough_metre(points: Floats, stated: float | None) -> float:
    """A metre in the file's units, from how tall the markers stand."""
    apart = tracks.distances(points)[0]
    extent = float(np.percentile(np.where(np.isfinite(apart), apart, 0).max(axis=1, initial=0), 75))
    if not 1e-6 < extent < 1e9:
        raise Unfit("its markers are all in one place, or impossibly far apart", "export it again")
    if stated and 1 / FAR_OUT < stated * extent / HEIGHT < FAR_OUT:
        return 1 / stated
    return 1 / UNITS[_nearest_unit(extent / HEIGHT)]


def named_size(points: Floats, known: Ints) -> float | None:
    """The body's size in the file's units, if the named markers are enough to pose it."""
    named = (known != UNKNOWN) & tracks.seen(points).any(axis=0)
    if named.sum() < MIN_MARKERS or len({SITES[site].bone for site in known[named]}) < MIN_BONES:
        return None
    shape = places_of(known[named]).at(AVERAGE, *forward(RELAXED[None], AVERAGE))[0]
    expected, (apart, change) = lengths(shape[:, None] - shape), tracks.distances(points[:, named])
    pairs = np.isfinite(apart) & (expected > LONG_PAIR) & (apart > 0)
    if not pairs.any():
        return None
    steady = change[pairs] / apart[pairs] <= np.percentile(change[pairs] / apart[pairs], 30)
    return float(np.median((apart[pairs] / expected[pairs])[steady]))


def unit_of(size: float, stated: float | None) -> tuple[float, list[str]]:
    """Metres in the file's unit, and a note if that is a guess. size: of the fitted body, in that unit."""
    if stated and HEIGHTS[0] < stated * size * HEIGHT < HEIGHTS[1]:
        return stated, []
    name = _nearest_unit(size)
    return UNITS[name], [f"took its lengths as {name}" + ", since its own unit fits no person" * bool(stated)]


def _nearest_unit(size: float) -> str:
    return min(UNITS, key=lambda name: abs(np.log(UNITS[name] * size)))
