"""The loop: feel, think, set the muscles, and let MuJoCo take a step."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import combinations, product

import mujoco
import numpy as np

from autorig.maths.arrays import Floats
from autorig.model.errors import Unfit
from autorig.model.motion import Motion
from autorig.physics.balance import Balance
from autorig.physics.body import Ragdoll
from autorig.physics.effort import ACT
from autorig.physics.gait import Gait
from autorig.physics.mjcf import FPS, TO_MODEL, encode_mjcf, steps_a_frame
from autorig.physics.orders import Push
from autorig.physics.poses import motion_of, pose_of
from autorig.physics.stance import FREE, cleared, stand

_THINK = 2 * ACT  # steps from one thought to the next: half a reaction time
_TOPPLED = 0.5  # it has fallen when the cosine of its hips' tilt is less
_SUNK = 0.6  # or when they have sunk by this share of a leg
_PRONE = 0.6  # or when its centre is down to this share of its height, as a short-legged body's may be first
_WHIRLING = 2000.0  # radians or metres a second; only a solver that has lost its way gives more
_FLUNG = 20.0  # radians a second: a faster joint in a clip is a glitch
_STATE = mujoco.mjtState.mjSTATE_FULLPHYSICS


@dataclass(frozen=True)
class Run:
    """All that happened in N steps, in the model's axes."""

    model: str  # MJCF
    states: Floats  # (N + 1, 1 + nq + nv) time, qpos and qvel before each step, and after the last
    controls: Floats  # (N, nu)
    pushes: Floats  # (N, 3) on the chest
    motion: Motion  # of the rig
    fell: float | None  # when
    steps: tuple[float, ...]  # the length of each that it took


def perform(
    ragdoll: Ragdoll,
    seconds: float,
    *,
    speed: float = 0.0,
    steps: Sequence[float] = (),
    pushes: Sequence[Push] = (),
    limp: float = np.inf,
) -> Run:
    """Stand, or walk at `speed`, or take `steps`. The muscles let go at the time `limp`, or on falling.

    Raises Unfit if a quadruped is to step, or if the simulation blows up.
    """
    if len(ragdoll.legs) != 2 and (speed or steps):
        raise Unfit("only a character on two legs can walk by physics", "use a clip, with `autorig animate`")
    stance = stand(_with_soft_thighs(ragdoll))
    world = _World(stance.ragdoll, stance.qpos, 0.0)
    scene = (stance, world.model, world.data)
    mind = Gait(*scene, speed, steps) if len(ragdoll.legs) == 2 else Balance(*scene)
    return world.run(seconds, pushes, mind, limp)


def collapse(ragdoll: Ragdoll, clip: Motion, frame: int, seconds: float, pushes: Sequence[Push] = ()) -> Run:
    """Fall limp from a frame of a motion of its rig, moving as it does there, until the time `seconds`."""
    model = mujoco.MjModel.from_xml_string(encode_mjcf(ragdoll))
    data, before = mujoco.MjData(model), max(frame - 1, 0)
    after = min(before + 2, len(clip.turns) - 1)
    ends = [pose_of(ragdoll, clip, each) for each in (before, after)]
    mujoco.mj_differentiatePos(model, data.qvel, max(after - before, 1) / clip.fps, *ends)
    data.qpos[:] = pose_of(ragdoll, clip, frame)
    world = _World(cleared(ragdoll, model, data), data.qpos, frame / clip.fps)
    world.data.qvel[:] = data.qvel.clip(-_FLUNG, _FLUNG)
    return world.run(seconds, pushes, None, 0.0)


def _with_soft_thighs(ragdoll: Ragdoll) -> Ragdoll:
    """Thighs squeeze past each other, and legs past a belly or a tail, as rigid shapes cannot."""
    legs = [index for leg in ragdoll.legs for index in leg.segments]
    trunk = [index for index, segment in enumerate(ragdoll.segments) if not segment.link.side]
    return ragdoll.passing([*combinations((leg.thigh for leg in ragdoll.legs), 2), *product(legs, trunk)])


class _World:
    def __init__(self, ragdoll: Ragdoll, qpos: Floats, time: float) -> None:
        self.ragdoll, self.text = ragdoll, encode_mjcf(ragdoll, muscles=True)
        self.model = mujoco.MjModel.from_xml_string(self.text)
        self.data = mujoco.MjData(self.model)
        self.data.qpos[:], self.data.time = qpos, time
        mujoco.mj_step1(self.model, self.data)

    def _upright(self) -> Callable[[], bool]:
        """A test of whether the body still is as it stands now."""
        hips, up, centre = self.data.xpos[1], self.data.xmat[1, 6:], self.data.subtree_com[1]
        standing, lowest = up.copy(), hips[2] - _SUNK * self.ragdoll.leg_length
        prone = _PRONE * centre[2]
        return lambda: hips[2] > lowest and centre[2] > prone and up @ standing > _TOPPLED

    def run(self, seconds: float, pushes: Sequence[Push], mind: Balance | None, limp: float) -> Run:
        model, data, ragdoll = self.model, self.data, self.ragdoll
        step, stride = model.opt.timestep, steps_a_frame(ragdoll)
        times = data.time + step * np.arange(max(round((seconds - data.time) * FPS), 1) * stride)
        forces = _forces(pushes, times, step)
        states = np.empty((len(times) + 1, mujoco.mj_stateSize(model, _STATE)))
        controls = np.empty((len(times), model.nu))
        pushed = data.xfrc_applied[model.body(ragdoll.chest.name).id, :3]
        ctrl, rates, upright, fell = data.ctrl, data.qvel[FREE - 1 :], self._upright(), None
        with _quietly():
            for index, time in enumerate(times.tolist()):
                mujoco.mj_getState(model, data, states[index], _STATE)
                mujoco.mj_step1(model, data)
                pushed[:] = forces[index]
                thinks = index % _THINK == 0
                if thinks and fell is None and not upright():
                    fell = time
                if mind and fell is None and time < limp:
                    if thinks:
                        mind.effort.feel()
                        mind.think(_THINK * step)
                    if index % ACT == 0:
                        mind.effort.act()
                else:
                    ctrl[:] = rates  # a muscle that wants the velocity that it has pulls no more
                controls[index] = ctrl
                mujoco.mj_step2(model, data)
        mujoco.mj_getState(model, data, states[-1], _STATE)
        _check(states, model.nq, times[0], step, data.warning.number.any())
        motion = motion_of(ragdoll, model, states[::stride, 1 : 1 + model.nq])
        taken = tuple(each.real for each in mind.taken) if isinstance(mind, Gait) else ()
        return Run(self.text, states, controls, forces, motion, fell, taken)


def _forces(pushes: Sequence[Push], times: Floats, step: float) -> Floats:
    """Each step's mean force, so that the impulse is right however the steps fall."""
    forces = np.zeros((len(times), 3))
    for push in pushes:
        overlap = np.minimum(times + step, push.start + push.seconds) - np.maximum(times, push.start)
        forces += (overlap / step).clip(0, 1).round(9)[:, None] * (TO_MODEL @ (push.x, 0, push.z))
    return forces


def _check(states: Floats, poses: int, start: float, step: float, warned: bool) -> None:
    """MuJoCo answers a blow-up by starting again at time 0."""
    sound = (np.abs(states[:, 1 + poses :]) < _WHIRLING).all(axis=1) & (np.diff(states[:, 0], prepend=-1) > 0)
    if warned or not sound.all():
        when = "" if sound.all() else f" at {start + step * sound.argmin():.2f} s"
        raise Unfit(f"the simulation blew up{when}", "push less hard, or check --mass and --height")


@contextmanager
def _quietly() -> Iterator[None]:
    """MuJoCo would print its warnings, and log them to a file in the working folder."""
    before = mujoco.get_mju_user_warning()
    mujoco.set_mju_user_warning(lambda _: None)
    try:
        yield
    finally:
        mujoco.set_mju_user_warning(before)
