"""The whole-body problem of one tick, over x = (du/dt, F, tau), before any solver sees it."""

from ascento_drake.dynamics.equations import EQUATIONS, update_equations
from ascento_drake.dynamics.kinematics import add_wrench
from ascento_drake.dynamics.loops import LOOP_ROWS
from ascento_drake.dynamics.model import (
    FRICTION_RATE,
    GRAVITY,
    HIP_JOINTS,
    MOTOR_JOINTS,
    NU,
    Q_JOINTS,
    U_JOINTS,
    WHEEL_JOINTS,
    WHEELS,
)
from ascento_drake.dynamics.motors import torque_share
from ascento_drake.dynamics.rolling import LATERAL, ROLLING, contact_rows
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import limit
from ascento_drake.jit.records import Array, Record, clear, copy, layout
from ascento_drake.jit.vectors import vec, vec3

# The constraints and their forces: four of the loops, rolling and normal of each wheel, then one lateral.
ROWS = LOOP_ROWS + 5
LATERAL_ROW = ROWS - 1
HEIGHT, ROLL, BALANCE_TASK, YAW = 0, 1, 2, 3
NO_BOUND = 1e9

PROBLEM = layout(
    eq=EQUATIONS,
    A=(4, NU),  # Task i asks for A_i du/dt = b_i.
    b=4,
    order=4,  # The tasks by priority.
    torque_range=(4, 2),  # Per motor, the least and the most at its speed.
    friction=2,
    contact=2,
    hip_acceleration=(2, 2),  # Per hip, the least and the most.
    band=(2, 2),  # For height and roll, the least and the most of the task's A du/dt.
)

WHOLE_BODY = layout(
    order=4,
    kp=4,
    kd=4,
    lateral_share=2,  # How much of the lateral constraint each wheel bears.
    hip_limits=(),
    hip_braking=(),  # rad/s^2: the most that the hips' range may ask for,
    hip_braking_in_air=(),  # where the leg has only itself to stop.
    track=(),
    friction=(),
    stroke=(),  # m
    knees=(),  # 1 if they point forwards, -1 if backwards.
    search_speed=(),  # m/s at which a leg in the air reaches for the ground.
    spin_range=(),  # rad/s: how far from rolling speed the wheels may go to hold the pitch in flight.
)
_RANGE_FREQUENCY = 25.0  # rad/s
_SLACK, _SINKING = 0.6 * GRAVITY, 0.3 * GRAVITY
_WEDGED = 5.0  # The friction bound of a blocked wheel. It grips the obstacle too, so the floor does not limit it.
_BLOCKED_SPIN = 0.6  # Of settings.spin_range.
_ROLL_SLACK = 1.0  # rad/s^2


@part
def write_dynamics(
    model: Record, settings: Record, now: Record, flying: bool, resistance: Array, problem: Record
) -> None:
    """The first level. There is no sliding friction in it, but one hard lateral constraint.

    A wheel in the air has rows of zeros, and its forces are zero.
    """
    eq = problem.eq
    update_equations(model, now.q, now.u, eq)
    for motor in range(4):
        joint = U_JOINTS + MOTOR_JOINTS[motor]
        eq.bias[joint] += model.motor_friction[motor] * limit(now.u[joint] / FRICTION_RATE, 1.0)
    clear(eq.W[LOOP_ROWS:ROWS])
    clear(eq.drift[LOOP_ROWS:ROWS])
    for side in range(2):
        problem.contact[side] = 0.0 if flying else now.contact[side]
        if problem.contact[side]:
            contact_rows(model, eq.kin, side, vec(now.normal), eq.W, eq.drift, ROWS)  # Into the spare rows.
            wheel, spin = WHEELS[side], U_JOINTS + WHEEL_JOINTS[side]
            holding_back = resistance[side] * vec(eq.W[ROWS + ROLLING])  # That row starts with its direction.
            add_wrench(model, eq.kin, wheel, vec(eq.kin.p[wheel]), holding_back, vec3(0.0, 0.0, 0.0), eq.bias)
            eq.bias[spin] += now.drag * now.u[spin]
            first, share = (LOOP_ROWS + 2 * side, settings.lateral_share[side] if now.contact[1 - side] else 1.0)
            copy(eq.W[first : first + 2], eq.W[ROWS:])
            copy(eq.drift[first : first + 2], eq.drift[ROWS:])
            for i in range(NU):
                eq.W[LATERAL_ROW, i] += share * eq.W[ROWS + LATERAL, i]
            eq.drift[LATERAL_ROW] += share * eq.drift[ROWS + LATERAL]


@part
def write_limits(model: Record, settings: Record, now: Record, ranged: bool, problem: Record) -> None:
    """A hip may near an end of its range no faster than a critically damped servo aimed at that end would."""
    for motor in range(4):
        for end in range(2):
            sign = 2.0 * end - 1.0
            speed = sign * now.u[U_JOINTS + MOTOR_JOINTS[motor]]
            share = torque_share(speed, model.top_speed[motor], model.corner)
            if motor >= 2 and now.blocked[motor - 2]:  # It may slip on the obstacle, but not spin up.
                share = min(share, torque_share(speed, _BLOCKED_SPIN * settings.spin_range, 0.25))
            problem.torque_range[motor, end] = sign * max(share, 0.0) * model.torque_limit[motor]
    for side in range(2):
        problem.friction[side] = _WEDGED if now.blocked[side] else now.friction[side]
        angle, rate = now.q[Q_JOINTS + HIP_JOINTS[side]], now.u[U_JOINTS + HIP_JOINTS[side]]
        braking = settings.hip_braking if problem.contact[side] else settings.hip_braking_in_air
        for end in range(2):
            outwards = 2.0 * end - 1.0
            allowed = (
                outwards * _RANGE_FREQUENCY * (_RANGE_FREQUENCY * (model.hip_range[side, end] - angle) - 2.0 * rate)
            )
            allowed = max(allowed, -braking) if ranged else NO_BOUND
            problem.hip_acceleration[side, end] = outwards * allowed


@part
def write_bands(banded: bool, pendulum: Record, problem: Record) -> None:
    """The tasks above height and roll may take those only so far from their servos.

    Otherwise saturated wheels borrow the hips without end, and strong hips throw the robot into the air.
    Each band holds an acceleration that takes little torque, so it never borrows the wheels in turn.
    """
    flung = pendulum.length * pendulum.pitch_rate**2  # Legs that do not extend by this much lose their grip.
    band, b = problem.band, problem.b
    band[HEIGHT, 0], band[HEIGHT, 1] = min(b[HEIGHT] - _SLACK, 0.0), max(b[HEIGHT] + _SLACK + 2.0 * flung, -_SINKING)
    band[ROLL, 0], band[ROLL, 1] = min(b[ROLL], 0.0) - _ROLL_SLACK, max(b[ROLL], 0.0) + _ROLL_SLACK
    if not (banded and problem.contact[0] and problem.contact[1]):
        band[HEIGHT, 0] = band[ROLL, 0] = -NO_BOUND
        band[HEIGHT, 1] = band[ROLL, 1] = NO_BOUND
