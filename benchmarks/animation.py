"""How faithfully `autorig animate` carries clips onto a character.

    python -m benchmarks.animation MESH CLIP...

It rigs the mesh, animates it, and plays the written GLB beside the source. A BVH is played by playback.py,
and a glTF source by autorig's own reader.
"""

import sys
import tempfile
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

import autorig
from autorig.formats.clips.reading import Clip, open_clips
from autorig.jobs.puppet import read_puppet
from autorig.maths.geometry import UP, angle
from autorig.model.motion import Motion
from autorig.model.rig import Rig
from autorig.motion.body import ARM, LEG, SIDES
from autorig.motion.built_rest import from_frame
from autorig.motion.recognise import recognise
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
    points, frame_time = play_bvh(bvh)
    theirs = _limbs(points)
    up = np.abs((theirs[:, 0] - theirs[:, 5]).mean(axis=(0, 1))).argmax()
    return _compared(glb, 0, np.roll(theirs, 1 - up, axis=-1), frame_time)


def fidelities(glb: Path, clips: list[Clip]) -> list[Fidelity]:
    """For some clips of a glTF file, which are all that `glb` holds."""
    found = []
    for index, clip in enumerate(clips):
        source = clip.read()
        joints = recognise(source)
        theirs = [
            [source.positions[:, joints[side + part]] for part in (*ARM, *LEG, "Toes")] for side in SIDES
        ]
        found.append(_compared(glb, index, np.array(theirs), 1 / source.fps))
    return found


def without_a_rest_pose(source: Motion, rig: Rig) -> np.ndarray:
    """The mean errors in degrees of the trunk's lean and the head's, with the middle frame for a rest."""
    true, found = (retarget(own, rig) for own in (source, from_frame(source, len(source.turns) // 2)))
    hips, neck, head = (true.roles[role] for role in ("hips", "neck", "head"))
    leans = [angle(own.positions[:, neck] - own.positions[:, hips], UP) for own in (true, found)]
    ups = true.turns[:, head, 1], found.turns[:, head, 1]
    return np.array([np.abs(leans[0] - leans[1]).mean(), angle(*ups).mean()])


def _compared(glb: Path, clip: int, theirs: np.ndarray, frame_time: float) -> Fidelity:
    """theirs: as from `_limbs`, with +Y up."""
    worlds, _, height = play_glb(glb, clip)
    ours = _limbs({name: world[:, :3, 3] for name, world in worlds.items()})
    theirs = theirs[:, :, -ours.shape[2] :]  # less any calibration frame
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


def _row(name: str, found: list[Fidelity]) -> str:
    """For a library of clips: the mean, and the worst in brackets."""
    cells = [f"{name}, {len(found)} clips" if found[1:] else name]
    for field, form in zip(fields(Fidelity), ("{:.1f}°", "{:.1f}°", "{:.2f}%", "{:.2f}%"), strict=True):
        values = [getattr(each, field.name) for each in found]
        worst = f" ({form.format(np.nanmax(values))})" if found[1:] else ""
        cells.append(form.format(np.nanmean(values)) + worst)
    return f"| {' | '.join(cells)} |"


def main(mesh: Path, *clips: Path) -> None:
    print("| Clip | Tilt | Bend | Slide | Slide in the source |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        autorig.save(autorig.fit(autorig.load(mesh)), hero := Path(folder, "hero.glb"))
        for clip in clips:
            glb = autorig.animate(hero, clip).output
            is_bvh = clip.suffix.lower() == ".bvh"
            print(_row(clip.stem, [fidelity(glb, clip)] if is_bvh else fidelities(glb, open_clips(clip))))
            if not is_bvh:
                rig = read_puppet(hero).rig
                errors = np.array([without_a_rest_pose(each.read(), rig) for each in open_clips(clip)])
                (trunk, head), (worst_trunk, worst_head) = errors.mean(axis=0), errors.max(axis=0)
                print(f"| With no rest pose | trunk {trunk:.1f}° ({worst_trunk:.1f}°)", end=" ")
                print(f"| head {head:.1f}° ({worst_head:.1f}°) |")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
