"""A ragdoll's colliders over its mesh."""

import io

import numpy as np

from autorig.drawing.camera import FRONT, SIDE, THREE_QUARTER, Camera
from autorig.drawing.canvas import Canvas
from autorig.drawing.colours import palette
from autorig.drawing.layout import sheet
from autorig.drawing.portraits import drawn_points
from autorig.drawing.solids import Solid, capsule, cube_faces, joined, plain
from autorig.model.mesh import Mesh
from autorig.physics.body import Ragdoll
from autorig.physics.colliders import Shape

_MESH = (120, 126, 140)  # before it fades
_MARGIN = 30  # pixels beside each view


def encode_picture(mesh: Mesh, ragdoll: Ragdoll, height: int = 520) -> bytes:
    """A PNG of three views. Each segment has a colour, and the mesh is grey behind them."""
    colours, points = palette(len(ragdoll.segments)), drawn_points(mesh)
    shapes = joined(
        [
            _solid(shape, own)
            for each, own in zip(ragdoll.segments, colours, strict=True)
            for shape in each.shapes
        ]
    )
    scale = 0.9 * height / ragdoll.size
    panels = []
    for view in (FRONT, SIDE, THREE_QUARTER):
        size = (round(scale * np.ptp(points @ view[0])) + _MARGIN, height)
        canvas = Canvas(Camera(view, Camera.framing(points, view, size).centre, scale, size))
        canvas.mesh(mesh.vertices, mesh.faces, _MESH).fade()
        panels.append(canvas.mesh(shapes.vertices, shapes.faces, shapes.colours).image())
    sheet(panels).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def _solid(shape: Shape, colour: tuple[int, int, int]) -> Solid:
    if shape.kind == "capsule":
        reach = shape.axes[:, 1] * shape.half[1]
        return capsule(shape.centre - reach, shape.centre + reach, shape.half[0], colour)
    corners, faces, _ = cube_faces(np.ones((1, 1, 1), bool))
    return plain(shape.centre + (2 * corners * shape.half) @ shape.axes.T, faces, colour)
