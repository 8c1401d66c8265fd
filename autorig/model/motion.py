"""The one form in which movement travels: from any reader to the retargeter, and on to any writer."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import affine, slerp, to_matrix, to_quaternion
from autorig.model.rig import Rig

MAX_JOINT_FRAMES = 4_000_000  # ten minutes of 55 joints at 120 Hz; retargeting them takes about 2 GB


@dataclass(frozen=True)
class Motion:
    """A skeleton in evenly spaced frames. Joints are parallel arrays, parents first.

    Everything is in world space, so no file's choice of bone axes matters. A source may use any unit and
    any up axis. A joint named "" only marks the end of its parent.
    """

    name: str
    fps: float
    names: tuple[str, ...]
    parents: Ints  # (J,), -1 for a root
    rest: Floats  # (J, 3) where each joint is in the rest pose
    turns: Floats  # (F, J, 3, 3) each bone's rotation away from the rest pose
    positions: Floats  # (F, J, 3)
    roles: Mapping[str, int] = field(default_factory=dict)  # joints whose role the source declares
    grounded: bool = False  # the source declares that +Y is up, and its ground and origin are meant
    plan: str = ""  # as a rig's, if the source declares it
    notes: tuple[str, ...] = ()  # what its reader had to make up for
    warnings: tuple[str, ...] = ()  # and its reasons to look at it before using it
    axes: Floats | None = None  # (J, 3, 3) each bone's own axes at rest, as columns; None: the world's

    @property
    def times(self) -> Floats:
        return np.arange(len(self.turns)) / self.fps

    @property
    def rest_axes(self) -> Floats:
        return np.tile(np.eye(3), (len(self.names), 1, 1)) if self.axes is None else self.axes

    def moves(self) -> Floats:
        """(F, J, 4, 4) transforms that carry rest-pose points along with each bone, for `Skin.deform`."""
        return affine(self.turns, self.positions - turned(self.turns, self.rest))

    def local(self) -> tuple[Floats, Floats]:
        """The turns and positions, each as seen from its parent's bone."""
        roots = self.parents < 0
        undo = inverse(self.turns[:, self.parents])
        undo[:, roots] = np.eye(3)
        origins = np.where(roots[:, None], 0, self.positions[:, self.parents])
        return undo @ self.turns, turned(undo, self.positions - origins)


def inverse(turns: Floats) -> Floats:
    return turns.swapaxes(-1, -2)


def turned(turns: Floats, vectors: Floats) -> Floats:
    """(..., 3) vectors under (..., 3, 3) turns."""
    return np.einsum("...ij,...j->...i", turns, vectors)


def blended(start: Floats, end: Floats, share: Floats | float) -> Floats:
    """The (..., 3, 3) turns a (...) `share` of the way from `start` to `end`."""
    return to_matrix(slerp(to_quaternion(start), to_quaternion(end), share))


def chained(parents: Ints, turns: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """World turns and positions from local (F, J, 3, 3) and (F, J, 3) ones: undoes `Motion.local`."""
    turns, positions = turns.copy(), offsets.copy()
    for joint, parent in enumerate(parents):
        if parent >= 0:
            positions[:, joint] = positions[:, parent] + turned(turns[:, parent], offsets[:, joint])
            turns[:, joint] = turns[:, parent] @ turns[:, joint]
    return turns, positions


def placed(parents: Ints, rest: Floats, turns: Floats) -> Floats:
    """Where world (..., J, 3, 3) turns put the (..., J, 3) joints, if the roots stay where they are."""
    positions = np.broadcast_to(rest, turns.shape[:-1]).copy()
    for joint, parent in enumerate(parents):
        if parent >= 0:
            bone = turns[..., parent, :, :] @ (rest[joint] - rest[parent])
            positions[..., joint, :] = positions[..., parent, :] + bone
    return positions


def on_rig(rig: Rig, name: str, fps: float, turns: Floats, travel: Floats) -> Motion:
    """A motion of a rig's own joints, from their (F, J, 3, 3) world turns and the hips' (F, 3) shift.

    An engine's root bone stays where it is, and its IK goals follow the hand or foot that they sit on.
    """
    roles = {role: joint for joint, role in enumerate(rig.roles) if role}
    body = subtree(rig.parents, roles.get("hips", 0))
    positions = placed(rig.parents, rig.positions, turns)
    positions[:, body] += travel[:, None]
    ends = [joint for role, joint in roles.items() if role.endswith(("Hand", "Foot"))]
    leaders, tiny = np.arange(len(rig.names)), 1e-6 * np.ptp(rig.positions, axis=0).max()
    for goal in set(leaders) - set(body):
        under = (end for end in ends if np.abs(rig.positions[end] - rig.positions[goal]).max() < tiny)
        leaders[goal] = next(under, goal)
    turns, positions = turns[:, leaders], positions[:, leaders]
    return Motion(name, fps, rig.names, rig.parents, rig.positions, turns, positions, roles, True, rig.plan)


def frame_count(motion: Motion, fps: float) -> int:
    """How many frames `resample` gives."""
    return max(round(motion.times[-1] * fps), min(len(motion.turns) - 1, 1)) + 1


def resample(motion: Motion, fps: float) -> Motion:
    """The motion at another rate. Both ends are kept, so a loop still closes; its length moves to the
    nearest whole frame."""
    last = len(motion.turns) - 1
    moments = np.linspace(0, last, frame_count(motion, fps))
    before = moments.astype(int)
    after, share = np.minimum(before + 1, last), (moments - before)[:, None]
    turns, offsets = motion.local()
    turns = blended(turns[before], turns[after], share)
    offsets = offsets[before] + share[..., None] * (offsets[after] - offsets[before])
    turns, positions = chained(motion.parents, turns, offsets)
    return replace(motion, fps=fps, turns=turns, positions=positions)


def subtree(parents: Ints, joint: int) -> list[int]:
    """`joint` and all below it, parents first."""
    inside = {joint}
    for other in range(joint + 1, len(parents)):
        if parents[other] in inside:
            inside.add(other)
    return sorted(inside)
