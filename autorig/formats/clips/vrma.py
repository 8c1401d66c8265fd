"""VRM Animation: a clip on a bare humanoid skeleton in a T-pose, which any VRM avatar can play."""

from dataclasses import replace

import numpy as np

from autorig import __version__
from autorig.engines.t_pose import t_pose
from autorig.formats.clips.gltf_writing import add_clip
from autorig.formats.meshes.gltf.packing import pack_glb
from autorig.formats.meshes.vrm import REQUIRED
from autorig.maths.geometry import UP
from autorig.maths.rotations import carry
from autorig.model.document import Document, Json
from autorig.model.errors import Unfit
from autorig.model.motion import Motion, inverse, placed
from autorig.model.rig import Rig
from autorig.motion.body import lineage
from autorig.motion.neutral import neutral

EXTENSION = "VRMC_vrm_animation"


def check_humanoid(rig: Rig) -> None:
    if rig.plan != "biped":
        raise Unfit(
            "a .vrma file holds a humanoid's clip, and the character has four legs", "write a .glb or .fbx"
        )
    if missing := [role for role in REQUIRED if role not in rig.roles]:
        raise Unfit(
            f"VRM requires bones that the character lacks ({', '.join(missing)})", "write a .glb or .fbx"
        )


def encode_vrma(motion: Motion, rig: Rig) -> bytes:
    """motion: of the rig's own joints. Only the bones that have a role are written, under that name."""
    standing = neutral(rig)
    moves, _ = t_pose(standing.rig, standing=True)
    kept = [joint for joint, role in enumerate(rig.roles) if role]
    above = ([j for j in lineage(rig.parents, joint)[:-1] if j in kept] for joint in kept)
    parents = np.array([kept.index(line[-1]) if line else -1 for line in above])
    feet = [joint for joint in kept if rig.roles[joint].endswith(("Foot", "Toes"))]
    floor, rest = standing.rig.tips[feet, 1].min(), carry(moves, standing.rig.positions)
    origin = rest[kept[0]] * (1, 0, 1) + floor * UP
    rest = rest[kept] - origin - (carry(moves, standing.rig.tips)[feet, 1].min() - floor) * UP
    turns = motion.turns[:, kept] @ inverse(moves[kept, :3, :3] @ standing.turns[kept])
    positions = placed(parents, rest, turns) + (motion.positions[:, kept[0]] - origin - rest[0])[:, None]
    names = tuple(rig.roles[joint] for joint in kept)

    nodes: list[Json] = []
    for joint, parent in enumerate(parents):
        offset = rest[joint] - (rest[parent] if parent >= 0 else 0)
        nodes.append({"name": names[joint], "translation": offset.tolist()})
        if parent >= 0:
            nodes[parent].setdefault("children", []).append(joint)
    bones = {role: {"node": node} for node, role in enumerate(names)}
    document = Document(
        {
            "asset": {"version": "2.0", "generator": f"autorig {__version__}"},
            "scene": 0,
            "scenes": [{"nodes": [0]}],
            "nodes": nodes,
            "extensionsUsed": [EXTENSION],
            "extensions": {EXTENSION: {"specVersion": "1.0", "humanoid": {"humanBones": bones}}},
        }
    )
    bare = replace(motion, names=names, parents=parents, rest=rest, turns=turns, positions=positions)
    add_clip(document, np.arange(len(kept)), replace(bare, roles={"hips": 0}))
    return pack_glb(document)
