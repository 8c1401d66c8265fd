"""How well the soft hand holds, on any characters; and `hand`, the group that measures its speed."""

import time
from collections.abc import Iterator
from functools import lru_cache
from itertools import permutations
from pathlib import Path

import click
import mujoco
import numpy as np
from scipy.spatial import KDTree

from autorig.jobs.grasp import FRICTION
from autorig.jobs.subject import read_subject
from autorig.model.errors import AutorigError, Unfit
from autorig.physics.hand import tissue
from autorig.physics.hand.anatomy import Anatomy, cut_out
from autorig.physics.hand.placing import Placing
from autorig.physics.hand.poses import closed_hand
from autorig.physics.hand.prop import make_prop
from autorig.physics.hand.results import skin_of
from autorig.physics.hand.skeleton import hinges_of, mjcf
from autorig.physics.hand.trial import FPS, Trial, try_grasp
from benchmarks.measuring import Row, cpu_timed, in_turn
from benchmarks.subject import Subject
from tests.support.grasping import SHAPES, gaps, scattered, shape

HEIGHT = 1.75
BAR = 0.002  # metres inside
LOOKS = 12  # moments of a trial at which the whole skin is measured, beside the grip and the end
FLEX_STEPS = 30


def hand(body: Subject, rounds: int = 3) -> Iterator[Row]:
    anatomy = _hand_of(body.file(), "right")
    for name in ("ball", "rod", "box"):
        arguments = anatomy, make_prop(shape(name)), FRICTION, Placing()
        trial = try_grasp(*arguments)
        [ours] = in_turn(rounds, cpu_timed(try_grasp, *arguments), warm_up=False)
        yield Row(f"Grasp and shake a {name}, CPU time", ours, "the time simulated", _seconds(trial), 1)
    trial = try_grasp(*(arguments := (anatomy, make_prop(shape("ball")), FRICTION, Placing())))
    ours, theirs = in_turn(rounds, cpu_timed(try_grasp, *arguments), lambda: _flex(trial), warm_up=False)
    yield Row(
        "One second of the soft hand", ours / _seconds(trial), "MuJoCo's flex on its lattice", theirs, None
    )


def _seconds(trial: Trial) -> float:
    return (len(trial.moments) - 1) / FPS


@lru_cache(maxsize=1)
def _hand_of(path: Path, side: str) -> Anatomy:
    subject = read_subject(path, HEIGHT)
    return cut_out(subject.rig, subject.mesh, subject.skin, side)


def _flex(trial: Trial) -> float:
    """The CPU time for a second of closing on the ball, with the cubes as tetrahedra. It needs MuJoCo 4."""
    own, flesh, hinges = trial.hand, trial.tissue, hinges_of(trial.hand)
    spec = mujoco.MjSpec.from_string(mjcf(own, hinges, trial.prop))
    *bones, ball = spec.worldbody.find_all("body")
    for number, bone in enumerate(bones):
        bone.name = f"bone{number}"
    ball.pos = trial.moments[0].place[:3, 3]
    ball.add_geom(type=mujoco.mjtGeom.mjGEOM_SPHERE, size=[0.033, 0, 0], contype=1, conaffinity=1)
    for joint, spring, angle in zip(spec.joints, hinges.springs, closed_hand(own, hinges), strict=False):
        joint.stiffness[0], joint.damping[0], joint.springref = spring, 0.15 * spring, np.degrees(angle)
    owners = own.weights.argmax(axis=1)[KDTree(own.points).query(flesh.nodes)[1]]
    pinned = flesh.ties > 0.15 * tissue.BONE * flesh.pitch
    for number in np.flatnonzero(~pinned):
        mass = {"mass": 0.4 / len(pinned), "inertia": 3 * [1e-9], "explicitinertial": True}
        node = spec.worldbody.add_body(name=f"node{number}", pos=flesh.nodes[number], **mass)
        for axis in np.eye(3):
            node.add_joint(type=mujoco.mjtJoint.mjJNT_SLIDE, axis=axis)
    flex = spec.add_flex(name="flesh", dim=3, young=3 * tissue.SHEAR, poisson=0.45, damping=0.01, radius=1e-4)
    flex.vertbody = [f"bone{owners[k]}" if pinned[k] else f"node{k}" for k in range(len(pinned))]
    flex.vert = (pinned[:, None] * (flesh.nodes - own.heads[owners])).ravel().tolist()
    flex.elem = flesh.cubes[:, [(0, a, a + b, 7) for a, b in permutations((1, 2, 4), 2)]].ravel().tolist()
    flex.selfcollide, flex.elastic3d, spec.memory = mujoco.mjtFlexSelf.mjFLEXSELF_NONE, 1, 400 << 20
    option = spec.option
    option.integrator, option.jacobian = mujoco.mjtIntegrator.mjINT_DISCRETE, mujoco.mjtJacobian.mjJAC_SPARSE
    option.timestep, option.tolerance, option.gravity = 1 / FPS, 1e-6, np.zeros(3)
    model = spec.compile()
    return cpu_timed(mujoco.mj_step, model, mujoco.MjData(model), FLEX_STEPS)() * FPS / FLEX_STEPS


def deepest(trial: Trial, name: str) -> float:
    """The trial's own overlap, or that of other points of the skin with the ideal shape, if it is more."""
    last = len(trial.moments) - 1
    moments = [trial.moments[k] for k in (*range(0, last, last // LOOKS), trial.gripped, last)]
    skins = (scattered(skin_of(trial, moment), trial.hand.faces) for moment in moments)
    places = (moment.place @ trial.prop.from_file for moment in moments)
    return max(trial.overlap, *(-gaps(name, *pair).min() for pair in zip(skins, places, strict=True)))


@click.command(
    help="Try each object in each character's hand, at 1.75 m, and count those that stay clear and in."
)
@click.argument("characters", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--object", "names", multiple=True, type=click.Choice(list(SHAPES)), default=("ball", "rod", "box")
)
@click.option("--hand", "side", type=click.Choice(["right", "left"]), default="right")
@click.option("--friction", default=FRICTION)
def main(characters: tuple[Path, ...], names: tuple[str, ...], side: str, friction: float) -> None:
    passed, depths = [], [0.0]
    for path in characters:
        for name in names:
            try:
                anatomy, start = _hand_of(path, side), time.process_time()
                trial = try_grasp(anatomy, make_prop(shape(name)), friction, Placing())
            except (AutorigError, Unfit) as error:
                click.echo(f"{path.stem:24} {error.cause}")
                passed.append(False)
                continue
            speed = _seconds(trial) / (time.process_time() - start)
            depths.append(deepest(trial, name))
            passed.append(trial.held and depths[-1] < BAR)
            click.echo(
                f"{path.stem:24} {name:4} {'held' if trial.held else 'FELL'}  slip {1000 * trial.slip:.1f}  "
                f"inside {1000 * depths[-1]:.2f} mm (reported {1000 * trial.overlap:.2f})  "
                f"{len(trial.touching)} of {len(anatomy.digits)} digits  {speed:.1f} x real time"
            )
    click.echo(f"{sum(passed)} of {len(passed)} pass; the deepest overlap is {1000 * max(depths):.2f} mm")


if __name__ == "__main__":
    main()
