"""Changing the size of a document that is already skinned."""

import numpy as np

from autorig.model.document import Document


def resize(document: Document, factor: float) -> None:
    """Scale every length about the origin, in meshes, nodes, binds and clips. No node gains a scale."""
    json = document.json
    for node in json.get("nodes", ()):
        if "translation" in node:
            node["translation"] = [factor * value for value in node["translation"]]
        if "matrix" in node:
            node["matrix"][12:15] = [factor * value for value in node["matrix"][12:15]]
        if isinstance(extras := node.get("extras"), dict) and "tip" in extras.get("autorig", ()):
            extras["autorig"]["tip"] = [factor * value for value in extras["autorig"]["tip"]]
    lengths = {
        own["POSITION"]
        for mesh in json.get("meshes", ())
        for primitive in mesh["primitives"]
        for own in (primitive["attributes"], *primitive.get("targets", ()))
        if "POSITION" in own
    }
    lengths |= {
        clip["samplers"][channel["sampler"]]["output"]
        for clip in json.get("animations", ())
        for channel in clip["channels"]
        if channel["target"]["path"] == "translation"
    }
    for accessor in sorted(lengths):
        document.replace(accessor, document.read(accessor) * factor)
    for accessor in sorted(
        {skin["inverseBindMatrices"] for skin in json.get("skins", ()) if "inverseBindMatrices" in skin}
    ):
        document.replace(accessor, document.read(accessor) * np.array([1] * 12 + [factor] * 3 + [1]))
