"""The compiled parts of `Effort`, over MuJoCo's own arrays. Each fills its last arguments.

Spatial vectors are MuJoCo's: turn then shift, about the whole body's centre of mass. `tree` holds each
degree of freedom's parent and body, and `bodies` each goal's body and its last degree of freedom. A row of
`corners` is a goal, a body and its last degree of freedom. Wrenches in `rates` and `needed` are for each kg.
"""

import math

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.kernels import kernel, subroutine

# The columns of a goal. POINT is on the body, from its joint, in upright axes; TURN is yaw, then pitch.
POINT, PLACE, VELOCITY, ACCELERATION, TURN, PITCH_RATE, WEIGHTS, COLUMNS = 0, 3, 6, 9, 12, 14, 15, 19
# Those of what is felt of a goal's body. The last row is the whole body's: centre, velocity, spin.
AT, YAW, PITCH, CLEARANCE = 0, 3, 4, 5
# Those of a hinge. LOADED is the share of the floor's push that goes through it.
ANGLE, ANGLE_WEIGHT, ANGLE_REACTION, LOW, HIGH, TORQUE, ARMATURE, LOADED = range(8)

TIME_LEFT = 4.0  # reaction times: the least in which a goal is reached without overshooting
FREE = 6  # degrees of freedom before the hinges
_AT_LIMIT = 300.0  # the weight of keeping within a joint's range and its muscle's strength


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


@kernel(
    "void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8[:, ::1], f8[:, :, ::1],"
    " i8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1])"
)
def feel(
    xpos: Floats,
    xmat: Floats,
    centres: Floats,
    cinert: Floats,
    cvel: Floats,
    bodies: Ints,
    uprights: Floats,
    corners: Ints,
    points: Floats,
    spots: Floats,
    felt: Floats,
) -> None:
    """Where the soles' corners and the goals' bodies are, and how the whole body moves."""
    turn, whole, mass = np.empty((3, 3)), len(uprights), 0.0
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


@kernel(
    "void(i8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1],"
    " f8[:, ::1], f8[:, ::1], f8, f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1])"
)
def coast(
    tree: Ints,
    centres: Floats,
    cinert: Floats,
    crb: Floats,
    cvel: Floats,
    cdof: Floats,
    cdof_dot: Floats,
    qvel: Floats,
    xipos: Floats,
    pushes: Floats,
    gravity: float,
    drift: Floats,
    wrenches: Floats,
    rates: Floats,
    needed: Floats,
) -> None:
    """How each body would accelerate if no joint did, and the wrench that this, gravity and a push take.

    needed: the sum of those wrenches.  rates: what each joint's acceleration adds to it.
    """
    size, centre, mass = len(qvel), _three(centres, 1, 0), crb[1, 9]
    wrenches.fill(0.0)
    needed.fill(0.0)
    for dof in range(size):
        parent, body = tree[0, dof], tree[1, dof]
        own = _momentum(crb, body, cdof, dof)
        for i in range(6):
            drift[dof, i] = cdof_dot[dof, i] * qvel[dof] + (drift[parent, i] if parent >= 0 else 0.0)
            rates[i, dof] = own[i] / mass
        if dof + 1 == size or tree[1, dof + 1] != body:
            own, carried = _momentum(cinert, body, drift, dof), _momentum(cinert, body, cvel, body)
            spin, linear = _three(cvel, body, 0), (carried[3], carried[4], carried[5])
            force = _minus((0.0, 0.0, gravity * cinert[body, 9]), _three(pushes, body, 0))
            a, b = _cross(spin, (carried[0], carried[1], carried[2])), _cross(_three(cvel, body, 3), linear)
            c, d = _cross(spin, linear), _cross(_minus(_three(xipos, body, 0), centre), force)
            for i in range(3):
                wrenches[dof, i], wrenches[dof, 3 + i] = (
                    own[i] + a[i] + b[i] + d[i],
                    own[3 + i] + c[i] + force[i],
                )
            for i in range(6):
                needed[i] += wrenches[dof, i] / mass


@kernel(
    "void(i8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8[:, ::1],"
    " f8[:, :, ::1], f8[:, ::1], f8, f8, f8, f8[:, ::1], f8[::1])"
)
def wish_bodies(
    tree: Ints,
    xpos: Floats,
    xmat: Floats,
    centres: Floats,
    cvel: Floats,
    cdof: Floats,
    drift: Floats,
    bodies: Ints,
    uprights: Floats,
    goals: Floats,
    length: float,
    reaction: float,
    step: float,
    normal: Floats,
    wishes: Floats,
) -> None:
    """Start the least squares with the bodies' goals, and move those goals on by `step` seconds."""
    centre, rows, turn = _three(centres, 1, 0), np.zeros((6, len(wishes))), np.empty((3, 3))
    normal.fill(0.0)
    wishes.fill(0.0)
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


@kernel(
    "void(f8[:, ::1], f8[:, ::1], f8[::1], f8[::1], f8, f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[::1])"
)
def wish_rest(
    centres: Floats,
    rates: Floats,
    needed: Floats,
    press: Floats,
    length: float,
    qpos: Floats,
    qvel: Floats,
    hinges: Floats,
    normal: Floats,
    wishes: Floats,
) -> None:
    """Add the floor's push, which has no moment about the spot `press`; and the hinges' goals."""
    arm, rows = _minus((press[0], press[1], 0.0), _three(centres, 1, 0)), np.empty((1, len(wishes)))
    for i in range(2):
        for dof in range(len(wishes)):
            rows[0, dof] = rates[i, dof] - _cross(arm, (rates[3, dof], rates[4, dof], rates[5, dof]))[i]
        value = _cross(arm, (needed[3], needed[4], needed[5]))[i] - needed[i]
        _wish(normal, wishes, rows, 0, value, press[2] / (length * centres[1, 2]) ** 2)
    _wish(normal, wishes, rates, 5, press[3] - needed[5], press[4] / length**2)
    for hinge in range(len(hinges)):
        dof, reaction = FREE + hinge, hinges[hinge, ANGLE_REACTION]
        want = (hinges[hinge, ANGLE] - qpos[dof + 1]) / (TIME_LEFT * reaction)
        normal[dof, dof] += hinges[hinge, ANGLE_WEIGHT]
        wishes[dof] += hinges[hinge, ANGLE_WEIGHT] * (want - qvel[dof]) / reaction


@kernel("void(f8[:, ::1], i8[:, ::1], f8[:, ::1], f8[::1], f8, f8, f8[:, ::1])")
def cone_edges(
    centres: Floats, corners: Ints, spots: Floats, bearing: Floats, touch: float, grip: float, edges: Floats
) -> None:
    """Four edges of each corner's friction cone, as wrenches. Those of a corner that bears nothing are 0."""
    edges.fill(0.0)
    for corner in range(len(corners)):
        if bearing[corners[corner, 0]] and spots[corner, 2] < touch:
            arm, edge = _minus(_three(spots, corner, 0), _three(centres, 1, 0)), 4 * corner
            for x, y in ((grip, 0.0), (-grip, 0.0), (0.0, grip), (0.0, -grip)):
                edges[edge, 0], edges[edge, 1], edges[edge, 2] = _cross(arm, (x, y, 1.0))
                edges[edge, 3], edges[edge, 4], edges[edge, 5] = x, y, 1.0
                edge += 1


@kernel(
    "void(i8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1], i8[:, ::1],"
    " f8[:, ::1], f8[::1], f8[::1], f8[::1])"
)
def invert(
    tree: Ints,
    cinert: Floats,
    crb: Floats,
    cdof: Floats,
    passive: Floats,
    hinges: Floats,
    coasting: Floats,
    corners: Ints,
    edges: Floats,
    loads: Floats,
    accelerations: Floats,
    torques: Floats,
) -> None:
    """Inverse dynamics: each hinge's torque. coasting: the `wrenches` of `coast`."""
    size = len(accelerations)
    added, wrenches = np.empty((size, 6)), coasting.copy()
    for dof in range(size):
        parent, body = tree[0, dof], tree[1, dof]
        for i in range(6):
            added[dof, i] = cdof[dof, i] * accelerations[dof] + (added[parent, i] if parent >= 0 else 0.0)
        if dof + 1 == size or tree[1, dof + 1] != body:
            own = _momentum(cinert, body, added, dof)
            for i in range(6):
                wrenches[dof, i] += own[i]
    hinges[:, LOADED], total = 0.0, loads.sum()
    for edge in range(len(edges)):
        hinges[corners[edge // 4, 2] - FREE, LOADED] += loads[edge] / total if total else 0.0
        for i in range(6):
            wrenches[corners[edge // 4, 2], i] -= crb[1, 9] * loads[edge] * edges[edge, i]
    for dof in range(size - 1, FREE - 1, -1):
        torques[dof - FREE] = hinges[dof - FREE, ARMATURE] * accelerations[dof] - passive[dof]
        if tree[0, dof] >= FREE:
            hinges[tree[0, dof] - FREE, LOADED] += hinges[dof - FREE, LOADED]
        for i in range(6):
            torques[dof - FREE] += cdof[dof, i] * wrenches[dof, i]
            wrenches[tree[0, dof], i] += wrenches[dof, i]


@kernel(
    "b1(i8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], f8[::1],"
    " f8, f8[:, ::1], f8[::1])"
)
def hold_back(
    tree: Ints,
    crb: Floats,
    cdof: Floats,
    qpos: Floats,
    qvel: Floats,
    hinges: Floats,
    rates: Floats,
    accelerations: Floats,
    torques: Floats,
    reaction: float,
    normal: Floats,
    wishes: Floats,
) -> bool:
    """Add the wish to do less for each hinge that would pass its limit or its strength. Says if any would."""
    held, row = False, np.empty((1, len(wishes)))
    for hinge in range(len(hinges)):
        dof, strength = FREE + hinge, hinges[hinge, TORQUE]
        least = ((hinges[hinge, LOW] - qpos[dof + 1]) / (2 * reaction) - qvel[dof]) / reaction
        most = ((hinges[hinge, HIGH] - qpos[dof + 1]) / (2 * reaction) - qvel[dof]) / reaction
        if not least <= accelerations[dof] <= most:
            normal[dof, dof] += _AT_LIMIT
            wishes[dof] += _AT_LIMIT * min(max(accelerations[dof], least), most)
            held = True
        elif abs(torques[hinge]) > strength and abs(hinges[hinge, LOADED] - 0.5) > 0.49:
            # Only where the floor's push is not shared do the accelerations alone decide the torque.
            _torque_row(tree, cdof, rates, dof, hinges[hinge, LOADED], row)
            value = (math.copysign(strength, torques[hinge]) - torques[hinge]) / crb[1, 9]
            inertia = hinges[hinge, ARMATURE] / crb[1, 9]
            for other in range(len(wishes)):
                value += row[0, other] * accelerations[other]
                inertia = max(inertia, abs(row[0, other]) * (other >= FREE))
            _wish(normal, wishes, row, 0, value, _AT_LIMIT / inertia**2)
            held = True
    return held


@subroutine
def _torque_row(tree: Ints, cdof: Floats, rates: Floats, dof: int, loaded: float, row: Floats) -> None:
    """What each acceleration adds to a hinge's torque, for each kg: its inertia, less the floor's help."""
    for other in range(row.shape[1]):
        inner, outer = min(dof, other), max(dof, other)
        above, row[0, other] = outer, 0.0
        while above > inner:
            above = tree[0, above]
        for i in range(6):
            row[0, other] += (above == inner) * cdof[inner, i] * rates[i, outer]
            row[0, other] -= loaded * cdof[dof, i] * rates[i, other]
