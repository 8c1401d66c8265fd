"""Write the sample idle, walk and run: `python -m figures.clips [FOLDER]`.

Each is a loop. The feet follow paths that roll over heel and ball without sliding, the legs reach for them,
and the trunk and arms swing in time. Lengths are in metres, and angles in degrees.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from autorig.formats.clips.bvh import encode_bvh
from autorig.maths.arrays import Floats
from autorig.maths.geometry import FRONT, LEFT, UP
from autorig.maths.rotations import axis_angle, bone_axes
from autorig.model.motion import Motion, on_rig, placed
from autorig.model.rig import Rig
from autorig.motion.curves import ease, enveloped
from autorig.motion.legs import reach
from autorig.motion.pose import every_turn, rig_joints

FPS = 30
SIDES = {"left": 1, "right": -1}
# For the left side, each bone's role, parent and place. It ends at its first child, or as `_ENDS` says.
_BONES = {
    "Hips": ("hips", "", (0, 0.96, 0)),
    "Spine": ("spine", "Hips", (0, 1.06, 0)),
    "Spine1": ("chest", "Spine", (0, 1.18, 0)),
    "Spine2": ("upperChest", "Spine1", (0, 1.3, 0)),
    "Neck": ("neck", "Spine2", (0, 1.48, 0)),
    "Head": ("head", "Neck", (0, 1.57, 0)),
    "Shoulder": ("Shoulder", "Spine2", (0.04, 1.43, 0)),
    "Arm": ("UpperArm", "Shoulder", (0.18, 1.43, 0)),
    "ForeArm": ("LowerArm", "Arm", (0.46, 1.43, 0)),
    "Hand": ("Hand", "ForeArm", (0.71, 1.43, 0)),
    "HandMiddle1": ("MiddleProximal", "Hand", (0.8, 1.43, 0)),
    "HandMiddle2": ("MiddleIntermediate", "HandMiddle1", (0.845, 1.43, 0)),
    "HandMiddle3": ("MiddleDistal", "HandMiddle2", (0.875, 1.43, 0)),
    "UpLeg": ("UpperLeg", "Hips", (0.09, 0.92, 0)),
    "Leg": ("LowerLeg", "UpLeg", (0.09, 0.5, 0)),
    "Foot": ("Foot", "Leg", (0.09, 0.08, 0)),
    "ToeBase": ("Toes", "Foot", (0.09, 0.02, 0.13)),
}
_ENDS = {"Head": (0, 1.76, 0), "HandMiddle3": (0.9, 1.43, 0), "ToeBase": (0.09, 0.02, 0.2)}
_TRUNK = {  # each bone's share of the twist and of the lean
    **{"hips": (-1, 0.5), "spine": (-0.4, 0.8), "chest": (0.3, 1)},
    **{"upperChest": (0.9, 1), "neck": (0.4, 0.7), "head": (0, 0.3)},
}
LONGEST = 0.837  # from hip to ankle, with the knee all but straight
BALL = np.array([0, -0.06, 0.13])  # from the ankle


@dataclass(frozen=True)
class Style:
    frames: int  # in a stride, which is two steps
    stride: float = 0.0
    duty: float = 1.0  # the share of it that a foot is down
    ahead: float = 0.0  # of the hips, where a foot lands
    strike: float = 0.0  # toes up as it lands
    push: float = 0.0  # heel up as it leaves
    lift: float = 0.0
    crouch: float = 0.004
    bob: float = 0.0  # upwards, as a foot passes below the hips
    sway: float = 0.0
    twist: float = 0.0
    lean: float = 0.0
    swing: float = 0.0  # of the arms
    elbow: float = 12.0
    curl: float = 18.0  # of each joint of the fingers
    breath: float = 0.0


STYLES = {
    "idle": Style(90, sway=0.015, twist=1, swing=1.5, breath=1.2),
    "walk": Style(32, 1.25, duty=0.6, ahead=0.29, strike=14, push=42, lift=0.035, crouch=0.016, bob=0.01,
                  sway=0.018, twist=5, lean=3, swing=18, elbow=20),
    "run": Style(22, 2.3, duty=0.34, ahead=0.26, strike=4, push=48, lift=0.24, crouch=0.05, bob=-0.028,
                 sway=0.008, twist=8, lean=10, swing=34, elbow=85, curl=55),
}  # fmt: skip


def skeleton() -> Rig:
    tips = {parent: at for _, parent, at in reversed(_BONES.values())} | _ENDS
    middle = [name for name, (_, _, at) in _BONES.items() if not at[0]]
    rows = []
    for side, sign in {"": 1, **SIDES}.items():
        for name, (role, parent, at) in _BONES.items():
            if (name in middle) != bool(side):
                above = parent if parent in ("", *middle) else side.title() + parent
                rows.append(
                    (side.title() + name, side + role, above, *np.multiply([at, tips[name]], (sign, 1, 1)))
                )
    names, roles, parents, positions, ends = zip(*rows, strict=True)
    along = np.subtract(ends, positions)
    indices = np.array([names.index(parent) if parent else -1 for parent in parents])
    return Rig(
        names, roles, indices, np.array(positions), np.array(ends), bone_axes(along, np.cross(LEFT, along))
    )


def clip(name: str) -> Motion:
    rig, style = skeleton(), STYLES[name]
    own = rig_joints(rig)
    time = np.arange(-style.frames, 2 * style.frames + 1) / style.frames  # a spare stride at each end
    middle = 2 * np.pi * (time - style.duty / 2)  # 0 while the left foot is below the hips
    travel = np.column_stack(
        [style.sway * np.cos(middle), style.bob * np.cos(2 * middle) - style.crouch, style.stride * time]
    )
    turns = _upper_body(own, style, np.cos(2 * np.pi * time))
    every = every_turn(rig, turns)
    posed = placed(rig.parents, rig.positions, every) + travel[:, None]
    feet = {side: _foot(style, time, 0.25 - sign / 4) for side, sign in SIDES.items()}
    ankles = {side: rig.positions[own[side + "Foot"]] + path for side, (path, _, _) in feet.items()}
    x, y, z = np.stack([posed[:, own[side + "UpperLeg"]] - ankles[side] for side in SIDES]).transpose(2, 0, 1)
    sink = np.outer(enveloped(np.maximum(y - np.sqrt(LONGEST**2 - x**2 - z**2), 0).max(axis=0), 6), UP)
    for side, (_, pitch, toes) in feet.items():
        move = ankles[side] + sink - posed[:, own[side + "Foot"]]
        turns |= reach(rig, side, dict(enumerate(every.swapaxes(0, 1))), posed, move)
        turns |= {own[side + "Foot"]: _turn(LEFT, pitch), own[side + "Toes"]: _turn(LEFT, toes)}
    lap = slice(style.frames, -style.frames)
    return on_rig(rig, name, FPS, every_turn(rig, turns)[lap], (travel - sink)[lap])


def _turn(axis: Floats, degrees: Floats | float) -> Floats:
    return axis_angle(axis, np.radians(degrees))


def _upper_body(own: dict[str, int], style: Style, beat: Floats) -> dict[int, Floats]:
    """beat: 1 as the left foot lands, and -1 as the right does."""
    turns = {}
    for role, (twist, lean) in _TRUNK.items():
        pitch = lean * style.lean - max(twist, 0) * style.breath * beat
        turns[own[role]] = _turn(UP, twist * style.twist * beat) @ _turn(LEFT, pitch)
    for side, sign in SIDES.items():
        back = sign * beat
        turn = turns[own["upperChest"]] @ _turn(LEFT, style.swing * (back + 0.3)) @ _turn(FRONT, -78 * sign)
        turns[own[side + "UpperArm"]] = turn
        turn = turns[own[side + "LowerArm"]] = turn @ _turn(
            UP, -sign * (style.elbow - style.swing / 2.5 * back)
        )
        for part in ("Proximal", "Intermediate", "Distal"):
            turn = turns[own[f"{side}Middle{part}"]] = turn @ _turn(FRONT, -sign * style.curl)
    return turns


def _foot(style: Style, time: Floats, landing: float) -> tuple[Floats, Floats, Floats]:
    """The ankle's (F, 3) shift from rest, and the (F,) pitch of the foot and of its toes."""
    laps, phase = np.divmod(time - landing, 1)
    down, swing = (
        np.minimum(phase / style.duty, 1),
        np.maximum(phase - style.duty, 0) / ((1 - style.duty) or 1),
    )
    heel = style.push * np.clip(2 * down - 1, 0, 1) ** 2
    pitch = heel * (1 + 2 * swing) * (1 - ease(1.15 * swing)) - style.strike * (
        1 - ease(4 * down) + ease(swing)
    )
    rise = BALL - _turn(LEFT, np.maximum(pitch, 0)) @ BALL  # a raised heel turns about the ball
    forward = style.stride * (laps + landing + ease(swing)) + style.ahead
    path = rise + np.outer(forward, FRONT) + np.outer(style.lift * np.sin(np.pi * swing**0.8) ** 1.5, UP)
    return path, pitch, np.where(pitch > 0, pitch * ease(3 * swing), pitch)


def main(folder: Path) -> None:
    for name in STYLES:
        (folder / f"{name}.bvh").write_bytes(encode_bvh(clip(name), skeleton().tips))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "meshes")
