"""What each control does. Events wait in one queue, and one thread acts on them in turn."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NoReturn

import numpy as np
import viser

from autorig.debug.scene import Scene
from autorig.debug.stages import STAGES
from autorig.drawing.colours import HEAT, LEFT, RIGHT, heat
from autorig.drawing.solids import Solid
from autorig.maths.arrays import Floats
from autorig.model.errors import AutorigError, Unfit
from autorig.model.extras import colliders, is_fitted
from autorig.model.motion import Motion
from autorig.model.rig import Skin
from autorig.motion.secondary import with_secondary
from autorig.viewer.display import PINNED, SELECTED, Display
from autorig.viewer.motions import Motions, SolvedTake
from autorig.viewer.panel import BY_THE_FIT, JOINT, PARTS, RIG, SIDE, STAGE_NAMES, STILL, WEIGHTS, Panel
from autorig.viewer.session import Session

_TICK = 1 / 30  # seconds between the frames of a motion
_SEE_THROUGH = 0.45  # the opacity of a textured character, with its rig inside


class Page:
    def __init__(
        self, server: viser.ViserServer, session: Session, motions: Motions, on_save: Callable[[str], None]
    ) -> None:
        self._session, self._motions, self._on_save = session, motions, on_save
        self._events: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._selected = ""  # by name, since a refit may add or drop fingers
        self._part: str | None = None  # the pattern of the one that was clicked
        self._motion: Motion | None = None
        self._share = 0.0  # how far the motion has played
        self._panel = Panel(server.gui, motions, mirror=session.symmetric)
        self._display = Display(
            server, *(partial(self._later, act) for act in (self._select, self._drag, self._pick))
        )
        self._connect()
        self._display.look_at(session.mesh)
        self._redraw()

    def run(self) -> NoReturn:
        while True:
            start = time.monotonic()
            with suppress(Empty):
                self._events.get(timeout=_TICK)()
            if self._motion and not self._panel.paused.value:
                elapsed = min(time.monotonic() - start, 4 * _TICK)
                self._seek((self._share + elapsed * self._motion.fps / len(self._motion.turns)) % 1)

    def _connect(self) -> None:
        panel, session = self._panel, self._session
        actions: list[tuple[Callable[..., Any], Callable[[Any], None]]] = [
            (panel.show.on_update, lambda _: self._show()),
            (panel.play.on_update, lambda _: self._redraw()),
            (panel.progress.on_update, lambda percent: self._seek(percent / 100)),
            (panel.joint.on_update, self._select),
            (panel.look.on_click, self._look),
            (panel.textures.on_update, lambda _: self._redraw()),
            (panel.pin.on_click, lambda _: self._type()),
            (panel.ignore.on_update, lambda on: self._change(partial(session.ignore, self._part or "", on))),
            (panel.follows.on_update, self._follow),
            (panel.separate.on_update, lambda on: self._change(partial(session.separate, on))),
            (panel.release.on_click, lambda _: self._release()),
            (panel.undo.on_click, lambda _: self._change(session.undo)),
            (panel.undo_key.on_trigger, lambda _: self._change(session.undo)),
            (panel.save.on_click, lambda _: self._save()),
            (panel.up.on_update, lambda up: self._turn(up, panel.front.value, keep="up")),
            (panel.front.on_update, lambda front: self._turn(panel.up.value, front, keep="front")),
        ]
        for register, action in actions:

            async def handle(event: Any, action: Callable[[Any], None] = action) -> None:
                if event.client_id is not None:  # None: the change was our own
                    self._later(action, getattr(event.target, "value", None))

            register(handle)

    def _later(self, action: Callable[..., None], *arguments: object) -> None:
        self._events.put(partial(action, *arguments))

    def _joint(self) -> int | None:
        names = self._session.rig.names
        return names.index(self._selected) if self._selected in names else None

    def _select(self, name: str) -> None:
        self._selected = name
        self._redraw()

    def _drag(self, name: str, place: Floats, done: bool) -> None:
        self._selected = name
        if (joint := self._joint()) is None or not is_fitted(self._session.rig, joint):
            return
        places = self._session.moved(joint, place, mirror=self._panel.mirror.value)
        self._display.show_dragged(places)
        if done:
            self._change(partial(self._session.pin, places))

    def _type(self) -> None:
        """A typed place is meant exactly, so a joint of the spine may leave the middle."""
        session, joint = self._session, self._joint()
        if joint is not None and np.isfinite(typed := np.array(self._panel.place.value, float)).all():
            place = session.from_output(typed)
            places = session.moved(joint, place, mirror=self._panel.mirror.value)
            self._change(partial(session.pin, places | session.moved(joint, place, mirror=False)))

    def _look(self, view: str) -> None:
        if view == JOINT and (joint := self._joint()) is not None:
            self._display.frame(self._session.rig, joint)
        else:
            self._display.look_at(self._session.mesh, side=view == SIDE)

    def _pick(self, origin: Floats, direction: Floats) -> None:
        panel = self._panel
        self._part = self._session.pick(origin, direction, panel.scope.value, panel.radius.value / 100)
        self._redraw()

    def _follow(self, bone: str) -> None:
        if self._part:
            self._change(partial(self._session.follow, self._part, None if bone == BY_THE_FIT else bone))

    def _looks(self, opacity: float) -> bytes | None:
        return self._session.looks(opacity) if self._panel.textures.value else None

    def _release(self) -> None:
        if (joint := self._joint()) is not None:
            self._change(partial(self._session.release, joint, mirror=self._panel.mirror.value))

    def _turn(self, up: str, front: str, keep: str) -> None:
        """If both now name one axis, the one that the user did not just choose gives way."""
        if up[1] == front[1]:
            other = "+y" if up[1] == "z" else "+z"
            up, front = (up, other) if keep == "up" else (other, front)
        self._change(partial(self._session.turn, up, front))
        self._display.look_at(self._session.mesh)

    def _change(self, edit: Callable[[], None]) -> None:
        self._panel.wait()
        edit()
        self._redraw()

    def _save(self) -> None:
        try:
            written = ", ".join(map(str, self._session.save()))
        except AutorigError as error:
            news = "error", str(error)
        else:
            news = "saved", written
            self._on_save(written)
        self._panel.describe(self._session, self._joint(), [news])

    def _show(self) -> None:
        self._panel.play.value = STILL
        self._redraw()

    def _seek(self, share: float) -> None:
        if self._motion:
            self._share, self._panel.progress.value = share, round(200 * share) / 2
            self._display.show_frame(self._motion, round(share * (len(self._motion.turns) - 1)))
            if isinstance(take := self._motions.get(self._panel.play.value), SolvedTake):
                frame = round(share * (len(take.solution.motion.turns) - 1))
                self._display.show_take(take.solution, frame, height=1.0)

    def _redraw(self) -> None:
        panel, news = self._panel, []
        self._motion = None
        try:
            self._draw_chosen()
        except (AutorigError, Unfit) as error:
            news = [("error", f"{error.cause}; {error.remedy}")]
            panel.show.value, panel.play.value = RIG, STILL
            self._draw_chosen()
        panel.paused.visible = panel.progress.visible = self._motion is not None
        panel.describe(self._session, self._joint(), news)
        panel.describe_part(self._session, self._part)

    def _draw_chosen(self) -> None:
        session, panel = self._session, self._panel
        if panel.play.value != STILL:
            self._display.show_skinned(session.mesh, session.rig, self._skin())
            self._motion = self._motions[panel.play.value](session.rig)
            if session.rig.extras:
                radii = colliders(session.rig, session.mesh.vertices, self._skin())
                self._motion = with_secondary(self._motion, session.rig, radii)
            self._seek(self._share)
            panel.explain({})
        elif panel.show.value == PARTS:
            self._display.show_parts(
                session.mesh, self._looks(1), session.part(self._part) if self._part else None
            )
            panel.explain({"chosen": SELECTED})
        elif panel.show.value == RIG:
            self._display.show_rig(
                session.mesh, session.rig, session.pinned, self._selected, self._looks(_SEE_THROUGH)
            )
            panel.explain({"left": LEFT, "right": RIGHT, "pinned": PINNED, "selected": SELECTED})
        else:
            weights = panel.show.value == WEIGHTS
            scene = self._weights() if weights else STAGES[STAGE_NAMES[panel.show.value]](session.trace)
            if scene is None:
                raise Unfit("the fit stopped before that stage", "place some joints first")
            self._display.show_scene(scene)
            panel.explain(scene.key)

    def _weights(self) -> Scene:
        skin, mesh = self._skin(), self._session.mesh
        if self._joint() is None:
            self._selected = self._session.rig.names[0]
        weights = (skin.weights * (skin.joints == self._joint())).sum(axis=1)
        key = {"0": HEAT[0], "0.5": HEAT[2], "1": HEAT[-1]}
        return Scene(WEIGHTS, Solid(mesh.vertices, mesh.faces, heat(weights)), key=key)

    def _skin(self) -> Skin:
        if self._session.trace.skin is None:
            raise Unfit("it has no skin yet", "place some joints first")
        return self._session.trace.skin
