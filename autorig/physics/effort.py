"""From goals for the body's parts to what each muscle does.

Whatever has a goal wants the velocity that reaches it in the time left, and wants that velocity within its
reaction time. The accelerations that serve all goals best, and that the feet can bear by pushing on the
floor, are found by least squares. Inverse dynamics then gives each joint's load.

Spatial vectors are MuJoCo's: turn then shift, about the body's centre of mass.
"""

import math

import mujoco
import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.kernels import kernel, subroutine
from autorig.physics.body import FRICTION, GRAVITY

# The columns of a goal. POINT is on the body, from its joint, in upright axes; TURN is yaw, then pitch.
POINT, PLACE, VELOCITY, ACCELERATION, TURN, PITCH_RATE, WEIGHTS, COLUMNS = 0, 3, 6, 9, 12, 14, 15, 19
# Those of what is felt of a goal's body. The last row is the whole body's: centre, velocity, spin.
AT, YAW, PITCH, CLEARANCE = 0, 3, 4, 5
# Those of a hinge.
ANGLE, ANGLE_WEIGHT, ANGLE_REACTION, LOW, _HIGH, _GAIN, _ARMATURE = range(7)

ACT = 2  # steps from one setting of the muscles to the next; they hold its velocities meanwhile
TIME_LEFT = 4.0  # reaction times: the least in which a goal is reached without overshooting
_GRIP = 0.75 * FRICTION  # what is asked of a sole leaves it a margin
_AT_LIMIT = 300.0  # the weight of not running into a joint's limit
_SHARING = 0.02  # the weight of spreading the load over the soles
_PASSES, _NEWTON_STEPS = 3, 20
_MEAN = (ACT + 1) / (2 * ACT)  # how far on, in that time, the mean of the steps' ends is
_FREE = 6


class Effort:
    """Set `goals`, `hinges`, `bearing` and `press`; `act` then sets the muscles."""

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
        self.goals = np.zeros((len(bodies), COLUMNS))
        self.felt = np.zeros((len(bodies) + 1, 9))
        self.bearing = np.zeros(len(bodies))  # 1 for a foot that may push on the floor
        self.press = np.zeros(3)  # where on the floor the feet should press, and the weight of that
        self.hinges = np.zeros((model.nu, 7))
        self.hinges[:, [LOW, _HIGH]] = model.jnt_range[1:]
        self.hinges[:, _GAIN], self.hinges[:, _ARMATURE] = (
            model.actuator_gainprm[:, 0],
            model.dof_armature[_FREE:],
        )
        last_dofs = model.body_dofadr + model.body_dofnum - 1
        tree = np.array([model.dof_parentid, model.dof_bodyid], np.int64)
        goal_bodies = np.array([bodies, last_dofs[bodies]], np.int64)
        corner_bodies = np.array([(goal, body, last_dofs[body]) for goal, body, _ in corners], np.int64)
        points, spots = np.array([point for *_, point in corners]), np.zeros((len(corners), 3))
        frames, settings = (data.xpos, data.xmat), np.array([*scales, ACT * model.opt.timestep])
        goals = (goal_bodies, uprights, self.goals)
        self._feeling = (
            *(*frames, data.subtree_com, data.cinert, data.cvel),
            *(*goals, corner_bodies, points, spots, self.felt),
        )
        self._acting = (
            *(tree, *frames, data.subtree_com, data.cinert, data.crb, data.cvel, data.cdof, data.cdof_dot),
            *(data.qpos, data.qvel, data.qfrc_passive, data.xfrc_applied, data.xipos),
            *(*goals, self.hinges, corner_bodies, spots, self.bearing),
            *(self.press, settings, np.zeros(_FREE), data.ctrl),
        )

    def feel(self) -> None:
        """Fill `felt`. Call it after `mj_step1`, and before `act`."""
        _feel(*self._feeling)

    def act(self) -> None:
        _act(*self._acting)


@subroutine
def _cross(a: Floats, b: Floats) -> tuple[float, float, float]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@subroutine
def _three(table: Floats, row: int, first: int) -> tuple[float, float, float]:
    return table[row, first], table[row, first + 1], table[row, first + 2]


@subroutine
def _minus(a: Floats, b: Floats) -> tuple[float, float, float]:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@subroutine
def _at_point(motions: Floats, row: int, arm: Floats) -> tuple[float, float, float]:
    """The shift that a spatial motion gives a point."""
    return _minus(_three(motions, row, 3), _cross(arm, _three(motions, row, 0)))


@subroutine
def _momentum(inertias: Floats, body: int, motions: Floats, row: int) -> tuple[float, ...]:
    """A spatial inertia times a spatial motion."""
    xx, yy, zz = _three(inertias, body, 0)
    xy, xz, yz = _three(inertias, body, 3)
    moment, mass = _three(inertias, body, 6), inertias[body, 9]
    w, v = _three(motions, row, 0), _three(motions, row, 3)
    a, b = _cross(moment, v), _cross(w, moment)
    turning = (
        xx * w[0] + xy * w[1] + xz * w[2] + a[0],
        xy * w[0] + yy * w[1] + yz * w[2] + a[1],
        xz * w[0] + yz * w[1] + zz * w[2] + a[2],
    )
    return turning[0], turning[1], turning[2], mass * v[0] + b[0], mass * v[1] + b[1], mass * v[2] + b[2]


@subroutine
def _orientation(xmat: Floats, body: int, uprights: Floats, goal: int, out: Floats) -> None:
    """A body's turn away from upright."""
    for i in range(3):
        for j in range(3):
            out[i, j] = 0.0
            for k in range(3):
                out[i, j] += xmat[body, 3 * i + k] * uprights[goal, j, k]


@subroutine
def _goal_point(
    xpos: Floats, body: int, turn: Floats, goals: Floats, goal: int
) -> tuple[float, float, float]:
    x, y, z = _three(goals, goal, POINT)
    return (
        xpos[body, 0] + turn[0, 0] * x + turn[0, 1] * y + turn[0, 2] * z,
        xpos[body, 1] + turn[1, 0] * x + turn[1, 1] * y + turn[1, 2] * z,
        xpos[body, 2] + turn[2, 0] * x + turn[2, 1] * y + turn[2, 2] * z,
    )


_TABLE = "f8[:, ::1]"


@kernel(
    f"void({f'{_TABLE}, ' * 5}i8[:, ::1], f8[:, :, ::1], {_TABLE}, i8[:, ::1], {_TABLE}, {_TABLE}, {_TABLE})"
)
def _feel(
    xpos: Floats,
    xmat: Floats,
    centres: Floats,
    cinert: Floats,
    cvel: Floats,
    bodies: Ints,
    uprights: Floats,
    goals: Floats,
    corners: Ints,
    points: Floats,
    spots: Floats,
    felt: Floats,
) -> None:
    turn, whole, mass = np.empty((3, 3)), len(goals), 0.0
    for goal in range(whole):
        _orientation(xmat, bodies[0, goal], uprights, goal, turn)
        for i in range(3):
            felt[goal, AT + i] = xpos[bodies[0, goal], i]
        felt[goal, YAW] = math.atan2(-turn[0, 1], turn[1, 1])
        felt[goal, PITCH] = math.atan2(-turn[2, 0], turn[2, 2])
        felt[goal, CLEARANCE] = np.inf
    for corner in range(len(corners)):
        goal, body = corners[corner, 0], corners[corner, 1]
        for i in range(3):
            spots[corner, i] = xpos[body, i]
            for k in range(3):
                spots[corner, i] += xmat[body, 3 * i + k] * points[corner, k]
        felt[goal, CLEARANCE] = min(felt[goal, CLEARANCE], spots[corner, 2])
    for i in range(3):
        felt[whole, i], felt[whole, 3 + i], felt[whole, 6 + i] = centres[1, i], 0.0, 0.0
    for body in range(1, len(cinert)):
        mass += cinert[body, 9]
    for body in range(1, len(cinert)):
        own = _momentum(cinert, body, cvel, body)
        for i in range(3):
            felt[whole, 3 + i] += own[3 + i] / mass
            felt[whole, 6 + i] += own[i] / mass


@subroutine
def _solve(matrix: Floats, sides: Floats) -> None:
    """Replace each row of `sides` by its solution. Reads and spoils the symmetric matrix's upper half.

    Unsigned indices let the inner loops be vectorised.
    """
    count, size = sides.shape
    for k in range(size):
        pivot, rest = np.uint64(k), np.uint64(k + 1)
        matrix[k, k] = 1 / matrix[k, k]
        for i in range(rest, np.uint64(size)):
            factor = matrix[pivot, i] * matrix[pivot, pivot]
            for j in range(i, np.uint64(size)):
                matrix[i, j] -= factor * matrix[pivot, j]
            matrix[i, pivot] = factor
        for side in range(count):
            sides[side, k] *= matrix[k, k]
            factor = sides[side, k]
            for j in range(rest, np.uint64(size)):
                sides[side, j] -= factor * matrix[pivot, j]
    for k in range(size - 1, 0, -1):
        for side in range(count):
            factor = sides[side, k]
            for j in range(np.uint64(k)):
                sides[side, j] -= factor * matrix[k, j]


@subroutine
def _wish(normal: Floats, wishes: Floats, rows: Floats, row: int, value: float, weight: float) -> None:
    """Add to the least squares: the accelerations, times this row, should be `value`."""
    size = np.uint64(len(wishes))
    for i in range(size):
        factor = weight * rows[row, i]
        if factor != 0:
            wishes[i] += factor * value
            for j in range(i, size):
                normal[i, j] += factor * rows[row, j]


@subroutine
def _bear(
    response: Floats, wanted: Floats, edges: Floats, ease: float, strain: Floats, loads: Floats
) -> None:
    """Share the `wanted` wrench among the `edges` of the friction cones, none of which can pull.

    What they cannot give is `response` times `strain`, which is found by Newton's method on the dual problem.
    """
    matrix, slope, trial = np.empty((_FREE, _FREE)), np.empty((1, _FREE)), np.empty(_FREE)
    best, share = np.inf, 0.0
    for i in range(_FREE):
        slope[0, i] = 0.0
    for _ in range(3 * _NEWTON_STEPS):
        cost, changed = 0.0, False
        for i in range(_FREE):
            trial[i] = strain[i] - share * slope[0, i]
        for i in range(_FREE):
            cost += wanted[i] * trial[i]
            for j in range(_FREE):
                cost += trial[i] * response[i, j] * trial[j] / 2
        for edge in range(len(edges)):
            load = 0.0
            for i in range(_FREE):
                load -= edges[edge, i] * trial[i] / ease
            changed |= (load > 0) != (loads[edge] > 0)
            loads[edge] = max(load, 0.0)
            cost += ease * loads[edge] ** 2 / 2
        if cost > best and share > 1e-6:
            share /= 4
            continue
        for i in range(_FREE):
            strain[i] = trial[i]
        if share == 1 and not changed:
            return
        best, share = cost, 1.0
        for i in range(_FREE):
            slope[0, i] = wanted[i]
            for j in range(_FREE):
                matrix[i, j] = response[i, j]
                slope[0, i] += response[i, j] * strain[j]
        for edge in range(len(edges)):
            if loads[edge] > 0:
                for i in range(_FREE):
                    slope[0, i] -= edges[edge, i] * loads[edge]
                    for j in range(i, _FREE):
                        matrix[i, j] += edges[edge, i] * edges[edge, j] / ease
        _solve(matrix, slope)


@kernel(
    f"void(i8[:, ::1], {f'{_TABLE}, ' * 8}f8[::1], f8[::1], f8[::1], {_TABLE}, {_TABLE},"
    f" i8[:, ::1], f8[:, :, ::1], {_TABLE}, {_TABLE}, i8[:, ::1], {_TABLE}{', f8[::1]' * 5})"
)
def _act(
    tree: Ints,
    xpos: Floats,
    xmat: Floats,
    centres: Floats,
    cinert: Floats,
    crb: Floats,
    cvel: Floats,
    cdof: Floats,
    cdof_dot: Floats,
    qpos: Floats,
    qvel: Floats,
    passive: Floats,
    pushes: Floats,
    xipos: Floats,
    bodies: Ints,
    uprights: Floats,
    goals: Floats,
    hinges: Floats,
    corners: Ints,
    spots: Floats,
    bearing: Floats,
    press: Floats,
    settings: Floats,
    strain: Floats,
    ctrl: Floats,
) -> None:
    length, reaction, touch, step = settings[0], settings[1], settings[2], settings[3]
    size, centre, mass = len(qvel), _three(centres, 1, 0), crb[1, 9]

    # How each body would accelerate if no joint did, and the wrench that this, gravity and a push would take.
    drift, wrenches = np.zeros((size, 6)), np.zeros((size, 6))
    rates, needed = np.zeros((_FREE, size)), np.zeros(_FREE)
    for dof in range(size):
        parent, body = tree[0, dof], tree[1, dof]
        own = _momentum(crb, body, cdof, dof)
        for i in range(6):
            drift[dof, i] = cdof_dot[dof, i] * qvel[dof] + (drift[parent, i] if parent >= 0 else 0.0)
            rates[i, dof] = own[i] / mass
        if dof + 1 == size or tree[1, dof + 1] != body:
            own, carried = _momentum(cinert, body, drift, dof), _momentum(cinert, body, cvel, body)
            spin, linear = _three(cvel, body, 0), (carried[3], carried[4], carried[5])
            force = _minus((0.0, 0.0, GRAVITY * cinert[body, 9]), _three(pushes, body, 0))
            a, b = _cross(spin, (carried[0], carried[1], carried[2])), _cross(_three(cvel, body, 3), linear)
            c, d = _cross(spin, linear), _cross(_minus(_three(xipos, body, 0), centre), force)
            for i in range(3):
                wrenches[dof, i], wrenches[dof, 3 + i] = (
                    own[i] + a[i] + b[i] + d[i],
                    own[3 + i] + c[i] + force[i],
                )
            for i in range(6):
                needed[i] += wrenches[dof, i] / mass

    # The goals of bodies.
    normal, wishes, rows, turn = np.zeros((size, size)), np.zeros(size), np.zeros((6, size)), np.empty((3, 3))
    for goal in range(len(goals)):
        body, last = bodies[0, goal], bodies[1, goal]
        _orientation(xmat, body, uprights, goal, turn)
        point = _goal_point(xpos, body, turn, goals, goal)
        arm, dof = _minus(point, centre), last
        rows.fill(0.0)
        while dof >= 0:
            shift = _at_point(cdof, dof, arm)
            for i in range(3):
                rows[i, dof], rows[3 + i, dof] = cdof[dof, i], shift[i]
            dof = tree[0, dof]
        velocity, coasting = _at_point(cvel, body, arm), _at_point(drift, last, arm)
        swerve = _cross(_three(cvel, body, 0), velocity)
        cy, sy = math.cos(goals[goal, TURN]), math.sin(goals[goal, TURN])
        cp, sp = math.cos(goals[goal, TURN + 1]), math.sin(goals[goal, TURN + 1])
        a = _cross((turn[0, 0], turn[1, 0], turn[2, 0]), (cy * cp, sy * cp, -sp))
        b = _cross((turn[0, 1], turn[1, 1], turn[2, 1]), (-sy, cy, 0.0))
        c = _cross((turn[0, 2], turn[1, 2], turn[2, 2]), (cy * sp, sy * sp, cp))
        spin = (-sy * goals[goal, PITCH_RATE], cy * goals[goal, PITCH_RATE], 0.0)
        for i in range(3):
            want = spin[i] + (a[i] + b[i] + c[i]) / 2 / (TIME_LEFT * reaction)
            _wish(
                normal,
                wishes,
                rows,
                i,
                (want - cvel[body, i]) / reaction - drift[last, i],
                goals[goal, WEIGHTS + 2 + i // 2],
            )
            want = goals[goal, VELOCITY + i] + (goals[goal, PLACE + i] - point[i]) / (TIME_LEFT * reaction)
            value = goals[goal, ACCELERATION + i] + (want - velocity[i]) / reaction - coasting[i] - swerve[i]
            _wish(normal, wishes, rows, 3 + i, value, goals[goal, WEIGHTS + i // 2] / length**2)
            goals[goal, PLACE + i] += step * goals[goal, VELOCITY + i]
            goals[goal, VELOCITY + i] += step * goals[goal, ACCELERATION + i]

    # The floor's push has no moment about the spot where the feet should press.
    arm = _minus((press[0], press[1], 0.0), centre)
    for i in range(2):
        for dof in range(size):
            rows[0, dof] = rates[i, dof] - _cross(arm, (rates[3, dof], rates[4, dof], rates[5, dof]))[i]
        value = _cross(arm, (needed[3], needed[4], needed[5]))[i] - needed[i]
        _wish(normal, wishes, rows, 0, value, press[2] / (length * centre[2]) ** 2)

    # The goals of hinges.
    for hinge in range(len(hinges)):
        dof, quick = _FREE + hinge, hinges[hinge, ANGLE_REACTION]
        want = (hinges[hinge, ANGLE] - qpos[dof + 1]) / (TIME_LEFT * quick)
        normal[dof, dof] += hinges[hinge, ANGLE_WEIGHT]
        wishes[dof] += hinges[hinge, ANGLE_WEIGHT] * (want - qvel[dof]) / quick

    # What the soles can do.
    edges, owners, count = np.empty((4 * len(corners), 6)), np.empty(4 * len(corners), np.int64), 0
    for corner in range(len(corners)):
        if bearing[corners[corner, 0]] and spots[corner, 2] < touch:
            arm = _minus(_three(spots, corner, 0), centre)
            for x, y in ((_GRIP, 0.0), (-_GRIP, 0.0), (0.0, _GRIP), (0.0, -_GRIP)):
                edges[count, 0], edges[count, 1], edges[count, 2] = _cross(arm, (x, y, 1.0))
                edges[count, 3], edges[count, 4], edges[count, 5] = x, y, 1.0
                owners[count] = corners[corner, 2]
                count += 1

    # Solve, and again with the hinges held back that would run into their limits.
    matrix, sides, loads = np.empty((size, size)), np.empty((_FREE + 1, size)), np.zeros(count)
    response, wanted, accelerations = np.empty((_FREE, _FREE)), np.empty(_FREE), np.empty(size)
    held = np.zeros(size, np.int64)
    for _ in range(_PASSES):
        for i in range(size):
            for j in range(size):
                matrix[i, j] = normal[i, j]
            for k in range(_FREE):
                sides[k, i] = rates[k, i]
            sides[_FREE, i] = wishes[i]
        _solve(matrix, sides)
        for i in range(_FREE):
            wanted[i] = needed[i]
            for j in range(_FREE + 1):
                total = 0.0
                for dof in range(size):
                    total += rates[i, dof] * sides[j, dof]
                if j < _FREE:
                    response[i, j] = total
                else:
                    wanted[i] += total
        _bear(response, wanted, edges[:count], _SHARING / length**2, strain, loads)
        settled = True
        for dof in range(size):
            accelerations[dof] = sides[_FREE, dof]
            for i in range(_FREE):
                accelerations[dof] += strain[i] * sides[i, dof]
            if dof >= _FREE and not held[dof]:
                least = ((hinges[dof - _FREE, LOW] - qpos[dof + 1]) / (2 * reaction) - qvel[dof]) / reaction
                most = ((hinges[dof - _FREE, _HIGH] - qpos[dof + 1]) / (2 * reaction) - qvel[dof]) / reaction
                if not least <= accelerations[dof] <= most:
                    normal[dof, dof] += _AT_LIMIT
                    wishes[dof] += _AT_LIMIT * min(max(accelerations[dof], least), most)
                    held[dof], settled = 1, False
        if settled:
            break

    # Inverse dynamics. A muscle bears its load by wanting that much more velocity.
    for dof in range(size):
        parent, body = tree[0, dof], tree[1, dof]
        for i in range(6):
            drift[dof, i] = cdof[dof, i] * accelerations[dof] + (drift[parent, i] if parent >= 0 else 0.0)
        if dof + 1 == size or tree[1, dof + 1] != body:
            own = _momentum(cinert, body, drift, dof)
            for i in range(6):
                wrenches[dof, i] += own[i]
    for edge in range(count):
        for i in range(6):
            wrenches[owners[edge], i] -= mass * loads[edge] * edges[edge, i]
    for dof in range(size - 1, _FREE - 1, -1):
        torque = hinges[dof - _FREE, _ARMATURE] * accelerations[dof] - passive[dof]
        for i in range(6):
            torque += cdof[dof, i] * wrenches[dof, i]
            wrenches[tree[0, dof], i] += wrenches[dof, i]
        ctrl[dof - _FREE] = (
            qvel[dof] + _MEAN * step * accelerations[dof] + torque / hinges[dof - _FREE, _GAIN]
        )
