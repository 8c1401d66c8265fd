"""A rig's chains as VRMC_springBone 1.0, with capsules in the trunk and legs."""

import numpy as np

from autorig.formats.meshes.gltf.joints import joint_marks
from autorig.model.character import Rigged
from autorig.model.document import Document, Json
from autorig.model.extras import Feel, chains, colliders, feel_of

EXTENSION = "VRMC_springBone"
# VRM adds stiffness times the frame's time to a bone's tip. These match `Feel` at 60 frames a second.
_RATE = 60.0


def add_springs(document: Document, rigged: Rigged, nodes: list[int]) -> None:
    """nodes: each joint's. A spring's last joint only marks its end, so each chain gets a node there."""
    rig, tree = rigged.rig, document.json
    if not (strands := chains(rig)):
        return
    tips = [joint_marks(tree["nodes"][node])["tip"] for node in nodes]
    capsules = [
        {
            "node": nodes[joint],
            "shape": {"capsule": {"offset": [0, 0, 0], "radius": round(radius, 6), "tail": tips[joint]}},
        }
        for joint, radius in colliders(rig, rigged.mesh.vertices, rigged.skin).items()
    ]
    springs: list[Json] = []
    for chain in strands:
        last = chain[-1]
        end = document.append("nodes", {"name": f"{rig.names[last]}_end", "translation": tips[last]})
        tree["nodes"][nodes[last]].setdefault("children", []).append(end)
        settings = [_settings(feel_of(rig, joint), tips[joint]) for joint in (*chain, last)]
        ends = (*(nodes[joint] for joint in chain), end)
        joints = [{"node": node, **own} for node, own in zip(ends, settings, strict=True)]
        springs.append(
            {"name": rig.names[chain[0]], "joints": joints} | ({"colliderGroups": [0]} if capsules else {})
        )
    groups = {
        "colliders": capsules,
        "colliderGroups": [{"name": "Body", "colliders": list(range(len(capsules)))}],
    }
    tree["extensions"][EXTENSION] = {"specVersion": "1.0", **(groups if capsules else {}), "springs": springs}
    tree["extensionsUsed"] = list(dict.fromkeys([*tree["extensionsUsed"], EXTENSION]))


def _settings(feel: Feel, tip: list[float]) -> Json:
    speed = 2 * np.pi * feel.hertz
    stiffness = float(speed**2 * np.linalg.norm(tip) / _RATE)
    return {
        "hitRadius": 0,
        "stiffness": round(stiffness * (1 - feel.hangs / 2), 6),
        "gravityPower": round(stiffness * feel.hangs / 2, 6),
        "gravityDir": [0, -1, 0],
        "dragForce": round(2 * feel.damping * speed / _RATE, 6),
    }
