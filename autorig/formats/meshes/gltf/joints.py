"""A rig as glTF nodes, and back. Each node's `extras.autorig` holds what glTF has no place for."""

from pathlib import Path

import numpy as np

from autorig.formats.damage import blaming
from autorig.formats.meshes.gltf.nodes import world_matrices
from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import affine, carry, to_matrix, to_quaternion, unit
from autorig.model.document import Document, Json
from autorig.model.errors import AutorigError
from autorig.model.rig import Rig

FORMAT = 1
MARKS = "autorig"  # their key in `extras`, and the user property that holds them in FBX, as JSON
PLANS = ("biped", "quadruped")
DECIMALS = 9  # of a quaternion: finer than the float32 that engines read it into


def add_joints(document: Document, rig: Rig, node_axes: Floats) -> list[int]:
    """Append a node per joint, with the (J, 3, 3) `node_axes` in the scene. Returns their indices."""
    nodes = document.json["nodes"]
    indices = list(range(len(nodes), len(nodes) + len(rig.names)))
    frames = affine(node_axes, rig.positions)
    inverses = np.linalg.inv(frames)
    local = np.where(rig.parents[:, None, None] >= 0, inverses[rig.parents] @ frames, frames)
    shift_decimals = length_decimals(rig)
    translations = rounded(local[:, :3, 3], shift_decimals)
    turns = rounded(to_quaternion(local[:, :3, :3]), DECIMALS)
    tips = rounded(carry(inverses, rig.tips), shift_decimals)
    own_axes = rounded(to_quaternion(node_axes.mT @ rig.axes), DECIMALS)
    for joint, (name, role, parent) in enumerate(zip(rig.names, rig.roles, rig.parents, strict=True)):
        extras = {"autorig": {"format": FORMAT, "role": role, "tip": tips[joint], "axes": own_axes[joint]}}
        extras["autorig"] |= {"plan": rig.plan} if rig.plan != "biped" else {}
        extras["autorig"] |= {"extra": rig.extras[name]} if name in rig.extras else {}
        node = {"name": name, "translation": translations[joint], "rotation": turns[joint], "extras": extras}
        nodes.append(node)
        if parent >= 0:
            nodes[indices[parent]].setdefault("children", []).append(indices[joint])
    return indices


def read_rig(document: Document, path: Path = Path()) -> tuple[Rig, Ints]:
    """The rig of a file that autorig wrote, and each joint's node. `path` is for messages.

    Joints are in the skin's order. Bones that a target added are there too, with no role: a root above
    the hips, bones within a chain, and IK goals. The rig's axes are its own, whatever the nodes' are.
    """
    with blaming(path):
        nodes = document.json.get("nodes", [])
        for skin in document.json.get("skins", ()):
            if all(joint_marks(nodes[index]) for index in skin["joints"]):
                return _rig(document, skin["joints"], path), np.array(skin["joints"])
    raise AutorigError(path, "it has no rig made by autorig", "rig it with `autorig fit` first")


def joint_marks(node: Json) -> Json:
    extras = node.get("extras")
    return extras.get("autorig", {}) if isinstance(extras, dict) else {}


def _rig(document: Document, joints: list[int], path: Path) -> Rig:
    nodes = [document.json["nodes"][index] for index in joints]
    marks = [joint_marks(node) for node in nodes]
    if any(mark["format"] > FORMAT for mark in marks):
        raise AutorigError(path, "a newer autorig made its rig", "upgrade autorig")
    above = {child: joint for joint, node in enumerate(nodes) for child in node.get("children", ())}
    parents = np.array([above.get(index, -1) for index in joints])
    frames = world_matrices(document.json["nodes"])[joints]
    tips = carry(frames, np.array([mark["tip"] for mark in marks], float))
    node_axes = unit(frames[:, :3, :3].mT).mT
    axes = node_axes @ to_matrix([mark["axes"] for mark in marks])
    if (parents >= np.arange(len(parents))).any() or not (np.linalg.det(axes) > 0).all():
        raise ValueError("its joints are out of order, flat or mirrored")
    names, roles = (str(node["name"]) for node in nodes), (str(mark["role"]) for mark in marks)
    if (plan := marks[0].get("plan", "biped")) not in PLANS:
        raise AutorigError(path, f"its rig has the unknown body plan {plan!r:.30}", "upgrade autorig")
    below = zip(nodes, marks, parents, strict=True)
    extras = {
        str(node["name"]): str(mark["extra"]) for node, mark, above in below if "extra" in mark and above >= 0
    }
    return Rig(tuple(names), tuple(roles), parents, frames[:, :3, 3], tips, axes, plan, extras)


def length_decimals(rig: Rig) -> int:
    """The decimal places that keep a length to a billionth of the rig's size."""
    return DECIMALS - int(np.floor(np.log10(np.ptp(rig.positions, axis=0).max() or 1)))


def rounded(values: Floats, decimals: int) -> list:
    """Numbers for JSON, short and with no negative zeros."""
    return (values.round(decimals) + 0.0).tolist()
