"""Re-posing a rig and its skin into a T-pose. The trunk and head face the front, and keep their hunch."""

import numpy as np

from autorig.maths import rotations
from autorig.maths.arrays import Floats
from autorig.maths.geometry import LEFT, angle
from autorig.model.landmarks import SIDES
from autorig.model.rig import Rig, Skin

# Each half of a limb leans this much, so that an IK solver can tell which way the limb bends.
PRE_BEND = np.tan(np.radians(1))

# For the left side: where a bone points, and where it flexes to.
_LIMBS = {
    "UpperArm": ((1, 0, -PRE_BEND), (0, 0, 1)),
    "LowerArm": ((1, 0, PRE_BEND), (0, 0, 1)),
    "Hand": ((1, 0, 0), (0, -1, 0)),
    "UpperLeg": ((0, -1, PRE_BEND), (0, 0, -1)),
    "LowerLeg": ((0, -1, -PRE_BEND), (0, 0, -1)),
}
_SQUARED = {"hips": "UpperLeg", "chest": "UpperArm"}  # by the line between these sockets
_ASKEW = 6.0  # degrees; less may be the fit's own error
_FINGERS = ("Index", "Middle", "Ring", "Little")
_THUMB = (1, 0, 1)  # level, and halfway between the arm and the front, as VRM asks
_IN_HAND = ("Hand", "Metacarpal", "Proximal", "Intermediate", "Distal")
# The trace of a turn by 120 degrees. No wrist or knuckle is modelled so far from rest: that bone was
# fitted the wrong way round, and "straightening" it would wreck the hand for good.
_WIDEST_TURN = 1 + 2 * np.cos(np.radians(120))


def t_pose(rig: Rig, *, standing: bool = False) -> tuple[Floats, list[int]]:
    """The (J, 4, 4) moves that carry each bone into the T-pose, and the bones of hands that were spared.

    standing: its feet are known to lie flat, and keep their slope.
    """
    turns, spared = np.tile(np.eye(3), (len(rig.names), 1, 1)), []
    for joint, parent in enumerate(rig.parents):
        carried = turns[parent] if parent >= 0 else np.eye(3)
        turns[joint] = _turn(rig, joint, carried, standing)
        is_reversed = (
            rig.roles[joint].endswith(_IN_HAND) and np.trace(carried.T @ turns[joint]) < _WIDEST_TURN
        )
        if is_reversed or parent in spared:
            turns[joint] = carried
            spared.append(joint)
    above = np.where(rig.parents[:, None, None] >= 0, turns[rig.parents], np.eye(3))
    return rig.moves((above @ rig.axes).mT @ turns @ rig.axes), spared


def _turn(rig: Rig, joint: int, carried: Floats, standing: bool) -> Floats:
    """A bone's whole turn, given the turn that its parent has `carried` it through."""
    role, axes = rig.roles[joint], rig.axes[joint]
    part = role.removeprefix("left").removeprefix("right")
    mirror = np.array([-1 if role.startswith("right") else 1, 1, 1])
    if part in _LIMBS or part.startswith(_FINGERS):
        along, flex = _LIMBS.get(part, _LIMBS["Hand"])
        return rotations.bone_axes(mirror * along, flex) @ axes.T
    if part.startswith("Thumb"):
        return rotations.shortest_arc(carried @ axes[:, 1], mirror * _THUMB) @ carried
    if part == "Foot":  # it comes to point forwards, with its sole flat; the toes lie along that
        ahead = rotations.shortest_arc(axes[:, 0], (1, 0, 0))
        toes = role.replace("Foot", "Toes")
        sole = ahead @ rig.axes[rig.roles.index(toes), :, 1] if toes in rig.roles else np.array([0, 0, 1])
        return ahead if standing else rotations.shortest_arc(sole * (0, 1, 1), (0, 0, 1)) @ ahead
    if role in _SQUARED:
        left, right = (
            rig.roles.index(side + _SQUARED[role]) if side + _SQUARED[role] in rig.roles else 0
            for side in SIDES
        )
        return _squared(rig.positions[left] - rig.positions[right], carried)
    return _squared(axes[:, 0], carried) if role == "head" else carried


def _squared(sideways: Floats, carried: Floats) -> Floats:
    """The turn that lays a line across the body along X, unless it all but lies so."""
    if not sideways.any() or angle(carried @ sideways, LEFT) < _ASKEW:
        return carried
    return rotations.shortest_arc(sideways, LEFT)


def vertex_moves(rig: Rig, skin: Skin, vertices: Floats, moves: Floats) -> tuple[Floats, Floats]:
    """Each vertex's (V, 3, 3) turn and (V, 3) shift under the joints' rigid `moves`.

    The result becomes the mesh for good, so it blends dual quaternions (Kavan et al. 2007), which keep the
    volume that linear blending loses at the shoulders, and a forearm twists evenly from elbow to wrist.
    """
    at_head, at_tip = _dual(moves), _dual(_twisted(rig, moves))
    at_tip *= np.where(np.sum(at_head[:, :4] * at_tip[:, :4], axis=1, keepdims=True) < 0, -1, 1)
    reach = rig.tips - rig.positions
    gradient = reach / np.maximum(np.sum(reach * reach, axis=1, keepdims=True), np.finfo(float).tiny)
    blend, heaviest = np.zeros((len(vertices), 8)), at_head[skin.joints[:, 0], :4]
    for joints, weights in zip(skin.joints.T, skin.weights.T, strict=True):
        share = np.einsum("vi,vi->v", vertices - rig.positions[joints], gradient[joints]).clip(0, 1)
        dual = at_head[joints] + share[:, None] * (at_tip - at_head)[joints]
        blend += np.copysign(weights, np.einsum("vi,vi->v", dual[:, :4], heaviest))[:, None] * dual
    blend /= np.linalg.norm(blend[:, :4], axis=1, keepdims=True)
    shifts = 2 * rotations.multiply(blend[:, 4:], blend[:, :4] * (-1, -1, -1, 1))[:, :3]
    return rotations.to_matrix(blend[:, :4]), shifts


def _twisted(rig: Rig, moves: Floats) -> Floats:
    """`moves`, with each forearm rolled about its length as far as its hand is."""
    twisted = moves.copy()
    for hand, role in enumerate(rig.roles):
        if role.endswith("Hand") and rig.roles[forearm := rig.parents[hand]].endswith("LowerArm"):
            along, wrist = rig.axes[forearm, :, 1], rig.positions[hand]
            bend = rotations.to_quaternion(moves[forearm, :3, :3].T @ moves[hand, :3, :3])
            roll = rotations.axis_angle(along, 2 * np.arctan2(bend[:3] @ along, bend[3]))
            twisted[forearm] = moves[forearm] @ rotations.affine(roll, wrist - roll @ wrist)
    return twisted


def _dual(moves: Floats) -> Floats:
    """(J, 4, 4) rigid moves as (J, 8) dual quaternions."""
    real = rotations.to_quaternion(moves[:, :3, :3])
    return np.hstack([real, rotations.multiply(moves[:, :, 3] * (0.5, 0.5, 0.5, 0), real)])
