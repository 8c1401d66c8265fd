"""A character being corrected: its pins, its latest fit, undo and save. Nothing here knows of the page."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from autorig.drawing.portraits import drawn_points
from autorig.fitting.anatomy import read_anatomy
from autorig.fitting.hang import hang
from autorig.fitting.pinning import hold
from autorig.fitting.placement import output_frame
from autorig.fitting.trace import Trace
from autorig.formats.files import write_files
from autorig.formats.meshes.reading import load
from autorig.formats.settings.sidecar import encode_sidecar, read_sidecar, sidecar_path
from autorig.jobs import fit as job
from autorig.library import fit_character
from autorig.maths.arrays import Floats
from autorig.maths.geometry import MIRROR, bounds, lengths
from autorig.maths.rotations import affine, carry
from autorig.model import landmarks as lm
from autorig.model.character import Rigged
from autorig.model.errors import AutorigError
from autorig.model.mesh import Mesh
from autorig.model.patterns import matching_faces
from autorig.model.pins import Pin, Pins
from autorig.model.rig import Rig
from autorig.viewer.picking import first_hit, pattern_at
from autorig.viewer.textured import has_looks, textured_glb

_REACH = 2.0  # heights from the body's middle; a joint dragged farther would be refused as a pin
_TWIN_TOLERANCE = 0.03  # of the height, between a joint with no role and the mirror image of its twin
_SYMMETRIC = 0.015  # of the height; limbs that differ more were posed apart
_DECIMALS = 5  # of the height, kept in a saved pin


@dataclass(frozen=True)
class Edits:
    """All that the user can change. Undo steps back through these."""

    pins: Pins
    up: str | None
    front: str | None
    ignore: tuple[str, ...]
    follow: tuple[tuple[str, str], ...]
    separate: bool

    def options(self) -> dict[str, Any]:
        """Its fields that are `Options` too."""
        return {name: value for name, value in vars(self).items() if name != "pins"}


class Session:
    """Positions are in the stages' space, where the character is upright and one unit tall."""

    trace: Trace
    rigged: Rigged | None
    refusal: AutorigError | None
    mesh: Mesh
    rig: Rig  # the fit; or, for a refused character, the template scaled to it
    pinned: Mapping[str, Floats]

    def __init__(self, source: Path, output: Path | None, given: Mapping[str, Any]) -> None:
        self.job = job.plan(source, output, given)
        self.sidecar = sidecar_path(source)
        self._character = load(source)
        # A pin file's joints move into the sidecar, where they can no longer overrule the user's.
        self._options = {**read_sidecar(self.sidecar)[0], **given, "pin": None}
        options = self.job.options
        self._history = [
            Edits(self.job.pins, options.up, options.front, options.ignore, options.follow, options.separate)
        ]
        self._saved = self.edits
        self._fit()

    @property
    def edits(self) -> Edits:
        return self._history[-1]

    @property
    def can_undo(self) -> bool:
        return len(self._history) > 1

    @property
    def unsaved(self) -> bool:
        return self.edits is not self._saved

    @property
    def symmetric(self) -> bool:
        """Whether each joint of the limbs has its twin for a mirror image."""
        limbs = [j for j, role in enumerate(self.rig.roles) if role.endswith(("Arm", "Hand", "Leg", "Foot"))]
        places, twins = self.rig.positions, [self._twin(joint) or joint for joint in limbs]
        return bool((lengths(places[limbs] * MIRROR - places[twins]) < _SYMMETRIC).all())

    def moved(self, joint: int, place: Floats, *, mirror: bool) -> dict[int, Floats]:
        """Where a drag puts a joint and, with `mirror`, its twin. A joint with no twin then keeps its X."""
        place = np.clip(place - (0, 0.5, 0), -_REACH, _REACH) + np.array([0, 0.5, 0])
        if not mirror:
            return {joint: place}
        twin = self._twin(joint)
        if twin == joint:
            return {joint: np.array([self.rig.positions[joint, 0], *place[1:]])}
        return {joint: place} if twin is None else {joint: place, twin: place * MIRROR}

    def pin(self, places: Mapping[int, Floats]) -> None:
        rig, to_output = self.rig, self._to_output @ np.linalg.inv(self._to_stages)
        decimals = _DECIMALS - int(np.log10(to_output[1, 1]))
        new = [
            Pin(
                rig.names[j],
                carry(to_output, at).round(decimals),
                rig.roles[j],
                self._to_output,
                self.sidecar,
            )
            for j, at in places.items()
        ]
        self._edit(replace(self.edits, pins=(*self._pins_without({pin.name for pin in new}), *new)))

    def release(self, joint: int, *, mirror: bool) -> None:
        joints = self.moved(joint, self.rig.positions[joint], mirror=mirror)
        self._edit(replace(self.edits, pins=self._pins_without({self.rig.names[j] for j in joints})))

    def turn(self, up: str, front: str) -> None:
        """Say which way the mesh stands. Pins placed on it the other way round mean nothing, so they go."""
        self._edit(replace(self.edits, pins=(), up=up, front=front))

    def pick(self, origin: Floats, direction: Floats, scope: str, radius: float) -> str | None:
        """The pattern for what a ray meets.  scope: one of `SCOPES`.  radius: of a ball, in heights."""
        mesh, back = self._character.mesh, np.linalg.inv(self._to_stages)
        hit = first_hit(mesh, carry(back, origin), back[:3, :3] @ direction)
        return hit and pattern_at(mesh, *hit, scope, radius * float(lengths(back[:3, 0])))

    def part(self, pattern: str) -> Mesh:
        """The faces that a pattern matches."""
        mesh = self._character.mesh
        return Mesh(carry(self._to_stages, mesh.vertices), mesh.faces[matching_faces(mesh, pattern)])

    def ignore(self, pattern: str, ignored: bool) -> None:
        others = (other for other in self.edits.ignore if other != pattern)
        self._edit(replace(self.edits, ignore=(*others, *[pattern] * ignored)))

    def follow(self, pattern: str, bone: str | None) -> None:
        """bone: None lets the fit bind the part again."""
        others = (pair for pair in self.edits.follow if pair[0] != pattern)
        self._edit(replace(self.edits, follow=(*others, *([(pattern, bone)] if bone else []))))

    def separate(self, wanted: bool) -> None:
        self._edit(replace(self.edits, separate=wanted))

    def looks(self, opacity: float) -> bytes | None:
        """A GLB of the character in its own materials, if it has any."""
        document = self._character.document
        return textured_glb(document, self._to_stages, opacity) if has_looks(document) else None

    def undo(self) -> None:
        if self.can_undo:
            self._history.pop()
            self._fit()

    def save(self) -> list[Path]:
        """Write the sidecar first, so that the user's work is kept even if there is no rig to write."""
        edited = self.edits.options().items()
        options = self._options | {name: value for name, value in edited if value or name in self._options}
        data = encode_sidecar(options, self.edits.pins, self.sidecar.parent)
        write_files({self.sidecar: data}, protect=[self.job.source, *self._character.companions])
        self._saved = self.edits
        if self.rigged is None:
            return [self.sidecar]
        job.write(self.job, self.rigged)
        return list(dict.fromkeys([self.job.output, self.job.rig_file, self.sidecar]))

    def output_position(self, joint: int) -> Floats:
        return carry(self._to_output @ np.linalg.inv(self._to_stages), self.rig.positions[joint])

    def from_output(self, position: Floats) -> Floats:
        return carry(self._to_stages @ np.linalg.inv(self._to_output), position)

    def _edit(self, edits: Edits) -> None:
        self._history.append(edits)
        self._fit()

    def _fit(self) -> None:
        edits, source = self.edits, self._character.mesh
        options = replace(self.job.options, **edits.options())
        self.trace, self.rigged, self.refusal = Trace(), None, None
        try:
            self.rigged = fit_character(self._character, self.job.templates, edits.pins, options, self.trace)
        except AutorigError as error:
            self.refusal = error
        upright = self.trace.orientation
        self._anatomy = self.trace.anatomy or read_anatomy(self.job.templates[0])
        self._to_stages = upright.frame if upright else _unit_frame(source)
        self._to_output = output_frame(upright, options.height) if upright else np.eye(4)
        source = self.trace.source or source  # which --separate may have cut
        self.mesh = Mesh(carry(self._to_stages, source.vertices), source.faces)
        held = hold(edits.pins, self._anatomy, self._to_stages, self._to_output, self.trace.volume)
        self.pinned = held.by_name
        self.rig = self.trace.rig or hang(
            self._anatomy, self._template_marks(held.marks), held.joints(self._anatomy.template)
        )

    def _template_marks(self, held: Floats) -> Floats:
        """The template's landmarks, as tall as the mesh and no wider."""
        (low, high), (first, last) = (
            bounds(drawn_points(self.mesh)),
            bounds(self._anatomy.marks[: lm.TAIL[0]]),
        )
        scale = np.full(3, 1 / (last[1] - first[1]))
        scale[0] = min(scale[0], (high[0] - low[0]) / (last[0] - first[0]))
        marks = (self._anatomy.marks - (first + last) / 2) * scale + (low + high) / 2
        return np.where(np.isnan(held), marks, held)

    def _pins_without(self, names: set[str]) -> Pins:
        """A pin from a file may call its joint by an engine's name, so each is looked up."""
        frames = self._to_stages, self._to_output
        return tuple(
            p for p in self.edits.pins if names.isdisjoint(hold((p,), self._anatomy, *frames).by_name)
        )

    def _twin(self, joint: int) -> int | None:
        roles, role = self.rig.roles, self.rig.roles[joint]
        if role:
            other = (
                role.replace("left", "right") if role.startswith("left") else role.replace("right", "left")
            )
            return roles.index(other) if other in roles else None
        misses = lengths(self.rig.positions - self.rig.positions[joint] * MIRROR)
        misses[[bool(role) for role in roles]] = np.inf
        return int(misses.argmin()) if misses.min() < _TWIN_TOLERANCE else None


def _unit_frame(mesh: Mesh) -> Floats:
    """For a mesh that could not even be stood up: its own axes, at a size that the page can show."""
    low, high = bounds(drawn_points(mesh))
    scale = 1 / (float((high - low).max()) or 1.0)
    return affine(scale * np.eye(3), np.array([0, 0.5, 0]) - scale * (low + high) / 2)
