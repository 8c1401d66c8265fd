"""From goals for the body's parts to what each muscle does.

Whatever has a goal wants the velocity that reaches it in the time left, and wants that velocity within its
reaction time. The accelerations that serve all goals best, and that the muscles and the floor can give, are
found by least squares. A muscle is then told the velocity that its joint should have, plus as much again as
makes it bear the joint's load.
"""

from functools import partial

import mujoco
import numpy as np

from autorig.maths.arrays import Floats
from autorig.physics import dynamics
from autorig.physics.body import FRICTION, GRAVITY
from autorig.physics.dynamics import ARMATURE, COLUMNS, FREE, HIGH, LOW, TORQUE
from autorig.physics.solver import solve

ACT = 3  # steps from one setting of the muscles to the next; they hold its velocities meanwhile
_GRIP = 0.75 * FRICTION  # what is asked of a sole leaves it a margin
_SHARING = 0.02  # the weight of spreading the load over the soles
_PASSES = 3  # at holding back the hinges that would do too much


class Effort:
    """Set `goals`, `hinges`, `bearing` and `press`, by the columns that `dynamics` names. Then `act`."""

    def __init__(
        self,
        model: mujoco.MjModel,
        data: mujoco.MjData,
        bodies: list[int],
        uprights: Floats,
        corners: list[tuple[int, int, Floats]],
        scales: tuple[float, float, float],
    ) -> None:
        """bodies, uprights: each goal's body, and its orientation when upright.
        corners: of the soles: the goal of that foot, a body, and a point in that body's axes.
        scales: a leg's length, the reaction time, and how near the floor a corner bears weight.
        """
        self.goals, self.felt = np.zeros((len(bodies), COLUMNS)), np.zeros((len(bodies) + 1, 9))
        self.bearing = np.zeros(len(bodies))  # 1 for a foot that may push on the floor
        self.press = np.zeros(5)  # where the feet should press, its weight, how hard, and that weight
        self.hinges = hinges = np.zeros((model.nu, 8))
        hinges[:, [LOW, HIGH]], hinges[:, ARMATURE] = model.jnt_range[1:], model.dof_armature[FREE:]
        hinges[:, TORQUE] = model.actuator_forcerange[:, 1]

        (length, reaction, touch), size, step = scales, model.nv, model.opt.timestep
        last = model.body_dofadr + model.body_dofnum - 1
        tree = np.array([model.dof_parentid, model.dof_bodyid], np.int64)
        placed = (np.array([bodies, last[bodies]], np.int64), uprights)
        soles = np.array([(goal, body, last[body]) for goal, body, _ in corners], np.int64)
        points, spots = np.array([point for *_, point in corners]), np.zeros((len(corners), 3))
        drift, wrenches = np.zeros((2, size, 6))
        rates, needed, accelerations = np.zeros((FREE, size)), np.zeros(FREE), np.zeros(size)
        squares, self._torques = (np.zeros((size, size)), np.zeros(size)), np.zeros(model.nu)
        edges, loads = np.zeros((4 * len(corners), 6)), np.zeros(4 * len(corners))
        centres, frames, joints = data.subtree_com, (data.xpos, data.xmat), (data.qpos, data.qvel, hinges)
        inertias, motions = (data.cinert, data.crb), (data.cvel, data.cdof)

        self.feel = partial(  # fills `felt`; call it after `mj_step1`
            dynamics.feel, *frames, centres, data.cinert, data.cvel, *placed, soles, points, spots, self.felt
        )
        forces = (data.cdof_dot, data.qvel, data.xipos, data.xfrc_applied, GRAVITY)
        aims = (*placed, self.goals, length, reaction, ACT * step)
        self._preparations = (
            partial(
                dynamics.coast, tree, centres, *inertias, *motions, *forces, drift, wrenches, rates, needed
            ),
            partial(dynamics.wish_bodies, tree, *frames, centres, *motions, drift, *aims, *squares),
            partial(dynamics.wish_rest, centres, rates, needed, self.press, length, *joints, *squares),
            partial(dynamics.cone_edges, centres, soles, spots, self.bearing, touch, _GRIP, edges),
        )
        floor, result = (edges, _SHARING / length**2, np.zeros(FREE), loads), (accelerations, self._torques)
        self._solve = partial(solve, *squares, rates, needed, *floor, accelerations)
        known = (data.cdof, data.qfrc_passive, hinges, wrenches, soles, edges, loads)
        self._invert = partial(dynamics.invert, tree, *inertias, *known, *result)
        self._hold_back = partial(
            dynamics.hold_back, tree, data.crb, data.cdof, *joints, rates, *result, reaction, *squares
        )
        self._velocities, self._accelerations, self._ctrl = data.qvel[FREE:], accelerations[FREE:], data.ctrl
        self._gains = model.actuator_gainprm[:, 0].copy()
        self._ahead = step * (ACT + 1) / 2  # the mean of the ends of the steps to come

    def act(self) -> None:
        for prepare in self._preparations:
            prepare()
        for _ in range(_PASSES):
            self._solve()
            self._invert()
            if not self._hold_back():
                break
        self._ctrl[:] = self._velocities + self._ahead * self._accelerations + self._torques / self._gains
