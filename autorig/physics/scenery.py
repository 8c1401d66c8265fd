"""Tell a rigged character from the floor and the props in its file, which are bound to its hips."""

import numpy as np

from autorig.maths.geometry import group_bounds, lengths
from autorig.maths.graphs import components
from autorig.model.mesh import Mesh
from autorig.model.rig import Rig, Skin
from autorig.model.surface import weld

_RIGID = 0.9  # a floor that is one surface with the feet takes a little of their weight
_BELT = 0.2  # of the rig's size: what hangs on the hips starts within this of them
_ABOVE_THE_SOLES = 0.8  # of the way down to the lowest bone, where the legs are shorter than that


def without_scenery(mesh: Mesh, rig: Rig, skin: Skin) -> Mesh:
    """The same vertices, without the faces that follow the hips or the root from afar."""
    hips = rig.roles.index("hips")
    rigid = (skin.weights * np.isin(skin.joints, (0, hips))).sum(axis=1) > _RIGID
    bound = rigid[mesh.faces].all(axis=1)
    surface = weld(mesh)
    a, b, c = surface.faces[bound].T
    patches = components(len(surface.points), np.append(a, a), np.append(b, c))
    pelvis = rig.positions[hips]
    reach = min(
        _BELT * np.ptp(rig.tips, axis=0)[1:].max(), _ABOVE_THE_SOLES * (pelvis - rig.tips)[:, 1].max()
    )
    low, high = group_bounds(surface.points, patches, patches.max() + 1)
    worn = lengths(np.clip(pelvis, low, high) - pelvis) < reach
    far = bound & ~worn[patches[surface.faces[:, 0]]]
    return Mesh(mesh.vertices, mesh.faces[~far]) if far.any() and not far.all() else mesh
