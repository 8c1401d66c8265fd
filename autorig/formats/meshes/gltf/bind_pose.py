"""Where everything in a rigged document stands when its skeleton is in the bind pose.

glTF does not store that pose. In it, `world @ inverse bind` is one and the same matrix for all of a
skin's joints, and that matrix places the skin's vertices. The nodes may hold any other pose.
"""

from itertools import permutations

import numpy as np

from autorig.formats.damage import BadFile
from autorig.formats.meshes.gltf.nodes import parents_first, parents_of, world_matrices
from autorig.maths.arrays import Floats
from autorig.model.document import Document
from autorig.motion.body import lineage

_SAME = 1e-3  # relative difference between matrices that only rounding tells apart
_TILT = 0.6  # likewise, for hips that a pose has tipped or turned by up to about 45 degrees
_SAME_SIZE = 0.01  # a pose turns and moves the hips, but leaves their size


def bind_pose(document: Document) -> tuple[Floats, dict[int, Floats]]:
    """The (N, 4, 4) world matrices of the nodes, and for each drawn skin the (4, 4) of its vertices."""
    nodes = document.json.get("nodes", [])
    worlds, parents = world_matrices(nodes), np.array(parents_of(nodes))
    users: dict[int, list[int]] = {}
    for index in document.drawn_nodes():
        if "skin" in nodes[index] and "mesh" in nodes[index]:
            users.setdefault(nodes[index]["skin"], []).append(index)
    rank = {node: place for place, node in enumerate(parents_first(nodes))}
    binds = {skin: _inverse_binds(document, skin) for skin in users}
    used = {skin: _weighted(document, skin, users[skin]) & set(binds[skin]) for skin in users}
    tops = {skin: min(joints, key=rank.__getitem__) for skin, joints in used.items() if joints}

    held: dict[int, Floats] = {}
    placements: dict[int, Floats] = {}
    placement: Floats
    for skin in sorted(tops, key=lambda skin: (rank[tops[skin]], -len(used[skin]))):
        top, inverse = tops[skin], binds[skin]
        line = lineage(parents, top)[-2::-1]
        if any(node in held for node in (top, *line)):  # clothes or hair, on a skeleton that is settled
            placement = _settled(top, line, held, worlds) @ inverse[top]
        else:
            frames = [worlds[node] @ inverse[node] for node in line if node in inverse]
            frames += [*worlds[line], worlds[users[skin][0]], np.eye(4)]
            placement = _unposed([worlds[j] @ inverse[j] for j in (top, *used[skin])], frames, worlds[top])
        placements[skin] = placement
        for joint in used[skin] - set(held):
            held[joint] = placement @ np.linalg.inv(inverse[joint])
    return (world_matrices(nodes, held) if held else worlds), placements


def _inverse_binds(document: Document, skin: int) -> dict[int, Floats]:
    """By node, for the joints whose matrix can be inverted."""
    entry = document.json["skins"][skin]
    if "inverseBindMatrices" not in entry:
        return dict.fromkeys(entry["joints"], np.eye(4))
    rows = document.read(entry["inverseBindMatrices"]).astype(float)
    if rows.shape[1] != 16 or len(rows) < len(entry["joints"]) or not np.isfinite(rows).all():
        raise BadFile(f"skin {skin} does not have a sound bind matrix for each joint")
    matrices = rows.reshape(-1, 4, 4).transpose(0, 2, 1)
    return {joint: m for joint, m in zip(entry["joints"], matrices, strict=False) if np.linalg.det(m)}


def _weighted(document: Document, skin: int, users: list[int]) -> set[int]:
    """The joints that move a vertex. Exporters give the others any bind matrix at all."""
    json, slots = document.json, set()
    joints = json["skins"][skin]["joints"]
    for mesh in {json["nodes"][node]["mesh"] for node in users}:
        for attributes in (primitive["attributes"] for primitive in json["meshes"][mesh]["primitives"]):
            if "JOINTS_0" in attributes and "WEIGHTS_0" in attributes:
                ids, weights = (document.stored(attributes[name]) for name in ("JOINTS_0", "WEIGHTS_0"))
                if ids.shape == weights.shape:
                    slots.update(np.unique(ids[weights > 0]).tolist())
    return {joint for slot, joint in enumerate(joints) if slot in slots or not slots}


def _settled(node: int, line: list[int], held: dict[int, Floats], worlds: Floats) -> Floats:
    """A node's world matrix, carried along by the nearest joint at or above it that is in its bind pose."""
    anchor = next(joint for joint in (node, *line) if joint in held)
    return held[node] if anchor == node else held[anchor] @ np.linalg.pinv(worlds[anchor]) @ worlds[node]


def _unposed(skinning: list[Floats], frames: list[Floats], hips: Floats) -> Floats:
    """The matrix that places a skin, without the pose that its nodes hold.

    skinning: each joint's `world @ inverse bind`, the topmost first.
    frames: the spaces that the skin may have been bound in. The one that moves the hips least is taken;
    if none fits, the skin is stood square to the axes around its hips.
    hips: the topmost joint's world matrix.
    """
    top = skinning[0]
    size = np.linalg.norm(top[:3, :3])
    if np.abs(np.array(skinning) - top)[:, :3, :3].max() <= _SAME * size:
        return top
    bound = np.linalg.pinv(top) @ hips[:, 3]  # where the hips are among the vertices
    near = [
        frame
        for frame in frames
        if np.linalg.norm(frame[:3, :3] - top[:3, :3]) < _TILT * size
        and abs(np.linalg.norm(frame[:3, :3]) - size) < _SAME_SIZE * size
    ]
    if near:
        return min(near, key=lambda frame: float(np.linalg.norm(frame @ bound - hips[:, 3])))
    upright = np.eye(4)
    upright[:3, :3] = _nearest_axes(top[:3, :3]) * np.linalg.norm(top[:3, :3], axis=0)
    upright[:3, 3] = hips[:3, 3] - upright[:3, :3] @ bound[:3]
    return upright


def _nearest_axes(linear: Floats) -> Floats:
    """The matrix of ones and minus ones that sends each axis nearest to where `linear` does."""
    orders = (np.eye(3)[list(order)] for order in permutations(range(3)))
    return max(orders, key=lambda order: np.abs(order * linear).sum()) * np.sign(linear)
