"""Eliminates the dynamics level: du/dt and F are affine in the torques, and so are all tasks and limits."""

from ascento_drake.control.hierarchy import SIDES, Hierarchy
from ascento_drake.control.problem import Problem
from ascento_drake.control.rows import NO_BOUND, LimitRow
from ascento_drake.control.tick import constraint_count
from ascento_drake.dynamics.equations import Equations, accelerate, factorize
from ascento_drake.dynamics.loops import loop_row_count
from ascento_drake.dynamics.model import Model
from ascento_drake.dynamics.sizes import NU, U_JOINTS, sized
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import cholesky, dot, solve_lower, solve_lower_sparse, solve_upper
from ascento_drake.jit.records import Array, Ints, Out, Record, array, clear, ints

_CASES = sized(lambda n: n.motors + 1)


class Reduced(Record):
    """Case i is the response to one N m of motor i. The case after the last motor is the motion with no torque."""

    du: Array = array(_CASES, NU)
    F: Array = array(_CASES, sized(lambda n: 4 * n.leg_loops + 5))
    values: Array = array(_CASES)  # Of one row, in each case.
    hierarchy: Hierarchy
    source: Ints = ints(SIDES)  # The limit's row behind each of the hierarchy's inequalities.


@part
def _respond(model: Model, eq: Out[Equations], reduced: Out[Reduced]) -> None:
    rows, nu = constraint_count(model), model.nu
    factorize(model, rows, eq)
    for row in range(rows):
        if eq.D[row, row] == 0.0:
            eq.D[row, row] = 1.0
    cholesky(eq.D, rows)
    for case in range(model.motors + 1):
        du, F, unpowered = reduced.du[case], reduced.F[case], case == model.motors
        for i in range(nu):
            du[i] = -eq.bias[i] if unpowered else 0.0
        if not unpowered:
            du[U_JOINTS + model.motor_joint[case]] = 1.0
        solve_lower_sparse(eq.L, du, nu)
        for row in range(rows):
            F[row] = -dot(eq.Y[row], du, nu) - (eq.drift[row] if unpowered else 0.0)
        solve_lower(eq.D, F, rows)
        solve_upper(eq.D, F, rows)
        accelerate(model, eq, rows, F, du)


@part
def _add_cases(model: Model, weights: Array, count: int, cases: Array, first: int, values: Out[Array]) -> None:
    """values += cases[:, first : first + count] weights. Most weights are zero."""
    for i in range(count):
        if weights[i] != 0.0:
            for case in range(model.motors + 1):
                values[case] += weights[i] * cases[case, first + i]


@part
def _reduce_limit(model: Model, number: int, row: LimitRow, reduced: Out[Reduced]) -> None:
    """Adds its lower side and then its upper one."""
    h, values, n = reduced.hierarchy, reduced.values, model.motors
    for case in range(n + 1):
        values[case] = row.torques[case] if case < n else 0.0
    _add_cases(model, row.du, model.nu, reduced.du, 0, values)
    _add_cases(model, row.forces, 4, reduced.F, loop_row_count(model), values)
    for end in range(2):
        sign, bound = 2.0 * end - 1.0, row.high if end else row.low
        if not sign * bound >= NO_BOUND:
            for motor in range(n):
                h.C[h.limits, motor] = sign * values[motor]
            h.d[h.limits], reduced.source[h.limits] = sign * (bound - values[n]), number
            h.limits += 1


@part
def reduce_problem(model: Model, problem: Out[Problem], reduced: Out[Reduced]) -> None:
    """The hierarchy in the torques alone. It factorizes the tick's equations."""
    h, tasks, limits, n = reduced.hierarchy, problem.tasks, problem.limits, model.motors
    _respond(model, problem.tick.eq, reduced)
    h.size, h.levels, h.limits = n, min(tasks.count, len(tasks.rows)), 0
    for level in range(h.levels):
        row = tasks.rows[level]
        clear(reduced.values)
        _add_cases(model, row.A, model.nu, reduced.du, 0, reduced.values)
        for motor in range(n):
            h.rows[level, motor] = reduced.values[motor]
        h.targets[level] = row.wanted - row.bias - reduced.values[n]
    for number in range(min(limits.count, len(limits.rows))):
        _reduce_limit(model, number, limits.rows[number], reduced)
