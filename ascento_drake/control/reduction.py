"""Eliminates the dynamics level: du/dt and F are affine in the four torques, and so are all tasks and limits."""

from ascento_drake.control.hierarchy import HIERARCHY
from ascento_drake.control.problem import HEIGHT, ROLL, ROWS
from ascento_drake.dynamics.equations import accelerate, factorize
from ascento_drake.dynamics.loops import LOOP_ROWS
from ascento_drake.dynamics.model import HIP_JOINTS, MOTOR_JOINTS, NU, U_JOINTS
from ascento_drake.dynamics.rolling import NORMAL, ROLLING
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import cholesky, dot, solve_lower, solve_upper
from ascento_drake.jit.records import Record, clear, layout

# Rows 0 to 3 are the responses to one N m of each motor; row 4 is the motion with no torque.
RESPONSE = layout(du=(5, NU), F=(5, ROWS))
REDUCED = layout(response=RESPONSE, hierarchy=HIERARCHY)
UNPOWERED = 4

# The limits' rows, by falling importance. Each two-sided limit has its lower side first.
TORQUE_LIMITS, NORMAL_LIMITS, FRICTION_LIMITS, HIP_LIMITS, BAND_LIMITS = 0, 8, 10, 14, 18


@part
def _respond(eq: Record, response: Record) -> None:
    factorize(eq, ROWS)
    for row in range(ROWS):
        if eq.D[row, row] == 0.0:
            eq.D[row, row] = 1.0
    cholesky(eq.D, ROWS)
    clear(response.du)
    for case in range(5):
        du, F = response.du[case], response.F[case]
        if case == UNPOWERED:
            for i in range(NU):
                du[i] = -eq.bias[i]
        else:
            du[U_JOINTS + MOTOR_JOINTS[case]] = 1.0
        solve_lower(eq.L, du, NU)
        for row in range(ROWS):
            F[row] = -dot(eq.Y[row], du) - (eq.drift[row] if case == UNPOWERED else 0.0)
        solve_lower(eq.D, F, ROWS)
        solve_upper(eq.D, F, ROWS)
        accelerate(eq, ROWS, F, du)


@part
def _set_limit(h: Record, limit: int, case: int, value: float, bound: float) -> None:
    """One column of the limit value <= bound."""
    if case == UNPOWERED:
        h.d[limit] = bound - value
    else:
        h.C[limit, case] = value


@part
def reduce_problem(problem: Record, reduced: Record) -> None:
    response, h = reduced.response, reduced.hierarchy
    _respond(problem.eq, response)
    for case in range(5):
        du, F = response.du[case], response.F[case]
        for level in range(4):
            task = int(problem.order[level])
            if case == UNPOWERED:
                h.targets[level] = problem.b[task] - dot(problem.A[task], du)
            else:
                h.rows[level, case] = dot(problem.A[task], du)
        for end in range(2):
            sign = 2.0 * end - 1.0
            for motor in range(4):
                torque = 1.0 if case == motor else 0.0
                _set_limit(
                    h, TORQUE_LIMITS + 2 * motor + end, case, sign * torque, sign * problem.torque_range[motor, end]
                )
            for task in (HEIGHT, ROLL):
                acceleration, bound = sign * dot(problem.A[task], du), sign * problem.band[task, end]
                _set_limit(h, BAND_LIMITS + 2 * task + end, case, acceleration, bound)
            for side in range(2):
                rolling, normal = F[LOOP_ROWS + 2 * side + ROLLING], F[LOOP_ROWS + 2 * side + NORMAL]
                hip, hip_bound = du[U_JOINTS + HIP_JOINTS[side]], sign * problem.hip_acceleration[side, end]
                _set_limit(h, NORMAL_LIMITS + side, case, -normal, 0.0)
                _set_limit(
                    h, FRICTION_LIMITS + 2 * side + end, case, sign * rolling - problem.friction[side] * normal, 0.0
                )
                _set_limit(h, HIP_LIMITS + 2 * side + end, case, sign * hip, hip_bound)
