"""The constrained equations of motion, and their closed-form solution.

    M du/dt + bias = S' tau + W' F        W du/dt + drift = 0

F acts on the robot, so normal forces are positive: it is the negative of the paper's F.
"""

import math

from ascento_drake.dynamics.kinematics import KINEMATICS, update_kinematics
from ascento_drake.dynamics.loops import LOOP_ROWS, loop_rows
from ascento_drake.dynamics.model import MODEL, MOTOR_JOINTS, NU, U_JOINTS
from ascento_drake.dynamics.open_loop import COMPOSITES, bias_forces, mass_matrix
from ascento_drake.dynamics.rolling import LATERAL, NORMAL, contact_rows
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import add_scaled, cholesky, dot, solve_lower, solve_upper
from ascento_drake.jit.records import Array, Record, copy, fields, layout
from ascento_drake.jit.vectors import vec

MAX_ROWS = 18  # The loops, two contacts per wheel, and an end stop per hip.
SLIDE_SPEED = 0.01  # m/s: lateral friction is mu N tanh(v / SLIDE_SPEED).

EQUATIONS = layout(
    kin=KINEMATICS,
    composites=COMPOSITES,
    M=(NU, NU),
    bias=NU,
    W=(MAX_ROWS, NU),
    drift=MAX_ROWS,
    L=(NU, NU),  # M = L L'
    Y=(MAX_ROWS, NU),  # Y' = L^-1 W'
    D=(MAX_ROWS, MAX_ROWS),  # W M^-1 W' = Y Y'
)


@part
def update_equations(model: Record, q: Array, u: Array, eq: Record) -> None:
    """Kinematics, the open-loop terms and the loops' rows. The caller adds the contacts' rows."""
    update_kinematics(model, q, u, eq.kin)
    mass_matrix(model, eq.kin, eq.composites, eq.M)
    bias_forces(model, eq.kin, q, u, eq.bias)
    loop_rows(model, eq.kin, eq.W, eq.drift)


@part
def factorize(eq: Record, rows: int) -> None:
    """L, Y and D for the first `rows` constraints."""
    copy(eq.L, eq.M)
    cholesky(eq.L, NU)
    copy(eq.Y[:rows], eq.W)
    for i in range(rows):
        solve_lower(eq.L, eq.Y[i], NU)
        for j in range(i + 1):
            eq.D[i, j] = eq.D[j, i] = dot(eq.Y[i], eq.Y[j])


@part
def applied_force(eq: Record, torques: Array, force: Array) -> None:
    """force := S' tau - bias."""
    for i in range(NU):
        force[i] = -eq.bias[i]
    for motor in range(4):
        force[U_JOINTS + MOTOR_JOINTS[motor]] += torques[motor]


@part
def accelerate(eq: Record, rows: int, forces: Array, x: Array) -> None:
    """Turns x = L^-1 (applied force) into du/dt, given the constraint forces."""
    for i in range(rows):
        add_scaled(x, forces[i], eq.Y[i])
    solve_upper(eq.L, x, NU)


# With both wheels rolling, the forces come as: four of the loops, then rolling and normal of each wheel.
_FORCES = LOOP_ROWS + 4
ROLLING_MOTION = layout(
    du=NU,
    forces=_FORCES,
    eq=EQUATIONS,  # Its rows: the loops, then three of the left contact and three of the right.
    system=(_FORCES, _FORCES + 1),
    J=(_FORCES, NU),
)


@part
def _constraint_of(force: int) -> int:
    """The row of W that belongs to a force: the left wheel's lateral row is skipped."""
    return force + 1 if force >= LOOP_ROWS + 2 else force


@part
def _solve_pivoted(system: Array, x: Array) -> None:
    """Gauss-Jordan elimination on an augmented matrix. Sliding friction makes it unsymmetric."""
    n = len(x)
    for column in range(n):
        best = column
        for row in range(column + 1, n):
            best = row if abs(system[row, column]) > abs(system[best, column]) else best
        for k in range(n + 1):
            system[column, k], system[best, k] = system[best, k], system[column, k]
        for row in range(n):
            if row != column:
                add_scaled(system[row], -system[row, column] / system[column, column], system[column])
    for row in range(n):
        x[row] = system[row, n] / system[row, row]


@kernel
def rolling_dynamics(
    robot: Array, q: Array, u: Array, torques: Array, normals: Array, friction: float, result: Array
) -> None:
    """The paper's equations with both wheels rolling on the given normals (3 + 3) and sliding sideways.

    F = -(W M^-1 J')^-1 (drift + W M^-1 (S' tau - bias)), where J is W with the friction curve added.
    """
    model, out = fields(robot, MODEL), fields(result, ROLLING_MOTION)
    eq = out.eq
    update_equations(model, q, u, eq)
    for side in range(2):
        contact_rows(model, eq.kin, side, vec(normals[3 * side :]), eq.W, eq.drift, LOOP_ROWS + 3 * side)
    factorize(eq, LOOP_ROWS + 6)
    for force in range(_FORCES):
        copy(out.J[force], eq.Y[_constraint_of(force)])
    for side in range(2):
        lateral = LOOP_ROWS + 3 * side + LATERAL
        curve = -friction * math.tanh(dot(eq.W[lateral], u) / SLIDE_SPEED)
        add_scaled(out.J[LOOP_ROWS + 2 * side + NORMAL], curve, eq.Y[lateral])
    applied_force(eq, torques, out.du)
    solve_lower(eq.L, out.du, NU)
    for i in range(_FORCES):
        row = _constraint_of(i)
        for j in range(_FORCES):
            out.system[i, j] = dot(eq.Y[row], out.J[j])
        out.system[i, _FORCES] = -eq.drift[row] - dot(eq.Y[row], out.du)
    _solve_pivoted(out.system, out.forces)
    for i in range(_FORCES):
        add_scaled(out.du, out.forces[i], out.J[i])
    solve_upper(eq.L, out.du, NU)
