"""How well characters stand, walk, take pushes and fall; and `physics`, the group that measures speed."""

from collections.abc import Iterator
from pathlib import Path

import click
import mujoco
import numpy as np

from autorig.jobs.ragdoll import read_ragdoll
from autorig.model.errors import AutorigError
from autorig.physics.body import ADULT_MASS, ADULT_SIZE, Ragdoll
from autorig.physics.footsteps import step_for
from autorig.physics.mjcf import encode_mjcf
from autorig.physics.orders import Push
from autorig.physics.simulation import Run, perform
from benchmarks.measuring import Row, cpu_timed, in_turn
from benchmarks.subject import Subject

SPEED, SECONDS = 0.8, 10.0
UNDER_WAY, AFTERWARDS = 2.0, 4.0  # seconds before a push, and that it has to stay up after one
# Percent of the body's mass, for a woman and for a man (de Leva 1996).
DE_LEVA = {
    ("neck", "head"): (6.68, 6.94),
    ("hips", "spine", "chest"): (42.57, 43.46),
    ("UpperArm",): (2.55, 2.71),
    ("LowerArm",): (1.38, 1.62),
    ("Hand",): (0.56, 0.61),
    ("UpperLeg",): (14.78, 14.16),
    ("LowerLeg",): (4.81, 4.33),
    ("Foot", "Toes"): (1.29, 1.37),
}
_FILES = click.argument("files", nargs=-1, type=Path, required=True)


def physics(body: Subject, rounds: int = 3) -> Iterator[Row]:
    ragdoll = read_ragdoll(body.file(), ADULT_MASS, ADULT_SIZE)[1]
    run = perform(ragdoll, SECONDS, speed=SPEED)
    model = mujoco.MjModel.from_xml_string(run.model)
    ours, bare = in_turn(
        rounds, cpu_timed(lambda: perform(ragdoll, SECONDS, speed=SPEED)), cpu_timed(_replay, model, run)
    )
    yield Row("Simulate a walk, CPU time", ours, "the time that it shows", SECONDS, 1 / 3)
    yield Row("Simulate a walk, CPU time", ours, "`mj_step` alone, on the same steps", bare, 3)


def shares(ragdoll: Ragdoll) -> np.ndarray:
    """Percent of the mass in each row of `DE_LEVA`, for one limb of a pair."""
    masses = [(each.link.part, each.mass / (2 if each.link.side else 1)) for each in ragdoll.segments]
    return (
        np.array([sum(mass for part, mass in masses if part in row) for row in DE_LEVA]) * 100 / ragdoll.mass
    )


def centres(run: Run) -> np.ndarray:
    """(N, 3) the centre of mass, at every tenth step."""
    model = mujoco.MjModel.from_xml_string(run.model)
    data, path = mujoco.MjData(model), []
    for state in run.states[::10]:
        data.qpos[:] = state[1 : 1 + model.nq]
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        path.append(data.subtree_com[1].copy())
    return np.array(path)


def settling(text: str, longest: float = SECONDS) -> float:
    """Drop a model from a metre. Returns when its hips last made 2 cm a second, or a joint 0.3 radians."""
    model = mujoco.MjModel.from_xml_string(text)
    data, moved = mujoco.MjData(model), 0.0
    data.qpos[2] += 1
    while data.time < min(moved + 1, longest):
        mujoco.mj_step(model, data, 15)
        assert not data.warning.number.any(), "it blew up"
        if np.linalg.norm(data.qvel[:3]) > 0.02 or np.abs(data.qvel[3:]).max() > 0.3:
            moved = data.time
    return moved


def pushed(
    ragdoll: Ragdoll, newtons: float, seconds: float, degrees: float, phase: float, after: float = AFTERWARDS
) -> Run:
    """degrees: from forwards, to its left.  phase: of a whole stride, from 0 to 1."""
    start, way = UNDER_WAY + 2 * phase * step_for(SPEED, ragdoll.leg_length)[1], np.radians(degrees)
    push = Push(start, newtons * np.sin(way), newtons * np.cos(way), seconds)
    return perform(ragdoll, start + seconds + after, speed=SPEED, pushes=[push])


def _replay(model: mujoco.MjModel, run: Run) -> None:
    data = mujoco.MjData(model)
    mujoco.mj_setState(model, data, run.states[0], mujoco.mjtState.mjSTATE_FULLPHYSICS)
    for control in run.controls:
        data.ctrl[:] = control
        mujoco.mj_step(model, data)


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@_FILES
def bodies(files: tuple[Path, ...]) -> None:
    """Drop each character, let it stand, and let it walk, at a height of 1.8 m."""
    click.echo(
        "| Character | Mass, kg | At rest after, s | Standing, moves cm | Walks, m/s |\n|---|---|---|---|---|"
    )
    for path in files:
        try:
            ragdoll = read_ragdoll(path, None, ADULT_SIZE)[1]
        except AutorigError as error:
            click.echo(f"| {path.stem} | {error.cause} |")
            continue
        standing, walk = perform(ragdoll, SECONDS), ""
        if len(ragdoll.legs) == 2:
            run = perform(ragdoll, SECONDS, speed=SPEED)
            walk = f"fell at {run.fell:.1f} s" if run.fell else f"{np.ptp(centres(run)[:, 0]) / SECONDS:.2f}"
        sway = "fell" if standing.fell else f"{100 * np.linalg.norm(np.ptp(centres(standing), axis=0)):.1f}"
        click.echo(
            f"| {path.stem} | {ragdoll.mass:.0f} | {settling(encode_mjcf(ragdoll)):.1f} | {sway} | {walk} |"
        )


@main.command()
@_FILES
def masses(files: tuple[Path, ...]) -> None:
    """Compare closed adult bodies with their volume and with de Leva's table."""
    read = [read_ragdoll(path, None, ADULT_SIZE) for path in files]
    ratios = [
        6 * body.mass / 1000 / np.linalg.det(own.mesh.vertices[own.mesh.faces]).sum() for own, body in read
    ]
    click.echo(f"The mass is {min(ratios):.3f} to {max(ratios):.3f} times that of the volume of water.\n")
    medians = np.median([shares(body) for _, body in read], axis=0)
    for (parts, (woman, man)), median in zip(DE_LEVA.items(), medians, strict=True):
        click.echo(f"| {', '.join(parts)} | {median:.1f} | {woman} | {man} |")


@main.command()
@_FILES
@click.option("--newtons", type=float, multiple=True, default=[350.0])
@click.option("--seconds", default=0.2)
@click.option("--degrees", type=float, multiple=True, default=range(0, 360, 45))
@click.option("--phases", default=8)
def pushes(
    files: tuple[Path, ...],
    newtons: tuple[float, ...],
    seconds: float,
    degrees: tuple[float, ...],
    phases: int,
) -> None:
    """Count the pushes that walking adults of 82.2 kg survive, by direction."""
    ragdolls = [read_ragdoll(path, ADULT_MASS, ADULT_SIZE)[1] for path in files]
    for force in newtons:
        counts = {
            way: sum(
                pushed(each, force, seconds, way, k / phases).fell is None
                for each in ragdolls
                for k in range(phases)
            )
            for way in degrees
        }
        listed = ", ".join(f"{way:g}°: {count}" for way, count in counts.items())
        click.echo(f"{force:g} N for {seconds:g} s, of {len(ragdolls) * phases} each: {listed}")


if __name__ == "__main__":
    main()
