"""The page for a take alone: its solved skeleton among its markers."""

import time
from html import escape
from typing import Any, NoReturn

import viser

from autorig.capture.skeleton import as_rig
from autorig.capture.takes import Solution
from autorig.formats.captures.mannequin import mannequin
from autorig.model.errors import one_line
from autorig.viewer.display import Display

_TICK = 1 / 30


def play_take(server: viser.ViserServer, solution: Solution) -> NoReturn:
    motion, gui, display = solution.motion, server.gui, Display(server)
    lines = [motion.name, f"{len(motion.rest)} joints, {len(motion.turns):,} frames"]
    if solution.residual is not None:
        lines[-1] += f", residual {1000 * solution.residual:.1f} mm"
    lines += [*(f"warning: {own}" for own in solution.warnings), *(f"note: {own}" for own in solution.notes)]
    gui.add_html(
        "".join(f'<p style="margin:.4em .75em;font-size:.8em">{escape(one_line(s))}</p>' for s in lines)
    )
    paused = gui.add_checkbox("Pause", False)
    seconds: Any = gui.add_slider("Seconds", 0, max(round(motion.times[-1], 2), 0.01), 0.01, 0)
    display.look_at(mannequin(as_rig(motion.rest))[0], room=1.3)
    then, shown = time.monotonic(), -1
    while True:
        if (frame := min(round(seconds.value * motion.fps), len(motion.turns) - 1)) != shown:
            display.show_take(solution, shown := frame)
        time.sleep(_TICK)
        elapsed, then = time.monotonic() - then, time.monotonic()
        if not paused.value:
            seconds.value = round((seconds.value + min(elapsed, 4 * _TICK)) % seconds.max, 2)
