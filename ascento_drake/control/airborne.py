"""The tasks that take the usual ones' places when a wheel is off the ground, or about to be."""

import math

from ascento_drake.control.frame import frame_axes, roll_angle
from ascento_drake.control.problem import BALANCE_TASK, HEIGHT, ROLL, YAW
from ascento_drake.control.tasks import leg_row, servo
from ascento_drake.dynamics.kinematics import add_wrench
from ascento_drake.dynamics.model import BASE, WHEELS
from ascento_drake.dynamics.rolling import axle
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import add_scaled, clip, dot, limit
from ascento_drake.jit.records import Array, Record, clear
from ascento_drake.jit.vectors import cross, vec, vec3

_SPIN_GAIN, _MOMENTUM_GAIN, _PITCH_GAIN = 40.0, 40.0, 6.0  # 1/s


@part
def _add_spin(model: Record, kin: Record, side: int, scale: float, row: Array) -> None:
    """row += scale times the Jacobian of a wheel's spin in space."""
    zero = vec3(0.0, 0.0, 0.0)
    add_wrench(model, kin, WHEELS[side], zero, zero, scale * axle(model, kin, side), row)


@part
def _rank(problem: Record, first: int, second: int, third: int, last: int) -> None:
    problem.order[0], problem.order[1], problem.order[2], problem.order[3] = first, second, third, last


@part
def _momentum_row(eq: Record, row: Array) -> float:
    """The pitch momentum about the centre of mass is row u, and its rate row du/dt + result."""
    y = frame_axes(eq.kin)[1]
    lever = cross(vec(eq.composites.moment[BASE]), y) / eq.composites.mass[BASE]
    for i in range(len(row)):
        row[i] = lever @ vec(eq.M[i]) + y @ vec(eq.M[i, 3:])
    return lever @ vec(eq.bias) + y @ vec(eq.bias[3:])


@part
def push_off_task(model: Record, now: Record, pendulum: Record, problem: Record) -> None:
    """Leave the ground with no pitch momentum but the rolling wheels'. In the air it cannot be changed."""
    row = problem.A[BALANCE_TASK]
    bias = _momentum_row(problem.eq, row)
    rolling = pendulum.wheel_inertia * now.speed / model.wheel_radius
    problem.b[BALANCE_TASK] = _MOMENTUM_GAIN * (rolling - dot(row, now.u)) - bias


@part
def flight_tasks(
    model: Record, settings: Record, now: Record, reference: Record, pendulum: Record, problem: Record
) -> None:
    """The legs keep the wheels level. The wheels hold the pitch, as far as they can near their rolling speed."""
    kin, A, b = problem.eq.kin, problem.A, problem.b
    _rank(problem, HEIGHT, ROLL, YAW, BALANCE_TASK)
    bias = leg_row(model, kin, 0, A[ROLL]) - leg_row(model, kin, 1, A[YAW])
    add_scaled(A[ROLL], -1.0, A[YAW])
    error = settings.track * math.tan(clip(roll_angle(kin), -0.4, 0.4)) - (now.leg_height[0] - now.leg_height[1])
    b[ROLL] = settings.kp[HEIGHT] * error - settings.kd[HEIGHT] * (now.leg_rate[0] - now.leg_rate[1]) - bias

    _momentum_row(problem.eq, A[BALANCE_TASK])
    body_inertia = pendulum.inertia - (pendulum.mass * pendulum.length) ** 2 / pendulum.total_mass
    spin = (dot(A[BALANCE_TASK], now.u) + body_inertia * _PITCH_GAIN * pendulum.pitch) / pendulum.wheel_inertia
    rolling = now.speed / model.wheel_radius
    clear(A[BALANCE_TASK])
    clear(A[YAW])
    for side in range(2):
        _add_spin(model, kin, side, 0.5, A[BALANCE_TASK])
        _add_spin(model, kin, side, 2.0 * side - 1.0, A[YAW])
    b[BALANCE_TASK] = _SPIN_GAIN * (rolling + limit(spin - rolling, settings.spin_range) - dot(A[BALANCE_TASK], now.u))
    b[YAW] = _SPIN_GAIN * (settings.track * now.u[5] / model.wheel_radius - dot(A[YAW], now.u))


@part
def one_wheel_tasks(model: Record, settings: Record, now: Record, reference: Record, problem: Record) -> None:
    """The standing leg holds the height. The other reaches for the ground, with its wheel at rolling speed."""
    kin, A, b, free = problem.eq.kin, problem.A, problem.b, 1 if problem.contact[0] else 0
    _rank(problem, ROLL, YAW, HEIGHT, BALANCE_TASK)  # Or balancing would fling the free leg and spin its wheel up.
    error = reference.height[0] - 0.5 * (now.leg_height[0] + now.leg_height[1])
    b[HEIGHT] = servo(settings, HEIGHT, reference.height, error, now.leg_rate[1 - free])
    b[HEIGHT] -= leg_row(model, kin, 1 - free, A[HEIGHT])
    b[ROLL] = settings.kd[HEIGHT] * (settings.search_speed - now.leg_rate[free]) - leg_row(model, kin, free, A[ROLL])
    clear(A[YAW])
    _add_spin(model, kin, free, 1.0, A[YAW])
    hub_speed = frame_axes(kin)[0] @ vec(kin.v[WHEELS[free]])
    b[YAW] = _SPIN_GAIN * (hub_speed / model.wheel_radius - dot(A[YAW], now.u))
