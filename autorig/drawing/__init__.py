"""A small software renderer, for debug pictures, reports and previews. It needs no GPU or display.

camera = Camera.framing(mesh.vertices, THREE_QUARTER, (400, 400))
image = Canvas(camera).mesh(mesh.vertices, mesh.faces).rig(rig).image()
"""

from autorig.drawing.camera import FRONT, SIDE, THREE_QUARTER, Camera, orbit
from autorig.drawing.canvas import Canvas
from autorig.drawing.colours import weight_colours
from autorig.drawing.layout import captioned, sheet
from autorig.drawing.portraits import portrait

__all__ = [
    "FRONT",
    "SIDE",
    "THREE_QUARTER",
    "Camera",
    "Canvas",
    "captioned",
    "orbit",
    "portrait",
    "sheet",
    "weight_colours",
]
