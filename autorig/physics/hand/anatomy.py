"""One hand's bones and skin, cut out of a rigged character."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import lengths
from autorig.maths.graphs import cell_keys, number_equal
from autorig.maths.rotations import affine, carry, cross, shortest_arc
from autorig.model.errors import Unfit
from autorig.model.mesh import Mesh
from autorig.model.poses import depths_below
from autorig.model.rig import Rig, Skin
from autorig.model.surface import weld
from autorig.model.template import DIGITS

# Lengths are shares of the hand's, which is about 19 cm on an adult.
SPACING = 1 / 90  # between spots: an edge that falls between two gets less than half of this in
CUFF = 0.2  # how much of the forearm an object can meet
REACH = 1.4  # from the wrist; whatever lies beyond is something that the hand already holds
THUMB_AWAY = (0.55, 0.1, 0.83)  # an open right thumb: out of the palm, to face the fingers across the object
_STRETCHED = 1.2  # times its area
_OWN = 0.1  # the least weight by which a vertex counts as a bone's
_MOST_CUTS = 200  # of a triangle's side


@dataclass(frozen=True)
class Anatomy:
    """Bone 0 is the palm. Parents come first."""

    frame: Floats  # (4, 4) from the hand's space to the character's
    thumbward: int  # the sign of X on the thumb's side
    length: float  # from the wrist, along the longest digit
    joints: Ints  # (B,) each bone's joint in the rig
    parents: Ints  # (B,)
    digits: dict[str, list[int]]  # the bones of each digit that the hand has, from the palm outwards
    heads: Floats  # (B, 3)
    tips: Floats  # (B, 3)
    axes: Floats  # (B, 3, 3) as `Rig.axes`
    points: Floats  # (P, 3) the mesh's vertices, welded
    faces: Ints  # (F, 3)
    weights: Floats  # (P, B)
    point_of: Ints  # (V,) for each vertex of the character; -1 if it is not the hand's
    spots: csr_array  # (S, P) places all over the skin that feel contact, each a mix of a face's corners
    spot_area: float  # of skin, for each

    @property
    def fingers(self) -> list[list[int]]:
        return [bones for name, bones in self.digits.items() if name != "thumb"]

    @property
    def knuckles(self) -> Floats:
        """(3,) the middle of the fingers' roots."""
        return self.heads[[bones[0] for bones in self.fingers]].mean(axis=0)


def cut_out(rig: Rig, mesh: Mesh, skin: Skin, side: str) -> Anatomy:
    """side: "left" or "right". Raises Unfit if that hand has no finger bones that move its skin."""
    if rig.plan != "biped":
        raise Unfit("it has four legs, and no finger bones", "name a character with hands")
    chains = _chains(rig, skin, side)
    wrist = rig.roles.index(f"{side}Hand")
    joints = np.array([wrist, *(joint for chain in chains.values() for joint in chain)])
    bone_of = np.zeros(len(rig.names), int)
    for joint, parent in enumerate(rig.parents):
        own = np.flatnonzero(joints == joint)
        bone_of[joint] = own[0] if len(own) else bone_of[parent] if parent >= 0 else 0
    frame = affine(rig.axes[wrist], rig.positions[wrist])
    inward = np.linalg.inv(frame)
    heads, tips = carry(inward, rig.positions[joints]), carry(inward, rig.tips[joints])
    digits = {name: bone_of[chain].tolist() for name, chain in chains.items()}
    length = max(float(lengths(heads[b[0]]) + lengths(tips[b] - heads[b]).sum()) for b in digits.values())

    arm = depths_below(rig, f"{side}LowerArm" if f"{side}LowerArm" in rig.roles else f"{side}Hand") >= 0
    on_arm = (skin.weights * arm[skin.joints]).sum(axis=1) > _OWN
    welded = weld(mesh)
    everywhere = carry(inward, welded.points)
    near = np.zeros(len(everywhere), bool)
    near[welded.point_of[on_arm]] = True
    near &= _within(everywhere / length)
    kept, faces = np.unique(
        welded.faces[near[welded.faces].any(axis=1) & (welded.areas > 0)], return_inverse=True
    )
    points, faces = everywhere[kept], faces.reshape(-1, 3)
    numbers = np.full(len(everywhere), -1)
    numbers[kept] = np.arange(len(kept))
    point_of = numbers[welded.point_of]
    found, vertices = np.unique(point_of, return_index=True)
    vertices = vertices[found >= 0]
    weights = np.zeros((len(points), len(joints)))
    np.add.at(
        weights, (np.arange(len(points))[:, None], bone_of[skin.joints[vertices]]), skin.weights[vertices]
    )
    weights /= weights.sum(axis=1, keepdims=True)

    thumbward, spread = 1 if side == "right" else -1, points
    if thumb := digits.get("thumb"):
        swing = shortest_arc(tips[thumb[-1]] - heads[thumb[0]], np.multiply(THUMB_AWAY, (thumbward, 1, 1)))
        swung = (points - heads[thumb[0]]) @ (swing - np.eye(3)).T
        spread = points + weights[:, thumb].sum(axis=1, keepdims=True) * swung
    spots, area = _spots(points / length, spread / length, faces)
    parents = np.array([-1, *bone_of[rig.parents[joints[1:]]]])
    axes = rig.axes[wrist].T @ rig.axes[joints]
    bones = joints, parents, digits, heads, tips, axes
    surface = points, faces, weights, point_of, spots, area * length**2
    return Anatomy(frame, thumbward, length, *bones, *surface)


def _chains(rig: Rig, skin: Skin, side: str) -> dict[str, list[int]]:
    fleshed = set(np.unique(skin.joints[skin.weights > _OWN]).tolist())
    chains = {
        digit: [joint for joint, role in enumerate(rig.roles) if role.startswith(side + digit.capitalize())]
        for digit in DIGITS
    }
    chains = {digit: chain for digit, chain in chains.items() if fleshed.intersection(chain)}
    if f"{side}Hand" not in rig.roles or not set(chains) - {"thumb"}:
        remedy = "try the other hand with --hand, or rig it afresh in `autorig view`, pinning its fingers"
        raise Unfit(f"its {side} hand has no finger bones that move the skin", remedy)
    return chains


def _within(points: Floats) -> Mask:
    return (points[:, 1] > -CUFF) & (lengths(points) < REACH)


def cover(corners: Floats, spacing: float) -> tuple[Ints, Floats, Floats]:
    """Places all over (F, 3, 3) triangles: each one's (N,) triangle, (N, 3) mix of corners, and position."""
    longest = lengths(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    cuts = np.clip(np.ceil(longest / spacing), 1, _MOST_CUTS).astype(int)
    owners, shares = [], []
    for count in np.unique(cuts):
        steps = np.argwhere(np.add.outer(*2 * [np.arange(count + 1)]) <= count) / count
        own = np.flatnonzero(cuts == count)
        owners.append(own.repeat(len(steps)))
        shares.append(np.tile(np.column_stack([steps, 1 - steps.sum(axis=1)]), (len(own), 1)))
    owner, share = np.concatenate(owners), np.concatenate(shares)
    return owner, share, np.einsum("sk,ski->si", share, corners[owner])


def _areas(corners: Floats) -> Floats:
    return lengths(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2


def _spots(points: Floats, spread: Floats, faces: Ints) -> tuple[csr_array, float]:
    """Evenly spread spots, and the area of each. The vertices are among them, since they stick out most.

    spread: the points with the thumb open. That stretches the web, which is covered as it is then.
    """
    stretched = _areas(spread[faces]) > _STRETCHED * _areas(points[faces])
    corners = np.where(stretched[:, None, None], spread[faces], points[faces])
    owner, share, places = cover(corners, SPACING / 2)
    size = (_areas(corners) / np.bincount(owner))[owner]
    inside = np.flatnonzero(_within(places))
    apart = 4 * REACH * stretched[owner[inside], None]  # the two poses share no cells
    cells, is_vertex = (places[inside] + apart) / SPACING, share[inside].max(axis=1) > 1 - 1e-9

    # One for each cell: a vertex, or else the nearest to its middle. Then vertices again, on finer cells.
    order = np.lexsort((lengths(cells - cells.round()), ~is_vertex))
    even = order[number_equal(cell_keys(cells[order].round().astype(np.int64)))[1]]
    vertices = order[is_vertex[order]]
    vertices = vertices[number_equal(cell_keys((2 * cells[vertices]).round().astype(np.int64)))[1]]
    chosen = inside[np.union1d(even, vertices)]
    rows = np.arange(len(chosen)).repeat(3)
    spots = csr_array(
        (share[chosen].ravel(), (rows, faces[owner[chosen]].ravel())), (len(chosen), len(points))
    )
    spots.eliminate_zeros()
    return spots, float(size[inside].sum() / len(chosen))
