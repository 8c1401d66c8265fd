"""One stage, described once, and shown as a picture or as a 3D file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from PIL import Image

from autorig.drawing import FRONT, SIDE, Camera, Canvas, captioned, sheet
from autorig.drawing.colours import CLAY, INK, Colour, side_colour
from autorig.drawing.portraits import drawn_points
from autorig.drawing.solids import Solid, balls, joined, plain, sticks
from autorig.formats.meshes.gltf.coloured import coloured_glb
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.model.mesh import Mesh
from autorig.model.rig import Rig

BACKDROP_OPACITY = 0.3
_BONE_RADIUS = 0.004  # of the height
_LEAST_WIDTH = 0.5  # of a picture's height


@dataclass(frozen=True)
class Scene:
    title: str
    solid: Solid | None = None
    backdrop: Mesh | None = None  # drawn pale and see-through
    rig: Rig | None = None
    key: Mapping[str, Colour] = field(default_factory=dict)  # what the colours mean
    labels: tuple[tuple[Floats, str], ...] = ()
    views: tuple[Floats, Floats] = (FRONT, SIDE)

    def points(self) -> Floats:
        """All that a picture has to take in."""
        meshes = [self.backdrop, self.solid and Mesh(self.solid.vertices, self.solid.faces)]
        joints = [self.rig.positions, self.rig.tips] if self.rig else []
        return np.concatenate([*(drawn_points(mesh) for mesh in meshes if mesh), *joints])

    def draw(self, camera: Camera) -> Image.Image:
        canvas = Canvas(camera)
        if self.backdrop:
            canvas.mesh(self.backdrop.vertices, self.backdrop.faces).fade(0.55)
        if self.solid:
            canvas.mesh(self.solid.vertices, self.solid.faces, self.solid.colours)
        if self.rig:
            canvas.rig(self.rig, width=max(camera.size[1] / 250, 2))
        for point, text in self.labels if camera.view is self.views[0] else ():  # from the side they overlap
            canvas.label(point, text)
        return canvas.image()

    def picture(self, height: int) -> Image.Image:
        """Both views side by side, at one scale."""
        points = self.points()
        cameras = [Camera.framing(points, view, (round(1.25 * height), height)) for view in self.views]
        scale, images = min(camera.scale for camera in cameras), []
        for camera in cameras:
            width = max(np.ptp(points @ camera.view[0]) * scale + 0.1 * height, _LEAST_WIDTH * height)
            images.append(self.draw(Camera(camera.view, camera.centre, scale, (round(width), height))))
        return captioned(sheet(images), self.title, self.key)

    def glb(self) -> bytes:
        return coloured_glb(self._parts())

    def _parts(self) -> Iterator[tuple[str, Floats, Ints, Floats, float]]:
        backdrop = self.backdrop and plain(self.backdrop.vertices, self.backdrop.faces, CLAY)
        parts = [
            ("stage", self.solid, 1.0),
            ("rig", self.rig and _bones(self.rig), 1.0),
            ("character", backdrop, BACKDROP_OPACITY),
        ]
        for name, solid, opacity in parts:
            if solid and len(solid.faces):
                yield name, solid.vertices, solid.faces, solid.colours, opacity


def bone_radii(rig: Rig) -> Floats:
    """(J,) how thick to draw each bone. Short ones are thinner, so that fingers stay apart."""
    return np.clip(lengths(rig.tips - rig.positions) / 10, _BONE_RADIUS / 4, _BONE_RADIUS)


def _bones(rig: Rig) -> Solid:
    pieces = []
    for joint, radius in enumerate(bone_radii(rig)):
        head, tip, colour = rig.positions[[joint]], rig.tips[[joint]], side_colour(rig.roles[joint])
        pieces += [sticks(head, tip, radius, colour), balls(head, 2 * radius, INK)]
        if rig.parents[joint] >= 0:
            pieces.append(sticks(rig.positions[rig.parents[[joint]]], head, radius / 3, colour))
    return joined(pieces)
