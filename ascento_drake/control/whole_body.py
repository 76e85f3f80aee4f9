"""The whole-body controller's tick: build the problem, solve it, and judge the answer by its residuals."""

import enum
import math

from ascento_drake.control.airborne import flight_tasks, one_wheel_tasks, push_off_task
from ascento_drake.control.frame import PENDULUM
from ascento_drake.control.grounded import grounded_torques
from ascento_drake.control.hierarchy import LIMITS, MAX_ITERATIONS, SEARCH, dot4, search
from ascento_drake.control.lqr import BALANCE
from ascento_drake.control.phases import FLYING, PUSHING_OFF, SETTLING
from ascento_drake.control.problem import PROBLEM, WHOLE_BODY, write_bands, write_dynamics, write_limits
from ascento_drake.control.reduction import (
    BAND_LIMITS,
    FRICTION_LIMITS,
    HIP_LIMITS,
    NORMAL_LIMITS,
    REDUCED,
    TORQUE_LIMITS,
    reduce_problem,
)
from ascento_drake.control.reference import REFERENCE
from ascento_drake.control.tasks import balance_task, height_task, roll_task, yaw_task
from ascento_drake.dynamics.model import MODEL
from ascento_drake.estimation.estimate import ESTIMATE
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import clip
from ascento_drake.jit.records import Array, Record, clear, copy, fields, layout

SOLUTION = layout(
    torques=4,
    status=(),  # A `Status`.
    task_error=4,  # Achieved less wanted acceleration of height, roll, balance and yaw.
    # 1 where a limit is active: per motor, per wheel, per wheel and per hip.
    torque_limited=4,
    lifting=2,
    friction_limited=2,
    hip_limited=2,
    violation=(),  # N m: how far the torques are outside the limit that they break most.
    normal_force=2,
    iterations=(),
)
WHOLE_BODY_WORK = layout(problem=PROBLEM, pendulum=PENDULUM, reduced=REDUCED, search=SEARCH)


class Status(enum.IntEnum):
    SOLVED = 0
    INFEASIBLE = 1  # Some limits could not hold together. The torque limits do.
    FAILED = 2  # The torques are the last tick's.
    INEXACT = 3  # OSQP ran out of iterations on a level. The limits hold, but a task may be short of its best.


SOLVED, INFEASIBLE, FAILED, INEXACT = map(float, Status)


@part
def _build(model: Record, settings: Record, now: Record, reference: Record, lqr: Record, work: Record) -> None:
    problem = work.problem
    write_dynamics(model, settings, now, reference.phase == FLYING, lqr.resistance, problem)
    # A push-off ends in the air, where the legs stop far sooner than they could on the ground.
    write_limits(model, settings, now, settings.hip_limits > 0.0 and reference.phase != PUSHING_OFF, problem)
    copy(problem.order, settings.order)
    height_task(model, settings, now, reference, problem)
    roll_task(settings, reference, problem)
    balance_task(model, lqr.pitch_acceleration, work.pendulum, problem)
    yaw_task(settings, reference, problem)
    if not (problem.contact[0] or problem.contact[1]):
        flight_tasks(model, settings, now, reference, work.pendulum, problem)
    elif not (problem.contact[0] and problem.contact[1]):
        one_wheel_tasks(model, settings, now, reference, problem)
    elif reference.phase == PUSHING_OFF:
        push_off_task(model, now, work.pendulum, problem)
    write_bands(settings.hip_limits > 0.0, work.pendulum, problem)
    reduce_problem(problem, work.reduced)


@part
def _mark_active(row: int, solution: Record) -> None:
    if row < NORMAL_LIMITS:
        solution.torque_limited[(row - TORQUE_LIMITS) // 2] = 1.0
    elif row < FRICTION_LIMITS:
        solution.lifting[row - NORMAL_LIMITS] = 1.0
    elif row < HIP_LIMITS:
        solution.friction_limited[(row - FRICTION_LIMITS) // 2] = 1.0
    elif row < BAND_LIMITS:
        solution.hip_limited[(row - HIP_LIMITS) // 2] = 1.0
    else:
        solution.hip_limited[0] = solution.hip_limited[1] = 1.0


@part
def _judge(work: Record, tolerance: float, last_torques: Array, output: Array) -> None:
    """Reports on the torques in work.search, whichever solver found them, from the exact dynamics."""
    h, found, solution = work.reduced.hierarchy, work.search, fields(output, SOLUTION)
    clear(output)
    total = 0.0
    for level in range(4):
        error = dot4(h.rows[level], found.tau) - h.targets[level]
        solution.task_error[int(work.problem.order[level])] = error
        total += error
    for row in range(LIMITS):
        length, excess = math.sqrt(dot4(h.C[row], h.C[row])), dot4(h.C[row], found.tau) - h.d[row]
        total += excess
        if length > 0.0 and excess > -tolerance * length:
            _mark_active(row, solution)
            solution.violation = max(solution.violation, excess / length)
            if excess > tolerance * length:
                solution.status = max(solution.status, INFEASIBLE if found.dropped[row] else FAILED)
    if not math.isfinite(total) or found.iterations < 0:
        solution.status = FAILED
    for side in range(2):
        row = NORMAL_LIMITS + side
        solution.normal_force[side] = h.d[row] - dot4(h.C[row], found.tau)
    for motor in range(4):
        torque = last_torques[motor] if solution.status == FAILED else found.tau[motor]
        solution.torques[motor] = clip(torque, work.problem.torque_range[motor, 0], work.problem.torque_range[motor, 1])
    solution.iterations = abs(found.iterations)


@kernel
def solve_whole_body(
    robot: Array,
    settings: Array,
    scratch: Array,
    estimate: Array,
    reference: Array,
    balance: Array,
    state: Array,
    new_state: Array,
    output: Array,
) -> None:
    """The tick with the `reduced` solver. It leaves the whole problem in `scratch`. The state is the torques."""
    model, work, now = fields(robot, MODEL), fields(scratch, WHOLE_BODY_WORK), fields(estimate, ESTIMATE)
    wanted, gains = fields(reference, REFERENCE), fields(settings, WHOLE_BODY)
    _build(model, gains, now, wanted, fields(balance, BALANCE), work)
    if wanted.phase >= SETTLING:
        clear(output)
        grounded_torques(model, gains, now, wanted, work.pendulum, work.problem, fields(output, SOLUTION))
        copy(new_state[:4], output)
        return
    search(work.reduced.hierarchy, work.search)
    if work.search.iterations >= MAX_ITERATIONS:
        work.search.iterations = -MAX_ITERATIONS
    _judge(work, 1e-6, state, output)
    copy(new_state[:4], output)


@kernel
def judge(scratch: Array, tolerance: float, last_torques: Array, output: Array) -> None:
    """The report on another solver's answer. A negative count of iterations says that it gave up."""
    _judge(fields(scratch, WHOLE_BODY_WORK), tolerance, last_torques, output)
