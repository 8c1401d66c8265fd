"""The skeleton that an artist gave a document, as a rig; and the two nodes that clips may need above it."""

from dataclasses import replace

import numpy as np

from autorig.engines.bones import free_name
from autorig.formats.clips.gltf_reading import read_skeleton
from autorig.formats.meshes.gltf.bind_pose import bind_pose
from autorig.formats.meshes.gltf.bound_mesh import read_bound_mesh
from autorig.formats.meshes.gltf.joints import joint_marks
from autorig.formats.meshes.gltf.nodes import parents_of, world_matrices
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import group_sums, lengths
from autorig.maths.rotations import to_quaternion
from autorig.model.document import Document, Json
from autorig.model.rig import Rig
from autorig.motion.adopt import adopt, upright_turn
from autorig.motion.body import lineage
from autorig.motion.identify import identify

ROOT_NAME = "Root"
WEIGHT_ROUNDING = 1e-6
ON_GROUND = 0.25  # of the hips' height; a bone that is higher is a centre of gravity, and no engine's root


def read_artists_rig(document: Document) -> tuple[Rig, Ints, Floats, bool]:
    """The rig, each joint's node, and every node's (N, 4, 4) bind pose. Raises Unfit if it is no body.

    A character that does not stand on +Y and face +Z is turned in the document, as the last value says.
    """
    _normalise_weights(document)
    skeleton, nodes = read_skeleton(document, bind_pose(document)[0])
    bones = {joint for skin in document.json.get("skins", ()) for joint in skin["joints"]}
    found = identify(skeleton, weighted=set(_skin_centres(document, nodes, bones)))
    turn = upright_turn(found)
    if is_turned := not np.allclose(turn, np.eye(3)):
        _turn_scene(document, turn)
    nodes, worlds = nodes[found.order], bind_pose(document)[0]
    rest = worlds[nodes, :3, 3]
    found = replace(found, motion=replace(found.motion, rest=rest, positions=rest[None]))
    is_bone = {joint for joint, node in enumerate(nodes) if node in bones}
    rig, kept = adopt(found, is_bone, _skin_centres(document, nodes, bones))
    return rig, nodes[kept], worlds, is_turned


def has_own_rig(document: Document) -> bool:
    nodes = document.json.get("nodes", [])
    return any(
        all(joint_marks(nodes[joint]) for joint in skin["joints"]) for skin in document.json.get("skins", ())
    )


def has_root(rig: Rig) -> bool:
    """Whether the topmost bone, which engines read root motion from, lies on the ground below the hips."""
    hips, floor = rig.positions[rig.roles.index("hips"), 1], rig.tips[:, 1].min()
    return not rig.roles[0] and bool(rig.positions[0, 1] - floor < ON_GROUND * (hips - floor))


def add_root(document: Document, rig: Rig, nodes: Ints) -> tuple[Rig, Ints]:
    """Put a bone with no weights above the skeleton, first in every skin. Returns the rig and its nodes.

    It has no transform of its own, so the clips that the document has already play as they did.
    """
    tree = document.json
    above, worlds = np.array(parents_of(tree["nodes"])), world_matrices(tree["nodes"])
    height = float(np.ptp(rig.positions[:, 1])) / 2
    line = lineage(above, nodes[0])
    parent = next((n for n in reversed(line[:-1]) if lengths(worlds[n, :3, 3]) < ON_GROUND * height), -1)
    bones = [*nodes, *(joint for skin in tree.get("skins", ()) for joint in skin["joints"])]
    tops = {node for bone in bones for node in lineage(above, bone) if above[node] == parent}
    taken = {str(node.get("name", "")).casefold() for node in tree["nodes"]}
    entry: Json = {"name": free_name(ROOT_NAME, taken), "children": sorted(map(int, tops))}
    frame = worlds[parent] if parent >= 0 else np.eye(4)
    tip = frame[:3, 3] + (0, height / 2, 0)
    if marks := joint_marks(tree["nodes"][nodes[0]]):
        own = {"role": "", "tip": (np.linalg.inv(frame) @ (*tip, 1))[:3].tolist(), "axes": [0, 0, 0, 1]}
        entry["extras"] = {"autorig": marks | own}
    root = document.append("nodes", entry)
    lists = (
        [tree["nodes"][parent]["children"]]
        if parent >= 0
        else [s.get("nodes", []) for s in tree.get("scenes", ())]
    )
    for siblings in lists:
        if tops & set(siblings):
            siblings[:] = [*(node for node in siblings if node not in tops), root]
    _lead_skins(document, root, frame)
    rooted = replace(
        rig,
        names=(entry["name"], *rig.names),
        roles=("", *rig.roles),
        parents=np.array([-1, *(rig.parents + 1)]),
        positions=np.vstack([frame[:3, 3], rig.positions]),
        tips=np.vstack([tip, rig.tips]),
        axes=np.vstack([np.eye(3)[None], rig.axes]),
    )
    return rooted, np.array([root, *nodes])


def _skin_centres(document: Document, nodes: Ints, bones: set[int]) -> dict[int, Floats]:
    """For each joint that is some vertices' heaviest, their middle. With no `bones`, the parts are rigid."""
    mesh, skin = read_bound_mesh(document, nodes.tolist(), props=not bones)
    counts, sums = np.bincount(skin.joints[:, 0]), group_sums(mesh.vertices, skin.joints[:, 0], len(nodes))
    return {int(joint): sums[joint] / counts[joint] for joint in np.flatnonzero(counts)}


def _normalise_weights(document: Document) -> None:
    """Draco rounds weights, and glTF wants those that are stored as plain floats to add up to 1."""
    for _, primitive in document.primitives():
        sets = [accessor for name, accessor in primitive["attributes"].items() if name.startswith("WEIGHTS_")]
        if sets and all(document.stored(accessor).dtype.kind == "f" for accessor in sets):
            sums = sum(document.read(accessor).sum(axis=1, keepdims=True, dtype=float) for accessor in sets)
            for accessor in sets if np.abs(sums - 1).max() > WEIGHT_ROUNDING else ():
                document.replace(accessor, document.read(accessor) / np.where(sums, sums, 1))


def _lead_skins(document: Document, root: int, frame: Floats) -> None:
    """Make a node the first joint of every skin, and renumber the vertices' joints."""
    placements = bind_pose(document)[1]
    for index, skin in enumerate(document.json.get("skins", ())):
        inverses = np.tile(np.eye(4).ravel(), (len(skin["joints"]), 1))
        if "inverseBindMatrices" in skin:
            inverses = document.read(skin["inverseBindMatrices"])[: len(inverses)]
        own = np.linalg.inv(frame) @ placements.get(index, frame)
        own[3] = 0, 0, 0, 1
        skin["inverseBindMatrices"] = document.add(np.vstack([own.T.ravel(), inverses]))
        skin["joints"] = [root, *skin["joints"]]
        skin["skeleton"] = root
    pairs = {
        accessor: attributes[name.replace("JOINTS", "WEIGHTS")]
        for mesh in document.json.get("meshes", ())
        for attributes in (primitive["attributes"] for primitive in mesh["primitives"])
        for name, accessor in attributes.items()
        if name.startswith("JOINTS_")
    }
    for joints, weights in pairs.items():
        slots = (document.read(joints).astype(np.uint16) + 1) * (document.read(weights) > 0)
        document.replace(joints, slots.astype(np.uint8) if slots.max() < 256 else slots)


def _turn_scene(document: Document, turn: Floats) -> None:
    """Hang the scene on one new node. Skinned meshes follow their bones, and glTF wants them at the top."""
    tree = document.json
    tops = [node for node, parent in enumerate(parents_of(tree["nodes"])) if parent < 0]
    drawn = set(document.drawn_nodes())
    tops = [
        n for n in tops if n in drawn and ("skin" not in tree["nodes"][n] or "children" in tree["nodes"][n])
    ]
    name = free_name("Upright", {str(node.get("name", "")).casefold() for node in tree["nodes"]})
    node = document.append(
        "nodes", {"name": name, "rotation": to_quaternion(turn).tolist(), "children": tops}
    )
    for scene in tree.get("scenes", ()):
        if set(tops) & set(scene.get("nodes", ())):
            scene["nodes"] = [*(other for other in scene["nodes"] if other not in tops), node]
