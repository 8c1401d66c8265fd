"""Writing VRM 1.0: a skinned GLB that says which node is which bone, and who may use it."""

from pathlib import Path

from autorig.formats.damage import blaming
from autorig.formats.meshes.vrm.legacy import upgrade
from autorig.formats.meshes.vrm.meta import full_meta
from autorig.formats.meshes.vrm.springs import add_springs
from autorig.model.character import Rigged
from autorig.model.document import Document, Json
from autorig.model.errors import AutorigError
from autorig.model.options import Options
from autorig.model.rig import Rig

EXTENSION, LEGACY_EXTENSION = "VRMC_vrm", "VRM"
SIDES = ("left", "right")
LIMBS = ("UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot")
REQUIRED = ("hips", "spine", "head", *(side + limb for side in SIDES for limb in LIMBS))

# A bone whose role ends in the first word counts only if there is one that ends in the second.
_NEEDS = {
    "upperChest": "chest",
    "ThumbProximal": "ThumbMetacarpal",
    "ThumbDistal": "ThumbProximal",
    "Intermediate": "Proximal",
    "Distal": "Intermediate",
}


def add_vrm(document: Document, rigged: Rigged, output: Path, options: Options) -> list[str]:
    """Make a skinned document a VRM, with what its source had if that was one. Returns notes."""
    tree = document.json
    bones = _human_bones(rigged.rig, tree["skins"][0]["joints"], output)
    with blaming(rigged.character.path):
        kept, notes = _from_source(tree)
        meta = full_meta(kept.get("meta", {}), output, options)
        if kept.get("lookAt", {}).get("type") == "bone":
            del kept["lookAt"]
            notes.append("its gaze was left out, as the new rig has no eye bones to turn")
    own = {"specVersion": "1.0", "meta": meta, "humanoid": {"humanBones": bones}}
    tree.setdefault("extensions", {})[EXTENSION] = kept | own
    tree["extensionsUsed"] = list(dict.fromkeys([*tree.get("extensionsUsed", ()), EXTENSION]))
    add_springs(document, rigged, tree["skins"][0]["joints"])
    return notes


def _human_bones(rig: Rig, nodes: list[int], output: Path) -> Json:
    bones: Json = {}
    for role, node in zip(rig.roles, nodes, strict=True):
        ending = next((word for word in _NEEDS if role.endswith(word)), None)
        if role and (ending is None or role.removesuffix(ending) + _NEEDS[ending] in bones):
            bones[role] = {"node": node}
    if missing := [role for role in REQUIRED if role not in bones]:
        cause = f"VRM requires bones that this template lacks ({', '.join(missing)})"
        raise AutorigError(output, cause, "use --rig human, or add those joints to the template")
    return bones


def _from_source(tree: Json) -> tuple[Json, list[str]]:
    """Take out of the extras what the reader kept of a VRM, in the terms of 1.0."""
    extras = tree.get("extras")
    if not isinstance(extras, dict):
        return {}, []
    current, legacy = extras.pop(EXTENSION, None), extras.pop(LEGACY_EXTENSION, None)
    if not extras:
        del tree["extras"]
    return (current, []) if current else upgrade(legacy, tree) if legacy else ({}, [])
