"""A character in its own materials, for the page."""

from autorig.formats.meshes.gltf.packing import pack_glb
from autorig.maths.arrays import Floats
from autorig.model.document import Document

_NEEDS_A_DECODER = "KHR_texture_basisu"  # which the page would have to fetch


def has_looks(document: Document) -> bool:
    """Whether it shows more than plain clay would."""
    tree = document.json
    painted = any("COLOR_0" in primitive["attributes"] for _, primitive in document.primitives())
    varied = painted or bool(tree.get("textures")) or len(tree.get("materials", ())) > 1
    return varied and _NEEDS_A_DECODER not in tree.get("extensionsRequired", ())


def textured_glb(document: Document, frame: Floats, opacity: float) -> bytes:
    """Its meshes alone, under a (4, 4) transform."""
    document = document.copy()
    tree, plain = document.json, document.append("materials", {"doubleSided": True})
    for _, primitive in document.primitives():
        primitive.setdefault("material", plain)
    for material in tree["materials"]:
        surface = material.setdefault("pbrMetallicRoughness", {})
        surface["metallicFactor"] = 0  # metal is black with nothing to reflect
        if opacity < 1:
            *colour, alpha = surface.get("baseColorFactor", (1, 1, 1, 1))
            surface["baseColorFactor"], material["alphaMode"] = [*colour, alpha * opacity], "BLEND"
    meshes = [index for index in document.drawn_nodes() if "mesh" in tree["nodes"][index]]
    root = document.append("nodes", {"matrix": frame.T.ravel().tolist(), "children": meshes})
    tree["scene"], tree["scenes"] = 0, [{"nodes": [root]}]
    return pack_glb(document)
