"""A solved take as a sheet of frames: the skeleton, and the markers that it was fitted to."""

import io
from dataclasses import replace

import numpy as np
from PIL import Image

from autorig.capture.residuals import BAD_MARKER
from autorig.capture.skeleton import as_rig
from autorig.capture.takes import Solution
from autorig.drawing.camera import Camera, orbit
from autorig.drawing.canvas import Canvas
from autorig.drawing.colours import HEAT, INK, LEFT, RIGHT
from autorig.drawing.layout import captioned, sheet
from autorig.drawing.solids import balls
from autorig.maths.rotations import carry

FRAMES, SIZE = 5, (300, 420)
GOOD, BAD = INK, HEAT[-1]


def encode_contact_sheet(solution: Solution) -> bytes:
    """Evenly spaced frames and then the one that fits worst, each from the body's front and from its left."""
    motion, overlay = solution.motion, solution.overlay
    frames = sorted(set(np.linspace(0, len(motion.turns) - 1, FRAMES).round().astype(int)))
    titles = [f"{motion.times[frame]:.2f} s" for frame in frames]
    if overlay:
        frames.append(np.nan_to_num(overlay.misses).max(axis=1).argmax())
        titles.append(f"worst: {motion.times[frames[-1]]:.2f} s")
    front = [
        captioned(_frame(solution, n, 0), title, size=14) for n, title in zip(frames, titles, strict=True)
    ]
    rows = sheet([sheet(front), sheet([_frame(solution, frame, 90) for frame in frames])], 1)
    key = {"left": LEFT, "right": RIGHT}
    key |= {"marker": GOOD, f"over {1000 * BAD_MARKER:.0f} mm off": BAD} if overlay else {}
    captioned(rows, motion.name.encode(errors="replace").decode(), key).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def _frame(solution: Solution, frame: int, yaw: float) -> Image.Image:
    motion, overlay = solution.motion, solution.overlay
    still = replace(motion, turns=motion.turns[[frame]], positions=motion.positions[[frame]])
    rig, left = as_rig(motion.rest), motion.turns[frame, 0, :, 0]
    posed = replace(rig, positions=still.positions[0], tips=carry(still.moves()[0], rig.tips))
    height, points = float(np.ptp(rig.tips[:, 1])), np.vstack([posed.positions, posed.tips])
    camera = Camera.framing(points, orbit(yaw + np.degrees(np.arctan2(-left[2], left[0]))), SIZE)
    canvas = Canvas(replace(camera, scale=0.9 * min(camera.scale, SIZE[1] / height)))
    if overlay:
        misses = overlay.misses[frame]
        for chosen, colour in ((misses <= BAD_MARKER, GOOD), (misses > BAD_MARKER, BAD)):
            if chosen.any():
                dots = balls(overlay.points[frame, chosen], 0.008 * height, colour)
                canvas.mesh(dots.vertices, dots.faces, colour)
    canvas.rig(posed)
    for marker in np.flatnonzero(overlay.misses[frame] > BAD_MARKER) if overlay else ():
        assert overlay
        canvas.label(overlay.points[frame, marker], overlay.names[marker][:20], BAD, 11)
    return canvas.image()
