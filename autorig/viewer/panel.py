"""The controls beside the 3D view, and the words in them."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import viser

from autorig.drawing.colours import Colour
from autorig.model.errors import one_line
from autorig.model.extras import is_fitted
from autorig.model.options import AXES
from autorig.viewer.picking import SCOPES
from autorig.viewer.session import Session

RIG, WEIGHTS, STILL, NO_JOINT = "Rig (drag the joints)", "Weights of the joint", "Nothing", "(none)"
PARTS, BY_THE_FIT = "Parts (click one)", "(as fitted)"
FRONT, SIDE, JOINT = VIEWS = ("Front", "Side", "Joint")
STAGE_NAMES = {
    "Voxels": "01-voxels",
    "Skeleton": "03-skeleton",
    "Branches": "04-ends",
    "Rig before the snap": "05-rescaled",
    "Rig after the snap": "06-snapped",
    "Weights of all joints": "08-weights",
}
_TINTS = {"error": "#ffe3e3", "warning": "#fff3bf", "note": "#f1f3f5", "saved": "#d3f9d8"}
_STEP = 0.0001
_PLAIN = "margin:.2em .75em .5em;font-size:.8em;overflow-wrap:anywhere"


class Panel:
    """Controls that we set are typed `Any`, since mypy takes viser's `value` to be read-only."""

    def __init__(self, gui: viser.GuiApi, motions: Iterable[str], mirror: bool) -> None:
        self._heading, self._state = gui.add_html(""), gui.add_html("")
        self.show: Any = gui.add_dropdown("Show", [RIG, PARTS, WEIGHTS, *STAGE_NAMES])
        self._key = gui.add_html("")
        self.look = gui.add_button_group("Look at", VIEWS)
        self.textures = gui.add_checkbox("Textures", True)
        self.play: Any = gui.add_dropdown("Play", [STILL, *motions])
        self.paused = gui.add_checkbox("Pause", False, visible=False)
        self.progress: Any = gui.add_slider("Time, %", 0, 100, 0.5, 0, visible=False)
        gui.add_divider()
        self.joint: Any = gui.add_dropdown("Joint", [NO_JOINT])
        self._position = gui.add_html("")
        self.place: Any = gui.add_vector3("Position", (0, 0, 0), step=_STEP, hint="In the output's axes")
        self.pin = gui.add_button("Pin at this position", color="gray")
        self.mirror = gui.add_checkbox("Mirror", mirror, hint="Move the joint on the other side too")
        self.release = gui.add_button("Release pin", color="gray")
        self.scope = gui.add_dropdown("A click takes", SCOPES)
        self.radius = gui.add_slider("Ball, %", 1, 30, 0.5, 8, hint="Its radius, in percent of the height")
        self._part = gui.add_html("")
        self.ignore: Any = gui.add_checkbox("Ignore", False, hint="Leave it out of the analysis")
        self.follows: Any = gui.add_dropdown("Follows", [BY_THE_FIT], hint="Bind it rigidly to this bone")
        self.undo = gui.add_button("Undo", color="gray")
        self.undo_key = gui.add_command("Undo", hotkey="Z", modifier="cmd/ctrl")
        self.save = gui.add_button("Save")
        gui.add_divider()
        self.up: Any = gui.add_dropdown("Up", AXES, hint="The mesh's own axis. Changing it releases all pins")
        self.front: Any = gui.add_dropdown(
            "Front", AXES, hint="The axis it faces. Changing it releases all pins"
        )
        self.separate: Any = gui.add_checkbox("Separate", False, hint="Cut fused limbs free, as --separate")
        self._messages = gui.add_html("")

    def describe(self, session: Session, selected: int | None, news: Iterable[tuple[str, str]]) -> None:
        """news: (kind, text) about the last action, shown above the fit's own warnings and notes."""
        rig, upright = session.rig, session.trace.orientation
        state = f"{len(rig.names)} joints, {len(session.pinned)} pinned" + ", not saved" * session.unsaved
        if count := len(session.rigged.warnings) if session.rigged else 0:
            state += f"; see the {'warning' if count == 1 else 'warnings'} below"
        self._heading.content = _text(session.job.source.name, "font-weight:600")
        self._state.content = _text(state)
        names = rig.names
        self.joint.options = (NO_JOINT, *names)
        self.joint.value = NO_JOINT if selected is None else names[selected]
        pinned = selected is not None and rig.names[selected] in session.pinned
        if selected is None:
            self._position.content = _text("Click a joint, or drag it. Turn the view to drag it in depth.")
        else:
            place = ", ".join(f"{value:.4g}" for value in session.output_position(selected).round(6) + 0.0)
            self._position.content = _text(
                f"{names[selected]} is {'pinned' if pinned else 'free'} at {place}"
            )
            self.place.value = tuple(session.output_position(selected).round(4).tolist())
        movable = selected is not None and is_fitted(rig, selected)
        self.place.disabled = self.pin.disabled = not movable
        self.release.disabled, self.undo.disabled = not pinned, not session.can_undo
        self.up.value = upright.up if upright else session.edits.up or "+y"
        self.front.value = upright.front if upright else session.edits.front or "+z"
        self.separate.value = session.edits.separate
        self._messages.content = "".join(
            _text(f"{kind}: {text}", f"background:{_TINTS[kind]};padding:.4em .6em;border-radius:4px")
            for kind, text in (*news, *_findings(session))
        )

    def describe_part(self, session: Session, pattern: str | None) -> None:
        """The controls for a part take the place of those for a joint, while the parts are shown."""
        shown, bone = self.show.value == PARTS, dict(session.edits.follow).get(pattern or "", BY_THE_FIT)
        for control in (self.scope, self.radius, self._part, self.ignore, self.follows):
            control.visible = shown
        for control in (self.joint, self._position, self.place, self.pin, self.mirror, self.release):
            control.visible = not shown
        self._part.content = _text(f"Chosen: {pattern}" if pattern else "Click a part of the character.")
        self.ignore.disabled = self.follows.disabled = pattern is None
        self.ignore.value = pattern in session.edits.ignore
        # A chain is left out, since it goes away once its part is bound.
        names = (name for joint, name in enumerate(session.rig.names) if is_fitted(session.rig, joint))
        self.follows.options = tuple(dict.fromkeys((BY_THE_FIT, *names, bone)))
        self.follows.value = bone

    def wait(self) -> None:
        """Say that a fit is running, until the next `describe`."""
        self._state.content = _text("Fitting…")

    def explain(self, key: Mapping[str, Colour]) -> None:
        """Say what the colours in the 3D view mean."""
        dots = (f'<span style="color:rgb{colour}">&#9679;</span>&nbsp;{name}' for name, colour in key.items())
        self._key.content = f'<div style="{_PLAIN}">{" &ensp;".join(dots)}</div>'


def _findings(session: Session) -> list[tuple[str, str]]:
    if session.refusal:
        advice = "these are the template's joints; check Up and Front, then drag them into place"
        return [("error", f"{session.refusal.cause}; {session.refusal.remedy}"), ("note", advice)]
    assert session.rigged is not None
    warnings = [("warning", doubt.message) for doubt in session.rigged.warnings]
    return warnings + [("note", note) for note in session.rigged.notes]


def _text(text: str, style: str = "") -> str:
    """Names come from users' files, and must never be read as markup."""
    return f'<div style="{_PLAIN};{style}">{escape(one_line(text))}</div>'
