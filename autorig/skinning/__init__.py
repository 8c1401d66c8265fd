"""Bind a surface to a rig: ownership through the voxels, then smoothness over the surface."""

from dataclasses import dataclass

import numpy as np

from autorig.fitting.orient import Orientation
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import group_sums, lengths, used_points
from autorig.maths.graphs import cell_keys, first_equal
from autorig.model import landmarks as lm
from autorig.model.rig import Rig, Skin
from autorig.model.surface import Surface
from autorig.prior.evidence import Evidence
from autorig.skinning.bones import make_bones
from autorig.skinning.diffuse import Neighbours, carry_over, diffuse
from autorig.skinning.ownership import Ownership, assign
from autorig.skinning.proxy import Proxy, make_proxy, shrunk
from autorig.skinning.regions import find_regions
from autorig.skinning.webs import fused_edges
from autorig.voxels.grid import Volume
from autorig.voxels.voxelise import solidify

_BODY_CELL = 0.012  # of the height: about half the radius of a forearm
_FINGER_CELL = 0.035  # of the hand's length: less than the radius of a finger
# A joint's blend is about as long as the limb is thick, up to these lengths. A head barely bends.
_LONGEST_BLEND = np.array([0.08, 0.02, 0.06, 0.06, 0.08, 0.08, 0.04])  # by region
_COARSE_SHRINK = 0.25  # of its spacing, so that the corner of a box counts as part of the box
_REACH = np.array([[-1.0, 0.01, -1.0], [1.0, 1.4, 1.0]])  # what a body can wear or hold lies within this
_HEAT = 2.0
_LAYER_GAP = 0.015  # of the height; layers of skin and cloth this close move together
_LAYER_STIFFNESS = 0.5


@dataclass(frozen=True)
class Body:
    """What the fit has found out, in the stages' space."""

    volume: Volume
    clothed: Volume  # the same, with the ignored parts
    evidence: Evidence
    rig: Rig
    regions: Ints  # (J,) of its joints
    marks: Floats
    tail: Floats | None  # its curve


def share_out(
    surface: Surface, upright: Orientation, body: Body, regions: Ints | None = None
) -> tuple[Proxy, Ownership]:
    """A proxy of the surface, and one joint for each of its nodes.  regions: (P,) if they are known."""
    rig, marks, clothed = body.rig, body.marks, body.clothed
    proxy = make_proxy(surface, _cell_sizes(surface.points, rig, marks))
    inner = shrunk(proxy, np.maximum(proxy.cells, _COARSE_SHRINK * np.sqrt(proxy.areas)))
    bones, parts = make_bones(rig, body.regions, body.volume, body.tail), body.evidence.parts_at(proxy.points)
    if regions is None:
        # Shrinking takes a hollow's skin out of the solid; such a node is looked up where it was.
        places = np.where(clothed.grid.sample(clothed.solid, inner)[:, None], inner, proxy.points)
        node_regions = find_regions(clothed, body.volume, marks, body.tail, places, parts)
    else:
        node_regions = np.empty(len(inner), int)
        node_regions[proxy.node_of] = regions
    scenery = np.zeros(len(inner), bool)
    scenery[proxy.node_of[used_points(surface.faces[upright.scenery], len(surface.points))]] = True
    scenery[proxy.node_of[used_points(surface.faces[upright.body], len(surface.points))]] = False
    return proxy, assign(proxy, inner, node_regions, parts, scenery, bones, rig, marks, surface.objects)


def skin(surface: Surface, proxy: Proxy, owners: Ownership, body: Body) -> Skin:
    """Weights for each point of the surface."""
    rig, marks = body.rig, body.marks
    blend = np.clip(owners.distances, proxy.cells / 4, _LONGEST_BLEND[owners.regions])
    layers = _touching_layers(proxy, owners, rig)
    kept = ~fused_edges(proxy, owners.regions, marks)
    edges = np.hstack([proxy.edges[:, kept], layers])
    stiffness = np.append(proxy.stiffness[kept], np.full(layers.shape[1], _LAYER_STIFFNESS))
    graph = Neighbours.of(len(proxy.points), edges, stiffness)
    weights = diffuse(graph, owners.joints, _HEAT * proxy.areas / blend**2, len(rig.names))

    if owners.rigid.any():
        shells = np.unique(proxy.shells[owners.rigid], return_inverse=True)[1]
        means = group_sums(weights[owners.rigid], shells, shells.max() + 1) / np.bincount(shells)[:, None]
        weights[owners.rigid] = means[shells]
    if layers.size:
        graph = Neighbours.of(len(proxy.points), proxy.edges[:, kept], proxy.stiffness[kept])
    return Skin(*carry_over(graph, proxy.points, 1.8 * proxy.cells, weights, surface.points, proxy.node_of))


def with_ignored(surface: Surface, body: Mask, ignored: Mask, volume: Volume) -> Volume:
    """An ignored sword still has to be reached through the hand, and a tail through the hips."""
    if ignored.any():
        ignored = ignored & ((surface.points >= _REACH[0]) & (surface.points <= _REACH[1])).all(axis=1)[
            surface.faces
        ].all(axis=1)
    return (
        solidify(surface.points, surface.faces[body | ignored], volume.grid.pitch, 1)
        if ignored.any()
        else volume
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


def _touching_layers(proxy: Proxy, owners: Ownership, rig: Rig) -> Ints:
    """(2, L) links between nodes of different shells that lie together on one bone or adjoining ones."""
    nodes = np.flatnonzero(~owners.solitary)
    cells = np.floor(np.clip(proxy.points[nodes] / _LAYER_GAP, -1e5, 1e5)).astype(np.int64)
    others = nodes[first_equal(cell_keys(cells))]
    a, b = owners.joints[nodes], owners.joints[others]
    linked = (proxy.shells[nodes] != proxy.shells[others]) & (
        (a == b) | (rig.parents[a] == b) | (rig.parents[b] == a)
    )
    return np.array([nodes[linked], others[linked]])
