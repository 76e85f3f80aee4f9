"""The last block before the motors: off until armed, a smooth start, and a stop that stays."""

import math

from ascento_drake.control.phases import ACCEPTED, FAILED, FOLDING, GIVEN_UP, SETTLING
from ascento_drake.control.settings import SupervisorSettings
from ascento_drake.dynamics.frame import tilt_of
from ascento_drake.dynamics.model import GRAVITY, Model
from ascento_drake.dynamics.motors import wheel_motor
from ascento_drake.estimation.readings import motor_angle
from ascento_drake.faults import Fault
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import limit, rotation_of
from ascento_drake.jit.records import Out, copy
from ascento_drake.jit.vectors import mat, vec
from ascento_drake.signals import Commanded, Estimate, Reference, Sensed, Solution, Supervision, Torques

_NONE, _STOP, _FALL = float(Fault.NONE), float(Fault.EMERGENCY_STOP), float(Fault.FALL)
_RUNAWAY, _SOLVER, _NOT_FINITE = float(Fault.RUNAWAY), float(Fault.SOLVER), float(Fault.NOT_FINITE)
_LIFTED, _HIP_RANGE = float(Fault.LIFTED), float(Fault.HIP_RANGE)
_UNLOADED, _SUPPORTED = 0.3, 0.7  # Of the weight: what the wheels carry at most, and the accelerometer feels at least.
_UNLOADED_AT_STOP = 0.5
_UNLOADED_SPEED, _OVERSTRETCHED = 0.96, 10.0  # Of a wheel's top speed, and in units of the least sag.
_TOPPLING = 0.5  # rad. Beyond this, spinning wheels are part of a fall.
_UNCLOSED = 0.1  # rad by which motors may read beyond where their loops close.
_LOADED = 0.4  # Of the weight: what the legs of a robot that has been set down carry at least.
_SPINNING = 0.6  # Of the runaway speed. A hanging robot's wheels are stopped here, without waiting for lifted_time.
_HEIGHT_MEMORY, _LANDING_TIME = 0.2, 0.03  # s


@part
def _all_finite(model: Model, sensed: Sensed, wish: Commanded, found: Solution) -> bool:
    total = sensed.time + sensed.fault + sensed.waiting + sensed.orientation[3]
    total += wish.speed + wish.yaw_rate + wish.height + wish.jump + wish.sit + wish.stand + wish.arm + wish.pitch
    for i in range(3):
        total += sensed.orientation[i] + sensed.angular_velocity[i] + sensed.linear_acceleration[i]
    for motor in range(model.motors):
        total += sensed.motor_positions[motor] + sensed.motor_velocities[motor] + found.torques[motor]
    return math.isfinite(total)


@part
def _feels_gravity(model: Model, sensed: Sensed, now: Estimate) -> bool:
    return (rotation_of(now.q[3:]) @ (mat(model.R_BI) @ vec(sensed.linear_acceleration)))[2] > _SUPPORTED * GRAVITY


@part
def _wheel_speed(model: Model, sensed: Sensed) -> float:
    rates = sensed.motor_velocities
    return max(abs(rates[wheel_motor(model, 0)]), abs(rates[wheel_motor(model, 1)]))


@part
def _runs_free(model: Model, side: int, sensed: Sensed) -> bool:
    motor = wheel_motor(model, side)
    return abs(sensed.motor_velocities[motor]) > _UNLOADED_SPEED * model.top_speed[motor]


@part
def _watch_for_lift(
    model: Model,
    settings: SupervisorSettings,
    sensed: Sensed,
    now: Estimate,
    found: Solution,
    reference: Reference,
    status: Out[Supervision],
) -> None:
    """Counts the time for which the robot does not fall although its legs have given way under no load.

    The estimator cannot tell a hand's force from the ground's. But legs with nothing under them stretch until
    the controller stops pushing, so the solution's normal forces can. A law that has none leaves them at zero.
    Legs that have not moved are not hanging, whatever the controller asks of them. Legs on their end stops cannot
    move, but then both wheels run up to their top speed, which wheels on the ground do not reach.
    """
    known = found.normal_force[0] != 0.0 or found.lifting[0] != 0.0 or now.contact[0] + now.contact[1] == 0.0
    stretched = found.hip_limited[0] and found.hip_limited[1]  # Their end stops then take some of the legs' push.
    share = _UNLOADED_AT_STOP if stretched else _UNLOADED
    unloaded = known and found.normal_force[0] + found.normal_force[1] < share * settings.weight
    moved = 0.5 * (now.leg_height[0] + now.leg_height[1]) - status.loaded_height
    if status.loaded_height == 0.0 or not status.enabled:
        status.loaded_height, moved = status.loaded_height + moved, 0.0
    elif not unloaded:
        status.loaded_height += moved * now.dt / (_HEIGHT_MEMORY + now.dt)
    hanging = unloaded and (abs(moved) > settings.least_sag or status.held_time > 0.0)
    beyond = min(now.leg_height[0], now.leg_height[1]) - reference.height[0] > _OVERSTRETCHED * settings.least_sag
    hanging |= status.held_time > 0.0 and beyond and min(now.leg_rate[0], now.leg_rate[1]) > 0.0
    hanging |= _runs_free(model, 0, sensed) and _runs_free(model, 1, sensed) and tilt_of(now.q[3:]) < _TOPPLING
    held = (
        hanging
        and status.ramp >= 1.0
        and not status.fault
        and reference.phase < SETTLING
        and _feels_gravity(model, sensed, now)
    )
    status.held_time = max(status.held_time + (now.dt if held else -2.0 * now.dt), 0.0) if status.enabled else 0.0


@part
def _wait_while_carried(
    model: Model,
    settings: SupervisorSettings,
    sensed: Sensed,
    now: Estimate,
    found: Solution,
    upright: bool,
    status: Out[Supervision],
) -> None:
    """It is set down once it is upright and both legs have carried weight for a moment."""
    if status.carried:
        loaded = min(found.normal_force[0], found.normal_force[1]) > 0.0
        loaded &= found.normal_force[0] + found.normal_force[1] > _LOADED * settings.weight
        status.landed_time = status.landed_time + now.dt if loaded and upright else 0.0
        status.carried, status.held_time = 1.0 if status.landed_time < _LANDING_TIME else 0.0, 0.0
    elif status.held_time > settings.lifted_time or (
        _wheel_speed(model, sensed) > _SPINNING * settings.wheel_speed
        and _feels_gravity(model, sensed, now)
        and status.held_time > 0.0
    ):
        status.carried, status.landed_time, status.held_time = 1.0, 0.0, 0.0


@part
def _running_fault(
    model: Model,
    settings: SupervisorSettings,
    sensed: Sensed,
    now: Estimate,
    tilt: float,
    phase: float,
    status: Supervision,
) -> float:
    for motor in range(2 * model.leg_motors):
        if not model.possible_range[motor, 0] <= motor_angle(model, motor, sensed) <= model.possible_range[motor, 1]:
            return _HIP_RANGE
    if max(now.unclosed[0], now.unclosed[1]) > _UNCLOSED:
        return _HIP_RANGE
    if phase == GIVEN_UP or (tilt > settings.fall_angle and phase < SETTLING and not status.carried):
        return _FALL
    if _wheel_speed(model, sensed) > settings.wheel_speed:
        return _RUNAWAY
    if status.held_time > settings.lifted_time:
        return _LIFTED
    return _SOLVER if status.failed_ticks >= settings.failed_ticks else _NONE


@part
def _arm(
    settings: SupervisorSettings,
    sensed: Sensed,
    wish: Commanded,
    reference: Reference,
    upright: bool,
    status: Out[Supervision],
) -> None:
    stands = (
        wish.stand and not status.stand and (reference.phase == FOLDING or (upright and reference.stand == ACCEPTED))
    )
    if not sensed.waiting and not status.enabled:
        if settings.armed:
            status.enabled = status.ramp = 1.0
        elif (wish.arm and not status.arm and upright) or stands:
            status.enabled = 1.0
    if status.fault == _FALL and stands:
        status.fault, status.enabled = _NONE, 1.0  # The one fault that a command can clear.
    status.arm, status.stand = wish.arm, wish.stand


@kernel
def supervise(
    model: Model,
    settings: SupervisorSettings,
    found: Solution,
    now: Estimate,
    reference: Reference,
    sensed: Sensed,
    wish: Commanded,
    last: Supervision,
    status: Out[Supervision],
    output: Out[Torques],
) -> None:
    """One tick of the supervisor."""
    copy(status, last)
    tilt = max(tilt_of(now.q[3:]), now.lean)
    _arm(settings, sensed, wish, reference, tilt < settings.upright_angle, status)
    status.failed_ticks = status.failed_ticks + 1.0 if found.status == FAILED and status.enabled else 0.0
    _watch_for_lift(model, settings, sensed, now, found, reference, status)
    if settings.waits:
        _wait_while_carried(model, settings, sensed, now, found, tilt < settings.upright_angle, status)

    # A fall can be cleared, so it must not hide a cause that cannot.
    if status.fault == _NONE or status.fault == _FALL:
        if wish.stop or sensed.fault >= 1.0:
            status.fault = _STOP if wish.stop else sensed.fault
        elif not sensed.waiting and not _all_finite(model, sensed, wish, found):
            status.fault = _NOT_FINITE
    if status.enabled and not status.fault:
        status.fault = _running_fault(model, settings, sensed, now, tilt, reference.phase, status)
    if status.fault or sensed.waiting:
        status.enabled = status.carried = 0.0

    status.grounded = 1.0 if reference.phase >= SETTLING and not status.carried else 0.0
    status.ramp = min(status.ramp + now.dt / (settings.start_time + 1e-9), 1.0) if status.enabled else 0.0
    for motor in range(model.motors):
        torque = limit(status.ramp * found.torques[motor], model.torque_limit[motor])
        output.torques[motor] = status.torques[motor] = torque if status.enabled else 0.0
