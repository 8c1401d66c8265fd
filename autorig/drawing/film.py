"""A character in motion, as an animated GIF."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from autorig.drawing.camera import Camera, orbit
from autorig.drawing.canvas import Canvas
from autorig.drawing.portraits import drawn_points
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import smooth
from autorig.model.mesh import Mesh
from autorig.model.motion import Motion
from autorig.model.rig import Skin

SIZE = (320, 320)
VIEW = orbit(30, 12)
FPS = 20  # a GIF's delays are whole hundredths of a second
MAX_SECONDS = 12  # about 2 MB
COLOURS = 24
FRAMING_POINTS = 2000  # enough of the vertices to frame the picture by
TILES, TILE = 2, 0.18  # the floor reaches this many tiles each way, each this share of the height wide
TILE_COLOURS = np.array([(255, 255, 255), (215, 222, 240)])
SHADOW = (110, 120, 145)


def encode_gif(mesh: Mesh, skin: Skin, motions: Sequence[Motion]) -> bytes:
    """The motions in turn, each for at most its share of `MAX_SECONDS`. The camera follows the hips over
    a chequered floor, against which a sliding foot shows."""
    points = drawn_points(mesh)
    ground, height = float(points[:, 1].min()), float(np.ptp(points[:, 1]))
    shots = [shot for motion in motions for shot in _shots(motion, MAX_SECONDS / len(motions))]
    some = mesh.faces[:: max(len(mesh.faces) // FRAMING_POINTS, 1), 0]
    few = Skin(skin.joints[some], skin.weights[some])
    seen = np.concatenate([few.deform(mesh.vertices[some], moves) - spot for moves, spot in shots])
    camera = Camera.framing(np.concatenate([seen, _floor(np.zeros(3), ground, TILE * height)[0]]), VIEW, SIZE)

    images = []
    for moves, spot in shots:
        posed = skin.deform(mesh.vertices, moves)
        canvas = Canvas(replace(camera, centre=camera.centre + spot))
        canvas.mesh(*_floor(spot, ground, TILE * height))
        canvas.mesh(posed * (1, 0, 1) + (0, ground + 1e-3 * height, 0), mesh.faces, SHADOW).fade()
        images.append(canvas.mesh(posed, mesh.faces).image())
    palette = images[0].quantize(COLOURS)
    first, *others = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(
        stream := io.BytesIO(), "GIF", save_all=True, append_images=others, duration=1000 // FPS, loop=0
    )
    return stream.getvalue()


def _shots(motion: Motion, seconds: float) -> list[tuple[Floats, Floats]]:
    """For each picture, the joints' moves and the spot on the ground below the hips."""
    times = np.arange(0, max(min(motion.times[-1], seconds), 0.5 / FPS), 1 / FPS)
    frames = np.round(times * motion.fps).astype(int)
    motion = replace(motion, turns=motion.turns[frames], positions=motion.positions[frames])
    spots = motion.positions[:, motion.roles.get("hips", 0)] * (1, 0, 1)
    return list(zip(motion.moves(), smooth(spots, passes=2 * FPS), strict=True))


def _floor(spot: Floats, ground: float, tile: float) -> tuple[Floats, Ints, Floats]:
    """The vertices, faces and colours of the tiles round a spot."""
    steps = np.arange(-TILES, TILES + 1)
    cells = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 1, 2) + np.floor(spot[::2] / tile)
    corners = (cells + np.array([(0, 0), (0, 1), (1, 1), (1, 0)])).reshape(-1, 2) * tile
    corners = np.clip(corners, spot[::2] - TILES * tile, spot[::2] + TILES * tile)
    faces = (4 * np.arange(len(cells))[:, None] + (0, 1, 2, 0, 2, 3)).reshape(-1, 3)
    colours = TILE_COLOURS[(cells.sum(axis=(1, 2)) % 2).astype(int)].repeat(4, axis=0)
    return np.insert(corners, 1, ground, axis=1), faces, colours
