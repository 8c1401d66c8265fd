"""glTF, GLB and VRM."""

from autorig.formats.meshes.gltf.container import read_document

__all__ = ["read_document"]
