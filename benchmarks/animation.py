"""How faithfully and how fast `autorig animate` carries BVH clips onto a character.

    python -m benchmarks.animation MESH CLIP.bvh...

It rigs the mesh, animates it, and compares the written GLB with the BVH by way of playback.py.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import autorig
from autorig.formats.bvh import read_bvh
from autorig.motion.retarget import retarget
from benchmarks.playback import play_bvh, play_glb

# Shoulder, elbow, wrist; hip, knee, ankle, ball. {0} is Left or Right, and {1} is l or r.
OURS = "{0}Arm {0}ForeArm {0}Hand {0}UpLeg {0}Leg {0}Foot {0}ToeBase".split()  # noqa: SIM905
BIOVISION = "{0}Shoulder {0}Elbow {0}Wrist {0}Hip {0}Knee {0}Ankle {0}Toe".split()  # noqa: SIM905
DAZ = [*"{1}Shldr {1}ForeArm {1}Hand {1}Thigh {1}Shin {1}Foot".split(), "{1}Foot end"]  # noqa: SIM905
SEGMENTS = ((0, 1), (1, 2), (3, 4), (4, 5))

LEGS_IN_HEIGHT = 2.1  # turns a source's leg length into a height
LOW, SLOW = 0.02, 0.12  # a planted joint: heights above its lowest, and heights a second
STEP_SECONDS = 0.1


@dataclass(frozen=True)
class Fidelity:
    tilt: float  # degrees: the mean error in the angle to the vertical, of the worst of the eight bones
    bend: float  # degrees: the mean error of the worst of the elbows and knees
    slide: float  # % of the height: the farthest that an ankle or ball moves while the source's is planted
    source_slide: float  # the same in the clip itself


def fidelity(glb: Path, bvh: Path) -> Fidelity:
    worlds, _, height = play_glb(glb)
    ours = _limbs({name: world[:, :3, 3] for name, world in worlds.items()})
    points, frame_time = play_bvh(bvh)
    theirs = _limbs(points)[:, :, -ours.shape[2] :]  # less any calibration frame
    up = np.abs((theirs[:, 0] - theirs[:, 5]).mean(axis=(0, 1))).argmax()
    theirs = np.roll(theirs, 1 - up, axis=-1)
    theirs /= LEGS_IN_HEIGHT * np.linalg.norm(np.diff(theirs[0, 3:6, 0], axis=0), axis=-1).sum()
    (our_tilts, our_bends), (their_tilts, their_bends) = _angles(ours), _angles(theirs)
    feet = [(side, joint) for side in (0, 1) for joint in (5, 6)]
    steps = [(foot, span) for foot in feet for span in _planted(theirs[foot], frame_time)]
    return Fidelity(
        np.abs(our_tilts - their_tilts).mean(axis=-1).max(),
        np.abs(our_bends - their_bends).mean(axis=-1).max(),
        100 * max((_slide(ours[foot][span]) for foot, span in steps), default=np.nan) / height,
        100 * max((_slide(theirs[foot][span]) for foot, span in steps), default=np.nan),
    )


def _limbs(points: dict[str, np.ndarray]) -> np.ndarray:
    """(2, 7, F, 3), by side and joint."""
    names = next(names for names in (OURS, BIOVISION, DAZ) if names[1].format("Left", "l") in points)
    return np.array([[points[n.format(side, side[0].lower())] for n in names] for side in ("Left", "Right")])


def _angles(limbs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    bones = np.array([limbs[:, end] - limbs[:, start] for start, end in SEGMENTS])
    bones /= np.linalg.norm(bones, axis=-1, keepdims=True)
    cosines = bones[..., 1], np.sum(bones[::2] * bones[1::2], axis=-1)
    tilts, bends = (np.degrees(np.arccos(np.clip(cosine, -1, 1))) for cosine in cosines)
    return tilts, bends


def _planted(path: np.ndarray, frame_time: float) -> list[slice]:
    speeds = np.linalg.norm(np.gradient(path, frame_time, axis=0), axis=-1)
    planted = (path[:, 1] < path[:, 1].min() + LOW) & (speeds < SLOW)
    edges = np.flatnonzero(np.diff(planted, prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, stop) for start, stop in edges if (stop - start) * frame_time >= STEP_SECONDS]


def _slide(path: np.ndarray) -> float:
    flat = path[:, ::2]
    return float(np.linalg.norm(flat[:, None] - flat, axis=-1).max())


def _cpu_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(5))


def main(mesh: Path, *clips: Path) -> None:
    character = autorig.load(mesh)
    rigged = autorig.fit(character)
    print("| Clip | Tilt | Bend | Slide | Slide in the clip |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        autorig.save(rigged, hero := Path(folder, "hero.glb"))
        for clip in clips:
            found = fidelity(autorig.animate(hero, clip).output, clip)
            angles = f"{found.tilt:.1f}° | {found.bend:.1f}°"
            print(f"| {clip.stem} | {angles} | {found.slide:.2f}% | {found.source_slide:.2f}% |")
    motion = read_bvh(clips[0])
    frames = 1 + np.arange(1000) % (len(motion.turns) - 1)
    motion = replace(motion, turns=motion.turns[frames], positions=motion.positions[frames])
    ours, fit = (
        _cpu_seconds(lambda: retarget(motion, rigged.rig)),
        _cpu_seconds(lambda: autorig.fit(character)),
    )
    print(
        f"\nRetargeting 1,000 frames onto {len(rigged.rig.names)} joints: {ours:.3f} s. One fit: {fit:.3f} s."
    )


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
