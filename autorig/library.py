"""Fitting a loaded character: the pipeline, with files' names put to its errors and notes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path

import numpy as np

from autorig import pipeline
from autorig.fitting.placement import PLAUSIBLE_HEIGHTS
from autorig.fitting.stance import Hints
from autorig.fitting.trace import Trace
from autorig.formats.meshes.gltf.cutting import cut_character
from autorig.formats.settings.pin_file import read_pins
from autorig.formats.settings.template_file import find_templates, read_template
from autorig.maths.arrays import Floats, Mask
from autorig.maths.geometry import lengths
from autorig.maths.rotations import carry, nearest_axis_turn, to_rotation_vector, unit
from autorig.model.character import Character, Rigged
from autorig.model.errors import AutorigError, Unfit, shown
from autorig.model.extras import KIND_OPTIONS
from autorig.model.landmarks import SIDES
from autorig.model.mesh import Mesh
from autorig.model.options import AUTO, DEFAULT_RESOLUTION, Options, axis_name, extra_names, follow_pairs
from autorig.model.patterns import matching_faces
from autorig.model.pins import Pins
from autorig.model.plan import BIPED, PLANS
from autorig.model.template import DIGITS, Template

_MOST_NAMES = 8


def fit(
    character: Character,
    *,
    rig: str | PathLike[str] = AUTO,
    resolution: int = DEFAULT_RESOLUTION,
    refine: bool = True,
    up: str | None = None,
    front: str | None = None,
    pin: str | PathLike[str] | None = None,
    ignore: str | Iterable[str] = (),
    fingers: str = "auto",
    height: float | None = None,
    follow: str | Iterable[str] | Mapping[str, str] = (),
    separate: bool = False,
    extra: str | Iterable[str] = (),
) -> Rigged:
    """Rig and skin a character from `autorig.load`. Each keyword is the `autorig fit` flag of that name.

    Raises AutorigError if it cannot be rigged, and ValueError for an option out of range.
    """
    if not isinstance(character, Character):
        raise TypeError(f"fit takes what `autorig.load` returns, not {type(character).__name__}")
    options = Options(
        rig=fspath(rig),
        resolution=resolution,
        refine=refine,
        up=axis_name(up) if up else None,
        front=axis_name(front) if front else None,
        ignore=(ignore,) if isinstance(ignore, str) else tuple(ignore),
        fingers=fingers,
        height=height,
        follow=follow_pairs(follow or ()),
        separate=separate,
        extra=extra_names(extra or ()),
    )
    pins = read_pins(Path(pin)) if pin else ()
    templates = find_templates(options.rig)
    inputs = (*character.companions, *templates, *([Path(pin)] if pin else []))  # `save` overwrites none
    return fit_character(
        replace(character, companions=inputs), tuple(map(read_template, templates)), pins, options, Trace()
    )


def fit_character(
    character: Character, templates: tuple[Template, ...], pins: Pins, options: Options, trace: Trace
) -> Rigged:
    analysed = _without_ignored(character, options.ignore)
    notes = list(_pattern_notes(character.mesh, options))
    declared = (character.up, character.front)
    try:
        fitted = pipeline.run(character.mesh, analysed, declared, templates, pins, options, trace)
    except Unfit as unfit:
        raise AutorigError(character.path, unfit.cause, unfit.remedy) from None
    except MemoryError:
        remedy = "lower --resolution, or decimate the mesh"
        raise AutorigError(character.path, "there is not enough memory to rig it", remedy) from None

    if fitted.cut:
        added = len(fitted.cut.mesh.faces) - len(character.mesh.faces)
        notes.append(
            f"fused limbs were cut free and closed, which added {added:,} triangle{'s' * (added != 1)}"
        )
        character = cut_character(character, fitted.cut)
    elif options.separate:
        notes.append("--separate found no fused limb, so the mesh is unchanged")
    if not (options.up or options.front):
        notes += _turn_notes(character, fitted.frame)
    plan = PLANS[fitted.rig.plan]
    if len(templates) > 1 and plan is not BIPED and trace.orientation and trace.orientation.plan is plan:
        notes.append(
            f"it looks like {plan.looks}, so it has the {plan.template} rig; `fit --rig` chooses another"
        )
    notes += _scenery_notes(character.mesh, fitted)
    notes += _finger_notes(fitted.digits)
    made = {KIND_OPTIONS.get(kind, kind) for kind in fitted.rig.extras.values()}
    if missing := [name for name in options.extra if name not in made]:
        notes.append(f"--extra found no {' or '.join(missing)} that could swing, and added no bones for it")
    if options.fingers == "five" and not fitted.digits:
        notes.append("--fingers five adds nothing, as the template has no fingers")
    if not PLAUSIBLE_HEIGHTS[0] <= fitted.height <= PLAUSIBLE_HEIGHTS[1]:
        advice = "try --height 1.75" if plan is BIPED else "give its true one with --height"
        notes.append(f"an engine will show it {fitted.height:.3g} metres tall; {advice}")
    mesh = replace(character.mesh, vertices=carry(fitted.frame, character.mesh.vertices))
    remarks = (*character.notes, *notes)
    return Rigged(
        character,
        fitted.frame,
        mesh,
        fitted.rig,
        fitted.skin,
        fitted.warnings,
        remarks,
        options.height,
        fitted.body,
    )


def _turn_notes(character: Character, frame: Floats) -> Iterator[str]:
    """Quarter turns are expected where a format has other axes than ours, or declares none."""
    turn = unit(frame[:3, :3])
    declared = Hints(declared=(character.up, character.front))
    usual = declared.usual if character.up and character.front else nearest_axis_turn(turn)
    if not np.allclose(turn, usual, atol=1e-6):
        degrees = np.degrees(lengths(to_rotation_vector(turn @ usual.T)))
        yield (
            f"it was turned by {degrees:.0f} degrees about the origin, to stand up and face +Z;"
            " --up and --front choose its axes, and --height puts it on the floor"
        )


def _scenery_notes(mesh: Mesh, fitted: pipeline.Fitted) -> Iterator[str]:
    """Named as the file names it, if it is in parts of its own; and by where it lies."""
    if not fitted.scenery.any():
        return
    own = (
        part for part in mesh.parts if part.names and fitted.scenery[part.faces.start : part.faces.stop].all()
    )
    names = list(dict.fromkeys(shown(part.names[0]) for part in own if part.faces))
    what = ", ".join(names[:_MOST_NAMES]) + (
        f" and {len(names) - _MOST_NAMES} more" if names[_MOST_NAMES:] else ""
    )
    what = f"{what} ({fitted.scenery.sum():,} triangles)" if names else f"{fitted.scenery.sum():,} triangles"
    yield (
        f"taken for scenery, not for the character: {what} {' and '.join(fitted.scenery_places)};"
        f" it shapes no joint, and follows {fitted.rig.names[0]} alone;"
        " delete it if clips should leave it behind"
    )


def _finger_notes(digits: tuple[int, ...]) -> Iterator[str]:
    for count in sorted(set(digits) - {len(DIGITS)}):
        hand = "each hand" if digits.count(count) == 2 else f"the {SIDES[digits.index(count)]} hand"
        if count:
            yield f"{hand} has {count} digits that could be made out; if there are more, pin them"
        else:
            yield f"{hand} has no fingers that could be made out, and moves whole; if there are any, pin them"


def _without_ignored(character: Character, patterns: tuple[str, ...]) -> Mask:
    """The faces left to analyse."""
    analysed = np.ones(len(character.mesh.faces), bool)
    for pattern in patterns:
        analysed &= ~matching_faces(character.mesh, pattern)
    if not analysed.any():
        raise AutorigError(character.path, "--ignore leaves nothing to analyse", "use a narrower pattern")
    return analysed


def _pattern_notes(mesh: Mesh, options: Options) -> Iterator[str]:
    names = ", ".join(list(dict.fromkeys(name for part in mesh.parts for name in part.names))[:20])
    for flag, patterns in (("ignore", options.ignore), ("follow", dict(options.follow))):
        for pattern in patterns:
            if not matching_faces(mesh, pattern).any():
                advice = f"its names are: {names or 'none'}"
                if pattern.casefold().startswith(("ball:", "piece:")):
                    advice = "write ball:X,Y,Z,RADIUS in the mesh's own axes, or piece:N counting from 0"
                yield f"--{flag} {shown(pattern)} matches no part; {advice}"
