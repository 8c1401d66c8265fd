"""From a skinned mesh to a ragdoll: the steps in order."""

from dataclasses import replace

import numpy as np

from autorig.engines.bones import free_name
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import LEFT, UP, distance, used_points
from autorig.maths.rotations import bone_axes, cross, unit
from autorig.model.mesh import Mesh
from autorig.model.rig import Rig, Skin
from autorig.motion.body import subtree
from autorig.physics.anatomy import Link, choose_joints, leg_parts, link_up, owners, segment_ends
from autorig.physics.body import ADULT_MASS, ADULT_SIZE, GRAVITY, Leg, Ragdoll, Segment
from autorig.physics.colliders import Shape, best_shapes, footprint, limb_shape
from autorig.physics.flesh import WATER, Flesh, find_flesh, inertia
from autorig.physics.overlaps import without_overlaps

GREATEST_TORQUE = 600.0  # Nm for each `ADULT_MASS`, of a joint's hinges together
# Lengths are shares of the size.
_SOLE = 0.018  # the part of a foot that is this near the ground makes its print
_LIFTED = 0.02  # a foot that is higher than the other by more is off the ground
_THINNEST = 0.008  # the radius of a segment that has no flesh, like a bare bone
_TOES = (0.4, 0.92)  # how far along a footprint its toes may start, if they are to bend
_FOOT, _LOOSEST = (
    0.4,
    np.radians(70),
)  # the longest foot of an adult, in legs, and the most that an ankle folds
_SPARE_STRENGTH = 4.0  # a joint can hold out this many times the weight that hangs on it


def build_ragdoll(mesh: Mesh, rig: Rig, skin: Skin, mass: float | None = None) -> Ragdoll:
    """mesh: in metres.  mass: in kg; by default what its flesh would weigh as water.

    Raises Unfit if the rig has no legs.
    """
    extent = np.ptp(mesh.vertices[used_points(mesh.faces, len(mesh.vertices))], axis=0)
    size = float(extent[1:].max() if rig.plan == "quadruped" else extent[1])
    chosen = choose_joints(rig, size)
    flesh = find_flesh(mesh, rig, skin, size)
    feet = _feet(rig, flesh)
    ground = min(points[:, 1].min() for points in feet.values())
    grounded = np.zeros(len(rig.names), bool)
    grounded[list(feet)] = [points[:, 1].min() < ground + _LIFTED * size for points in feet.values()]

    turns = {link.joint: link.upright for link in link_up(rig, chosen, grounded)}
    prints = {
        foot: footprint((feet[foot] - rig.positions[foot]) @ turns[foot].T, _SOLE * size) for foot in feet
    }
    chosen = {
        joint: part for joint, part in chosen.items() if part != "Toes" or _bends(rig, joint, turns, prints)
    }
    links = link_up(rig, chosen, grounded)
    segments = _segments(rig, links, flesh, size, mass)
    legs = tuple(_leg(segments, foot, *prints[foot]) for foot in feet)
    for leg, (foot, points) in zip(legs, feet.items(), strict=True):
        _shoe(segments, leg, (points - rig.positions[foot]) @ turns[foot].T)
        _loosen(segments, leg)
    ground = -max(shape.reach(-UP) for segment in segments for shape in segment.shapes)
    return without_overlaps(_with_strength(Ragdoll(rig, size, ground, tuple(segments), legs)))


def _feet(rig: Rig, flesh: Flesh) -> dict[int, Floats]:
    """The surface points of each foot, by its joint. One that no skin follows has its bone's ends."""
    feet = {}
    for side, limb in leg_parts(rig):
        foot = rig.roles.index(side + limb[2])
        feet[foot] = flesh.surface[np.isin(flesh.surface_bones, subtree(rig.parents, foot))]
        if not len(feet[foot]):
            feet[foot] = np.array([rig.positions[foot], rig.tips[foot]])
    return feet


def _bends(rig: Rig, toes: int, turns: dict[int, Floats], prints: dict[int, tuple[Floats, Floats]]) -> bool:
    """Whether the toes start well within the footprint. A hoof or a paw is one piece."""
    if (foot := int(rig.parents[toes])) not in prints:
        return False
    (low, high), ball = prints[foot], turns[foot] @ (rig.positions[toes] - rig.positions[foot])
    return bool(_TOES[0] < (ball[2] - low[2]) / (high[2] - low[2]) < _TOES[1])


def _segments(
    rig: Rig, links: tuple[Link, ...], flesh: Flesh, size: float, mass: float | None
) -> list[Segment]:
    owner = owners(rig, [link.joint for link in links])[flesh.bones]
    ends = segment_ends(rig, {link.joint: link.part for link in links})
    segments, taken = [], {"world"}  # MuJoCo has a body of that name, and no two of one
    for index, link in enumerate(links):
        start, end = rig.positions[link.joint], ends[link.joint]
        name = free_name("".join(filter(str.isprintable, rig.names[link.joint])) or link.part, taken)
        points, masses, bulk = _share(flesh, owner == index, start, end, _THINNEST * size)
        axes = bone_axes(end - start, cross(link.upright.T @ LEFT, end - start))
        if link.part == "Hand":
            axes = rig.axes[link.joint]
        if link.part.startswith(("Upper", "Lower")):
            shapes: tuple[Shape, ...] = (limb_shape(points, bulk, flesh.pitch, axes),)
        else:
            shapes = best_shapes(points, bulk, flesh.pitch, axes)
        segments.append(Segment(name, link, start, *inertia(points, masses, flesh.pitch), shapes))
    factor = mass / sum(segment.mass for segment in segments) if mass else 1.0
    return [replace(each, mass=each.mass * factor, inertia=each.inertia * factor) for each in segments]


def _share(
    flesh: Flesh, own: Mask, start: Floats, end: Floats, radius: float
) -> tuple[Floats, Floats, Floats]:
    """A segment's voxels, with their masses and bulk. A rod along its bone makes up for too few."""
    least = np.pi * radius**2 * max(distance(start, end), 2 * radius)
    rod = np.linspace(start, end, 8)
    lack = max(least - flesh.masses[own].sum() / WATER, 0) / len(rod)
    return (
        np.concatenate([flesh.points[own], rod]),
        np.concatenate([flesh.masses[own], np.full(len(rod), lack * WATER)]),
        np.concatenate([flesh.bulk[own], np.full(len(rod), max(lack / flesh.pitch**3, 1e-9))]),
    )


def _leg(segments: list[Segment], joint: int, low: Floats, high: Floats) -> Leg:
    foot = next(index for index, segment in enumerate(segments) if segment.link.joint == joint)
    toes = next((index for index, segment in enumerate(segments) if segment.link.parent == foot), foot)
    shin, high = segments[foot].link.parent, np.array([high[0], low[1], high[2]])
    ball = segments[foot].link.upright @ (segments[toes].position - segments[foot].position)
    ball = np.array([(low[0] + high[0]) / 2, *(high if toes == foot else ball)[1:]])
    return Leg(segments[shin].link.parent, shin, foot, toes, low, high, ball)


def _shoe(segments: list[Segment], leg: Leg, points: Floats) -> None:
    """Give a foot and its toes boxes with one flat sole, and end the shin at the ankle.

    points: the foot's surface, upright and from the ankle.
    """
    foot, shin, ankle_height = segments[leg.foot], segments[leg.shin], -leg.low[1]
    turn, length = foot.link.upright.T, leg.high[2] - leg.low[2]

    def box(back: float, front: float) -> Shape:
        over = points[(points[:, 2] >= back) & (points[:, 2] <= front), 1] - leg.low[1]
        height = np.clip(np.quantile(over, 0.85) if len(over) else 0, length / 10, length / 2)
        low, high = np.array([*leg.low[:2], back]), np.array([leg.high[0], leg.low[1] + height, front])
        return Shape("box", foot.position + turn @ (low + high) / 2, turn, (high - low) / 2)

    shapes = [box(leg.low[2], leg.ball[2])]
    if ankle_height > length:  # the ankle is a hock, well above the paw
        paw, radius = shapes[0].centre + turn @ UP * shapes[0].half[1], shapes[0].half[:2].min()
        half = np.array([radius, distance(paw, foot.position) / 2 + radius, radius])
        shapes.append(Shape("capsule", (paw + foot.position) / 2, bone_axes(paw - foot.position, LEFT), half))
    segments[leg.foot] = replace(foot, shapes=tuple(shapes))
    if leg.toes != leg.foot:
        segments[leg.toes] = replace(segments[leg.toes], shapes=(box(leg.ball[2], leg.high[2]),))
    down, calf = unit(foot.position - shin.position), shin.shapes[0]
    gap = foot.position @ down - calf.reach(down)
    half = calf.half + UP * max(gap / 2, calf.half[0] - calf.half[1])
    calf = replace(calf, centre=calf.centre + down * (gap - half[1] + calf.half[1]), half=half)
    segments[leg.shin] = replace(shin, shapes=(calf,))


def _loosen(segments: list[Segment], leg: Leg) -> None:
    """A leg that is short for its foot has to fold farther to clear the ground, so its ankle may."""
    foot = segments[leg.foot]
    share = (leg.high[2] - leg.low[2]) / distance(segments[leg.thigh].position, foot.position)
    point, *others = foot.link.hinges
    point = replace(point, low=min(point.low, max(point.low * share / _FOOT, -_LOOSEST)))
    segments[leg.foot] = replace(foot, link=replace(foot.link, hinges=(point, *others)))


def _with_strength(ragdoll: Ragdoll) -> Ragdoll:
    """Scale an adult's torques to this body. A joint that bears more, like a toon's neck, gets more."""
    parents: Ints = np.array([segment.link.parent for segment in ragdoll.segments])
    weight = ragdoll.mass / ADULT_MASS
    segments = list(ragdoll.segments)
    for index, segment in list(enumerate(segments))[1:]:
        torques = (
            np.array([hinge.torque for hinge in segment.link.hinges]) * weight * ragdoll.size / ADULT_SIZE
        )
        borne = (segments[other] for other in subtree(parents, index))
        load = GRAVITY * sum(each.mass * distance(each.centre, segment.position) for each in borne)
        torques *= max(1, _SPARE_STRENGTH * load / torques.max())
        torques *= min(1, 0.999 * GREATEST_TORQUE * weight / np.linalg.norm(torques))
        hinges = (
            replace(each, torque=float(own)) for each, own in zip(segment.link.hinges, torques, strict=True)
        )
        segments[index] = replace(segment, link=replace(segment.link, hinges=tuple(hinges)))
    return replace(ragdoll, segments=tuple(segments))
