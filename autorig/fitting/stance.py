"""Find how a body stands: first on which axes, then how far off them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from autorig.fitting.leaning import left_of, mean_marks, up_of
from autorig.fitting.mirror import mirror_plane
from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import MIRROR, across, angle, lengths
from autorig.maths.rotations import AXIS_TURNS, affine, cross, shortest_arc, unit
from autorig.model import landmarks as lm
from autorig.model.surface import Surface
from autorig.prior.cells import outline
from autorig.prior.evidence import Evidence, gather
from autorig.prior.glance import Glance, chances, glance
from autorig.prior.network import KINDS, MARKS
from autorig.voxels.grid import Grid

Axes = tuple[str | None, str | None]  # up and front, where they are known

# Log odds, added to the shape's own. A declared axis is seldom wrong, and most other files are Y or Z up.
_DECLARED_UP, _DECLARED_FRONT, _USUAL = 4.0, 3.0, 0.7
_SURE = 5.0  # a lead after which no other turn is looked at
_MOST_LOOKS = 10
_ON_THE_AXES = 10.0  # degrees; a body that is off by less is left as it came
_POSED = 5.0  # degrees more, for a body with no mirror plane: a pose alone twists or tips it so far
_MOST_ROUNDS = 4
_SETTLED = 4.0  # degrees
_SAME_PLANE = 7.0  # degrees; a mirror plane farther from that of the joints is a turned head's, or a hat's
_WHOLE = 0.9  # the chance that it is a character
_WHOLE_MISS = 1.5  # cells, that its limb joints expect to be off


@dataclass(frozen=True)
class Hints:
    chosen: Axes = (None, None)  # by the user
    declared: Axes = (None, None)  # by the file's format
    turn: Floats | None = None  # that of an earlier fit, which pins were made on; the chosen axes overrule it

    @property
    def usual(self) -> Floats:
        """The turn that is likeliest before the shape is seen."""
        return AXIS_TURNS[self.odds().argmax()] if self.turn is None or any(self.chosen) else self.turn

    def odds(self) -> Floats:
        """The log odds of each of AXIS_TURNS."""

        def has(row: int, axis: str | None) -> Mask:
            return AXIS_TURNS[:, row] @ axis_vector(axis) > 0 if axis else np.zeros(len(AXIS_TURNS), bool)

        up, front = self.declared
        odds = _DECLARED_UP * has(1, up) + _DECLARED_FRONT * has(2, front) * has(1, up)
        if not up:
            odds = _USUAL * (has(1, "+y") * (1.01 + has(2, "+z")) + has(1, "+z") * (1.0 + has(2, "-y")))
        for row, axis in enumerate(self.chosen, 1):
            odds = np.where(has(row, axis) | (axis is None), odds, -np.inf)
        return odds


@dataclass(frozen=True)
class Stance:
    turn: Floats  # (3, 3) from the mesh's axes to upright, facing +Z
    glances: tuple[Glance, ...]  # of it standing so; their places are turned too
    up_lead: float  # in log odds, over the next best; infinite if the user chose
    front_lead: float
    mirror: float | None  # the X of its mirror plane, if it has one

    @cached_property
    def evidence(self) -> Evidence:
        return gather(self.glances)

    @property
    def kinds(self) -> dict[str, float]:
        return dict(zip(KINDS, chances(np.mean([seen.kinds for seen in self.glances], axis=0)), strict=True))

    @property
    def is_whole(self) -> bool:
        """It is a character, with all its limbs."""
        joints = np.isin(MARKS, [lm.ARMS[:, :3], lm.LEGS[:, :3]])
        miss = np.mean([(seen.says * seen.misses).sum(axis=1)[joints] / seen.cell for seen in self.glances])
        return self.kinds["neither"] < 1 - _WHOLE and bool(miss < _WHOLE_MISS)


def axis_vector(name: str) -> Floats:
    return np.eye(3)["xyz".index(name[1])] * (1 if name[0] == "+" else -1)


def axis_nearest(vector: Floats) -> str:
    axis = int(np.abs(vector).argmax())
    return "+-"[int(vector[axis] < 0)] + "xyz"[axis]


def stand(surface: Surface, body: Mask, hints: Hints, seen: tuple[Grid, Mask] | None = None) -> Stance:
    """body: (F,) the faces to look at.  seen: their outline, if it is at hand."""
    if hints.turn is not None and not any(hints.chosen):
        stance, _ = _on_axes(surface.turned(hints.turn), body, Hints(("+y", "+z")).odds())
        return replace(stance, turn=hints.turn)
    first, off = _on_axes(surface, body, hints.odds(), seen)
    off = _allowed(off, hints.chosen, _ON_THE_AXES + _POSED * (first.mirror is None))
    stance, turn = first, first.turn
    for _ in range(_MOST_ROUNDS):
        if np.array_equal(off, np.eye(3)):
            break
        turn = off @ turn
        odds = hints.odds()[np.einsum("aij,bij->ab", AXIS_TURNS @ turn, AXIS_TURNS).argmax(axis=1)]
        stance, rest = _on_axes(surface.turned(turn), body, odds, tipped=_is_tipped(turn))
        stance = replace(stance, turn=(turn := stance.turn @ turn))
        off = _allowed(
            rest, hints.chosen, _SETTLED if stance.mirror is None else 1.0, tipped=_is_tipped(turn)
        )
    drift = np.trace(stance.turn @ first.turn.T)
    return first if drift > 1 + 2 * np.cos(np.radians(_ON_THE_AXES)) else stance


def _is_tipped(turn: Floats) -> bool:
    return bool(np.abs(turn[1]).max() < 1 - 1e-9)


def _on_axes(
    surface: Surface, body: Mask, odds: Floats, seen: tuple[Grid, Mask] | None = None, *, tipped: bool = False
) -> tuple[Stance, Floats]:
    """The body under the best of the 24 turns, and the turn that is left over."""
    grid, solid = seen or outline(surface.points, surface.faces[body])
    belief, look = _looked_round(grid, solid, odds)
    turn = AXIS_TURNS[best := belief.argmax()]
    glances: tuple[Glance, ...] = look, glance(grid, solid, MIRROR[:, None] * turn, 1)
    same_up = AXIS_TURNS[:, 1] @ turn[1] > 0
    up_lead, front_lead = (
        belief[best] - belief[own & (np.arange(len(belief)) != best)].max() for own in (~same_up, same_up)
    )
    felt = turn @ unit(np.mean([own.axes[0] for own in glances], axis=0))
    glances = tuple(own.moved(affine(turn, np.zeros(3))) for own in glances)

    kinds = dict(zip(KINDS, glances[0].kinds + glances[1].kinds, strict=True))
    on_four = kinds["quadruped"] > kinds["biped"]
    up = up_of(surface.turned(turn), body, glances, felt, on_four=on_four, tipped=tipped)
    left = left_of(glances, up, on_four=on_four)
    middle = mean_marks(glances)[[lm.SHOULDER, lm.HIP]].mean(axis=(0, 1))
    plane = mirror_plane(grid, solid, left @ turn, middle @ turn)
    if plane and angle(turn @ plane[0], left) > _SAME_PLANE:
        plane = None
    left, mirror = (turn @ plane[0], plane[1]) if plane else (left, None)
    up = unit(across(up, left))
    return Stance(turn, glances, up_lead, front_lead, mirror), np.array([left, up, cross(left, up)])


def _looked_round(grid: Grid, solid: Mask, odds: Floats) -> tuple[Floats, Glance]:
    """Look at a solid under its likeliest turns. Returns the log odds of all 24, and the look at the best."""
    looks: dict[int, Glance] = {}
    belief = odds
    while True:
        ranking = np.argsort(-belief, kind="stable").tolist()
        waiting = [k for k in ranking if k not in looks and belief[k] > belief.max() - _SURE]
        if ranking[0] in looks and (not waiting or len(looks) >= _MOST_LOOKS):
            return belief, looks[ranking[0]]
        looks[waiting[0]] = glance(grid, solid, AXIS_TURNS[waiting[0]])
        belief = odds + _pooled(looks)


def _pooled(looks: dict[int, Glance]) -> Floats:
    """The network knows upright bodies best, so a look counts for more the likelier it is to be of one."""
    fits = np.array([seen.fits - seen.fits.max() for seen in looks.values()])
    upright = [
        chances(own) @ (AXIS_TURNS[:, 1] @ AXIS_TURNS[k, 1] > 0) for k, own in zip(looks, fits, strict=True)
    ]
    weights = 0.25 + np.array(upright)
    return weights @ fits / weights.sum() ** 0.7


def _allowed(off: Floats, chosen: Axes, least: float, *, tipped: bool = False) -> Floats:
    """The part of a turn that is worth making, and that leaves the user's axes alone."""
    left, up, front = np.eye(3)
    tips = not chosen[0] and angle(off[1], up) > (_SETTLED if tipped else max(least, _ON_THE_AXES))
    tilt = shortest_arc(off[1], up) if tips else np.eye(3)
    if chosen[1]:
        return np.eye(3) if not tips else shortest_arc(across(off[1], front), up)
    heading = across(tilt @ off[0], up)
    return (
        shortest_arc(heading, left) @ tilt if angle(heading, left) > least and lengths(heading) > 0 else tilt
    )
