"""Each hand close up: the fine voxels that it was read from, its rig, and a fist."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from autorig.debug.scene import Scene
from autorig.debug.stages import upright_mesh, voxel_cubes
from autorig.drawing import orbit
from autorig.drawing.colours import CLAY, INK, bone_key, weight_colours
from autorig.drawing.solids import Solid
from autorig.fitting.trace import Trace
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.maths.rotations import carry
from autorig.model.landmarks import SIDES, SIGNS
from autorig.model.mesh import Mesh
from autorig.model.poses import depths_below, fist, posed
from autorig.model.rig import Rig

# In hand lengths from the wrist.
_CUFF = 0.35  # how much of the forearm is shown
_HELD = 2.0  # anything farther is a sword or a staff, which would shrink the hand to a speck


def _voxels(trace: Trace, side: int) -> Scene | None:
    hand = trace.hands[side] if trace.hands else None
    if hand is None or hand.volume is None or hand.curves is None or trace.rig is None:
        return None
    solid, curves = (voxel_cubes(mask, hand.volume.grid, INK) for mask in (hand.volume.solid, hand.curves))
    return Scene(
        f"{SIDES[side].title()} hand: {sum(hand.layout.found)} digits found",
        replace(curves, vertices=carry(hand.frame, curves.vertices)),
        Mesh(carry(hand.frame, solid.vertices), solid.faces),
        key={"voxels": CLAY, "curves": INK},
        views=_views(trace.rig, side, 0),
    )


def _close_up(trace: Trace, side: int, *, closed: bool) -> Scene | None:
    rig, skin = trace.rig, trace.skin
    if not trace.hands or rig is None or skin is None:
        return None
    joints = np.flatnonzero(depths_below(rig, SIDES[side] + "Hand") >= 0)
    mesh, wrist = upright_mesh(trace), joints[0]
    away = lengths(mesh.vertices - rig.positions[wrist]) / lengths(trace.hands[side].frame[:3, 0])
    cuff = (skin.joints[:, 0] == rig.parents[wrist]) & (away < _CUFF)
    shown = (cuff | np.isin(skin.joints[:, 0], joints) & (away < _HELD))[mesh.faces].any(axis=1)
    used, faces = np.unique(mesh.faces[shown], return_inverse=True)
    moves = rig.moves(fist(rig)) if closed else np.tile(np.eye(4), (len(rig.names), 1, 1))
    return Scene(
        f"{SIDES[side].title()} hand, {'as a fist' if closed else 'open'}",
        Solid(skin.deform(mesh.vertices, moves)[used], faces.reshape(-1, 3), weight_colours(skin)[used]),
        key=bone_key(rig.names, joints),
        rig=_branch(posed(rig, moves), joints),
        views=_views(rig, side, 150 if closed else 0),
    )


def _views(rig: Rig, side: int, yaw: float) -> tuple[Floats, Floats]:
    """With the fingers up: from `yaw` degrees round from the back of the hand, and from the thumb's side."""
    back = orbit(180) @ rig.axes[rig.roles.index(SIDES[side] + "Hand")].T
    return orbit(SIGNS[side] * yaw) @ back, orbit(SIGNS[side] * 90) @ back


def _branch(rig: Rig, joints: Ints) -> Rig:
    """The part of a rig that hangs from `joints[0]`."""
    names, roles = (tuple(words[joint] for joint in joints) for words in (rig.names, rig.roles))
    parents = np.append(-1, np.searchsorted(joints, rig.parents[joints[1:]]))
    return Rig(names, roles, parents, rig.positions[joints], rig.tips[joints], rig.axes[joints])


HANDS: dict[str, Callable[[Trace], Scene | None]] = {
    f"{10 + side}-{name}-hand-{kind}": partial(make, side=side)
    for side, name in enumerate(SIDES)
    for kind, make in (
        ("voxels", _voxels),
        ("open", partial(_close_up, closed=False)),
        ("fist", partial(_close_up, closed=True)),
    )
}
