"""The four motion tasks, each one row on du/dt."""

from ascento_drake.control.frame import frame_axes, lump_pendulum, lumped_pitch_row, roll_angle, yaw_angle, yaw_rate
from ascento_drake.control.problem import BALANCE_TASK, HEIGHT, ROLL, YAW
from ascento_drake.dynamics.loops import separation_row
from ascento_drake.dynamics.model import BASE, NU, WHEELS
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, dot, wrap
from ascento_drake.jit.records import Array, Record, clear
from ascento_drake.jit.vectors import mat, put, vec


@part
def servo(settings: Record, task: int, path: Array, error: float, rate: float) -> float:
    """The paper's PD law along a path of value, rate and acceleration."""
    return settings.kp[task] * error + settings.kd[task] * (path[1] - rate) + path[2]


@part
def leg_row(model: Record, kin: Record, side: int, row: Array) -> float:
    """A leg's extension along the base's upright accelerates by row du/dt + result."""
    up = mat(kin.R[BASE]) @ basis(2)
    return separation_row(model, kin, BASE, vec(kin.p[BASE]), WHEELS[side], vec(kin.p[WHEELS[side]]), up, row)


@part
def height_task(model: Record, settings: Record, now: Record, reference: Record, problem: Record) -> None:
    """The height along the base's upright, not the world's: the robot pitches and leans as a rigid pendulum."""
    row, other = problem.A[HEIGHT], problem.A[ROLL]
    bias = 0.5 * (leg_row(model, problem.eq.kin, 0, row) + leg_row(model, problem.eq.kin, 1, other))
    for i in range(NU):
        row[i] = 0.5 * (row[i] + other[i])
    error = reference.height[0] - 0.5 * (now.leg_height[0] + now.leg_height[1])
    problem.b[HEIGHT] = servo(settings, HEIGHT, reference.height, error, dot(row, now.u)) - bias


@part
def roll_task(settings: Record, reference: Record, problem: Record) -> None:
    kin = problem.eq.kin
    (x, y), w = frame_axes(kin), vec(kin.w[BASE])
    clear(problem.A[ROLL])
    put(problem.A[ROLL, 3:], x)
    wanted = servo(settings, ROLL, reference.roll, reference.roll[0] - roll_angle(kin), x @ w)
    problem.b[ROLL] = wanted - yaw_rate(kin) * (y @ w)


@part
def balance_task(model: Record, pitch_acceleration: float, pendulum: Record, problem: Record) -> None:
    lump_pendulum(model, problem.eq.kin, pendulum)
    bias = lumped_pitch_row(model, problem.eq.kin, pendulum, problem.A[BALANCE_TASK])
    problem.b[BALANCE_TASK] = pitch_acceleration - bias


@part
def yaw_task(settings: Record, reference: Record, problem: Record) -> None:
    kin = problem.eq.kin
    clear(problem.A[YAW])
    put(problem.A[YAW, 3:], basis(2))
    problem.b[YAW] = servo(settings, YAW, reference.yaw, wrap(reference.yaw[0] - yaw_angle(kin)), kin.w[BASE, 2])
