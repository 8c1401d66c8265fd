"""A GLB of plain coloured triangles, to look at."""

from collections.abc import Iterable

import numpy as np

from autorig.formats.meshes.gltf.packing import pack_glb
from autorig.maths.arrays import Floats, Ints
from autorig.model.document import INDICES, VERTICES, Document

_GAMMA = 2.2  # glTF's vertex colours are linear


def coloured_glb(parts: Iterable[tuple[str, Floats, Ints, Floats, float]]) -> bytes:
    """parts: a name, (V, 3) vertices, (F, 3) faces, (V, 3) sRGB colours up to 255, and an opacity."""
    document = Document({"asset": {"version": "2.0", "generator": "autorig"}, "scene": 0})
    nodes = []
    for name, vertices, faces, colours, opacity in parts:
        surface = {"baseColorFactor": [1, 1, 1, opacity], "metallicFactor": 0, "roughnessFactor": 0.8}
        mode = "BLEND" if opacity < 1 else "OPAQUE"
        material = {"name": name, "pbrMetallicRoughness": surface, "doubleSided": True, "alphaMode": mode}
        primitive = {
            "attributes": {
                "POSITION": document.add(vertices, target=VERTICES, bounds=True),
                "COLOR_0": document.add(np.clip(colours / 255, 0, 1) ** _GAMMA, target=VERTICES),
            },
            "indices": document.add(faces.astype("<u4").ravel(), target=INDICES),
            "material": document.append("materials", material),
        }
        mesh = document.append("meshes", {"primitives": [primitive]})
        nodes.append(document.append("nodes", {"name": name, "mesh": mesh}))
    document.append("scenes", {"nodes": nodes} if nodes else {})
    return pack_glb(document)
