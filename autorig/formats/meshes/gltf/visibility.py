"""Which nodes of a glTF document its author did not see."""

from autorig.formats.meshes.gltf.nodes import local_matrix
from autorig.formats.meshes.gltf.structure import forget_extensions, take_extension
from autorig.formats.meshes.unseen import unseen, with_descendants
from autorig.model.document import Document

_VISIBILITY, _LEVELS = "KHR_node_visibility", "MSFT_lod"


def unseen_nodes(document: Document) -> tuple[set[int], list[str]]:
    """The nodes that are hidden or a lower level of detail, and notes. What marks them is taken away."""
    nodes = document.json.get("nodes", [])
    switched_off, levels = [], []
    for index, node in enumerate(nodes):
        if (take_extension(node, _VISIBILITY) or {}).get("visible") is False:
            switched_off.append(index)
        levels += (take_extension(node, _LEVELS) or {}).get("ids", ())
    forget_extensions(document.json, (_VISIBILITY,))
    # A scale of zero is how plain glTF hides a mesh. One with a skin takes no scale from its node.
    scaled = (index for index, node in enumerate(nodes) if "scale" in node or "matrix" in node)
    shrunk = with_descendants(
        nodes, (index for index in scaled if not local_matrix(nodes[index])[:3, :3].any())
    )
    hidden = with_descendants(nodes, switched_off)
    hidden |= {index for index in shrunk if "mesh" in nodes[index] and "skin" not in nodes[index]}
    coarse = with_descendants(nodes, levels)
    meshes = {index for index in (*document.drawn_nodes(), *coarse) if "mesh" in nodes[index]}
    return unseen(nodes, meshes, hidden, coarse)
