"""A walk with known joints, and the same walk as other programs would store it."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from autorig.model.motion import Motion

FPS = 30
_MIDDLE = {
    "Hips": ("", (0, 1.0, 0)),
    "Spine": ("Hips", (0, 0.1, 0)),
    "Spine1": ("Spine", (0, 0.2, 0)),
    "Neck": ("Spine1", (0, 0.22, 0)),
    "Head": ("Neck", (0, 0.1, 0)),
    "Head end": ("Head", (0, 0.18, 0)),
}
_ARM = {
    "Shoulder": ("Spine1", (0.04, 0.16, 0)),
    "Arm": ("Shoulder", (0.14, 0, 0)),
    "ForeArm": ("Arm", (0.3, 0, 0)),
    "Hand": ("ForeArm", (0.24, 0, 0)),
    **{
        f"Hand{finger}{part}": (f"Hand{finger}{above}" if above else "Hand", step if above else base)
        for finger, base, step in (
            ("Thumb", (0.02, 0, 0.02), (0.02, 0, 0.02)),
            ("Index", (0.09, 0, 0.02), (0.03, 0, 0)),
            ("Middle", (0.09, 0, -0.02), (0.03, 0, 0)),
        )
        for above, part in (("", "1"), ("1", "2"), ("2", "3"), ("3", "3 end"))
    },
}
_LEG = {
    "UpLeg": ("Hips", (0.11, -0.04, 0)),
    "Leg": ("UpLeg", (0, -0.47, 0)),
    "Foot": ("Leg", (0, -0.41, 0)),
    "ToeBase": ("Foot", (0, -0.06, 0.14)),
    "ToeBase end": ("ToeBase", (0, 0, 0.06)),
}
BONES = _MIDDLE | {
    side + name: (parent if parent in _MIDDLE else side + parent, np.multiply(offset, (sign, 1, 1)))
    for limb in (_ARM, _LEG)  # depth first, as a BVH lists them
    for side, sign in (("Left", 1), ("Right", -1))
    for name, (parent, offset) in limb.items()
}
INDEX = {name: index for index, name in enumerate(BONES)}
PARENTS = np.array([INDEX.get(parent, -1) for parent, _ in BONES.values()])
OFFSETS = np.array([offset for _, offset in BONES.values()], float)
LEG_LENGTH = 0.88


def turn(axes: str, *degrees) -> np.ndarray:
    """Turns about fixed axes, in the order given."""
    return Rotation.from_euler(axes, np.stack(np.broadcast_arrays(*degrees), -1), degrees=True).as_matrix()


def posed(local: dict[str, np.ndarray], frames: int = 1) -> Motion:
    """The T-posed skeleton with some bones turned, each relative to its parent."""
    turns, positions = np.tile(np.eye(3), (frames, len(BONES), 1, 1)), np.tile(OFFSETS, (frames, 1, 1))
    rest = OFFSETS.copy()
    for (name, joint), parent in zip(INDEX.items(), PARENTS, strict=True):
        turns[:, joint] = local.get(name, np.eye(3))
        if parent >= 0:
            rest[joint] += rest[parent]
            positions[:, joint] = positions[:, parent] + turns[:, parent] @ OFFSETS[joint]
            turns[:, joint] = turns[:, parent] @ turns[:, joint]
    names = tuple("" if name.endswith(" end") else name for name in BONES)
    return Motion("walk", FPS, names, PARENTS, rest, turns, positions)


def walk(frames: int = 61) -> Motion:
    """A stride each second along +Z. The foot that moves backwards is flat, and does not slide at all."""
    phase = 2 * np.pi * np.arange(frames) / FPS
    local = {"Spine1": turn("y", 8 * np.cos(phase)), "Head": turn("x", 6 * np.sin(phase))}
    for side, sign in (("Left", 1), ("Right", -1)):
        hip, knee = -9.3 - 22 * sign * np.cos(phase), 20 + 45 * np.maximum(-sign * np.sin(phase), 0) ** 2
        local |= {
            side + "UpLeg": turn("x", hip),
            side + "Leg": turn("x", knee),
            side + "Foot": turn("x", -hip - knee),
            side + "Arm": turn("zx", -70 * sign, 25 * sign * np.cos(phase)),
            side + "ForeArm": turn("y", -sign * 35 + 15 * np.cos(phase)),
        }
    motion = posed(local, frames)
    left, right = (motion.positions[:, INDEX[side + "Foot"]] for side in ("Left", "Right"))
    on_left = np.sin(phase[:-1] + np.pi / FPS)[:, None] > 0
    steps = -np.where(on_left, np.diff(left, axis=0), np.diff(right, axis=0))
    path = np.cumsum([(0, 0.08 - left[0, 1], 0), *steps], axis=0)
    return replace(motion, positions=motion.positions + path[:, None])


def frames_of(motion: Motion, frames) -> Motion:
    return replace(motion, turns=motion.turns[frames], positions=motion.positions[frames])


def joined(*motions: Motion) -> Motion:
    turns, positions = (
        np.concatenate([getattr(m, name) for m in motions]) for name in ("turns", "positions")
    )
    return replace(motions[0], turns=turns, positions=positions)


def from_rest(motion: Motion, rest: Motion) -> Motion:
    """The same movement, stored as changes from the first frame of `rest`."""
    return replace(motion, rest=rest.positions[0], turns=motion.turns @ rest.turns[0].mT)


def in_axes(motion: Motion, world: np.ndarray, rest: np.ndarray, unit: float = 1) -> Motion:
    return replace(
        motion,
        rest=unit * motion.rest @ rest.T,
        turns=world @ motion.turns @ rest.T,
        positions=unit * motion.positions @ world.T,
    )


def bvh_text(motion: Motion, order: str = "ZXY") -> str:
    lines, columns = ["HIERARCHY"], [motion.positions[:, 0]]

    def write(joint: int, indent: str) -> None:
        name, parent = motion.names[joint], motion.parents[joint]
        offset = motion.rest[joint] - motion.rest[parent] if joint else np.zeros(3)
        head = f"{'JOINT' if joint else 'ROOT'} {name}" if name else "End Site"
        lines.extend([indent + head, indent + "{", indent + "  OFFSET {:.6f} {:.6f} {:.6f}".format(*offset)])
        if name:
            shifts = "3" if joint else "6 Xposition Yposition Zposition"
            lines.append(f"{indent}  CHANNELS {shifts} {' '.join(axis + 'rotation' for axis in order)}")
            local = motion.turns[:, parent].mT @ motion.turns[:, joint] if joint else motion.turns[:, 0]
            columns.append(Rotation.from_matrix(local).as_euler(order, degrees=True))
        for child in np.flatnonzero(motion.parents == joint):
            write(child, indent + "  ")
        lines.append(indent + "}")

    write(0, "")
    lines += ["MOTION", f"Frames: {len(motion.turns)}", f"Frame Time: {1 / motion.fps:.6f}"]
    lines += [" ".join(f"{value:.6f}" for value in row) for row in np.hstack(columns)]
    return "\n".join(lines) + "\n"
