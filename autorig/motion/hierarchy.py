"""Mending an exported tree of bones, so that each hangs on what it moves with.

In the artist's program, constraints held the bones together. An export keeps only their parents, which are
often the root, and it may keep the controls too.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import partial, reduce
from itertools import pairwise

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import lengths, nearest_on_segments
from autorig.model.motion import Motion, subtree
from autorig.motion.body import ARM, LEG, SIDES, Joints, fork, leg_length, lineage, pair
from autorig.motion.by_shape import Tree

DEFORMING, MECHANISM = "DEF-", ("ORG-", "MCH-")  # how Rigify's bones begin
IN_BODY = 0.5  # leg lengths from the trunk's line; a fork that is farther off is a root
OWN_SHARE = 0.9  # of the way to the next joint; what lies beside the rest belongs to the next bone

Moves = dict[int, int]  # new parents


def selected(motion: Motion, kept: Ints) -> Motion:
    """Only these joints, in this order, each below the nearest of them that was above it."""
    new = np.full(len(motion.names) + 1, -1)
    new[kept] = np.arange(len(kept))
    nearest = new.copy()
    for joint, parent in enumerate(motion.parents):
        nearest[joint] = new[joint] if new[joint] >= 0 else nearest[parent]
    return replace(
        motion,
        names=tuple(motion.names[joint] for joint in kept),
        parents=nearest[motion.parents[kept]],
        rest=motion.rest[kept],
        turns=motion.turns[:, kept],
        positions=motion.positions[:, kept],
        roles={role: int(new[joint]) for role, joint in motion.roles.items() if new[joint] >= 0},
        axes=motion.rest_axes[kept],
    )


def rehung(motion: Motion, moves: Moves) -> tuple[Motion, Ints]:
    """The motion with new parents for some joints, and each joint's old index: parents still come first."""
    parents = motion.parents.copy()
    for joint, parent in moves.items():
        if joint not in lineage(parents, parent):
            parents[joint] = parent
    order = np.array(sorted(range(len(parents)), key=lambda joint: lineage(parents, joint)))
    return selected(replace(motion, parents=parents), order), order


def deforming(motion: Motion, weighted: Collection[int]) -> Mask:
    """The joints that are known to carry skin."""
    return np.array([j in weighted or name.startswith(DEFORMING) for j, name in enumerate(motion.names)])


def without_controls(motion: Motion, needed: Mask) -> Ints:
    """Of a whole Rigify rig, the `needed` joints with their end markers, and the root. Of any other, all."""
    if not all(any(name.startswith(start) for name in motion.names) for start in (DEFORMING, MECHANISM)):
        return np.arange(len(motion.names))
    kept = needed | (np.append(needed, False)[motion.parents] & [n.endswith("_end") for n in motion.names])
    kept[lineage(motion.parents, reduce(partial(fork, motion.parents), np.flatnonzero(needed).tolist()))] = (
        True
    )
    return np.flatnonzero(kept)


def loose_bones(motion: Motion, joints: Joints) -> Moves:
    """For the bones of a limb that do not hang on the one before, as an IK rig's feet do not."""
    limbs = (("Shoulder", *ARM), (*LEG, "Toes"))
    chains = ([joints[s + part] for part in parts if s + part in joints] for s in SIDES for parts in limbs)
    return {b: a for chain in chains for a, b in pairwise(chain) if a not in lineage(motion.parents, b)}


def loose_pieces(motion: Motion, joints: Joints, skin: Mask) -> Moves:
    """For the limbs that hang on a root, and all else that does and has `skin`: the nearest bone."""
    parents, tree = motion.parents, Tree(motion)
    girdles = np.array([pair(tree.points, joints, part).mean(axis=0) for part in ("UpperLeg", "UpperArm")])
    tops = [joints.get(side + "Shoulder", joints[side + "UpperArm"]) for side in SIDES]
    tops += [joints[side + "UpperLeg"] for side in SIDES]
    limbs = {joint for top in tops for joint in subtree(parents, top)}
    roots = lineage(parents, reduce(partial(fork, parents), tops))
    off_line = lengths(tree.points - nearest_on_segments(tree.points, *girdles))
    if roots and off_line[roots[-1]] < IN_BODY * leg_length(tree.points, joints):
        roots.pop()
    pieces = [
        subtree(parents, j) for j, above in enumerate(parents) if above in (-1, *roots) and j not in roots
    ]
    trunks = [bones for piece in pieces if (bones := [joint for joint in piece if joint not in limbs])]
    if len(pieces) < 2 or not trunks:
        return {}
    trunk = min(trunks, key=lambda bones: _gaps(tree, bones, girdles).min(axis=1).sum())
    feet = pair(tree.points, joints, "Foot")
    holders = trunk + [joints[s + "Hand"] for s in SIDES if s + "Hand" in joints and motion.plan == "biped"]
    moves: Moves = {}
    for piece in (piece for piece in pieces if trunk[0] not in piece):
        bones = trunk if limbs & set(piece) else holders
        gaps = _gaps(tree, bones, tree.points[[piece[0], piece[-1]]])
        if limbs & set(piece):
            moves[piece[0]] = bones[gaps[0].argmin()]
        elif skin[piece].any() and gaps.min() < lengths(feet - tree.points[piece[0]]).min():
            # Rigify's tails run from the tip to the body.
            inwards = piece == tree.chain(piece[0]) and len(piece) > 2 and gaps[1].min() < gaps[0].min() / 2
            line = [bones[gaps[1].argmin()], *piece[::-1]] if inwards else [bones[gaps[0].argmin()], piece[0]]
            moves |= {joint: parent for parent, joint in pairwise(line)}
    return moves


def _gaps(tree: Tree, bones: list[int], points: Floats) -> Floats:
    """(P, B) from each point to each of these bones, which lead to others of them or have no length."""
    starts, onward = tree.points[bones], map(tree.onward, bones)
    ends = tree.points[[end if end in bones else bone for bone, end in zip(bones, onward, strict=True)]]
    ends = starts + OWN_SHARE * (ends - starts)
    return lengths(points[:, None] - nearest_on_segments(points[:, None], starts, ends))
