"""The clips that come with autorig, which `animate` takes by name."""

from pathlib import Path

from autorig.formats.clips.bvh import read_bvh
from autorig.model.errors import Unfit
from autorig.model.motion import Motion, on_rig, resample
from autorig.model.rig import Rig
from autorig.motion import range_of_motion
from autorig.motion.gaits import GAITS, gait
from autorig.motion.retarget import retarget
from autorig.motion.travel import on_the_spot

BY_PLAN = {"biped": ("idle", "walk", "run"), "quadruped": tuple(GAITS)}
NAMES = {range_of_motion.NAME, *BY_PLAN["biped"], *BY_PLAN["quadruped"]}

_PACKAGE = Path(__file__).parents[1]
_FOLDER = _PACKAGE / "meshes" if (_PACKAGE / "meshes").is_dir() else _PACKAGE.parent / "meshes"


def built_in(name: str, rig: Rig, *, in_place: bool = False, fps: float | None = None) -> Motion:
    """One of `NAMES` on a rig. Raises Unfit if it is for the other kind of body."""
    if name == range_of_motion.NAME:
        return range_of_motion.range_of_motion(rig, fps or range_of_motion.FPS)
    if name not in BY_PLAN[rig.plan]:
        raise Unfit(
            f"there is no built-in {name} for a {rig.plan}", f"choose from {', '.join(BY_PLAN[rig.plan])}"
        )
    if rig.plan == "biped":
        motion = retarget(read_bvh(_FOLDER / f"{name}.bvh"), rig, in_place=in_place)
        return resample(motion, fps) if fps else motion
    motion = gait(rig, name, fps or range_of_motion.FPS)
    if not in_place:
        return motion
    hips = motion.roles["hips"]
    return on_rig(
        rig, name, motion.fps, motion.turns, on_the_spot(motion.positions[:, hips] - motion.rest[hips], rig)
    )
