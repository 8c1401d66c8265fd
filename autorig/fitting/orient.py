"""Stand the character up in the stages' space, alone, and gather what the prior says of it there."""

from dataclasses import dataclass

import numpy as np

from autorig.fitting.cast import cast
from autorig.fitting.stance import Hints, Stance, axis_nearest, stand
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import bounds, group_bounds, group_sums, lengths, used_points
from autorig.maths.rotations import affine
from autorig.model import landmarks as lm
from autorig.model.errors import Unfit
from autorig.model.plan import PLANS, QUADRUPED, BodyPlan
from autorig.model.surface import Surface
from autorig.prior.evidence import Evidence, gather

_WIDEST = 12.0  # over its size; a person lying down with --up mistaken comes to 7
_SAMPLES = 4000  # faces, by area, that say what their shells are
_MOSTLY = 0.6
_BASE = 0.5  # share of the skin below the soles that is scenery, if there is a base
_SOLE = 0.3  # cells, from a toe's landmark down to the sole
_CLEAR = 2.0  # cells, from the landmarks to most of a shell that is no part of the body
_SPECK = 0.001  # of the area: less than a sole
_NOTICEABLE = 0.02  # of the area; with less taken away, the body is not looked at again


@dataclass(frozen=True)
class Orientation:
    frame: Floats  # (4, 4) to the stages' space: size 1, soles at Y = 0, the trunk at X = 0
    height: float  # there: 1, or less for an animal, whose size is its length if that is more
    body: Mask  # (F,) the faces to analyse
    scenery: Mask  # (F,) those that are not the character's
    plan: BodyPlan  # the one that it looks most like
    kinds: dict[str, float]  # the chance of each plan, and of "neither"
    up_lead: float  # as in `Stance`
    front_lead: float

    @property
    def turn(self) -> Floats:
        return self.frame[:3, :3] / lengths(self.frame[0, :3])

    @property
    def up(self) -> str:
        return axis_nearest(self.frame[1, :3])

    @property
    def front(self) -> str:
        return axis_nearest(self.frame[2, :3] * (np.arange(3) != "xyz".index(self.up[1])))


def orient(surface: Surface, allowed: Mask, hints: Hints) -> tuple[Orientation, Evidence]:
    """allowed: (F,) the faces that may shape the rig."""
    found = cast(surface, allowed, hints)
    body, stance = found.body, found.stance
    props = _props(surface.turned(stance.turn), body, stance)
    if surface.areas[props].sum() > _NOTICEABLE * surface.areas[body].sum():
        stance = stand(surface, body & ~props, hints)
    body = _without_specks_underfoot(surface, body & ~props, stance.turn)

    kinds = stance.kinds
    plan = max(PLANS.values(), key=lambda plan: kinds[plan.name])
    used = used_points(surface.faces[body], len(surface.points))
    points = surface.points[used] @ stance.turn.T
    low, high = bounds(points)
    size = max(high[1] - low[1], (high[2] - low[2]) * (plan is QUADRUPED))
    if (high - low).max() > _WIDEST * size:
        raise Unfit("it does not look like a character: it is many times wider than tall", "check --up")
    origin = np.array([_middle(points, surface.shells[used], stance), low[1], (low[2] + high[2]) / 2])
    scaling = affine(np.eye(3) / size, -origin / size)
    upright = Orientation(
        scaling @ affine(stance.turn, np.zeros(3)),
        (high[1] - low[1]) / size,
        body,
        found.scenery | props,
        plan,
        kinds,
        stance.up_lead,
        stance.front_lead,
    )
    return upright, gather([seen.moved(scaling) for seen in stance.glances])


def _props(surface: Surface, body: Mask, stance: Stance) -> Mask:
    """The faces that the prior takes for scenery: whole shells, and a base that is joined to the feet."""
    evidence, cell = gather(stance.glances), stance.glances[0].cell
    if stance.kinds["neither"] > _MOSTLY or evidence.parts[..., lm.SCENERY_PART].max() < _MOSTLY / 2:
        return np.zeros_like(body)
    spots, shells = surface.spread_points(body, _SAMPLES)
    parts, count = evidence.parts_at(spots), len(surface.objects)
    scenery, seen = parts[:, lm.SCENERY_PART], parts.sum(axis=1)
    props = group_sums(scenery, shells, count) > _MOSTLY * group_sums(seen, shells, count)
    marks = evidence.places[[lm.HEAD, *lm.ARMS[:, 2:].ravel(), *lm.LEGS[:, 2:].ravel()], 0]
    clear = lengths(spots[props[shells], None] - marks).min(axis=1) > _CLEAR * cell
    props &= group_sums(clear - 0.5, shells[props[shells]], count) > 0  # not a flat foot, or a floating hand

    low, high = group_bounds(spots, shells, count)
    sole = spots[np.where(props[shells], np.inf, spots[:, 1]).argmin()]
    around = ((sole >= low - cell / 2) & (sole < high)).all(axis=1)
    boots = props & around & (sole[1] - low[:, 1] < high[:, 1] - sole[1])  # they have the foot inside
    if boots.any():
        return body & surface.faces_of(props & (low[:, 1] > sole[1] + cell))

    soles = evidence.places[lm.TOE, 0, 1].min() - _SOLE * cell
    under = (high[shells, 1] > evidence.places[lm.KNEE, 0, 1].min()) & ~props[shells] & (spots[:, 1] < soles)
    based = under.mean() > _NOTICEABLE and scenery[under].sum() > _BASE * seen[under].sum()
    sunk = based & (surface.points[:, 1][surface.faces].max(axis=1) < soles + cell / 2)
    return body & (surface.faces_of(props) | sunk)


def _without_specks_underfoot(surface: Surface, body: Mask, turn: Floats) -> Mask:
    """A speck that lies under a sole would pass for the ground."""
    count, shells = len(surface.objects), surface.shells[surface.faces[:, 0]]
    areas = group_sums(surface.areas * body, shells, count)
    low, high = (own[:, 1] for own in group_bounds(surface.points @ turn.T, surface.shells, count))
    rising = np.argsort(low, kind="stable")
    ground = low[rising[np.searchsorted(np.cumsum(areas[rising]), _SPECK * areas.sum())]]
    return body & (high >= ground)[shells]


def _middle(points: Floats, shells: Ints, stance: Stance) -> float:
    """The X of the mirror plane, or failing that of the hips."""
    if stance.mirror is None:
        return float(gather(stance.glances).places[lm.HIP, 0, 0].mean())
    # The largest shell that straddles the voxels' plane evenly gives its exact place.
    present, shells = np.unique(shells, return_inverse=True)
    low, high = group_bounds(points, shells, len(present))
    middles = np.append((low + high)[:, 0], low[:, 0].min() + high[:, 0].max()) / 2
    sizes = np.append(np.bincount(shells), len(shells) / 10)  # or all together, if it is in two halves
    sizes *= np.abs(middles - stance.mirror) < stance.glances[0].cell / 4
    return float(middles[sizes.argmax()]) if sizes.any() else stance.mirror
