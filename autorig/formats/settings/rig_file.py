"""Writing `*.rig.json`. `pin_file` reads it back."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from autorig.engines.bones import ADDED
from autorig.engines.export import Export
from autorig.formats.meshes.gltf.joints import length_decimals, rounded
from autorig.model.document import Json
from autorig.model.extras import is_fitted

FORMAT = 1
UNPOSE_DECIMALS = 12  # so that its rounding stays below that of the positions it is applied to


def encode_rig_file(export: Export) -> bytes:
    rig, fitted = export.written.rig, export.fitted.rig
    positions = rounded(rig.positions, length_decimals(fitted))
    unposes = rounded(np.linalg.inv(export.moves)[:, :3], UNPOSE_DECIMALS)
    unmoved = np.eye(4)[:3].tolist()
    joints = []
    for joint, (name, parent, source) in enumerate(zip(rig.names, rig.parents, export.sources, strict=True)):
        entry: Json = {
            "name": name,
            "parent": rig.names[parent] if parent >= 0 else None,
            "position": positions[joint],
            "role": rig.roles[joint],
        }
        if source == ADDED or not is_fitted(rig, joint):
            entry["added"] = True
        if source != ADDED and name != fitted.names[source]:
            entry["template_name"] = fitted.names[source]
        if source != ADDED and unposes[source] != unmoved:
            entry["unpose"] = unposes[source]
        joints.append(entry)
    warnings = [asdict(doubt) for doubt in export.written.warnings]
    frame = (export.fitted.frame[:3] + 0.0).tolist()
    return readable_json({"format": FORMAT, "joints": joints, "warnings": warnings, "frame": frame})


def readable_json(fields: Mapping[str, Any]) -> bytes:
    """JSON with each item of a list on one line, to be cut down and compared line by line."""

    def inline(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    def block(value: object) -> str:
        if not isinstance(value, list) or not value:
            return inline(value)
        return "[\n" + ",\n".join(f"    {inline(item)}" for item in value) + "\n  ]"

    body = ",\n".join(f"  {inline(key)}: {block(value)}" for key, value in fields.items())
    return f"{{\n{body}\n}}\n".encode("utf-8", "backslashreplace")
