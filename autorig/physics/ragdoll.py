"""From a skinned mesh to a ragdoll: the steps in order."""

from dataclasses import replace

import numpy as np

from autorig.engines.bones import free_name
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import LEFT, UP, distance, used_points
from autorig.maths.rotations import bone_axes, cross
from autorig.model.mesh import Mesh
from autorig.model.motion import subtree
from autorig.model.rig import Rig, Skin
from autorig.physics.anatomy import Link, choose_joints, link_up, owners, segment_ends
from autorig.physics.body import ADULT_MASS, ADULT_SIZE, GRAVITY, Ragdoll, Segment
from autorig.physics.colliders import Shape, best_shapes, limb_shape
from autorig.physics.flesh import WATER, Flesh, find_flesh, inertia
from autorig.physics.overlaps import without_overlaps
from autorig.physics.soles import find_soles, shoe

GREATEST_TORQUE = 600.0  # Nm for each `ADULT_MASS`, of a joint's hinges together
_THINNEST = 0.008  # of the size: the radius of a segment that has no flesh, like a bare bone
_SPARE_STRENGTH = 4.0  # a joint can hold out this many times the weight that hangs on it


def build_ragdoll(mesh: Mesh, rig: Rig, skin: Skin, mass: float | None = None) -> Ragdoll:
    """mesh: in metres.  mass: in kg; by default what its flesh would weigh as water.

    Raises Unfit if the rig has no legs.
    """
    extent = np.ptp(mesh.vertices[used_points(mesh.faces, len(mesh.vertices))], axis=0)
    size = float(extent[1:].max() if rig.plan == "quadruped" else extent[1])
    chosen = choose_joints(rig, size)
    flesh = find_flesh(mesh, rig, skin, size)
    soles = find_soles(rig, flesh, size)
    for toes in [joint for joint, part in chosen.items() if part == "Toes"]:
        foot = int(rig.parents[toes])
        if foot not in soles or not soles[foot].bends_at(rig.positions[toes] - rig.positions[foot]):
            del chosen[toes]
    links = link_up(rig, chosen, {foot: sole.turn for foot, sole in soles.items()})
    segments = _segments(rig, links, flesh, size, mass)
    legs = tuple(shoe(segments, foot, sole) for foot, sole in soles.items())
    ground = -max(shape.reach(-UP) for segment in segments for shape in segment.shapes)
    return without_overlaps(_with_strength(Ragdoll(rig, size, ground, tuple(segments), legs)))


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
