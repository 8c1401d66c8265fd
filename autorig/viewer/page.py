"""What each control does. Events wait in one queue, and one thread acts on them in turn."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NoReturn

import viser

from autorig.debug.scene import Scene
from autorig.debug.stages import STAGES
from autorig.drawing.colours import HEAT, LEFT, RIGHT, heat
from autorig.drawing.solids import Solid
from autorig.maths.arrays import Floats
from autorig.model.errors import AutorigError, Unfit
from autorig.model.motion import Motion
from autorig.model.rig import Skin
from autorig.viewer.display import PINNED, SELECTED, Display
from autorig.viewer.motions import Motions, SolvedTake
from autorig.viewer.panel import RIG, STAGE_NAMES, STILL, WEIGHTS, Panel
from autorig.viewer.session import Session

_TICK = 1 / 30  # seconds between the frames of a motion


class Page:
    def __init__(
        self, server: viser.ViserServer, session: Session, motions: Motions, on_save: Callable[[str], None]
    ) -> None:
        self._session, self._motions, self._on_save = session, motions, on_save
        self._events: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._selected = ""  # by name, since a refit may add or drop fingers
        self._motion: Motion | None = None
        self._share = 0.0  # how far the motion has played
        self._panel = Panel(server.gui, motions)
        self._display = Display(server, partial(self._later, self._select), partial(self._later, self._drag))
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
        if (joint := self._joint()) is None:
            return
        places = self._session.moved(joint, place, mirror=self._panel.mirror.value)
        self._display.show_dragged(places)
        if done:
            self._change(partial(self._session.pin, places))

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

    def _draw_chosen(self) -> None:
        session, panel = self._session, self._panel
        if panel.play.value != STILL:
            self._display.show_skinned(session.mesh, session.rig, self._skin())
            self._motion = self._motions[panel.play.value](session.rig)
            self._seek(self._share)
            panel.explain({})
        elif panel.show.value == RIG:
            self._display.show_rig(session.mesh, session.rig, session.pinned, self._selected)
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
