"""The stages in order."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.fitting import check
from autorig.fitting.anatomy import read_anatomy
from autorig.fitting.aside import set_aside
from autorig.fitting.body import choose_body, within_reach
from autorig.fitting.hands import read_hands
from autorig.fitting.hands.attach import attach_fingers
from autorig.fitting.hang import hang
from autorig.fitting.match import match
from autorig.fitting.orient import Axes, orient
from autorig.fitting.pinning import hold
from autorig.fitting.placement import output_frame, pinned_axes
from autorig.fitting.refine import refine
from autorig.fitting.refusal import require_character
from autorig.fitting.rescale import rescale
from autorig.fitting.snap import snap
from autorig.fitting.stance import part_legs
from autorig.fitting.trace import Trace
from autorig.maths.arrays import Floats, Mask
from autorig.model import landmarks as lm
from autorig.model.mesh import Mesh
from autorig.model.options import Options
from autorig.model.pins import Pins
from autorig.model.rig import Doubt, Rig, Skin
from autorig.model.surface import weld
from autorig.model.template import Template
from autorig.skeleton.classify import classify
from autorig.skeleton.thin import thin
from autorig.skinning import skin
from autorig.voxels.voxelise import solidify


@dataclass(frozen=True)
class Fitted:
    frame: Floats  # (4, 4) from the mesh's axes to the output's
    height: float  # of the body, in the output
    rig: Rig  # in the output's frame
    skin: Skin
    warnings: tuple[Doubt, ...]
    digits: tuple[int, ...]  # how many were found on the left and the right hand, if they were looked for


def run(
    mesh: Mesh, analysed: Mask, declared: Axes, template: Template, pins: Pins, options: Options, trace: Trace
) -> Fitted:
    """Rig and skin a mesh. Raises `Unfit` if it is no character.

    analysed: (F,) the faces that may shape the rig.  declared: the (up, front) that its format suggests.
    """
    trace.source = mesh
    anatomy = read_anatomy(template)
    with trace.stage("weld"):
        surface = weld(mesh)
    with trace.stage("orient"):
        chosen = (options.up, options.front) if options.up or options.front else pinned_axes(pins)
        trace.orientation = upright = orient(surface, choose_body(surface, analysed), chosen, declared)
        surface, frame = surface.moved(upright.frame), output_frame(upright, options.height)
        held, aside = hold(pins, anatomy, upright.frame, frame), set_aside(surface, upright.body)
        kept = upright.body & ~surface.faces_of(aside.hair | aside.burdens)
        trace.orientation, body = replace(upright, body=kept), surface.faces[kept]
    with trace.stage("voxelise"):
        clothed = solidify(surface.points, body, 1 / options.resolution, 1)
        volume, crotch = part_legs(clothed)
        trace.volume = volume
    with trace.stage("thin"):
        trace.curves = thin(volume.solid)
    with trace.stage("classify"):
        trace.skeleton = classify(trace.curves, volume.grid)
    with trace.stage("match"):
        trace.match = found = match(trace.skeleton, volume, crotch, held.marks)
        if not pins:
            require_character(found, volume, crotch, haired=bool(aside.hair.any()))
    with trace.stage("rescale"):
        marks = rescale(anatomy.marks, found)
        trace.rescaled = hang(anatomy, marks)
    with trace.stage("snap"):
        marks, free_arms = lm.prefer(held.marks, snap(marks, found)), (1.0, 1.0)
        trace.snapped = rig = hang(anatomy, marks, held.joints)
    if options.refine:
        with trace.stage("refine"):
            marks, free_arms = refine(volume, found, crotch, marks, held.marks)
            trace.refined = rig = hang(anatomy, marks, held.joints)
    with trace.stage("hands"):
        if template.fingers and options.fingers != "none":
            trace.hands = read_hands(surface, body, rig, marks)
        always = options.fingers == "five"
        rig, regions = attach_fingers(
            rig, anatomy.regions, template, trace.hands, held.by_name, always=always
        )
        trace.rig = rig
    with trace.stage("skin"):
        # An ignored sword still has to be reached through the hand, and a tail through the hips.
        ignored = within_reach(surface, ~analysed & ~surface.faces_of(aside.hair))
        worn = surface.faces[ignored | surface.faces_of(aside.burdens)]
        if len(worn):
            clothed = solidify(surface.points, np.vstack([body, worn]), 1 / options.resolution, 1)
        weights = skin(surface, clothed, volume, rig, regions, marks, aside)
        trace.skin = Skin(weights.joints[surface.point_of], weights.weights[surface.point_of])
    with trace.stage("check"):
        warnings = (
            *check.check_orientation(upright),
            *check.check_limbs(marks, found, crotch, free_arms, held.marks),
            *check.check_inside(rig, np.flatnonzero((anatomy.mark_of >= 0) & ~lm.known(held.joints)), volume),
            *check.check_pins(rig, np.flatnonzero((anatomy.mark_of >= 0) & lm.known(held.joints)), clothed),
            *check.check_stretch(surface, rig, weights),
        )
    to_output = frame @ np.linalg.inv(upright.frame)
    digits = tuple(sum(hand.layout.found) for hand in trace.hands)
    return Fitted(frame, float(to_output[1, 1]), rig.moved(to_output), trace.skin, warnings, digits)
