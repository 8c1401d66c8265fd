"""A fitted skeleton, its skin weights, and the doubts about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import carry

MAX_INFLUENCES = 4  # all that a glTF viewer has to read


@dataclass(frozen=True)
class Rig:
    """Skin joints as parallel arrays, parents first, upright (+Y) and facing +Z; the left is +X.

    `roles` says what each joint is, whatever it is called, in VRM 1.0's words (`hips`, `upperChest`,
    `leftLowerArm`, `leftThumbMetacarpal`). It is "" for a joint with no such role, like a fourth spine
    bone. No role appears twice.

    The columns of `axes` are a bone's local X, Y and Z. +Y runs along the bone. A positive turn about X
    flexes it, carrying its tip towards +Z. So +Z is forwards on the spine, head, collar bones and arms,
    backwards on the legs, out of the sole on feet and toes, and out of the palm on hands and fingers.
    """

    names: tuple[str, ...]
    roles: tuple[str, ...]
    parents: Ints  # (J,), -1 for the root
    positions: Floats  # (J, 3)
    tips: Floats  # (J, 3) where each bone ends: the next joint of its chain, or an end marker
    axes: Floats  # (J, 3, 3)
    plan: str = "biped"  # or "quadruped", whose front legs have the roles of arms
    extras: Mapping[str, str] = field(default_factory=dict)  # the kind of each bone of --extra, by its name

    def moved(self, frame: Floats) -> "Rig":
        """The same rig under a (4, 4) scale and shift."""
        return replace(self, positions=carry(frame, self.positions), tips=carry(frame, self.tips))

    def moves(self, turns: Floats) -> Floats:
        """Pose the rig. Returns (..., J, 4, 4), which carries rest-pose points along with each bone.

        turns: (..., J, 3, 3) each joint's rotation away from rest, in its own local axes.
        """
        own = np.zeros((*turns.shape[:-2], 4, 4))
        own[..., :3, :3] = self.axes @ turns @ self.axes.transpose(0, 2, 1)
        own[..., :3, 3] = self.positions - (own[..., :3, :3] @ self.positions[:, :, None])[..., 0]
        own[..., 3, 3] = 1
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                own[..., joint, :, :] = own[..., parent, :, :] @ own[..., joint, :, :]
        return own


@dataclass(frozen=True)
class Skin:
    """Each vertex's joints, heaviest first. Rows add up to 1; an unused slot is joint 0 with weight 0."""

    joints: Ints  # (V, MAX_INFLUENCES)
    weights: Floats  # (V, MAX_INFLUENCES)

    def of(self, vertices: Ints) -> "Skin":
        """The rows of these vertices."""
        return Skin(self.joints.take(vertices, axis=0), self.weights.take(vertices, axis=0))

    def blend(self, moves: Floats) -> Floats:
        """Each vertex's (V, 3, 4) transform under the joints' (J, 4, 4) `moves`."""
        rows = moves[:, :3].reshape(-1, 12)
        return (self.weights[:, None, :] @ rows.take(self.joints, axis=0)).reshape(-1, 3, 4)

    def deform(self, vertices: Floats, moves: Floats) -> Floats:
        """Linear blend skinning of (V, 3) rest-pose vertices."""
        blended = self.blend(moves)
        return np.einsum("vij,vj->vi", blended[:, :, :3], vertices) + blended[:, :, 3]


@dataclass(frozen=True)
class Doubt:
    """A reason to look at a rig before using it. Commands print it as a `warning:`."""

    code: str  # stable, for scripts
    part: str
    message: str  # the cause and the remedy
