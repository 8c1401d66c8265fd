"""Judge a rig with no truth at hand. Each doubt has a stable code, listed in docs/warnings.md."""

from collections.abc import Iterator

import numpy as np

from autorig.fitting.match import Match
from autorig.fitting.orient import Orientation
from autorig.fitting.placed import Placed
from autorig.fitting.refine.twins import UNEVEN
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import arc_lengths, lengths
from autorig.model import landmarks as lm
from autorig.model.errors import Unfit
from autorig.model.plan import PLANS, BodyPlan
from autorig.model.poses import bent_pose
from autorig.model.rig import Doubt, Rig, Skin
from autorig.model.surface import Surface
from autorig.voxels.grid import Volume

# Lengths are fractions of the size.
_CLEAR_LEAD = 2.0  # log odds: the next best way up, or front, is then a seventh as likely
_NO_CHARACTER, _ODD = 0.8, 0.1  # the chance that it is neither kind of body
_OTHER_PLAN = 0.7  # the chance that it has another plan than its template
_MOST_MISS = 0.08  # expected of a joint; one that is this far off spoils a rig
_MOST_DOUBTFUL = 0.028  # share of the area; 0.02 on the wrong limb spoils a skin
_MOST_OUTSIDE = 0.025  # about a limb's radius
_MOST_PINNED_OUTSIDE = 0.05  # a user may have reasons for a little more
_ONE_LIMB = 0.025  # twins that are nearer than a limb's radius all the way lie in the same flesh
_LEAST_FLESH = 0.0005  # share of the skin that a limb's bone moves; a wrist's has ten times as much
_TORN_STRETCH = 4.0  # a bent joint stretches skin up to about three times
_MOST_TORN = 0.01  # share of the area
_STRETCH_FACES = 3000

_PIN = "check it with `autorig view`, and pin the joints that are off"


def require_character(orientation: Orientation) -> None:
    """Refuse a shape that is no character, rather than give it a rig that means nothing."""
    if orientation.kinds["neither"] > _NO_CHARACTER:
        raise Unfit(
            "it does not look like a character on two legs or on four",
            "check --up and --front, or place joints with `autorig view` or --pin",
        )


def doubts(
    surface: Surface, upright: Orientation, placed: Placed, skin: Skin, doubtful: float
) -> Iterator[Doubt]:
    """doubtful: as for `check_parts`."""
    rig, anatomy, found, held, volume = placed.rig, placed.anatomy, placed.found, placed.held, placed.volume
    plan, pinned = PLANS[rig.plan], lm.known(held.joints(anatomy.template))
    in_limbs = np.isin(anatomy.mark_of, [pair.marks[:, :3] for pair in plan.pairs])
    yield from check_orientation(upright)
    if not held.by_name and found.misses[anatomy.mark_of[in_limbs]].mean() > _MOST_MISS:
        yield _unclear_plan(plan)  # with no limb made out, the other doubts would only repeat that
        return
    if not held.by_name or upright.plan is not plan:
        yield from check_plan(upright, plan)
    yield from check_limbs(placed.marks, found, plan, held.marks)
    yield from check_inside(rig, np.flatnonzero(in_limbs & ~pinned), volume)
    yield from check_pins(rig, np.flatnonzero((anatomy.mark_of >= 0) & pinned), volume)
    yield from check_weights(surface, upright.body, rig, skin, np.flatnonzero(in_limbs))
    yield from check_parts(doubtful)
    yield from check_stretch(surface, rig, skin)


def check_orientation(orientation: Orientation) -> Iterator[Doubt]:
    if min(orientation.up_lead, orientation.front_lead) < _CLEAR_LEAD:
        taken = f"up was taken to be {orientation.up} and the front {orientation.front}"
        yield Doubt(
            "orientation_unclear", "body", f"the orientation is unclear: {taken}; set --up and --front"
        )


def check_plan(orientation: Orientation, plan: BodyPlan) -> Iterator[Doubt]:
    seen = orientation.plan
    if seen is not plan and orientation.kinds[seen.name] > _OTHER_PLAN:
        cause = f"it looks like {seen.looks}, and the template is for {plan.looks}"
        yield Doubt("other_plan", "body", f"{cause}; try --rig {seen.template}")
    elif orientation.kinds[seen.name] < 1 - _ODD:
        yield _unclear_plan(plan)


def _unclear_plan(plan: BodyPlan) -> Doubt:
    cause = f"it is not clearly on two legs or on four, and was rigged as {plan.looks}"
    return Doubt("plan_unclear", "body", f"{cause}; choose with --rig, and {_PIN}")


def check_limbs(marks: Floats, found: Match, plan: BodyPlan, held: Floats) -> Iterator[Doubt]:
    """Were the limbs made out, and are twins alike? The user answers for what is pinned."""
    pinned = lm.known(held)
    for pair in plan.pairs:
        for side, limb, region in zip(lm.SIDES, pair.marks[:, :3], pair.regions, strict=True):
            if pinned[limb].sum() >= 2 or found.misses[limb].max() < _MOST_MISS:
                continue
            name = f"{side} {pair.name}"
            if region in found.branches:
                yield Doubt("proportions", name, f"the joints of the {name} are hard to make out; {_PIN}")
            elif not pair.stands:
                cause = f"the {name} cannot be told from the body, so its joints are guessed"
                yield Doubt("arm_fused", name, f"{cause}; pose it away from the body, or pin its joints")
            else:
                cause = f"the {name} is hidden, missing or joined to another, so its joints are guessed"
                yield Doubt("leg_hidden", name, f"{cause}; --ignore what covers it, or pin them")

        twins = marks[pair.marks[:, 1:3]]
        if pair.stands and lengths(twins[0] - twins[1]).max() < _ONE_LIMB and not pinned[pair.marks].any():
            name = f"{lm.SIDES[found.misses[pair.marks].sum(axis=1).argmax()]} {pair.name}"
            yield Doubt(
                "leg_missing", name, f"the {name} was not found, so it lies in the other; pin its joints"
            )
        left, right = (arc_lengths(marks[limb[:3]])[-1] for limb in pair.marks)
        if abs(left - right) > UNEVEN * max(left, right) and not pinned[pair.marks[:, 2]].all():
            cause = f"the {pair.name}s came out at different lengths"
            yield Doubt("uneven", pair.name + "s", f"{cause}; --ignore what it holds, or {_PIN}")


def check_parts(doubtful: float) -> Iterator[Doubt]:
    """doubtful: the share of the area that stands off the body and may well follow another part."""
    if doubtful > _MOST_DOUBTFUL:
        cause = "it is unclear what some of the things that it wears or holds should follow"
        yield Doubt(
            "parts_unclear", "skin", f"{cause}; play it in `autorig view`, and set them with --follow"
        )


def check_weights(surface: Surface, body: Mask, rig: Rig, skin: Skin, joints: Ints) -> Iterator[Doubt]:
    """joints: those that have to move something.  body: (F,) the faces that count."""
    corners, areas = surface.faces[body, 0], surface.areas[body]
    moved = np.bincount(
        skin.joints[corners].ravel(), (skin.weights[corners] * areas[:, None]).ravel(), len(rig.names)
    )
    for joint in reversed(range(len(moved))):  # fingers count for their hand, and toes for their foot
        if rig.parents[joint] >= 0 and joint not in joints:
            moved[rig.parents[joint]] += moved[joint]
    if bare := [rig.names[joint] for joint in joints if moved[joint] < _LEAST_FLESH * areas.sum()]:
        names = ", ".join(bare)
        yield Doubt(
            "no_weights", names, f"bones move no part of the mesh ({names}); narrow any --follow, or {_PIN}"
        )


def check_inside(rig: Rig, joints: Ints, volume: Volume) -> Iterator[Doubt]:
    """joints: those that have to lie in the body, with the middles of their bones.

    A foot's bone cuts the corner at its heel, and a hand's runs through its grip, so their middles need not.
    """
    ends = np.array([rig.roles[joint].endswith(("Hand", "Foot")) for joint in joints], bool)
    inside = _near(volume, rig.positions[joints], _MOST_OUTSIDE)
    inside &= ends | _near(volume, (rig.positions + rig.tips)[joints] / 2, _MOST_OUTSIDE)
    if not inside.all():
        names = ", ".join(rig.names[joint] for joint in joints[~inside])
        yield Doubt("joint_outside", names, f"bones run outside the body ({names}); {_PIN}")


def check_pins(rig: Rig, pinned: Ints, volume: Volume) -> Iterator[Doubt]:
    outside = pinned[~_near(volume, rig.positions[pinned], _MOST_PINNED_OUTSIDE)]
    if len(outside):
        names = ", ".join(rig.names[joint] for joint in outside)
        cause = f"pins lie far outside the body ({names})"
        yield Doubt("pin_outside", names, f"{cause}; move them, or check that they were made for this mesh")


def _near(volume: Volume, points: Floats, reach: float) -> Mask:
    around = reach * np.mgrid[-1:1:7j, -1:1:7j, -1:1:7j].reshape(3, -1).T
    return volume.grid.sample(volume.solid, points[:, None] + around).max(axis=1)


def check_stretch(surface: Surface, rig: Rig, skin: Skin) -> Iterator[Doubt]:
    """Pose a sample of the faces, and see whether they are torn apart."""
    some = slice(None, None, len(surface.faces) // _STRETCH_FACES + 1)
    corners, areas = surface.faces[some].ravel(), surface.areas[some]
    rest = surface.points[corners]
    posed = Skin(skin.joints[corners], skin.weights[corners]).deform(rest, rig.moves(bent_pose(rig)))
    before, after = (
        lengths(p - np.roll(p, 1, axis=1)) for p in (rest.reshape(-1, 3, 3), posed.reshape(-1, 3, 3))
    )
    torn = (after > _TORN_STRETCH * before + 0.01).any(axis=1)
    if areas[torn].sum() > _MOST_TORN * areas.sum():
        name = rig.names[np.bincount(skin.joints[corners[::3][torn], 0], areas[torn]).argmax()]
        cause = f"the surface near {name} stretches badly in a test pose"
        yield Doubt("stretch", name, f"{cause}; if a limb is fused there, try --separate; or {_PIN}")
