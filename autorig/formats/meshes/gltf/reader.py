"""A .gltf, .glb or .vrm file as the source of a character."""

from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.gltf.container import parse_document
from autorig.formats.meshes.source import Source


def read(data: bytes, companions: Companions) -> Source:
    document = parse_document(data, companions)
    is_vrm_0 = "VRM" in document.json.get("extensions", {})
    return Source(document, "+y", "-z" if is_vrm_0 else "+z")
