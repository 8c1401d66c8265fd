"""A rigged character at a glance."""

import numpy as np
from PIL import Image

from autorig.drawing.camera import FRONT, SIDE, THREE_QUARTER, Camera
from autorig.drawing.canvas import Canvas
from autorig.drawing.colours import weight_colours
from autorig.drawing.layout import sheet
from autorig.maths.arrays import Floats
from autorig.model.character import Rigged
from autorig.model.mesh import Mesh
from autorig.model.poses import bent_pose
from autorig.model.rig import Rig, Skin


def portrait(rigged: Rigged, height: int = 240) -> Image.Image:
    """The rig over the mesh, beside a bent pose coloured by weights. Its sides are as 7 to 4."""
    mesh = rigged.mesh
    camera = Camera.framing(
        drawn_points(mesh), SIDE if rigged.rig.plan == "quadruped" else FRONT, (height, height)
    )
    at_rest = Canvas(camera).mesh(mesh.vertices, mesh.faces).rig(rigged.rig, width=height / 140)
    return sheet([at_rest.image(), _bent(mesh, rigged.rig, rigged.skin, (height * 3 // 4, height))])


def _bent(mesh: Mesh, rig: Rig, skin: Skin, size: tuple[int, int]) -> Image.Image:
    """The character in the bent test pose, coloured by weights."""
    moves = rig.moves(bent_pose(rig))
    posed = Mesh(skin.deform(mesh.vertices, moves), mesh.faces)
    canvas = Canvas(Camera.framing(drawn_points(posed), THREE_QUARTER, size))
    return canvas.mesh(posed.vertices, posed.faces, weight_colours(skin)).image()


def drawn_points(mesh: Mesh) -> Floats:
    """The vertices that faces use. A stray one must not shrink the character to a dot."""
    used = np.zeros(len(mesh.vertices), bool)
    used[mesh.faces.ravel()] = True
    return mesh.vertices if used.all() else mesh.vertices[used]
