"""Adding a motion of a document's own rig to it, as an animation."""

import numpy as np

from autorig.formats.meshes.gltf.nodes import TRANSFORM_KEYS, local_matrix, parents_of, world_matrices
from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import to_quaternion
from autorig.model.document import Document, Json
from autorig.model.motion import Motion

STILL = 1e-7  # a track that changes less than this, as a share of its scale, is float32 noise
RESIZED = 1e-3  # and a scale that is this near to the node's own is an exporter's rounding


class Tracks:
    """A new animation of a document, to add evenly timed tracks to."""

    def __init__(self, document: Document, name: str, times: Floats) -> None:
        self._document, self._times = document, times
        self._animation: Json = {"name": name, "samplers": [], "channels": []}
        self._clocks: dict[int, int] = {}
        document.append("animations", self._animation)

    def add(self, node: int, path: str, values: Floats, scale: float) -> None:
        """A track that stays still, for values of this `scale`, keeps only its two ends."""
        values = _continuous(values) if path == "rotation" else values
        still = np.ptp(values, axis=0).max() <= STILL * scale
        frames = sorted({0, len(values) - 1}) if still else list(range(len(values)))
        if len(frames) not in self._clocks:
            self._clocks[len(frames)] = self._document.add(self._times[frames], bounds=True)
        samplers = self._animation["samplers"]
        self._animation["channels"].append({"sampler": len(samplers), "target": {"node": node, "path": path}})
        keys = values[frames].ravel() if path == "weights" else values[frames]
        samplers.append({"input": self._clocks[len(frames)], "output": self._document.add(keys)})


def add_clip(document: Document, joints: Ints, motion: Motion, bind: Floats | None = None) -> Tracks:
    """joints: the node of each of the motion's joints. bind: the nodes' (N, 4, 4) world matrices in the
    motion's rest pose, if they do not stand in it.

    Every joint gets a rotation track, so that nothing is left over from the clip that played before.
    """
    nodes = document.json["nodes"]
    above, rest = parents_of(nodes), world_matrices(nodes)
    worlds = dict(
        zip(
            joints.tolist(),
            (motion.moves() @ (rest if bind is None else bind)[joints]).swapaxes(0, 1),
            strict=True,
        )
    )
    size = float(np.ptp(motion.rest, axis=0).max())
    tracks = Tracks(document, motion.name, motion.times)

    def carried(node: int) -> Floats:
        """The world matrices of a joint, or of a node that follows the nodes above it."""
        if node < 0 or node in worlds:
            return worlds.get(node, np.eye(4))
        return carried(above[node]) @ local_matrix(nodes[node])

    for joint, (node, world) in enumerate(worlds.items()):
        _split_matrix(nodes[node])
        local = np.linalg.inv(carried(above[node])) @ world
        own_scale = np.array(nodes[node].get("scale", (1, 1, 1)), float)
        scale = np.copysign(np.linalg.norm(local[:, :3, :3], axis=1), own_scale)
        tracks.add(node, "rotation", to_quaternion(local[:, :3, :3] / scale[:, None]), 1)
        if not np.allclose(scale, own_scale, rtol=RESIZED):
            tracks.add(node, "scale", scale, np.abs(scale).max())
        reach = size / np.linalg.norm(rest[above[node], :3, 0]) if above[node] >= 0 else size
        shifted = np.abs(local[:, :3, 3] - nodes[node].get("translation", 0)).max() > 100 * STILL * reach
        if shifted or joint == motion.roles.get("hips"):
            tracks.add(node, "translation", local[:, :3, 3], reach)
    return tracks


def _continuous(quaternions: Floats) -> Floats:
    """Each on the side of the one before, for players that blend the four numbers one by one."""
    flips = np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0
    return quaternions * np.cumprod(np.where([False, *flips], -1, 1))[:, None]


def _split_matrix(node: Json) -> None:
    """An animated node may not have a matrix, which another tool may have given it."""
    if "matrix" in node:
        matrix = local_matrix(node)
        del node["matrix"]
        scale = np.copysign(np.linalg.norm(matrix[:3, :3], axis=0), np.linalg.det(matrix))
        parts = matrix[:3, 3], to_quaternion(matrix[:3, :3] / np.where(scale, scale, 1)), scale
        node.update(zip(TRANSFORM_KEYS[1:], (part.tolist() for part in parts), strict=True))
