"""Adding a motion of a document's own rig to it, as an animation."""

import numpy as np

from autorig.formats.meshes.gltf.nodes import TRANSFORM_KEYS, local_matrix, parents_of, world_matrices
from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import to_quaternion
from autorig.model.document import Document, Json
from autorig.model.motion import Motion

STILL = 1e-7  # a track that changes less than this, as a share of its scale, is float32 noise


def add_clip(document: Document, joints: Ints, motion: Motion) -> None:
    """joints: the node of each of the motion's joints.

    Every joint gets a rotation track, so that nothing is left over from the clip that played before.
    """
    nodes = document.json["nodes"]
    above, rest = parents_of(nodes), world_matrices(nodes)
    worlds = dict(zip(joints.tolist(), (motion.moves() @ rest[joints]).swapaxes(0, 1), strict=True))
    size = float(np.ptp(motion.rest, axis=0).max())
    animation: Json = {"name": motion.name, "samplers": [], "channels": []}
    clocks: dict[int, int] = {}

    def add_track(node: int, path: str, values: Floats, scale: float) -> None:
        still = np.ptp(values, axis=0).max() < STILL * scale
        frames = sorted({0, len(values) - 1}) if still else list(range(len(values)))
        if len(frames) not in clocks:
            clocks[len(frames)] = document.add(motion.times[frames], bounds=True)
        animation["channels"].append(
            {"sampler": len(animation["samplers"]), "target": {"node": node, "path": path}}
        )
        animation["samplers"].append({"input": clocks[len(frames)], "output": document.add(values[frames])})

    for joint, (node, world) in enumerate(worlds.items()):
        _split_matrix(nodes[node])
        local = (
            world if above[node] < 0 else np.linalg.inv(worlds.get(above[node], rest[above[node]])) @ world
        )
        add_track(node, "rotation", _continuous(_rotation(local)), 1)
        shifted = np.abs(local[:, :3, 3] - nodes[node].get("translation", 0)).max() > 10 * STILL * size
        if shifted or joint == motion.roles.get("hips"):
            add_track(node, "translation", local[:, :3, 3], size)
    document.append("animations", animation)


def _rotation(matrices: Floats) -> Floats:
    linear = matrices[..., :3, :3]
    return to_quaternion(linear / np.linalg.norm(linear, axis=-2, keepdims=True))


def _continuous(quaternions: Floats) -> Floats:
    """Each on the side of the one before, for players that blend the four numbers one by one."""
    flips = np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0
    return quaternions * np.cumprod(np.where([False, *flips], -1, 1))[:, None]


def _split_matrix(node: Json) -> None:
    """An animated node may not have a matrix, which another tool may have given it."""
    if "matrix" in node:
        matrix = local_matrix(node)
        del node["matrix"]
        parts = matrix[:3, 3], _rotation(matrix), np.linalg.norm(matrix[:3, :3], axis=0)
        node.update(zip(TRANSFORM_KEYS[1:], (part.tolist() for part in parts), strict=True))
