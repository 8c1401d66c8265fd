"""Bind a surface to a rig: ownership through the voxels, then smoothness over the surface."""

import numpy as np

from autorig.fitting.orient import Orientation
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import group_sums, lengths, used_points
from autorig.maths.graphs import cell_keys, first_equal
from autorig.model import landmarks as lm
from autorig.model.rig import Rig, Skin
from autorig.model.surface import Surface
from autorig.skinning.body import Body
from autorig.skinning.cloth import Cloth, skirt_weights
from autorig.skinning.diffuse import NEGLIGIBLE, Neighbours, carry_over, diffuse
from autorig.skinning.layers import layer_links
from autorig.skinning.ownership import Ownership, assign
from autorig.skinning.proxy import Proxy, make_proxy, shrunk
from autorig.skinning.regions import find_regions
from autorig.voxels.grid import Volume
from autorig.voxels.voxelise import solidify

_BODY_CELL = 0.012  # of the height: about half the radius of a forearm
_FINGER_CELL = 0.035  # of the hand's length: less than the radius of a finger
# A joint's blend is about as long as the limb is thick, up to these lengths. A head barely bends.
_LONGEST_BLEND = np.array([0.08, 0.02, 0.06, 0.06, 0.08, 0.08, 0.04])  # by region
_COARSE_SHRINK = 0.25  # of its spacing, so that the corner of a box counts as part of the box
_REACH = np.array([[-1.0, 0.01, -1.0], [1.0, 1.4, 1.0]])  # what a body can wear or hold lies within this
_SKIRT_BLEND = 0.015  # its weights are smooth already
_HEAT = 2.3
# Heat fades without end, where artists end a blend; but an animal's legs lie in its flanks, and pull widely.
_FAINT = {"biped": 0.07, "quadruped": NEGLIGIBLE}
_LAYER_GAP = 0.015  # of the height; layers of skin and cloth this close move together
_LAYER_STIFFNESS, _TIGHT_STIFFNESS = 0.5, 8.0


def share_out(
    surface: Surface, upright: Orientation, body: Body, regions: Ints | None = None
) -> tuple[Proxy, Ownership]:
    """A proxy of the surface, and one joint for each of its nodes.  regions: (P,) if they are known."""
    rig, marks, clothed = body.rig, body.marks, body.clothed
    proxy = make_proxy(surface, _cell_sizes(surface.points, rig, marks))
    inner = shrunk(proxy, np.maximum(proxy.cells, _COARSE_SHRINK * np.sqrt(proxy.areas)))
    parts = body.evidence.parts_at(proxy.points)
    if regions is None:
        # Shrinking takes a hollow's skin out of the solid; such a node is looked up where it was.
        places = np.where(clothed.grid.sample(clothed.solid, inner)[:, None], inner, proxy.points)
        node_regions = find_regions(body, places, parts)
    else:
        node_regions = np.empty(len(inner), int)
        node_regions[proxy.node_of] = regions
    scenery = np.zeros(len(inner), bool)
    scenery[proxy.node_of[used_points(surface.faces[upright.scenery], len(surface.points))]] = True
    scenery[proxy.node_of[used_points(surface.faces[upright.body], len(surface.points))]] = False
    return proxy, assign(proxy, inner, node_regions, parts, scenery, body)


def skin(surface: Surface, proxy: Proxy, owners: Ownership, cloth: Cloth, body: Body) -> Skin:
    """Weights for each point of the surface."""
    rig, skirt = body.rig, cloth.skirt
    wanted = np.eye(len(rig.names), dtype=np.float32)[owners.joints]
    blend = np.clip(owners.distances, proxy.cells / 4, _LONGEST_BLEND[owners.regions])
    if skirt.any():
        wanted[skirt] = skirt_weights(proxy.points[skirt], cloth.hanging[skirt], rig, body.marks)
        blend[skirt & ~cloth.hanging] = _SKIRT_BLEND

    links, ties = _links(surface, proxy, owners, body)
    edges, stiffness = proxy.edges, proxy.stiffness
    graph = Neighbours.of(len(blend), np.hstack([edges, links]), np.append(stiffness, ties))
    weights = diffuse(graph, wanted, _HEAT * proxy.areas / blend**2)
    if owners.rigid.any():
        shells = np.unique(proxy.shells[owners.rigid], return_inverse=True)[1]
        means = group_sums(weights[owners.rigid], shells, shells.max() + 1) / np.bincount(shells)[:, None]
        weights[owners.rigid] = means[shells]
    if links.size:
        graph = Neighbours.of(len(blend), edges, stiffness)
    return Skin(*carry_over(graph, proxy, weights, surface.points, _FAINT[rig.plan]))


def with_ignored(surface: Surface, body: Mask, ignored: Mask, volume: Volume) -> Volume:
    """An ignored sword still has to be reached through the hand, and a tail through the hips."""
    if not ignored.any():
        return volume
    within = ((surface.points >= _REACH[0]) & (surface.points <= _REACH[1])).all(axis=1)
    near = ignored & within[surface.faces].all(axis=1)
    return (
        solidify(surface.points, surface.faces[body | near], volume.grid.pitch, 1) if near.any() else volume
    )


def _cell_sizes(points: Floats, rig: Rig, marks: Floats) -> Floats:
    cells = np.full(len(points), _BODY_CELL)
    for side, name in enumerate(lm.SIDES):
        if (rig.parents == rig.roles.index(name + "Hand")).any():
            wrist, tip = marks[lm.WRIST[side]], marks[lm.FINGERTIP[side]]
            size = float(lengths(tip - wrist))
            on_hand = lengths(points - (0.3 * wrist + 0.7 * tip)) < 0.65 * size
            cells[on_hand] = min(_FINGER_CELL * size, _BODY_CELL)
    return cells


def _links(surface: Surface, proxy: Proxy, owners: Ownership, body: Body) -> tuple[Ints, Floats]:
    """(2, L) nodes that lie over each other, or where two shells meet, on one bone or adjoining ones."""
    rig, nodes = body.rig, np.flatnonzero(~owners.solitary)
    cells = np.floor(np.clip(proxy.points[nodes] / _LAYER_GAP, -1e5, 1e5)).astype(np.int64)
    meeting = np.array([nodes, nodes[first_equal(cell_keys(cells))]])
    meeting = meeting[:, np.not_equal(*proxy.shells[meeting])]
    # Faces and fingers wear no layers, and hold most of a mesh's triangles.
    bends = ~owners.solitary & ~owners.rigid & (proxy.cells == _BODY_CELL)
    bends &= owners.joints != rig.roles.index("head")
    covering, ties = layer_links(surface, proxy.node_of, body.clothed, bends)
    links = np.hstack([meeting, covering])
    stiffness = np.append(np.full(meeting.shape[1], _LAYER_STIFFNESS), _TIGHT_STIFFNESS * ties)
    a, b = owners.joints[links]
    near = (a == b) | (rig.parents[a] == b) | (rig.parents[b] == a)
    near |= (owners.regions[links] == lm.TRUNK_REGION).all(axis=0)
    return links[:, near], stiffness[near]
