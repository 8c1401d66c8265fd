"""The rigid parts, as a MuJoCo model: finger bones on hinges, and the object, which is free.

MuJoCo gives their poses, inertia and gravity, and finds the digits that meet each other.
The wrist stays where it is.
"""

from dataclasses import dataclass
from itertools import pairwise, product

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths, nearest_on_segments
from autorig.maths.rotations import affine, cross, to_quaternion
from autorig.model.motion import turned
from autorig.physics.hand.anatomy import Anatomy
from autorig.physics.hand.prop import Prop

FLEX, TWIST, LEAN = 0, 1, 2  # a bone's own axes
ADULT = 0.19  # metres: the hand for which stiffnesses are given. They grow with the cube of the length
DENSITY = 1050  # kg/m^3
_THINNEST = 0.02  # of the hand's length: the radius of a bone that has next to no skin
_CORE = 0.25  # the quantile of its skin's distances that is a bone's radius, where digits meet each other

# For each bone from the palm outwards, its hinges: axis, limits in degrees, and the spring's N m a radian.
# A finger's flexion counts from straight; all else from the bind pose.
_Hinges = tuple[tuple[int, float, float, float], ...]
_FINGER: tuple[_Hinges, ...] = (
    ((FLEX, -30, 95, 0.40), (LEAN, -25, 25, 0.8)),
    ((FLEX, -5, 110, 0.17),),
    ((FLEX, -10, 80, 0.07),),
)
_THUMB: tuple[_Hinges, ...] = (
    ((FLEX, -45, 70, 1.2), (LEAN, -60, 60, 1.2), (TWIST, -45, 45, 1.0)),
    ((FLEX, -15, 60, 0.4),),
    ((FLEX, -20, 80, 0.15),),
)
_FINGERS = 4  # a hand with fewer has stronger ones: a mitten is as strong as two


@dataclass(frozen=True)
class Hinges:
    """Parallel arrays, in the order of the model's degrees of freedom. Angles are 0 in the bind pose."""

    bones: Ints  # (H,)
    axes: Ints  # (H,) FLEX, TWIST or LEAN
    straight: Floats  # (H,) the angle at which a finger's joint is straight; 0 for the other hinges
    limits: Floats  # (H, 2)
    springs: Floats  # (H,) N m a radian

    def angles(self, hand: Anatomy, turns: Floats) -> Floats:
        """The (..., H) angles nearest to the bones' (..., B, 3, 3) turns from the bind pose, limits aside."""
        local = hand.axes.mT @ turns[..., np.maximum(hand.parents, 0), :, :].mT @ turns @ hand.axes
        flex, lean, twist = Rotation.from_matrix(local.reshape(-1, 3, 3)).as_euler("XZY").T
        return np.stack([flex, twist, lean], axis=1).reshape(local.shape[:-1])[..., self.bones, self.axes]


def hinges_of(hand: Anatomy) -> Hinges:
    rows = []
    for name, bones in hand.digits.items():
        strength = (hand.length / ADULT) ** 3 * (
            1 if name == "thumb" else np.sqrt(_FINGERS / len(hand.fingers))
        )
        for bone, hinges in zip(bones, _THUMB if name == "thumb" else _FINGER, strict=False):
            _, y, z = hand.axes[bone].T @ hand.axes[hand.parents[bone], :, 1]
            for axis, low, high, spring in hinges:
                straight = np.arctan2(z, y) if axis == FLEX and name != "thumb" else 0.0
                low, high = straight + np.radians([low, high])
                rows.append((bone, axis, straight, (min(low, 0), max(high, 0)), strength * spring))
    return Hinges(*map(np.array, zip(*rows, strict=True)))


class Skeleton:
    """The model and its state. Its degrees of freedom are the hinges, then the object's shift and turn."""

    def __init__(self, hand: Anatomy, prop: Prop) -> None:
        self.hand, self.prop, self.hinges = hand, prop, hinges_of(hand)
        self.model = mujoco.MjModel.from_xml_string(mjcf(hand, self.hinges, prop))
        self.data = mujoco.MjData(self.model)
        below = np.eye(len(hand.parents))
        for bone, parent in enumerate(hand.parents[1:], 1):
            below[bone] += below[parent]
        self.carried = below[:, self.hinges.bones]  # (B, H) 1 where a hinge moves a bone

    def pose(self, angles: Floats, place: Floats) -> None:
        """Put the hinges at (H,) angles, and the object's own space at a (4, 4) place, at rest."""
        self.data.qpos[:] = *angles, *place[:3, 3], *np.roll(to_quaternion(place[:3, :3]), 1)
        self.data.qvel[:] = 0
        mujoco.mj_fwdPosition(self.model, self.data)

    def advance(self, change: Floats, seconds: float) -> None:
        self.data.qvel[:] = change / seconds
        mujoco.mj_integratePos(self.model, self.data.qpos, self.data.qvel, seconds)
        mujoco.mj_fwdPosition(self.model, self.data)

    def state(self) -> tuple[Floats, Floats]:
        return self.data.qpos.copy(), self.data.qvel.copy()

    def restore(self, state: tuple[Floats, Floats]) -> None:
        self.data.qpos[:], self.data.qvel[:] = state
        mujoco.mj_fwdPosition(self.model, self.data)

    @property
    def angles(self) -> Floats:
        return self.data.qpos[:-7].copy()

    def moves(self) -> Floats:
        """(B, 4, 4), which carries bind-pose points along with each bone."""
        turns = self.data.xmat[1:-1].reshape(-1, 3, 3)
        return affine(turns, self.data.xpos[1:-1] - turned(turns, self.hand.heads))

    def place(self) -> Floats:
        """(4, 4) from the object's own space to the hand's."""
        return affine(self.data.xmat[-1].reshape(3, 3), self.data.xpos[-1])

    def twists(self) -> Floats:
        """(D, 6) w and v, where each degree of freedom moves a point x of its body at w x x + v."""
        twists = self.data.cdof.copy()
        centres = self.data.subtree_com[self.model.body_rootid[self.model.dof_bodyid]]
        twists[:, 3:] -= cross(twists[:, :3], centres)
        return twists

    def inertia(self) -> Floats:
        """(D, D)"""
        matrix = np.empty((self.model.nv, self.model.nv))
        for row, direction in zip(matrix, np.eye(self.model.nv), strict=True):
            mujoco.mj_mulM(self.model, self.data, row, direction)
        return matrix

    def stops(self) -> tuple[Floats, Floats]:
        """The (K,) gaps between digits that nearly meet, and their (K, D) Jacobian."""
        return self.data.efc_pos.copy(), self.data.efc_J.reshape(-1, self.model.nv)[: self.data.nefc].copy()

    def free_forces(self, gravity: Floats) -> Floats:
        """(D,) from weight and from spin."""
        self.model.opt.gravity[:] = gravity
        mujoco.mj_fwdVelocity(self.model, self.data)
        return -self.data.qfrc_bias


@dataclass(frozen=True)
class _Capsule:
    name: str
    bone: int
    start: Floats
    end: Floats
    radius: float


def mjcf(hand: Anatomy, hinges: Hinges, prop: Prop) -> str:
    capsules = _capsules(hand)

    def body(bone: int) -> str:
        head, axes = hand.heads[bone], hand.axes[bone].T[hinges.axes[hinges.bones == bone]]
        inside = [f'<joint axis="{_words(*axis)}"/>' for axis in axes]
        for own in (own for own in capsules if own.bone == bone):
            ends = _words(*(own.start - head), *(own.end - head + 1e-5))  # MuJoCo refuses a length of 0
            inside.append(f'<geom name="{own.name}" fromto="{ends}" size="{own.radius}"/>')
        inside += map(body, np.flatnonzero(hand.parents == bone).tolist())
        return (
            f'<body pos="{_words(*head - hand.heads[max(hand.parents[bone], 0)])}">{"".join(inside)}</body>'
        )

    pairs = "".join(f'<pair geom1="{a.name}" geom2="{b.name}"/>' for a, b in _meeting(hand, capsules))
    moments = _words(*prop.inertia[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)])
    return f"""<mujoco>
      <option jacobian="dense"/>
      <default>
        <geom type="capsule" density="{DENSITY}" contype="0" conaffinity="0"/>
        <pair condim="1" margin="{hand.length / 20}"/>
      </default>
      <worldbody>
        {body(0)}
        <body><freejoint/><inertial pos="0 0 0" mass="{prop.mass}" fullinertia="{moments}"/></body>
      </worldbody>
      <contact>{pairs}</contact>
    </mujoco>"""


def _capsules(hand: Anatomy) -> list[_Capsule]:
    """One within each bone's skin, or several abreast in a mitten; and in the palm, one to each knuckle."""
    spots, owners = hand.spots @ hand.points, (hand.spots @ hand.weights).argmax(axis=1)
    knuckles = [bones[0] for bones in hand.fingers]
    capsules: list[_Capsule] = []
    for bone in range(1, len(hand.heads)):
        head, tip, radius, offsets = hand.heads[bone], hand.tips[bone], _THINNEST * hand.length, np.zeros(1)
        if len(own := spots[owners == bone]):
            radius = max(
                float(np.quantile(lengths(own - nearest_on_segments(own, head, tip)), _CORE)), radius
            )
            low, high = np.quantile((own - head) @ hand.axes[bone, :, FLEX], [_CORE / 2, 1 - _CORE / 2])
            if (count := round((high - low) / radius / 2)) > 1:
                offsets = np.linspace(low + radius, high - radius, count + 1)
        end = tip + (head - tip) * radius / max(float(lengths(tip - head)), 2 * radius)
        for aside in np.outer(offsets, hand.axes[bone, :, FLEX]):
            capsules.append(_Capsule(f"c{len(capsules)}", bone, head + aside, end + aside, radius))
            if bone in knuckles:
                capsules.append(_Capsule(f"c{len(capsules)}", 0, np.zeros(3), head + aside, radius))
    return capsules


def _meeting(hand: Anatomy, capsules: list[_Capsule]) -> list[tuple[_Capsule, _Capsule]]:
    """The capsules that may collide, unless the bind pose has them in each other already."""
    thumb = hand.digits.get("thumb", [])
    bones = {pair for one, other in pairwise(hand.fingers) for pair in product(one[1:], other[1:])}
    bones |= set(product(thumb[1:], [bone for finger in hand.fingers for bone in finger]))
    bones |= {(digit[-1], 0) for digit in hand.digits.values() if len(digit) > 1}

    def clear(first: _Capsule, second: _Capsule) -> bool:
        along = np.linspace(first.start, first.end, 9)
        apart = lengths(along - nearest_on_segments(along, second.start, second.end)).min()
        return bool(apart > first.radius + second.radius)

    return [(a, b) for a, b in product(capsules, capsules) if (a.bone, b.bone) in bones and clear(a, b)]


def _words(*values: float) -> str:
    return " ".join(f"{value:.9g}" for value in values)
