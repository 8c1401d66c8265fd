"""The stages in order."""

from dataclasses import dataclass

import numpy as np

from autorig.fitting.anatomy import Anatomy, read_anatomy
from autorig.fitting.check import doubts, require_character
from autorig.fitting.hands import read_hands
from autorig.fitting.hands.attach import attach_fingers
from autorig.fitting.hang import hang
from autorig.fitting.match import match
from autorig.fitting.orient import Orientation, orient
from autorig.fitting.pinning import has_joints_for, hold
from autorig.fitting.placed import Placed
from autorig.fitting.placement import output_frame, pinned_turn, scenery_places
from autorig.fitting.refine import refine
from autorig.fitting.rescale import rescale
from autorig.fitting.snap import snap
from autorig.fitting.stance import Axes, Hints
from autorig.fitting.tailor import tailored
from autorig.fitting.trace import Trace
from autorig.maths.arrays import Floats, Mask
from autorig.model.cut import Cut
from autorig.model.mesh import Mesh
from autorig.model.options import Options
from autorig.model.pins import Pins
from autorig.model.plan import PLANS
from autorig.model.rig import Doubt, Rig, Skin
from autorig.model.surface import Surface, weld
from autorig.model.template import Template
from autorig.prior.evidence import Evidence
from autorig.skeleton.classify import classify
from autorig.skeleton.thin import thin
from autorig.skinning import share_out, skin, with_ignored
from autorig.skinning.body import Body
from autorig.skinning.cloth import find_cloth
from autorig.skinning.extras import add_extras
from autorig.skinning.follow import choices, followed, left_free
from autorig.skinning.separate import separate
from autorig.voxels.voxelise import solidify


@dataclass(frozen=True)
class Fitted:
    frame: Floats  # (4, 4) from the mesh's axes to the output's
    height: float  # of the body, in the output
    rig: Rig  # in the output's frame
    skin: Skin
    warnings: tuple[Doubt, ...]
    digits: tuple[int, ...]  # how many were found on the left and the right hand, if they were looked for
    body: Mask  # (F,) the faces that shaped the rig
    scenery: Mask  # (F,) the faces that are not the character's
    scenery_places: tuple[str, ...]  # where they lie, in words
    cut: Cut | None  # if limbs were cut free; the skin and the masks are then for its mesh


def run(
    mesh: Mesh,
    analysed: Mask,
    declared: Axes,
    templates: tuple[Template, ...],
    pins: Pins,
    options: Options,
    trace: Trace,
) -> Fitted:
    """Rig and skin a mesh with the template that suits it. Raises `Unfit` if it is no character.

    analysed: (F,) the faces that may shape the rig.  declared: the (up, front) that its format suggests.
    """
    trace.source = mesh
    with trace.stage("weld"):
        surface = weld(mesh)
    with trace.stage("orient"):
        hints = Hints((options.up, options.front), declared, pinned_turn(pins))
        trace.orientation, trace.evidence = upright, evidence = orient(surface, analysed, hints)
        trace.anatomy = anatomy = _suited(templates, upright, pins)
        surface = surface.moved(upright.frame)
    placed = _place(surface, upright, evidence, anatomy, pins, options, trace)
    return _bind(mesh, surface, analysed, upright, evidence, placed, options, trace)


def _place(
    surface: Surface,
    upright: Orientation,
    evidence: Evidence,
    anatomy: Anatomy,
    pins: Pins,
    options: Options,
    trace: Trace,
) -> Placed:
    """The stages that find the joints."""
    faces, plan = surface.faces[upright.body], PLANS[anatomy.template.plan]
    with trace.stage("voxelise"):
        trace.volume = volume = solidify(surface.points, faces, 1 / options.resolution, 1)
    with trace.stage("thin"):
        trace.curves = thin(volume.solid)
    with trace.stage("classify"):
        trace.skeleton = classify(trace.curves, volume.grid)
    with trace.stage("match"):
        if not pins:
            require_character(upright)
        held = hold(pins, anatomy, upright.frame, output_frame(upright, options.height), volume)
        trace.match = found = match(trace.skeleton, volume, evidence, plan, held.marks)
    with trace.stage("rescale"):
        marks = rescale(found.marks, held.marks)
        template = tailored(anatomy.template, marks, held.by_name)
        anatomy, pinned = read_anatomy(template), held.joints(template)
        trace.rescaled = hang(anatomy, marks)
    with trace.stage("snap"):
        marks = snap(marks, found, volume, plan, held.marks)
        trace.snapped = rig = hang(anatomy, marks, pinned, found)
    if options.refine:
        with trace.stage("refine"):
            marks = refine(volume, found, marks, plan, held.marks)
            trace.refined = rig = hang(anatomy, marks, pinned, found)
    with trace.stage("hands"):
        if template.fingers and options.fingers != "none":
            trace.hands = read_hands(surface, faces, rig, marks)
        five = options.fingers == "five"
        rig, regions = attach_fingers(rig, anatomy.regions, template, trace.hands, held.by_name, always=five)
        trace.rig = rig
    return Placed(volume, found, anatomy, held, marks, rig, regions)


def _bind(
    mesh: Mesh,
    surface: Surface,
    analysed: Mask,
    upright: Orientation,
    evidence: Evidence,
    placed: Placed,
    options: Options,
    trace: Trace,
) -> Fitted:
    """The stages that skin the mesh, and judge the whole."""
    rig, marks, volume, cut = placed.rig, placed.marks, placed.volume, None
    with trace.stage("share"):
        clothed = with_ignored(surface, upright.body, ~analysed, volume)
        body = Body(volume, clothed, evidence, rig, placed.regions, marks, placed.found.tail(marks))
        proxy, owners = share_out(surface, upright, body)
        chosen = choices(mesh, options.follow)
    if options.separate:
        with trace.stage("separate"):
            if apart := separate(mesh, surface, proxy, owners, body):
                cut, surface, chosen = apart.cut, apart.surface, chosen[apart.cut.vertex_of]
                trace.orientation = upright = upright.of_faces(cut.face_of)
                trace.source = cut.mesh
                proxy, owners = share_out(surface, upright, body, apart.regions)
    with trace.stage("skin"):
        cloth = find_cloth(proxy, owners, rig, marks, volume)
        weights = skin(surface, proxy, owners, cloth, body)
    with trace.stage("check"):
        free = left_free(surface, chosen)
        warnings = tuple(doubts(free, upright, placed, weights, 0 if options.follow else owners.doubtful))
    with trace.stage("dress"):
        if options.extra:
            rig, weights = add_extras(options.extra, free, proxy, owners, cloth, body, weights)
        trace.rig, trace.skin = rig, followed(weights.of(surface.point_of), rig, chosen, options.follow)

    frame = output_frame(upright, options.height)
    to_output = frame @ np.linalg.inv(upright.frame)
    return Fitted(
        frame=frame,
        height=float(to_output[1, 1]) * upright.height,
        rig=rig.moved(to_output),
        skin=trace.skin,
        warnings=warnings,
        digits=tuple(sum(hand.layout.found) for hand in trace.hands),
        body=upright.body,
        scenery=upright.scenery,
        scenery_places=scenery_places(surface, upright),
        cut=cut,
    )


def _suited(templates: tuple[Template, ...], upright: Orientation, pins: Pins) -> Anatomy:
    """The one whose plan the body looks most like, among those that have the pinned joints."""
    ranked = sorted(templates, key=lambda template: -upright.kinds[template.plan])
    fitting = (anatomy for anatomy in map(read_anatomy, ranked) if has_joints_for(pins, anatomy))
    return next(fitting, None) or read_anatomy(ranked[0])
