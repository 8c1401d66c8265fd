"""Stand the character up in the stages' space, alone, and gather what the prior says of it there."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.fitting.cast import cast
from autorig.fitting.scenery import loose_faces, prop_faces, without_specks_underfoot
from autorig.fitting.stance import Hints, Stance, axis_nearest, stand
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import bounds, group_bounds, lengths, used_points
from autorig.maths.rotations import affine
from autorig.model import landmarks as lm
from autorig.model.errors import Unfit
from autorig.model.plan import PLANS, QUADRUPED, BodyPlan
from autorig.model.surface import Surface
from autorig.prior.evidence import Evidence

_WIDEST = 12.0  # over its size; a person lying down with --up mistaken comes to 7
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

    def of_faces(self, faces: Ints) -> "Orientation":
        """For another mesh, whose faces come from these."""
        return replace(self, body=self.body[faces], scenery=self.scenery[faces])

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
    turned = surface.turned(stance.turn)
    props = prop_faces(turned, body, stance) | loose_faces(turned, found.islands, stance)
    if surface.areas[props].sum() > _NOTICEABLE * surface.areas[body].sum():
        stance = stand(surface, body & ~props, hints)
        turned = surface.turned(stance.turn)
    body = without_specks_underfoot(turned, body & ~props)

    kinds = stance.kinds
    plan = max(PLANS.values(), key=lambda plan: kinds[plan.name])
    used = used_points(surface.faces[body], len(surface.points))
    points = turned.points[used]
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
    return upright, stance.evidence.scaled(1 / size, -origin / size)


def _middle(points: Floats, shells: Ints, stance: Stance) -> float:
    """The X of the mirror plane, or failing that of the hips."""
    if stance.mirror is None:
        return float(stance.evidence.places[lm.HIP, 0, 0].mean())
    # The largest shell that straddles the voxels' plane evenly gives its exact place.
    present, shells = np.unique(shells, return_inverse=True)
    low, high = group_bounds(points, shells, len(present))
    middles = np.append((low + high)[:, 0], low[:, 0].min() + high[:, 0].max()) / 2
    sizes = np.append(np.bincount(shells), len(shells) / 10)  # or all together, if it is in two halves
    sizes *= np.abs(middles - stance.mirror) < stance.glances[0].cell / 4
    return float(middles[sizes.argmax()]) if sizes.any() else stance.mirror
