"""The 3D half of the page. It shows one thing at a time: the rig to edit, a still scene, or a motion."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import quote

import numpy as np
import viser
from viser._messages import RunJavascriptMessage

from autorig.capture.residuals import BAD_MARKER
from autorig.capture.skeleton import ROLES, as_rig
from autorig.capture.takes import Solution
from autorig.debug.scene import BACKDROP_OPACITY, Scene, bone_radii
from autorig.drawing.colours import HEAT, INK, Colour, side_colour
from autorig.drawing.portraits import drawn_points
from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, LEFT, bounds, distance, lengths, vertex_normals
from autorig.maths.rotations import to_quaternion, unit
from autorig.model.extras import is_fitted
from autorig.model.mesh import Mesh
from autorig.model.motion import Motion
from autorig.model.rig import Rig, Skin

SELECTED: Colour = (255, 200, 0)
PINNED: Colour = (190, 40, 220)
_BODY: Colour = (150, 160, 180)
_FIELD_OF_VIEW = np.radians(25)  # narrow, so that a drag from the front hardly changes a joint's depth
_BESIDE = 0.4  # heights from a character to the take that it plays
_HANDLE = 2.6  # a joint's ball, in radii of its bone
_CLOSEST = 0.06  # heights, from the middle to the edge of a view that frames a joint
_LIFT = 0.001  # heights
# viser has no setting for this, though its camera controls have.
_ZOOM_AT_CURSOR = """setInterval(() => {
  const controls = window.__viserMutable?.cameraControl;
  if (controls) controls.dollyToCursor = true;
}, 250);"""


class Display:
    _rig: Rig  # the one whose handles are up
    _ghost: bytes  # what is shown round them

    def __init__(
        self,
        server: viser.ViserServer,
        on_select: Callable[[str], None] = lambda _: None,
        on_drag: Callable[[str, Floats, bool], None] = lambda *_: None,
        on_pick: Callable[[Floats, Floats], None] = lambda *_: None,
    ) -> None:
        """on_drag: given the joint's name, where it is now, and whether it has been let go.

        on_pick: given the ray of a click on the parts.
        """
        self._server, self._scene = server, server.scene
        self._on_select, self._on_drag, self._on_pick = on_select, on_drag, on_pick
        self._nodes: dict[str, Any] = {}
        self._scene.set_up_direction("+y")
        self._scene.configure_default_lights(cast_shadow=False)
        self._scene.add_grid("/floor", 2, 2, plane="xz", cell_size=0.1, section_size=0.5, shadow_opacity=0)
        server._websock_interface.queue_message(RunJavascriptMessage(source=_ZOOM_AT_CURSOR))

    def look_at(self, mesh: Mesh, room: float = 1.0, side: bool = False) -> None:
        """Face the whole character, or its left side, in every open page and in those opened later."""
        low, high = bounds(drawn_points(mesh))
        size, way = (high - low)[::-1] if side else high - low, LEFT if side else FRONT
        back = size[2] / 2 + 0.6 * room * size[:2].max() / np.tan(_FIELD_OF_VIEW / 2)
        clients = self._server.get_clients().values()
        cameras: list[Any] = [self._server.initial_camera, *(client.camera for client in clients)]
        for camera in cameras:
            camera.fov, camera.position = _FIELD_OF_VIEW, (low + high) / 2 + back * way
            camera.look_at = (low + high) / 2

    def frame(self, rig: Rig, joint: int) -> None:
        """Close in on a joint and its bone, from where each page looks now."""
        place = rig.positions[joint]
        back = max(1.5 * distance(place, rig.tips[joint]), _CLOSEST) / np.tan(_FIELD_OF_VIEW / 2)
        for client in self._server.get_clients().values():
            camera: Any = client.camera
            camera.position, camera.look_at = place + back * unit(camera.position - camera.look_at), place

    def show_parts(self, mesh: Mesh, looks: bytes | None, chosen: Mesh | None) -> None:
        """looks: a GLB to show in place of the bare mesh."""
        self._clear()
        self._add_body("body", mesh, looks, None)
        if chosen and len(chosen.faces):
            used, faces = np.unique(chosen.faces, return_inverse=True)
            vertices, faces = chosen.vertices[used], faces.reshape(-1, 3)
            # A little off the surface, on both sides, since its winding may be either way.
            lift = _LIFT * unit(vertex_normals(vertices, faces))
            both = np.vstack([vertices + lift, vertices - lift]), np.vstack([faces, faces + len(used)])
            self._nodes["chosen"] = self._scene.add_mesh_simple(
                "/chosen", *both, color=SELECTED, side="double"
            )

        async def click(event: Any) -> None:
            self._on_pick(np.array(event.ray_origin), np.array(event.ray_direction))

        listen: Any = self._scene.on_click()
        listen(click)

    def show_rig(
        self, mesh: Mesh, rig: Rig, pinned: Mapping[str, Floats], selected: str, looks: bytes | None = None
    ) -> None:
        """After a refit the same handles move, so the page does not blink, nor drop a drag just begun."""
        ghost = looks or mesh.vertices.tobytes()
        if "ghost" not in self._nodes or rig.names != self._rig.names or ghost != self._ghost:
            self._clear()
            self._ghost = ghost
            self._add_body("ghost", mesh, looks, BACKDROP_OPACITY)
            self._add_bones(rig)
            for joint, radius in enumerate(_HANDLE * bone_radii(rig)):
                size = radius if is_fitted(rig, joint) else radius / _HANDLE
                self._add_handle(joint, rig.names[joint], size, rig.positions[joint])
        self._rig = rig
        self._nodes["bones"].points = _segments(rig)
        for joint, (name, role) in enumerate(zip(rig.names, rig.roles, strict=True)):
            ball = self._nodes[f"joint{joint}"]
            ball.color = SELECTED if name == selected else PINNED if name in pinned else side_colour(role)
            ball.position = rig.positions[joint]

    def show_dragged(self, places: Mapping[int, Floats]) -> None:
        """Move handles and bones ahead of the fit, which follows when the joint is let go."""
        if "bones" not in self._nodes:
            return
        rig = self._rig
        positions, tips = rig.positions.copy(), rig.tips.copy()
        for joint, place in places.items():
            tips[lengths(rig.tips - rig.positions[joint]) < 1e-9] = positions[joint] = place
            self._nodes[f"joint{joint}"].position = place
        self._nodes["bones"].points = _segments(replace(rig, positions=positions, tips=tips))

    def show_scene(self, scene: Scene) -> None:
        self._clear()
        self._nodes["scene"] = self._scene.add_glb("/scene", scene.glb())

    def show_skinned(self, mesh: Mesh, rig: Rig, skin: Skin) -> None:
        self._clear()
        weights = np.zeros((len(mesh.vertices), len(rig.names)), np.float32)
        np.add.at(weights, (np.arange(len(weights))[:, None], skin.joints), skin.weights)
        self._nodes["skinned"] = self._scene.add_mesh_skinned(
            "/skinned",
            mesh.vertices,
            mesh.faces,
            bone_wxyzs=np.tile([1.0, 0, 0, 0], (len(rig.names), 1)),
            bone_positions=rig.positions,
            skin_weights=weights,
            color=_BODY,
            side="double",
        )

    def show_frame(self, motion: Motion, frame: int) -> None:
        """Pose what `show_skinned` put up."""
        turns = np.roll(to_quaternion(motion.turns[frame]), 1, axis=-1)
        with self._server.atomic():
            for bone, turn, at in zip(
                self._nodes["skinned"].bones, turns, motion.positions[frame], strict=True
            ):
                bone.wxyz, bone.position = turn, at

    def show_take(self, solution: Solution, frame: int, height: float | None = None) -> None:
        """A take's skeleton and markers, on the spot. height: that of a character to stand beside."""
        motion, overlay = solution.motion, solution.overlay
        tall = float(as_rig(motion.rest).tips[:, 1].max())
        place = np.array([_BESIDE * (height or 0), 0, 0])
        scale, spot = (height or tall) / tall, motion.positions[frame, 0] * (1, 0, 1)
        joints = (motion.positions[frame] - spot) * scale + place
        bones = np.stack([joints[motion.parents[1:]], joints[1:]], axis=1).astype("f4")
        misses = overlay.misses[frame] if overlay else np.zeros(0)
        seen = ~np.isnan(misses)
        dots = ((overlay.points[frame, seen] if overlay else np.zeros((0, 3))) - spot) * scale + place
        colours = np.where(misses[seen, None] > BAD_MARKER, HEAT[-1], INK).astype(np.uint8)
        if "take" not in self._nodes:
            sides = np.array([[side_colour(role)] * 2 for role in ROLES[1:]], np.uint8)
            self._nodes["take"] = self._scene.add_line_segments(
                "/take", bones, sides, thickness=4, thickness_units="screen"
            )
            self._nodes["markers"] = self._scene.add_point_cloud(
                "/markers", dots, colours, point_size=0.009 * scale * tall, point_shape="circle"
            )
        with self._server.atomic():
            self._nodes["take"].points = bones
            self._nodes["markers"].points, self._nodes["markers"].colors = dots, colours

    def _add_body(self, name: str, mesh: Mesh, looks: bytes | None, opacity: float | None) -> None:
        if looks:
            self._nodes[name] = self._scene.add_glb(f"/{name}", looks)
        else:
            self._nodes[name] = self._scene.add_mesh_simple(
                f"/{name}", mesh.vertices, mesh.faces, color=_BODY, opacity=opacity, side="double"
            )

    def _clear(self) -> None:
        if "body" in self._nodes:
            self._scene.remove_click_callback()
        while self._nodes:
            self._nodes.popitem()[1].remove()

    def _add_bones(self, rig: Rig) -> None:
        colours = np.array([[side_colour(role)] * 2 for role in rig.roles] * 2, np.uint8)
        self._nodes["bones"] = self._scene.add_line_segments(
            "/bones", _segments(rig), colours, thickness=3, thickness_units="screen"
        )

    def _add_handle(self, joint: int, name: str, radius: float, place: Floats) -> None:
        node = f"/joint {quote(name, safe='')}"  # a slash would make it a child of another
        ball = self._scene.add_icosphere(node, radius, subdivisions=2, position=place)
        self._nodes[f"joint{joint}"] = ball
        grip = np.zeros(3)  # from the pointer to the ball's centre

        # Coroutines run in the order of their events; plain functions would race in a pool.
        async def click(_: object) -> None:
            self._on_select(name)

        async def drag(event: viser.SceneNodeDragEvent[Any]) -> None:
            if event.phase == "start":
                grip[:] = ball.position - event.start_position
            self._on_drag(name, grip + event.end_position, event.phase == "end")

        ball.on_click(click)
        ball.on_drag(drag)


def _segments(rig: Rig) -> Floats:
    """(2 J, 2, 3) each bone, and then the line from each joint's parent to it."""
    above = np.where(rig.parents[:, None] >= 0, rig.positions[rig.parents], rig.positions)
    starts, ends = np.vstack([rig.positions, above]), np.vstack([rig.tips, rig.positions])
    return np.stack([starts, ends], axis=1).astype("f4")
